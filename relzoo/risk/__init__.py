"""What an analyst takes away from a fit: rates, lives, failure probabilities, trends and exports."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
