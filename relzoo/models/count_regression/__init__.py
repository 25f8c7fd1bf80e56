"""Rates and probabilities of failure on demand that depend on covariates."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
