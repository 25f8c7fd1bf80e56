"""Counts that are known only as weighted alternatives."""

from collections.abc import Sequence

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.by_formulas import ByFormulas, Draws
from relzoo.distributions.counts import log_choices, poisson_draws

NEVER = -1e300  # the log weight of what only fills out a matrix


def log_sums(terms: Tensor) -> Tensor:
    """The log of the sum of the exponentials, along the last axis."""
    highest = terms.max(axis=-1)
    return highest + pt.log(pt.exp(terms - highest[..., None]).sum(axis=-1))


class UncertainCounts(ByFormulas):
    """Each row is one alternative of a ``source``: a count out of an ``amount``, with a log weight.

    A source's likelihood is the weighted sum of its alternatives', raised to its ``power``. The rows are no separate
    observations, so each gets an equal share of the whole.
    """

    @classmethod
    def dist(
        cls, parameter: Tensor, amount: Tensor, source: Tensor, log_weight: Tensor, power: Tensor, **options: Tensor
    ) -> Tensor:
        """The distribution outside a model."""
        rows = {"amount": amount, "source": source, "log_weight": log_weight, "power": power}
        return cls.with_arguments({"parameter": parameter, **rows}, **options)

    @classmethod
    def term(cls, parameter: Tensor, count: Tensor, amount: Tensor) -> Tensor:
        """The log probability of one count."""
        raise NotImplementedError

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        source = arguments["source"]
        own = pt.eq(pt.arange(source.max() + 1)[:, None], source)
        terms = arguments["log_weight"] + cls.term(arguments["parameter"], value, arguments["amount"])
        whole = ((own * arguments["power"]).max(axis=1) * log_sums(pt.switch(own, terms, NEVER))).sum()
        return whole / source.shape[0] + 0 * source

    @classmethod
    def draws_like_the_data(cls, names: Sequence[str]) -> bool:
        return False


class UncertainPoisson(UncertainCounts):
    """Uncertain events in exposures, at one rate."""

    @classmethod
    def term(cls, parameter: Tensor, count: Tensor, amount: Tensor) -> Tensor:
        mean = parameter * amount
        return count * pt.log(pt.switch(count > 0, mean, 1.0)) - mean - pt.gammaln(count + 1)

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        return poisson_draws(draws, arguments["parameter"] * arguments["amount"]).astype("float64")


class UncertainBinomial(UncertainCounts):
    """Uncertain failures in demands, at one probability."""

    @classmethod
    def term(cls, parameter: Tensor, count: Tensor, amount: Tensor) -> Tensor:
        failed = pt.switch(count > 0, parameter, 1.0)
        rest = pt.switch(amount > count, parameter, 0.0)
        return log_choices(count, amount) + count * pt.log(failed) + (amount - count) * pt.log1p(-rest)

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        return draws(pt.random.binomial, arguments["amount"].astype("int64"), arguments["parameter"]).astype("float64")
