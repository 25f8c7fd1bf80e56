"""Probabilities of failure that vary between units, with the units' own integrated out."""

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
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.mixtures import (
    BetaMixture,
    condense,
    new_unit_quantiles,
    quantiles_of_one,
    side_for,
    unit_moments,
    unit_table,
)
from relzoo.core.numerics.rising import summed_excess, tallied
from relzoo.core.numerics.special import rising_excesses
from relzoo.core.numerics.summaries import Estimate
from relzoo.core.readback import Reading
from relzoo.distributions.counts import log_choices
from relzoo.models.count_regression.data import Table
from relzoo.models.count_regression.factories import demand_regression
from relzoo.models.demands.trials import UnitTrials, below_and_at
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
    implied = trials.solve(stated, {})  # the priors may be on alpha, beta or the odds
    concentration = derive("concentration", implied["concentration"])
    mean = derive("mean", implied["mean"])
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


class BetaBinomial(UnitTrials):
    name = "beta_binomial"
    pymc_model = staticmethod(beta_binomial_model)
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
    exported = ("mean",)

    @classmethod
    def example(cls) -> Self:
        return cls.of([0, 1, 9, 4, 4, 0], [0, 20, 30, 40, 50, 20])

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

    @classmethod
    def log_odds(cls, p: Tensors, row: Tensors) -> Tensor:
        return pt.log(p["alpha"]) - pt.log(p["beta"])

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return distributions.BetaBinomial.log_likelihood(row["failures"], {**p, **row})

    def pointwise(self, p: Columns, row: Columns) -> Array:
        """The log-gamma terms are the costly ones, and are needed only for the distinct counts."""
        a, b = p["alpha"], p["beta"]
        x, n = row["failures"], row["demands"]
        binomial = numeric(log_choices, x, n) - x * np.log1p(b / a) - (n - x) * np.log1p(a / b)
        return binomial + rising_excesses(a, x) + rising_excesses(b, n - x) - rising_excesses(a + b, n)

    def statistics(self) -> Columns:
        x, n = self.data["failures"], self.data["demands"]
        found: Columns = {"constant": numeric(log_choices, x, n).sum()}
        for name, values in (("failures", x), ("successes", n - x), ("demands", n)):
            found |= tallied(name, values)
            found[f"all {name}"] = values.sum()
        return found

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        (a, b) = (p[name] for name in self.arguments)
        s = statistics
        binomial = s["constant"] - s["all failures"] * pt.log1p(b / a) - s["all successes"] * pt.log1p(a / b)
        excess = summed_excess("failures", a, s) + summed_excess("successes", b, s) - summed_excess("demands", a + b, s)
        return binomial + excess

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        size = np.broadcast_shapes(p["alpha"].shape, row["demands"].shape)
        return rng.binomial(row["demands"].astype(int), rng.beta(p["alpha"], p["beta"], size))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return below_and_at(row["failures"], row["demands"], p["alpha"], p["beta"])

    def degeneracy(self) -> str | None:
        return super().degeneracy() or ("No unit has two demands" if self.data["demands"].max() < 2 else None)

    def cautions(self, p: Columns) -> list[str]:
        if np.count_nonzero(self.data["demands"]) == 1 or self.data["demands"].max() < 2:
            return ["These data say nothing about variation between units, so the prior decides alpha."]
        return super().cautions(p) + spread_cautions(p, self.data["demands"])

    def components(self, p: Columns, failures: Array, demands: Array) -> tuple[Array, Array]:
        """The betas whose equal mixture is the posterior of units with these data, one row each."""
        alpha, odds = condense(p["alpha"], p["alpha"] / p["beta"], side_for(len(failures)))
        return alpha + failures[:, None], alpha / odds + (demands - failures)[:, None]

    def headline_quantiles(self, p: Columns, levels: Sequence[float]) -> Array:
        return quantiles_of_one(BetaMixture(*self.components(p, np.zeros(1), np.zeros(1))), levels)

    def latent_draws(self, rng: np.random.Generator, p: Columns, *, by_row: bool) -> Columns:
        draws = {self.headline: rng.beta(p["alpha"], p["beta"])}
        x = self.data["failures"]
        n = self.data["demands"]
        return draws | (
            {"probability": rng.beta(p["alpha"][:, None] + x, p["beta"][:, None] + (n - x))} if by_row else {}
        )

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        def quantile(q: Columns, shares: Array) -> Array:
            return special.betaincinv(q["alpha"], q["beta"], shares)

        return {"a new unit's probability": new_unit_quantiles(quantile, p, weights, levels)}

    def _unit_moments(self, integrator: Integrator, failures: Array, demands: Array, rough: Array) -> Array:
        """The mean and sd of each of these units."""

        def raw(q: Columns, rows: int | slice) -> tuple[Array, Array]:
            a = q["alpha"] + failures[rows, None]
            total = q["concentration"] + demands[rows, None]
            return a / total, a / total * (a + 1) / (total + 1)

        return unit_moments(integrator, raw, int(demands.argmin()), rough)

    def new_unit_summary(
        self,
        p: Columns,
        levels: Sequence[float],
        parameters: Mapping[str, Json],
        priors: Mapping[str, Prior],
        integrator: Integrator | None,
    ) -> Estimate:
        none = np.zeros(1)
        mixture = BetaMixture(*self.components(p, none, none))
        moments = np.column_stack([mixture.mean(), mixture.sd()])
        if integrator:
            moments = self._unit_moments(integrator, none, none, moments)
        mean, sd = moments[0]
        percentiles = quantiles_of_one(mixture, [*levels, 0.95])
        return Estimate(percentiles[:-1], mean, sd, "the prior's tail sets the mean" if mean > percentiles[-1] else "")

    def units_summary(
        self, p: Columns, levels: Sequence[float], new: Json, integrator: Integrator | None
    ) -> pd.DataFrame:
        distinct, position = self.grouping
        failures, demands = distinct["failures"], distinct["demands"]
        a, b = self.components(p, failures, demands)
        units = unit_table(lambda block: BetaMixture(a[block], b[block]), a.shape, levels)
        if integrator:
            units[["mean", "sd"]] = self._unit_moments(integrator, failures, demands, units[["mean", "sd"]].to_numpy())
        return units.iloc[position].set_axis([f"probability[{label}]" for label in self.labels or ()])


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
        return build(demand_regression((failures, demands, units), data, formula, differ=True), prior, name)
    return build(BetaBinomial.of(failures, demands, units), prior, name)
