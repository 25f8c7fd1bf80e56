"""A unit is read once, saved, shown, and converted wherever a result is used."""

import datetime
import io
import re
from pathlib import Path

import pandas as pd
import pytest

import relzoo as rz
from relzoo.core.units import HOUR, amount_in
from relzoo.datasets.units import column_unit

BOTH = "either.xml --event a={0} --event b={0}"


@pytest.mark.parametrize(
    ("header", "beneath", "factor"),
    [
        ("hours", None, 1),
        ("Time to failure (h)", None, 1),
        ("thousand_critical_hours", None, 1000),
        ("hours (x1000)", None, 1000),
        ("hours (thousands)", None, 1000),
        ("time [10^3 h]", None, 1000),
        ("hours", "1000 h", 1000),
        ("hours", "x1000", 1000),
        ("time", "days", 24),
        ("AgeDays", None, 24),
        ("reactor-years", None, 8766),
        ("Betriebsstunden", None, 1),
        ("hours", "furlongs", None),
        ("hours_k", None, None),
        ("hours per year", None, None),
        ("log hours", None, None),
        ("hours/1000", None, None),
        ("hours 2024", None, None),
        ("y", None, None),
        ("time", None, None),
    ],
)
def test_a_header_gives_a_unit_only_if_every_word_is_understood(header, beneath, factor):
    unit = column_unit(header, beneath)
    assert (unit and unit.factor) == factor


@pytest.mark.parametrize(
    ("given", "hours"),
    [("24 h", 24), ("3 days", 72), ("1 year", 8766), ("24", 24), ("90min", 1.5), (datetime.timedelta(days=2), 48)],
)
def test_mission_times(given, hours):
    assert amount_in("The mission time", given, HOUR) == pytest.approx(hours)


@pytest.mark.parametrize("given", ["0", "-3 h", "3 km", "3 parsecs", "1,5 h", "h", "1 2 h", "nan"])
def test_bad_mission_times(given):
    with pytest.raises(rz.InputError):
        amount_in("The mission time", given, HOUR)


@pytest.mark.slow
def test_a_row_of_units_reaches_the_tree(fitted, top, run):
    found = fitted("life units_row_thousands.csv", "life")
    assert found["unit"] == {"text": "1000 h", "dimension": "time", "factor": 1000}
    each = 1 - rz.risk.reliability(rz.load("life/fit.nc"), 0.72)["mean"].item()
    assert each == pytest.approx(0.0017, rel=0.05)
    for mission in ("720", "30 days"):
        assert top(BOTH.format("life/fit.nc"), "--mission-time", mission)["point"] == pytest.approx(2 * each, rel=0.02)
    assert "thousand hours" in run("report life/fit.nc").stdout
    assert "fails by 0.72 thousand hours" in run("export life/fit.nc --mission-time 720").stdout
    assert "age (thousand hours)" in rz.plots.survival(rz.load("life/fit.nc")).axes[0].get_xlabel()


def test_a_contradiction_warns_and_is_saved(fitted, run):
    assert fitted("rate years.csv --pooled --exposure-unit hour", "out")["verdict"] == "warn"
    assert "labelled in years" in rz.check(rz.load("out/fit.nc"))["unit"].message
    assert "check unit" in run("export out/fit.nc --format open-psa").stderr
    assert fitted("rate years.csv --pooled --exposure-unit reactor-years", "out")["verdict"] == "pass"


def test_columns_in_different_units_are_refused(relzoo):
    data = "lower (h),upper (days)\n10,20\n20,30\n30,\n"
    assert "different units" in relzoo("life t.csv", data=data, status=2).stderr


def test_options_without_effect_are_refused(fitted, run):
    fitted("life units_row_thousands.csv", "life")
    fitted("demand one_in_21.csv", "demand")
    fitted("ccf ccf_pair.csv --q-total 0.001", "ccf")
    for line, words in {
        "ccf ccf_pair.csv --q-total 0.001 --hours 24": "--hours",
        "ccf ccf_pair.csv --hours 24": "--hours",
        "ccf ccf_pair.csv --q-total demand/fit.nc --hours 24": "no effect",
        "export life/fit.nc --for 100 --mission-time 24": "not with both",
        "export life/fit.nc --for 100 --fit-unit hour": "already in",
        "export demand/fit.nc --fit-unit hour": "takes no unit",
        "export ccf/fit.nc --for 2": "no effect",
        "tree both.xml --event a=demand/fit.nc --event b=demand/fit.nc --mission-time 24": "Leave out --mission-time",
        "tree group.xml --draws 0": "draws",
        "life warranty_ended_ages.csv --nevada --as-of 2020-01-01": "takes only",
        "trend airline_accidents --method exact": "--bayes",
        "rate years.csv --by unit --format csv": "needs --out",
    }.items():
        assert words in run(line, status=2).stderr, line


def test_a_fit_without_a_unit_is_asked_for_one(fitted, run, top):
    fitted("rate one_row.csv", "rate")
    assert "--fit-unit" in run("export rate/fit.nc --format saphire", status=2).stderr
    exported = pd.read_csv(io.StringIO(run("export rate/fit.nc --fit-unit year").stdout))
    assert exported["mean_per_hour"].item() == pytest.approx(0.1625 / 8766, rel=1e-3)
    line = f"{BOTH.format('rate/fit.nc')} --mission-time 24"
    assert "--fit-unit" in run(f"tree {line}", status=2).stderr
    assert top(f"{line} --fit-unit a=year --out tree")["point"] == pytest.approx(2 * 0.1625 * 24 / 8766, rel=2e-3)
    assert rz.load("tree/fit.nc").point == pytest.approx(2 * 0.1625 * 24 / 8766, rel=2e-3)


def test_fits_of_earlier_formats_go_into_trees(run, top):
    assert top(f"{BOTH.format('thousands_2.nc')} --mission-time 720")["point"] == pytest.approx(0.0034, rel=0.05)
    line = f"{BOTH.format('thousands_1.nc')} --mission-time 720"
    assert "--fit-unit" in run(f"tree {line}", status=2).stderr
    stated = top(line, "--fit-unit", "a=1000 h")["point"]
    assert stated == pytest.approx(top(BOTH.format("thousands_1.nc:0.72"))["point"])
    assert rz.check(rz.load("contradiction_2.nc"))["unit"].verdict == "warn"
    Path("copy.nc").write_bytes(Path("thousands_2.nc").read_bytes())
    copies = top("both.xml --event a=thousands_2.nc --event b=copy.nc --mission-time 720")
    assert [row["events"] for row in copies["sharing"]] == [["a", "b"]]


def test_old_forecasts_and_totals_say_what_they_cannot_vouch_for(run, top):
    chart = run("report warranty_2.nc --json")
    assert (chart["verdict"], chart["forecast"]["mean"]) == ("warn", pytest.approx(50.6, rel=0.02))
    assert rz.check(rz.load("removals_2.nc"))["in_service"].verdict == "warn"
    assert top("group.xml --event pair=ccf_2.nc --draws 250")["p95"] == pytest.approx(2.52e-4, rel=0.3)


def test_every_answer_gives_its_unit(relzoo):
    for line, words in {
        "life generator_fans --forecast 100": r"fails by [\d,]+ hours.*life \(hours\).*a further 100 hours",
        "repairs valve_seats": r"between failures is [\d,.]+ days.*age \(days\)",
        "rate pumps": r"mean rate is [\d.]+ per 1000 h",
    }.items():
        assert re.search(words, " ".join(relzoo(f"{line} --method exact").stdout.split())), line
