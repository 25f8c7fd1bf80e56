"""Coverage of a new unit's rate under the default prior: ``python -m benchmarks.fleet_coverage [FLEETS]``.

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


def main(fleets: str = "150") -> None:
    """Print a Markdown table."""
    print("| True alpha | Units | Events of each | Held | Above | Held, without the bound |\n|---|---|---|---|---|---|")
    for design in DESIGNS:
        (held, above), (unbounded, _) = (coverage(*design, int(fleets), prior) for prior in PRIORS.values())
        print(f"| {' | '.join(map(str, design))} | {held:.0%} | {above:.0%} | {unbounded:.0%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
