"""Counts with covariates and degradation beside hand-written PyMC: ``python -m benchmarks beside_pymc``.

Each tool builds and samples four times, with the same priors, and the median of the last three counts. The hand-written
models sample each unit's effect, as such models are usually written.
"""

import time
from collections.abc import Callable
from typing import Any

import arviz as az
import numpy as np
import pymc as pm

import relzoo as rz

STARTS = rz.datasets.load("simulated_starts")
LASERS = rz.datasets.load("gaas_lasers").query("hours > 0").assign(age=lambda table: table.hours / 1000)
AGE = "coefficient[age_years]"
WEAR_PRIOR = "drift=normal(0, 10), drift_sd=half_normal(1), wiener_sd=half_normal(1), error_sd=half_normal(1)"


def our_starts() -> Any:
    """The posterior of the simulated starts."""
    prior = {"centre": "normal(-3, 4)", "sigma": "half_normal(1.5)", AGE: "normal(0, 1)"}
    model = rz.models.beta_binomial("failures", "demands", units="unit", data=STARTS, formula="age_years", prior=prior)
    return rz.sample(model, seed=1, progress=False).tree["posterior"]


def their_starts() -> Any:
    """The same by hand."""
    unit, names = STARTS.unit.factorize()
    with pm.Model():
        effects = pm.HalfNormal("sigma", 1.5) * pm.Normal("score", shape=len(names))
        slope = pm.Normal(AGE, 0, 1) * (STARTS.age_years - STARTS.age_years.mean()).to_numpy()
        odds = pm.Normal("centre", -3, 4) + slope + effects[unit]
        pm.Binomial("failures", STARTS.demands.to_numpy(), logit_p=odds, observed=STARTS.failures)
        return pm.sample(chains=4, random_seed=1, progressbar=False)["posterior"]


def our_rates() -> Any:
    """The same table, with its demands taken as exposures."""
    prior = {"centre": "normal(-3, 4)", "alpha": "lognormal(1, 1.5)", AGE: "normal(0, 1)"}
    model = rz.models.gamma_poisson("failures", "demands", units="unit", data=STARTS, formula="age_years", prior=prior)
    return rz.sample(model, seed=1, progress=False).tree["posterior"]


def their_rates() -> Any:
    """The same by hand."""
    unit, names = STARTS.unit.factorize()
    with pm.Model():
        alpha = pm.LogNormal("alpha", 1, 1.5)
        factors = pm.Gamma("factors", alpha, alpha, shape=len(names))
        slope = pm.Normal(AGE, 0, 1) * (STARTS.age_years - STARTS.age_years.mean()).to_numpy()
        rate = pm.math.exp(pm.Normal("centre", -3, 4) + slope) * factors[unit]
        pm.Poisson("failures", rate * STARTS.demands.to_numpy(), observed=STARTS.failures)
        return pm.sample(chains=4, random_seed=1, progressbar=False)["posterior"]


def our_lasers() -> Any:
    """The posterior of the lasers."""
    model = rz.models.degradation(
        "unit", "age", "percent_increase", data=LASERS, threshold=10, start=0, prior=WEAR_PRIOR
    )
    return rz.sample(model, seed=1, progress=False).tree["posterior"]


def their_lasers() -> Any:
    """The same by hand, with each unit's readings as one multivariate normal."""
    paths = LASERS.pivot(index="unit", columns="age", values="percent_increase")
    age = paths.columns.to_numpy(float)
    with pm.Model():
        drifts = pm.Normal("drifts", pm.Normal("drift", 0, 10), pm.HalfNormal("drift_sd", 1), shape=len(paths))
        wander = pm.HalfNormal("wiener_sd", 1) ** 2 * np.minimum.outer(age, age)
        covariance = wander + pm.HalfNormal("error_sd", 1) ** 2 * np.eye(len(age))
        pm.MvNormal("readings", drifts[:, None] * age, covariance, observed=paths.to_numpy())
        return pm.sample(chains=4, random_seed=1, progressbar=False)["posterior"]


def speed(sample: Callable[[], Any], names: list[str]) -> float:
    """The smallest bulk ESS of the named parameters, for each second."""
    sample()
    speeds = []
    for _ in range(3):
        started = time.perf_counter()
        posterior = sample()
        seconds = time.perf_counter() - started
        speeds.append(min(float(az.ess(posterior[name])) for name in names) / seconds)
    return float(np.median(speeds))


def main() -> None:
    """Print a Markdown table."""
    print("| Work | relzoo's ESS/s | PyMC's | Ratio |\n|---|---|---|---|")
    for work, ours, theirs, names in (
        ("Starts with a covariate (simulated)", our_starts, their_starts, ["sigma", AGE]),
        ("The same as rates", our_rates, their_rates, ["alpha", AGE]),
        ("Lasers", our_lasers, their_lasers, ["drift", "drift_sd"]),
    ):
        mine, by_hand = speed(ours, names), speed(theirs, names)
        print(f"| {work} | {mine:,.0f} | {by_hand:,.0f} | {mine / by_hand:.1f} |", flush=True)


if __name__ == "__main__":
    main()
