"""What an analyst takes away from a fit: rates, lives, failure probabilities, trends and exports."""

from relzoo.core.namespaces import from_stub as _from_stub

__getattr__, __dir__, __all__ = _from_stub(__file__)
