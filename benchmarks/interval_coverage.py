"""Frequentist coverage of the default lifetime priors: ``python -m benchmarks interval_coverage [REPEATS] [FAMILY]``.

Every data set is simulated with SciPy from fixed parameters. The test stops at a set time, and only data sets with
at least five failures count. Reliability is taken at the end of the test, or for complete data at the true median.
"""

import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy import stats

import relzoo as rz

LEAST_FAILURES = 5
# Units, and the share of them that is expected to fail.
DESIGNS = [(5, 1.0), (30, 1.0), (20, 0.5), (100, 0.1), (1000, 0.01), (10_000, 0.001), (50_000, 0.001)]


class IEEP:
    """The parts of a frozen SciPy distribution that are needed, with beta 1 and lam 1."""

    def __init__(self, alpha: float) -> None:
        self.alpha = alpha

    def ppf(self, share: Any) -> Any:
        """The inverse of the CDF."""
        return -1 / np.log1p(-((-np.log1p((1 - share) * np.expm1(-1))) ** (1 / self.alpha)))


FAMILIES: dict[str, tuple[str, Any, tuple[float, ...]]] = {
    "weibull": ("shape", stats.weibull_min, (0.5, 2, 8)),
    "lognormal": ("sigma", stats.lognorm, (0.2, 0.7, 2)),
    "gamma": ("shape", stats.gamma, (0.5, 3, 20)),
    "ieep": ("alpha", IEEP, (2, 8, 40)),
    "log_logistic": ("shape", stats.fisk, (0.8, 3, 10)),
    "normal": ("sigma", lambda sigma: stats.norm(10, sigma), (0.2, 0.7, 1.4)),
    "exponential": ("", lambda _: stats.expon(), (1,)),
}


def coverage(family: str, units: int, share: float, repeats: int) -> np.ndarray:
    """How often the 90% intervals hold the true shape, B10 and reliability. The true shape takes turns."""
    rng, (name, frozen, shapes) = np.random.default_rng([zlib.crc32(family.encode()), units]), FAMILIES[family]
    held = []
    while len(held) < repeats:
        shape = shapes[len(held) % len(shapes)]
        truth, failures = frozen(shape), rng.binomial(units, share)
        if failures < LEAST_FAILURES:
            continue
        asked = share if share < 1 else 0.5
        times = np.r_[truth.ppf(share * rng.random(failures)), truth.ppf(asked)]
        model = getattr(rz.models, family)(times, [*[1] * failures, 0], count=[*[1] * failures, units - failures])
        fit = rz.sample(model, method="nuts" if family == "ieep" else "exact", seed=len(held), progress=False)
        p = fit.points()
        draws = (
            p[name or "rate"],
            fit.likelihood.headline_draws(p),
            fit.likelihood.at_times("log_survival", p, times[-1:]),
        )
        right = shape, truth.ppf(0.1), np.log1p(-asked)
        held.append([0.05 <= np.mean(values < value) <= 0.95 for values, value in zip(draws, right)])
    return np.mean(held, axis=0)


def main(repeats: str = "900", only: str = "") -> None:
    """Print a Markdown table, working on two processes."""
    families = [family for family in FAMILIES if only in family]
    print(
        f"| Units | Censored | {' | '.join(f'`{family}`' for family in families)} |\n|---|---|{'---|' * len(families)}"
    )
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = [[pool.submit(coverage, family, *design, int(repeats)) for family in families] for design in DESIGNS]
        for (units, share), row in zip(DESIGNS, rows):
            cells = (", ".join(f"{100 * value:.0f}" for value in cell.result()) for cell in row)
            print(f"| {units:,} | {1 - share:.1%} | {' | '.join(cells)} |".replace(".0%", "%"), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
