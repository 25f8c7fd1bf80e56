"""What checks, comparisons, reports and saved files take: a fit, or a quantity that is made of several."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.display import Displayable
from relzoo.core.files import write_file
from relzoo.inference.saving import storage


class Result(Displayable, ABC):
    """A posterior of some kind. ``saved_as`` is the key of its record in a saved file."""

    saved_as: ClassVar[str]

    @property
    @abstractmethod
    def model_name(self) -> str:
        """Its name in the JSON."""

    @property
    @abstractmethod
    def heading(self) -> str:
        """How it was computed, in a line."""

    @property
    @abstractmethod
    def headline(self) -> str:
        """The quantity that an analyst asks about first."""

    @property
    def parts(self) -> dict[str, Any]:
        """The fits that it is made of, by role."""
        return {}

    @property
    def origin(self) -> str | None:
        """Where the data come from, if that is known."""
        return " ".join(fit.source for fit in self.parts.values() if fit.source) or None

    @abstractmethod
    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """One row for each quantity."""

    @abstractmethod
    def headline_quantiles(self, levels: Sequence[float]) -> Array:
        """Quantiles of the headline quantity."""

    def own_checks(self) -> list[Check]:
        """Checks of the whole, beside those of its parts."""
        return []

    @abstractmethod
    def to_tree(self) -> xr.DataTree:
        """The result as it is saved."""

    @classmethod
    @abstractmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        """The inverse of `to_tree`."""

    def to_bytes(self) -> bytes:
        """The content of its file."""
        return storage.to_bytes(self.to_tree())

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write one netCDF file with the draws, data, prior, seed and versions, whole or not at all."""
        return write_file(path, self.to_bytes())
