"""The Metropolis-Hastings step, exact references and classical estimators."""

from relzoo._lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "MetropolisHastings": "metropolis_step",
        "maximum_likelihood": "mle",
        "gap_mom": "gap.results",
        "gap_mom_table": "gap.results",
        "empirical_bayes": "rate_estimators",
        "poisson_interval": "rate_estimators",
        "poolability": "rate_estimators",
        "laplace_test": "renewal",
        "interval_rates": "renewal",
    },
)
