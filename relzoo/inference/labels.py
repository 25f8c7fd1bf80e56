"""Name the dimensions of a fit's arrays, and split its variables into named scalars."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pymc as pm
import xarray as xr

from relzoo.core.arrays import Columns
from relzoo.spec.model_spec import ModelSpec

SAMPLE = ("chain", "draw")
POINTS = ("point",)

type Source = "pm.Model | ModelSpec | None"


def labelled(variables: Columns, leading: tuple[str, ...], source: Source) -> xr.Dataset:
    """Arrays that start with the ``leading`` dimensions, as ArviZ takes them. ``source`` names the other dimensions."""
    named: Mapping[str, Sequence[str | None]]
    if isinstance(source, ModelSpec):
        named = {name: source.likelihood.dims(name) for name in variables}
        known = source.likelihood.coords()
    else:
        named, known = (source.named_vars_to_dims, source.coords) if source else ({}, {})
    dims: dict[str, list[str]] = {}
    coords: dict[str, object] = {}
    for name, values in variables.items():
        shape = values.shape[len(leading) :]
        given = (named.get(name) or [None] * len(shape))[: len(shape)]
        dims[name] = [dim or f"{name}_dim_{axis}" for axis, dim in enumerate(given)]
        for dim, length in zip(dims[name], shape):
            coords[dim] = np.arange(length) if known.get(dim) is None else list(known[dim])
        if leading == SAMPLE:  # points get no labels: they are many, and nothing looks one up
            coords = dict(zip(SAMPLE, map(np.arange, values.shape))) | coords
    if leading == POINTS and "point" in coords:  # the user has that name for a dimension
        leading = ("even_point",)
    arrays = {name: ((*leading, *dims[name]), np.array(values)) for name, values in variables.items()}
    return xr.Dataset(arrays, coords, attrs={"sample_dims": list(leading)})


def _leading(variable: xr.Variable) -> int:
    """How many of its dimensions run over the draws, or over a quadrature's points."""
    return len(SAMPLE) if variable.dims[0] == SAMPLE[0] else len(POINTS)


def flattened(group: xr.DataTree, names: Collection[str]) -> Columns:
    """Those of these variables that a group has, each with its chains end to end."""
    variables = {name: group.variables[name] for name in group.data_vars if name in names}
    return {name: each.values.reshape(-1, *each.shape[_leading(each) :]) for name, each in variables.items()}


def elements(group: xr.DataTree, names: Collection[str] | None = None, *, by_label: bool = True) -> Columns:
    """Split a group's variables, or these of them, into scalars that are named by their labels or by position."""
    found = {}
    for name in group.data_vars if names is None else names:
        variable = group.variables[name]
        labels = [group[dim].values for dim in variable.dims[_leading(variable) :]]
        for index in np.ndindex(*map(len, labels)):
            parts = [own[at] for own, at in zip(labels, index)] if by_label else index
            suffix = f"[{', '.join(map(str, parts))}]" if index else ""
            found[f"{name}{suffix}"] = variable.values[(..., *index)].astype(float)
    return found
