"""The probability of failure under a load."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.readback import ReadBack
from relzoo.datasets.hazard_curve import HazardCurve
from relzoo.models.fracture.records import load_tests
from relzoo.priors import Prior, PriorSet, half_normal, normal
from relzoo.priors.text import PriorLike
from relzoo.spec.building import derive, own_dimension
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import build
from relzoo.spec.options import ModelOptions
from relzoo.spec.parameters import Parameter


def log_probit_model(tests: "LogProbit", priors: PriorSet) -> None:
    """The probit of the probability of failure is linear in the log of the load."""
    rows = tests.create_data()
    stated = {name: prior.create_variable(name) for name, prior in priors.items()}
    implied = tests.solve(stated, tests.constants())  # the priors may be on the median, log_sd or the centre
    slope = derive("slope", implied["slope"])
    intercept = derive("intercept", implied["intercept"])
    derive("median", pt.exp(-intercept / slope))
    derive("log_sd", 1 / slope)
    distributions.LogProbit(
        "outcome", intercept, slope, rows["load"], rows.get("count"), observed=rows["failed"], dims=own_dimension("row")
    )


def _log_load_moments(data: Columns) -> tuple[float, float]:
    loaded = data["load"] > 0
    logs = np.log(data["load"][loaded])
    weights = data.get("count", np.ones(len(loaded)))[loaded]
    mean = float(np.average(logs, weights=weights))
    return mean, math.sqrt(np.average((logs - mean) ** 2, weights=weights))


def probit(p: Columns, load: Array) -> Array:
    """The normal quantile of the failure probability. Nothing fails at zero load."""
    return np.where(load > 0, p["intercept"] + p["slope"] * np.log(np.where(load > 0, load, 1.0)), -np.inf)


@dataclass(frozen=True, kw_only=True)
class LoadOptions(ModelOptions):
    """``log_reference`` is the mean log load, at which ``centre`` is the probit."""

    log_reference: float = 0.0


class LogProbit(Likelihood):
    options: LoadOptions
    options_type = LoadOptions
    anchors = ("log_reference",)
    probit = staticmethod(probit)
    name = "log_probit"
    pymc_model = staticmethod(log_probit_model)
    title = "Failure probability under load"
    formula = "P(failure) = Φ(intercept + slope ln load) = Φ(ln(load / median) / log_sd)"
    latex = (r"P(\text{failure}) = \Phi(\text{intercept} + \text{slope} \times \ln(\text{load}))",)
    observed = "outcome"
    response = "failed"
    dtype = int
    reported = ("intercept", "slope", "median", "log_sd")
    arguments = ("intercept", "slope")
    parameters = (
        Parameter("slope", "real", alternatives={"log_sd": "positive"}),
        Parameter("centre", "real", alternatives={"intercept": "real", "median": "positive"}),
    )
    default_basis = (
        "a rising curve, scaled by the spread of the log loads, and wider if the outcomes change within less than "
        "that; centre is the probit at their geometric mean"
    )
    headline = "median"

    @classmethod
    def of(cls, data: Columns, readback: ReadBack | None = None) -> Self:
        """From validated tests."""
        return cls(data, LoadOptions(log_reference=_log_load_moments(data)[0]), readback)

    @classmethod
    def example(cls) -> Self:
        return cls.of(load_tests([0, 1, 2, 3], [0, 1, 4, 8], [2, 10, 10, 10]))

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        checked = load_tests(data["load"], data["failed"])
        return (
            checked if "count" not in data else load_tests(data["load"], data["failed"] * data["count"], data["count"])
        )

    def predictive_plot(self) -> str:
        return "calibration"

    def constants(self) -> dict[str, float]:
        return {"log_reference": self.options.log_reference}

    def default_priors(self) -> dict[str, Prior]:
        spread = _log_load_moments(self.data)[1]
        width = 5 * self._steepness
        return {"slope": half_normal(width / spread if spread > 1e-9 else 10), "centre": normal(0, width)}

    @cached_property
    def _steepness(self) -> float:
        """How many times the spread of the log loads exceeds the stretch over which the outcomes change; at least 1."""
        load, failed = self.data["load"], self.data["failed"] == 1
        levels, survived = np.unique(load[load > 0]), load[~failed & (load > 0)]
        if not failed.any() or not survived.size or len(levels) < 2:
            return 1.0
        below = max(int(np.searchsorted(levels, load[failed].min())) - 1, 0)
        above = min(int(np.searchsorted(levels, survived.max())) + 1, len(levels) - 1)
        return max(1.0, _log_load_moments(self.data)[1] / math.log(levels[above] / levels[below]))

    @property
    def defaults_from_outcomes(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("slope", "centre") if self._steepness > 1 else ()

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """Both derived quantities divide by the slope."""
        if "log_sd" in priors:
            return {} if "median" in priors or math.isfinite(priors["log_sd"].support[1]) else {"median": 0.0}
        low, high = priors["slope"].support
        if low > 0 or high < 0:
            return {}
        return {"log_sd": math.nan if low < 0 else priors["slope"].tail_powers[0]} | (
            {} if "median" in priors else {"median": 0.0}
        )

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        slope = free["slope"] if "slope" in free else 1 / free["log_sd"]
        if "centre" in free:
            intercept = free["centre"] - slope * constants["log_reference"]
        else:
            intercept = free["intercept"] if "intercept" in free else -slope * pt.log(free["median"])
        return {
            "intercept": intercept,
            "slope": slope,
            "median": pt.exp(-intercept / slope),
            "log_sd": 1 / slope,
            **free,
        }

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return distributions.LogProbit.log_likelihood(row["failed"], {**p, **row})

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        z = probit(p, row["load"])
        return (rng.standard_normal(z.shape) < z).astype(int)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        survives = special.ndtr(-probit(p, row["load"]))
        return np.where(row["failed"] == 1, survives, 0.0), np.where(row["failed"] == 1, 1.0, survives)

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        load = row["load"]  # sorted
        levels = np.unique(load)
        starts = np.unique(
            np.searchsorted(load, levels if len(levels) <= 20 else np.quantile(load, np.arange(10) / 10))
        )
        chance = special.ndtr(probit(p, load))
        excess, variance = (
            np.add.reduceat(terms, starts, axis=1) for terms in (values - chance, chance * (1 - chance))
        )
        return {
            "misfit by load": (excess**2 / (variance + 0.01)).sum(axis=1),
            "lowest load that failed": np.where(values == 1, load, np.inf).min(axis=1),
            "highest load survived": np.where(values == 0, load, 0.0).max(axis=1),
        }

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        if self.query.hazard is None:
            return []
        curve = HazardCurve(**self.query.hazard)
        stretch = curve.stretch(1 / float(np.median(np.abs(p["slope"]))))
        return [curve.ends_check(stretch, special.ndtr(probit(p, stretch.loads[:, None])).mean(axis=1))]

    def degeneracy(self) -> str | None:
        load, failed = self.data["load"], self.data["failed"] == 1
        broke, survived = load[failed], load[~failed & (load > 0)]
        if not broke.size or not survived.size:
            return "None of the tests failed" if survived.size else "All the tests failed"
        if np.ptp(load[load > 0]) == 0:
            return "All the tests are at a single load"
        if survived.max() <= broke.min() or broke.max() <= survived.min():
            return "One load separates the failures from the survivors perfectly"
        return None

    def cautions(self, p: Columns) -> list[str]:
        found = [f"{cause}, so the prior decides the curve's slope."] if (cause := self.degeneracy()) else []
        loaded = self.data["load"] > 0
        load = np.log(self.data["load"][loaded])
        failed = self.data["failed"][loaded]
        count = self.counts[loaded]
        (mean, spread) = _log_load_moments(self.data)
        share = np.average(failed, weights=count)
        falling = count @ (failed * (load - mean)) < -2 * spread * math.sqrt(count.sum() * share * (1 - share)) - 1e-9
        if falling and (p["slope"] > 0).all():
            found.append(
                "Failures are rarer at the higher loads, so the best-fitting slope is negative, but the prior allows "
                "only a rising curve. Check that the column counts failures, not survivors."
            )
        if (negative := float(np.mean(p["slope"] < 0))) > 0.001:
            found.append(
                f"The slope is negative with probability {negative:.2g}: failure may grow less likely with load. "
                "Those draws are kept, so the median capacity and the curve's tails are poorly known."
            )
        return found


def log_probit(
    load: ArrayLike,
    failed: ArrayLike,
    trials: ArrayLike | None = None,
    *,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Fit a fragility curve: P(failure) = Phi(intercept + slope ln load).

    Parameters
    ----------
    load : array_like
        The load of each test or group of tests, not its logarithm.
    failed : array_like
        Whether the test failed; with ``trials``, how many did.
    trials : array_like, optional
        The number of tests in each row.
    prior : optional
        On ``slope`` or ``log_sd``; and on ``intercept``, ``median``, or ``centre``, the probit at the geometric
        mean of the loads.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> rz.models.log_probit([1, 2, 3], [1, 4, 8], 10).free_RVs
    [slope, centre]
    """
    return build(LogProbit.of(load_tests(load, failed, trials)), prior, name)
