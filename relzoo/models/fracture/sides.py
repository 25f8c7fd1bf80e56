"""Stress and strength as distributions of a log load, each with draws of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns, Index
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.evaluate import blocks, numeric, take
from relzoo.inference.fit import Fit
from relzoo.models.fracture.log_probit import LogProbit
from relzoo.models.lifetimes import Family, LogNormalLifetimes, recorded_times

MAX_DRAWS = 32_768


@dataclass(frozen=True)
class Side:
    """The distribution of a stress or of a strength, at each draw ``p`` of its parameters.

    Without a ``family``, the CDF is Phi(intercept + slope ln x). ``loads`` are the values that were observed.
    """

    p: Columns
    family: Family | None = None
    loads: Array | None = None

    @classmethod
    def of(cls, given: Fit | Mapping[str, float], role: str) -> "Side":
        """From a fit, or from fixed ``mu`` and ``sigma`` (for a strength, or ``intercept`` and ``slope``)."""
        if isinstance(given, Fit):
            if role == "strength" and isinstance(tests := given.likelihood, LogProbit):
                loads = tests.data["load"]
                return replace(cls.normal(given.points(MAX_DRAWS)), loads=loads[loads > 0])
            family = given.require(Family, f"a lifetime family with a scale, and no covariates, for the {role}")
            p = given.points(MAX_DRAWS)
            loads = recorded_times(family.grouping[0])
            if isinstance(family, LogNormalLifetimes):
                return replace(cls.normal(p), loads=loads)
            return cls({name: p[name] for name in family.arguments}, family, loads)
        names = set(given) if isinstance(given, Mapping) else None
        if names == {"mu", "sigma"}:
            sigma = real_number("sigma", given["sigma"], 0)
            return cls.normal({"mu": np.array([real_number("mu", given["mu"])]), "sigma": np.array([sigma])})
        if names == {"intercept", "slope"} and role == "strength":
            return cls({name: np.array([real_number(name, given[name])]) for name in ("intercept", "slope")})
        other = ", or intercept and slope" if role == "strength" else ""
        raise InputError(f"The {role} must be a fit, or a mapping with mu and sigma{other}.")

    @classmethod
    def normal(cls, p: Columns) -> "Side":
        """From the quantities of a lognormal or a log-probit model."""
        if "slope" in p:
            return cls({name: p[name] for name in ("intercept", "slope")})
        return cls({"intercept": -p["mu"] / p["sigma"], "slope": 1 / p["sigma"]})

    def __len__(self) -> int:
        return len(next(iter(self.p.values())))

    def __getitem__(self, index: Index) -> "Side":
        return replace(self, p=take(self.p, index))

    def thinned(self, size: int) -> "Side":
        """At most this many of the draws."""
        return self if len(self) <= size else self[np.random.default_rng(0).choice(len(self), size, replace=False)]

    def at(self, formula: str, log_load: Array) -> Array:
        """`log_density` (of the log load), `log_cdf` or `log_survival`, with one row a draw."""
        p = take(self.p, (slice(None), None))
        if self.family:
            return numeric(getattr(self.family.distribution, formula), log_load - p["log_scale"], p)
        z = p["intercept"] + p["slope"] * log_load
        if formula == "log_density":
            return np.log(np.abs(p["slope"]) / np.sqrt(2 * np.pi)) - z**2 / 2
        return special.log_ndtr(z if formula == "log_cdf" else -z)

    def averaged(self, formula: str, log_load: Array) -> Array:
        """The log of a formula's posterior mean."""
        parts = [
            special.logsumexp(self.at(formula, log_load[block]), axis=0) for block in blocks(len(log_load), len(self))
        ]
        return np.concatenate(parts) - np.log(len(self))

    def log_load(self, score: Array) -> Array:
        """The log load that has each standard normal score, with one row a draw."""
        p = take(self.p, (slice(None), None))
        if self.family:
            return p["log_scale"] + numeric(self.family.distribution.quantile, special.log_ndtr(-score), p)
        return (score - p["intercept"]) / p["slope"]

    @property
    def spread(self) -> float:
        """A typical width in log load; infinite if the curve can fall with load, and so is no distribution."""
        if not self.family and (self.p["slope"] <= 0).any():
            return np.inf
        return float(np.median(np.diff(self.thinned(200).log_load(np.array([-1.0, 1.0])))))


def has_closed_form(stress: Side, strength: Side) -> bool:
    """Whether both are normal in the log load."""
    return stress.family is None and strength.family is None


def reliability_index(stress: Side, strength: Side) -> Array:
    """The normal score of the failure probability, for a lognormal stress and a log-probit strength."""
    ratio = strength.p["slope"] / stress.p["slope"]
    return (strength.p["intercept"] - ratio * stress.p["intercept"]) / np.hypot(1, ratio)


def log_failure_probability(stress: Side, strength: Side) -> Array:
    """log P(strength < stress) for each pair of draws: in closed form, or by the trapezoid rule.

    The rule runs over the normal score of the narrower side, across which the other's probability is smooth.
    """
    if has_closed_form(stress, strength):
        return special.log_ndtr(reliability_index(stress, strength))
    over_stress = stress.spread <= strength.spread
    narrow, wide, formula = (stress, strength, "log_cdf") if over_stress else (strength, stress, "log_survival")

    def terms(rows: slice | Array, scores: Array) -> Array:
        return wide[rows].at(formula, narrow[rows].log_load(scores)) - scores**2 / 2 - np.log(2 * np.pi) / 2

    coarse, parts = np.arange(-37.0, 37.1, 2.0), []
    for block in blocks(len(stress), 200):
        survey = terms(block, coarse)
        matters = coarse[(survey > survey.max(axis=1, keepdims=True) - 25).any(axis=0) | (coarse == 1)]
        low = max(matters.min() - 2, -37.5)
        high = min(matters.max() + 2, 37.5)
        step = 0.5
        result = special.logsumexp(terms(block, np.arange(low, high, step)), axis=1) + np.log(step)
        rows = np.arange(len(stress))[block]
        unsettled = np.flatnonzero(result > -1000)
        while unsettled.size and step > 1e-3:
            midpoints = np.arange(low + step / 2, high, step)
            between = special.logsumexp(terms(rows[unsettled], midpoints), axis=1) + np.log(step)
            before = result[unsettled]
            result[unsettled] = np.logaddexp(before, between) - np.log(2)
            step = step / 2
            unsettled = unsettled[np.abs(between - before) > 1e-6]
        parts.append(result.clip(max=0))
    return np.concatenate(parts)
