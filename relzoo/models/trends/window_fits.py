"""A Bayesian fit of each window of a trend analysis."""

from collections.abc import Mapping
from typing import Any

from relzoo.core.progress import tracked
from relzoo.inference.fit import Fit
from relzoo.inference.sampling import sample
from relzoo.inference.settings import Settings
from relzoo.models.trends.log_linear_trend import log_linear_trend
from relzoo.models.trends.poisson_trend import poisson_trend
from relzoo.models.trends.series import Window
from relzoo.priors import PriorSet
from relzoo.priors.text import PriorLike, as_prior


def sample_windows[K](windows: Mapping[K, Window], prior: PriorLike, options: dict[str, Any]) -> dict[K, Fit]:
    """Fit each window's Bayesian model, all from one seed."""
    given = for_counts = as_prior(prior)
    if isinstance(given, PriorSet) and any(window.exposure is None for window in windows.values()):
        for_counts = PriorSet({name: value for name, value in given.items() if name != "sigma"})
    models = {
        key: log_linear_trend(window.years, window.values, prior=given)
        if window.exposure is None
        else poisson_trend(window.years, window.values, window.exposure, prior=for_counts)
        for key, window in windows.items()
    }
    options = options | {"seed": Settings.of(seed=options.get("seed")).seed}
    return {key: sample(model, **options) for key, model in tracked(models.items(), "Bayesian fits", len(models))}
