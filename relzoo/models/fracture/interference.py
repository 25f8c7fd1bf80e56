"""The probability that stress exceeds strength, with the uncertainty of both."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.errors import InputError, real_number, whole_number
from relzoo.core.numerics.summaries import moments, percentile_name, percentiles, probabilities, quantiles, tail_index
from relzoo.datasets.files.limits import MAX_ROWS
from relzoo.inference.fit import Fit
from relzoo.inference.result import Result
from relzoo.inference.saving import storage
from relzoo.inference.summary import mixing
from relzoo.models.fracture import integration
from relzoo.models.fracture.integration import Estimate
from relzoo.models.fracture.sides import Side, has_closed_form, log_failure_probability
from relzoo.models.fracture.wilks import ToleranceLimit, tolerance_limit
from relzoo.models.lifetimes import Lifetimes

type Given = Fit | Mapping[str, float]

SMALLEST = 1e-300
CONFIDENCE_LEVELS = (0.5, 0.55, 0.7, 0.9, 0.99)
_QUESTIONS = {
    "extrapolation": "Do failures arise within the tested loads?",
    "dominated_mean": "Do the draws reach the mean?",
    "units": "Are both sides in the same unit?",
}
_PASSED = {
    "extrapolation": "Most failures arise within the tested loads, or the strength's parameters were given.",
    "dominated_mean": "No few draws dominate the mean.",
    "units": "Stress and strength are of the same order of magnitude.",
}


class StressStrength(Result):
    """The posterior of a failure probability, as `stress_strength` returns it.

    Attributes
    ----------
    stress, strength
        What was given.
    log_draws : ndarray
        Draws of the probability's natural logarithm, which does not underflow.
    """

    saved_as = model_name = "stress_strength"
    headline = "failure_probability"

    def __init__(self, stress: Given, strength: Given, limit: float | None, seed: int | None) -> None:
        self.stress, self.strength = stress, strength
        self._limit = None if limit is None else real_number("limit", limit, 0)
        self.sides = Side.of(stress, "stress"), Side.of(strength, "strength")
        self._fits = {role: fit for role, fit in (("stress", stress), ("strength", strength)) if isinstance(fit, Fit)}
        inherited = next((fit.seed for fit in self.parts.values()), 0)
        self.seed = inherited if seed is None else whole_number("seed", seed, 0, 2**63 - 1)
        # Two fits from one seed have correlated draws, so one side is shuffled.
        size = max(map(len, self.sides))
        first, second = self.sides
        self._pairs = first[np.arange(size) % len(first)], second[self._rng(None, 0).permutation(size) % len(second)]
        self.log_draws: Array = log_failure_probability(*self._pairs)

    @property
    def parts(self) -> dict[str, Fit]:
        return self._fits

    def headline_quantiles(self, levels: Sequence[float]) -> Array:
        return np.exp(quantiles(self.log_draws, levels))

    def own_checks(self) -> list[Check]:
        return [
            Check.judged(name, self.warnings.get(name, fine), "", name in self.warnings, _QUESTIONS[name])
            for name, fine in _PASSED.items()
        ]

    def _rng(self, seed: int | None, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed if seed is None else whole_number("seed", seed, 0, 2**63 - 1), purpose])

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """One row, ``failure_probability``, laid out as `Fit.summary` is. ESS and R-hat are the worse fit's."""
        levels, draws = probabilities(level), np.exp(self.log_draws)
        logs = quantiles(self.log_draws, levels)
        mean, sd, note = moments(draws) if len(draws) > 1 else (float(draws[0]), 0.0, "")
        integrated = self._integrated_mean
        if integrated is not None and (self._dominated or abs(integrated - mean) > 0.01 * mean):
            mean = integrated
            sd = sd if not self._dominated else math.nan
            note = "mean by quadrature"
        if (lost := logs < math.log(SMALLEST)).any():
            note = "; ".join(filter(None, [note, "blank percentiles are below 1e-300"]))
            mean, sd = (mean, sd) if mean > SMALLEST else (math.nan, math.nan)
        row = dict(zip(map(percentile_name, levels), np.where(lost, np.nan, np.exp(logs))))
        sampled = [mixing(fit.chains()[name]) for fit in self.parts.values() if not fit.quadrature for name in fit.free]
        ess, r_hat = (min(sampled)[0], max(pair[1] for pair in sampled)) if sampled else (math.nan, math.nan)
        rest = {"mean": mean, "sd": sd, "ess": ess, "r_hat": r_hat, "note": note}
        return pd.DataFrame([row | rest], pd.Index(["failure_probability"], name="parameter"))

    def monte_carlo(self, trials: int = 10**6, *, seed: int | None = None) -> Estimate:
        """The mean by the paper's Monte Carlo, with up to 1e9 trials."""
        return integration.monte_carlo(*self._pairs, whole_number("trials", trials, 1, 10**9), self._rng(seed, 1))

    def importance_sampling(self, trials: int = 10**6, *, seed: int | None = None) -> Estimate:
        """The mean by importance sampling, with up to 1e8 trials."""
        return integration.importance(*self._pairs, whole_number("trials", trials, 2, 10**8), self._rng(seed, 2))

    def trapezoid(self, *, upper: float | None = None, steps: int = 400) -> Estimate:
        """The mean by the trapezoid rule, over loads up to ``upper``, with up to 100,000 steps."""
        return integration.trapezoid(*self.sides, whole_number("steps", steps, 2, 100_000), _upper(upper))

    def at_confidence(self, level: float, *, upper: float | None = None) -> Estimate:
        """The paper's integration at a confidence level (its Table 3). It is not a credible bound."""
        return integration.at_confidence(*self.sides, real_number("level", level, 0, 1), _upper(upper))

    def methods(self) -> pd.DataFrame:
        """Every method that applies, side by side. The first rows all estimate the posterior mean."""
        draws = np.exp(self.log_draws)
        general = not has_closed_form(*self.sides)
        scale = draws.max() or 1.0
        error = scale * (draws / scale).std() / math.sqrt(len(draws))
        note = "a few draws dominate it" if self._dominated else ""
        rows = {
            "quadrature" if general else "closed form": Estimate(draws.mean(), error, note=note),
            "trapezoid": self.trapezoid(),
        }
        trials = 10**5 if general else 10**6
        rows |= {"Monte Carlo": self.monte_carlo(trials), "importance sampling": self.importance_sampling(trials)}
        if not general:
            rows |= {
                f"at {level:.0%} confidence": self.at_confidence(level) for level in CONFIDENCE_LEVELS if self.parts
            }
        below = Estimate(math.nan, math.nan, SMALLEST, "below 1e-300")
        return pd.DataFrame(
            [asdict(below if row.value < SMALLEST else row) for row in rows.values()], pd.Index(rows, name="method")
        )

    def spread(self) -> pd.Series:
        """Shares of the variance of the log probability: from the stress, from the strength, and from both jointly."""
        first, second = (side.thinned(1000 if has_closed_form(*self.sides) else 60) for side in self.sides)
        rows, columns = np.indices((len(first), len(second))).reshape(2, -1)
        table = log_failure_probability(first[rows], second[columns]).clip(-1e6).reshape(len(first), -1)
        total = table.var() or math.nan
        shares = {"stress": table.mean(axis=1).var() / total, "strength": table.mean(axis=0).var() / total}
        return pd.Series(shares | {"jointly": max(1 - sum(shares.values()), 0.0)}, name="share")

    def deterministic(self) -> tuple[ToleranceLimit, pd.DataFrame]:
        """Wilks' 95/95 limit of the observed stresses, and the failure probability there and at the stated limit."""
        sample = self.parts["stress"].likelihood if "stress" in self.parts else None
        if not (isinstance(sample, Lifetimes) and sample.complete and sample.counts.sum() <= MAX_ROWS):
            raise InputError("The deterministic method needs the fit of a complete sample of up to a million stresses.")
        found = tolerance_limit(sample.data["times"].repeat(sample.counts.astype(int)), limit=self._limit)
        loads = {name: load for name, load in (("tolerance limit", found.value), ("limit", self._limit)) if load}
        chances = np.exp(self.sides[1].at("log_cdf", np.log(list(loads.values()))))
        columns = {"load": list(loads.values()), **percentiles(chances), "mean": chances.mean(axis=0)}
        return found, pd.DataFrame(columns, pd.Index(loads, name="at"))

    def to_tree(self) -> xr.DataTree:
        sides = {"stress": self.stress, "strength": self.strength}
        fixed = {
            role: {k: float(v) for k, v in side.items()} for role, side in sides.items() if not isinstance(side, Fit)
        }
        record = {self.saved_as: {"fixed": fixed, "limit": self._limit, "seed": self.seed}}
        draws = xr.Dataset({"failure_probability": (("chain", "draw"), np.exp(self.log_draws)[None])})
        tree = storage.sealed(record, {"posterior": draws})
        for role, fit in self.parts.items():
            tree[role] = fit.to_tree()
        return tree

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        record = json.loads(tree.attrs["relzoo"])[cls.saved_as]
        stress, strength = (record["fixed"].get(role) or Fit.from_tree(tree[role]) for role in ("stress", "strength"))
        return cls(stress, strength, record["limit"], record["seed"])

    @cached_property
    def _integrated_mean(self) -> float | None:
        """The mean by quadrature over both posteriors, where the probability has a closed form."""
        if not has_closed_form(*self.sides) or not all(fit.integrator for fit in self.parts.values()):
            return None
        return integration.posterior_mean([self.parts.get(role) for role in ("stress", "strength")], self.sides)

    @cached_property
    def _dominated(self) -> bool:
        weights = np.exp(self.log_draws - self.log_draws.max())
        return len(weights) > 1 and (weights.sum() ** 2 / (weights @ weights) < 100 or tail_index(weights) > 0.7)

    @cached_property
    def warnings(self) -> dict[str, str]:
        """Sentences on ``extrapolation``, a ``dominated_mean`` and mismatched ``units``, for those that apply."""
        found, (stress, strength) = {}, self.sides
        if strength.loads is not None:
            grid = np.linspace(*integration.failure_region(stress, strength), 400)
            logs = integration.log_integrand(stress.thinned(500), strength.thinned(500), grid)
            low, high = strength.loads.min(), strength.loads.max()
            outside = np.average((grid < math.log(low)) | (grid > math.log(high)), weights=np.exp(logs - logs.max()))
            if outside > 0.5:
                found["extrapolation"] = (
                    f"The answer is an extrapolation: {outside:.0%} of the failures arise outside the tested loads, "
                    f"{number(low)} to {number(high)}. It rests on the assumed form of the curve; test nearer "
                    f"{number(math.exp(grid[logs.argmax()]))}."
                )
        if self._dominated:
            found["dominated_mean"] = (
                "A few draws dominate the mean, so no method's estimate of it is reliable. Quote the percentiles."
                if self._integrated_mean is None
                else "The mean is set by the far tail of the parameters, and so by the priors. The summary has it by "
                "quadrature; the methods that average over draws fall short of it. Quote the percentiles beside it."
            )
        with np.errstate(divide="ignore"):
            typical = [
                np.median(side.log_load(np.zeros(1)) if side.loads is None else np.log(side.loads))
                for side in self.sides
            ]
        if not -math.log(30) < (gap := float(typical[0] - typical[1])) < math.log(8) and math.isfinite(gap):
            found["units"] = (
                f"A typical stress is {number(math.exp(min(gap, 700)), 2)} times a typical strength or tested load. "
                "Check that both are in the same units, and not one in percent and one as a fraction."
            )
        return found

    @property
    def heading(self) -> str:
        return ". ".join(f"{role.capitalize()}: {fit.heading}" for role, fit in self.parts.items())

    def display(self) -> tuple[str, pd.DataFrame]:
        return " ".join(["The probability that stress exceeds strength.", *self.warnings.values()]), self.summary()


def _upper(upper: float | None) -> float | None:
    return None if upper is None else real_number("upper", upper, 0)


def stress_strength(
    stress: Given, strength: Given, *, limit: float | None = None, seed: int | None = None
) -> StressStrength:
    """Compute the posterior of the probability that stress exceeds strength.

    A lognormal stress with a log-probit or lognormal strength has a closed form, which is applied to every draw.
    Other families are integrated numerically for every draw.

    Parameters
    ----------
    stress : Fit or mapping
        The fit of any lifetime family, or fixed ``{"mu": ..., "sigma": ...}``.
    strength : Fit or mapping
        The same, a `log_probit` fit, or fixed ``{"intercept": ..., "slope": ...}``.
    limit : float, optional
        The acceptance limit of the deterministic method.
    seed : int, optional
        For pairing the draws and for the sampling methods; by default the first fit's.

    Returns
    -------
    StressStrength

    Examples
    --------
    >>> result = stress_strength({"mu": -4.5, "sigma": 0.3}, {"intercept": 9.2734, "slope": 6.6602})
    >>> f"{result.summary().p50.item():.3e}"
    '9.902e-21'
    """
    return StressStrength(stress, strength, limit, seed)


def deterministic_answer(result: StressStrength) -> str:
    """Wilks' verdict, or why the sample does not allow one."""
    try:
        found, _ = result.deterministic()
    except InputError as error:
        return str(error)
    sentence = f"Wilks' 95/95 tolerance limit, order {found.order:,} of {found.runs:,} runs, is {number(found.value)}."
    if found.limit is None:
        return sentence
    side, outcome = ("within", "met") if found.acceptable else ("above", "not met")
    return f"{sentence} It is {side} the limit of {found.limit:g}, so the deterministic criterion is {outcome}."
