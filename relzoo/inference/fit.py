"""A posterior, with what is needed to check, report and repeat it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import cast

import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.registry import fit_class_for
from relzoo.inference import groups, summary
from relzoo.inference.parts import Parts, part_of
from relzoo.inference.posterior import Posterior
from relzoo.inference.result import Result
from relzoo.inference.saving import storage
from relzoo.spec import capabilities
from relzoo.spec.model_spec import ModelSpec

_PUBLIC = {"summary", "save", "idata", "for_arviz", "prior", "method", "seed", "log_marginal_likelihood", "parts"}


class Fit(Posterior, Result):
    """A posterior. `relzoo.sample` and `relzoo.load` return the subclass that answers the model's own questions."""

    saved_as = "settings"
    _complete = False

    @staticmethod
    def class_for(spec: ModelSpec | None) -> "type[Fit]":
        """The subclass for a model."""
        return fit_class_for(type(spec.likelihood) if spec else object)

    def __dir__(self) -> list[str]:
        """What a user can ask. The rest is for the package's own use."""
        internal = {*dir(Fit), *vars(self)} - _PUBLIC
        return [name for name in super().__dir__() if name.startswith("__") or name not in internal]

    @property
    def idata(self) -> xr.DataTree:
        """The DataTree that ArviZ takes.

        Unit rates, log likelihood, log prior and predictive draws are derived on first use. Groups with a value for
        each draw and row are left out above 20 million values; relzoo's own checks do not need them.
        """
        if self.spec and not self._complete:
            groups.add_derived(self, self.spec, by_row=groups.by_row_values(self) <= groups.MAX_VALUES)
            self._complete = True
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

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """Median, equal-tailed interval, mean, sd, bulk ESS and R-hat of each parameter, and of any unit rates.

        A moment that is infinite is ``inf``. One that does not exist, or that a heavy tail makes unreliable, is NaN.
        The column ``note`` says which. Moments that lie in a tail that the draws do not reach come from quadrature.
        """
        return summary.summarise(self, level, by_row=True)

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
    def parts(self) -> dict[str, "Fit"]:
        """Each model that a factory added under a ``name``, as a fit of its own kind on the joint draws."""
        return self.once("parts", lambda: Parts({name: self._part(name) for name in self.part_specs}))

    def _part(self, name: str) -> "Fit":
        part = Fit.class_for(self.part_specs[name])(**part_of(self, name))
        part.joint, part.part_name = self, name
        return part

    @property
    def built_on(self) -> dict[str, "Fit"]:
        """The earlier fits that this one uses, by role."""
        earlier = self.likelihood.provenance.built_on if self.spec else {}
        return {role: fit for role, fit in earlier.items() if isinstance(fit, Fit)}

    def __reduce__(self) -> tuple[Callable[[xr.DataTree], "Fit"], tuple[xr.DataTree]]:
        return Fit.from_tree, (self.to_tree(),)

    def headline_quantiles(self, levels: Sequence[float]) -> Array:
        return capabilities.headline_quantiles(self.likelihood, self.points(), levels)

    def to_tree(self) -> xr.DataTree:
        return storage.to_tree(self)

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> "Fit":
        saved = storage.from_tree(tree, Fit.from_tree)
        fit = Fit.class_for(saved["spec"])(**saved)
        return fit.parts[part] if (part := storage.chosen_part(tree)) else fit

    def display(self) -> tuple[str, pd.DataFrame]:
        return self.heading, summary.with_units(summary.summarise(self, 0.9, by_row=False), self)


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
    return fit.redescribed(replace(fit.described, likelihood=told))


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
