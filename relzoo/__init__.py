"""A model zoo on PyMC for reliability and probabilistic risk assessment."""

from relzoo._lazy import lazy_exports as _lazy_exports

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "datasets": "datasets:",
        "models": "models:",
        "priors": "models.priors:",
        "inference": "inference:",
        "risk": "risk:",
        "plots": "diagnostics.plots:",
        "InputError": "datasets.errors",
        "Fit": "inference.fit",
        "sample": "inference.sampling",
        "load": "risk.loading",
        "check": "diagnostics.checks",
        "compare_models": "diagnostics.model_comparison",
        "compare_priors": "diagnostics.prior_comparison",
        "sweep_prior": "diagnostics.prior_comparison",
        "report": "diagnostics.report.dispatch",
        "sample_many": "diagnostics.batch",
    },
)
