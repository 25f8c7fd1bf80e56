"""The base of every likelihood of counts."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.core.units import Unit
from relzoo.models.counts.families import Family
from relzoo.priors import Prior, PriorSet
from relzoo.priors.industry_averages import industry_notes, industry_row
from relzoo.spec.likelihood import Likelihood


class Counts(Likelihood):
    """Each row has a count out of a known amount. A model gives its ``family`` and each row's `expected` count.

    The draws and the CDF here are the family's own, so a model in which the units differ replaces those two.

    Attributes
    ----------
    family
        Poisson or binomial. It names the two columns and the observed variable.
    units_differ
        Whether each unit has an effect of its own, so that the counts are overdispersed.
    if_overdispersed
        The remedy, for when they are and the model does not allow for it.
    """

    family: ClassVar[Family]
    units_differ: ClassVar[bool] = False
    if_overdispersed = "The intervals are too narrow. The rows may differ, or events may come in clusters."
    dtype = int

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if family := getattr(cls, "family", None):
            cls.response = family.count
            cls.observed = f"observed_{family.count}"

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return data | cls.family.validated(data[cls.family.count], data[cls.family.amount])

    @property
    def amounts(self) -> Array:
        """Each row's exposure or demands."""
        return self.data[self.family.amount]

    @property
    def exposure_unit(self) -> Unit | None:
        """That of the exposure, if it is known. Demands have none."""
        return self.unit if self.family.is_rate else None

    @property
    def totals(self) -> tuple[float, float]:
        """The sum of the counts, and that of their amounts."""
        return float(self.data[self.response].sum()), float(self.amounts.sum())

    @property
    def jeffreys_mean(self) -> float:
        """The mean of one common rate or probability under Jeffreys' prior, which no tail can inflate."""
        return float(self.family.jeffreys_mean(self.data[self.response].sum(), self.amounts.sum()))

    def industry_average(self, preset: PriorSet) -> Mapping[str, str] | None:
        """The industry's row that a preset stands for, if it stands for one. One of the other family is refused."""
        row = industry_row(preset)
        if row is None or row["distribution"] == self.family.conjugate:
            return row
        if self.family.is_rate:
            raise InputError(f"{preset} is a probability per demand, not a rate. Use 'relzoo demand', or binomial.")
        raise InputError(f"{preset} is a rate {row['units']}, not a probability per demand. Use 'relzoo rate'.")

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        return industry_notes(priors)

    # Predictions

    @abstractmethod
    def expected(self, p: Columns, row: Columns) -> Array:
        """Each row's mean count at each draw."""

    def variance(self, mean: Array, row: Columns) -> Array:
        """That of the family's counts with these means."""
        return mean * (1 - mean / self.family.trials(row[self.family.amount]).clip(1))

    def moments(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        """The mean and the variance by which Pearson's residuals are standardised."""
        mean = self.expected(p, row)
        return mean, self.variance(mean, row)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return self.family.draw(rng, self.expected(p, row), row[self.family.amount])

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        counts, amounts = row[self.response], row[self.family.amount]
        mean = self.expected(p, row)
        return self.family.cdf(counts - 1, mean, amounts), self.family.cdf(counts, mean, amounts)

    # Checks

    def predictive_plot(self) -> str:
        return "calibration" if self.family.trials(self.amounts).max() == 1 else "rootogram"

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        mean, variance = self.moments(p, row)
        squares = (values - mean) ** 2 / (variance + 1e-12)
        return {"zeros": (values == 0).sum(axis=1), "dispersion": squares.sum(axis=1), "maximum": values.max(axis=1)}

    def fitted(self, p: Columns, rows: Columns) -> Array:
        """Each row's fitted count: the posterior median of its mean."""
        return np.median(self.expected(take(p, (slice(None), None)), rows), axis=0)

    def excess_kurtosis(self, variance: Array, rows: Columns) -> Array:
        """That of each row's count. It widens the distribution of Pearson's statistic where few are expected."""
        return 1 / variance - 6 / self.family.trials(rows[self.family.amount])

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Pearson's test for overdispersion. A row with no exposure, or with one demand, cannot show any."""
        if self.units_differ:
            return []
        distinct = self.grouping[0]
        amounts = distinct[self.family.amount]
        rows = take(distinct, (amounts > 0) & (self.family.trials(amounts) > 1))
        repeats, counts = rows["count"], rows[self.response]
        freedom = repeats.sum() - len(self.parameters)
        if freedom < 2 or repeats @ counts < 5:
            return []
        mean = self.fitted(p, rows)
        variance = self.variance(mean, rows).clip(1e-12)
        statistic = repeats @ ((counts - mean) ** 2 / variance)
        scale = max(1 + np.average(self.excess_kurtosis(variance, rows), weights=repeats) / 2, 1.0)
        p_value = float(special.chdtrc(freedom / scale, statistic / scale))
        name = self.family.name
        finding = f"The counts' variance is {statistic / freedom:.3g} times a {name} model's: p = {p_value:.2g}."
        question = f"Do the counts scatter as {name} counts do?"
        return [Check.judged("dispersion", finding, self.if_overdispersed, p_value < 0.03, question)]

    def degeneracy(self) -> str | None:
        counts = self.data[self.response]
        if not counts.any():
            return f"There are no {self.response}"
        return "Every demand failed" if (counts == self.family.trials(self.amounts)).all() else None

    def cautions(self, p: Columns) -> list[str]:
        cause = Counts.degeneracy(self)
        if cause is None:
            return []
        side = "below" if self.data[self.response].any() else "above"
        return [f"{cause}, so the data only limit the {self.family.quantity} from {side}. The prior decides the rest."]
