"""Answers that must mean what the field means by them. The data are constructed or simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import exact
from scipy import optimize, stats

import relzoo as rz

TABLES = Path(__file__).parents[1] / "data" / "mechanisms"


def test_two_known_units_are_independent_given_the_parameters():
    data = {"events": [5, 3, 1, 9], "exposure": [10.0] * 4, "x": [0, 0, 1, 1], "pump": list("abcd")}
    prior = "alpha=fixed(1), intercept=fixed(-1)"
    fit = exact(rz.models.gamma_poisson("events", "exposure", units="pump", data=data, formula="x", prior=prior))
    a, b = (fit.prediction(f"x=0, unit={name}", summary=False) for name in "ab")
    assert float((a > b).mean()) == pytest.approx(stats.beta(6, 4).sf(0.5), abs=0.025)
    assert "centre" in fit.prediction().index.name


@pytest.fixture(scope="module")
def oven():
    data = rz.datasets.load("device_a")
    model = rz.models.weibull(data.hours, data.failed, count=data["count"], data=data, formula="arrhenius(celsius)")
    return exact(model)


def test_an_answer_names_its_conditions_or_asks_for_them(oven):
    assert oven.b_life(10).columns.name == "at the centre of the data"
    assert oven.reliability(100, at="celsius=10").columns.name.startswith("at celsius=10")
    with pytest.raises(rz.InputError, match="conditions of use"):
        oven.replacement(planned_cost=1, failure_cost=10)


def test_formulas_are_compared_on_censored_lives_and_on_counts(oven):
    data = rz.datasets.load("device_a")
    plain = exact(rz.models.weibull(data.hours, data.failed, count=data["count"]))
    found = rz.compare_models({"plain": plain, "heat": oven}).table
    assert found.index[0] == "heat"
    assert found.loc["plain", "elpd_loo"] == pytest.approx(
        rz.compare_models({"a": plain, "b": plain}).table.elpd_loo["a"]
    )
    starts = rz.datasets.load("simulated_starts")
    models = {
        each: rz.models.binomial("failures", "demands", data=starts, formula=each) for each in ("maker", "age_years")
    }
    assert np.isfinite(rz.compare_models(models, method="exact", seed=1).table["diff_se"]).all()


@pytest.mark.slow
def test_the_population_of_lots_is_told_from_a_typical_lot():
    rng, lot = np.random.default_rng(1), np.arange(30).repeat(10)
    lives = 1000 * np.exp(0.5 * stats.norm.ppf((lot + 0.5) / 30)) * rng.weibull(4, 300)
    fit = rz.sample(rz.models.weibull(lives, data={"lot": lot}, group="lot"), seed=1)
    scales = 1000 * np.exp(0.5 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    right = optimize.brentq(lambda age: stats.weibull_min.cdf(age, 4, scale=scales).mean() - 0.1, 100, 900)
    assert fit.b_life(10, population=True)["p50"].item() == pytest.approx(right, rel=0.08)
    assert "many lots' units together" in " ".join(repr(fit).split())
    ages = np.linspace(1, 12_000, 3000)
    survival = stats.weibull_min.sf(ages[:, None], 4, scale=scales).mean(axis=1)
    rates = (5 - 4 * survival) / np.cumsum(survival)
    saving = fit.replacement(planned_cost=1, failure_cost=5).saving
    assert saving == pytest.approx(1 - rates.min() / rates[-1], abs=0.05)


@pytest.mark.parametrize("factory", [rz.models.gamma_poisson, rz.models.beta_binomial])
def test_an_update_keeps_the_history_of_units_that_come_again(factory, tmp_path):
    before = exact(factory([0, 9, 2], [50, 40, 30], units=["4105", "4106", "4107"]))
    after = exact(factory([1, 3], [10, 20], units=["4105", "4108"], prior=rz.priors.posterior(before)))
    after = rz.load(after.save(tmp_path / "fit.nc"))
    whole = exact(factory([1, 9, 2, 3], [60, 40, 30, 20], units=["4105", "4106", "4107", "4108"], prior=before.prior))
    assert after.summary()["p50"].to_dict() == pytest.approx(whole.summary()["p50"].to_dict(), rel=0.01)
    again = exact(factory([2], [10], units=["4105"], prior=rz.priors.posterior(after)))
    assert again.likelihood.data[again.likelihood.response].tolist() == [3, 9, 2, 3]


def test_an_update_that_repeats_most_failures_warns():
    lives = np.round(1000 * np.random.default_rng(1).weibull(2, 80))
    before = rz.priors.posterior(exact(rz.models.weibull(np.minimum(lives[:40], 900), lives[:40] < 900)))
    for later, verdict in ((lives[:40], "warn"), (lives[40:], "pass")):
        fit = exact(rz.models.weibull(np.minimum(later, 1100), later < 1100, prior=before))
        assert fit.check()["evidence_reused"].verdict == verdict


def test_the_default_prior_leaves_a_steep_fragility_steep():
    loads = np.geomspace(0.05, 8, 400)
    model = rz.models.log_probit(loads, np.random.default_rng(1).lognormal(np.log(2), 0.1, 400) < loads)
    maximum = rz.inference.maximum_likelihood(model).table.loc["slope"]
    assert exact(model).summary().loc["slope", "p50"] == pytest.approx(maximum["estimate"], abs=0.3 * maximum["se"])


def test_a_damage_state_includes_the_worse_ones(relzoo):
    data = (TABLES / "fragility-damage-states.csv").read_text()
    relzoo("fragility t.csv --failed DS2 --trials buildings --method exact --out out", data=data)
    found = rz.inference.maximum_likelihood(rz.load("out/fit.nc")).table["estimate"]
    assert found[["median", "log_sd"]].tolist() == pytest.approx([0.298, 0.449], abs=1e-3)


@pytest.mark.parametrize("options", ["", "--ignore record"])
def test_stepped_loads_are_not_independent_tests(relzoo, options):
    data = (TABLES / "fragility-incremental.csv").read_text()
    message = " ".join(relzoo(f"fragility t.csv {options}", data=data, status=2).stderr.split())
    rows = message.partition("The rows are: ")[2].partition(". If")[0].split()
    found = relzoo("life t.csv --family lognormal --method exact --json", data="\n".join(["lower,upper", *rows]))
    assert [found["lives"]["B50"][name] for name in ("p50", "p05", "p95")] == pytest.approx(
        [0.71, 0.62, 0.81], abs=0.01
    )


def test_serial_correlation_is_flagged():
    years = np.arange(2000, 2024)
    fit = exact(rz.models.log_linear_trend(years, np.exp(0.3 * np.sin(years / 2))))
    assert fit.check()["serial_correlation"].verdict == "warn"


def test_replacement_at_the_extremes():
    tight = exact(rz.models.lognormal(pd.read_csv(TABLES / "replace-tight-lives.csv").iloc[:, 0]))
    assert 950 < tight.replacement(planned_cost=1, failure_cost=10).best_age < 1000
    known = exact(rz.models.weibull([900, 1100], prior="shape=fixed(2), scale=lognormal(6.907755, 0.001)"))
    assert known.replacement(planned_cost=1, failure_cost=1e10).best_age == pytest.approx(1000 * 1e-5, rel=0.01)


def test_finished_tests_and_plans_for_an_mtbf(relzoo):
    found = relzoo("test-plan --confidence 0.9 --units 1 --test-time 7400 --failures 3 --json")
    assert found["mtbf"] == pytest.approx(2 * 7400 / stats.chi2.ppf(0.9, 8))
    assert rz.risk.test_plan(confidence=0.9, mtbf=found["mtbf"], failures=3).test_time == pytest.approx(7400)
    assert rz.risk.test_plan(confidence=0.95, units=299).shown["reliability"] == pytest.approx(0.05 ** (1 / 299))
    assert "0.9999999 " in rz.risk.test_plan(0.9999999, 0.5).sentence
    assert relzoo("test-plan --confidence 0.9 --mtbf 1000 --out plan").exit_code == 0
    with pytest.raises(rz.InputError, match="shape of 400"):
        rz.risk.test_plan(0.9, 0.9, mission=1, test_time=10, shape=400)
    with pytest.raises(rz.InputError, match="holds the product to be rejectable"):
        rz.risk.test_plan(prior="probability=beta(500, 500)", acceptable=0.01, rejectable=0.05)
