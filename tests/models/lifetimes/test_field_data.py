"""Thresholds, modes, populations, forecasts and warranty tables."""

import numpy as np
import pytest
from helpers import exact

import relzoo as rz
from benchmarks.evidence.field_data import model
from relzoo.inference import sampling
from relzoo.spec.recognising import describe

pytestmark = pytest.mark.slow

QUICK = "--method exact --seed 1 --json"


def test_ties_at_the_first_failure_never_give_the_spike():
    times = [10, 10, 10, 11, 13, 19, 40, 90, 300]
    with pytest.raises(rz.InputError, match="improper"):
        rz.models.weibull_3(times, prior="shape=lognormal(0, 1)")
    with pytest.raises(rz.InputError, match="below the first failure"):
        rz.models.weibull_3(times, prior="threshold=uniform(0, 12)")
    fit = exact(rz.models.weibull_3(times))
    assert "tied" in rz.check(fit)["data"].message
    assert not rz.inference.maximum_likelihood(fit).exists


def test_all_ranks_the_families_that_apply(relzoo):
    table = relzoo(f"life ball_bearings --family all {QUICK}")["comparison"]["table"]
    assert (len(table), list(table)[-1]) == (9, "exponential")


def test_a_large_normal_finds_its_maximum():
    times = np.random.default_rng(1).normal(3e9, 2e8, 30)
    found = rz.inference.maximum_likelihood(rz.models.normal(times)).table
    assert found["estimate"].tolist() == pytest.approx([times.mean(), times.std()], rel=1e-6)
    assert found.loc["mu", "lower"] < times.mean() < found.loc["mu", "upper"] < times.mean() + 1e8


@pytest.mark.parametrize("failures", [0, 1, 3])
@pytest.mark.parametrize("name", ["normal", "weibull_3", "limited_weibull", "weibull_mixture"])
def test_few_failures_among_many_give_a_warning_or_a_reason(name, failures):
    data = {"times": [3, 5, 8, 10], "failed": np.arange(4) < failures, "count": [1, 1, 1, 300]}
    if name in ("weibull_3", "normal") and not failures:
        with pytest.raises(rz.InputError, match="Use weibull"):
            getattr(rz.models, name)(**data)
        return
    fit = rz.sample(getattr(rz.models, name)(**data), method="nuts" if "mixture" in name else "exact", seed=1)
    assert rz.check(fit).verdict != "pass"
    assert 0.9 < rz.risk.reliability(fit, 10)["p50"].item() <= 1


def test_modes_shares_and_a_mode_designed_out(relzoo):
    found = relzoo("life device_g --mode mode --forecast 50 --seed 1 --out out --json")
    surge, wear = found["modes"]["surge"], found["modes"]["wear"]
    assert (surge["failures"], wear["failures"], surge["without"]) == (15, 7, wear["lives"])
    assert surge["share"]["p50"] == pytest.approx(0.534, abs=0.03)
    assert surge["share"]["p50"] + wear["share"]["p50"] == pytest.approx(1, abs=2e-3)


def test_an_unknown_mode_adds_the_hazards():
    likelihood = describe(
        rz.models.competing_modes([1, 2, 3, 4, 5], ["a", "b", "unknown", "", "c"], family="exponential")
    ).likelihood
    p = {f"log_scale[{mode}]": -np.log([rate]) for mode, rate in zip("abc", (0.1, 0.2, 0.4))}
    assert likelihood.log_total(p).item() == pytest.approx(np.log(0.1 * 0.2 * 0.7 * 0.4) - 0.7 * 15)
    assert likelihood.life(likelihood.without(p, 1), -1.0).item() == pytest.approx(2)
    np.testing.assert_allclose(likelihood.shares(p), [[1 / 7, 2 / 7, 4 / 7]])


def test_the_mode_can_be_the_status(tmp_path):
    (tmp_path / "t.csv").write_text("hours,cause\n5,wear\n7,\n3,surge\n9,running\n4,unknown\n")
    assert rz.datasets.lifetimes(tmp_path / "t.csv", mode="cause").input.counts["failed"] == 3


def test_a_b_life_that_does_not_exist_is_not_printed(relzoo):
    found = relzoo(f"life integrated_circuits --family limited_weibull --out out {QUICK}")
    assert list(found["lives"]) == ["B0.01", "B0.1", "B0.5"]
    assert {check["name"]: check["verdict"] for check in found["checks"]}["plain_weibull"] == "pass"


def test_a_mixture_is_found_and_a_plain_weibull_is_not_taken_for_one(tmp_path):
    rng = np.random.default_rng(1)
    fit = rz.sample(rz.models.weibull_mixture(np.r_[10 * rng.weibull(1.5, 40), 200 * rng.weibull(4, 120)]), seed=1)
    table = fit.summary().loc[["scale[1]", "scale[2]", "weight"]]
    assert (np.abs(table["mean"] - [10, 200, 0.25]) < 3 * table["sd"]).all()
    assert rz.check(fit).verdict == "pass"
    assert rz.risk.reliability(fit, rz.risk.b_life(fit, 50)["p50"].item())["p50"].item() == pytest.approx(0.5, abs=2e-3)
    assert "weight" in rz.report(fit, tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        rz.check(rz.sample(rz.models.weibull_mixture(rng.weibull(2, 100)), seed=1))["plain_weibull"].verdict == "warn"
    )


def test_a_forecast_has_chance_and_the_parameters_uncertainty():
    fit = exact(model("weibull", "bearing_cage", prior="b0.5=lognormal(6.9078, 2), shape=lognormal(0.4055, 1)"))
    counts = fit.likelihood.units_in_service(None).future_failures(np.random.default_rng(1), fit.points(4000), 300)
    assert (np.mean(counts == 0), np.mean(counts <= 10)) == pytest.approx((0.0429, 0.9527), abs=0.006)
    with pytest.raises(rz.InputError, match="nothing to forecast"):
        rz.risk.forecast(exact(rz.models.weibull([1, 2, 3])), 1)


@pytest.mark.parametrize(
    "data",
    [
        "month,shipped,Feb,Mar,Apr\nJan,100,3,3,5\nFeb,140,,2,4\nMar,150,,,4\nApr,90,,,\n",
        "month,shipped,m1,m2,m3\nJan,100,3,3,5\nFeb,140,2,4,\nMar,150,4,,\nApr,90,,,\n",
        "month,shipped,1,2,3\nJan,100,3,3,5\nFeb,140,2,4,\nMar,150,4,,\nApr,90,,,\n",
        "month,shipped,2024-02,2024-03,2024-04\n2024-01,100,3,3,5\n2024-02,140,,2,4\n2024-03,150,,,4\n2024-04,90,,,\n",
        "month,shipped,2024-02-01,2024-03-01,2024-04-01\nJan,100,3,3,5\nFeb,140,,2,4\nMar,150,,,4\nApr,90,,,\n",
        "month,shipped,m1,m2,m3,Remarks\nJan,100,3,3,5,new seal\nFeb,140,2,4,,\nMar,150,4,,,\nApr,90,,,,\n",
    ],
)
def test_a_warranty_table(relzoo, data):
    found = relzoo(f"life t.csv --nevada --forecast 2 {QUICK}", data=data)
    by_hand = rz.models.weibull(lower=[0, 1, 2, 3, 2, 1], upper=[1, 2, 3, *[None] * 3], count=[9, 7, 5, 89, 134, 146])
    assert found["classical"]["mle"]["log_likelihood"] == pytest.approx(
        rz.inference.maximum_likelihood(by_hand).log_likelihood
    )
    assert (found["input"]["counts"]["running"], found["forecast"]["horizon"]) == (459, 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Jan,10,3,3,5\nFeb,140,,2,4", "row 2: more came back"),
        ("Jan,100,3,,5\nFeb,140,,2,4", "row 2"),
        ("Jan,100,3,3,5\nFeb,140,0,2,4", "row 3"),
    ],
)
def test_a_bad_warranty_table_names_the_row(relzoo, rows, message):
    assert message in relzoo("life t.csv --nevada", data=f"month,shipped,Feb,Mar,Apr\n{rows}\n", status=2).stderr


def test_only_a_default_run_that_mixes_slowly_is_lengthened(monkeypatch):
    model = rz.models.limited_weibull([1, 2, 3, 4, 20], [1, 1, 1, 1, 0], count=[9, 9, 5, 2, 50])
    noise = np.random.default_rng(1).normal(size=(4, 1000, 2))
    assert (sampling._too_short(noise), sampling._too_short(noise.cumsum(axis=1))) == (False, True)
    monkeypatch.setattr(sampling, "_too_short", lambda _: True)
    longer = rz.sample(model, seed=1)
    assert (longer.size, rz.sample(model, seed=1, draws=1000).size) == (20_000, 4000)
    assert longer.summary().equals(rz.sample(model, **longer.settings.options()).summary())


def test_a_warranty_table_is_offered_its_option(relzoo):
    data = "month,shipped,Feb,Mar,Apr\nJan,100,1,3,5\nFeb,140,,2,4\nMar,150,,,4\n"
    assert "--nevada" in relzoo("life t.csv", data=data, status=2).stderr


@pytest.mark.parametrize(("header", "age"), [("time (h)", 48), ("Age [days]", 2), ("time_minutes", 2880)])
def test_a_mission_time_is_converted_to_the_headers_unit(relzoo, header, age):
    relzoo(f"life t.csv --family exponential --out out {QUICK}", data=f"{header}\n500\n700\n")
    assert f"failed by {age}," in relzoo("export out/fit.nc --mission-time 48").stdout
