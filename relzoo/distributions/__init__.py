"""PyMC distributions for reliability data. Each is right far into its tails, and so are its gradients."""

from relzoo.core.namespaces import from_stub as _from_stub

__getattr__, __dir__, __all__ = _from_stub(__file__)
