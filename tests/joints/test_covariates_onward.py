"""Predictions at given conditions, as they reach exports and trees. The tables are constructed."""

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
