"""Read priors from text, which is parsed and never evaluated, and from other libraries. Make priors of priors."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence

from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.registry import offered, prior_from_file
from relzoo.priors import composite, kinds, stated, syntax
from relzoo.priors.base import Prior, PriorSet
from relzoo.priors.elicitation import elicit, level_named
from relzoo.priors.foreign import LIBRARIES, Distribution, foreign_prior, named_prior
from relzoo.priors.in_model import InModel, is_expression
from relzoo.priors.industry_averages import industry, industry_row

type PriorLike = str | Prior | Mapping[str, Distribution] | Distribution | None

MAX_TEXT = 10_000
_FROM_FILES = ("posterior", "experts")


def _unwrapped(prior: Prior | PriorSet) -> Prior | PriorSet:
    """An industry average is a set of one, and may stand wherever one distribution does."""
    return next(iter(prior.values())) if isinstance(prior, PriorSet) and industry_row(prior) else prior


def one_prior(given: PriorLike) -> Prior:
    """Whatever stands for one distribution, as a value."""
    prior = _unwrapped(as_prior(given))
    if not isinstance(prior, Prior):
        raise InputError(f"One distribution is needed here, not {given!r}.")
    return prior


def truncated(prior: PriorLike, lower: float | None = None, upper: float | None = None) -> Prior:
    """A prior cut off below ``lower`` and above ``upper``, and scaled up so that its probability is 1 again.

    Parameters
    ----------
    prior : Prior, text, or a distribution of SciPy, PreliZ or PyMC
    lower, upper : float, optional

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.truncated("normal(5, 10)", lower=0)
    truncated(normal(5, 10), lower=0)
    """
    if lower is None and upper is None:
        raise InputError("Give a truncated prior a lower bound, an upper one, or both.")
    low = -math.inf if lower is None or lower == -math.inf else real_number("The lower bound", lower)
    high = math.inf if upper is None or upper == math.inf else real_number("The upper bound", upper)
    inner = one_prior(prior)
    return inner if math.isinf(low) and math.isinf(high) else composite.Truncated(inner, low, high)


def _weighted(kind: type[composite.Weighted], priors: Sequence[PriorLike], weights: Sequence[float] | None) -> Prior:
    if isinstance(priors, str) or not hasattr(priors, "__len__") or not len(priors):
        raise InputError(f"A {kind.kind} prior takes a list of priors, in square brackets.")
    shares = checked_weights([1.0] * len(priors) if weights is None else weights, len(priors))
    kept = [(one_prior(prior), share) for prior, share in zip(priors, shares) if share]
    return kind(tuple(prior for prior, _ in kept), tuple(share for _, share in kept))


def checked_weights(weights: Sequence[float], size: int) -> list[float]:
    """So many weights, scaled to add up to 1."""
    if not hasattr(weights, "__len__") or len(weights) != size:
        raise InputError(f"Give a list of {size} weights, one for each.")
    values = [real_number("Each weight", weight) for weight in weights]
    if min(values) < 0 or not 0 < sum(values) < math.inf:
        raise InputError("Weights cannot be negative, and at least one must be above 0.")
    return values if abs(sum(values) - 1) < 1e-12 else [value / sum(values) for value in values]


def mixture(priors: Sequence[PriorLike], weights: Sequence[float] | None = None) -> Prior:
    """A weighted average of priors, also called a linear pool. The data update the weights.

    Parameters
    ----------
    priors : list
    weights : list of float, optional
        They are scaled to add up to 1, and are by default equal.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.mixture(["beta(1.5, 92.5)", "beta(1.5, 44.5)"], weights=[3, 7])
    mixture([beta(1.5, 92.5), beta(1.5, 44.5)], weights=[0.3, 0.7])
    """
    return _weighted(composite.Mixture, priors, weights)


def log_pool(priors: Sequence[PriorLike], weights: Sequence[float] | None = None) -> Prior:
    """The prior whose density is proportional to a weighted geometric mean of others' densities.

    Parameters
    ----------
    priors : list
    weights : list of float, optional
        They are scaled to add up to 1, and are by default equal.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.log_pool(["normal(0, 1)", "normal(4, 1)"]).quantile(0.5).round(3).item()
    2.0
    """
    return _weighted(composite.LogPool, priors, weights)


def multiplicative_error(
    estimates: Sequence[float], error_factors: Sequence[float], bias: float = 1.0, prior: PriorLike = None
) -> Prior:
    """What experts' estimates say, if each is lognormal about ``bias`` times the truth, and they are independent.

    It narrows with every expert. To describe their disagreement, use `mixture`.

    Parameters
    ----------
    estimates, error_factors : list of float
        Each expert's estimate, and the error factor that you allow that expert.
    bias : float
        The ratio of a typical estimate to the truth.
    prior : lognormal, optional
        What you believed before. By default every factor of ten is equally likely.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.multiplicative_error([1, 100], [3, 3]).quantile(0.5).round(3).item()
    10.0
    """
    if not (hasattr(estimates, "__len__") and hasattr(error_factors, "__len__")):
        raise InputError("Give the estimates and their error factors as lists, in square brackets.")
    if not len(estimates) == len(error_factors) > 0:
        raise InputError("Give one error factor for each estimate.")
    bias = real_number("The bias", bias, 0)
    parts = [
        stated.lognormal(median=real_number("Each estimate", estimate, 0) / bias, error_factor=factor)
        for estimate, factor in zip(estimates, error_factors)
    ]
    parts += [] if prior is None else [one_prior(prior)]
    if not isinstance(parts[-1], kinds.LogNormal):
        raise InputError(f"The model of multiplicative error takes a lognormal prior, not {parts[-1]}.")
    precision = sum(part.parameters[1] ** -2 for part in parts)
    centre = sum(part.parameters[0] * part.parameters[1] ** -2 for part in parts) / precision
    return kinds.LogNormal(centre, precision**-0.5)


_MAKERS: dict[str, Callable[..., Prior | PriorSet]] = {
    "in_model": lambda: InModel(),  # as a saved fit has it
    "gamma": stated.gamma,
    "exponential": stated.exponential,
    "lognormal": stated.lognormal,
    "normal": stated.normal,
    "half_normal": stated.half_normal,
    "uniform": stated.uniform,
    "beta_prime": stated.beta_prime,
    "bounded_lognormal": stated.bounded_lognormal,
    "fixed": stated.fixed,
    "improper": kinds.Improper,
    "beta": stated.beta,
    "dirichlet": stated.dirichlet,
    "loguniform": stated.loguniform,
    "triangular": stated.triangular,
    "inverse_gamma": stated.inverse_gamma,
    "logit_normal": stated.logit_normal,
    "truncated": truncated,
    "mixture": mixture,
    "log_pool": log_pool,
    "multiplicative_error": multiplicative_error,
    "industry": industry,
    "default": lambda: PriorSet({}, "default"),
}


def parse(text: str) -> Prior | PriorSet:
    """Read a prior, a preset, or priors by name. ``parse(str(prior)) == prior``.

    Parameters
    ----------
    text : str
        It is never evaluated.

    Returns
    -------
    Prior or PriorSet

    Examples
    --------
    >>> parse("alpha=exponential(1), beta=gamma(mean=2, sd=1)")
    alpha=exponential(1), beta=gamma(4, 2)
    """
    if len(text) > MAX_TEXT:
        raise InputError(f"A prior's text is limited to {MAX_TEXT:,} characters.")
    terms = syntax.terms_of(text)
    priors: dict[str, Prior] = {}
    for term in terms:
        made = _made(term)
        if term.quantity is None and len(terms) == 1:
            return made
        made = _unwrapped(made)
        if term.quantity is None or not isinstance(made, Prior):
            raise InputError(f"In the prior {text!r}, name the quantity of each distribution. A preset stands alone.")
        if term.quantity in priors:
            raise InputError(f"The prior {text!r} names {term.quantity} twice.")
        priors[term.quantity] = made
    return PriorSet(priors)


def presets() -> dict[str, Callable[..., Prior | PriorSet]]:
    """The kinds' named priors."""
    return {preset.__name__: preset for preset in offered("PRESETS")}


def _value(text: str, within: syntax.Term) -> object:
    """A number, a list or a prior."""
    if (number := syntax.number_in(text)) is not None:
        return number
    if text.startswith("[") and text.endswith("]"):
        return [_value(item, within) for item in syntax.split(text[1:-1])]
    if (term := syntax.term_of(text)) and term.quantity is None and term.arguments.strip():
        return _made(term)
    raise InputError(f"Cannot read {text!r} in {within}. Give each number once, in order.")


def _parameter(text: str, within: syntax.Term) -> float:
    """That of another library's distribution, where a bound may be infinite."""
    return float(text) if text in ("inf", "-inf") else real_number("Each parameter", _value(text, within))


def _maker(name: str) -> Callable[..., Prior | PriorSet]:
    def among(makers: Mapping[str, Callable[..., Prior | PriorSet]]) -> Callable[..., Prior | PriorSet] | None:
        return {re.sub("[-_]", "", key): maker for key, maker in makers.items()}.get(re.sub("[-_]", "", name))

    if maker := among(_MAKERS) or among(presets()):
        return maker
    raise InputError(f"There is no prior {name!r}. Choose from: {listing([*_MAKERS, *_FROM_FILES, *presets()], 40)}.")


def _made(term: syntax.Term) -> Prior | PriorSet:
    if term.name == "industry":
        return industry(" ".join(term.arguments.lower().split()).strip(" '\""))
    if term.name == "posterior":
        return prior_from_file(term.name)(term.arguments.strip().strip("'\""))
    arguments = syntax.split(term.arguments)
    words: list[object] = []
    if term.name in LIBRARIES:
        pairs = [syntax.keyword_of(each) for each in arguments[1:]]
        values = [(name, _parameter(text, term)) for name, text in pairs]
        numbers = tuple(value for name, value in values if not name)
        keywords = {k: v for k, v in values if k}
        return named_prior(term.name, "".join(arguments[:1]).strip("'\""), numbers, **keywords)
    if term.name == "experts":
        maker = prior_from_file(term.name)
        count = sum("=" not in each for each in arguments[:2])
        words = [each.strip("'\"") for each in arguments[:count]]
        arguments = arguments[count:]
    else:
        maker = _maker(term.name)
    named: dict[str, object] = {}
    for argument in arguments:
        name, text = syntax.keyword_of(argument)
        if name in named or (named and not name):
            raise InputError(f"Cannot read {argument!r} in {term}. Give each number once, in order.")
        if name:
            named[name] = text.strip("'\"") if name == "pool" else _value(text, term)
        else:
            words.append(_value(text, term))
    signature = inspect.signature(maker)
    levels = {level: value for name, value in named.items() if (level := level_named(name))}
    has_own_form = named.keys() <= signature.parameters.keys() and "p95" in named
    if named and not words and len(levels) == len(named) and not has_own_form:
        percentiles = {level: real_number("Each percentile", value) for level, value in levels.items()}
        return elicit(maker.__name__, percentiles)
    try:
        signature.bind(*words, **named)
    except TypeError as error:
        takes = listing(signature.parameters) or "nothing"
        raise InputError(f"Cannot read {term}: {error}. It takes: {takes}.") from error
    return maker(*words, **named)


def as_prior(given: object) -> Prior | PriorSet:
    """Whatever a ``prior=`` argument may be, as a value."""
    if isinstance(given, Prior | PriorSet):
        return given
    if given is None:
        return PriorSet({})
    if isinstance(given, str):
        return parse(given)
    if isinstance(given, Mapping):
        priors = {str(name): _unwrapped(as_prior(value)) for name, value in given.items()}
        singles = {name: prior for name, prior in priors.items() if isinstance(prior, Prior)}
        if wrong := priors.keys() - singles.keys():
            raise InputError(f"The prior for {listing(wrong)} must be one distribution. Give a preset on its own.")
        return PriorSet(singles)
    if is_expression(given):
        return InModel(given)
    if prior := foreign_prior(given):
        return prior
    raise InputError(
        f"{given!r} is not a prior. Give text such as 'gamma(0.1, 1)', a value from relzoo.priors, a frozen SciPy "
        "distribution, a PreliZ one, or a PyMC .dist()."
    )


def saved_text(prior: Prior) -> str:
    """A prior's text, once it is known to read back."""
    text = str(prior)
    if not all(type(leaf).__module__.startswith("relzoo.") for leaf in composite.leaves_of(prior)):
        raise InputError(
            f"The prior {text} is a class of your own, so a saved fit could not be opened again. Use a prior of "
            "relzoo.priors, or a distribution of SciPy, PreliZ or PyMC."
        )
    return text
