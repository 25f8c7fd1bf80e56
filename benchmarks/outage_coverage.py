"""Coverage and false alarms for outages, on simulated trains: ``python -m benchmarks outage_coverage [RUNS]``.

A train alternates between service and outages until its record ends, so the last outage may not have ended.
"""

import sys

import numpy as np

import relzoo as rz

REQUIRED, MEAN, WITHIN = 20_000.0, 12.0, 24.0
SIGMA = 0.9


def durations(rng: np.random.Generator, family: str, size: int) -> np.ndarray:
    """With the same mean in either family."""
    if family == "exponential":
        return rng.exponential(MEAN, size)
    return MEAN * rng.lognormal(-(SIGMA**2) / 2, SIGMA, size)


def history(rng: np.random.Generator, family: str, expected: float) -> tuple[np.ndarray, np.ndarray]:
    """Each outage's length, and whether it ended."""
    size = int(3 * expected) + 30
    lengths = durations(rng, family, size)
    ends = np.cumsum(rng.exponential(REQUIRED / expected, size) + lengths)
    seen = ends - lengths < REQUIRED
    return (lengths - (ends - REQUIRED).clip(0))[seen], (ends <= REQUIRED)[seen]


def trial(rng: np.random.Generator, family: str, expected: float) -> tuple[int, bool, bool, bool]:
    """The number of outages, whether each interval holds the truth, and whether any check objects."""
    lengths, ended = history(rng, family, expected)
    fit = rz.sample(rz.models.unavailability(lengths, REQUIRED, family, ended=ended), method="exact", seed=1)
    odds = expected / REQUIRED * MEAN
    late = np.mean(durations(np.random.default_rng(0), family, 10**6) > WITHIN)
    share, recovery = fit.summary().loc["unavailability"], fit.not_restored(WITHIN).iloc[0]
    covered = share["p05"] < odds / (1 + odds) < share["p95"]
    return len(lengths), covered, recovery["p05"] < late < recovery["p95"], fit.check().verdict != "pass"


def main(runs: int = 200) -> None:
    """Print a Markdown table."""
    print("| Durations | Outages expected | Records with none | Unavailability | Not restored | Warned, if any |")
    print("|---|---|---|---|---|---|")
    for family in ("exponential", "lognormal"):
        for expected in (0.3, 1, 3, 30):
            rng = np.random.default_rng([1, int(10 * expected)])
            count, share, recovery, warned = np.array([trial(rng, family, expected) for _ in range(runs)]).T
            shares = (np.mean(count == 0), share.mean(), recovery.mean(), warned[count > 0].mean())
            print(f"| {family} | {expected:g} | {' | '.join(f'{each:.0%}' for each in shares)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
