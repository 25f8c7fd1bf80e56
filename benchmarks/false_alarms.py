"""How often the checks warn: ``python -m benchmarks false_alarms [REPEATS] [METHOD] [WORD]`` prints Markdown tables.

Every data set is simulated, with NumPy alone, and fitted under the default prior. Where it comes from the model that
is fitted, a warning is a false alarm. Where it does not, the share of warnings is the checks' power.
"""

import sys
import zlib
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import relzoo as rz

type Rng = np.random.Generator
type Design = Callable[[Rng], Any]

YEARS, INSPECTIONS = np.arange(2005, 2020), np.array([25.0, 50, 75, 100])


def fleet(rng: Rng, units: int, alpha: float, events: float, model: str = "gamma_poisson") -> Any:
    """``events`` is the mean count of a unit."""
    exposure = rng.uniform(0.5, 1.5, units)
    return getattr(rz.models, model)(rng.poisson(rng.gamma(alpha, events / alpha, units) * exposure), exposure)


def stopped(family: str, lives: np.ndarray, stop: np.ndarray | float = np.inf) -> Any:
    """Lives that are right-censored at ``stop``."""
    return getattr(rz.models, family)(np.minimum(lives, stop), lives <= stop)


def readouts(family: str, lives: np.ndarray) -> Any:
    """Lives that are seen only at four inspections."""
    counts = np.bincount(np.searchsorted(INSPECTIONS, lives), minlength=5)
    return getattr(rz.models, family)(lower=np.r_[0, INSPECTIONS], upper=np.r_[INSPECTIONS, np.nan], count=counts)


def load_tests(rng: Rng, loads: np.ndarray, trials: int, chance: Callable[[np.ndarray], np.ndarray]) -> Any:
    """``chance`` is a function of the log load."""
    return rz.models.log_probit(loads, rng.binomial(trials, chance(np.log(loads))), trials)


def mixture(rng: Rng, size: int, weak: float, scale: float) -> np.ndarray:
    """A weak share that fails early, among units that wear out."""
    return np.where(rng.random(size) < weak, scale * rng.weibull(1.2, size), 1000 * rng.weibull(3, size))


def ieep(rng: Rng, size: int) -> np.ndarray:
    """By inversion, with alpha 40, beta 22 and lam 3."""
    return -22 / np.log1p(-((-np.log1p(rng.random(size) * np.expm1(-3)) / 3) ** (1 / 40)))


def demands(rng: Rng, units: int, alpha: float, model: str) -> Any:
    """Each unit has 100 demands, and fails on 3% of them on average."""
    return getattr(rz.models, model)(rng.binomial(100, rng.beta(alpha, alpha * 97 / 3, units)), 100)


def accelerated(rng: Rng, top_shift: float = 0, shapes: tuple[float, ...] = (2, 2, 2, 2)) -> Any:
    """Fifteen units at each of four levels, of which the mildest is mostly censored."""
    x = np.arange(4).repeat(15)
    lives = np.exp(-x + top_shift * (x == 3)) * rng.weibull(np.repeat(shapes, 15))
    table = pd.DataFrame({"hours": lives.clip(max=0.7), "failed": lives < 0.7, "x": x})
    return rz.models.weibull("hours", "failed", data=table, formula="x")


def repaired(rng: Rng, factors: np.ndarray, ages: Callable[[int], np.ndarray]) -> Any:
    """Systems that are watched to age 1, with 5 failures each times their factor."""
    system = np.arange(len(factors)).repeat(rng.poisson(5 * factors))
    times = np.r_[ages(len(system)), np.ones(len(factors))]
    order = np.argsort(times)
    return rz.models.power_law(times[order], order < len(system), system=np.r_[system, : len(factors)][order])


def industry(rng: Rng, factor: float) -> Any:
    """A plant with 2,000 demands, whose probability is from the prior, times a factor."""
    prior = rz.priors.industry("EDG-FTS")
    return rz.models.binomial(
        rng.binomial(2000, factor * rng.beta(*prior["probability"].parameters)), 2000, prior=prior
    )


def two_modes(rng: Rng, second: Callable[[int], np.ndarray]) -> Any:
    """Eighty units, watched to age 1.5. The first mode is a Weibull of shape 0.8."""
    lives = np.array([3 * rng.weibull(0.8, 80), second(80), np.full(80, 1.5)])
    return rz.models.competing_modes(lives.min(axis=0), np.array(["a", "b", None])[lives.argmin(axis=0)].tolist())


def lots(rng: Rng) -> Any:
    """Eight lots of six, whose log lives differ by 0.3."""
    lot = np.arange(8).repeat(6)
    table = pd.DataFrame({"hours": rng.lognormal(0, 0.3, 8)[lot] * rng.weibull(2, 48), "lot": lot})
    return rz.models.weibull("hours", data=table, group="lot")


def common_cause(rng: Rng, events: int, shares: list[float] | None = None) -> Any:
    """A group of three under the generic prior, with its shares from that prior unless they are given."""
    prior = rz.models.prior_of(rz.models.alpha_factor([1, 1, 1], prior="nrc_generic"))
    return rz.models.alpha_factor(
        rng.multinomial(events, shares or rng.dirichlet(prior["alpha"].parameters)), prior=prior
    )


def with_covariate(rng: Rng, model: str, spread: float = 0, units: int = 12) -> Any:
    """Three rows a unit. ``spread`` is the sd of the units' effects. The slope is 0.5."""
    unit, x = np.arange(units).repeat(3), np.tile([-1.0, 0, 1], units)
    effect = 0.5 * x + spread * rng.standard_normal(units)[unit]
    if model == "gamma_poisson":
        effect = 0.5 * x + np.log(rng.gamma(spread**-2, spread**2, units))[unit]
    of_demands = "binomial" in model
    counts = rng.binomial(60, special.expit(effect - 3)) if of_demands else rng.poisson(3 * np.exp(effect))
    table = pd.DataFrame({"count": counts, "amount": 60, "x": x, "unit": unit})
    return getattr(rz.models, model)("count", "amount", units="unit", data=table, formula="x")


def wearing(rng: Rng, units: int, power: float = 1, start: float = 0, slip: float = 0) -> Any:
    """Ten readings a unit from 0, which bend upward if ``power`` is above 1. One is off by ``slip``."""
    times = np.arange(1.0, 11)
    wander = 0.15 * rng.standard_normal((units, 10)).cumsum(axis=1)
    levels = rng.normal(1, 0.2, (units, 1)) * 10 * (times / 10) ** power + wander
    readings = levels + 0.1 * rng.standard_normal(levels.shape)
    readings[0, 4] += slip
    return rz.models.degradation(
        np.arange(units).repeat(10), np.tile(times, units), readings.ravel(), threshold=15, start=start
    )


RIGHT: dict[str, Design] = {
    "`poisson_rate` with a covariate": lambda rng: with_covariate(rng, "poisson_rate"),
    "`gamma_poisson` with a covariate": lambda rng: with_covariate(rng, "gamma_poisson", 0.5),
    "`binomial` with a covariate": lambda rng: with_covariate(rng, "binomial"),
    "`beta_binomial` with a covariate": lambda rng: with_covariate(rng, "beta_binomial", 0.5),
    "`degradation`, 5 units": lambda rng: wearing(rng, 5),
    "`degradation`, 15 units": lambda rng: wearing(rng, 15),
    "`gamma_poisson`, 10 units": lambda rng: fleet(rng, 10, 1.5, 5),
    "`gamma_poisson`, 100 units with few events": lambda rng: fleet(rng, 100, 1.5, 0.2),
    "`poisson_rate`, 15 years": lambda rng: rz.models.poisson_rate(rng.poisson(4, 15), 1),
    "`exponential`, 20 units, a third censored": lambda rng: stopped("exponential", rng.exponential(1, 20), 1.1),
    "`weibull`, 10 lifetimes": lambda rng: stopped("weibull", rng.weibull(2, 10)),
    "`weibull`, 100 lifetimes": lambda rng: stopped("weibull", rng.weibull(2, 100)),
    "`weibull`, 200 units, 85% censored": lambda rng: stopped(
        "weibull", rng.weibull(2, 200), rng.uniform(0.1, 0.7, 200)
    ),
    "`weibull`, 200 units at four readouts": lambda rng: readouts("weibull", 100 * rng.weibull(2, 200)),
    "`gamma`, 30 lifetimes": lambda rng: stopped("gamma", rng.gamma(3, 1, 30)),
    "`lognormal`, 50 units, half censored": lambda rng: stopped("lognormal", rng.lognormal(0, 1, 50), 1),
    "`ieep`, 59 lifetimes": lambda rng: stopped("ieep", ieep(rng, 59)),
    "`log_probit`, 20 tests": lambda rng: load_tests(rng, np.geomspace(0.5, 2, 20), 1, lambda x: special.ndtr(2.5 * x)),
    "`log_probit`, 8 loads of 10": lambda rng: load_tests(
        rng, np.geomspace(0.5, 2, 8), 10, lambda x: special.ndtr(3 * x)
    ),
    "`poisson_trend`, 15 years": lambda rng: rz.models.poisson_trend(YEARS, rng.poisson(4 * 0.95 ** (YEARS - 2012)), 1),
    "`log_linear_trend`, 15 years": lambda rng: rz.models.log_linear_trend(
        YEARS, rng.lognormal(-0.05 * (YEARS - 2012), 0.5)
    ),
    "`binomial`, 20 units": lambda rng: demands(rng, 20, 1e9, "binomial"),
    "`binomial`, under an industry prior": lambda rng: industry(rng, 1),
    "`beta_binomial`, 30 units": lambda rng: demands(rng, 30, 2, "beta_binomial"),
    "`logistic`, 15 years": lambda rng: rz.models.logistic(
        YEARS, rng.binomial(100, special.expit(-3 - 0.05 * (YEARS - 2012))), 100
    ),
    "`weibull` with a formula, four levels": accelerated,
    "`power_law`, 10 systems": lambda rng: repaired(rng, np.ones(10), lambda size: rng.random(size) ** 0.7),
    "`log_logistic`, 50 units, half censored": lambda rng: stopped("log_logistic", np.exp(rng.logistic(0, 0.4, 50)), 1),
    "`normal`, 30 lifetimes": lambda rng: stopped("normal", rng.normal(10, 2, 30)),
    "`weibull_3`, 50 lifetimes": lambda rng: stopped("weibull_3", 1 + rng.weibull(1.8, 50)),
    "`weibull` with eight lots": lots,
    "`limited_weibull`, 300 units, a tenth weak": lambda rng: stopped(
        "limited_weibull", np.where(rng.random(300) < 0.1, rng.weibull(1.5, 300), np.inf), 4
    ),
    "`weibull_mixture`, 150 lifetimes": lambda rng: stopped("weibull_mixture", mixture(rng, 150, 0.3, 100)),
    "`competing_modes`, 80 units": lambda rng: two_modes(rng, lambda size: 1.2 * rng.weibull(3, size)),
    "`alpha_factor`, 300 events": lambda rng: rz.models.alpha_factor(rng.multinomial(300, [0.95, 0.03, 0.02])),
    "`alpha_factor`, 100 events, under the generic prior": lambda rng: common_cause(rng, 100),
}
WRONG: dict[str, Design] = {
    "Unlike units as one `poisson_rate` with a covariate": lambda rng: with_covariate(rng, "poisson_rate", 0.6),
    "Unlike units as one `binomial` with a covariate": lambda rng: with_covariate(rng, "binomial", 0.6),
    "Paths that bend as time^1.2, in `degradation`": lambda rng: wearing(rng, 15, 1.2),
    "A start that is off by half a step, in `degradation`": lambda rng: wearing(rng, 15, start=0.5),
    "One reading that is off by two steps, in `degradation`": lambda rng: wearing(rng, 15, slip=2),
    "Shared failures ten times the generic prior's": lambda rng: common_cause(rng, 100, [0.8, 0.12, 0.08]),
    "A plain Weibull as a `limited_weibull`": lambda rng: stopped("limited_weibull", rng.weibull(1.5, 300), 0.25),
    "A plain Weibull as a `weibull_mixture`": lambda rng: stopped("weibull_mixture", rng.weibull(2, 150)),
    "A mode that is a mixture, in `competing_modes`": lambda rng: two_modes(
        rng, lambda size: mixture(rng, size, 0.25, 30) / 800
    ),
    "Unlike units as one `binomial`": lambda rng: demands(rng, 20, 2, "binomial"),
    "A `binomial` five times the industry's": lambda rng: industry(rng, 5),
    "A top level off by a factor of 3, in a formula": lambda rng: accelerated(rng, top_shift=-1.1),
    "A shape from 1 to 3, in a formula": lambda rng: accelerated(rng, shapes=(1, 1.5, 2, 3)),
    "A bathtub as a `power_law`": lambda rng: repaired(
        rng, np.ones(10), lambda size: rng.beta(0.5, 0.5, size).clip(max=0.9999)
    ),
    "Unlike systems as one `power_law`": lambda rng: repaired(rng, rng.gamma(2, 0.5, 10), rng.random),
    "A trend of 6% a year as one rate": lambda rng: rz.models.poisson_rate(rng.poisson(4 * 1.06 ** (YEARS - 2012)), 1),
    "Unlike units as one rate": lambda rng: fleet(rng, 20, 2, 4, "poisson_rate"),
    "One unit at 30 times the rest, as a gamma": lambda rng: rz.models.gamma_poisson(rng.poisson([*[4] * 29, 120]), 1),
    "A censored mixture as one Weibull": lambda rng: stopped("weibull", mixture(rng, 150, 0.1, 100), 700),
    "A mixture at readouts as one Weibull": lambda rng: readouts("weibull", mixture(rng, 200, 0.15, 100) / 9),
    "A lognormal as a Weibull": lambda rng: stopped("weibull", rng.lognormal(0, 1, 100)),
    "Wear-out as an exponential": lambda rng: stopped("exponential", rng.weibull(2, 30), 1.2),
    "A misplaced decimal point, as a Weibull": lambda rng: stopped("weibull", rng.weibull(3, 20) * [*[1] * 19, 10]),
    "Failures at every load, as a log-probit": lambda rng: load_tests(
        rng, np.geomspace(0.3, 2, 8), 30, lambda x: 0.1 + 0.9 * special.ndtr(6 * x)
    ),
    "Overdispersed years as a Poisson trend": lambda rng: rz.models.poisson_trend(
        YEARS, rng.poisson(rng.gamma(3, 3, 15)), 1
    ),
}


def measure(name: str, repeats: int, method: str = "nuts") -> tuple[Counter[str], Counter[str]]:
    """How often each verdict came, and how often each check was a concern."""
    rng, verdicts, concerns = np.random.default_rng(zlib.crc32(name.encode())), Counter[str](), Counter[str]()
    for seed in range(repeats):
        checks = rz.check(rz.sample((RIGHT | WRONG)[name](rng), method=method, seed=seed, progress=False))
        verdicts[checks.verdict] += 1
        concerns.update(check.name for check in checks.concerns)
    return verdicts, concerns


def main(repeats: str = "200", method: str = "nuts", word: str = "") -> None:
    """Run the designs whose names have the word, on two processes."""
    count = int(repeats)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for title, designs in (("The right model", RIGHT), ("A wrong model", WRONG)):
            names = [name for name in designs if word in name]
            print(f"\n| {title} | Warn | Fail | Mostly by |\n|---|---|---|---|")
            for name, (verdicts, concerns) in zip(names, pool.map(measure, names, [count] * 99, [method] * 99)):
                leading = ", ".join(f"`{check}` {times / count:.0%}" for check, times in concerns.most_common(3))
                print(
                    f"| {name} | {verdicts['warn'] / count:.0%} | {verdicts['fail'] / count:.1%} | {leading} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
