"""Distributions of SciPy, PreliZ and PyMC as priors. Each is kept as its library, its name and its numbers."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.priors import kinds
from relzoo.priors.base import Prior, number_text
from relzoo.priors.composite import Tabulated
from relzoo.priors.maths import Value, finite_ends, to_line

type Distribution = Any  # an object of one of the three libraries

# "pymc_op" takes the numbers that PyMC keeps, which for a few distributions are not those that it is given.
LIBRARIES = ("scipy", "preliz", "pymc", "pymc_op")
_TOO_SLOW = ("levy_stable", "studentized_range", "ksone", "kstwo")

# The families that we have ourselves, and the attributes in which PreliZ keeps their parameters.
_OWN_IN_PRELIZ: dict[str, tuple[Callable[..., Prior], str]] = {
    "Gamma": (kinds.Gamma, "alpha beta"),
    "Exponential": (kinds.Exponential, "lam"),
    "LogNormal": (kinds.LogNormal, "mu sigma"),
    "Normal": (kinds.Normal, "mu sigma"),
    "HalfNormal": (kinds.HalfNormal, "sigma"),
    "Uniform": (kinds.Uniform, "lower upper"),
    "Beta": (kinds.Beta, "alpha beta"),
}


@dataclass(frozen=True)
class _Adapted:
    """What a prior needs of a distribution."""

    support: tuple[float, float]
    log_density: Callable[[Array], Array]
    middle: tuple[float, float]


def _named(library: str, name: str, base: type) -> Distribution:
    """The library's continuous distribution of that name, in any letter case."""
    module = import_module("scipy.stats" if library == "scipy" else library)
    for known in dir(module):
        if known.lower() == name.lower():
            found = getattr(module, known)
            if isinstance(found, base) or (isinstance(found, type) and issubclass(found, base)):
                return found
    raise InputError(f"{library} has no continuous distribution {name!r} that could be found again by its name.")


def _frozen(distribution: Distribution, support: tuple[float, float]) -> _Adapted:
    low, high = distribution.ppf(np.array([0.16, 0.84]))
    return _Adapted((float(support[0]), float(support[1])), distribution.logpdf, (float(low), float(high)))


def _of_scipy(name: str, *numbers: float) -> _Adapted:
    if name.lower() in _TOO_SLOW:
        raise InputError(f"SciPy's {name} takes a millisecond or more for each density, which is too slow for a prior.")
    distribution = _named("scipy", name, import_module("scipy.stats").rv_continuous)(*numbers)
    return _frozen(distribution, distribution.support())


def _of_preliz(name: str, /, *numbers: float, **named: float) -> _Adapted:
    kind = _named("preliz", name, import_module("preliz.distributions.distributions").Continuous)
    distribution = kind(*numbers, **named)
    low, high = distribution.support
    low = 0.0 if 0 < low < 1e-15 else low
    high = 1.0 if 1 - 1e-15 < high < 1 else high
    return _frozen(distribution, (low, high))


def _of_pymc(name: str, *numbers: float) -> _Adapted:
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.tensor.random.op import RandomVariable

    op = _named("pymc", name, pm.Continuous).rv_op
    options = {"return_next_rng": True, "rng": pt.random.shared_rng(seed=0)} if isinstance(op, RandomVariable) else {}
    made = op(*map(np.float64, numbers), **options)
    variable = made[1] if options else made
    with pm.Model(model=None) as model:
        model.register_rv(variable, "x")
    transform = model.rvs_to_transforms[variable]
    x = pt.dvector()
    ends = np.array([-np.inf, np.inf])
    if transform is not None:
        ends = np.sort(
            [transform.backward(pt.constant(z), *variable.owner.inputs).eval(mode="FAST_COMPILE") for z in (-1e4, 1e4)]
        )
    density = pm.pytensorf.compile([x], pm.logp(variable, x), mode="FAST_COMPILE")
    low, high = np.quantile(pm.draw(variable, 200, random_seed=0, mode="FAST_COMPILE"), [0.16, 0.84])
    return _Adapted((float(ends[0]), float(ends[1])), density, (low, high))


@dataclass(frozen=True, repr=False)
class Foreign(Tabulated):
    """Its density is interpolated in a fine table, so that every method can use it."""

    kind = "foreign"
    library: str
    name: str
    numbers: tuple[float, ...]
    named: tuple[tuple[str, float], ...] = ()  # PreliZ's, which has several ways to state one distribution

    def __post_init__(self) -> None:
        if not abs(self.table.log_mass) < 1e-3:
            raise InputError(
                f"The density of {self} does not integrate to 1. It may be improper, or too sharply peaked."
            )

    def __format__(self, spec: str) -> str:
        numbers = [number_text(each, spec) for each in self.numbers]
        numbers += [f"{name}={number_text(value, spec)}" for name, value in self.named]
        library = "pymc_op" if self.library == "pymc" and not self._is_as_stated else self.library
        return f"{library}({', '.join([self.name, *numbers])})"

    @cached_property
    def _is_as_stated(self) -> bool:
        with suppress(InputError):
            return _kept_by_pymc(self.name, self.numbers, {}) == self.numbers
        return False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Foreign, (self.library, self.name, self.numbers, self.named)

    @cached_property
    def _adapted(self) -> _Adapted:
        adapters: dict[str, Callable[..., _Adapted]] = {"scipy": _of_scipy, "preliz": _of_preliz, "pymc": _of_pymc}
        try:
            with np.errstate(all="ignore"):
                found = adapters[self.library](self.name, *self.numbers, **dict(self.named))
        except ImportError as error:
            raise InputError(f"The prior {self} needs the package {self.library}. Install it.") from error
        except InputError:
            raise
        except (TypeError, ValueError, AttributeError, NotImplementedError) as error:
            raise InputError(f"{self} is not a proper distribution of one number: {error}") from error
        if not found.support[0] <= found.middle[0] < found.middle[1] <= found.support[1]:
            raise InputError(f"{self} is not a distribution. Check its parameters.")
        return found

    @property
    def support(self) -> tuple[float, float]:
        return self._adapted.support

    def kernel(self, x: Array) -> Array:
        within = (x > self.support[0]) & (x < self.support[1])
        return self._adapted.log_density(np.where(within, x, self._adapted.middle[0]))

    def guess(self) -> tuple[float, float]:
        return self._adapted.middle

    def log_density(self, x: Value, *parameters: Value) -> Value:
        import pytensor.tensor as pt

        z, log_slope = to_line(pt, x, *finite_ends(self.support))
        within = (x > self.support[0]) & (x < self.support[1])
        return pt.where(within, self.table.log_density(z) - log_slope - self.table.log_mass, -np.inf)


def _kept_by_pymc(name: str, numbers: tuple[float, ...], named: dict[str, float]) -> tuple[float, ...]:
    """The numbers that PyMC keeps for a distribution that is stated in its usual way."""
    family = _named("pymc", name, import_module("pymc").Continuous)
    try:
        variable = family.dist(*map(np.float64, numbers), **{key: np.float64(each) for key, each in named.items()})
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"PyMC's {name} does not take these parameters: {error}") from error
    return _numbers("pymc", _pymc_parts(variable)[1])


def _own_family(library: str, name: str, numbers: tuple[float, ...]) -> Prior | None:
    """The same distribution as one of ours, if we have it. SciPy's numbers are its shapes, location and scale."""
    match library, name, numbers:
        case ("scipy", "gamma", [shape, 0, scale]) | ("pymc", "Gamma", [shape, scale]) if scale > 0:
            return kinds.Gamma(shape, 1 / scale)
        case ("scipy", "expon", [0, scale]) if scale > 0:
            return kinds.Exponential(1 / scale)
        case ("scipy", "lognorm", [sigma, 0, scale]) if scale > 0:
            return kinds.LogNormal(math.log(scale), sigma)
        case ("scipy", "halfnorm", [0, scale]):
            return kinds.HalfNormal(scale)
        case ("scipy", "invgamma", [shape, 0, scale]):
            return kinds.InverseGamma(shape, scale)
        case ("scipy", "beta", [a, b, 0, 1]) | ("pymc", "Beta", [a, b]):
            return kinds.Beta(a, b)
        case ("pymc", "LogNormal", [mu, sigma]):
            return kinds.LogNormal(mu, sigma)
        case ("pymc", "Normal", [mean, sd]):
            return kinds.Normal(mean, sd)
        case ("pymc", "Uniform", [lower, upper]):
            return kinds.Uniform(lower, upper)
    return None


def named_prior(library: str, name: str, numbers: tuple[float, ...], /, **named: float) -> Prior:
    """A library's distribution, as one of our own where we have it."""
    if library == "pymc":
        numbers = _kept_by_pymc(name, numbers, named)
        name = _named("pymc", name, import_module("pymc").Continuous).__name__
        named = {}
    library = library.removesuffix("_op")
    own = None if named else _own_family(library, name, numbers)
    return own or Foreign(library, name.lower(), numbers, tuple(named.items()))


def _scipy_numbers(given: Distribution) -> list[object]:
    names = [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    values = {"loc": 0, "scale": 1} | dict(zip(names, given.args)) | given.kwds
    return [values.get(name) for name in names]


def _pymc_parts(given: Distribution) -> tuple[str, list[object]]:
    import pymc as pm
    from pytensor.graph.traversal import ancestors

    op = given.owner.op
    classes = [each for each in vars(pm).values() if isinstance(each, type) and issubclass(each, pm.Continuous)]
    names = [each.__name__ for each in classes if getattr(each, "rv_type", None) is type(op)]
    parameters = op.dist_params(given.owner) if names else []
    random = any(hasattr(each.owner.op, "dist_params") for each in ancestors(parameters) if each.owner)
    if not names or random or given.ndim:
        raise InputError(
            "A PyMC prior must be the .dist() of one continuous distribution, with a number for each parameter. "
            "To cut or to mix priors, use rz.priors.truncated or rz.priors.mixture."
        )
    return min(names, key=len), [each.eval(mode="FAST_COMPILE") for each in parameters]


def _numbers(library: str, values: list[object]) -> tuple[float, ...]:
    if not values or any(value is None or np.ndim(np.asarray(value)) for value in values):
        raise InputError(f"A prior from {library} needs one number for each of its parameters.")
    return tuple(float(np.asarray(value)) for value in values)


def _from_preliz(given: Distribution) -> Prior:
    name = type(given).__name__
    stated = _numbers("preliz", list(getattr(given, "params", None) or []))
    if name in _OWN_IN_PRELIZ:
        maker, names = _OWN_IN_PRELIZ[name]
        return maker(*(float(getattr(given, each)) for each in names.split()))
    return named_prior("preliz", name, (), **dict(zip(given.param_names, stated)))


def foreign_prior(given: Distribution) -> Prior | None:
    """A frozen SciPy distribution, a PreliZ one or a PyMC ``.dist()`` as a prior; None for anything else."""
    library = type(given).__module__.partition(".")[0]
    if library == "scipy" and hasattr(given, "dist"):
        name, values = str(given.dist.name), _scipy_numbers(given)
        if type(_named("scipy", name, import_module("scipy.stats").rv_continuous)) is not type(given.dist):
            raise InputError(f"This is not SciPy's own {name}, so a saved fit could not find it again.")
    elif library == "preliz":
        return _from_preliz(given)
    elif library == "pytensor" and getattr(given, "owner", None):
        name, values = _pymc_parts(given)
        return named_prior("pymc_op", name, _numbers("pymc", values))
    else:
        return None
    return named_prior(library, name, _numbers(library, values))
