"""The further life of units in service. The data are constructed."""

import numpy as np
import pandas as pd
import pytest

import relzoo as rz


def test_an_exponential_life_has_a_lomax_further_life():
    model = rz.models.exponential([100, 250, 400, 650], [1, 1, 0, 0], prior="gamma(1, 600)")
    table = rz.sample(model, method="exact", seed=1).remaining_life(300)
    assert sorted(table.index) == [2, 3]
    for name, level in {"p05": 0.05, "p50": 0.5, "p95": 0.95}.items():
        assert table[name].tolist() == pytest.approx([2000 * ((1 - level) ** (-1 / 3) - 1)] * 2, rel=3e-3)
    assert table["chance"].tolist() == pytest.approx([1 - (1 + 300 / 2000) ** -3] * 2, rel=2e-3)


@pytest.mark.parametrize("data", ["generator_fans", "bearing_cage"])
def test_the_chances_add_up_to_the_forecast(data):
    fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes(data)), method="exact", seed=1)
    table = fit.remaining_life(300)
    assert table["chance"].is_monotonic_decreasing
    assert (table["chance"] * table.get("count", 1)).sum() == pytest.approx(
        fit.forecast(300)["mean"].iloc[-1], rel=3e-3
    )


def test_each_unit_has_its_own_conditions_and_lot():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"lot": np.repeat(list("abc"), 20), "volts": np.tile([1.0, 2.0], 30)}).rename(
        index="u{}".format
    )
    lives = 1000 * rng.weibull(2, 60) / data.volts * data.lot.map({"a": 0.5, "b": 1, "c": 2})
    data = data.assign(hours=lives.clip(upper=600), failed=lives < 600)
    fit = rz.sample(rz.models.weibull("hours", "failed", data=data, formula="log(volts)", group="lot"), seed=1)
    table = fit.remaining_life(200)
    assert set(table.index) == set(data.index[~data.failed])
    for name in table.index[[0, -1]]:
        at = {"volts": data.volts[name], "lot": data.lot[name]}
        survives = fit.reliability([200, table["p50"][name]], age=600, at=at)["mean"]
        assert survives.tolist() == pytest.approx([1 - table["chance"][name], 0.5], abs=0.01)


def test_the_command_names_the_units_and_leaves_out_the_removed(relzoo):
    rows = "serial,hours,status\nS-1,410,failed\nS-2,900,running\nS-3,700,removed\n"
    rows += "S-4,620,failed\nS-5,80,running\nS-6,550,failed\n"
    status = "--status failed=failed,running=right,removed=removed"
    found = relzoo(f"life t.csv {status} --remaining-life --forecast 100 --method exact --json --out out", data=rows)
    assert [row["unit"] for row in found["remaining_life"]] == ["S-2", "S-5"]
    assert rz.risk.remaining_life(rz.load("out/fit.nc")).index.tolist() == ["S-2", "S-5"]


def test_a_unit_that_may_never_fail_has_no_upper_limit():
    model = rz.models.limited_weibull([10, 14, 19, 22, 500], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 200])
    assert np.isinf(rz.sample(model, method="exact", seed=1).remaining_life()["p50"].item())
