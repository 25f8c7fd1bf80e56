"""Coverage of a new unit's rate under the default prior: ``python -m benchmarks fleet_coverage [FLEETS]``.

Fleets are simulated from fixed parameters. Each is fitted under the default, and under the same lognormal on alpha
without its lower bound.
"""

import sys
from functools import cache

import numpy as np
from scipy import special

import relzoo as rz

# The true alpha, the number of units, and the events expected of each.
DESIGNS = [(alpha, units, events) for alpha in (0.3, 1, 5) for units, events in ((8, 0.2), (8, 3), (30, 1))]
PRIORS = {"default": None, "unbounded": "alpha=lognormal(0.5, 1.5)"}


@cache
def _interval(counts: tuple[int, ...], prior: str | None) -> np.ndarray:
    fit = rz.sample(rz.models.gamma_poisson(counts, 1, prior=prior), method="exact", seed=1, draws=10)
    return fit.headline_quantiles([0.05, 0.95])


def coverage(alpha: float, units: int, events: float, fleets: int, prior: str | None) -> np.ndarray:
    """The chance that a new unit lies within the 90% interval, and above it, averaged over the fleets."""
    rng, chances = np.random.default_rng(units), []
    for _ in range(fleets):
        counts = tuple(sorted(rng.poisson(rng.gamma(alpha, events / alpha, units)).tolist()))
        low, high = special.gammainc(alpha, _interval(counts, prior) * alpha / events)
        chances.append((high - low, 1 - high))
    return np.mean(chances, axis=0)


def on_demand(alpha: float, units: int, failures: float, fleets: int) -> np.ndarray:
    """The same for `beta_binomial`, with 100 demands on each unit."""
    rng, chances = np.random.default_rng(1), []
    beta = alpha * (100 / failures - 1)
    for _ in range(fleets):
        model = rz.models.beta_binomial(rng.binomial(100, rng.beta(alpha, beta, units)), 100)
        limits = rz.sample(model, method="exact", seed=1, draws=10).headline_quantiles([0.05, 0.95])
        low, high = special.betainc(alpha, beta, limits)
        chances.append((high - low, 1 - high))
    return np.mean(chances, axis=0)


def main(fleets: str = "150") -> None:
    """Print a Markdown table."""
    print("| True alpha | Units | Events of each | Rates | Without the bound | Demands |\n|---|---|---|---|---|---|")
    for design in DESIGNS:
        found = [*(coverage(*design, int(fleets), prior) for prior in PRIORS.values()), on_demand(*design, int(fleets))]
        cells = [f"{held:.0%}, {above:.0%}" for held, above in found]
        print(f"| {' | '.join([*map(str, design), *cells])} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
