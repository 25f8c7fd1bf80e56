"""Time fits in a warm process: ``further_fit.py TOOL WORK WARM_UP.csv TABLE.csv...``. Prints JSON for the last table.

Each table but the last gets a prior of its own, so that nothing can be reused that depends on the prior's values.
"""

import json
import sys
import time
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

NAMES = {
    "gamma": ("shape", "rate"),
    "fleet": ("alpha", "beta"),
    "demands": ("alpha", "beta"),
    "regression": ("sigma", "coefficient[x]"),
}


def relzoo(work: str, table: pd.DataFrame, stretch: float, method: str = "nuts") -> Any:
    """The factory and `relzoo.sample`. The kinds that only surpyval is timed on keep their default priors."""
    import relzoo as rz

    models, prior = rz.models, dict.fromkeys(NAMES.get(work, ()), rz.priors.gamma(1, 0.01 * stretch))
    columns = [table[name] for name in table]
    if work == "regression":
        prior |= {"mu": rz.priors.normal(0, 100), "coefficient[x]": rz.priors.normal(0, 100)}
        model = models.lognormal("hours", "failed", data=table, formula="x", prior=prior)
    elif work == "repairs":
        model = models.power_law(table.days, table.replaced, system=table.engine)
    elif work in ("limited", "modes"):
        model = (
            models.limited_weibull(*columns[:2], count=columns[2])
            if work == "limited"
            else models.competing_modes(*columns)
        )
    else:
        factory = {"gamma": models.gamma, "fleet": models.gamma_poisson, "demands": models.beta_binomial}[work]
        model = factory(*columns, prior=prior)
    return rz.sample(model, method=method, seed=1).tree["posterior"]


def sampler_alone(work: str, table: pd.DataFrame, stretch: float) -> float:
    """The seconds that `relzoo` spends within nutpie, on a density that is already compiled and scaled."""
    from relzoo.inference.methods import nuts

    spent = []
    run_nuts = nuts.run_nuts

    def timed(*arguments: Any) -> Any:
        started = time.perf_counter()
        found = run_nuts(*arguments)
        spent.append(time.perf_counter() - started)
        return found

    with patch.object(nuts, "run_nuts", timed):
        relzoo(work, table, stretch)
    return sum(spent)


def pymc(work: str, table: pd.DataFrame, stretch: float) -> Any:
    """The model as a textbook writes it, with nutpie's defaults."""
    import pymc as pm

    with pm.Model():
        first = pm.Gamma(NAMES[work][0], 1, 0.01 * stretch)
        second = (
            pm.Normal(NAMES[work][1], 0, 100) if work == "regression" else pm.Gamma(NAMES[work][1], 1, 0.01 * stretch)
        )
        if work == "gamma":
            pm.Gamma("hours", first, second, observed=table.hours)
        elif work == "fleet":
            rates = pm.Gamma("rates", first, second, shape=len(table))
            pm.Poisson("events", rates * table.exposure.to_numpy(), observed=table.events)
        elif work == "demands":
            chances = pm.Beta("chances", first, second, shape=len(table))
            pm.Binomial("failures", table.demands.to_numpy(), chances, observed=table.failures)
        else:
            life = pm.Normal.dist(pm.Normal("mu", 0, 100) + second * table.x.to_numpy(), first)
            logs = np.log(table.hours.to_numpy())
            pm.Censored("logs", life, None, np.where(table.failed, np.inf, logs), observed=logs)
        return pm.sample(nuts_sampler="nutpie", chains=4, random_seed=1, quiet=True)["posterior"]


def surpyval(work: str, table: pd.DataFrame, stretch: float) -> None:
    """Maximum likelihood only. Its nearest fleet model is a power-law process with gamma frailty."""
    import surpyval
    from surpyval.recurrent import CrowAMSAA

    first, *others = (table[name].to_numpy() for name in table)
    if work == "gamma":
        surpyval.Gamma.fit(first)
    elif work == "regression":
        surpyval.LogNormalAFT.fit(first, table[["x"]].to_numpy(), 1 - table.failed.to_numpy())
    elif work == "repairs":
        CrowAMSAA.fit(others[0], first, 1 - others[1])
    elif work == "limited":
        surpyval.Weibull.fit(first, 1 - others[0], others[1], lfp=True)
    elif work == "modes":
        for mode in table["mode"].dropna().unique():
            surpyval.Weibull.fit(first, (others[0] != mode).astype(int))
    else:
        rng, rows = np.random.default_rng(1), list(zip(table.events, table.exposure))
        times = np.concatenate([np.r_[np.sort(rng.uniform(0, end, count)), end] for count, end in rows])
        ended = np.concatenate([[0] * count + [1] for count, _ in rows])
        CrowAMSAA.fit(times, np.repeat(np.arange(len(table)), table.events + 1), ended, frailty="gamma")


def main(tool: str, work: str, *paths: str) -> None:
    """Fit each table, and print the times after the first, with the last one's draws."""
    tools = {"relzoo": relzoo, "exact": partial(relzoo, method="exact"), "pymc": pymc, "surpyval": surpyval}
    seconds, posterior = [], None
    for stretch, path in zip(range(len(paths), 0, -1), paths):
        table, started = pd.read_csv(path), time.perf_counter()
        if tool == "sampler":
            seconds.append(sampler_alone(work, table, stretch))
            continue
        posterior = tools[tool](work, table, stretch)
        seconds.append(time.perf_counter() - started)
    draws = [] if posterior is None else [posterior[name].values.tolist() for name in NAMES.get(work, ())]
    print(json.dumps({"seconds": seconds[1:], "draws": draws}))


if __name__ == "__main__":
    main(*sys.argv[1:])
