"""An uncertain value that is no fit of the zoo: a prior, an industry average, a fit's variable, or some draws."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Json
from relzoo.core.errors import InputError, listing
from relzoo.inference.fit import Fit
from relzoo.inference.fragilities import FittedFragility, Fragility, StatedFragility, fragility_in
from relzoo.inference.labels import elements
from relzoo.priors import uniform
from relzoo.priors.base import Prior, PriorSet
from relzoo.priors.foreign import foreign_prior
from relzoo.priors.industry_averages import industry_row, is_hourly
from relzoo.priors.syntax import term_of
from relzoo.priors.text import one_prior, parse, saved_text

MIN_DRAWS = 100


@dataclass(frozen=True)
class Origin:
    """What several values share, if they rise and fall together. ``size`` is the number of draws, where it has them."""

    identity: str
    label: str = field(compare=False)
    size: int | None = None


@dataclass(frozen=True, eq=False)
class Uncertain:
    """A prior, or draws in their own order. With ``is_rate`` it is a failure rate per hour.

    With a ``fragility`` its value is only the level that picks one of that fragility's curves.
    """

    origin: Origin
    values: Prior | Array
    words: str
    is_rate: bool = False
    fit: Fit | None = None
    fragility: Fragility | None = None

    @property
    def mean(self) -> float:
        return self.values.mean if isinstance(self.values, Prior) else float(self.values.mean())

    @property
    def keys(self) -> frozenset[Hashable]:
        """What it shares with other values. A joint fit's variable shares with that fit's parts too."""
        return frozenset([self.origin, *([self.fit.identity] if self.fit and self.fit.parts else [])])

    def at(self, scores: Array) -> Array:
        """Its value at each normal score."""
        levels = special.ndtr(scores)
        if isinstance(self.values, Prior):
            return self.values.quantile(levels)
        return self.values.take((levels * len(self.values)).astype(int), mode="clip")

    def record(self) -> Json:
        """All but its draws and its fit, as a saved tree has it."""
        prior = saved_text(self.values) if isinstance(self.values, Prior) else None
        found = {"origin": asdict(self.origin), "prior": prior, "words": self.words, "is_rate": self.is_rate}
        if self.fragility:
            found["fragility"] = self.fragility.record() if isinstance(self.fragility, StatedFragility) else {}
        return found

    @classmethod
    def restored(cls, record: Json, draws: Array | None, fits: Mapping[str, Fit]) -> "Uncertain":
        """The inverse of `record`. ``fits`` are by their labels."""
        origin = Origin(**record["origin"])
        fit = fits.get(origin.label)
        if "fragility" in record:
            return of_fragility(fit or StatedFragility(**record["fragility"]), origin.label)
        values = one_prior(record["prior"]) if draws is None else draws
        return cls(origin, values, record["words"], record["is_rate"], fit)


def of_fragility(given: Fit | StatedFragility, label: str) -> Uncertain:
    """A stated fragility, or that of a fit."""
    if isinstance(given, StatedFragility):
        return Uncertain(Origin(label, label), uniform(0, 1), repr(given), fragility=given)
    fitted = FittedFragility(given)
    return Uncertain(
        Origin(given.evidence, label, fitted.size), uniform(0, 1), "fitted fragility", False, given, fitted
    )


def is_prior_text(text: str) -> bool:
    """Whether text is a prior, and not the name of a file."""
    return text.rstrip().endswith(")") and ".nc:" not in text and term_of(text.strip()) is not None


def _of_prior(name: str, given: Prior | PriorSet, first_user: str) -> Uncertain:
    """One industry average is one body of evidence. Any other prior belongs to the first event that was given it."""
    quantity, prior = "", given
    if isinstance(given, PriorSet):
        if list(given) not in (["rate"], ["probability"]):
            raise InputError(f"{name!r} needs one distribution, of a probability or a rate. {given} is not one.")
        ((quantity, prior),) = given.items()
    assert isinstance(prior, Prior)
    if not prior.proper or prior.joint or prior.support[0] < 0 or not math.isfinite(prior.mean):
        raise InputError(f"{name!r} needs a distribution of one value above 0, with a mean. {prior} is not one.")
    row = industry_row(given) if isinstance(given, PriorSet) else None
    label = f"industry({row['code']})" if row else f"prior of {first_user}"
    return Uncertain(Origin(label, label), prior, format(prior, ".4g"), quantity == "rate" or is_hourly(prior))


def _checked(name: str, draws: Array) -> Array:
    if len(draws) < MIN_DRAWS or not (np.isfinite(draws) & (draws >= 0)).all():
        raise InputError(f"{name!r} needs at least {MIN_DRAWS} draws, of which none is negative, infinite or missing.")
    return draws


def _of_draws(name: str, given: Any) -> Uncertain:
    """Arrays of one length are paired draw by draw, so that any dependence between them is kept."""
    try:
        array = np.asarray(given, float).squeeze()
    except (TypeError, ValueError) as error:
        raise InputError(f"The draws of {name!r} must be numbers.") from error
    if array.ndim != 1 and set(getattr(given, "dims", ())) != {"chain", "draw"}:
        raise InputError(f"The draws of {name!r} must be of one quantity, but they have the shape {array.shape}.")
    draws = _checked(name, array.ravel())
    label = f"{len(draws):,} given draws"
    return Uncertain(Origin(label, label, len(draws)), draws, "given draws")


def is_own_variable(fit: Fit, choice: object) -> bool:
    """Whether a choice names a variable that the user's own code defined."""
    if fit.spec is None:
        return True
    return choice in fit.chains() and not any(str(choice).partition("[")[0] == each for each in fit.spec.reported)


def of_variable(name: str, fit: Fit, label: str, variable: object) -> Uncertain:
    """One scalar of a fit, in the order in which that fit's parts have their points."""
    known = fit.chains()
    if variable not in known:
        parts = ", or give one of its parts" if fit.parts else ""
        raise InputError(f"For {name!r}, name one of the variables of {label}{parts}: {listing(known, 20)}.")
    if "quadrature" in fit.tree:
        known |= elements(fit.tree["quadrature"])
    draws = _checked(name, known[str(variable)].ravel())
    return Uncertain(Origin(fit.identity, label, len(draws)), draws, f"posterior of {variable}", fit=fit)


def uncertain_values(events: Mapping[str, object]) -> dict[str, Uncertain]:
    """The events that were given priors or draws. Those that were given the very same prior share it."""
    found: dict[str, Uncertain] = {}
    first_users: dict[int, str] = {}
    for name, given in events.items():
        if isinstance(given, StatedFragility):
            found[name] = of_fragility(given, f"fragility of {first_users.setdefault(id(given), name)}")
        elif isinstance(given, str):
            if stated := fragility_in(given):
                found[name] = of_fragility(stated, f"fragility of {name}")
            elif is_prior_text(given):
                found[name] = _of_prior(name, parse(given), name)
        elif isinstance(given, list) or (hasattr(given, "__array__") and np.ndim(given)):
            found[name] = _of_draws(name, given)
        elif prior := given if isinstance(given, Prior | PriorSet) else foreign_prior(given):
            found[name] = _of_prior(name, prior, first_users.setdefault(id(given), name))
    return found
