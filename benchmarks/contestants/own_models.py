"""Print the seconds that a further fit takes, for a factory's model and for a user's own. The data are simulated."""

import json
import time
from statistics import median

import numpy as np
import pymc as pm

import relzoo as rz


def plain(rng: np.random.Generator) -> pm.Model:
    """A gamma's lifetimes."""
    return rz.models.gamma(rng.gamma(20, 0.35, 59))


def added_to(rng: np.random.Generator) -> pm.Model:
    """The same with a Deterministic."""
    with plain(rng) as model:
        pm.Deterministic("sd", model["mean"] / model["shape"] ** 0.5)
    return model


def own(rng: np.random.Generator) -> pm.Model:
    """A regression with new data and new numbers in its priors."""
    x = rng.normal(size=(50, 4))
    with pm.Model() as model:
        slopes = pm.Normal("slopes", 0, rng.uniform(5, 10), shape=4)
        pm.Normal("y", x @ slopes, pm.HalfNormal("sd", rng.uniform(2, 3)), observed=x.sum(axis=1) + rng.normal(size=50))
    return model


def seconds(build: object) -> float:
    """The median of five, after a first that is not timed."""
    rng, times = np.random.default_rng(), []
    for seed in range(6):
        started = time.perf_counter()
        rz.sample(build(rng), seed=seed, progress=False)
        times.append(time.perf_counter() - started)
    return median(times[1:])


if __name__ == "__main__":
    models = {"a factory's model": plain, "one with a `Deterministic` added": added_to, "a user's own model": own}
    print(json.dumps({f"A further fit of {title}": seconds(build) for title, build in models.items()}))
