"""The general path model, against dense normal likelihoods, quadrature and simulation. The data are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import integrate, stats

import relzoo as rz
from relzoo.spec.recognising import describe

TABLES = Path(__file__).parents[2] / "data" / "mechanisms"
POINT = {"start": 1.0, "start_sd": 0.4, "drift": 0.8, "wiener_sd": 0.2, "error_sd": 0.15, "correlation": 0.6}
POINT |= {"drift_sd": 0.2, "drift_log_sd": 0.4, "power": 0.7, "on_start[load]": 0.1, "on_drift[load]": 0.5}


def table():
    rng, sizes = np.random.default_rng(1), [5, 5, 5, 3, 1, 6]
    unit = np.repeat(np.arange(6), sizes)
    time = np.concatenate([np.arange(size) + (at > 3) * 0.7 for at, size in enumerate(sizes)])
    level = 1 + rng.lognormal(0, 0.3, 6)[unit] * time + rng.normal(0, 0.3, len(unit))
    return pd.DataFrame({"unit": unit, "time": time, "level": level, "load": unit % 2})


def dense(rows, load, power, lognormal, longest):
    p, factor = POINT, np.exp(0.5 * load)
    clock = factor * longest * (rows.time.to_numpy() / longest) ** power
    noise = p["wiener_sd"] ** 2 * np.minimum.outer(clock, clock) + p["error_sd"] ** 2 * np.eye(len(clock))
    rest = stats.multivariate_normal(cov=noise + p["start_sd"] ** 2 * (1 - p["correlation"] ** 2))
    scores = np.linspace(-7, 7, 2801)[:, None]
    drifts = p["drift"] * np.exp(p["drift_log_sd"] * scores) if lognormal else p["drift"] + p["drift_sd"] * scores
    line = p["start"] + 0.1 * load + p["start_sd"] * p["correlation"] * scores + drifts * clock
    return np.log(integrate.trapezoid(rest.pdf(rows.level.to_numpy() - line) * stats.norm.pdf(scores[:, 0]), dx=0.005))


@pytest.mark.parametrize("drifts", ["normal", "lognormal"])
@pytest.mark.parametrize("power", [None, 0.7, "estimate"])
def test_each_form_of_the_likelihood_is_the_integral_over_a_units_start_and_drift(drifts, power):
    data = table()
    model = rz.models.degradation(
        "unit", "time", "level", data=data, threshold=9, formula="load", drifts=drifts, power=power
    )
    likelihood = describe(model).likelihood
    p = {name: np.array([POINT[name]]) for name in likelihood.arguments}
    loads = data.load - data.load.mean()
    right = sum(
        dense(rows, loads[rows.index[0]], 0.7 if power else 1, drifts == "lognormal", data.time.max())
        for _, rows in data.groupby("unit")
    )
    total = likelihood.log_total(p).item()
    assert total == pytest.approx(right, abs=0.02 if drifts == "lognormal" else 1e-7)
    assert likelihood.pointwise(p, likelihood.rows).sum() == pytest.approx(total, abs=1e-8)
    known = pm.do(model, {name: POINT[name] for name in likelihood.arguments})
    assert known.observedlogp.eval(mode="FAST_COMPILE") == pytest.approx(total, abs=1e-6)


@pytest.mark.parametrize(("drifts", "power"), [("normal", None), ("lognormal", None), ("lognormal", 0.7)])
def test_lives_against_simulated_first_passages(drifts, power):
    data, rng, p = table(), np.random.default_rng(2), POINT
    model = rz.models.degradation("unit", "time", "level", data=data, threshold=9, drifts=drifts, power=power)
    life = describe(model).likelihood.life_distribution(None)
    own, score = rng.standard_normal((2, 400_000))
    distance = 9 - p["start"] - p["start_sd"] * (0.6 * score + 0.8 * own)
    drift = p["drift"] * np.exp(0.4 * score) if drifts == "lognormal" else (p["drift"] + 0.2 * score).clip(1e-6)
    lives = rng.wald(distance / drift, (distance / p["wiener_sd"]) ** 2)
    lives = data.time.max() * (lives / data.time.max()) ** (1 / (power or 1))
    at = {name: np.array([value]) for name, value in p.items() if name != "power"}
    found = [life.life(at, np.log(survival)).item() for survival in (0.99, 0.9, 0.5)]
    assert found == pytest.approx(np.quantile(lives, [0.01, 0.1, 0.5]), rel=0.006)
    if drifts == "lognormal":
        assert life.mean_lives(at).item() == pytest.approx(lives.mean(), rel=0.005)


def b_lives_at_the_maximum(model, percents, at=None):
    found = rz.inference.maximum_likelihood(model)
    likelihood = describe(model).likelihood
    p = {name: np.array([value]) for name, value in found.table["estimate"].items()}
    p = {"start": np.array([likelihood.scales.known_start or 0.0]), "start_sd": np.zeros(1)} | p
    return found.log_likelihood, [
        likelihood.life_distribution(at).life(p, np.log1p(-each / 100)).item() for each in percents
    ]


def test_heat_speeds_up_the_wander_too():
    data = pd.read_csv(TABLES / "adt-wander-not-accelerated.csv")
    model = rz.models.degradation("unit", "hours", "drift_mv", data=data, threshold=10, formula="arrhenius(celsius)")
    log_likelihood, hot = b_lives_at_the_maximum(model, [10], "celsius=85")
    assert log_likelihood == pytest.approx(-90.09, abs=0.01)
    assert hot + b_lives_at_the_maximum(model, [10], "celsius=40")[1] == pytest.approx([15_400, 331_000], rel=0.01)


def test_a_destructive_test_is_a_regression(relzoo):
    data = pd.read_csv(TABLES / "degradation-destructive.csv")
    model = rz.models.degradation(None, data.weeks, data.strength, threshold=45, destructive=True)
    assert b_lives_at_the_maximum(model, [10, 50])[1] == pytest.approx([33.8, 37.4], abs=0.05)
    found = relzoo(
        "degradation t.csv --threshold 45 --time weeks --seed 1 --json --out out", data=data.to_csv(index=False)
    )
    assert found["lives"]["B10"]["p05"] < 33.8 < found["lives"]["B10"]["p95"]
    with pytest.raises(rz.InputError, match="one reading"):
        rz.load("out/fit.nc").remaining_life()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("one-temperature", "--threshold 5 --measure value --formula arrhenius(celsius)", "cannot show its effect"),
        ("no-scatter", "--threshold 10 --measure wear", "exactly on straight lines"),
        ("root-time", "--threshold 1e200 --measure output", "a billion times"),
        ("root-time", "--threshold 80 --measure output --power half", "such as 0.5"),
    ],
)
def test_quick_refusals(relzoo, name, options, words):
    data = (TABLES / f"degradation-{name}.csv").read_text()
    assert words in " ".join(relzoo(f"degradation t.csv {options}", data=data, status=2).stderr.split())


@pytest.mark.slow
def test_a_power_of_time_is_found_and_preferred(tmp_path):
    data = pd.read_csv(TABLES / "degradation-root-time.csv")
    fits = {
        str(power): rz.sample(
            rz.models.degradation(data.unit, data.hours, data.output, threshold=80, power=power), seed=1
        )
        for power in (None, 0.5, "estimate")
    }
    fit = rz.load(fits["estimate"].save(tmp_path / "fit.nc"))
    for row, truth in ((fit.summary().loc["power"], 0.5), (fit.b_life(10, level=0.99).iloc[0], 7500)):
        assert row["p50"] == pytest.approx(truth, rel=0.15)
    assert fit.report(tmp_path / "report.html").exists()
    assert rz.compare_models(fits).table.index[-1] == "None"


@pytest.mark.slow
def test_lognormal_drifts_are_asked_for_and_give_an_age_of_replacement(tmp_path):
    rng, hours = np.random.default_rng(1), np.tile(np.arange(250.0, 2001, 250), 60)
    unit = np.arange(60).repeat(8)
    wear = rng.lognormal(np.log(1e-3), 0.6, 60)[unit] * hours + rng.normal(0, 0.1, len(unit))
    fits = {
        drifts: rz.sample(rz.models.degradation(unit, hours, wear, threshold=10, start=0, drifts=drifts), seed=1)
        for drifts in ("normal", "lognormal")
    }
    assert [fit.check()["drifts"].verdict for fit in fits.values()] == ["warn", "pass"]
    fit = fits["lognormal"]
    for row, truth in ((fit.b_life(1).iloc[0], 2476), (fit.mean_life(), 1e4 * np.exp(0.18))):
        assert row["p05"] < truth < row["p95"]
    assert fit.replacement(planned_cost=1, failure_cost=20).advice == "replace"
    assert rz.compare_models(fits).leading == "lognormal"
    assert fit.report(tmp_path / "report.html").exists()
