"""Bundled tables, and reading one's own."""

from relzoo.core.namespaces import from_stub as _from_stub

__getattr__, __dir__, __all__ = _from_stub(__file__)
