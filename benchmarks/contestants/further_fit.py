"""Time fits in a warm process: ``further_fit.py TOOL WORK WARM_UP.csv TABLE.csv...``. Prints JSON for the last table.

Each table but the last gets a prior of its own, so that nothing can be reused that depends on the prior's values.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import pandas as pd

NAMES = {"gamma": ("shape", "rate"), "fleet": ("alpha", "beta")}


def relzoo(work: str, table: pd.DataFrame, stretch: float) -> Any:
    """The factory and `relzoo.sample`."""
    import relzoo as rz

    prior = dict.fromkeys(NAMES[work], rz.priors.gamma(1, 0.01 * stretch))
    factory = rz.models.gamma if work == "gamma" else rz.models.gamma_poisson
    return rz.sample(factory(*(table[name] for name in table), prior=prior), seed=1).tree["posterior"]


def pymc(work: str, table: pd.DataFrame, stretch: float) -> Any:
    """The model as a textbook writes it, with nutpie's defaults."""
    import pymc as pm

    with pm.Model():
        first, second = (pm.Gamma(name, 1, 0.01 * stretch) for name in NAMES[work])
        if work == "gamma":
            pm.Gamma("hours", first, second, observed=table.hours)
        else:
            rates = pm.Gamma("rates", first, second, shape=len(table))
            pm.Poisson("events", rates * table.exposure.to_numpy(), observed=table.events)
        return pm.sample(nuts_sampler="nutpie", chains=4, random_seed=1, quiet=True)["posterior"]


def surpyval(work: str, table: pd.DataFrame, stretch: float) -> None:
    """Maximum likelihood only. Its nearest fleet model is a power-law process with gamma frailty."""
    import surpyval
    from surpyval.recurrent import CrowAMSAA

    if work == "gamma":
        surpyval.Gamma.fit(table.hours.to_numpy())
        return
    rng, rows = np.random.default_rng(1), list(zip(table.events, table.exposure))
    times = np.concatenate([np.r_[np.sort(rng.uniform(0, end, count)), end] for count, end in rows])
    ended = np.concatenate([[0] * count + [1] for count, _ in rows])
    CrowAMSAA.fit(times, np.repeat(np.arange(len(table)), table.events + 1), ended, frailty="gamma")


def main(tool: str, work: str, *paths: str) -> None:
    """Fit each table, and print the times after the first, with the last one's draws."""
    fit, seconds = {"relzoo": relzoo, "pymc": pymc, "surpyval": surpyval}[tool], []
    for stretch, path in zip(range(len(paths), 0, -1), paths):
        table, started = pd.read_csv(path), time.perf_counter()
        posterior = fit(work, table, stretch)
        seconds.append(time.perf_counter() - started)
    draws = [] if posterior is None else [posterior[name].values.tolist() for name in NAMES[work]]
    print(json.dumps({"seconds": seconds[1:], "draws": draws}))


if __name__ == "__main__":
    main(*sys.argv[1:])
