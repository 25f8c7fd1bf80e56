"""Layouts of public files. Each must give the model the same data as its clean twin, at once or by the first advice."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import relzoo as rz
from relzoo.cli.app import app
from relzoo.spec.model_spec import ModelSpec

TABLES = Path(__file__).parents[1] / "data" / "layouts"


class ReachedError(BaseException):
    pass


@pytest.fixture
def data_of(monkeypatch):
    """The data that a command hands to its model. With ``advice``, that offered line is pasted first."""

    def reached(likelihood, prior):
        raise ReachedError(likelihood)

    monkeypatch.setattr(ModelSpec, "resolve", reached)

    def run(path, line, advice=None):
        command, *options = shlex.split(line)
        if advice is not None:
            message = CliRunner().invoke(app, [command, str(path), *options]).stderr
            options += shlex.split(re.findall(r"(?m)^ +if .*?: +(--.*)$", message)[advice])
        try:
            result = CliRunner().invoke(app, [command, str(path), *options], catch_exceptions=False)
        except ReachedError as stop:
            return stop.args[0]
        pytest.fail(result.stderr)

    return run


CASES = [
    ("workbook-percent.xlsx", "demand --pooled", "", None),
    ("workbook-merged.xlsx", "life --as-of 2021-01-01", "", None),
    ("outage-date-and-time-apart.csv", "life", "--age-unit hours", None),
    ("outage-clock-durations.csv", "life", "", None),
    ("outage-oklahoma-as-status.csv", "life --time minutes", "", None),
    ("units-row-with-label.csv", "life", "--time DURATION --failed none", None),
    ("space-separated.txt", "rate --pooled", "", None),
    ("rate-count-beside-failed.csv", "rate", "", -1),
    ("rate-drive-days.csv", "rate", "", None),
    ("fragility-trials-unread.csv", "fragility", "", 0),
    ("degradation-wrong-clock.csv", "degradation --threshold 2.4", "--measure capacity_ah", 0),
    ("degradation-calendar-years.csv", "degradation --threshold 7.5", "--time year", None),
    ("degradation-wide.csv", "degradation --threshold 6", "", None),
    ("degradation-times-across.csv", "degradation --threshold 6", "", None),
    ("degradation-unit-not-found.csv", "degradation --threshold 6", "--measure Shift", None),
    ("degradation-nested-ids.csv", "degradation --threshold 6", "--measure Shift", None),
    ("degradation-nested-ids.csv", "degradation --threshold 6", "--measure Shift --unit Oven_ID+Slot_ID", None),
    ("degradation-blank-after-failure.csv", "degradation --threshold 5", "", None),
    ("degradation-dates.csv", "degradation --threshold 7.5", "--time date", None),
]


def assert_same(found, clean):
    assert "failed" in clean.data or found.data.get("failed", np.ones(1)).all()
    for name, values in clean.data.items():
        np.testing.assert_allclose(found.data[name], values, rtol=1e-4, atol=1e-3, err_msg=name)


def clean_twin(name):
    (path,) = TABLES.glob(f"{Path(name).stem}_clean.*")
    return path


@pytest.mark.parametrize(("name", "line", "more", "advice"), CASES)
def test_a_layout_gives_the_data_of_its_clean_twin(data_of, name, line, more, advice):
    assert_same(data_of(TABLES / name, f"{line} {more}", advice), data_of(clean_twin(name), line))


def test_a_workbooks_durations_are_hours(data_of):
    found = data_of(TABLES / "workbook-durations.xlsx", "life")
    assert (found.data["times"][0], found.unit.name) == (310, "hour")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_as_libreoffice_writes_them(data_of, tmp_path, suffix):
    lines = {"percent": "demand --pooled", "merged": "life --as-of 2021-01-01", "durations": "life"}
    files = [TABLES / f"workbook-{name}.xlsx" for name in lines]
    convert = [
        "soffice",
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        suffix,
    ]
    subprocess.run([*convert, "--outdir", tmp_path, *files], check=True, capture_output=True)
    for file, line in zip(files, lines.values()):
        assert_same(data_of(tmp_path / f"{file.stem}.{suffix}", line), data_of(file, line))


@pytest.mark.parametrize("seed", range(10))
def test_wide_readings_are_the_tidy_ones(data_of, tmp_path, seed):
    rng = np.random.default_rng(seed)
    ages = np.cumsum(rng.integers(2, 500, rng.integers(3, 8)))
    levels = (ages / 1000 + rng.normal(0, 0.1, (rng.integers(2, 6), len(ages)))).round(3)
    separator = rng.choice([",", ";", "\t", "  "])
    tables = {
        "tidy": [
            ["unit", "hours", "value"],
            *([f"U{at}", *pair] for at, row in enumerate(levels) for pair in zip(ages, row)),
        ],
        "down": [
            ["hours", *(f"U{at}" for at in range(len(levels)))],
            *([age, *row] for age, row in zip(ages, levels.T)),
        ],
        "across": [["unit", *ages], *([f"U{at}", *row] for at, row in enumerate(levels))],
    }
    found = []
    for name, rows in tables.items():
        (tmp_path / name).write_text("\n".join(separator.join(map(str, row)) for row in rows))
        found.append(data_of(tmp_path / name, "degradation --threshold 9 --decimal ."))
    assert_same(found[1], found[0])
    assert_same(found[2], found[0])


def test_a_unit_whose_readings_count_up_is_a_unit(data_of, tmp_path):
    readings = {"U1": [0, 1, 2, 3], "U2": [0, 1.2, 2.5, 3.4], "U3": [0, 0.8, 1.7, 2.4]}
    wide = pd.DataFrame({"hours": [0, 100, 200, 300], **readings})
    wide.to_csv(tmp_path / "wide.csv", index=False)
    wide.melt("hours", var_name="unit").to_csv(tmp_path / "tidy.csv", index=False)
    line = "degradation --threshold 6"
    assert_same(data_of(tmp_path / "wide.csv", line), data_of(tmp_path / "tidy.csv", line))


def test_a_sample_size_is_the_number_of_trials(data_of, tmp_path):
    tests = pd.DataFrame({"load": [10, 14, 18, 22], "failed": [1, 0, 1, 1], "trials": [20, 25, 22, 21]})
    tests.to_csv(tmp_path / "trials.csv", index=False)
    tests.rename(columns={"trials": "sample_size"}).to_csv(tmp_path / "sizes.csv", index=False)
    assert_same(data_of(tmp_path / "sizes.csv", "fragility"), data_of(tmp_path / "trials.csv", "fragility"))


def test_a_missing_reading_before_failure_is_refused():
    with pytest.raises(rz.InputError, match="had not yet failed"):
        rz.models.degradation(list("aaabbb"), [1, 2, 3] * 2, [1, None, 3, 1, 2.2, 3], threshold=9)


def test_a_column_with_only_some_percentages_is_refused(tmp_path):
    import openpyxl

    book = openpyxl.load_workbook(TABLES / "workbook-percent.xlsx")
    book.active["C3"].number_format = "General"
    book.save(tmp_path / "mixed.xlsx")
    with pytest.raises(rz.InputError, match="row 3 is not formatted as a percentage"):
        rz.datasets.demands(tmp_path / "mixed.xlsx")


def test_a_trend_in_quarters_has_its_slope_a_year(relzoo):
    relzoo("trend t.csv --year quarter --out out", data=(TABLES / "trend-quarters.csv").read_text())
    table = rz.datasets.read(TABLES / "trend-quarters.csv")
    model = rz.models.poisson_trend(table.quarter, table.failures, table.days)
    assert rz.inference.maximum_likelihood(model).table.loc["slope", "estimate"] == pytest.approx(0.1595, abs=1e-4)
