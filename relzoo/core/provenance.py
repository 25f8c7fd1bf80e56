"""What is known of a model's data beside their values. It is saved with a fit, and reaches whatever is built on it."""

import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from relzoo.core.check import Check
from relzoo.core.readback import ReadBack
from relzoo.core.units import Unit


def new_identity() -> str:
    """A name that nothing else has."""
    return secrets.token_hex(16)


def digest(*parts: str | bytes) -> str:
    """A name that is the same wherever the parts are."""
    hashes = (hashlib.sha256(part.encode() if isinstance(part, str) else part).digest() for part in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:32]


class Identified(Protocol):
    """An earlier fit, as the layers below fits know it."""

    identity: str


@dataclass(frozen=True)
class Provenance:
    """Whose evidence the data are, their unit, and the results that the model is built on.

    Attributes
    ----------
    evidence
        Equal for the same rows of the same file, and for all that is made from one call of a reader or a factory.
    table
        Equal for any rows of one file.
    unit
        That of the times or exposures, if it is known.
    checks
        Those that were made before the fit, and that cannot be made again from the data alone.
    built_on
        Earlier fits by their role. Their verdicts are inherited.
    """

    evidence: str = field(default_factory=new_identity)
    table: str = field(default_factory=new_identity)
    readback: ReadBack | None = None
    unit: Unit | None = None
    checks: tuple[Check, ...] = ()
    built_on: Mapping[str, Identified] = field(default_factory=dict)

    @classmethod
    def of(cls, origin: "Provenance | ReadBack | None") -> "Provenance":
        """That of a table that was read, or of data that came from nowhere known."""
        if isinstance(origin, Provenance):
            return origin
        if origin is None:
            return cls()
        return cls(origin.evidence or new_identity(), origin.file or new_identity(), origin, origin.unit)

    def checked(self, *checks: Check) -> Self:
        """The same, with further checks."""
        return replace(self, checks=(*self.checks, *checks))

    def in_unit(self, stated: str | None) -> Self:
        """With the unit that the user stated, which wins over the header's. If the two differ, a check warns."""
        if stated is None:
            return self
        unit = Unit.parse(stated)
        if self.unit is None or self.unit.same_as(unit) or self.unit.dimension == "periods":
            return replace(self, unit=unit)
        contradiction = Check.judged(
            "unit",
            f"The unit was given as {stated!r}, but the column is labelled in {self.unit.plural}.",
            f"The results take it as {unit.plural}, and every export and tree depends on that. Correct one of the two.",
            True,
            "Do the option and the header give the same unit?",
        )
        return replace(self, unit=unit).checked(contradiction)


type Origin = Provenance | ReadBack | None
