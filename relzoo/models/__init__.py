"""Model factories. Each takes data and returns a ``pymc.Model``."""

from relzoo._lazy import lazy_exports as _lazy_exports

_EXPORTS = {
    "gamma_poisson": "zoo.gamma_poisson",
    "poisson_rate": "zoo.poisson_rate",
    "exponential": "zoo.exponential",
    "weibull": "zoo.weibull",
    "gamma": "zoo.gamma",
    "lognormal": "zoo.lognormal",
    "ieep": "zoo.ieep",
    "log_probit": "zoo.log_probit",
    "poisson_trend": "zoo.poisson_trend",
    "log_linear_trend": "zoo.log_linear_trend",
    "BetaPrime": "distributions.beta_prime",
    "IEEP": "distributions.ieep",
    "prior_of": "description",
}

__getattr__, __dir__, __all__ = _lazy_exports(__name__, _EXPORTS)
