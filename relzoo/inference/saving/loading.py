"""Open whatever was saved."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relzoo.core.errors import InputError
from relzoo.core.registry import offered
from relzoo.inference.fit import Fit
from relzoo.inference.saving import storage


def load(path: str | os.PathLike[str]) -> Fit | Any:
    """Open a file that `Fit.save`, or the ``save`` of another result, wrote.

    Parameters
    ----------
    path : path

    Returns
    -------
    Fit, or the other result that was saved

    Raises
    ------
    InputError
        If the file is missing, damaged, not a fit, or from a later release.

    Examples
    --------
    >>> rz.load(rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1).save("fit.nc")).seed
    1
    """
    tree = storage.open_tree(path)
    record = json.loads(tree.attrs["relzoo"])
    for kind in [Fit] if Fit.saved_as in record else offered("RESULTS"):
        if kind.saved_as in record:
            return kind.from_tree(tree)
    raise InputError(f"{path} holds a kind of result that this version of relzoo does not have.")


@dataclass(frozen=True)
class FitReference:
    """``FIT.nc``, or ``FIT.nc:CHOICE``, where the choice is a unit's name, an age or the like."""

    path: Path
    choice: str | None

    @classmethod
    def parse(cls, text: str | os.PathLike[str]) -> "FitReference":
        """A file of any name can be given alone, and one that ends in .nc with a choice."""
        stem, marked, choice = str(text).partition(".nc:")
        return cls(Path(f"{stem}.nc"), choice or None) if marked else cls(Path(stem), None)

    @property
    def label(self) -> str:
        """The file's name; for the fit.nc that every command writes, with its folder's."""
        return str(Path(*self.path.parts[-2:])) if self.path.name == "fit.nc" else self.path.name


@dataclass(frozen=True)
class NamedFit:
    """A study's fit, in place of a reference to a saved one. ``mission_time`` serves if no other time is stated."""

    name: str
    fit: Fit
    choice: str | None = None
    mission_time: float | None = None
