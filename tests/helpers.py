import numpy as np
from arviz_stats.base import array_stats

import relzoo as rz

FAMILIES = ("exponential", "weibull", "gamma", "lognormal", "ieep")
MIXED = {
    "lower": [0, 1, 2, 3, 3, 5, 0, 0],
    "upper": [1, 1, np.nan, 4, 3, np.nan, np.nan, 2],
    "entry": [0, 0.5, 1, 0, 0, 2, 0, 0.5],
    "count": [1, 2, 3, 1, 1, 4, 1, 2],
}


def exact(model):
    return rz.sample(model, method="exact", seed=1)


def assert_mean(draws, expected):
    """Within four Monte Carlo errors."""
    draws = np.asarray(draws, float)
    assert abs(draws.mean() - expected) < 4 * array_stats.mcse(draws)


def evaluate(model, output, point):
    return model.compile_fn(output, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE")(point)


def zoo():
    """A small model from each factory, by name."""
    years = range(2010, 2016)
    return {
        "gamma_poisson": lambda: rz.models.gamma_poisson([0, 1, 9, 4, 4, 0], [0, 1, 2, 3, 3, 2]),
        "poisson_rate": lambda: rz.models.poisson_rate([1, 0, 3], [3, 2, 4]),
        **{name: lambda name=name: getattr(rz.models, name)(**MIXED) for name in FAMILIES},
        "log_probit": lambda: rz.models.log_probit([0, 1, 2, 3], [0, 1, 4, 8], [2, 10, 10, 10]),
        "poisson_trend": lambda: rz.models.poisson_trend(years, [5, 3, 4, 0, 2, 1], 100),
        "log_linear_trend": lambda: rz.models.log_linear_trend(years, [5, 3, 4, 1, 2, 1.5]),
    }
