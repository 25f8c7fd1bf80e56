"""One probability of failure, common to all the rows."""

from collections.abc import Callable, Mapping
from typing import ClassVar, Self, cast

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.core.numerics.special import x_log_y
from relzoo.core.readback import Reading
from relzoo.distributions.counts import log_choices
from relzoo.distributions.uncertain_counts import UncertainBinomial
from relzoo.evidence import between
from relzoo.models.count_regression.data import Table
from relzoo.models.count_regression.factories import demand_regression
from relzoo.models.demands.trials import UnitTrials, below_and_at, noninformative_beta
from relzoo.models.rates.uncertain.alternatives import Given, is_uncertain, sources_of
from relzoo.models.rates.uncertain.likelihood import Uncertain, uncertain_model
from relzoo.models.rates.uncertain.reading import MARK, sources_in
from relzoo.priors import Prior, PriorSet, beta
from relzoo.priors.industry_averages import conflict, industry_notes, industry_row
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


class Binomial(UnitTrials):
    name = "binomial"
    pymc_model = staticmethod(binomial_model)
    title = "One probability of failure on demand"
    formula = "failures ~ Binomial(demands, probability)"
    latex = (r"\text{failures}_i \sim \mathrm{Binomial}(\text{demands}_i, \text{probability})",)
    reported = arguments = exported = ("probability",)
    parameters = (Parameter("probability", "unit"),)
    default_basis = "Jeffreys'"
    headline = "probability"

    @classmethod
    def example(cls) -> Self:
        return cls.of([1, 0, 3], [30, 20, 40])

    def default_priors(self) -> dict[str, Prior]:
        return {"probability": beta(0.5, 0.5)}

    def search_ranges(self) -> dict[str, Prior]:
        return {
            "probability": beta(
                self.data["failures"].sum() + 1, (self.data["demands"] - self.data["failures"]).sum() + 1
            )
        }

    def adapted(self, preset: PriorSet) -> PriorSet:
        if (row := industry_row(preset)) and row["distribution"] != "beta":
            raise InputError(f"{preset} is a rate {row['units']}, not a probability per demand. Use 'relzoo rate'.")
        if preset.argument_of("jeffreys") is not None:
            return PriorSet(self.default_priors(), preset.label)
        mean = preset.argument_of("constrained_noninformative")
        return PriorSet({"probability": noninformative_beta(float(mean))}, preset.label) if mean else preset

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        return industry_notes(priors)

    def prior_checks(self, priors: PriorSet) -> list[Check]:
        if industry_row(priors) is None or not self.separable:
            return []
        (a, b) = priors["probability"].parameters
        x = self.data["failures"].sum()
        n = self.data["demands"].sum()
        below, at = below_and_at(*(np.array([each]) for each in (x, n, a, b)))
        found = conflict(x, at.item(), 1 - below.item(), a / (a + b), n)
        return [Check.judged("prior_conflict", *found, "Do the data agree with the industry prior?")]

    @classmethod
    def log_odds(cls, p: Tensors, row: Tensors) -> Tensor:
        return pt.log(p["probability"]) - pt.log1p(-p["probability"])

    def statistics(self) -> Columns:
        x, n = self.data["failures"], self.data["demands"]
        return {"failures": x.sum(), "successes": (n - x).sum(), "constant": numeric(log_choices, x, n).sum()}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        s = statistics
        return s["constant"] + x_log_y(s["failures"], p["probability"]) + x_log_y(s["successes"], 1 - p["probability"])


class UncertainProbability(Uncertain, Binomial):
    name = "uncertain_probability"
    pymc_model: ClassVar[Callable[..., None]] = staticmethod(uncertain_model)
    distribution = UncertainBinomial
    title = "One probability of failure on demand, from uncertain evidence"
    formula = "each alternative has failures ~ Binomial(demands, probability)"
    amount = "demands"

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
        return build(
            demand_regression((failures, demands, units), data, formula, differ=False, applicability=applicability),
            prior,
            name,
        )
    if isinstance(failures, Reading) and MARK in failures.columns:
        failures.require("demands", {"count"}, demands, units, applicability)
        return build(UncertainProbability.of_sources(sources_in(failures.columns), failures.input), prior, name)
    if applicability is None and not is_uncertain(failures, demands):
        return build(Binomial.of(cast(ArrayLike, failures), cast(ArrayLike, demands), units), prior, name)
    if isinstance(failures, Reading) or units is not None:
        raise InputError("Uncertain evidence takes no units=. With a table, give applicability= to its reader.")
    return build(UncertainProbability.of_sources(sources_of(failures, demands, applicability)), prior, name)
