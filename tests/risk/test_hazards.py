"""Fragilities under a hazard curve. The curves are constructed, and the right values come from closed forms."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import relzoo as rz

A, B = rz.risk.fragility(0.87, 0.25, 0.35), rz.risk.fragility(1.2, 0.3, 0.3)
TREE = "gate,type,inputs,probability\ntop,and,a either,\neither,or,b c,\nc,basic,,0.02\n"
RUN = "tree t.csv --hazard hazard.csv --event a=fragility(0.87,0.25,0.35) --event b=fragility(1.2,0.3,0.3) --seed 1"
SPREAD = ["mean", "p05", "p50", "p95"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[1] / "data/plant_questions/hazard.csv", tmp_path)
    (tmp_path / "t.csv").write_text(TREE)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("fragility", "hclpf", "spread"),
    [(A, 0.3243, [2.525e-5, 4.083e-6, 1.722e-5, 7.262e-5]), (B, 0.4473, [1.113e-5, 2.446e-6, 8.398e-6, 2.884e-5])],
)
def test_a_stated_fragility(fragility, hclpf, spread):
    assert fragility.hclpf() == pytest.approx(hclpf, abs=1e-4)
    assert fragility.frequency("hazard.csv")[SPREAD].iloc[0].tolist() == pytest.approx(spread, rel=3e-3)


@pytest.mark.parametrize("beta_r", [0.02, 0.1, 0.6])
@pytest.mark.parametrize("slope", [1.5, 4])
def test_a_power_law_has_a_closed_form(beta_r, slope):
    curve = {"load": [1e-4, 1e3], "frequency": [1e-4**-slope, 1e3**-slope]}
    found = rz.risk.fragility(0.9, beta_r, 0).frequency(curve)["mean"].item()
    assert found == pytest.approx(0.9**-slope * math.exp((slope * beta_r) ** 2 / 2), rel=2e-3)


def test_a_system_is_solved_at_each_load(relzoo, tmp_path):
    found = relzoo(f"{RUN} --json --out out")
    assert found["top_is_frequency"]
    assert [found["point"], found["parameters"]["top_event"]["mean"]] == pytest.approx([7.444e-6] * 2, rel=2e-3)
    assert [each["events"] for each in found["cut_sets"]["leading"]] == [["a", "b"], ["a", "c"]]
    assert found["importance"]["a"]["fussell_vesely"]["point"] == pytest.approx(1)
    assert sum(each["share"] for each in found["hazard"]["loads"]) == pytest.approx(1)
    saved = rz.load("out/fit.nc")
    assert saved.draws.mean() == pytest.approx(7.444e-6, rel=0.03)
    assert saved.case({"c": "out"}).changed.point == pytest.approx(2.525e-5, rel=2e-3)
    page = (tmp_path / "out/report.html").read_text()
    assert "of the frequency" in page
    assert "how often a year each load is exceeded" in page


def test_one_fragility_in_two_places_shares_its_uncertainty():
    shared = rz.risk.fault_tree("t.csv", {"a": A, "b": A, "c": 0}, hazard="hazard.csv", seed=1)
    both = stats.multivariate_normal(cov=[[1, 0.35**2 / 0.185], [0.35**2 / 0.185, 1]], seed=1)
    logs = np.linspace(-3, 3, 241)
    chances = both.cdf(np.outer((logs - math.log(0.87)) / math.sqrt(0.185), [1, 1]))
    right = integrate.simpson(chances * 2.5e-5 * np.exp(-2.5 * logs), x=logs)
    assert shared.summary()["mean"].item() == pytest.approx(right, rel=5e-3)


def test_several_curves_add_the_hazards_own_uncertainty():
    one = pd.read_csv("hazard.csv")
    low, high = one.assign(curve="low", weight=0.75), one.assign(curve="high", weight=0.25, frequency=9 * one.frequency)
    curves = pd.concat([low, high], ignore_index=True)
    assert A.frequency(curves)["mean"].item() == pytest.approx(3 * 2.525e-5, rel=2e-3)
    tree = rz.risk.fault_tree("t.csv", {"a": A, "b": 1}, hazard=curves, seed=1)
    assert tree.summary()[SPREAD].iloc[0].tolist() == pytest.approx(
        A.frequency(curves)[SPREAD].iloc[0].tolist(), rel=0.06
    )
    assert tree.drivers.index[0] == "the hazard"


def test_a_fitted_fragility(relzoo, tmp_path):
    loads = np.geomspace(0.3, 2.5, 9)
    failed = np.round(4000 * stats.norm.cdf(np.log(loads / 0.87) / 0.43)).astype(int)
    pd.DataFrame({"load (g)": loads, "failed": failed, "trials": 4000}).to_csv("tests.csv", index=False)
    found = relzoo("fragility tests.csv --hazard hazard.csv --method exact --json --out fit")
    assert found["frequency"]["mean"] == pytest.approx(2.525e-5, rel=0.01)
    assert found["hclpf"] == pytest.approx(0.87 * math.exp(-1.645 * 0.43), rel=0.02)
    tree = rz.risk.fault_tree("t.csv", {"a": "fit/fit.nc", "b": 1}, hazard="hazard.csv")
    assert rz.load(tree.save("tree.nc")).point == pytest.approx(found["frequency"]["mean"])
    (tmp_path / "s.toml").write_text(
        '[fits.tank]\ncommand = "fragility"\ndata = "tests.csv"\n[system]\nmodel = "t.csv"\nhazard = "hazard.csv"\n'
        '[system.events]\na = "tank"\nb = "fragility(1.2, 0.3, 0.3, unit=g)"\n'
    )
    assert relzoo("study s.toml --json --no-reports --out s")["system"]["point"] == pytest.approx(7.444e-6, rel=0.01)
    with pytest.raises(rz.InputError, match="m/s2"):
        rz.load("fit/fit.nc").frequency({"pga (m/s2)": [1, 20], "frequency": [1e-2, 1e-6]})


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"load": [1, 2, 3], "frequency": [1e-3, 1e-2, 1e-4]}, "rises at the load 2"),
        ({"load": [1, 1], "frequency": [1e-3, 1e-4]}, "twice"),
        ({"load": [1, 2], "frequency": [1e-3, 0]}, "logarithmic"),
        ({"load": [1, 2], "return period": [100, 1000]}, "named frequency"),
        ({"load": [1, 2], "exceedance in 50 years": [0.1, 0.01]}, "one year"),
        ({"pga (m/s2)": [1, 2], "frequency": [1e-3, 1e-4]}, "Convert one"),
        ({"load": [1, 2], "frequency": [1e-3, 1e-4], "curve": ["a", "a"], "weight": [0.5, 0.5]}, "add up to 1"),
    ],
)
def test_a_bad_hazard_is_refused(curve, message):
    with pytest.raises(rz.InputError, match=message):
        rz.risk.fragility(0.87, 0.25, 0.35, unit="g").frequency(curve)


@pytest.mark.parametrize("median", [0.06, 8])
def test_a_curve_that_ends_too_soon_warns(median):
    with pytest.warns(UserWarning, match="Extend the curve"):
        rz.risk.fragility(median, 0.25, 0.35).frequency("hazard.csv")


def test_a_hazard_and_a_fragility_need_each_other():
    with pytest.raises(rz.InputError, match="needs a --hazard"):
        rz.risk.fault_tree("t.csv", {"a": A, "b": B})
    with pytest.raises(rz.InputError, match="No event has a fragility"):
        rz.risk.fault_tree("t.csv", {"a": 0.1, "b": 0.1}, hazard="hazard.csv")
