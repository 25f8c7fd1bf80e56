"""A posterior, with what is needed to check, report and repeat it."""

import os
import platform
import zlib
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from relzoo import __version__
from relzoo.datasets.columns import Columns
from relzoo.datasets.display import Shown
from relzoo.datasets.errors import InputError
from relzoo.datasets.files import write_file
from relzoo.inference import groups, storage, summary
from relzoo.inference.records import TOLERANCE, Quadrature, Reference
from relzoo.inference.settings import Settings
from relzoo.models.description import Description
from relzoo.models.likelihood import Likelihood
from relzoo.models.numerics.evaluate import take
from relzoo.models.numerics.integrator import Integrator
from relzoo.models.priors import PriorSet

if TYPE_CHECKING:
    from relzoo.inference.density import Density


_NEEDS_ZOO = "This needs the fit of a model from relzoo.models."


@cache
def current_versions() -> dict[str, str]:
    """The versions on which results depend."""
    packages = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return {"relzoo": __version__, "python": platform.python_version()} | {name: version(name) for name in packages}


class Fit(Shown):
    """A posterior, as `relzoo.sample` and `relzoo.load` return it."""

    def __init__(
        self,
        tree: xr.DataTree,
        description: Description | None,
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
    ) -> None:
        self._tree, self._description, self._settings, self._free = tree, description, settings, tuple(free)
        self._quadrature, self._density, self._known_reference = quadrature, density, reference
        self._versions = versions or current_versions()
        self._source = source  # where the data come from, for the report
        self._complete = False
        self._known_integrator, self._known_moments = integrator, moments
        self._known_points: dict[str, Columns] = {}

    @property
    def method(self) -> str:
        """``"nuts"``, ``"metropolis"`` or ``"exact"``."""
        return self._settings.method

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self._settings.seed

    @property
    def prior(self) -> PriorSet | None:
        """The concrete priors, defaults included; None for a model from outside the zoo."""
        return self._description.priors if self._description else None

    @property
    def log_marginal_likelihood(self) -> float | None:
        """The log probability of the data, where the method is exact, it converged and the prior is proper.

        For a model with a ``Potential`` or a flat prior of its own, whose constants are unknown, it is None.
        """
        return self._quadrature.log_evidence if self._quadrature and self._quadrature.converged else None

    @property
    def idata(self) -> xr.DataTree:
        """The DataTree that ArviZ takes.

        Unit rates, log likelihood, log prior and predictive draws are derived on first use. Groups with a value for
        each draw and row are left out above 20 million values; relzoo's own checks do not need them.
        """
        if self._description and not self._complete:
            groups.add_derived(self, self._description, by_row=groups.by_row_values(self) <= groups.MAX_VALUES)
            self._complete = True
        return self._tree

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """Median, equal-tailed interval, mean, sd, bulk ESS and R-hat of each parameter, and of any unit rates.

        A moment that is infinite is ``inf``. One that does not exist, or that a heavy tail makes unreliable, is NaN.
        The column ``note`` says which. Moments that lie in a tail that the draws do not reach come from quadrature.
        """
        return summary.summarise(self, level, by_row=True)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write one netCDF file with the draws, data, prior, seed and versions, whole or not at all."""
        return write_file(path, self._bytes())

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return self._heading, summary.summarise(self, 0.9, by_row=False)

    # For the package's own use

    def _bytes(self) -> bytes:
        return storage.to_bytes(storage.to_tree(self))

    @property
    def _name(self) -> str:
        return self._description.likelihood.name if self._description else "custom"

    @property
    def _heading(self) -> str:
        prior = f"; prior {self.prior:.4g}" if self.prior else ""
        return f"{self._name} by {self.method}, {self._size:,} draws, seed {self.seed}{prior}"

    @property
    def _size(self) -> int:
        sizes = self._tree["posterior"].sizes
        return sizes["chain"] * sizes["draw"]

    @property
    def _described(self) -> Description:
        if self._description is None:
            raise InputError(_NEEDS_ZOO)
        return self._description

    @property
    def _likelihood(self) -> Likelihood:
        return self._described.likelihood

    def _data[L: Likelihood](self, kind: type[L], needs: str) -> L:
        """The likelihood, which must be of this kind."""
        if not (self._description and isinstance(likelihood := self._description.likelihood, kind)):
            raise InputError(f"This needs a fit of {needs}, not of the model {self._name!r}.")
        return likelihood

    def _chains(self) -> Columns:
        """Each scalar that the model defines, by chain and draw."""
        return summary.elements(self._tree["posterior"].to_dataset(), skip=self._latent)

    @property
    def _latent(self) -> tuple[str, ...]:
        return self._description.likelihood.latent if self._description else ()

    def _draws(self, limit: int | None = None) -> Columns:
        """Every quantity of a zoo model at each draw, evenly thinned to ``limit``."""
        return self._quantities("posterior", limit)

    def _points(self, limit: int | None = None) -> Columns:
        """The best equally weighted points for a summary: the quadrature's where there is one, else the draws."""
        return self._quantities("quadrature" if "quadrature" in self._tree else "posterior", limit)

    def _quantities(self, group: str, limit: int | None) -> Columns:
        if self._description is None:
            raise InputError(_NEEDS_ZOO)
        if group not in self._known_points:
            stored = self._tree[group].data_vars
            self._known_points[group] = self._description.complete(
                {
                    name: stored[name].values.ravel()
                    for name in stored
                    if name in (*self._description.free, *self._likelihood.core)
                }
            )
        p = self._known_points[group]
        size = len(next(iter(p.values())))
        if limit is not None and size > limit:
            return take(p, ((np.arange(limit) + 0.5) * size / limit).astype(int))
        return dict(p)

    def _steady_points(self, count: int) -> Columns:
        """Points that do not depend on the seed, where quadrature can give them; else up to so many draws."""
        return self._integrator.points(count) if self._description and self._integrator else self._points(count)

    def _steady_rng(self, purpose: str) -> np.random.Generator:
        """A stream that depends on the data alone, so that no check's verdict can be chosen by choosing the seed."""
        columns = self._likelihood.grouping[0].values()
        return np.random.default_rng([zlib.crc32(purpose.encode()), *(zlib.crc32(each.tobytes()) for each in columns)])

    @cached_property
    def _exact(self) -> tuple[Integrator | None, Reference]:
        from relzoo.inference.reference import exact_posterior

        if self._quadrature:
            return exact_posterior(self._description, self._density, TOLERANCE)
        return exact_posterior(self._description, self._density)

    @property
    def _integrator(self) -> Integrator | None:
        """Quadrature over the posterior, where the model is small enough and its density is at hand."""
        if self._quadrature and not self._quadrature.converged:
            return None
        return self._known_integrator or self._exact[0]

    def _reference(self) -> Reference:
        """The exact posterior that sampled draws are checked against."""
        return self._known_reference or self._exact[1]

    def _moments(self) -> dict[str, tuple[float, float]]:
        """The means and standard deviations that come from quadrature."""
        if self._known_moments is None:
            self._known_moments = summary.integrated_moments(self)
        return self._known_moments
