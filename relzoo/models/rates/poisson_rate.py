"""One rate, common to all the rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Self

import numpy as np
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

from relzoo import priors
from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import x_log_y
from relzoo.core.readback import Reading
from relzoo.core.units import HOUR
from relzoo.distributions.counts import log_poisson
from relzoo.distributions.uncertain_counts import UncertainPoisson
from relzoo.evidence import between
from relzoo.models.counts.arguments import pooled_counts, regression_counts, unit_counts
from relzoo.models.counts.covariates import Table
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.uncertain.alternatives import Given, sources_of
from relzoo.models.counts.uncertain.likelihood import Uncertain, uncertain_model
from relzoo.models.rates.regression import RateRegression
from relzoo.priors import PriorSet
from relzoo.priors.industry_averages import conflict, industry_row
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import build
from relzoo.spec.parameters import Parameter


def poisson_rate_model(counts: "PoissonRate", priors: PriorSet) -> None:
    """Every row's count is Poisson, at one rate."""
    unit = own_dimension("unit")
    events = pm.Data("events", counts.rows["events"], dims=unit)
    exposure = pm.Data("exposure", counts.rows["exposure"], dims=unit)
    rate = priors["rate"].create_variable("rate")
    pm.Poisson("observed_events", mu=rate * exposure, observed=events, dims=unit)


class PoissonRate(Counts):
    name = "poisson_rate"
    pymc_model = staticmethod(poisson_rate_model)
    family = POISSON
    dimension = "unit"
    title = "One common failure rate"
    formula = "events ~ Poisson(rate × exposure)"
    latex = (r"\text{events}_i \sim \mathrm{Poisson}(\text{rate} \times \text{exposure}_i)",)
    reported = arguments = ("rate",)
    parameters = (Parameter("rate"),)
    default_basis = "Jeffreys' prior, made proper by a millionth of the total exposure"
    headline = "rate"
    exported = ("rate",)
    powers: Mapping[str, int] = {"rate": -1}

    @classmethod
    def example(cls) -> Self:
        return unit_counts(cls, [1, 0, 3], [3, 2, 4])

    def default_priors(self) -> dict[str, priors.Prior]:
        return {"rate": priors.gamma(0.5, 1e-6 * self.data["exposure"].sum())}

    def require_proper(self, priors: Mapping[str, priors.Prior]) -> None:
        """Any exposure at all makes the likelihood fall exponentially."""

    def adapted(self, preset: PriorSet) -> PriorSet:
        if (row := self.industry_average(preset)) is None:
            return preset
        if self.unit is None or not self.unit.is_time:
            raise InputError(
                f"{preset} is {row['units']}. Give the data's unit of time with --exposure-unit (exposure_unit=)."
            )
        prior = priors.gamma(float(row["alpha"]), float(row["beta"]) * HOUR.size_in(self.unit))
        return PriorSet({"rate": prior}, preset.label)

    def prior_checks(self, priors: PriorSet) -> list[Check]:
        """Under an industry prior, the total count is negative binomial."""
        if (row := industry_row(priors)) is None or not self.separable:
            return []
        shape, rate = priors["rate"].parameters
        events, exposure = self.totals
        at_most = special.betainc(shape, events + 1, rate / (rate + exposure))
        at_least = special.betainc(events, shape, exposure / (rate + exposure)) if events else 1.0
        found = conflict(events, at_most, at_least, shape / rate, exposure)
        checks = [Check.judged("prior_conflict", *found, "Do the data agree with the industry prior?")]
        if "foot" in row["units"]:
            finding = f"{priors} is per hour and per foot, so the exposure must be time multiplied by feet of pipe."
            checks.append(Check.judged("prior_unit", finding, "Confirm that it is.", True, "Is the exposure per foot?"))
        return checks

    def expected(self, p: Columns, row: Columns) -> Array:
        return p["rate"] * row["exposure"]

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return log_poisson(row["events"], p["rate"] * row["exposure"])

    def statistics(self) -> Columns:
        events, exposure = self.data["events"], self.data["exposure"]
        constant = special.xlogy(events, exposure) - special.gammaln(events + 1)
        return {"events": np.sum(events), "exposure": np.sum(exposure), "constant": np.sum(constant)}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        return x_log_y(statistics["events"], p["rate"]) - p["rate"] * statistics["exposure"] + statistics["constant"]

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """The score test for a rate that drifts down the rows, which are often years. Sorted rows always would."""
        events, exposure = self.data["events"], self.data["exposure"]
        exposed = exposure > 0
        orders = [np.diff(each) for each in (events[exposed], events[exposed] / exposure[exposed])]
        is_sorted = len(events) > 12 and any((steps >= 0).all() or (steps <= 0).all() for steps in orders)
        if exposed.sum() < 4 or events.sum() < 5 or is_sorted:
            return super().own_checks(p, residuals)
        place = np.arange(len(events)) - np.average(np.arange(len(events)), weights=exposure)
        score = events @ place / np.sqrt(events.sum() * np.average(place**2, weights=exposure))
        p_value = float(2 * special.ndtr(-abs(score)))
        remedy = (
            f"The rate {'rises' if score > 0 else 'falls'} down the table. If the rows are in order of time, one "
            "rate does not describe them: test for a trend."
        )
        finding = f"A drift of the rate along the rows has p = {p_value:.2g}."
        check = Check.judged("constant_rate", finding, remedy, p_value < 0.05, "Is the rate steady down the table?")
        return [*super().own_checks(p, residuals), check]


class UncertainRate(Uncertain, PoissonRate):
    name = "uncertain_rate"
    pymc_model: ClassVar[Callable[..., None]] = staticmethod(uncertain_model)
    distribution = UncertainPoisson
    title = "One failure rate, from uncertain evidence"
    formula = "each alternative has events ~ Poisson(rate × exposure)"

    @classmethod
    def example(cls) -> Self:
        return cls.of_sources(sources_of([between(1, 3), 2], [3, 4], [1, 0.5]))

    def default_priors(self) -> dict[str, priors.Prior]:
        exposure = self.data["exposure"]
        return {"rate": priors.gamma(0.5, 1e-6 * exposure[exposure > 0].min())}

    def under(self, priors: PriorSet, earlier: Sequence[Likelihood]) -> Self:
        if self.is_averaged and self.data["source"].max() == 0 and not (self.data["exposure"].all() or earlier):
            Likelihood.require_proper(self, priors)  # one of the posteriors is the prior itself
        return super().under(priors, earlier)


def poisson_rate(
    events: Given | Reading,
    exposure: Given = None,
    *,
    units: ArrayLike | None = None,
    exposure_unit: str | None = None,
    applicability: Given = None,
    data: Table | None = None,
    formula: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Update a prior for one rate with events in known exposures.

    Parameters
    ----------
    events, exposure : array_like or float
        The count and the time at risk of each row; or, in place of both, what `relzoo.datasets.rates` read.
    units : array_like, optional
        A name for each row.
    exposure_unit : str, optional
        Such as ``"year"`` or ``"1000 h"``; by default the unit that the exposure's header names, if it names one.
    applicability : array_like, optional
        For each row, from 0 to 1, the power to which its likelihood is raised. See also `relzoo.evidence`, whose
        values can stand for a count or for what it is out of.
    data : DataFrame or dict of columns, optional
        The covariates. The counts, their amounts and ``units`` may then name its columns.
    formula : str, optional
        Such as ``"maker + log(age)"``, as for lifetimes.
    prior : optional
        On ``rate``, such as ``"lognormal(mean=0.1, error_factor=5)"``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> rz.models.poisson_rate(3, 2.0).free_RVs
    [rate]
    """
    if data is not None or formula is not None:
        regression = regression_counts(
            RateRegression, events, exposure, units, data, formula, applicability, exposure_unit=exposure_unit
        )
        return build(regression, prior, name)
    likelihood = pooled_counts(PoissonRate, UncertainRate, events, exposure, units, applicability, exposure_unit)
    return build(likelihood, prior, name)
