import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import assert_mean, exact
from scipy import stats

import relzoo as rz
from relzoo.models.trends.regressions import count_trend, index_trend
from relzoo.models.trends.series import Window

YEARS = np.arange(2010, 2020)


def table(**columns):
    return pd.DataFrame({"year": YEARS, "T": 100.0} | columns)


@pytest.fixture(scope="module")
def precursors():
    data = rz.datasets.load("simulated_precursors")
    return rz.risk.trend(data, exposure="reactor_years", counts=list(data.columns[2:-1]), index="index")


def test_windows_and_files(precursors, tmp_path):
    assert precursors.p_values.loc["all_precursors"].first_year.to_dict() == {"10": 2010, "20": 2000, "all": 1969}
    assert precursors.p_values.loc[("high_risk", "all"), "first_year"] == 1999
    names = {path.name for path in precursors.save(tmp_path / "new" / "folder")}
    assert len(names) == 32
    header = (tmp_path / "new/folder/high_risk_20.csv").read_text().splitlines()[0]
    assert header == "Year,x,T,MLELow,MLE,MLEHigh,TrendLow,Trend,TrendHigh,PredEventLow,PredEvent,PredEventHigh"
    assert "1.5 would be by chance" in precursors.warnings[0]


def test_windows_with_the_same_years_are_one_test():
    assert "0 of 1." in rz.risk.trend(table(x=[1, 2] * 5), exposure="T", counts="x").warnings[0]


def test_unsorted_years_and_gaps_count_calendar_years():
    data = table(x=[5, 3, 4, 0, 2, 1, 6, 2, 1, 3]).drop([6, 7]).sample(frac=1, random_state=1)
    found = rz.risk.trend(data, exposure="T", counts="x", windows=[5, 30])
    assert found.tables["x", "5"].Year.tolist() == [2015, 2018, 2019]
    assert "only 10 of the 30 years" in found.p_values.loc[("x", "30"), "note"]


def test_unusable_categories_say_so_and_bayes_still_answers():
    columns = {
        "none": [0] * 10,
        "first": [3] + [0] * 9,
        "last": [0] * 9 + [3],
        "short": [np.nan] * 8 + [1, 2],
        "flat": [2] * 10,
        "burst": [0, 30] * 5,
    }
    found = rz.risk.trend(table(**columns), exposure="T", counts=list(columns), windows=[10])
    assert found.p_values.verdict.tolist() == ["no estimate"] * 4 + [
        found.p_values.verdict["flat"].item(),
        found.p_values.verdict["burst"].item(),
    ]
    for note, cause in zip(
        found.p_values.note, ["no events", "first year", "last year", "fewer than three", "", "overdispersed"]
    ):
        assert cause in note
    assert found.p_values.p_wald["flat"].item() == pytest.approx(1)
    rising = found.sample(method="exact").outlook.probability_rising.droplevel("window")
    assert rising["first"] < 0.05 < 0.95 < rising["last"]
    assert rising["none"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (table(x=1, y=1.0).assign(year=[2010, *YEARS[:-1]]), "the year 2010 is repeated"),
        (table(x=1, y=1.0).head(2), "at least three"),
        (table(x=1, y=[1.0] * 9 + [0]), "'y', row 10 .*not above zero"),
        (table(x=[1] * 5 + [np.nan] + [1] * 4, y=1.0), "'x', row 6 .*early years"),
        (table(x=1, y=1.0, T=[0] + [1] * 9), "'T', row 1 .*no exposure"),
    ],
)
def test_bad_tables(data, message):
    with pytest.raises(rz.InputError, match=message):
        rz.risk.trend(data, exposure="T", counts="x", index="y")


def test_each_years_own_limits():
    found = rz.risk.trend(table(x=[0, 3] * 5), exposure="T", counts="x", observed_limits=True).tables["x", "10"]
    expected = [[0, 0, stats.chi2(2).ppf(0.95)], [stats.chi2(6).ppf(0.05), 6, stats.chi2(8).ppf(0.95)]]
    np.testing.assert_allclose(found[["MLELow", "MLE", "MLEHigh"]].head(2) * 200, expected)


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.slow
def test_the_band_covers_the_whole_line(counts):
    rng, truth, repeats, covered = np.random.default_rng(1), 0.1 * np.exp(-0.08 * (YEARS - 2015)), 500, 0
    for _ in range(repeats):
        if counts:
            window = Window("x", "10", YEARS * 1.0, rng.poisson(100 * truth) * 1.0, np.full(10, 100.0), "")
            low, high = count_trend(window, 0.9, False)[0][["TrendLow", "TrendHigh"]].to_numpy().T
        else:
            window = Window("y", "10", YEARS * 1.0, truth * rng.lognormal(0, 0.5, 10), None, "")
            low, high = index_trend(window, 0.9)[0][["Lower", "Upper"]].to_numpy().T
        covered += ((low < truth) & (truth < high)).all()
    assert 0.9 - 3 * (0.09 / repeats) ** 0.5 < covered / repeats < 0.98


def test_the_outlook_against_simulation():
    fit = exact(rz.models.poisson_trend(YEARS, [5, 3, 4, 0, 2, 1, 6, 2, 1, 3], 100))
    found, draws = rz.risk.trend_outlook(fit, exposure=300), fit.idata["posterior"]
    assert_mean(draws["slope"] > 0, found.probability_rising)
    coming = stats.poisson(300 * np.exp(draws["intercept"] + 5.5 * draws["slope"]))
    assert coming.cdf(found.next_p95 - 1).mean() < 0.95 <= coming.cdf(found.next_p95).mean()


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.slow
def test_libreoffice_recalculates_the_workbook_to_our_figures(precursors, tmp_path):
    odd = rz.risk.trend(
        table(**{"=1+1": [900, 90, 9, 1] + [0] * 6, "none": 0}), exposure="T", counts=["=1+1", "none"], windows=[10]
    )
    for name, analysis in (("all", precursors), ("odd", odd)):
        analysis.save(tmp_path)
        (tmp_path / "validation.xlsx").rename(tmp_path / f"{name}.xlsx")
    edited = openpyxl.load_workbook(tmp_path / "odd.xlsx")
    edited.worksheets[1]["B25"] = 200
    edited.save(tmp_path / "edited.xlsx")
    command = [
        "soffice",
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "done",
    ]
    subprocess.run([*command, "all.xlsx", "odd.xlsx", "edited.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    whole, odd_rows, changed = (
        pd.read_excel(tmp_path / "done" / f"{name}.xlsx", engine="openpyxl") for name in ("all", "odd", "edited")
    )
    assert whole["agrees with relzoo"].tolist() == ["yes"] * 30
    np.testing.assert_allclose(whole[["slope", "p_wald"]], precursors.p_values[["slope", "p_wald"]], rtol=1e-6)
    assert odd_rows.iloc[0, [0, -1]].tolist() == ["=1+1", "yes"]
    assert changed.iloc[0, -1] == "NO"
