"""What the models of event counts share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Self

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric, take
from relzoo.core.numerics.special import x_log_y
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import HOUR
from relzoo.datasets.durations import without_durations
from relzoo.datasets.unit_column import unit_labels
from relzoo.datasets.units import named_provenance, running_total_checks
from relzoo.models.rates.records import event_counts
from relzoo.models.rates.uncertain.reading import refuse_uncertain
from relzoo.priors import Prior, PriorSet, gamma
from relzoo.priors.industry_averages import conflict, industry_notes, industry_row
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import ModelOptions


class Counts(Likelihood):
    """Events in known exposures. Unless a subclass says otherwise, they are Poisson."""

    observed = "observed_events"
    response = "events"
    dtype = int
    if_scattered = "The intervals are too narrow. The rows may differ in their rates, or events may come in clusters."

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return event_counts(data["events"], data["exposure"])

    @classmethod
    @abstractmethod
    def expected(cls, p: Tensors, row: Tensors) -> Tensor:
        """The mean count."""

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        mean = self.expected(p, row)
        return x_log_y(row["events"], mean) - mean - pt.gammaln(row["events"] + 1)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return rng.poisson(np.minimum(numeric(self.expected, p, row), 1e18))

    def cdf(self, events: Array, p: Columns, row: Columns) -> Array:
        """The probability of at most this many events."""
        return special.pdtr(events, numeric(self.expected, p, row))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        events = row["events"]
        at = self.cdf(events, p, row)
        return np.where(events > 0, (at - np.exp(self.pointwise(p, row))).clip(0), 0.0), at

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Pearson's test for scatter beyond the Poisson's, with its variance corrected for small expected counts."""
        rows = take(self.grouping[0], self.grouping[0]["exposure"] > 0)
        count = rows["count"]
        if self.latent or (freedom := count.sum() - len(self.parameters)) < 2 or count @ rows["events"] < 5:
            return []
        mean = np.median(numeric(self.expected, take(p, (slice(None), None)), rows), axis=0).clip(1e-12)
        ratio = count @ ((rows["events"] - mean) ** 2 / mean) / freedom
        scale = 1 + count @ (1 / mean) / 2 / count.sum()
        p_value = float(special.chdtrc(freedom / scale, ratio * freedom / scale))
        finding = f"The counts' variance is {ratio:.3g} times a Poisson model's: p = {p_value:.2g}."
        remedy = self.if_scattered
        return [
            Check.judged("dispersion", finding, remedy, p_value < 0.03, "Do the counts scatter as Poisson counts do?")
        ]

    def degeneracy(self) -> str | None:
        return None if self.data["events"].any() else "There are no events"

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        mean = numeric(self.expected, p, row)
        return {
            "zeros": (values == 0).sum(axis=1),
            "dispersion": ((values - mean) ** 2 / np.where(mean > 0, mean, 1)).sum(axis=1),
            "maximum": values.max(axis=1),
        }


class Rates(Counts):
    """Events at named units."""

    dimension = "unit"

    @classmethod
    def of(
        cls, events: ArrayLike | Reading, exposure: ArrayLike | None, units: ArrayLike | None, exposure_unit: str | None
    ) -> Self:
        """Validate a factory's arguments."""
        refuse_uncertain("poisson_rate", events, exposure)
        if isinstance(events, Reading):
            events.require("rates", {"events"}, exposure, units)
            found = cls.of(events["events"], events["exposure"], events.columns.get("units"), None)
            return found.changed(origin=Provenance.of(events.input).in_unit(exposure_unit))
        if exposure is None:
            raise InputError("Give each unit's exposure.")
        times, exposure_unit = without_durations({"exposure": exposure}, exposure_unit)
        exposure = times["exposure"]
        data = event_counts(events, exposure)
        provenance = named_provenance(exposure).in_unit(exposure_unit)
        provenance = provenance.checked(*running_total_checks(events, exposure))
        return cls(data, ModelOptions(labels=unit_labels(units, events)), provenance)

    def adapted(self, preset: PriorSet) -> PriorSet:
        if (row := industry_row(preset)) is None:
            return preset
        if row["distribution"] != "gamma":
            raise InputError(f"{preset} is a probability per demand, not a rate. Use 'relzoo demand', or binomial.")
        if self.latent:
            raise InputError(f"{preset} is a prior for one rate. Use --pooled, or poisson_rate.")
        if self.unit is None or not self.unit.is_time:
            raise InputError(
                f"{preset} is {row['units']}. Give the data's unit of time with --exposure-unit (exposure_unit=)."
            )
        prior = gamma(float(row["alpha"]), float(row["beta"]) * HOUR.size_in(self.unit))
        return PriorSet({"rate": prior}, preset.label)

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        return industry_notes(priors)

    def prior_checks(self, priors: PriorSet) -> list[Check]:
        if (row := industry_row(priors)) is None or not self.separable:
            return []
        (a, b) = priors["rate"].parameters
        x = self.data["events"].sum()
        t = self.data["exposure"].sum()
        tails = special.betainc(a, x + 1, b / (b + t)), special.betainc(x, a, t / (b + t)) if x else 1.0
        checks = [
            Check.judged("prior_conflict", *conflict(x, *tails, a / b, t), "Do the data agree with the industry prior?")
        ]
        if "foot" in row["units"]:
            finding = f"{priors} is per hour and per foot, so the exposure must be time multiplied by feet of pipe."
            checks.append(Check.judged("prior_unit", finding, "Confirm that it is.", True, "Is the exposure per foot?"))
        return checks

    @property
    def jeffreys_mean(self) -> float:
        """The mean of one common rate under Jeffreys' prior, which no tail can inflate."""
        return float((self.data["events"].sum() + 0.5) / self.data["exposure"].sum())

    @abstractmethod
    def rate_components(self, p: Columns, events: Array, exposure: Array) -> tuple[Array, Array | None]:
        """The posterior rate of units with these data (a new unit has none), one row each.

        Either the shapes and rates of gamma distributions to be mixed equally, or draws and None.
        """
