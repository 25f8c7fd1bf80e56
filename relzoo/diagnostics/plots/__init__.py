"""Plots. Each function returns its matplotlib figure, and none touches pyplot."""

from relzoo._lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "chains": "posterior",
        "prior_posterior": "posterior",
        "joint": "posterior",
        "predictive": "goodness",
        "prior_predictive": "goodness",
        "residuals": "goodness",
        "unit_rates": "rates",
        "estimators": "rates",
        "probability_paper": "lifetimes",
        "survival": "lifetimes",
        "hazard": "lifetimes",
        "cdfs": "lifetimes",
        "density": "lifetimes",
        "fragility": "fracture",
        "stress_strength": "fracture",
        "trend": "trends",
        "comparison": "comparisons",
    },
)
