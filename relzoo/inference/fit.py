"""A posterior, with what is needed to check, report and repeat it."""

import copy
import os
import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.provenance import digest
from relzoo.core.registry import fit_class_for
from relzoo.inference import groups, summary
from relzoo.inference.identity import about_the_data, current_versions, identity_of
from relzoo.inference.labels import elements, flattened
from relzoo.inference.parts import Parts, part_of
from relzoo.inference.records import TOLERANCE, Quadrature, Reference
from relzoo.inference.reference import exact_posterior
from relzoo.inference.result import Result
from relzoo.inference.saving import storage
from relzoo.inference.settings import Settings
from relzoo.inference.variables import Variable
from relzoo.priors import PriorSet
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import ModelSpec

if TYPE_CHECKING:
    from relzoo.diagnostics.plots.of_fit import Plots
    from relzoo.diagnostics.verdicts import Checks
    from relzoo.inference.accelerator.density import Density

_PUBLIC = {
    *("summary", "check", "report", "plot", "residuals", "component_weights", "save", "parts"),
    *("idata", "for_arviz", "prior", "method", "seed", "log_marginal_likelihood"),
}


class Fit(Result):
    """A posterior. `relzoo.sample` and `relzoo.load` return the subclass that answers the model's own questions."""

    saved_as = "settings"

    def __init__(
        self,
        tree: xr.DataTree,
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
        self.tree = tree  # the groups that the fit has so far
        self.spec = spec
        self.settings = settings if spec is None or settings.subject else about_the_data(settings, spec)
        self.free = tuple(free)  # the names of the free variables
        self.quadrature = quadrature
        self.density = density  # the one that was sampled, which a loaded fit lacks
        self.moments = moments
        self.versions = versions or current_versions()
        self.source = source  # where the data come from, for the report
        self.identity = identity or identity_of(spec, settings)  # which copies and saved files keep
        self.variables = variables
        self.part_specs = dict(part_specs or {})
        self.joint: Fit | None = None  # the fit that this one is a part of
        self.part_name = ""
        self._known_integrator = integrator
        self._known_reference = reference
        self._results: dict[Hashable, Any] = {}

    @staticmethod
    def class_for(spec: ModelSpec | None) -> "type[Fit]":
        """The subclass for a model, if its kind has one."""
        return (spec and fit_class_for(type(spec.likelihood))) or Fit

    # What a user can ask. Checks and reports are made of fits, so they are imported when they are asked for.

    def __dir__(self) -> list[str]:
        """Tab completion offers these and the kind's questions. The rest is for those who write a kind."""
        internal = {*dir(Fit), *vars(self)} - _PUBLIC
        return [name for name in super().__dir__() if name.startswith("__") or name not in internal]

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """Median, equal-tailed interval, mean, sd, bulk ESS and R-hat of each parameter, and of any unit rates.

        A moment that is infinite is ``inf``. One that does not exist, or that a heavy tail makes unreliable, is NaN.
        The column ``note`` says which. Moments that lie in a tail that the draws do not reach come from quadrature.
        """
        return summary.summarise(self, level, by_row=True)

    def check(self) -> "Checks":
        """Judge the computation, the model against the data, and the prior's influence, as `relzoo.check` does."""
        from relzoo.diagnostics.checks import check

        return check(self)

    def report(self, path: str | os.PathLike[str], *, source: str | None = None) -> Path:
        """Write one self-contained HTML file for a reviewer, as `relzoo.report` does."""
        from relzoo.reporting.pages import report

        return report(self, path, source=source)

    @property
    def plot(self) -> "Plots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.diagnostics.plots.of_fit import Plots

        return Plots(self)

    def residuals(self) -> pd.Series:
        """Each unit's quantile residual, by its observed value. It is standard normal if the model is right.

        Those of counts and of censored times are randomised. Of a very large data set, a sample is given.
        """
        from relzoo.diagnostics.predictive import quantile_residuals

        if not self.likelihood.separable:
            raise InputError("Residuals need records that are independent observations.")
        response = self.likelihood.response
        observed = self.likelihood.units(self.seed_free_rng("residuals"))[response]
        return pd.Series(quantile_residuals(self), pd.Index(observed, name=response), name="residual")

    def component_weights(self) -> pd.DataFrame:
        """The weight of each component of a mixture prior, as stated and after the data. It is empty without one."""
        from relzoo.diagnostics.about_priors import component_weights

        return component_weights(self)

    def __repr__(self) -> str:
        from relzoo.reporting.answering import answer_as_text

        return answer_as_text(self)

    def _repr_html_(self) -> str:
        from relzoo.reporting.answering import answer_as_html

        return answer_as_html(self)

    @property
    def idata(self) -> xr.DataTree:
        """The DataTree that ArviZ takes.

        Unit rates, log likelihood, log prior and predictive draws are derived on first use. Groups with a value for
        each draw and row are left out above 20 million values; relzoo's own checks do not need them.
        """
        if spec := self.spec:
            by_row = groups.by_row_values(self) <= groups.MAX_VALUES
            self.once("derived groups", lambda: groups.add_derived(self, spec, by_row=by_row))
        return self.tree

    def for_arviz(self) -> xr.DataTree:
        """A copy of `idata` on which all of ArviZ works.

        It adds prior predictive draws, and the groups that `idata` leaves out of a large fit. It avoids what
        ArviZ fails on: ``alpha`` becomes ``alpha_``, rows that say nothing (such as those without exposure) are left
        out, and a posterior of one variable gets a second, ``total_log_prior``.

        Returns
        -------
        xarray.DataTree

        Examples
        --------
        >>> "prior_predictive" in rz.sample(rz.models.poisson_rate(3, 2.0), method="exact").for_arviz()
        True
        """
        return groups.for_arviz(self)

    @property
    def parts(self) -> dict[str, "Fit"]:
        """Each model that a factory added under a ``name``, as a fit of its own kind on the joint draws."""
        return self.once("parts", lambda: Parts({name: self._part(name) for name in self.part_specs}))

    def _part(self, name: str) -> "Fit":
        part = Fit.class_for(self.part_specs[name])(**part_of(self, name))
        part.joint = self
        part.part_name = name
        return part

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

    # The model's record

    @property
    def zoo_spec(self) -> ModelSpec:
        """The `spec`, for what only a zoo model can answer."""
        if self.spec is None:
            raise InputError("This needs the fit of a model from relzoo.models.")
        return self.spec

    @property
    def likelihood(self) -> Likelihood:
        return self.zoo_spec.likelihood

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

    @property
    def model_name(self) -> str:
        return self.spec.likelihood.name if self.spec else "custom"

    @property
    def heading(self) -> str:
        prior = f"; prior {self.prior:.4g}" if self.prior else ""
        of_another_sort = {"external": "from draws made elsewhere", "prior": "under its prior alone"}
        how = of_another_sort.get(self.method, f"by {self.method}")
        return f"{self.model_name} {how}, {self.size:,} draws, seed {self.seed}{prior}"

    @property
    def headline(self) -> str:
        return self.likelihood.headline

    @property
    def origin(self) -> str | None:
        return self.source

    @property
    def evidence(self) -> str:
        """Equal for fits of the same rows of one source, and for the parts of one joint fit."""
        return self.joint.identity if self.joint else self.likelihood.provenance.evidence

    @property
    def whole(self) -> "Fit":
        """The fit in which these draws were made: this one, or the joint fit that it is a part of."""
        return self.joint or self

    @property
    def built_on(self) -> dict[str, "Fit"]:
        """The earlier fits that this one uses, by role."""
        earlier = self.likelihood.provenance.built_on if self.spec else {}
        return cast("dict[str, Fit]", dict(earlier))

    @property
    def latent(self) -> tuple[str, ...]:
        """The variables that were integrated out."""
        return self.spec.likelihood.latent if self.spec else ()

    # The draws

    @cached_property
    def sample_shape(self) -> tuple[int, int]:
        """The numbers of chains, and of draws in each."""
        sizes = self.tree["posterior"].sizes
        return sizes["chain"], sizes["draw"]

    @property
    def size(self) -> int:
        chains, draws = self.sample_shape
        return chains * draws

    def chains(self, *, by_label: bool = True) -> Columns:
        """Each scalar that the model defines, by chain and draw."""
        posterior = self.tree["posterior"]
        return elements(posterior, [name for name in posterior.data_vars if name not in self.latent], by_label=by_label)

    def draws(self, limit: int | None = None) -> Columns:
        """Every quantity of a zoo model at each draw, evenly thinned to ``limit``."""
        return _thinned(self._quantities("posterior"), limit)

    def points(self, limit: int | None = None) -> Columns:
        """The best equally weighted points for a summary: the quadrature's where there is one, else the draws."""
        return _thinned(self._quantities("quadrature" if "quadrature" in self.tree else "posterior"), limit)

    def _quantities(self, group: str) -> Columns:
        def complete() -> Columns:
            spec = self.zoo_spec
            p = spec.complete(flattened(self.tree[group], (*spec.free, *spec.likelihood.arguments)))
            return p | self._unseen_scores(len(next(iter(p.values()))))

        return self.once(("quantities", group), complete)

    def _unseen_scores(self, size: int) -> Columns:
        """Evenly spread normal scores, in an order that belongs to these data and to no others."""
        scores = special.ndtri(np.arange(0.5, size) / size) if self.likelihood.unseen else np.empty(0)
        return {name: self.seed_free_rng(name).permutation(scores) for name in self.likelihood.unseen}

    def seed_free_points(self, count: int) -> Columns:
        """Points that do not depend on the seed, where quadrature can give them; else up to so many draws."""
        return self.integrator.points(count) if self.spec and self.integrator else self.points(count)

    def seed_free_rng(self, purpose: str) -> np.random.Generator:
        """A stream that depends on the data alone, so that no check's verdict can be chosen by choosing the seed."""
        columns = self.likelihood.grouping[0].values()
        return np.random.default_rng(
            [zlib.crc32((self.part_name + purpose).encode()), *(zlib.crc32(each.tobytes()) for each in columns)]
        )

    def headline_quantiles(self, levels: Sequence[float]) -> Array:
        return self.likelihood.headline_quantiles(self.points(), levels)

    def display(self) -> tuple[str, pd.DataFrame]:
        return self.heading, summary.with_units(summary.summarise(self, 0.9, by_row=False), self)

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

    def once[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep what the answer, the checks and the report all ask for."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    # Copies

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _results={})
        return other

    def __reduce__(self) -> tuple[Callable[[xr.DataTree], "Fit"], tuple[xr.DataTree]]:
        return Fit.from_tree, (self.to_tree(),)

    def to_tree(self) -> xr.DataTree:
        return storage.to_tree(self)

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> "Fit":
        saved = storage.from_tree(tree, Fit.from_tree)
        fit = Fit.class_for(saved["spec"])(**saved)
        return fit.parts[part] if (part := storage.chosen_part(tree)) else fit


def _thinned(p: Columns, limit: int | None) -> Columns:
    size = len(next(iter(p.values())))
    if limit is None or size <= limit:
        return dict(p)
    return take(p, ((np.arange(limit) + 0.5) * size / limit).astype(int))


def in_unit(fit: Fit, stated: str | None) -> Fit:
    """A fit that does not know its unit, with the one that the user now states."""
    if stated is None:
        return fit
    if not isinstance(fit, Fit) or not fit.spec or not fit.likelihood.powers:
        raise InputError(f"A fit of the model {fit.model_name!r} has no times or exposures, so it takes no unit.")
    likelihood = fit.likelihood
    if likelihood.unit and likelihood.unit.dimension != "periods":
        raise InputError(f"This fit is already in {likelihood.unit.plural}. Leave out --fit-unit (fit_unit=).")
    told = likelihood.changed(origin=likelihood.provenance.in_unit(stated))
    other = copy.copy(fit)
    other.spec = replace(fit.spec, likelihood=told)
    other.identity = digest(fit.identity, repr(told.unit))
    return other


def checked_fit(given: object) -> Fit:
    """A fit, or an error that says how to get one."""
    if isinstance(given, Fit):
        return given
    if isinstance(given, Result):
        raise InputError(f"This needs the fit of one model, not a result of the kind {given.model_name!r}.")
    raise InputError(f"This needs a fit, not a {type(given).__name__}. Get one with fit = rz.sample(model).")


def takes_fit[F: Callable[..., object]](function: F) -> F:
    """Give a public function a clear error where its first argument, ``fit``, is none."""

    @wraps(function)
    def checked(*arguments: object, **options: object) -> object:
        checked_fit(arguments[0] if arguments else options.get("fit"))
        return function(*arguments, **options)

    return cast(F, checked)
