"""Limits on B10 at conditions of use: ``python -m benchmarks regression_coverage [TESTS]``.

Each simulated test has three levels of stress, one step apart in log life, and use lies one step below the mildest.
It stops at a set time. Only tests with failures at two levels or more count. The priors are the defaults.
"""

import sys

import numpy as np
import pandas as pd
from scipy import special

import relzoo as rz

# Units at each level, the end of the test, and the Weibull's shape, which is 1 / sigma for the lognormal.
DESIGNS = [(5, 99, 2), (10, 0.2, 2), (10, 0.1, 1), (30, 0.08, 3)]


def misses(family: str, units: int, stop: float, shape: float, tests: int) -> tuple[float, float]:
    """How often the true B10 lies below the 5th percentile, and above the 95th."""
    rng = np.random.default_rng(1)
    stress = np.arange(1, 4).repeat(units)
    weibull = family == "weibull"
    truth = (-np.log(0.9)) ** (1 / shape) if weibull else np.exp(special.ndtri(0.1) / shape)
    below = above = done = 0
    while done < tests:
        in_use = rng.weibull(shape, len(stress)) if weibull else rng.lognormal(0, 1 / shape, len(stress))
        lives = np.exp(-stress) * in_use
        if len(set(stress[lives < stop])) < 2:
            continue
        done += 1
        table = pd.DataFrame({"hours": lives.clip(max=stop), "failed": lives < stop, "x": stress})
        model = getattr(rz.models, family)("hours", "failed", data=table, formula="x")
        b10 = rz.sample(model, seed=done, progress=False, draws=500).b_life(10, at="x=0").iloc[0]
        below += truth < b10["p05"]
        above += truth > b10["p95"]
    return below / tests, above / tests


def main(tests: str = "300") -> None:
    """Print a Markdown table."""
    print("| Units a level | End of the test | Shape | `weibull` | `lognormal` |\n|---|---|---|---|---|")
    for design in DESIGNS:
        cells = ["{:.0%}, {:.0%}".format(*misses(family, *design, int(tests))) for family in ("weibull", "lognormal")]
        print(f"| {' | '.join([*map(str, design), *cells])} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
