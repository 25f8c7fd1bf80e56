"""Simulation-based calibration: ``python benchmarks/calibration.py`` writes ``benchmarks/results/calibration.json``.

Parameters are drawn from a fixed prior, data from them, and the model is fitted. If prior, likelihood and sampler
are right, the rank of each true value among the posterior draws is uniform. Priors and data are drawn with SciPy
and NumPy alone, so that the simulation shares no code with the models.
"""

import json
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import relzoo as rz

KEPT = 99  # thinned draws, so ranks run from 0 to 99
BINS = 10
FAMILY_LEVEL = 0.01
LENGTHS = {"nuts": {"draws": 500, "tune": 300}, "metropolis": {"draws": 2500, "tune": 500}, "exact": {"draws": KEPT}}

type Truth = dict[str, float]


@dataclass(frozen=True)
class Case:
    """Priors as text and in SciPy, and a function from the truth and the prior's text to a model of new data."""

    priors: dict[str, tuple[str, Any]]
    model: Callable[[np.random.Generator, Truth, dict[str, str]], Any]


def _lognormal(mu: float, sigma: float) -> tuple[str, Any]:
    return f"lognormal({mu}, {sigma})", stats.lognorm(sigma, scale=np.exp(mu))


def _normal(mean: float, sd: float) -> tuple[str, Any]:
    return f"normal({mean}, {sd})", stats.norm(mean, sd)


def _gamma(shape: float, rate: float) -> tuple[str, Any]:
    return f"gamma({shape}, {rate})", stats.gamma(shape, scale=1 / rate)


def _lifetimes(family: str, survival: Callable[..., Any], inverse: Callable[..., Any]) -> Callable[..., Any]:
    """Thirty units: a third enter late, a third are inspected every half unit of time, and all stop at a set time."""

    def model(rng: np.random.Generator, p: Truth, prior: dict[str, str]) -> Any:
        entry, stop = np.r_[np.full(10, 0.3), np.zeros(20)], np.tile([1.0, 2.0, 4.0], 10)
        times = inverse(survival(np.maximum(entry, 1e-300), p) * rng.random(30), p)
        inspected = np.arange(30) >= 20
        lower = np.where(inspected, np.floor(2 * times) / 2, times)
        upper = np.where(times > stop, np.nan, np.where(inspected, lower + 0.5, times))
        return getattr(rz.models, family)(lower=np.minimum(lower, stop), upper=upper, entry=entry, prior=prior)

    return model


def _scipy(family: str, frozen: Callable[[Truth], Any]) -> Callable[..., Any]:
    return _lifetimes(family, lambda t, p: frozen(p).sf(t), lambda s, p: frozen(p).isf(s))


def _ieep_survival(t: Any, p: Truth) -> Any:
    return np.expm1(-p["lam"] * (-np.expm1(-p["beta"] / t)) ** p["alpha"]) / np.expm1(-p["lam"])


def _ieep_inverse(s: Any, p: Truth) -> Any:
    return -p["beta"] / np.log1p(-((-np.log1p(s * np.expm1(-p["lam"])) / p["lam"]) ** (1 / p["alpha"])))


EXPOSURE, LOADS, YEARS = np.linspace(0.5, 8, 20), np.geomspace(0.4, 2.5, 8), np.arange(2010, 2020)
CASES = {
    "gamma_poisson": Case(
        {"alpha": _gamma(3, 2), "beta": ("beta_prime(5, 5)", stats.betaprime(5, 5))},
        lambda rng, p, prior: rz.models.gamma_poisson(
            rng.poisson(rng.gamma(p["alpha"], 1 / p["beta"], 20) * EXPOSURE), EXPOSURE, prior=prior
        ),
    ),
    "poisson_rate": Case(
        {"rate": _lognormal(-2, 1)},
        lambda rng, p, prior: rz.models.poisson_rate(rng.poisson(p["rate"] * EXPOSURE[:5]), EXPOSURE[:5], prior=prior),
    ),
    "exponential": Case({"rate": _gamma(3, 3)}, _scipy("exponential", lambda p: stats.expon(scale=1 / p["rate"]))),
    "weibull": Case(
        {"shape": ("uniform(0.5, 4)", stats.uniform(0.5, 3.5)), "eta": _gamma(3, 3)},
        _scipy("weibull", lambda p: stats.weibull_min(p["shape"], scale=p["eta"] ** (-1 / p["shape"]))),
    ),
    "gamma": Case(
        {"shape": _lognormal(0.7, 0.5), "rate": _gamma(6, 3)},
        _scipy("gamma", lambda p: stats.gamma(p["shape"], scale=1 / p["rate"])),
    ),
    "lognormal": Case(
        {"sigma": _gamma(6, 8), "mu": _normal(0, 0.5)},
        _scipy("lognormal", lambda p: stats.lognorm(p["sigma"], scale=np.exp(p["mu"]))),
    ),
    "ieep": Case(
        {"alpha": _lognormal(1, 0.5), "lam": _gamma(2, 1), "beta": _lognormal(0.8, 0.4)},
        _lifetimes("ieep", _ieep_survival, _ieep_inverse),
    ),
    "log_probit": Case(
        {"slope": _normal(2, 1), "intercept": _normal(0, 1)},
        lambda rng, p, prior: rz.models.log_probit(
            LOADS, rng.binomial(5, stats.norm.cdf(p["intercept"] + p["slope"] * np.log(LOADS))), 5, prior=prior
        ),
    ),
    "poisson_trend": Case(
        {"slope": _normal(0, 0.15), "intercept": _normal(-3, 1)},
        lambda rng, p, prior: rz.models.poisson_trend(
            YEARS, rng.poisson(100 * np.exp(p["intercept"] + p["slope"] * (YEARS - 2014.5))), 100, prior=prior
        ),
    ),
    "log_linear_trend": Case(
        {"sigma": ("half_normal(0.5)", stats.halfnorm(0, 0.5)), "slope": _normal(0, 0.2), "intercept": _normal(-12, 2)},
        lambda rng, p, prior: rz.models.log_linear_trend(
            YEARS, rng.lognormal(p["intercept"] + p["slope"] * (YEARS - 2014.5), p["sigma"]), prior=prior
        ),
    ),
}


def calibrate(case: Case, method: str, replications: int, seed: int = 1) -> dict[str, float]:
    """The chi-square p-value for uniform ranks of each parameter, and of the log likelihood.

    The log likelihood's rank also catches a posterior that ignores the data, which the parameters' ranks do not.
    """
    rng, ranks = np.random.default_rng(seed), []
    for _ in range(replications):
        truth = {name: float(frozen.rvs(random_state=rng)) for name, (_, frozen) in case.priors.items()}
        model = case.model(rng, truth, {name: text for name, (text, _) in case.priors.items()})
        fit = rz.sample(
            model, method=method, chains=1, seed=int(rng.integers(2**31)), progress=False, **LENGTHS[method]
        )
        draws, likelihood = fit.draws(KEPT), fit.likelihood
        both = fit.description.complete({name: np.r_[value, draws[name]][:, None] for name, value in truth.items()})
        both["log likelihood"] = likelihood.pointwise(both, likelihood.rows).sum(axis=1)
        ranks.append([np.sum(both[name][1:] < both[name][0]) for name in (*truth, "log likelihood")])
    counts = [np.bincount(column * BINS // (KEPT + 1), minlength=BINS) for column in np.transpose(ranks)]
    return {name: float(stats.chisquare(each).pvalue) for name, each in zip((*case.priors, "log likelihood"), counts)}


def _run(job: tuple[int, tuple[str, str, int]]) -> dict[str, Any]:
    seed, (name, method, replications) = job
    p_values = calibrate(CASES[name], method, replications, seed)
    print(name, method, p_values, flush=True)
    return {"model": name, "method": method, "replications": replications, "p_values": p_values}


def main() -> None:
    """Run every case on two processes, and judge the smallest p-value with Bonferroni's correction."""
    jobs = [(name, "nuts", 500) for name in CASES]
    jobs += [
        (name, method, 150) for method in ("metropolis", "exact") for name in ("gamma_poisson", "weibull", "log_probit")
    ]
    started = time.perf_counter()
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = list(pool.map(_run, enumerate(jobs, 1)))
    p_values = [p for run in runs for p in run["p_values"].values()]
    adjusted = min(1.0, min(p_values) * len(p_values))
    result = {
        "runs": runs,
        "tests": len(p_values),
        "adjusted_p": adjusted,
        "minutes": (time.perf_counter() - started) / 60,
    }
    (Path(__file__).parent / "results" / "calibration.json").write_text(json.dumps(result, indent=1) + "\n")
    if adjusted < FAMILY_LEVEL:
        raise SystemExit(f"Calibration is rejected: the adjusted p-value is {adjusted:.2g}.")


if __name__ == "__main__":
    main()
