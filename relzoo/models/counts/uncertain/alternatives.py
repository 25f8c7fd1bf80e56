"""Expand uncertain counts and amounts into sources, each with weighted alternatives of what was observed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.evidence import Applies, UncertainAmount, UncertainCount, whole_count

MAX_ALTERNATIVES = 5000
MAX_NODES = 1500
_REACH = 6.0  # standard deviations

type Given = ArrayLike | UncertainCount | UncertainAmount | Applies | Sequence[object] | None


@dataclass(frozen=True)
class Source:
    """One body of evidence. Exactly one of its alternatives is true, and its likelihood is raised to ``power``."""

    counts: Array
    amounts: Array
    weights: Array
    methods: tuple[str, ...] = ()
    power: float = 1.0

    @property
    def averaged(self) -> bool:
        """Whether its posteriors are averaged."""
        return "posterior" in self.methods


@dataclass
class Evidence:
    """Independent sources. One at most is averaged, and then it is the first."""

    sources: list[Source] = field(default_factory=list)

    @property
    def methods(self) -> list[str]:
        """Those that are used, in order."""
        return list(dict.fromkeys(method for source in self.sources for method in source.methods))


def is_uncertain(*given: object) -> bool:
    """Whether any of these arguments holds uncertain evidence."""
    kinds = UncertainCount | UncertainAmount
    listed = (each for each in given if isinstance(each, list | tuple) or getattr(each, "dtype", None) == np.dtype("O"))
    return any(isinstance(each, kinds) for each in given) or any(
        isinstance(item, kinds) for each in listed for item in _items(each)
    )


def _items(given: object) -> list[object]:
    return (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str) and np.ndim(np.asarray(given, object))
        else [given]
    )


def _nodes(amount: UncertainAmount, count: float) -> tuple[Array, Array]:
    """Values of an uncertain amount, so close together that the likelihoods of neighbours overlap."""
    low, high = amount.prior.quantile([0.16, 0.84])
    spread = math.log(high / low) / 2 if low > 0 else math.inf
    size = max(81.0, 4 * _REACH * spread * math.sqrt(count + 1))
    if size > MAX_NODES:
        raise InputError(f"With {count:g} events, the amount {amount.prior} is too uncertain to average over.")
    scores = np.linspace(-_REACH, _REACH, int(size))
    return amount.prior.quantile(special.ndtr(scores)), special.softmax(-(scores**2) / 2)


def _sources_of_row(count: object, amount: object) -> list[Source]:
    if isinstance(count, UncertainAmount) or isinstance(amount, UncertainCount):
        raise InputError("between and weighted stand for a count, and uncertain for an exposure or for demands.")
    methods: tuple[str, ...] = ()
    if isinstance(count, UncertainCount):
        counts = np.array(count.counts)
        weights = np.array(count.weights)
        methods = (count.method,)
    else:
        counts, weights = np.array([whole_count(count)]), np.ones(1)
    if isinstance(amount, UncertainAmount):
        if "weighted_likelihood" in methods or (methods and ("posterior" in methods) != (amount.method == "posterior")):
            raise InputError("Where a row's count and amount are both uncertain, average both in the same way.")
        amounts, shares = _nodes(amount, counts.max())
        methods += ("posterior" if amount.method == "posterior" else "joint",)
    else:
        amounts = np.array([real_number("An exposure or a number of demands", amount)])
        shares = np.ones(1)
        if amounts[0] < 0:
            raise InputError("An exposure or a number of demands cannot be negative.")
    if "weighted_likelihood" in methods:
        return [Source(np.array([x]), amounts, shares, methods, weight) for x, weight in zip(counts, weights)]
    both = np.outer(weights, shares).ravel()
    return [Source(counts.repeat(len(amounts)), np.tile(amounts, len(counts)), both, methods)]


def _discounted(source: Source, share: float, wholly_or_not: bool) -> Source:
    if not 0 <= share <= 1:
        raise InputError(f"An applicability lies between 0 and 1, not at {share:g}.")
    if not wholly_or_not:
        if source.averaged and share < 1:
            raise InputError("A row cannot have both a power and posterior averaging. Average its likelihoods instead.")
        return replace(source, power=source.power * share, methods=(*source.methods, "power"))
    if source.methods and not source.averaged:
        raise InputError("A row that may not apply must have its posteriors averaged, and not its likelihoods.")
    weights = np.r_[share * source.weights, 1 - share]
    return Source(np.r_[source.counts, 0], np.r_[source.amounts, 0], weights, ("posterior",))


def _combined(first: Source, second: Source) -> Source:
    """Every pair of alternatives. For one common value, only the sums matter to a posterior."""
    if len(first.counts) * len(second.counts) > 20 * MAX_ALTERNATIVES:
        raise InputError("There are too many combinations of these rows to average. Average the likelihoods instead.")
    sums = [np.add.outer(*pair).ravel() for pair in ((first.counts, second.counts), (first.amounts, second.amounts))]
    weights = pd.Series(np.outer(first.weights, second.weights).ravel()).groupby(sums).sum()
    counts, amounts = (weights.index.get_level_values(level).to_numpy() for level in (0, 1))
    return Source(counts, amounts, weights.to_numpy(), ("posterior",))


def _possible(source: Source, out_of: bool) -> Source:
    """Without the alternatives that have no weight, or that an uncertain amount rules out."""
    possible = source.counts <= source.amounts if out_of else (source.amounts > 0) | (source.counts == 0)
    may_be_ruled_out = len(set(source.amounts)) > 80 and possible.any()
    if not (possible.all() or may_be_ruled_out):
        at = int(np.argmin(possible))
        raise InputError(f"{source.counts[at]:g} failures cannot occur in {source.amounts[at]:g}. Correct one of them.")
    kept = possible & (source.weights > 0)
    return replace(source, counts=source.counts[kept], amounts=source.amounts[kept], weights=source.weights[kept])


def gathered(sources: Sequence[Source], out_of: bool) -> Evidence:
    """Check the sources, and join those that are averaged. With ``out_of``, a count cannot exceed its amount."""
    sources = [_possible(source, out_of) for source in sources if source.power > 0]
    averaged = [source for source in sources if source.averaged]
    while len(averaged) > 1:
        averaged = [_combined(*averaged[:2]), *averaged[2:]]
    found = Evidence([*averaged, *(source for source in sources if not source.averaged)])
    if not any(source.amounts.any() for source in found.sources):
        raise InputError("No row with any exposure or demands applies, so there are no data.")
    sizes = [len(source.counts) for source in found.sources]
    if max(sizes) > MAX_ALTERNATIVES or len(sizes) * max(sizes) > 20 * MAX_ALTERNATIVES or len(sizes) > 1000:
        raise InputError("This evidence has too many rows or alternatives. Sum the rows that are certain into one.")
    return found


def sources_of(counts: Given, amounts: Given, applicability: Given) -> list[Source]:
    """From a factory's arguments, each of which is one value or has one for each row."""
    if amounts is None:
        raise InputError("Give each row's exposure or demands.")
    columns = [_items(counts), _items(amounts)]
    if applicability is not None:
        columns.append(_items(applicability.chances if isinstance(applicability, Applies) else applicability))
    size = len(columns[0])
    if not size or any(len(column) not in (1, size) for column in columns) or (size > 1 and is_lone(amounts)):
        raise InputError("Give one count, one amount and any applicability for each row.")
    found = []
    for count, amount, *share in zip(*(column * (size // len(column)) for column in columns)):
        for source in _sources_of_row(count, amount):
            stated = [real_number("An applicability", each) for each in share]
            found.append(_discounted(source, stated[0], isinstance(applicability, Applies)) if stated else source)
    return found


def is_lone(amounts: Given) -> bool:
    """Whether one uncertain amount was given for several rows, of which it could be the total or each one's own."""
    return isinstance(amounts, UncertainAmount)
