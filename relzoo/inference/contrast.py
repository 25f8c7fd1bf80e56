"""Compare two quantities, draw by draw."""

import zlib

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.core.units import Unit

_SAMPLE = ("chain", "draw")
_PAIRS = 200_000


def _checked(name: str, given: object) -> xr.DataArray:
    if not isinstance(given, xr.DataArray) or not set(_SAMPLE) <= set(given.dims):
        raise InputError(f"{name} must be draws by chain and draw. Ask for them with summary=False.")
    if np.isnan(given.values).any():
        raise InputError(f"Some draws of {name} are not numbers, so it cannot be compared.")
    return given


def _refuse_other_units(a: xr.DataArray, b: xr.DataArray) -> None:
    units = [Unit.parse(each.attrs["fit_unit"]) for each in (a, b) if "fit_unit" in each.attrs]
    if len(units) == 2 and not units[0].same_as(units[1]):
        raise InputError(f"One fit is in {units[0].plural}, and the other in {units[1].plural}. Fit both in one unit.")


def _are_paired(a: xr.DataArray, b: xr.DataArray, stated: bool | None) -> bool:
    if stated is not None:
        return stated
    if "fit" not in a.coords or "fit" not in b.coords:
        raise InputError("Say whether these are draws of one fit (paired=True), or of separate fits (paired=False).")
    return bool(a["fit"].item() == b["fit"].item())


def _side_by_side(a: xr.DataArray, b: xr.DataArray) -> tuple[Array, Array, pd.Index | None]:
    """Each as a matrix, with a column for each value of the one further dimension."""
    further = {dim for each in (a, b) for dim in each.dims if dim not in _SAMPLE}
    if len(further) > 1:
        raise InputError(f"Choose one value with .sel() in all but one of: {listing(sorted(map(str, further)))}.")
    indexes = [each.get_index(dim) for each in (a, b) for dim in further if dim in each.dims]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        raise InputError(f"The two have different values of {indexes[0].name}. Ask both fits about the same ones.")
    first, second = (
        each.transpose(*_SAMPLE, ...).values.reshape(each.sizes["chain"] * each.sizes["draw"], -1) for each in (a, b)
    )
    return first, second, indexes[0] if indexes else None


def _independent_rows(first: Array, second: Array) -> tuple[Array, Array]:
    """Rows to pair at random. Fits with one seed have draws that move together, so their order cannot stay."""
    rng = np.random.default_rng([zlib.crc32(each.tobytes()) for each in (first, second)])
    size = max(len(first), len(second), _PAIRS // max(first.shape[1], second.shape[1]))
    return rng.permutation(size) % len(first), rng.permutation(size) % len(second)


def _compared(a: Array, b: Array, level: float) -> pd.DataFrame:
    levels = probabilities(level)
    with np.errstate(all="ignore"):
        made = {"difference": a - b, "ratio": a / b if (b > 0).all() else np.full(len(b), np.nan)}
    rows = [np.full(3, np.nan) if np.isnan(values).any() else quantiles(values, levels) for values in made.values()]
    table = pd.DataFrame(rows, pd.Index(made, name="contrast"), list(map(percentile_name, levels)))
    return table.assign(probability_greater=np.mean(a > b))


def contrast(a: xr.DataArray, b: xr.DataArray, *, level: float = 0.9, paired: bool | None = None) -> pd.DataFrame:
    """The difference and the ratio of two quantities, and the probability that the first is the greater.

    Parameters
    ----------
    a, b : DataArray
        Draws, as ``summary=False`` gives them.
    level : float
        The probability of the intervals.
    paired : bool, optional
        Whether they are draws of one fit, and so belong together. By default the draws themselves say.

    Returns
    -------
    DataFrame
        The rows ``difference`` (a - b) and ``ratio`` (a / b, if b is positive), with ``probability_greater``.

    Examples
    --------
    >>> old = rz.sample(rz.models.poisson_rate(30, 10.0), method="exact")
    >>> new = rz.sample(rz.models.poisson_rate(10, 10.0), method="exact")
    >>> table = rz.contrast(old.unit_rates(summary=False), new.unit_rates(summary=False))
    >>> round(table.loc["ratio", "p50"])
    3
    """
    a, b = _checked("a", a), _checked("b", b)
    _refuse_other_units(a, b)
    first, second, index = _side_by_side(a, b)
    if not _are_paired(a, b, paired):
        rows, others = _independent_rows(first, second)
        first, second = first[rows], second[others]
    elif len(first) != len(second):
        raise InputError("Draws that belong together must be equal in number.")
    first, second = np.broadcast_arrays(first, second)
    tables = [_compared(one, other, level) for one, other in zip(first.T, second.T)]
    return tables[0] if index is None else pd.concat(tables, keys=index)
