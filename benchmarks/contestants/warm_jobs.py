"""Time relzoo's smaller jobs in a warm process, and print JSON: ``warm_jobs.py SCRATCH_FOLDER``."""

import json
import sys
import time
from collections.abc import Callable

import numpy as np

import relzoo as rz


def second_run(job: Callable[[int], object]) -> float:
    """The job is told which run it is, so that it can vary its input."""
    job(0)
    started = time.perf_counter()
    job(1)
    return time.perf_counter() - started


def main(folder: str) -> None:
    """Print the seconds that each job takes."""
    scrams, precursors = rz.datasets.load("scrams"), rz.datasets.load("simulated_precursors")
    rates = rz.models.gamma_poisson(scrams.scrams, scrams.thousand_critical_hours, units=scrams.plant)
    lives, stresses = (
        rz.models.weibull(rz.datasets.load("conductors").hours),
        rz.datasets.load("simulated_ecr_stress").ecr,
    )
    small, large = (
        np.repeat([0, 1, 2], [85, 14, 1]),
        np.repeat(np.arange(13), [49, 86, 100, 88, 68, 46, 28, 16, 9, 5, 3, 1, 1]),
    )
    pair = rz.risk.stress_strength({"mu": -2.64, "sigma": 0.3}, {"intercept": 9.2734, "slope": 6.6602})
    jobs: dict[str, Callable[[int], object]] = {
        "Ten priors, scrams": lambda run: rz.compare_priors(
            rates, [rz.priors.ewing_kunz(1, b + run, 2, 3) for b in range(4, 14)]
        ),
        "Ten priors, conductors' Weibull": lambda run: rz.sweep_prior(
            lives, rz.priors.vidakovic, range(1 + run, 11 + run)
        ),
        "Fit, checks and report, scrams": lambda run: rz.report(rates, f"{folder}/a.html"),
        "Fit, checks and report, conductors' Weibull": lambda run: rz.report(lives, f"{folder}/b.html"),
        "GaP-MoM, 100 units, m = 100": lambda run: rz.inference.gap_mom(small),
        "GaP-MoM, 500 units, 1,502 events, m = 1,000": lambda run: rz.inference.gap_mom(large, terms=1000),
        "Monte Carlo, 1e8 trials": lambda run: pair.monte_carlo(10**8 if run else 1),
        "Wilks' resampling study, 1e5 repeats": lambda run: rz.risk.resampling_study(stresses),
        "Trends and their files, nine categories and an index": lambda run: rz.risk.trend(
            precursors, exposure="reactor_years", counts=list(precursors.columns[2:-1]), index="index"
        ).save(folder),
    }
    print(json.dumps({name: second_run(job) for name, job in jobs.items()}))


if __name__ == "__main__":
    main(sys.argv[1])
