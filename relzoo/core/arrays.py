"""The types that arrays travel in."""

from typing import Any

from numpy.typing import NDArray

type Array = NDArray[Any]
type Columns = dict[str, Array]
