"""How often the 90% forecast interval holds the count: ``python -m benchmarks forecast_coverage [REPEATS]``.

Every fleet is simulated with NumPy from fixed parameters, and fitted under the default prior. Units' ages are spread
evenly from 0.1 to 1, and the horizon is 0.5. Only fleets with at least two failures so far count.
"""

import sys
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

import relzoo as rz

HORIZON = 0.5

type Rng = np.random.Generator
type Fleet = tuple[int, Callable[[], Any], int]  # the failures so far, the model, and the failures to come


def in_service(family: str, lives: np.ndarray) -> Fleet:
    """Units in ten cohorts."""
    ages = np.resize(np.linspace(0.1, 1, 10), len(lives))
    failed = lives < ages
    model = partial(getattr(rz.models, family), np.minimum(lives, ages), failed)
    return int(failed.sum()), model, int(np.sum(~failed & (lives < ages + HORIZON)))


def repaired(rng: Rng, systems: int, shape: float, scale: float) -> Fleet:
    """Systems that follow one power law."""
    ends = np.linspace(0.1, 1, systems)
    system = np.arange(systems).repeat(rng.poisson((ends / scale) ** shape))
    ages = np.r_[ends[system] * rng.random(len(system)) ** (1 / shape), ends]
    order = np.argsort(ages)
    model = partial(rz.models.power_law, ages[order], order < len(system), system=np.r_[system, :systems][order])
    return len(system), model, int(rng.poisson(np.sum(((ends + HORIZON) / scale) ** shape - (ends / scale) ** shape)))


DESIGNS: dict[str, Callable[[Rng], Fleet]] = {
    "`weibull`, 2,000 units, shape 2": lambda rng: in_service("weibull", 11 * rng.weibull(2, 2000)),
    "`weibull`, 300 units, shape 0.7": lambda rng: in_service("weibull", 15 * rng.weibull(0.7, 300)),
    "`lognormal`, 200 units": lambda rng: in_service("lognormal", rng.lognormal(0.5, 0.8, 200)),
    "`exponential`, 100 units": lambda rng: in_service("exponential", rng.exponential(10, 100)),
    "`power_law`, 20 systems, shape 1.5": lambda rng: repaired(rng, 20, 1.5, 0.6),
}


def coverage(name: str, repeats: int) -> str:
    """A row of the table."""
    rng, found = np.random.default_rng(zlib.crc32(name.encode())), list[tuple[int, bool, bool]]()
    while len(found) < repeats:
        so_far, model, to_come = DESIGNS[name](rng)
        if so_far >= 2:
            fit = rz.sample(model(), method="exact", seed=len(found))
            row = rz.risk.forecast(fit, [HORIZON]).iloc[0]
            found.append((so_far, row["p05"] <= to_come <= row["p95"], to_come <= row["spares_95"]))
    failures, held, enough = np.mean(found, axis=0)
    return f"| {name} | {failures:.0f} | {held:.1%} | {enough:.1%} |"


def main(repeats: str = "500") -> None:
    """Print a Markdown table, working on two processes."""
    print("| Simulated fleet | Failures so far | Within the 90% interval | Within the 95% spares |\n|---|---|---|---|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for row in pool.map(partial(coverage, repeats=int(repeats)), DESIGNS):
            print(row, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
