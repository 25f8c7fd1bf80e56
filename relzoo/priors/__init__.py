"""Priors as immutable values: single distributions, and the papers' presets."""

from relzoo.core.namespaces import from_stub as _from_stub

__getattr__, __dir__, __all__ = _from_stub(__file__)
