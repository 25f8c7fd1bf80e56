"""One probability of failure, common to all the rows."""

import math
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.core.numerics.special import x_log_y
from relzoo.core.readback import Reading
from relzoo.distributions.counts import log_binomial, log_choices
from relzoo.distributions.uncertain_counts import UncertainBinomial
from relzoo.evidence import between
from relzoo.models.counts.arguments import pooled_counts, regression_counts, unit_counts
from relzoo.models.counts.covariates import Table
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.overdispersed import beta_binomial_cdf_range
from relzoo.models.counts.uncertain.alternatives import Given, sources_of
from relzoo.models.counts.uncertain.likelihood import Uncertain, uncertain_model
from relzoo.models.demands.regression import DemandRegression
from relzoo.priors import Prior, PriorSet, beta
from relzoo.priors.industry_averages import conflict, industry_row
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.model_spec import build
from relzoo.spec.parameters import Parameter


def binomial_model(trials: "Binomial", priors: PriorSet) -> None:
    """Every demand fails with one probability."""
    unit = own_dimension("unit")
    failures = pm.Data("failures", trials.rows["failures"], dims=unit)
    demands = pm.Data("demands", trials.rows["demands"], dims=unit)
    probability = priors["probability"].create_variable("probability")
    pm.Binomial("observed_failures", n=demands.astype("int64"), p=probability, observed=failures, dims=unit)


def noninformative_beta(mean: float) -> Prior:
    """The beta with the mean and variance of the density exp(c p) / sqrt(p (1 - p)) that has this mean."""
    from scipy.optimize import brentq

    if not 0 < mean < 1:
        raise InputError(f"The mean of a probability lies between 0 and 1, not at {mean:g}.")
    small = min(mean, 1 - mean)

    def moment(order: int, log_tilt: float) -> float:
        tilt = -math.expm1(log_tilt)
        factor = special.poch(0.5, order) / math.factorial(order)
        return factor * special.hyp1f1(order + 0.5, order + 1, tilt) / special.hyp1f1(0.5, 1, tilt)

    log_tilt = brentq(lambda at: moment(1, at) / small - 1, -1, math.log(2 / small), xtol=1e-14)
    total = small * (1 - small) / (moment(2, log_tilt) - small**2) - 1
    return beta(mean * total, (1 - mean) * total)


class Binomial(Counts):
    name = "binomial"
    pymc_model = staticmethod(binomial_model)
    family = BINOMIAL
    dimension = "unit"
    title = "One probability of failure on demand"
    formula = "failures ~ Binomial(demands, probability)"
    latex = (r"\text{failures}_i \sim \mathrm{Binomial}(\text{demands}_i, \text{probability})",)
    reported = arguments = exported = ("probability",)
    parameters = (Parameter("probability", "unit"),)
    default_basis = "Jeffreys'"
    headline = "probability"

    @classmethod
    def example(cls) -> Self:
        return unit_counts(cls, [1, 0, 3], [30, 20, 40])

    def default_priors(self) -> dict[str, Prior]:
        return {"probability": beta(0.5, 0.5)}

    def search_ranges(self) -> dict[str, Prior]:
        failures, demands = self.totals
        return {"probability": beta(failures + 1, demands - failures + 1)}

    def adapted(self, preset: PriorSet) -> PriorSet:
        if self.industry_average(preset):
            return preset
        if preset.argument_of("jeffreys") is not None:
            return PriorSet(self.default_priors(), preset.label)
        mean = preset.argument_of("constrained_noninformative")
        return PriorSet({"probability": noninformative_beta(float(mean))}, preset.label) if mean else preset

    def prior_checks(self, priors: PriorSet) -> list[Check]:
        """Under an industry prior, the total count is beta-binomial."""
        if industry_row(priors) is None or not self.separable:
            return []
        a, b = priors["probability"].parameters
        failures, demands = self.totals
        below, at_most = beta_binomial_cdf_range(*(np.array([each]) for each in (failures, demands, a, b)))
        found = conflict(failures, at_most.item(), 1 - below.item(), a / (a + b), demands)
        return [Check.judged("prior_conflict", *found, "Do the data agree with the industry prior?")]

    def expected(self, p: Columns, row: Columns) -> Array:
        return p["probability"] * row["demands"]

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        log_odds = pt.log(p["probability"]) - pt.log1p(-p["probability"])
        return log_binomial(row["failures"], row["demands"], log_odds)

    def statistics(self) -> Columns:
        x, n = self.data["failures"], self.data["demands"]
        return {"failures": x.sum(), "successes": (n - x).sum(), "constant": numeric(log_choices, x, n).sum()}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        failed = x_log_y(statistics["failures"], p["probability"])
        return statistics["constant"] + failed + x_log_y(statistics["successes"], 1 - p["probability"])


class UncertainProbability(Uncertain, Binomial):
    name = "uncertain_probability"
    pymc_model: ClassVar[Callable[..., None]] = staticmethod(uncertain_model)
    distribution = UncertainBinomial
    title = "One probability of failure on demand, from uncertain evidence"
    formula = "each alternative has failures ~ Binomial(demands, probability)"

    @classmethod
    def example(cls) -> Self:
        return cls.of_sources(sources_of([between(1, 3), 2], [30, 40], [1, 0.5]))

    def search_ranges(self) -> dict[str, Prior]:
        return {"probability": beta(self.data["failures"].mean() + 1, self.data["demands"].mean() + 1)}


def binomial(
    failures: Given | Reading,
    demands: Given = None,
    *,
    units: ArrayLike | None = None,
    applicability: Given = None,
    data: Table | None = None,
    formula: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Update a prior for one probability of failure on demand.

    Parameters
    ----------
    failures, demands : array_like or int
        The counts of each row; or, in place of both, what `relzoo.datasets.demands` read.
    units : array_like, optional
        A name for each row.
    applicability : array_like, optional
        For each row, from 0 to 1, the power to which its likelihood is raised. See also `relzoo.evidence`, whose
        values can stand for a count or for what it is out of.
    data : DataFrame or dict of columns, optional
        The covariates. The counts, their amounts and ``units`` may then name its columns.
    formula : str, optional
        Such as ``"maker + log(age)"``, as for lifetimes.
    prior : optional
        On ``probability``, such as ``"industry(EDG-FTS)"`` or ``"constrained_noninformative(0.01)"``. By default
        Jeffreys' beta(0.5, 0.5).
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> fit = rz.sample(rz.models.binomial(2, 200, prior="industry(EDG-FTS)"), method="exact")
    >>> print(fit.summary().loc["probability", "mean"].round(5))
    0.00236
    """
    if data is not None or formula is not None:
        regression = regression_counts(DemandRegression, failures, demands, units, data, formula, applicability)
        return build(regression, prior, name)
    return build(pooled_counts(Binomial, UncertainProbability, failures, demands, units, applicability), prior, name)
