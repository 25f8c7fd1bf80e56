"""What some likelihoods can do, beside the core that all have.

A likelihood has a capability if it has the methods. Where shared code asks in several places, a function here gives
the answer for a likelihood without it.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.summaries import Estimate, quantiles, weighted_quantiles
from relzoo.priors import Prior, PriorSet
from relzoo.spec.in_service import UnitsInService
from relzoo.spec.likelihood import Likelihood

# Priors


@runtime_checkable
class TakesPresets(Protocol):
    def adapted(self, preset: PriorSet) -> PriorSet:
        """A preset in this model's own terms and units. It is known by its label, so adapting it twice is safe."""


@runtime_checkable
class ChecksPriors(Protocol):
    def prior_checks(self, priors: PriorSet) -> list[Check]:
        """Tests of the data against what these priors predict."""


@runtime_checkable
class ExplainsPriors(Protocol):
    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        """What a reader needs in order to understand these priors."""


@runtime_checkable
class ReportsByPrior(Protocol):
    def reported_under(self, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        """The quantities that are reported under these priors."""


def reported_under(likelihood: Likelihood, priors: Mapping[str, Prior]) -> tuple[str, ...]:
    """The quantities that results show."""
    return likelihood.reported_under(priors) if isinstance(likelihood, ReportsByPrior) else likelihood.reported


@runtime_checkable
class Conjugate(Protocol):
    def conjugate(self, priors: Mapping[str, Prior]) -> tuple[Prior, float] | None:
        """For a model of one vector: its posterior and log marginal likelihood, if they have a closed form."""


def conjugate(likelihood: Likelihood, priors: Mapping[str, Prior]) -> tuple[Prior, float] | None:
    """The closed form of the posterior, if there is one."""
    return likelihood.conjugate(priors) if isinstance(likelihood, Conjugate) else None


@runtime_checkable
class HeavyTailed(Protocol):
    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """For each quantity known to lack moments, the order from which it does; NaN if they diverge both ways."""


def moment_limits(likelihood: Likelihood, priors: Mapping[str, Prior]) -> dict[str, float]:
    """The moments that are known not to exist."""
    return likelihood.moment_limits(priors) if isinstance(likelihood, HeavyTailed) else {}


@runtime_checkable
class DependsOnPrior(Protocol):
    """A likelihood whose form depends on the prior, as an average of posteriors does."""

    def under(self, priors: PriorSet, earlier: Sequence[Likelihood]) -> Likelihood:
        """The likelihood for these priors, times those of any earlier data."""

    @property
    def has_marginal_likelihood(self) -> bool:
        """Whether its integral over the prior is the probability of the data."""


# Maxima


@runtime_checkable
class SeveralModes(Protocol):
    """A likelihood that knows where its maxima may lie."""

    def mode_hints(self) -> dict[str, list[float]]:
        """For a parameter, a value near each."""


@runtime_checkable
class MaximisedOtherwise(Protocol):
    def for_maximum(self) -> Likelihood:
        """The likelihood whose maximum is the classical estimate, such as one with random effects integrated out."""


@runtime_checkable
class MayLackMaximum(Protocol):
    def degeneracy(self) -> str | None:
        """Why the likelihood has no finite maximum, where the data show it at a glance."""


# Answers


@runtime_checkable
class HasLatentUnits(Protocol):
    """A model of units whose own values are integrated out, and derived again from the draws."""

    def latent_draws(self, rng: np.random.Generator, p: Columns, *, by_row: bool) -> Columns:
        """Draws of what was integrated out. Those with one value a row come only if ``by_row``."""

    def new_unit_summary(
        self,
        p: Columns,
        levels: Sequence[float],
        parameters: Mapping[str, Json],
        priors: Mapping[str, Prior],
        integrator: Integrator | None,
    ) -> Estimate:
        """What the summary says of a new unit, given its rows for the parameters."""

    def units_summary(
        self, p: Columns, levels: Sequence[float], new: Json, integrator: Integrator | None
    ) -> pd.DataFrame:
        """The summary's row for each unit, given that for a new one."""

    def headline_quantiles(self, p: Columns, levels: Sequence[float]) -> Array:
        """Those of a new unit."""


def latent_draws(likelihood: Likelihood, rng: np.random.Generator, p: Columns, *, by_row: bool) -> Columns:
    """Draws of whatever was integrated out."""
    return likelihood.latent_draws(rng, p, by_row=by_row) if isinstance(likelihood, HasLatentUnits) else {}


def headline_quantiles(likelihood: Likelihood, p: Columns, levels: Sequence[float]) -> Array:
    """Quantiles of the quantity that an analyst asks about first."""
    if isinstance(likelihood, HasLatentUnits):
        return likelihood.headline_quantiles(p, levels)
    return quantiles(likelihood.headline_draws(p), levels)


@runtime_checkable
class ActedOn(Protocol):
    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        """Quantiles of the numbers that an analyst acts on, with one row for each row of weights on the draws."""


def acted_on(likelihood: Likelihood, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
    """Unless the model says otherwise, an analyst acts on the headline alone."""
    if isinstance(likelihood, ActedOn):
        return likelihood.acted_on(p, weights, levels)
    return {likelihood.headline: weighted_quantiles(likelihood.headline_draws(p), weights, levels)}


@runtime_checkable
class Forecasts(Protocol):
    def outlook(self, warranty: float | None) -> UnitsInService:
        """The units now in service, and the failures to come among them."""


def outlook_of(likelihood: Likelihood, warranty: float | None) -> UnitsInService:
    """What a forecast is made from."""
    if not isinstance(likelihood, Forecasts):
        raise InputError(f"The model {likelihood.name} makes no forecast. One of lifetimes or of repairs does.")
    return likelihood.outlook(warranty)


@runtime_checkable
class HasFragility(Protocol):
    """A model with the quantities ``intercept``, ``slope`` and ``median`` of a curve in its column ``load``."""

    def probit(self, p: Columns, load: Array) -> Array:
        """The normal quantile of the probability of failure."""


# Plots of replicated data


@runtime_checkable
class ChoosesPlot(Protocol):
    def predictive_plot(self) -> str:
        """What suits these data: "rootogram", "censored", "calibration", "distribution" or "pit"."""


def predictive_plot(likelihood: Likelihood) -> str:
    """The style in which to draw the data against their replicates."""
    if isinstance(likelihood, ChoosesPlot):
        return likelihood.predictive_plot()
    return "rootogram" if likelihood.dtype is int else "distribution"


@runtime_checkable
class MarksForArviz(Protocol):
    def for_arviz(self) -> Columns:
        """What ArviZ's plots look for among the constant data, beside the rows."""
