"""One group of a fit's arrays with the labels of their dimensions: what an xarray Dataset holds, without its cost."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pymc as pm
import xarray as xr
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.spec.model_spec import ModelSpec

SAMPLE = ("chain", "draw")
POINTS = ("point",)

type Source = "pm.Model | ModelSpec | None"


@dataclass(frozen=True)
class Labelled:
    """Every array starts with the ``leading`` dimensions. ``dims`` has its others, and ``labels`` has theirs."""

    arrays: Columns
    leading: tuple[str, ...]
    dims: Mapping[str, tuple[str, ...]]
    labels: Mapping[str, ArrayLike]

    @classmethod
    def of(cls, variables: Columns, leading: tuple[str, ...], source: Source) -> Self:
        """``source`` names the dimensions and their labels."""
        named: Mapping[str, Sequence[str | None]]
        if isinstance(source, ModelSpec):
            named = {name: source.likelihood.dims(name) for name in variables}
            known = source.likelihood.coords()
        else:
            named, known = (source.named_vars_to_dims, source.coords) if source else ({}, {})
        dims: dict[str, tuple[str, ...]] = {}
        labels: dict[str, ArrayLike] = {}
        for name, values in variables.items():
            shape = values.shape[len(leading) :]
            given = (named.get(name) or [None] * len(shape))[: len(shape)]
            dims[name] = tuple(dim or f"{name}_dim_{axis}" for axis, dim in enumerate(given))
            for dim, length in zip(dims[name], shape):
                labels[dim] = np.arange(length) if known.get(dim) is None else list(known[dim])
        if leading == POINTS and "point" in labels:  # the user has that name for a dimension
            leading = ("even_point",)
        return cls({name: np.array(values) for name, values in variables.items()}, leading, dims, labels)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        """A view of a tree's group of draws or of points."""
        variables = {str(name): dataset.variables[name] for name in dataset.data_vars}
        first, *_ = next(iter(variables.values())).dims
        leading = SAMPLE if "chain" in dataset.sizes else (str(first),)
        dims = {name: tuple(str(dim) for dim in each.dims if dim not in leading) for name, each in variables.items()}
        labels = {str(dim): dataset.variables.get(dim, range(length)) for dim, length in dataset.sizes.items()}
        return cls({name: each.values for name, each in variables.items()}, leading, dims, labels)

    @property
    def sample_shape(self) -> tuple[int, ...]:
        """The lengths of the leading dimensions."""
        return next(iter(self.arrays.values())).shape[: len(self.leading)]

    def flat(self, name: str) -> Array:
        """An array with its leading dimensions made one."""
        values = self.arrays[name]
        return values.reshape(-1, *values.shape[len(self.leading) :])

    def elements(self, skip: Collection[str] = (), *, labelled: bool = True) -> Columns:
        """Split each array into scalars, named by their labels or else by position."""
        found = {}
        for name, values in self.arrays.items():
            if name in skip:
                continue
            labels = [np.asarray(self.labels[dim]) for dim in self.dims[name]]
            for index in np.ndindex(*map(len, labels)):
                parts = [names[at] for names, at in zip(labels, index)] if labelled else index
                suffix = f"[{', '.join(map(str, parts))}]" if index else ""
                found[f"{name}{suffix}"] = values[(..., *index)].astype(float)
        return found

    def to_dataset(self) -> xr.Dataset:
        """As ArviZ takes it. Points get no labels: they are many, and nothing looks one up."""
        arrays = {name: ((*self.leading, *self.dims[name]), values) for name, values in self.arrays.items()}
        coords = _numbered(*self.sample_shape) if self.leading == SAMPLE else xr.Coordinates()
        if self.labels:
            coords = coords.assign(self.labels)
        return xr.Dataset(arrays, coords, attrs={"sample_dims": list(self.leading)})


@lru_cache(maxsize=8)
def _numbered(chains: int, draws: int) -> xr.Coordinates:
    return xr.Coordinates({"chain": np.arange(chains), "draw": np.arange(draws)})
