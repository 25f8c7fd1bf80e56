"""Probabilities of failure that vary between units, with the units' own integrated out."""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo import distributions
from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.mixtures import BetaMixture
from relzoo.core.numerics.rising import summed_excess, tallied
from relzoo.core.numerics.summaries import Estimate
from relzoo.core.readback import Reading
from relzoo.distributions.counts import log_choices
from relzoo.models.counts.arguments import regression_counts, unit_counts
from relzoo.models.counts.covariates import Table
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.fleet import NO_RECORD, Fleet
from relzoo.models.counts.overdispersed import beta_binomial_cdf_range
from relzoo.models.demands.regression import FleetDemandRegression
from relzoo.priors import Prior, PriorSet, lognormal
from relzoo.priors.fleets import default_alpha, spread_cautions
from relzoo.priors.text import PriorLike
from relzoo.spec.building import derive, own_dimension
from relzoo.spec.model_spec import build
from relzoo.spec.parameters import Parameter


def beta_binomial_model(trials: "BetaBinomial", priors: PriorSet) -> None:
    """Each unit's probability is drawn from a beta distribution, and is integrated out."""
    rows = trials.create_data()
    stated = {name: prior.create_variable(name) for name, prior in priors.items()}
    mean = derive("mean", trials.solve(stated, {})["mean"])  # the priors may be on alpha, beta or the odds
    if "odds" in stated:  # so that pm.do on the mean takes their place
        del stated["odds"]
        stated["mean"] = mean
    concentration = derive("concentration", trials.solve(stated, {})["concentration"])
    derive("alpha", mean * concentration)
    derive("beta", (1 - mean) * concentration)
    distributions.BetaBinomial(
        "observed_failures",
        n=rows["demands"],
        alpha=mean * concentration,
        beta=(1 - mean) * concentration,
        observed=rows["failures"],
        dims=own_dimension("unit"),
    )


class BetaBinomial(Fleet):
    name = "beta_binomial"
    pymc_model = staticmethod(beta_binomial_model)
    family = BINOMIAL
    mixture = BetaMixture
    title = "Probabilities of failure on demand that vary between units"
    formula = (
        "failures ~ Binomial(demands, probability); each unit's probability ~ Beta(alpha, beta); "
        "concentration = alpha + beta; mean = alpha / concentration; odds = alpha / beta"
    )
    latex = (r"x_i \sim \mathrm{Binomial}(n_i, p_i)", r"p_i \sim \mathrm{Beta}(\alpha, \beta)")
    reported = ("mean", "concentration", "alpha", "beta")
    arguments = ("alpha", "beta")
    parameters = (
        Parameter("concentration", alternatives={"alpha": "positive"}),
        Parameter("mean", "unit", alternatives={"odds": "positive", "beta": "positive"}),
    )
    default_basis = "centred on one failure in the units' mean number of demands"
    headline = "new_unit_probability"
    latent = ("new_unit_probability", "probability")

    @classmethod
    def example(cls) -> Self:
        return unit_counts(cls, [0, 1, 9, 4, 4, 0], [0, 20, 30, 40, 50, 20])

    def default_priors(self) -> dict[str, Prior]:
        """Alpha sets the units' spread in relation to their mean, however small that is; the concentration does not."""
        demands = self.data["demands"]
        return {"alpha": default_alpha(demands), "odds": lognormal(-math.log(demands[demands > 0].mean()), 4)}

    def adapted(self, preset: PriorSet) -> PriorSet:
        if {"rate", "probability"} & preset.keys():
            raise InputError(f"{preset} is a prior for one probability. Use --pooled, or binomial.")
        return preset

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        if {"concentration", "beta"} <= priors.keys():
            raise InputError("A prior on beta goes with one on alpha, and a prior on concentration with one on mean.")
        super().require_proper(priors)

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        if "mean" in free:
            odds = free["mean"] / (1 - free["mean"])
        else:
            odds = free["odds"] if "odds" in free else free["alpha"] / free["beta"]
        alpha = free["alpha"] if "alpha" in free else free["concentration"] * odds / (1 + odds)
        return {
            "alpha": alpha,
            "beta": alpha / odds,
            "concentration": alpha + alpha / odds,
            "mean": odds / (1 + odds),
            **free,
        }

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return distributions.BetaBinomial.log_likelihood(row["failures"], {**p, **row})

    def statistics(self) -> Columns:
        x, n = self.data["failures"], self.data["demands"]
        found: Columns = {"constant": numeric(log_choices, x, n).sum()}
        for name, values in (("failures", x), ("successes", n - x), ("demands", n)):
            found |= tallied(name, values)
            found[f"all {name}"] = values.sum()
        return found

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        alpha, beta = p["alpha"], p["beta"]
        failed = summed_excess("failures", alpha, statistics) - statistics["all failures"] * pt.log1p(beta / alpha)
        passed = summed_excess("successes", beta, statistics) - statistics["all successes"] * pt.log1p(alpha / beta)
        return statistics["constant"] + failed + passed - summed_excess("demands", alpha + beta, statistics)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return beta_binomial_cdf_range(row["failures"], row["demands"], p["alpha"], p["beta"])

    def degeneracy(self) -> str | None:
        return super().degeneracy() or ("No unit has two demands" if self.data["demands"].max() < 2 else None)

    def cautions(self, p: Columns) -> list[str]:
        if np.count_nonzero(self.data["demands"]) == 1 or self.data["demands"].max() < 2:
            return ["These data say nothing about variation between units, so the prior decides alpha."]
        return super().cautions(p) + spread_cautions(p, self.data["demands"])

    def new_unit_summary(
        self,
        p: Columns,
        levels: Sequence[float],
        parameters: Mapping[str, Json],
        priors: Mapping[str, Prior],
        integrator: Integrator | None,
    ) -> Estimate:
        mean, sd = self.unit_estimates(p, (), *NO_RECORD, integrator).loc[0, ["mean", "sd"]]
        percentiles = self.headline_quantiles(p, [*levels, 0.95])
        return Estimate(percentiles[:-1], mean, sd, "the prior's tail sets the mean" if mean > percentiles[-1] else "")


def beta_binomial(
    failures: ArrayLike | Reading,
    demands: ArrayLike | None = None,
    *,
    units: ArrayLike | None = None,
    data: Table | None = None,
    formula: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Model the probabilities of failure on demand of units that differ.

    Each unit's probability is drawn from Beta(alpha, beta). Those are integrated out, and the fit derives them again.

    Parameters
    ----------
    failures, demands : array_like
        The counts of each unit; or, in place of both, what `relzoo.datasets.demands` read.
    units : array_like, optional
        A distinct name for each unit.
    data : DataFrame or dict of columns, optional
        The covariates. The counts, their amounts and ``units`` may then name its columns.
    formula : str, optional
        Such as ``"maker + log(age)"``, as for lifetimes. The units then differ by a normal effect on the log odds.
    prior : optional
        On ``alpha`` or ``concentration``, and on ``mean``, its ``odds`` or ``beta``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> fit = rz.sample(rz.models.beta_binomial(rz.datasets.demands("rats")), method="exact")
    >>> print(fit.summary().loc["new_unit_probability", "mean"].round(2))
    0.14
    """
    if data is not None or formula is not None:
        regression = regression_counts(FleetDemandRegression, failures, demands, units, data, formula)
        return build(regression, prior, name)
    return build(unit_counts(BetaBinomial, failures, demands, units), prior, name)
