"""Predictions at given conditions, as they reach exports and trees. The tables are constructed."""

import pickle

import numpy as np
import pytest
from helpers import exact
from scipy import special

import relzoo as rz

ONE_EVENT = "gate,type,inputs\ntop,or,a never\n"


@pytest.fixture
def top(tmp_path):
    def of(fit, choice, **options):
        (tmp_path / "tree.csv").write_text(ONE_EVENT)
        tree = rz.risk.fault_tree(tmp_path / "tree.csv", {"a": (fit, choice), "never": 0}, seed=1, **options)
        return tree.summary().loc["top_event"]

    return of


def test_a_rate_with_a_covariate_is_converted_to_the_missions_hours(top):
    table = {"events": [4000, 8000], "years": [1000, 1000], "maker": ["A", "B"]}
    fit = exact(rz.models.poisson_rate("events", "years", data=table, formula="maker"))
    assert top(fit, "maker=B", mission_time=24)["mean"] == pytest.approx(-np.expm1(-8 * 24 / 8766), rel=2e-3)
    with pytest.raises(rz.InputError, match="mission"):
        top(fit, "maker=B")


def test_a_logistic_curve_reaches_a_tree_an_export_and_a_batch(top, relzoo, tmp_path):
    right = special.expit(-2.5)
    rows = [f"{site},{x},{round(1e5 * special.expit(x - 4))},100000\n" for site in "NS" for x in (0, 1, 2)]
    data = "site,load,failures,demands\n" + "".join(rows)
    relzoo("demand t.csv --over load --where site=N --method exact --out fit", data=data)
    assert top(rz.load(tmp_path / "fit" / "fit.nc"), 1.5)["mean"] == pytest.approx(right, rel=2e-3)
    exported = relzoo("export fit/fit.nc --for 1.5 --format csv").stdout.splitlines()
    assert float(dict(zip(*(line.split(",") for line in exported)))["mean"]) == pytest.approx(right, rel=2e-3)
    batch = relzoo("demand t.csv --over load --at 1.5 --by site --json")
    assert batch["fits"]["S"]["probabilities"]["probability[1.5]"]["p50"] == pytest.approx(right, rel=2e-3)


def test_conditions_beyond_the_data_warn_in_a_tree_and_an_export(tmp_path):
    table = {"events": [400, 500, 600], "years": [100, 100, 100], "age": [1, 2, 3]}
    fit = exact(rz.models.poisson_rate("events", "years", data=table, formula="age"))
    (tmp_path / "tree.csv").write_text(ONE_EVENT)
    for at, verdict in (("age=2", "pass"), ("age=9", "warn")):
        tree = rz.risk.fault_tree(tmp_path / "tree.csv", {"a": (fit, at), "never": 0}, mission_time=1, seed=1)
        assert rz.check(pickle.loads(pickle.dumps(tree))).verdict == verdict
    with pytest.warns(UserWarning, match="beyond the data"):
        fit.export(unit="age=9")


@pytest.mark.slow
def test_the_export_of_a_new_unit_is_not_that_of_the_unit_that_was_asked_about(relzoo):
    relzoo("demand simulated_starts --formula age_years --method exact --out o --at", "age_years=8, unit=U01")
    assert "U01" not in relzoo("export o/fit.nc --for new").stdout
    assert "age_years=8, unit=U02" in relzoo("export o/fit.nc --for U02").stdout


def test_a_life_with_covariates_takes_its_conditions_in_a_tree(top):
    table = {"hours": [100, 400], "n": [5000, 5000], "load": ["high", "low"]}
    fit = exact(rz.models.exponential("hours", count="n", data=table, formula="load"))
    assert top(fit, "load=low", mission_time=40)["mean"] == pytest.approx(-np.expm1(-0.1), rel=2e-3)
    with pytest.raises(rz.InputError, match="depends on conditions"):
        top(fit, None, mission_time=40)
