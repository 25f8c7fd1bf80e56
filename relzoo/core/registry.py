"""The kinds of analysis. A kind is a module or a package with any of these names.

``MODELS``
    Its `Likelihood` classes.
``ANALYSES``
    An `Analysis` for each class of likelihood or of result, under that class or a base of it.
``FITS``
    The subclass of `Fit` that answers a kind's questions, under each class of likelihood or a base of it.
``RESULTS``
    Its `Result` classes, other than `Fit`.
``COMMANDS``, ``PRESETS``
    Its commands, and its functions that return named priors. These two must be quick to import.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

from relzoo.core.errors import InputError

if TYPE_CHECKING:
    from relzoo.priors import Prior, PriorSet

_KINDS = [
    "relzoo.models.rates",
    "relzoo.models.demands",
    "relzoo.models.common_cause",
    "relzoo.models.lifetimes",
    "relzoo.models.repairs",
    "relzoo.models.outages",
    "relzoo.models.degradation_paths",
    "relzoo.models.counts",
    "relzoo.models.fracture",
    "relzoo.models.trends",
    "relzoo.models.decisions",
    "relzoo.risk.trees",
]
_PRIORS_FROM_FILES = {"posterior": "relzoo.inference.updating", "experts": "relzoo.datasets.experts"}


def register(*modules: str) -> None:
    """Add kinds from outside the package, by the names under which they can be imported."""
    _KINDS.extend(module for module in modules if module not in _KINDS)


def kinds() -> tuple[str, ...]:
    """The name of each kind's module."""
    return tuple(_KINDS)


def offered(what: str) -> Iterator[Any]:
    """What each kind has under a name such as ``"MODELS"``. A kind is imported only once its turn comes."""
    for kind in kinds():
        yield from getattr(import_module(kind), what, ())


def model_named(name: str) -> Any:
    """The likelihood of a factory."""
    for model in offered("MODELS"):
        if model.name == name:
            return model
    raise InputError(f"There is no model {name!r} in this version of relzoo.")


def _registered(what: str, subject: type) -> Any:
    """What a kind has for a class or its nearest base; None if there is nothing. Only that kind is imported."""
    for base in subject.__mro__:
        for kind in (kind for kind in kinds() if f"{base.__module__}.".startswith(f"{kind}.")):
            if found := getattr(import_module(kind), what, {}).get(base):
                return found
    return None


def analysis_for(subject: type) -> Any:
    """The analysis of a class of likelihood or of result, if it has one."""
    return _registered("ANALYSES", subject)


def fit_class_for(subject: type) -> Any:
    """The class of the fits of a likelihood, if it has one of its own."""
    return _registered("FITS", subject)


def prior_from_file(name: str) -> Callable[..., "Prior | PriorSet"]:
    """The function that makes such a prior. It reads a file, and so belongs to a later layer than priors do."""
    return getattr(import_module(_PRIORS_FROM_FILES[name]), name)
