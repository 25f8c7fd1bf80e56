"""What relzoo computes itself so as to start quickly, held against the libraries that it stands in for."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import relzoo as rz
from relzoo.core.files import csv_text
from relzoo.core.numerics.pareto import leave_one_out
from relzoo.diagnostics import pointwise, predictive
from relzoo.diagnostics.checks import check_briefly


@pytest.mark.parametrize("draws", [30, 200, 1000, 4000])
def test_smoothed_leave_one_out_is_arviz_s(draws):
    rng = np.random.default_rng(draws)
    rows = -(np.geomspace(0.01, 3, 12)[:, None] * (rng.standard_normal((12, draws)) - 1) ** 2)
    theirs = np.array([array_stats.loo(row[None])[:2] for row in rows])
    np.testing.assert_allclose(np.transpose(leave_one_out(rows)), theirs, rtol=1e-9)


@pytest.mark.parametrize("row", [np.full(1000, -2.0), np.linspace(-3, -2, 20)], ids=["equal", "few"])
def test_weights_that_have_no_tail_are_used_as_they_are(row):
    (elpd,), (shape,) = leave_one_out(row[None])
    assert np.isnan(shape)
    assert elpd == pytest.approx(np.log(stats.hmean(np.exp(row))))


@pytest.mark.parametrize("model", [rz.models.gamma_poisson, rz.models.poisson_rate])
@pytest.mark.parametrize("seed", range(4))
def test_the_short_cuts_of_the_checks_change_no_verdict(model, seed):
    rng = np.random.default_rng(seed)
    events = rng.poisson(rng.gamma(10, 0.3, 40))
    fit = rz.sample(model(events, np.ones(40)), method="exact", seed=1)
    assert [each.verdict for each in check_briefly(fit).checks] == [each.verdict for each in rz.check(fit)]
    whole, brief = (predictive.replicated_statistics(fit, brief=each) for each in (False, True))
    for name, (_, replicates) in brief.items():
        assert len(replicates) >= 200
        np.testing.assert_array_equal(replicates, whole[name][1][: len(replicates)])
    screened, every = (pointwise.pointwise(fit, every_row=each) for each in (False, True))
    assert np.nanmax(screened.k) == np.nanmax(every.k)


def test_a_large_tables_replicates_do_not_depend_on_the_cores(monkeypatch):
    rng = np.random.default_rng(1)
    events = rng.poisson(rng.gamma(2, 1, predictive.LARGE))
    fit = rz.sample(rz.models.gamma_poisson(events, 1.0), method="exact", seed=1)
    found = []
    for cores in (1, 4):
        monkeypatch.setattr(predictive.os, "cpu_count", lambda cores=cores: cores)
        found.append(predictive.replicated_statistics(fit))
    np.testing.assert_equal(*found)
    assert len(set(found[0]["dispersion"][1])) >= 200  # no two blocks share a stream
    assert rz.check(fit)["posterior_predictive"].verdict == "pass"


def test_other_cells_are_written_as_pandas_writes_them():
    table = pd.DataFrame(
        {
            'a "b", c': ["plain", 'say "so"', "one,two", "two\nlines", "", None, " Zürich "],
            "mixed": [1, 2.5, "x", None, np.float64(1e-7), True, np.nan],
            "seed": pd.array([1, None, 2**47, 4, 5, 6, 7], "Int64"),
            "flag": [True, False] * 3 + [True],
            "day": pd.to_datetime(["2020-01-31"] * 6 + [None]),
            "kind": pd.Categorical(["a", "b", None, "a", "b", "a", "b"]),
            "single": np.array([0.1, np.nan, 1, 2, 3, 4, 5], "float32"),
            7: range(7),
        }
    ).rename_axis("row")
    assert csv_text(table) == table.to_csv(lineterminator="\n")
    for part in (table.iloc[:, :1], table.iloc[:0]):
        assert csv_text(part, index=False) == part.to_csv(index=False, lineterminator="\n")


def test_a_label_with_a_carriage_return_stays_one_cell():
    table = pd.DataFrame({"unit": ["a\rb"], "n": [1]})
    assert list(csv.reader(io.StringIO(csv_text(table, index=False), newline=""))) == [["unit", "n"], ["a\rb", "1"]]


def test_numbers_are_written_as_pandas_writes_them():
    rng = np.random.default_rng(1)
    edges = [0.0, -0.0, 1.0, 1e-4, 9.9e-5, 1e9, 123456789.5, 1e16, np.inf, -np.inf, np.nan, 5e-324]
    table = pd.DataFrame({"x": np.r_[edges, rng.standard_normal(5000) * 10 ** rng.uniform(-20, 20, 5000)], "n": 1})
    assert csv_text(table, index=False) == table.to_csv(index=False, lineterminator="\n")
