"""The options of a run, checked and with their defaults filled in."""

import secrets
import zlib
from dataclasses import dataclass, field, fields, replace

import numpy as np

from relzoo.core.arrays import Array, Json
from relzoo.core.errors import InputError, listing, real_number, whole_number

METHODS = ("nuts", "metropolis", "exact", "laplace")
PROPOSALS = ("random_walk", "exponential")
MAX_STEPS = 10_000_000

# Draws and tuning steps a chain. The exponential proposal's are those of Chitnis and Brown.
_LENGTHS = {
    "nuts": (1000, 400),
    "exact": (1000, 0),
    "laplace": (500, 0),
    "random_walk": (5000, 1000),
    "exponential": (20_000, 5000),
}


@dataclass(frozen=True)
class Settings:
    """All that is needed, beside the model, to repeat a run. ``may_lengthen`` says that no ``draws`` were asked for.

    ``may_choose`` says that nothing asked for NUTS, so that a quicker method may take its place.
    ``subject`` stands for the model and its data, so that fits of different things have independent draws under one
    seed. The methods "external" and "prior" mark draws that were made elsewhere, and those of a prior alone.
    """

    method: str
    seed: int
    draws: int
    tune: int
    chains: int
    proposal: str | None = None
    target_accept: float | None = None
    may_lengthen: bool = field(default=False, compare=False)
    subject: int = field(default=0, compare=False, repr=False)
    may_choose: bool = field(default=False, compare=False)

    @classmethod
    def of(
        cls,
        method: str | None = None,
        seed: int | None = None,
        draws: int | None = None,
        tune: int | None = None,
        chains: int = 4,
        proposal: str | None = None,
        target_accept: float | None = None,
    ) -> "Settings":
        """Check a user's options. Without a seed, one is drawn and recorded."""
        may_choose = method is None and tune is None and target_accept is None
        method = "nuts" if method is None else method
        if method not in METHODS:
            raise InputError(f"There is no method {method!r}. Choose from: {listing(METHODS)}.")
        for name, value, needs in (("proposal", proposal, "metropolis"), ("target_accept", target_accept, "nuts")):
            if value is not None and method != needs:
                raise InputError(f"{name} applies only to the method {needs!r}.")
        if method == "metropolis" and (proposal := proposal or PROPOSALS[0]) not in PROPOSALS:
            raise InputError(f"There is no proposal {proposal!r}. Choose from: {listing(PROPOSALS)}.")
        usual_draws, usual_tune = _LENGTHS[proposal or method]
        settings = cls(
            method,
            secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, 2**63 - 1),
            usual_draws if draws is None else whole_number("draws", draws, 10, MAX_STEPS),
            usual_tune if tune is None else whole_number("tune", tune, int(method == "nuts"), MAX_STEPS),
            whole_number("chains", chains, 1, 64),
            proposal,
            None if target_accept is None else real_number("target_accept", target_accept, 0, 1),
            draws is None,
            may_choose=may_choose,
        )
        if settings.chains * (settings.draws + settings.tune) > MAX_STEPS:
            raise InputError(f"A run is limited to {MAX_STEPS:,} steps over all its chains. Ask for fewer draws.")
        return settings

    def options(self) -> Json:
        """As `relzoo.sample` takes them."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}

    def as_laplace(self) -> "Settings":
        """Those of the same run by the method "laplace"."""
        draws = _LENGTHS["laplace"][0] if self.may_lengthen else self.draws
        return replace(self, method="laplace", draws=draws, tune=0, may_choose=False)

    def about(self, *parts: str | Array) -> "Settings":
        """The same, for the fit of a model with these names and data."""
        content = (each.encode() if isinstance(each, str) else np.ascontiguousarray(each).tobytes() for each in parts)
        return replace(self, subject=zlib.crc32(b"".join(content)))

    def rng(self, purpose: str) -> np.random.Generator:
        """The stream for one purpose, which does not depend on what else was computed."""
        return np.random.default_rng([self.seed, self.subject, zlib.crc32(purpose.encode())])
