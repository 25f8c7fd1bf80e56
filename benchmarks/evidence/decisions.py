"""Open priors, covariates for counts, degradation and decisions, against values that were computed apart."""

import math
from collections.abc import Iterator

import pandas as pd

import relzoo as rz
from benchmarks import handbook
from benchmarks.evidence.rows import QUADRATURE, Row, near, printed


def priors_and_uncertain_evidence() -> Iterator[Row]:
    """Problems from NASA/SP-2009-569, and some that were constructed, by the exact method and to 1%."""
    for problem, (case, *right) in handbook.ANSWERS.items():
        for what, reference, ours in zip(("mean", "5th", "50th", "95th"), right, handbook.computed(problem)):
            if what in ("mean", "95th"):
                yield near(f"{problem}, {case}: {what}", QUADRATURE, f"{reference:.4e}", ours, 0.01)


def _maximum(case: str, source: str, model: object, right: dict[str, str]) -> Iterator[Row]:
    found = rz.inference.maximum_likelihood(model)
    ours = found.table["estimate"].to_dict() | {"log likelihood": found.log_likelihood}
    for name, reference in right.items():
        yield near(f"{case}: {name}", source, reference, ours[name], 1e-4 if name == "log likelihood" else 1e-3)


def counts_with_covariates() -> Iterator[Row]:
    """Maxima of the likelihood. The starts are simulated."""
    rings, starts = rz.datasets.load("o_rings_pressure"), rz.datasets.load("simulated_starts")
    model = rz.models.binomial("failures", "demands", data=rings, formula="temperature_f + pressure_psi")
    right = {"intercept": "2.52019", "coefficient[temperature_f]": "-0.098297", "log likelihood": "-15.05294"}
    yield from _maximum("O-rings", "R's glm", model, right)
    model = rz.models.beta_binomial("failures", "demands", units="unit", data=starts, formula="maker + age_years")
    right = {"intercept": "-3.68798", "coefficient[age_years]": "0.13952", "sigma": "0.77507"}
    yield from _maximum("Starts", "R's glmer", model, right | {"log likelihood": "-88.26014"})


def degradation() -> Iterator[Row]:
    """Maxima of the likelihood; and for the lasers in thousands of hours, posterior lives under stated priors."""
    lasers, wear = rz.datasets.load("gaas_lasers"), rz.datasets.load("metal_wear")
    prior = "drift=normal(0, 100), drift_sd=half_normal(1), wiener_sd=half_normal(1), error_sd=half_normal(1)"
    times, dense = pd.Series(lasers.hours / 1000, name="time"), "the dense normal likelihood"
    model = rz.models.degradation(lasers.unit, times, lasers.percent_increase, threshold=10, prior=prior)
    yield from _maximum(
        "Lasers", dense, model, {"drift": "2.03752", "wiener_sd": "0.32778", "log likelihood": "69.1979"}
    )
    fit = rz.sample(model, seed=1)
    lives = {"B10": fit.b_life(10).iloc[0], "remaining life of 102": fit.remaining_life().loc["102"]}
    for (what, row), right, share in zip(lives.items(), ("3.292 3.745 4.126", "0.192 0.298 0.466"), (0.015, 0.02)):
        for name, reference in zip(("p05", "p50", "p95"), right.split()):
            yield near(f"Lasers: {what}, {name}", "draws on a grid", reference, row[name], share)
    options = {"threshold": 50, "log_measure": True, "log_time": True, "formula": "log(grams)", "independent": True}
    model = rz.models.degradation("unit", "cycles", "microns", data=wear, **options)
    yield from _maximum("Wear", "R's nlme", model, {"on_start[log(grams)]": "0.64764", "log likelihood": "123.8430"})


def decisions() -> Iterator[Row]:
    """Age replacement for the ball bearings, and plans of tests."""
    prior = f"shape=lognormal(0, 1), scale=lognormal({math.log(100)}, 2)"
    fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings"), prior=prior), method="exact", seed=1)
    for cost, right in (
        (5, ("42.889", "0.051322", "0.069070", "0.989")),
        (2, ("91.825", "0.026936", "0.027628", "0.835")),
    ):
        found = fit.replacement(planned_cost=1, failure_cost=cost)
        for name, reference in zip(("best_age", "cost_rate", "run_to_failure_rate", "probability_cheaper"), right):
            yield near(f"A failure costs {cost}: {name}", QUADRATURE, reference, getattr(found, name), 0.005)
    plan, weibull = rz.risk.test_plan, {"mission": 100, "shape": 1.5}
    beta = {"acceptable": 0.05, "rejectable": 0.1}
    plans = [
        ("0.99 at 95%", plan(0.99, 0.95), {"units": "299.0"}),
        (
            "two failures",
            plan(0.9, 0.95, failures=2, true_reliability=0.97),
            {"units": "61.0", "probability_of_passing": "0.7233"},
        ),
        ("exponential", plan(0.85, 0.9, failures=2, mission=500), {"test_time": "16374.5"}),
        ("Weibull, 48 hours", plan(0.9, 0.95, test_time=48, **weibull), {"units": "86.0"}),
        ("Weibull, 20 units", plan(0.9, 0.95, units=20, **weibull), {"test_time": "126.43"}),
        (
            "flat prior",
            plan(prior="probability=beta(1, 1)", **beta),
            {"units": "28.0", "probability_of_passing": "0.03448"},
        ),
        (
            "beta(2, 20)",
            plan(prior="probability=beta(2, 20)", **beta),
            {"units": "65.0", "failures": "4.0", "producer_risk": "0.03871"},
        ),
        (
            "gamma(2, 1400)",
            plan(prior="rate=gamma(2, 1400)", acceptable=0.001, rejectable=0.002),
            {"test_time": "3315.23", "failures": "5.0", "probability_of_passing": "0.66400"},
        ),
    ]
    for case, found, values in plans:
        for name, reference in values.items():
            yield printed(f"Plan, {case}: {name}", "closed form or quadrature", reference, found.record()[name])
