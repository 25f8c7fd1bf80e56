"""Coverage of B10 by the Gompertz and the Weibull's extensions: ``python -m benchmarks wider_family_coverage [RUNS]``.

Lives are simulated with NumPy and SciPy from fixed parameters, and each test ends at a set age.
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy import stats

import relzoo as rz
from benchmarks.speed import heading, line

type Lives = Callable[[np.random.Generator, int], np.ndarray]

# Each family's lives, the age at which its test ends, and the numbers of units.
DESIGNS: dict[str, tuple[Lives, float, tuple[int, ...]]] = {
    "gompertz": (lambda rng, size: stats.gompertz.rvs(0.1, size=size, random_state=rng), 2.5, (15, 100)),
    "weibull_3": (lambda rng, size: 0.5 + rng.weibull(1.8, size), 1.8, (15, 100)),
    "limited_weibull": (lambda rng, size: np.where(rng.random(size) < 0.3, rng.weibull(1.5, size), 1e9), 3, (60, 300)),
    "weibull_mixture": (
        lambda rng, size: np.where(rng.random(size) < 0.25, 0.1 * rng.weibull(1.5, size), rng.weibull(4, size)),
        1.2,
        (40, 200),
    ),
}


def main(runs: int = 150) -> None:
    """Print a Markdown table."""
    heading("Family", "Units", "Held", "Truth below", "Truth above")
    for family, (lives, end, sizes) in DESIGNS.items():
        truth = np.quantile(lives(np.random.default_rng(0), 10**6), 0.1)
        for units in sizes:
            rng = np.random.default_rng(units)
            below = above = 0
            for seed in range(runs):
                ages = lives(rng, units)
                model = getattr(rz.models, family)(np.minimum(ages, end), ages < end)
                b10 = rz.sample(model, draws=500, seed=seed, progress=False).b_life(10).iloc[0]
                below += truth < b10["p05"]
                above += truth > b10["p95"]
            line(f"`{family}`", units, *(f"{count / runs:.0%}" for count in (runs - below - above, below, above)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
