"""The likelihood of uncertain evidence on one parameter. A row is one alternative of one source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, blocks, numeric
from relzoo.core.provenance import Origin
from relzoo.distributions.uncertain_counts import NEVER, UncertainCounts, log_sums
from relzoo.evidence import METHODS
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.uncertain.alternatives import Source, gathered
from relzoo.priors import Prior, PriorSet
from relzoo.priors.maths import NUMPY, finite_ends, from_line, to_line
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import ModelOptions


def uncertain_model(evidence: "Uncertain", priors: PriorSet) -> None:
    """One rate or probability, from sources whose records each have weighted alternatives."""
    rows = evidence.create_data()
    evidence.distribution(
        evidence.observed,
        priors[evidence.headline].create_variable(evidence.headline),
        amount=rows[evidence.family.amount],
        source=rows["source"],
        log_weight=pt.log(rows["weight"]) - rows["log_normaliser"],
        power=rows["power"],
        observed=rows[evidence.response],
        dims=own_dimension("alternative"),
    )


def _grid(prior: Prior, estimates: Array) -> Array:
    """Points on the prior's line that are close together under the prior, around the data and between the two."""
    ends = finite_ends(prior.support)
    values = np.r_[estimates, prior.quantile(special.ndtr(np.linspace(-7, 7, 1001))) if prior.proper else []]
    with np.errstate(all="ignore"):
        line = to_line(NUMPY, values, *ends)[0]
    line = line[np.abs(line) < 700]
    middle = np.linspace(max(line.min(), np.median(line) - 40) - 10, min(line.max(), np.median(line) + 40) + 5, 8000)
    return np.unique(np.r_[line, middle, np.linspace(-700, 700, 1401)])


@dataclass(frozen=True, kw_only=True)
class UncertainOptions(ModelOptions):
    """``methods`` are the keys in `METHODS` of those that the evidence needs."""

    methods: Sequence[str] = ()


class Uncertain(Counts):
    """Comes before the pooled likelihood among a class's bases, so that either's fit can be the other's prior."""

    options: UncertainOptions
    options_type = UncertainOptions
    separable = False
    dimension = "alternative"
    distribution: type[UncertainCounts]

    @classmethod
    def of_sources(cls, sources: Sequence[Source], origin: Origin = None) -> Self:
        """Validate the evidence."""
        evidence = gathered(sources, out_of=not cls.family.is_rate)
        sizes = [len(source.counts) for source in evidence.sources]
        data = {
            cls.response: np.concatenate([source.counts for source in evidence.sources]),
            cls.family.amount: np.concatenate([source.amounts for source in evidence.sources]),
            "source": np.arange(len(sizes)).repeat(sizes),
            "weight": np.concatenate([source.weights for source in evidence.sources]),
            "power": np.repeat([source.power for source in evidence.sources], sizes),
            "log_normaliser": np.zeros(sum(sizes)),
        }
        return cls(data, UncertainOptions(methods=evidence.methods), origin)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        raise InputError("Uncertain evidence cannot be changed in place. Call the factory again.")

    @property
    def has_marginal_likelihood(self) -> bool:
        """Whether the likelihood's integral over the prior is the probability of the data."""
        return not {"posterior", "weighted_likelihood"} & set(self.options.methods) and self.data["power"].min() == 1

    @property
    def is_averaged(self) -> bool:
        """Whether the first source's posteriors are averaged, so that the likelihood depends on the prior."""
        return "posterior" in self.options.methods

    @property
    def jeffreys_mean(self) -> float:
        """There is no one count from which to take it."""
        return np.nan

    @property
    def method_sentence(self) -> str:
        """What was done with the uncertainty."""
        return (
            f"The evidence is uncertain, and was treated by {listing(METHODS[each] for each in self.options.methods)}."
        )

    def statistics(self) -> Columns:
        source = self.data["source"].astype(int)
        column = pd.Series(source).groupby(source).cumcount().to_numpy()
        stated = {"events": self.data[self.response], "amounts": self.amounts}
        stated["log_weights"] = np.log(self.data["weight"]) - self.data["log_normaliser"]
        found = {
            name: np.full((source.max() + 1, column.max() + 1), NEVER * (name == "log_weights")) for name in stated
        }
        for name, values in stated.items():
            found[name][source, column] = values
        return found | {"powers": self.data["power"][column == 0]}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        terms = statistics["log_weights"] + self.distribution.term(
            p[self.headline], statistics["events"], statistics["amounts"]
        )
        return (statistics["powers"] * log_sums(terms)).sum()

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        weights = {"log_weight": pt.log(row["weight"]) - row["log_normaliser"], "amount": row[self.family.amount]}
        return self.distribution.log_likelihood(row[self.response], {"parameter": p[self.headline], **row, **weights})

    def pointwise(self, p: Columns, row: Columns) -> Array:
        value = np.asarray(p[self.headline])
        share = self.log_total({self.headline: value.ravel()}).reshape(value.shape) / len(self.counts)
        return share + 0 * row["source"]

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        return {}

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        return []

    @property
    def _estimates(self) -> Array:
        """Each alternative's own mean under Jeffreys' prior."""
        exposed = self.amounts > 0
        return self.family.jeffreys_mean(self.data[self.response][exposed], self.amounts[exposed])

    def mode_hints(self) -> dict[str, list[float]]:
        """The estimates of alternatives that are too far apart to share a mode."""
        errors = (self.data[self.response][self.amounts > 0] + 0.5) ** -0.5
        order = np.argsort(self._estimates)
        estimates, errors = self._estimates[order], errors[order]
        apart = np.diff(np.log(estimates)) > np.minimum(errors[1:], errors[:-1])
        if not apart.any() or np.bincount(self.data["source"].astype(int)).max() == 1:
            return {}
        return {self.headline: [float(np.median(group)) for group in np.split(estimates, np.flatnonzero(apart) + 1)]}

    def under(self, priors: PriorSet, earlier: Sequence[Likelihood]) -> Self:
        """An average of posteriors is an average of likelihoods, each over its own probability under the prior."""
        if not self.is_averaged:
            return self
        prior = priors[self.headline]
        first = self.data["source"] == 0
        z = _grid(prior, self._estimates)
        with np.errstate(all="ignore"):
            values, log_slopes = from_line(NUMPY, z, *finite_ends(prior.support))
            if prior.bounds(*prior.parameters) is None:
                raise InputError(f"Posterior averaging needs a formula for the density of {prior}.")
            others: Likelihood = self.changed(data=self.data | {"power": self.data["power"] * ~first})
            logs = prior.log_density_at(values) + log_slopes
            logs = logs + sum(each.log_total({self.headline: values}) for each in (others, *earlier))
        usable = np.isfinite(logs)
        logs = (logs + np.log(np.gradient(z)))[usable]
        values = values[usable]
        counts, amounts = (self.data[name][first, None] for name in (self.response, self.family.amount))
        normalisers = np.zeros(len(first))
        normalisers[first] = np.concatenate(
            [
                special.logsumexp(logs + numeric(self.distribution.term, values, counts[block], amounts[block]), axis=1)
                for block in blocks(len(counts), len(values))
            ]
        )
        return self.changed(data=self.data | {"log_normaliser": normalisers})

    def weights_given(self, values: Array) -> Array:
        """Each alternative's weight after the data, from equally weighted points of the posterior."""
        data, found = self.data, np.empty(len(self.counts))
        for source in np.unique(data["source"]):
            own = data["source"] == source
            terms = numeric(
                self.distribution.term, values[:, None], data[self.response][own], data[self.family.amount][own]
            )
            found[own] = special.softmax(terms + np.log(data["weight"][own]) - data["log_normaliser"][own], 1).mean(0)
        return found
