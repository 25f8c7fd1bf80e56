"""Priors, draws and variables as events, and tests of gates as evidence. The data are constructed."""

import json

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from helpers import assert_mean, exact
from scipy import stats

import relzoo as rz

TRAINS = """gate,type,inputs
top,or,both signal
both,and,train-a train-b
train-a,or,pump-a valve-a
train-b,or,pump-b valve-b
"""
RECORDS = {"pump": (2, 40), "valve": (0, 25), "signal": (0, 60)}
OBSERVED = {"train-a": (4, 30), "top": (1, 12)}


def bound(pump, valve, signal):
    return {"pump-a": pump, "pump-b": pump, "valve-a": valve, "valve-b": valve, "signal": signal}


@pytest.fixture
def trains(tmp_path):
    (tmp_path / "trains.csv").write_text(TRAINS)
    return tmp_path / "trains.csv"


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "pair.csv").write_text("gate,type,inputs\ntop,and,a b\n")
    return tmp_path / "pair.csv"


@pytest.fixture(scope="module")
def components():
    return bound(*(exact(rz.models.binomial(*record, prior="beta(0.5, 0.5)")) for record in RECORDS.values()))


@pytest.fixture(scope="module")
def right():
    """The posterior means, on a grid of each component's own quantiles."""
    levels = (np.arange(150) + 0.5) / 150
    pump, valve, signal = np.meshgrid(*(stats.beta.ppf(levels, x + 0.5, n - x + 0.5) for x, n in RECORDS.values()))
    train = 1 - (1 - pump) * (1 - valve)
    top = 1 - (1 - train**2) * (1 - signal)
    weights = stats.binom.pmf(4, 30, train) * stats.binom.pmf(1, 12, top)
    values = {"pump-a": pump, "valve-b": valve, "signal": signal, "train-a": train, "top": top}
    return {name: np.average(each, weights=weights) for name, each in values.items()}


def test_tests_of_a_train_and_a_system_update_the_components(trains, components, right, tmp_path):
    tree = rz.risk.fault_tree(trains, components, observed=OBSERVED, seed=1)
    assert tree.updated["after", "mean"][list(right)].tolist() == pytest.approx(list(right.values()), rel=0.03)
    assert tree.updated["before", "mean"]["pump-a"] == pytest.approx(2.5 / 41)
    row = tree.summary().iloc[0]
    assert [row["mean"], row["p05"], row["p50"], row["p95"]] == pytest.approx(
        [0.0267, 0.00755, 0.0232, 0.0582], rel=0.05
    )
    assert rz.check(tree)["levels_agree"].verdict == rz.check(tree)["update_reached"].verdict == "pass"
    loaded = rz.load(tree.save(tmp_path / "tree.nc"))
    pd.testing.assert_frame_equal(loaded.updated, tree.updated)
    assert "separate demands" in rz.report(loaded, tmp_path / "report.html").read_text()


def test_levels_that_contradict_each_other_are_named(trains, components):
    checks = rz.check(rz.risk.fault_tree(trains, components, observed={"top": (9, 12)}, seed=1))
    assert checks["levels_agree"].verdict == "warn"
    assert "common cause" in checks["levels_agree"].message
    beyond = rz.risk.fault_tree(trains, components, observed={"top": (900, 1000)}, seed=1)
    assert rz.check(beyond)["update_reached"].verdict == "fail"


def test_top_probability_gives_the_same_posterior(trains, right):
    with pm.Model() as model:
        own = [pm.Beta(name, x + 0.5, n - x + 0.5) for name, (x, n) in RECORDS.items()]
        for gate, (failures, demands) in OBSERVED.items():
            chance = pm.Deterministic(gate, rz.risk.top_probability(trains, bound(*own), gate=gate))
            pm.Binomial(f"tests of {gate}", demands, chance, observed=failures)
    means = exact(model).summary()["mean"]
    assert means[["pump", "train-a", "top"]].tolist() == pytest.approx([0.0868, 0.115, 0.0267], rel=0.004)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"observed": {"train-c": (1, 5)}}, "no gate 'train-c'"),
        ({"observed": {"top": (6, 5)}}, "failures of 'top'"),
        ({"observed": {"top": "3 of 5"}}, "such as 4/30"),
        ({"events": bound(0.1, 0.1, 0.1), "observed": {"top": (1, 5)}}, "could change nothing"),
        ({"events": bound(0.1, 0.1, "normal(0.1, 0.1)")}, "above 0"),
        ({"events": bound(0.1, 0.1, "gamma(2, 1)")}, "not from 0 to 1"),
        ({"events": bound(0.1, 0.1, [0.1, 0.2])}, "at least 100 draws"),
        ({"events": bound(0.1, 0.1, "industry(MDP-FTR-NR)")}, "needs a --mission-time"),
    ],
)
def test_refusals(trains, components, options, words):
    with pytest.raises(rz.InputError, match=words):
        rz.risk.fault_tree(trains, **{"events": components} | options)


def test_one_prior_is_shared_and_two_are_independent(pair):
    prior = rz.priors.beta(2, 98)
    shared = rz.risk.fault_tree(pair, {"a": prior, "b": prior}, seed=1)
    assert shared.summary()["mean"].item() == pytest.approx(stats.beta(2, 98).moment(2), rel=1e-6)
    apart = rz.risk.fault_tree(pair, {"a": "beta(2, 98)", "b": stats.beta(2, 98)}, seed=1)
    assert apart.summary()["mean"].item() == pytest.approx(0.02**2, rel=1e-6)
    assert rz.check(apart)["shared_evidence"].verdict == "warn"


def test_an_industry_rate_keeps_the_events_own_expression(tmp_path):
    shape, rate = rz.priors.industry("MDP-FTR-NR")["rate"].parameters
    (path := tmp_path / "t.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>'
        '<basic-event name="b"/></and></define-gate><define-basic-event name="a"><exponential><float value="1"/>'
        '<float value="5000"/></exponential></define-basic-event></define-fault-tree></opsa-mef>'
    )
    tree = rz.risk.fault_tree(path, dict.fromkeys("ab", "industry(MDP-FTR-NR)"), mission_time=24, seed=1)
    both = stats.gamma(shape).expect(lambda x: np.expm1(-x / rate * 5000) * np.expm1(-x / rate * 24), epsabs=0)
    assert tree.summary()["mean"].item() == pytest.approx(both, rel=1e-5)
    assert tree.event_times == {"a": 5000, "b": 24}
    loaded = rz.load(tree.save(tmp_path / "tree.nc"))
    np.testing.assert_array_equal(loaded.draws, tree.draws)


def test_arrays_are_paired_draw_by_draw(pair, tmp_path):
    first = np.random.default_rng(1).beta(2, 5, 3000)
    tree = rz.risk.fault_tree(pair, {"a": first, "b": 1 - first}, seed=1)
    assert tree.summary()["mean"].item() == pytest.approx((first * (1 - first)).mean())
    np.testing.assert_array_equal(rz.load(tree.save(tmp_path / "tree.nc")).draws, tree.draws)


def test_a_variable_of_a_joint_fit_stays_dependent_on_its_parts(pair, tmp_path):
    with pm.Model() as model:
        chance = pm.Beta("chance", 1, 1)
        pm.Deterministic("half", chance / 2)
        rz.models.binomial(1, 10, name="valve", prior=chance)
    fit = exact(model)
    saved = fit.save(tmp_path / "own.nc")
    for events in ({"a": (fit, "half"), "b": fit.parts["valve"]}, {"a": f"{saved}:half", "b": f"{saved}:valve"}):
        tree = rz.risk.fault_tree(pair, events, seed=1)
        assert_mean(tree.draws[None], stats.beta(2, 10).moment(2) / 2)
        assert tree.summary()["mean"].item() == pytest.approx(stats.beta(2, 10).moment(2) / 2, rel=0.02)
    assert rz.report(rz.load(tree.save(tmp_path / "tree.nc")), tmp_path / "report.html").exists()
    with pytest.raises(rz.InputError, match="name one of the variables"):
        rz.risk.fault_tree(pair, {"a": fit, "b": 0.1})


def test_the_command_and_a_study_agree(pair, relzoo, tmp_path):
    events = ("--event", "a=beta(1, 9)", "--event", "b=1")
    found = json.loads(relzoo("tree", str(pair), *events, "--observed", "top=3/10", "--seed", "1", "--json").stdout)
    assert found["updated"]["a"]["after"]["mean"] == pytest.approx(4 / 20, rel=0.02)
    (tmp_path / "study.toml").write_text(
        'seed = 1\n[system]\nmodel = "pair.csv"\n[system.events]\na = "beta(1, 9)"\nb = 1\n'
        '[system.observed]\ntop = "3/10"\n'
    )
    assert rz.study(tmp_path / "study.toml", out=tmp_path / "out").system["updated"] == found["updated"]
