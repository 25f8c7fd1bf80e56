"""One family of count models: Poisson or binomial, pooled or by unit, with or without a formula.

The models themselves are in ``rates`` and ``demands``. This folder has what they share.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
