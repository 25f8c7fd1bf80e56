"""Read priors from text, which is parsed and never evaluated, and from PreliZ."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from relzoo.core.errors import InputError, listing
from relzoo.core.priors import kinds, stated
from relzoo.core.priors.base import Prior, PriorSet
from relzoo.core.priors.industry import industry
from relzoo.core.registry import offered

type PriorLike = str | Prior | Mapping[str, Any] | None

_MAKERS: dict[str, Callable[..., Prior | PriorSet]] = {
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
    "industry": industry,
    "default": lambda: PriorSet({}, "default"),
}
_PRELIZ: dict[str, tuple[Callable[..., Prior], str]] = {
    "Gamma": (kinds.Gamma, "alpha beta"),
    "Exponential": (kinds.Exponential, "lam"),
    "LogNormal": (kinds.LogNormal, "mu sigma"),
    "Normal": (kinds.Normal, "mu sigma"),
    "HalfNormal": (kinds.HalfNormal, "sigma"),
    "Uniform": (kinds.Uniform, "lower upper"),
}
_TERM = re.compile(r" ?(?:([a-z][\w.]*(?:\[.+?\])?) ?[=~] ?)?([a-z][\w-]*) ?(?:\(([^()]*)\))? ?(?:[,;]|$)", re.ASCII)
_ARGUMENT = re.compile(r" ?(?:([a-z]\w*) ?= ?)?([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?", re.ASCII)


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
    if len(text) > 2000:
        raise InputError("A prior's text is limited to 2,000 characters.")
    plain, position = " ".join(text.lower().split()), 0
    priors: dict[str, Prior] = {}
    while position < len(plain) or not priors:
        if not (term := _TERM.match(plain, position)):
            raise InputError(
                f"Cannot read the prior {text!r}. Write it like 'alpha=exponential(1), beta=gamma(0.1, 1)' "
                "or 'vidakovic(3)'."
            )
        name, made, position = term[1], _call(term[2], term[3] or ""), term.end()
        if name is None and not priors and position == len(plain):
            return made
        if name is None or not isinstance(made, Prior):
            raise InputError(f"In the prior {text!r}, name the quantity of each distribution. A preset stands alone.")
        if name in priors:
            raise InputError(f"The prior {text!r} names {name} twice.")
        priors[name] = made
    return PriorSet(priors)


def presets() -> dict[str, Callable[..., Any]]:
    """The kinds' named priors."""
    return {preset.__name__: preset for preset in offered("PRESETS")}


def _call(name: str, arguments: str) -> Prior | PriorSet:
    makers = _MAKERS | presets()
    known = {re.sub("[-_]", "", key): maker for key, maker in makers.items()}
    if (maker := known.get(re.sub("[-_]", "", name))) is None:
        raise InputError(f"There is no prior {name!r}. Choose from: {listing(makers, 30)}.")
    if maker is industry:
        return industry(arguments.strip(" '\""))
    positional: list[float] = []
    named: dict[str, float] = {}
    for argument in arguments.split(",") if arguments.strip() else []:
        match = _ARGUMENT.fullmatch(argument)
        if not match or match[1] in named or (named and not match[1]):
            raise InputError(
                f"Cannot read {argument.strip()!r} in {name}({arguments}). Give each number once, in order."
            )
        if match[1]:
            named[match[1]] = float(match[2])
        else:
            positional.append(float(match[2]))
    signature = inspect.signature(maker)
    try:
        signature.bind(*positional, **named)
    except TypeError as error:
        takes = listing(signature.parameters) or "nothing"
        raise InputError(f"Cannot read {name}({arguments}): {error}. It takes: {takes}.") from error
    return maker(*positional, **named)


def as_prior(given: object) -> Prior | PriorSet:
    """Whatever a ``prior=`` argument may be, as a value."""
    if isinstance(given, Prior | PriorSet):
        return given
    if given is None:
        return PriorSet({})
    if isinstance(given, str):
        return parse(given)
    if isinstance(given, Mapping):
        priors = {str(name): as_prior(value) for name, value in given.items()}
        singles = {name: prior for name, prior in priors.items() if isinstance(prior, Prior)}
        if wrong := priors.keys() - singles.keys():
            raise InputError(f"The prior for {listing(wrong)} must be one distribution. Give a preset on its own.")
        return PriorSet(singles)
    if type(given).__module__.startswith("preliz"):
        if type(given).__name__ not in _PRELIZ:
            raise InputError(f"PreliZ's {type(given).__name__} is not a prior here. Use one of: {listing(_PRELIZ)}.")
        maker, names = _PRELIZ[type(given).__name__]
        try:
            values = [float(getattr(given, name)) for name in names.split()]
        except (TypeError, AttributeError) as error:
            raise InputError("A PreliZ prior needs one number for each of its parameters.") from error
        return maker(*values)
    raise InputError(f"{given!r} is not a prior. Give text such as 'gamma(0.1, 1)', or a value from relzoo.priors.")
