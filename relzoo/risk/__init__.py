"""What an analyst takes away from a fit: rates, lives, failure probabilities, trends and exports."""

from relzoo._lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "unit_rates": "rates",
        "future_counts": "rates",
        "compare_estimators": "estimators",
        "matched_rates": "matching",
        "export": "formats",
        "reliability": "life",
        "hazard": "life",
        "b_life": "life",
        "mean_life": "life",
        "failure_probability": "fragility",
        "load_at": "fragility",
        "stress_strength": "interference",
        "wilks_runs": "wilks",
        "wilks_order": "wilks",
        "wilks_confidence": "wilks",
        "tolerance_limit": "wilks",
        "resampling_study": "wilks",
        "convert_ecr": "ecr",
        "trend": "trends",
        "trend_outlook": "outlook",
    },
)
