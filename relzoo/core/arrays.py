"""The types that arrays and plain records travel in."""

from typing import Any

from numpy.typing import NDArray

type Array = NDArray[Any]
type Columns = dict[str, Array]
type Json = dict[str, Any]
type Index = int | slice | list[int] | Array | tuple[int | slice | Array | None, ...]
