"""Counts with covariates. The maxima are R's, or SciPy's on constructed tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import evaluate, exact
from scipy import integrate, special, stats

import relzoo as rz
from relzoo.spec.recognising import describe

VALVES = Path(__file__).parents[4] / "shared" / "trial-data" / "pwr_valve_failures.csv"
RINGS = "demand o_rings_pressure --seed 1 --json --formula"


@pytest.mark.skipif(not VALVES.exists(), reason="the valves may not be bundled")
@pytest.mark.parametrize(
    ("factory", "right"), [("poisson_rate", (-3.7687, -150.01162)), ("gamma_poisson", (-1.7804, -117.89915))]
)
@pytest.mark.slow
def test_the_valves(factory, right):
    data = rz.datasets.read(VALVES)
    formula = " + ".join(f"C({name})" for name in data.columns.drop(["failures", "time"]))
    found = rz.inference.maximum_likelihood(getattr(rz.models, factory)("failures", "time", data=data, formula=formula))
    assert (found.table.loc["intercept", "estimate"], found.log_likelihood) == pytest.approx(right, abs=1e-4)


def test_a_units_rows_share_one_gamma_factor():
    data = pd.DataFrame({"pump": list("aabbbc"), "x": [1, 2, 1, 2, 3, 5], "events": [0, 3, 2, 5, 9, 1], "hours": 2.0})
    model = rz.models.gamma_poisson("events", "hours", units="pump", data=data, formula="x")
    mean = 2 * np.exp(0.3 + 0.2 * (data.x - data.x.mean()))

    def of_unit(rows):
        return integrate.quad(
            lambda u: stats.gamma.pdf(u, 2, scale=0.5) * stats.poisson.pmf(rows.events, u * mean[rows.index]).prod(),
            0,
            50,
        )[0]

    right = sum(np.log(of_unit(rows)) for _, rows in data.groupby("pump"))
    p = {"centre": np.array([0.3]), "alpha": np.array([2.0]), "coefficient[x]": np.array([0.2])}
    assert describe(model).likelihood.log_total(p).item() == pytest.approx(right)
    point = {"centre": 0.3, "alpha_interval__": np.log(1.9 / (1e8 - 2)), "coefficient[x]": 0.2}
    assert evaluate(model, model.observedlogp, point) == pytest.approx(right)


@pytest.mark.parametrize(
    ("failures", "demands", "sigma"), [(0, 5, 4.0), (0, 10**4, 2.0), (900, 10**4, 1.0), (3, 20, 0.01)]
)
def test_the_normal_effect_against_quadrature(failures, demands, sigma):
    data = {"x": [0, 0], "failures": [failures] * 2, "demands": [demands] * 2}
    likelihood = describe(rz.models.beta_binomial("failures", "demands", data=data, formula="x")).likelihood
    z = np.linspace(-12, 12, 200_001)
    right = np.trapezoid(stats.norm.pdf(z) * stats.binom.pmf(failures, demands, special.expit(-4 + sigma * z)), z)
    p = {"centre": np.array([-4.0]), "sigma": np.array([sigma]), "coefficient[x]": np.zeros(1)}
    assert likelihood.log_total(p).item() / 2 == pytest.approx(np.log(right), abs=1e-3)


def test_a_prediction_is_exported_and_goes_into_a_tree(relzoo, tmp_path):
    at = "temperature_f=31, pressure_psi=200"
    flat = "centre=normal(0, 100), coefficient[temperature_f]=normal(0, 100), coefficient[pressure_psi]=normal(0, 100)"
    found = relzoo(
        RINGS,
        "temperature_f + pressure_psi",
        "--pooled",
        "--method",
        "exact",
        "--at",
        at,
        "--prior",
        flat,
        "--out",
        "o",
    )
    assert found["prediction"]["mean"] == pytest.approx(0.70405, abs=0.002)
    assert "beyond the data" in next(check["message"] for check in found["checks"] if check["name"] == "data")
    assert "0.70" in relzoo("export o/fit.nc").stdout
    tree = relzoo("tree t.csv --event a=o/fit.nc --json", data="gate,type,inputs\ntop,or,a\n")
    assert tree["point"] == pytest.approx(0.70405, abs=0.015)


@pytest.mark.slow
def test_a_spread_of_zero_and_separation_get_an_answer_and_a_note(relzoo):
    maximum = relzoo(RINGS, "temperature_f + pressure_psi")["classical"]["mle"]
    assert (maximum["sigma"], maximum["log_likelihood"]) == (0, pytest.approx(-15.05294))
    found = relzoo(RINGS, "temperature_f + C(pressure_psi)", "--pooled")
    assert "separation in pressure_psi" in found["classical"]["mle"]["note"]
    assert found["verdict"] == "warn"


def test_empty_cells_are_named():
    data = {"a": list("xxyy"), "b": list("pqpp"), "events": [3, 5, 2, 4], "hours": [1] * 4}
    likelihood = describe(rz.models.poisson_rate("events", "hours", data=data, formula="a*b")).likelihood
    assert "a[T.y]:b[T.q] have empty cells" in likelihood.term_cautions()[0]


def test_a_known_unit_is_near_its_own_record():
    data = rz.datasets.load("simulated_starts")
    fit = exact(rz.models.beta_binomial("failures", "demands", units="unit", data=data, formula="age_years"))
    row = data.loc[data.failures.idxmax()]
    own, new = (
        fit.prediction({"age_years": row.age_years, "unit": row.unit}),
        fit.prediction({"age_years": row.age_years}),
    )
    assert own["p50"] == pytest.approx(row.failures / row.demands, rel=0.2)
    assert own["p95"] / own["p05"] < new["p95"] / new["p05"] / 3
