import numpy as np
from arviz_stats.base import array_stats

import relzoo as rz
from relzoo.core.description import build
from relzoo.core.registry import offered
from relzoo.models.lifetimes.censoring import Lifetimes

FAMILIES = tuple(kind.name for kind in offered("MODELS") if issubclass(kind, Lifetimes))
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
    """A small model of each registered likelihood, by name."""
    return {kind.name: lambda kind=kind: build(kind.example(), None) for kind in offered("MODELS")}
