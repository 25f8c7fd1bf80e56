"""Degradation, against the dense likelihood's maxima and the lives that follow from them."""

import math

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo.models.degradation_paths.checks import curvature
from relzoo.models.degradation_paths.passage import State
from relzoo.spec.recognising import describe

LASERS = {"start": 0, "start_sd": 0, "drift": 2.03752, "drift_sd": 0.42015, "wiener_sd": 0.32778, "error_sd": 0.03345}


@pytest.fixture(scope="module")
def lasers():
    return rz.datasets.load("gaas_lasers").assign(time=lambda table: table.hours / 1000)


def model_of(table, sign=1, **options):
    return rz.models.degradation(table.unit, table.time, sign * table.percent_increase, threshold=sign * 10, **options)


@pytest.mark.parametrize("sign", [1, -1])
def test_lives_at_the_maximum(lasers, sign):
    model, p = describe(model_of(lasers, sign)).likelihood, {name: np.array([v], float) for name, v in LASERS.items()}
    life = model.life_distribution(None)
    assert (model.log_total(p).item(), model.pointwise(p, model.rows).sum()) == pytest.approx([69.1979] * 2, abs=1e-4)
    assert np.exp(life.at_times("log_cdf", p, np.array([4.0]))).item() == pytest.approx(0.15541, abs=1e-5)
    assert life.life(p, math.log(0.9)).item() == pytest.approx(3.8128, abs=1e-4)
    remaining = model.fleet.remaining(p, np.array([0.05, 0.5, 0.95]))
    assert remaining[:, 1] == pytest.approx([0.1941, 0.3003, 0.4679], abs=2e-4)
    assert remaining[:, 0].tolist() == [0, 0, 0]


def test_a_random_start_has_its_maximum_on_the_boundary(lasers):
    found = rz.inference.maximum_likelihood(model_of(lasers[lasers.time > 0], independent=True))
    assert (found.log_likelihood, found.table.loc["start_sd", "estimate"]) == pytest.approx((70.3141, 0), abs=1e-3)


def test_covariates_on_both_start_and_drift_reach_the_maximum_of_nlme():
    options = {"threshold": 50, "log_measure": True, "log_time": True, "formula": "log(grams)", "independent": True}
    model = rz.models.degradation("unit", "cycles", "microns", data=rz.datasets.load("metal_wear"), **options)
    found = rz.inference.maximum_likelihood(model)
    assert found.log_likelihood == pytest.approx(123.8430, abs=1e-3)
    wiener = found.table.loc["wiener_sd"]
    assert (wiener["estimate"], wiener["lower"]) == (0, 0)
    assert 0 < wiener["upper"] < 0.0784  # its value when the Wiener term must explain everything


@pytest.mark.parametrize("drift", [0.7, -0.3])
def test_passage_with_a_known_drift_is_inverse_gaussian(drift):
    zero, clock = np.zeros(()), np.array([0.5, 3, 40])
    found = State(zero, zero + drift, zero, zero, zero, zero + 1.5).passage(2.0, clock)
    ever = min(1, math.exp(2 * drift * 2 / 1.5))
    assert found == pytest.approx(ever * stats.invgauss.cdf(clock, 1.5 / (2 * abs(drift)), scale=4 / 1.5))


@pytest.mark.slow
@pytest.mark.parametrize(("prior", "least", "most"), [(None, 11, 15), ("wiener_sd=fixed(1e-6)", 0, 7)])
def test_remaining_life_needs_the_wiener_term(lasers, prior, least, most):
    fit = rz.sample(model_of(lasers[lasers.time <= 2], prior=prior), seed=1)
    state = fit.likelihood.fleet.filtered({name: values[:, None] for name, values in fit.points(500).items()})
    ends = lasers[lasers.time == 4].percent_increase
    below = np.array([state.passage(end, np.array(2.0))[:, at].mean() for at, end in enumerate(ends)])
    assert least <= np.sum(np.abs(below - 0.5) <= 0.45) <= most


@pytest.mark.slow
def test_the_command_from_the_readings_to_a_tree(relzoo):
    found = relzoo("degradation gaas_lasers --threshold 10 --forecast 1000 --seed 1 --json --out o")
    assert found["verdict"] == "pass"
    assert found["lives"]["B10"]["p50"] == pytest.approx(3745, rel=0.01)
    assert found["forecast"]["in_service"] == 12
    assert "t = -1.578" in next(check["message"] for check in found["checks"] if check["name"] == "curvature")
    tree = relzoo("tree t.csv --event a=o/fit.nc --mission-time 4000 --json", data="gate,type,inputs\ntop,or,a\n")
    assert tree["point"] == pytest.approx(1 - rz.load("o/fit.nc").reliability(4000)["mean"].item(), rel=1e-3)


@pytest.mark.parametrize(("logs", "t"), [(False, "-5.425"), (True, "-0.052")])
def test_curvature(logs, t):
    wear = rz.datasets.load("metal_wear")
    model = rz.models.degradation(wear.unit, wear.cycles, wear.microns, threshold=50, log_measure=logs, log_time=logs)
    (check,) = curvature(describe(model).likelihood.by_unit)
    assert (t in check.finding, check.verdict == "warn") == (True, not logs)


@pytest.mark.parametrize(
    ("data", "message"),
    [("unit,hours,wear\nA,1,2\nA,1,3\n", "another reading"), ("unit,hours,wear\nA,1,2\nB,1,3\n", "two readings")],
)
def test_bad_readings(relzoo, data, message):
    assert message in relzoo("degradation t.csv --threshold 9", data=data, status=2).stderr


def simulated(units, readings, jitter=0.0):
    rng = np.random.default_rng(1)
    clock = np.arange(1.0, readings + 1) + rng.uniform(-jitter, jitter, (units, readings))
    level = rng.normal(1, 0.2, (units, 1)) * clock + 0.3 * rng.standard_normal(clock.shape)
    unit = np.arange(units).repeat(readings)
    return {"unit": unit, "clock": clock.ravel(), "level": level.ravel(), "load": unit % 2}


@pytest.mark.parametrize(("jitter", "formula", "paths"), [(0, None, 5), (0, "load", 10), (0.3, "load", 60)])
def test_units_that_were_read_alike_count_through_their_mean_and_scatter(jitter, formula, paths):
    data = simulated(60, 4, jitter)
    model = describe(rz.models.degradation("unit", "clock", "level", data=data, threshold=9, formula=formula))
    likelihood = model.likelihood
    assert len(likelihood.statistics()["units"]) == paths
    p = model.prior_draws(np.random.default_rng(2), 20)
    by_kalman = likelihood.pointwise(p, likelihood.rows).sum(axis=1)
    np.testing.assert_allclose(likelihood.log_total(p), by_kalman, rtol=1e-9)


def test_the_coordinate_of_a_spread_leaves_its_posterior_as_it_is():
    data = simulated(8, 5)
    prior = "start=fixed(0), start_sd=fixed(0.1), drift=fixed(1), drift_sd=fixed(0.2), error_sd=fixed(0.3)"
    model = rz.models.degradation("unit", "clock", "level", data=data, threshold=9, prior=prior, independent=True)
    fit = rz.sample(model, method="exact", seed=1)
    grid = np.linspace(0, 3, 3001)
    clock = np.arange(1.0, 6)
    others = 0.1**2 + 0.2**2 * np.outer(clock, clock) + 0.3**2 * np.eye(5)
    logs = [
        stats.multivariate_normal(clock, others + sd**2 * np.minimum.outer(clock, clock))
        .logpdf(data["level"].reshape(8, 5))
        .sum()
        for sd in grid
    ]
    density = np.exp(logs) * stats.halfnorm.pdf(grid, scale=fit.prior["wiener_sd"].parameters[0])
    evidence = np.trapezoid(density, grid)
    assert fit.log_marginal_likelihood == pytest.approx(math.log(evidence), abs=1e-3)
    assert fit.summary().loc["wiener_sd", "mean"] == pytest.approx(
        np.trapezoid(grid * density, grid) / evidence, rel=1e-3
    )


@pytest.mark.parametrize(("start", "slip", "warns"), [(0, 0, set()), (-2, 0, {"known_start"}), (0, 6, {"outliers"})])
def test_a_wrong_start_and_a_wrong_reading_warn(start, slip, warns):
    """The readings are simulated."""
    rng, times = np.random.default_rng(1), np.arange(1.0, 9)
    levels = rng.normal(1, 0.2, (10, 1)) * times + 0.1 * rng.standard_normal((10, 8))
    levels[3, 4] += slip
    model = rz.models.degradation(
        np.arange(10).repeat(8), np.tile(times, 10), levels.ravel(), threshold=20, start=start
    )
    checks = rz.sample(model, seed=1).check()
    assert {name for name in ("known_start", "outliers") if checks[name].verdict == "warn"} == warns
