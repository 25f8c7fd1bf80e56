"""Data from mechanisms that are not our models: ``python -m benchmarks referee [REPEATS] [WORD]``.

For each, the table counts the fits that pass their checks while their 90% interval misses the truth. All data are
simulated. Each mechanism returns the model that an analyst would try first, its question, and the true answer.
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
import pymc as pm
from scipy import stats

import relzoo as rz
from benchmarks.speed import heading, line

type Case = tuple[pm.Model, Callable[[rz.Fit], pd.Series], float]


def _b(percent: float, **options: object) -> Callable[[rz.Fit], pd.Series]:
    return lambda fit: fit.b_life(percent, **options).iloc[0]


def _parameter(name: str) -> Callable[[rz.Fit], pd.Series]:
    return lambda fit: fit.summary().loc[name]


def _paths(ages: np.ndarray, levels: np.ndarray, **options: object) -> pm.Model:
    units = np.arange(len(levels)).repeat(len(ages))
    return rz.models.degradation(units, np.tile(ages, len(levels)), levels.ravel(), **options)


def correlated_lines(rng: np.random.Generator) -> Case:
    """Degradation: start and slope have a correlation of 0.8; B10"""

    def units(size: int) -> tuple[np.ndarray, np.ndarray]:
        own, shared = rng.standard_normal((2, size, 1))
        return 3 + 0.8 * shared + 0.6 * own, 1e-3 + 2.5e-4 * shared

    ages, (start, slope) = np.arange(0.0, 3001, 500), units(60)
    model = _paths(ages, start + slope * ages + rng.normal(0, 0.1, (60, 7)), threshold=10)
    start, slope = units(400_000)
    return model, _b(10), np.quantile((10 - start) / slope.clip(1e-9), 0.1)


def power_paths(rng: np.random.Generator) -> Case:
    """Degradation: each unit has a power of time of its own, on both log scales; B10"""
    ages = np.array([1, 3, 10, 30, 100, 300, 1000.0])
    a, b = rng.normal(0, 0.15, (400_000, 1)), rng.normal(0.5, 0.06, (400_000, 1))
    levels = np.exp(a[:40] + rng.normal(0, 0.03, (40, 7))) * (ages / 1000) ** b[:40]
    model = _paths(ages, levels, threshold=2, log_measure=True, log_time=True)
    return model, _b(10), np.quantile(1000 * np.exp((np.log(2) - a) / b), 0.1)


def lognormal_slopes(rng: np.random.Generator) -> Case:
    """Degradation: lognormal slopes, fitted as normal ones; B1"""
    ages = np.arange(250.0, 2001, 250)
    levels = rng.lognormal(np.log(1e-3), 0.6, (60, 1)) * ages + rng.normal(0, 0.1, (60, 8))
    return _paths(ages, levels, threshold=10, start=0), _b(1), 2476.0


def gamma_process(rng: np.random.Generator) -> Case:
    """Degradation: a gamma process; B10"""
    ages, grid = np.arange(1.0, 11), np.linspace(10, 30, 2001)
    model = _paths(ages, rng.gamma(4, 0.25, (15, 10)).cumsum(axis=1), threshold=20, start=0)
    return model, _b(10), np.interp(0.1, stats.gamma.sf(20, 4 * grid, scale=0.25), grid)


def root_time(rng: np.random.Generator) -> Case:
    """Degradation: the root of time, fitted as a line; B10"""
    ages = np.arange(500.0, 4001, 500)
    levels = rng.normal(0.2, 0.025, (12, 1)) * np.sqrt(ages) + rng.normal(0, 0.3, (12, 8))
    return _paths(ages, levels, threshold=20, start=0), _b(10), (20 / stats.norm.ppf(0.9, 0.2, 0.025)) ** 2


def destructive(rng: np.random.Generator) -> Case:
    """Degradation: a destructive test of specimens whose slopes differ; B10"""
    weeks = np.repeat([2.0, 4, 8, 16, 24], 10)
    start, slope = rng.normal(80, 2, 400_000), rng.normal(1, 0.2, 400_000)
    model = rz.models.degradation(None, weeks, start[:50] - slope[:50] * weeks, threshold=45, destructive=True)
    return model, _b(10), np.quantile((start - 45) / slope.clip(1e-9), 0.1)


def steep_fragility(rng: np.random.Generator) -> Case:
    """Fragility: steep, at loads of a wide range; log_sd"""
    loads = np.geomspace(0.05, 8, 400)
    return rz.models.log_probit(loads, rng.lognormal(np.log(2), 0.1, 400) < loads), _parameter("log_sd"), 0.1


def weibull_capacity(rng: np.random.Generator) -> Case:
    """Fragility: Weibull capacities; the median"""
    loads = np.linspace(0.3, 2, 80)
    return rz.models.log_probit(loads, rng.weibull(3, 80) < loads), _parameter("median"), np.log(2) ** (1 / 3)


def serial_index(rng: np.random.Generator) -> Case:
    """Trend: none, and a serial correlation of 0.7 over 20 years; the slope"""
    logs = rng.multivariate_normal(np.zeros(20), 0.09 * 0.7 ** np.abs(np.subtract.outer(range(20), range(20))))
    return rz.models.log_linear_trend(range(2000, 2020), np.exp(logs)), _parameter("slope"), 0.0


def clustered_events(rng: np.random.Generator) -> Case:
    """Rates: events come in clusters, fitted as one rate"""
    events = [rng.geometric(0.5, clusters).sum() for clusters in rng.poisson(2, 20)]
    return rz.models.poisson_rate(events, 1.0), _parameter("rate"), 4.0


def lognormal_fleet(rng: np.random.Generator) -> Case:
    """Rates: a lognormal fleet, fitted as a gamma one; a new unit"""
    rates = rng.lognormal(0, 0.8, 26)
    return rz.models.gamma_poisson(rng.poisson(5 * rates[1:]), 5.0), _parameter("new_unit_rate"), rates[0]


def two_makers(rng: np.random.Generator) -> Case:
    """Demands: two makers, fitted as one probability"""
    failures = rng.binomial(100, rng.choice([0.01, 0.07], 16))
    return rz.models.binomial(failures, 100), _parameter("probability"), 0.04


def fatigue(rng: np.random.Generator) -> Case:
    """Lifetimes: a crack's first passage, fitted as a Weibull; B10"""
    return rz.models.weibull(rng.wald(1, 10, 40)), _b(10), stats.invgauss.ppf(0.1, 0.1, scale=10)


def two_mechanisms(rng: np.random.Generator) -> Case:
    """Lifetimes: chance failures and wear-out, fitted as one Weibull; B10"""
    lives = np.minimum(rng.exponential(5, 400_000), rng.weibull(5, 400_000))
    return rz.models.weibull(lives[:60]), _b(10), np.quantile(lives, 0.1)


def uneven_lots(rng: np.random.Generator) -> Case:
    """Lifetimes: 30 lots whose effects are uniform; the population's B10"""
    lot = np.arange(30).repeat(8)
    lives = np.exp(rng.uniform(-0.85, 0.85, 30))[lot] * rng.weibull(4, 240)
    truth = np.quantile(np.exp(rng.uniform(-0.85, 0.85, 400_000)) * rng.weibull(4, 400_000), 0.1)
    return rz.models.weibull(lives, data={"lot": lot}, group="lot"), _b(10, population=True), truth


def renewals(rng: np.random.Generator) -> Case:
    """Repairs: each makes the system as good as new, with a Weibull shape of 2; the power law's shape"""
    ages = rng.weibull(2, (8, 40)).cumsum(axis=1)
    system, place = np.nonzero(ages < 8)
    model = rz.models.power_law(ages[system, place], system=system, end=8)
    return model, _parameter("shape"), 1.0


MECHANISMS = (
    correlated_lines,
    power_paths,
    lognormal_slopes,
    gamma_process,
    root_time,
    destructive,
    steep_fragility,
    weibull_capacity,
    serial_index,
    clustered_events,
    lognormal_fleet,
    two_makers,
    fatigue,
    two_mechanisms,
    uneven_lots,
    renewals,
)


def main(repeats: str = "100", word: str = "") -> None:
    """Print the table, for the mechanisms whose description has the word."""
    heading("Mechanism; quantity", "Fits", "Warn", "Miss", "Pass and miss")
    for mechanism in (each for each in MECHANISMS if word in str(each.__doc__)):
        rng, outcomes = np.random.default_rng(1), []
        for seed in range(int(repeats)):
            model, question, truth = mechanism(rng)
            method = "exact" if len(model.free_RVs) < 3 else "nuts"
            fit = rz.sample(model, method=method, seed=seed, progress=False)
            answer = question(fit)
            outcomes.append((fit.check().verdict != "pass", not answer["p05"] <= truth <= answer["p95"]))
        warned, missed = np.array(outcomes).T
        line(mechanism.__doc__, repeats, *(f"{each.mean():.0%}" for each in (warned, missed, missed & ~warned)))


if __name__ == "__main__":
    main(*sys.argv[1:])
