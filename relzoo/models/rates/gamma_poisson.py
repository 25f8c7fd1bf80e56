"""Failure rates that vary between units, with the unit rates integrated out."""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.mixtures import GammaMixture
from relzoo.core.numerics.panels import by_nodes, condensed
from relzoo.core.numerics.rising import summed_excess, tallied
from relzoo.core.numerics.summaries import Estimate, moments, percentile_name
from relzoo.core.readback import Reading
from relzoo.models.counts.arguments import regression_counts, unit_counts
from relzoo.models.counts.covariates import Table
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.fleet import Fleet
from relzoo.models.counts.overdispersed import negative_binomial_cdf_range
from relzoo.models.rates.regression import FleetRateRegression
from relzoo.priors import Prior, PriorSet, lognormal
from relzoo.priors.fleets import default_alpha, spread_cautions
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.model_spec import build
from relzoo.spec.parameters import Parameter


def gamma_poisson_model(counts: "GammaPoisson", priors: PriorSet) -> None:
    """Each unit's count is Poisson, at a rate drawn from Gamma(alpha, beta). The rates are integrated out."""
    unit = own_dimension("unit")
    events = pm.Data("events", counts.rows["events"], dims=unit)
    exposure = pm.Data("exposure", counts.rows["exposure"], dims=unit)
    alpha = priors["alpha"].create_variable("alpha")
    if "mean" in priors:
        mean = priors["mean"].create_variable("mean")
        beta = pm.Deterministic("beta", alpha / mean)
    else:
        mean = pm.Deterministic("mean", alpha / priors["beta"].create_variable("beta"))
        beta = alpha / mean
    distributions.GammaPoisson("observed_events", alpha, beta, exposure, observed=events, dims=unit)


class GammaPoisson(Fleet):
    name = "gamma_poisson"
    pymc_model = staticmethod(gamma_poisson_model)
    family = POISSON
    mixture = GammaMixture
    title = "Failure rates that vary between units"
    formula = "events ~ Poisson(rate × exposure); each unit's rate ~ Gamma(alpha, rate beta); mean = alpha / beta"
    latex = (
        r"x_i \sim \mathrm{Poisson}(\lambda_i t_i)",
        r"\lambda_i \sim \mathrm{Gamma}(\alpha, \beta), \quad \text{mean} = \alpha / \beta",
    )
    reported = ("alpha", "beta", "mean")
    arguments = ("alpha", "mean")
    parameters = (Parameter("alpha"), Parameter("mean", alternatives={"beta": "positive"}))
    default_basis = "centred on one event in the units' mean exposure"
    headline = "new_unit_rate"
    latent = ("new_unit_rate", "rate")
    powers: Mapping[str, int] = {"mean": -1, "new_unit_rate": -1, "rate": -1, "beta": 1}

    @classmethod
    def example(cls) -> Self:
        return unit_counts(cls, [0, 1, 9, 4, 4, 0], [0, 1, 2, 3, 3, 2])

    def default_priors(self) -> dict[str, Prior]:
        exposure = self.data["exposure"]
        return {"alpha": default_alpha(exposure), "mean": lognormal(-math.log(exposure[exposure > 0].mean()), 4)}

    def adapted(self, preset: PriorSet) -> PriorSet:
        if self.industry_average(preset):
            raise InputError(f"{preset} is a prior for one rate. Use --pooled, or poisson_rate.")
        return preset

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        if min(self.moment_limits(priors)[name] for name in priors) <= 0:
            raise InputError(
                f"With these data the posterior under {priors} is improper: the likelihood does not fall fast enough "
                "as alpha or beta grows. Use a prior with a lighter tail on one of them."
            )

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """From the likelihood's limits.

        It tends to a constant as alpha grows at a fixed mean, to mean^events as the mean falls, and to
        mean^-(units × alpha) as the mean grows.
        """
        events = self.data["events"].sum()
        damping = np.count_nonzero(self.data["exposure"]) * priors["alpha"].support[0]
        tail = priors["alpha"].tail_powers[1]
        if "mean" in priors:
            near, far = priors["mean"].tail_powers
            return {"alpha": tail, "beta": min(tail, events + near), "mean": far + damping}
        near, far = priors["beta"].tail_powers
        # At the order itself the integral over beta is 1/alpha, which the factor alpha in the mean cancels.
        mean = near + (damping or 1e-9)
        return {"alpha": tail + far, "beta": min(tail + far, events + far), "mean": mean}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        missing, given = ("beta", "mean") if "mean" in free else ("mean", "beta")
        return {**free, missing: free["alpha"] / free[given]}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        return Coordinate(pt.log(earlier["alpha"]) - z, 0.0) if name == "beta" else None

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return distributions.GammaPoisson.log_likelihood(row["events"], {**p, **row})

    def statistics(self) -> Columns:
        events, exposure = self.data["events"], self.data["exposure"]
        exposures, units_by_exposure, events_by_exposure = condensed(exposure, np.ones(len(events)), events)
        return {
            **tallied("counts", events),
            "exposures": exposures,
            "units_by_exposure": units_by_exposure,
            "events_by_exposure": events_by_exposure,
            "events": np.sum(events),
            "constant": np.sum(special.xlogy(events, exposure) - special.gammaln(events + 1)),
        }

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        alpha, mean = p["alpha"], p["mean"]
        shapes = alpha * statistics["units_by_exposure"] + statistics["events_by_exposure"]
        by_exposure = shapes * pt.log1p(mean / alpha * statistics["exposures"])
        by_count = statistics["events"] * pt.log(mean) + summed_excess("counts", alpha, statistics)
        return statistics["constant"] + by_count - by_exposure.sum()

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return negative_binomial_cdf_range(row["events"], self.expected(p, row), p["alpha"])

    def cautions(self, p: Columns) -> list[str]:
        events, exposure = self.data["events"], self.data["exposure"]
        if not events.any():
            return [
                "There are no events, so the data only limit the rates from above. "
                "The prior decides how low they are and how much they vary."
            ]
        if np.count_nonzero(exposure) == 1:
            return ["A single unit says nothing about variation between units, so the prior decides alpha."]
        expected = (exposure * events.sum() / exposure.sum())[exposure > 0]
        pearson = ((events[exposure > 0] - expected) ** 2 / expected).sum()
        if expected.mean() >= 1 and special.chdtr(len(expected) - 1, pearson) < 0.01:
            return [
                "The counts show no overdispersion: they vary less than one common rate would make them. "
                "The prior decides how large alpha is; consider the pooled model."
            ]
        return spread_cautions(p, exposure)

    def new_unit_summary(
        self,
        p: Columns,
        levels: Sequence[float],
        parameters: Mapping[str, Json],
        priors: Mapping[str, Prior],
        integrator: Integrator | None,
    ) -> Estimate:
        mean, sd, note = (parameters["mean"][column] for column in ("mean", "sd", "note"))
        if math.isfinite(sd):
            order = priors["alpha"].tail_powers[0] + np.count_nonzero(self.data["events"])
            limit = order if "mean" in priors else math.inf
            if integrator and limit > 1:
                within = math.exp(integrator.log_means(lambda q, _: np.log(q["mean"] / q["beta"]), 1)[0])
            else:
                within, _, _ = moments(p["mean"] / p["beta"], limit)
            sd = math.sqrt(sd**2 + within)
            if math.isnan(sd):
                note = "sd withheld: heavy tail"
            elif math.isinf(sd):
                note = "sd is infinite"
        percentiles = self.headline_quantiles(p, [*levels, 0.95])
        note = note or ("the prior's tail sets the mean" if mean > percentiles[-1] else "")
        return Estimate(percentiles[:-1], mean, sd, note)

    def longest_tailed(self, amounts: Array) -> int:
        """A unit without exposure is left out, since its moments may not exist."""
        return int(np.where(amounts > 0, amounts, np.inf).argmin())

    def distinct_units(
        self, p: Columns, levels: Sequence[float], new: Json, integrator: Integrator | None
    ) -> pd.DataFrame:
        """A large fleet's estimates are interpolated in the exposure. A unit without any is as a new one."""
        distinct = self.grouping[0]
        columns = [*map(percentile_name, levels), "mean", "sd"]

        def estimates(events: Array, exposure: Array) -> Array:
            return self.unit_estimates(p, levels, events, exposure, integrator)[columns].to_numpy()

        units = pd.DataFrame(by_nodes(estimates, distinct["events"], distinct["exposure"]), columns=columns)
        units["note"] = ""
        for column in units:
            units.loc[distinct["exposure"] == 0, column] = new[column]
        return units


def gamma_poisson(
    events: ArrayLike | Reading,
    exposure: ArrayLike | None = None,
    *,
    units: ArrayLike | None = None,
    exposure_unit: str | None = None,
    data: Table | None = None,
    formula: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Model the failure rates of a fleet whose units differ.

    Each unit's count is Poisson, and its rate is drawn from Gamma(alpha, rate beta). The unit rates are integrated
    out, and the fit derives them again.

    Parameters
    ----------
    events, exposure : array_like
        The count and the time at risk of each unit; or, in place of both, what `relzoo.datasets.rates` read.
    units : array_like, optional
        A distinct name for each unit.
    exposure_unit : str, optional
        Such as ``"year"`` or ``"1000 h"``; by default the unit that the exposure's header names, if it names one.
    data : DataFrame or dict of columns, optional
        The covariates. The counts, their amounts and ``units`` may then name its columns.
    formula : str, optional
        Such as ``"maker + log(age)"``, as for lifetimes. A unit may then have several rows.
    prior : optional
        On ``alpha``, and on ``mean`` or ``beta``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> rz.models.gamma_poisson([5, 1, 14], [94.3, 15.7, 126]).free_RVs
    [alpha, mean]
    """
    if data is not None or formula is not None:
        regression = regression_counts(
            FleetRateRegression, events, exposure, units, data, formula, exposure_unit=exposure_unit
        )
        return build(regression, prior, name)
    return build(unit_counts(GammaPoisson, events, exposure, units, exposure_unit), prior, name)
