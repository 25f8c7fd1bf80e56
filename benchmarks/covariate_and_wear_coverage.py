"""Coverage for counts with covariates and for degradation: ``python -m benchmarks covariate_and_wear_coverage [N]``.

The data are simulated from fixed parameters, as for the false alarms, and fitted under the default priors.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numpy as np

import relzoo as rz
from benchmarks.false_alarms import wearing, with_covariate

SPREADS = {"poisson_rate": 0, "gamma_poisson": 0.5, "binomial": 0, "beta_binomial": 0.5, "degradation": 0}


@cache
def true_b10() -> float:
    """From 40,000 simulated paths, on a fine grid of times."""
    rng, step = np.random.default_rng(0), 0.005
    drift, level, failed, time = rng.normal(1, 0.2, 40_000), np.zeros(40_000), np.zeros(40_000, bool), 0.0
    while failed.mean() < 0.1:
        level += drift * step + 0.15 * np.sqrt(step) * rng.standard_normal(len(level))
        failed |= level >= 15
        time += step
    return time


def coverage(design: tuple[str, int], repeats: int) -> float:
    """The share of 90% intervals that hold the true B10, or the true slope."""
    (model, units), rng, held = design, np.random.default_rng(1), 0
    for seed in range(repeats):
        if model == "degradation":
            fit = rz.sample(wearing(rng, units), seed=seed, progress=False)
            row, truth = fit.b_life(10).iloc[0], true_b10()
        else:
            fit = rz.sample(with_covariate(rng, model, SPREADS[model], units), seed=seed, progress=False)
            row, truth = fit.ratios().loc["x"], np.exp(0.5)
        held += row["p05"] <= truth <= row["p95"]
    return held / repeats


def main(repeats: str = "100") -> None:
    """Print a Markdown table."""
    designs = [(model, units) for model in SPREADS for units in (5, 15)]
    print("| Model | Units | Held |\n|---|---|---|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for (model, units), share in zip(designs, pool.map(partial(coverage, repeats=int(repeats)), designs)):
            print(f"| `{model}` | {units} | {share:.0%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
