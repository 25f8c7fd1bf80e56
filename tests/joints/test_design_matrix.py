"""Every kind with a formula treats collinear columns alike. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from relzoo.spec.recognising import describe

KINDS = {
    "life": lambda data, formula: rz.models.weibull("hours", data=data, formula=formula),
    "rate": lambda data, formula: rz.models.poisson_rate("events", "demands", data=data, formula=formula),
    "demand": lambda data, formula: rz.models.binomial("events", "demands", data=data, formula=formula),
    "degradation": lambda data, formula: rz.models.degradation(
        "specimen", "age", "wear", threshold=30, data=data, formula=formula
    ),
}


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    volts, age = np.tile([1.0, 2.0, 3.0, 4.0], 15), np.repeat([1.0, 2.0, 3.0], 20)
    columns = {"volts": volts, "double": 2 * volts, "nearly": volts + rng.normal(0, 0.05, 60)}
    columns |= {"year": rng.integers(2000, 2020, 60), "specimen": np.arange(60), "age": age, "demands": 100}
    columns |= {"hours": 100 * np.exp(-volts / 2) * rng.weibull(2, 60), "events": rng.poisson(np.exp(volts / 2))}
    return pd.DataFrame(columns | {"wear": age * np.exp(volts / 4) + rng.normal(0, 0.2, 60)})


@pytest.mark.parametrize("kind", KINDS)
def test_collinear_terms_are_named(kind, table):
    def cautions(formula):
        return " ".join(describe(KINDS[kind](table, formula)).likelihood.term_cautions())

    assert "volts, double have empty cells, or are collinear" in cautions("volts + double")
    assert "volts, nearly are nearly collinear" in cautions("volts + nearly")
    assert cautions("volts * year") == ""
    assert cautions("volts + square(volts)") == ""


def test_a_copied_column_warns_and_leaves_the_life_as_it_was(table):
    alone, copied = (rz.sample(KINDS["life"](table, formula), seed=1) for formula in ("volts", "volts + double"))
    assert copied.check()["data"].verdict == "warn"
    assert copied.check().verdict == "warn"
    assert not rz.inference.maximum_likelihood(copied).exists
    b10 = copied.b_life(10, at="volts=2, double=4").iloc[0].tolist()
    assert b10 == pytest.approx(alone.b_life(10, at="volts=2").iloc[0].tolist(), rel=0.03)
