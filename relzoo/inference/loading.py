"""Open whatever was saved."""

import json
import os
from typing import Any

from relzoo.core.errors import InputError
from relzoo.core.registry import offered
from relzoo.inference import storage
from relzoo.inference.fit import Fit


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


def load_reference(reference: str | os.PathLike[str]) -> tuple[Any, str | None]:
    """Open ``FIT.nc`` or ``FIT.nc:UNIT``. Returns what was saved, and any unit."""
    path, marked, unit = str(reference).partition(".nc:")
    return load(path + ".nc" * bool(marked)), unit or None
