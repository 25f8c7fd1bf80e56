"""The draws of a model's posterior, with what they came from, and the points at which results are computed."""

import copy
import hashlib
import math
import platform
import zlib
from collections.abc import Callable, Hashable, Mapping
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr
from scipy import special

from relzoo import __version__
from relzoo.core.arrays import Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.provenance import digest, new_identity
from relzoo.inference.labelled import Labelled
from relzoo.inference.records import TOLERANCE, Quadrature, Reference
from relzoo.inference.reference import exact_posterior
from relzoo.inference.settings import Settings
from relzoo.inference.variables import Variable
from relzoo.priors import PriorSet
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import ModelSpec

if TYPE_CHECKING:
    from relzoo.inference.accelerator.density import Density

_NEEDS_ZOO = "This needs the fit of a model from relzoo.models."


@cache
def current_versions() -> dict[str, str]:
    """The versions on which results depend."""
    packages = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return {"relzoo": __version__, "python": platform.python_version()} | {name: version(name) for name in packages}


def _identity(spec: ModelSpec | None, settings: Settings) -> str:
    """The same run of the same model on the same evidence is the same fit."""
    if spec is None or spec.altered:
        return new_identity()
    likelihood = spec.likelihood
    earlier = [fit.identity for fit in likelihood.provenance.built_on.values()]
    run = [likelihood.name, likelihood.options, likelihood.unit, dict(spec.priors), settings]
    return digest(likelihood.provenance.evidence, repr(run), *earlier)


def about_the_data(settings: Settings, spec: ModelSpec) -> Settings:
    """Settings whose random numbers belong to a zoo model and its data, in whatever order the rows are."""
    return settings.about(spec.likelihood.name, *spec.likelihood.grouping[0].values())


class Posterior:
    """``free`` names the free variables. ``density`` is the one that was sampled, which a loaded fit lacks.

    The ``tree`` may be given as its groups' arrays. It is then built when it is first asked for, which a group of a
    batch never does.
    """

    def __init__(
        self,
        tree: xr.DataTree | dict[str, Labelled],
        spec: ModelSpec | None,
        settings: Settings,
        free: tuple[str, ...],
        quadrature: Quadrature | None,
        *,
        density: "Density | None" = None,
        integrator: Integrator | None = None,
        reference: Reference | None = None,
        moments: dict[str, tuple[float, float]] | None = None,
        versions: dict[str, str] | None = None,
        source: str | None = None,
        identity: str | None = None,
        variables: tuple[Variable, ...] = (),
        part_specs: Mapping[str, ModelSpec] | None = None,
    ) -> None:
        self._groups = tree
        self.spec = spec
        self.settings = settings if spec is None or settings.subject else about_the_data(settings, spec)
        self.variables = variables
        self.part_specs = dict(part_specs or {})
        self.joint: Self | None = None  # the fit that this one is a part of
        self.part_name = ""
        self.free = tuple(free)
        self.quadrature, self.density, self._known_reference = quadrature, density, reference
        self.versions = versions or current_versions()
        self.source = source  # where the data come from, for the report
        self._known_integrator, self.moments = integrator, moments
        self._known_points: dict[str, Columns] = {}
        self._results: dict[Hashable, Any] = {}
        self.identity = identity or _identity(spec, settings)  # which copies and saved files keep

    def redescribed(self, spec: ModelSpec) -> Self:
        """The same posterior, under a description that says more of its data."""
        other = copy.copy(self)
        other.spec = spec
        other.identity = digest(self.identity, repr(spec.likelihood.unit))
        return other

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _results={})
        return other

    def once[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep what the answer, the checks and the report all ask for."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    @property
    def whole(self) -> Self:
        """The fit in which these draws were made: this one, or the joint fit that it is a part of."""
        return self.joint or self

    @property
    def tree(self) -> xr.DataTree:
        """The groups that the fit has so far."""
        if isinstance(self._groups, dict):
            self._groups = xr.DataTree.from_dict({name: each.to_dataset() for name, each in self._groups.items()})
        return self._groups

    def group(self, name: str) -> Labelled:
        """The arrays of one of the tree's groups."""
        if isinstance(self._groups, dict):
            return self._groups[name]
        return Labelled.from_dataset(self._groups[name].dataset)

    @property
    def method(self) -> str:
        """That which ran, as `relzoo.sample` names it; or ``"external"`` or ``"prior"``, for draws of another sort."""
        return self.settings.method

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self.settings.seed

    @property
    def prior(self) -> PriorSet | None:
        """The concrete priors, defaults included; None for a model from outside the zoo."""
        return self.spec.priors if self.spec else None

    @property
    def log_marginal_likelihood(self) -> float | None:
        """The log probability of the data, where the method is exact, it converged and the prior is proper.

        For a model with a ``Potential`` or a flat prior of its own, whose constants are unknown, it is None.
        """
        return self.quadrature.log_evidence if self.quadrature and self.quadrature.converged else None

    @property
    def model_name(self) -> str:
        return self.spec.likelihood.name if self.spec else "custom"

    @property
    def heading(self) -> str:
        prior = f"; prior {self.prior:.4g}" if self.prior else ""
        how = {"external": "from draws made elsewhere", "prior": "under its prior alone"}.get(
            self.method, f"by {self.method}"
        )
        return f"{self.model_name} {how}, {self.size:,} draws, seed {self.seed}{prior}"

    @property
    def size(self) -> int:
        return math.prod(self.group("posterior").sample_shape)

    @property
    def described(self) -> ModelSpec:
        if self.spec is None:
            raise InputError(_NEEDS_ZOO)
        return self.spec

    @property
    def likelihood(self) -> Likelihood:
        return self.described.likelihood

    def require[L: Likelihood](self, kind: type[L], needs: str) -> L:
        """The likelihood, which must be of this kind."""
        if not (self.spec and isinstance(likelihood := self.spec.likelihood, kind)):
            raise InputError(f"This needs a fit of {needs}, not of the model {self.model_name!r}.{self._questions()}")
        return likelihood

    def require_plain[L: Likelihood](self, kind: type[L], needs: str) -> L:
        """`require`, for what takes each row as one observation."""
        if not (likelihood := self.require(kind, needs)).separable:
            raise InputError(f"This needs rows that were plainly observed.{self._questions()}")
        return likelihood

    def _questions(self) -> str:
        """A sentence that lists what this fit can be asked."""
        if self.part_specs:
            return f" Ask one of its parts, as in fit.parts[{next(iter(self.part_specs))!r}]."
        methods = [name for name in dir(self) if name[0] != "_" and callable(getattr(type(self), name, None))]
        return f" This fit has the methods {', '.join(methods)}."

    def chains(self) -> Columns:
        """Each scalar that the model defines, by chain and draw."""
        return self.group("posterior").elements(skip=self.latent)

    @property
    def latent(self) -> tuple[str, ...]:
        return self.spec.likelihood.latent if self.spec else ()

    def draws(self, limit: int | None = None) -> Columns:
        """Every quantity of a zoo model at each draw, evenly thinned to ``limit``."""
        return self._quantities("posterior", limit)

    def points(self, limit: int | None = None) -> Columns:
        """The best equally weighted points for a summary: the quadrature's where there is one, else the draws."""
        return self._quantities("quadrature" if "quadrature" in self._groups else "posterior", limit)

    def _quantities(self, group: str, limit: int | None) -> Columns:
        if self.spec is None:
            raise InputError(_NEEDS_ZOO)
        if group not in self._known_points:
            stored = self.group(group)
            needed = (*self.spec.free, *self.likelihood.arguments)
            self._known_points[group] = self.spec.complete(
                {name: stored.flat(name) for name in stored.arrays if name in needed}
            )
            self._known_points[group] |= self._unseen_scores(len(next(iter(self._known_points[group].values()))))
        p = self._known_points[group]
        size = len(next(iter(p.values())))
        if limit is not None and size > limit:
            return take(p, ((np.arange(limit) + 0.5) * size / limit).astype(int))
        return dict(p)

    def _unseen_scores(self, size: int) -> Columns:
        """Evenly spread normal scores, in an order that belongs to these data and to no others."""
        scores = special.ndtri(np.arange(0.5, size) / size) if self.likelihood.unseen else np.empty(0)
        return {name: self.steady_rng(name).permutation(scores) for name in self.likelihood.unseen}

    def scalar_points(self, p: Columns) -> Columns:
        """Points of a zoo model, with each vector split into its labelled elements."""
        found, likelihood = dict(p), self.likelihood
        for name in (name for name in p if likelihood.dims(name)):
            labels = likelihood.coords()[likelihood.dims(name)[0]]
            found |= {f"{name}[{label}]": values for label, values in zip(labels, found.pop(name).T)}
        return found

    def steady_points(self, count: int) -> Columns:
        """Points that do not depend on the seed, where quadrature can give them; else up to so many draws."""
        return self.integrator.points(count) if self.spec and self.integrator else self.points(count)

    def steady_rng(self, purpose: str) -> np.random.Generator:
        """A stream that depends on the data alone, so that no check's verdict can be chosen by choosing the seed."""
        columns = self.likelihood.grouping[0].values()
        return np.random.default_rng(
            [zlib.crc32((self.part_name + purpose).encode()), *(zlib.crc32(each.tobytes()) for each in columns)]
        )

    @cached_property
    def _exact(self) -> tuple[Integrator | None, Reference]:
        if self.quadrature:
            return exact_posterior(self.spec, self.density, TOLERANCE)
        return exact_posterior(self.spec, self.density)

    @property
    def integrator(self) -> Integrator | None:
        """Quadrature over the posterior, where the model is small enough and its density is at hand."""
        if self.quadrature and not self.quadrature.converged:
            return None
        return self._known_integrator or self._exact[0]

    def reference(self) -> Reference:
        """The exact posterior that sampled draws are checked against."""
        return self._known_reference or self._exact[1]


def observed_data(fit: Posterior) -> Columns:
    """A zoo model's validated columns, or any other's observations."""
    if fit.spec:
        return fit.likelihood.data
    observed = fit.tree["observed_data"].data_vars if "observed_data" in fit.tree else {}
    return {name: variable.values for name, variable in observed.items()}


def data_hash(fit: Posterior) -> str:
    """SHA-256 of each column's name and its values as little-endian doubles."""
    digest = hashlib.sha256()
    for name, values in observed_data(fit).items():
        digest.update(name.encode() + np.ascontiguousarray(values, "<f8").tobytes())
    return digest.hexdigest()
