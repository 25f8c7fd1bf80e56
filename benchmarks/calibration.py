"""Simulation-based calibration: ``python -m benchmarks calibration`` writes ``benchmarks/results/calibration.json``.

Parameters are drawn from a fixed prior, data from them, and the model is fitted. If prior, likelihood and sampler
are right, the rank of each true value among the posterior draws is uniform. Priors and data are drawn with SciPy
and NumPy alone, so that the simulation shares no code with the models.
"""

import json
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

import relzoo as rz

KEPT = 99  # thinned draws, so ranks run from 0 to 99
BINS = 10
FAMILY_LEVEL = 0.01
LENGTHS = {"nuts": {"draws": 500, "tune": 300}, "metropolis": {"draws": 2500, "tune": 500}, "exact": {"draws": KEPT}}

type Truth = dict[str, Any]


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


def _beta(a: float, b: float) -> tuple[str, Any]:
    return f"beta({a}, {b})", stats.beta(a, b)


def _stopped(family: str, lives: Callable[[np.random.Generator, Truth], Any]) -> Callable[..., Any]:
    def model(rng: np.random.Generator, p: Truth, prior: dict[str, str]) -> Any:
        times = lives(rng, p)
        return getattr(rz.models, family)(times.clip(max=6), times < 6, prior=prior)

    return model


def _threshold(rng: np.random.Generator, p: Truth, prior: dict[str, str]) -> Any:
    """The likelihood is 0 above the first failure, so ending the uniform prior there changes no posterior."""
    times = p["threshold"] + p["scale"] * rng.weibull(p["shape"], 30)
    return rz.models.weibull_3(times, prior=prior | {"threshold": f"uniform(0, {min(1, times.min().item())!r})"})


def _regression(rng: np.random.Generator, p: Truth, prior: dict[str, str]) -> Any:
    """No unit is censored, so that the centre of the failures' covariates is fixed at 0."""
    x, lot = np.tile([-1.0, 0, 1], 8), np.arange(24) // 6
    effect = (p["group_sd"] * p["group_score"])[lot] if "group_sd" in p else 0
    times = p["scale"] * np.exp(p["coefficient[x]"] * x + effect) * rng.weibull(p["shape"], 24)
    table = pd.DataFrame({"hours": times, "x": x, "lot": lot})
    return rz.models.weibull("hours", data=table, formula="x", group="lot" if "group_sd" in p else None, prior=prior)


def _modes(rng: np.random.Generator, p: Truth, prior: dict[str, str]) -> Any:
    """Every fifth failure's mode is unknown."""
    lives = np.array([p[f"scale[{mode}]"] * rng.weibull(p[f"shape[{mode}]"], 80) for mode in "ab"])
    modes = np.where(np.arange(80) % 5, np.array(["a", "b"])[lives.argmin(axis=0)], "unknown")
    return rz.models.competing_modes(lives.min(axis=0), modes.tolist(), prior=prior)


def _repairs(rng: np.random.Generator, p: Truth, prior: dict[str, str]) -> Any:
    ends, spread = np.linspace(1, 3, 8), p.get("system_sd")
    counts = rng.poisson((ends / p["scale"]) ** p["shape"] * (rng.gamma(spread**-2, spread**2, 8) if spread else 1))
    system = np.arange(8).repeat(counts)
    ages = np.r_[ends[system] * rng.random(len(system)) ** (1 / p["shape"]), ends]
    order = np.argsort(ages)
    return rz.models.power_law(
        ages[order], order < len(system), system=np.r_[system, :8][order], differ=bool(spread), prior=prior
    )


WEIBULL = {"shape": _lognormal(0.5, 0.3), "scale": _lognormal(0, 0.3)}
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
    "log_logistic": Case(
        WEIBULL,
        _lifetimes(
            "log_logistic",
            lambda t, p: special.expit(-p["shape"] * np.log(t / p["scale"])),
            lambda s, p: stats.fisk(p["shape"], scale=p["scale"]).isf(s),
        ),
    ),
    "normal": Case(
        {"sigma": _gamma(10, 20), "mu": _normal(5.5, 0.3)},
        _stopped("normal", lambda rng, p: rng.normal(p["mu"], p["sigma"], 30)),
    ),
    "weibull_3": Case(
        {
            "threshold": ("uniform(0, 1)", stats.uniform()),
            **WEIBULL,
            "shape": ("uniform(1.2, 4)", stats.uniform(1.2, 2.8)),
        },
        _threshold,
    ),
    "limited_weibull": Case(
        {"fraction": _beta(4, 6), **WEIBULL},
        _stopped(
            "limited_weibull",
            lambda rng, p: np.where(rng.random(60) < p["fraction"], p["scale"] * rng.weibull(p["shape"], 60), 9),
        ),
    ),
    "weibull_mixture": Case(
        {
            "weight": _beta(5, 5),
            "shape[1]": _gamma(16, 8),
            "shape[2]": _gamma(16, 4),
            "gap": _gamma(15, 10),
            "scale[1]": _lognormal(0, 0.3),
        },
        _stopped(
            "weibull_mixture",
            lambda rng, p: (
                p["scale[1]"]
                * np.where(
                    rng.random(60) < p["weight"],
                    rng.weibull(p["shape[1]"], 60),
                    np.exp(p["gap"]) * rng.weibull(p["shape[2]"], 60),
                )
            ),
        ),
    ),
    "weibull with a formula": Case(WEIBULL | {"coefficient[x]": _normal(0, 1)}, _regression),
    "weibull with lots": Case(
        WEIBULL
        | {
            "coefficient[x]": _normal(0, 1),
            "group_sd": _gamma(3, 6),
            "group_score": ("normal(0, 1)", stats.norm(np.zeros(4))),
        },
        _regression,
    ),
    "competing_modes": Case(
        {f"{name}[{mode}]": _lognormal(mu, 0.2) for mode in "ab" for name, mu in (("shape", 0.4), ("scale", 0))}, _modes
    ),
    "power_law": Case(WEIBULL, _repairs),
    "power_law with unlike systems": Case(WEIBULL | {"system_sd": _gamma(5, 10)}, _repairs),
    "binomial": Case(
        {"probability": _beta(1, 20)},
        lambda rng, p, prior: rz.models.binomial(rng.binomial(30, p["probability"], 3), 30, prior=prior),
    ),
    "beta_binomial": Case(
        {"concentration": _gamma(4, 0.4), "mean": _beta(3, 12)},
        lambda rng, p, prior: rz.models.beta_binomial(
            rng.binomial(25, rng.beta(p["concentration"] * p["mean"], p["concentration"] * (1 - p["mean"]), 20)),
            25,
            prior=prior,
        ),
    ),
    "logistic": Case(
        {"slope": _normal(0, 1), "intercept": _normal(-1, 1)},
        lambda rng, p, prior: rz.models.logistic(
            LOADS, rng.binomial(10, special.expit(p["intercept"] + p["slope"] * LOADS)), 10, prior=prior
        ),
    ),
    "alpha_factor": Case(
        {"alpha": ("dirichlet(6, 1, 0.5)", stats.dirichlet([6, 1, 0.5]))},
        lambda rng, p, prior: rz.models.alpha_factor(rng.multinomial(20, p["alpha"]), prior=prior),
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
        truth = {name: np.squeeze(frozen.rvs(random_state=rng))[()] for name, (_, frozen) in case.priors.items()}
        model = case.model(rng, truth, {name: text for name, (text, _) in case.priors.items()})
        fit = rz.sample(
            model, method=method, chains=1, seed=int(rng.integers(2**31)), progress=False, **LENGTHS[method]
        )
        draws = fit.draws(KEPT)
        both = {name: np.concatenate([[value], draws[name]]) for name, value in truth.items()}
        both["log likelihood"] = fit.likelihood.log_total(fit.spec.complete(both))
        lasts = (values.reshape(KEPT + 1, -1)[:, -1] for values in both.values())  # of a vector, its last element
        ranks.append([np.sum(values[1:] < values[0]) for values in lasts])
    counts = [np.bincount(column * BINS // (KEPT + 1), minlength=BINS) for column in np.transpose(ranks)]
    return {name: float(stats.chisquare(each).pvalue) for name, each in zip((*case.priors, "log likelihood"), counts)}


def _run(job: tuple[int, tuple[str, str, int]]) -> dict[str, Any]:
    seed, (name, method, replications) = job
    p_values = calibrate(CASES[name], method, replications, seed)
    print(name, method, p_values, flush=True)
    return {"model": name, "method": method, "replications": replications, "p_values": p_values}


def main() -> None:
    """Run every case on two processes, and judge the smallest p-value with Bonferroni's correction."""
    jobs = [(name, "nuts", 300) for name in CASES]
    jobs += [
        (name, method, 150) for method in ("metropolis", "exact") for name in ("gamma_poisson", "weibull", "log_probit")
    ]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = list(pool.map(_run, enumerate(jobs, 1)))
    p_values = [p for run in runs for p in run["p_values"].values()]
    adjusted = min(1.0, min(p_values) * len(p_values))
    result = {
        "runs": runs,
        "tests": len(p_values),
        "adjusted_p": adjusted,
    }
    (Path(__file__).parent / "results" / "calibration.json").write_text(json.dumps(result, indent=1) + "\n")
    if adjusted < FAMILY_LEVEL:
        raise SystemExit(f"Calibration is rejected: the adjusted p-value is {adjusted:.2g}.")


if __name__ == "__main__":
    main()
