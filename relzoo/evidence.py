"""Evidence that is itself uncertain, to be given in place of a count, an exposure or a number of demands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, cast, get_args

from relzoo.core.errors import InputError, listing, real_number
from relzoo.priors import Prior
from relzoo.priors.text import PriorLike, checked_weights, one_prior

__all__ = ["applies", "between", "uncertain", "weighted"]

type Method = Literal["range", "posterior", "likelihood", "weighted_likelihood"]

MAX_COUNTS = 1000
METHODS: dict[str, str] = {
    "range": "the likelihood of a count in a range",
    "posterior": "posterior averaging",
    "likelihood": "likelihood averaging",
    "weighted_likelihood": "the weighted likelihood",
    "joint": "the joint model, which averages the likelihood over the uncertain amount",
    "power": "a power prior, which raises each row's likelihood to its applicability",
}


@dataclass(frozen=True)
class UncertainCount:
    """The counts that may have occurred, with their weights."""

    counts: tuple[float, ...]
    weights: tuple[float, ...]
    method: Method


@dataclass(frozen=True)
class UncertainAmount:
    """An exposure or a number of demands, with its distribution."""

    prior: Prior
    method: Method


@dataclass(frozen=True)
class Applies:
    """The probability that each row applies at all."""

    chances: tuple[float, ...]


def checked_method(given: str, *allowed: str) -> Method:
    """A method's name, which may end in "averaging"."""
    name = str(given).lower().replace("-", "_").replace(" ", "_").removesuffix("_averaging")
    allowed = allowed or get_args(Method.__value__)[1:]
    if (name := "likelihood" if name == "joint" else name) not in allowed:
        raise InputError(f"The method must be one of {listing(allowed)}, not {given!r}.")
    return cast(Method, name)


def whole_count(value: object) -> float:
    """A count of events."""
    count = real_number("A count", value)
    if count < 0 or count % 1:
        raise InputError(f"A count is a whole number that is not negative, not {value!r}.")
    return count


def between(least: int, most: int) -> UncertainCount:
    """A count that is known only to lie in a range, both ends included.

    Parameters
    ----------
    least, most : int

    Returns
    -------
    UncertainCount

    Examples
    --------
    >>> model = rz.models.poisson_rate(rz.evidence.between(2, 7), 11_000)
    """
    low, high = int(whole_count(least)), int(whole_count(most))
    if not 0 <= high - low < MAX_COUNTS:
        raise InputError(f"A range goes from its lower count up to its higher, over at most {MAX_COUNTS:,} counts.")
    return UncertainCount(tuple(map(float, range(low, high + 1))), (1.0,) * (high - low + 1), "range")


def weighted(weights: Mapping[int, float], method: str = "posterior") -> UncertainCount:
    """A count that may have been any of several, each with a weight.

    Parameters
    ----------
    weights : mapping
        From each count to its weight. The weights are scaled to add up to 1.
    method : {"posterior", "likelihood", "weighted_likelihood"}
        Average the posteriors, so that the weights stay as stated; average the likelihoods, so that the prior
        changes them; or take the weighted mean count as if it had been observed.

    Returns
    -------
    UncertainCount

    Examples
    --------
    >>> model = rz.models.binomial(rz.evidence.weighted({1: 0.1, 2: 0.2, 3: 0.7}), 187)
    """
    if not hasattr(weights, "items") or not 0 < len(weights) <= MAX_COUNTS:
        raise InputError(f"Give from 1 to {MAX_COUNTS:,} counts with their weights, such as {{1: 0.1, 2: 0.9}}.")
    counts, stated = zip(*weights.items())
    shares = tuple(checked_weights(stated, len(counts)))
    return UncertainCount(tuple(map(whole_count, counts)), shares, checked_method(method))


def uncertain(prior: PriorLike, method: str = "joint") -> UncertainAmount:
    """An exposure or a number of demands that is known only by its distribution.

    Parameters
    ----------
    prior : Prior, text, or a distribution of SciPy, PreliZ or PyMC
    method : {"joint", "posterior"}
        Average the likelihood over the distribution, or average the posteriors.

    Returns
    -------
    UncertainAmount

    Examples
    --------
    >>> model = rz.models.binomial(2, rz.evidence.uncertain("uniform(100, 500)"))
    """
    found = one_prior(prior)
    if found.joint or not found.proper or found.support[0] < 0:
        raise InputError(f"An exposure or a number of demands needs a proper, positive distribution, not {found}.")
    return UncertainAmount(found, checked_method(method, "joint", "likelihood", "posterior"))


def applies(chances: Sequence[float]) -> Applies:
    """For ``applicability=``: each row applies wholly or not at all, and the posteriors are averaged.

    Parameters
    ----------
    chances : list of float
        The probability that each row applies.

    Returns
    -------
    Applies

    Examples
    --------
    >>> model = rz.models.poisson_rate([0, 1], [6e5, 6e6], applicability=rz.evidence.applies([1, 0.4]))
    """
    return Applies(tuple(real_number("Each applicability", chance) for chance in chances))
