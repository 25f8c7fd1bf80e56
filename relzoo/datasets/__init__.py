"""Bundled tables, and reading one's own."""

from relzoo._lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {"load": "bundled", "catalogue": "bundled", "read": "table", "lifetimes": "lifetime_table", "rates": "rate_table"},
)
