"""Entries of a fixed table, at rows of any shape."""

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from relzoo.core.arrays import Array
from relzoo.core.numerics.evaluate import Tensor


def entry(table: Array, row: Tensor) -> Tensor:
    """``table[row]``. The rows get an axis first, since PyTensor batches such an index without a loop."""
    index = disconnected_grad(pt.switch(pt.isnan(row), 0, row)).astype("int64")
    return pt.as_tensor(np.asarray(table, float))[index[None]][0]


def interpolated(table: Array, position: Tensor) -> Tensor:
    """Linear interpolation in a table, at positions that count its rows."""
    position = pt.clip(position, 0, len(table) - 1)
    row = pt.clip(pt.floor(position), 0, len(table) - 2)
    below, above = entry(table, row), entry(table, row + 1)
    return below + (above - below) * (position - row)
