"""What the models of failures on demand share."""

import math
from abc import abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric, take
from relzoo.core.numerics.special import rising_excesses
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.datasets.unit_column import unit_labels
from relzoo.datasets.units import running_total_checks
from relzoo.distributions.counts import log_binomial
from relzoo.models.demands.records import demand_counts
from relzoo.models.rates.uncertain.reading import refuse_uncertain
from relzoo.priors import Prior, beta
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import ModelOptions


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


def _summed(x: Array, n: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """The beta-binomial probability of fewer than x failures, and the log of that of x."""
    order = np.argsort(-x, kind="stable")  # the rows that still have terms to add then come first
    x, n = x[order], n[order]
    log_term = rising_excesses(b, n) - rising_excesses(a + b, n) - n * np.log1p(a / b)
    below = np.zeros(log_term.shape)
    with np.errstate(all="ignore"):
        for k in range(int(x[0])):
            live = slice(np.count_nonzero(x > k))
            below[..., live] += np.exp(log_term[..., live])
            log_term[..., live] += np.log((n[live] - k) * ((a + k) / (k + 1)) / (b + (n[live] - k - 1)))
    back = np.argsort(order)
    return below[..., back], log_term[..., back]


def below_and_at(x: Array, n: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """The beta-binomial CDF just below x and at it. The rows ``x`` and ``n`` run along the last axis.

    Up to 200 failures it is a sum. Above, it is the chance that one beta variable exceeds another, by quadrature over
    the narrower.
    """
    below, log_term = _summed(np.where(x <= 200, x, 0), n, a, b)
    x, n, a, b = np.broadcast_arrays(x, n, a, b)
    if (many := x > 200).any():
        (x, n, a, b) = (each[many][:, None] for each in (x, n, a, b))
        levels = np.arange(0.5, 24) / 24
        over_count = special.betainc(a, b, special.betaincinv(x, n - x + 1, levels))
        over_fleet = special.betaincc(x, n - x + 1, special.betaincinv(a, b, levels))
        below[many] = np.where(n > a + b, over_count, over_fleet).mean(axis=1)
        log_term[many] = (
            special.betaln(a + x, b + n - x) - special.betaln(a, b) - special.betaln(x + 1, n - x + 1) - np.log1p(n)
        )[:, 0]
    return below.clip(0, 1), (below + np.exp(log_term)).clip(0, 1)


class Trials(Likelihood):
    """Failures in known numbers of demands. Unless a subclass says otherwise, they are binomial."""

    observed = "observed_failures"
    response = "failures"
    dtype = int

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return data | demand_counts(data["failures"], data["demands"])

    @classmethod
    @abstractmethod
    def log_odds(cls, p: Tensors, row: Tensors) -> Tensor:
        """Those of failure on one demand."""

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return log_binomial(row["failures"], row["demands"], self.log_odds(p, row))

    def chance(self, p: Columns, row: Columns) -> Array:
        """The probability of failure, on arrays."""
        return special.expit(numeric(self.log_odds, {name: p[name] for name in self.arguments}, row))

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return rng.binomial(row["demands"].astype(int), self.chance(p, row))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        x = row["failures"]
        n = row["demands"]
        chance = self.chance(p, row)
        at = np.where(x < n, special.betaincc(x + 1, np.maximum(n - x, 1), chance), 1.0)
        return np.where(x > 0, (at - np.exp(self.pointwise(p, row))).clip(0), 0.0), at

    def predictive_plot(self) -> str:
        return "calibration" if self.data["demands"].max() == 1 else "rootogram"

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        chance = self.chance(p, row)
        mean = chance * row["demands"]
        return {
            "zeros": (values == 0).sum(axis=1),
            "dispersion": ((values - mean) ** 2 / (mean * (1 - chance) + 1e-12)).sum(axis=1),
            "maximum": values.max(axis=1),
        }

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Pearson's test for scatter beyond the binomial's, with its variance corrected for small expected counts."""
        rows = take(self.grouping[0], self.grouping[0]["demands"] > 1)
        count, n = rows["count"], rows["demands"]
        if self.latent or (freedom := count.sum() - len(self.parameters)) < 2 or count @ rows["failures"] < 5:
            return []
        chance = np.median(self.chance(take(p, (slice(None), None)), rows) + 0 * n, axis=0).clip(1e-12, 1 - 1e-12)
        variance = n * chance * (1 - chance)
        ratio = count @ ((rows["failures"] - n * chance) ** 2 / variance) / freedom
        scale = max(1 + count @ (1 / variance - 6 / n) / 2 / count.sum(), 1.0)
        p_value = float(special.chdtrc(freedom / scale, ratio * freedom / scale))
        finding = f"The failures' variance is {ratio:.3g} times a binomial model's: p = {p_value:.2g}."
        remedy = "The intervals are too narrow. The rows may differ in their probabilities, or failures may cluster."
        return [
            Check.judged("dispersion", finding, remedy, p_value < 0.03, "Do the failures scatter as binomial ones do?")
        ]

    def degeneracy(self) -> str | None:
        if not self.data["failures"].any():
            return "There are no failures"
        return "Every demand failed" if (self.data["failures"] == self.data["demands"]).all() else None

    def cautions(self, p: Columns) -> list[str]:
        cause = Trials.degeneracy(self)
        return (
            [f"{cause}, so the data limit the probability on one side only. The prior decides the rest."]
            if cause
            else []
        )

    @property
    def jeffreys_mean(self) -> float:
        """The mean of one common probability under Jeffreys' prior."""
        return float((self.data["failures"].sum() + 0.5) / (self.data["demands"].sum() + 1))


class UnitTrials(Trials):
    """Demands on named units."""

    dimension = "unit"

    @classmethod
    def of(
        cls, failures: ArrayLike | Reading, demands: ArrayLike | None = None, units: ArrayLike | None = None
    ) -> Self:
        """Validate a factory's arguments."""
        refuse_uncertain("binomial", failures, demands)
        if isinstance(failures, Reading):
            failures.require("demands", {"demands"}, demands, units)
            if "x" in failures.columns:
                raise InputError("A table that was read with over= is for the model logistic.")
            found = cls.of(failures["failures"], failures["demands"], failures.columns.get("units"))
            return found.changed(origin=failures.input)
        if demands is None:
            raise InputError("Give each unit's number of demands.")
        provenance = Provenance().checked(*running_total_checks(failures, demands))
        return cls(demand_counts(failures, demands), ModelOptions(labels=unit_labels(units, failures)), provenance)
