"""Ordinary layouts of constructed tables, against R's maxima (survreg, glm, and the power law's likelihood)."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import readings_in
from scipy import optimize

TABLES = Path(__file__).parents[1] / "data" / "field_tables"
QUICK = "--method exact --seed 1 --json"


@pytest.fixture(autouse=True)
def tables(tmp_path):
    shutil.copytree(TABLES, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("line", "maximum"),
    [
        ("life nevada_running_totals.csv --nevada", {"shape": 0.979}),
        ("life nevada_summary_column.csv --nevada", {"shape": 1.526}),
        ("life left_censored_advice.csv", {"shape": 0.736}),
        ("repairs repairs_grouped_counts.csv --end 1000", {"shape": 0.606}),
        ("repairs repairs_event_words.csv", {"shape": 1.218, "scale": 184.2}),
        ("repairs repairs_unsorted.csv", {"shape": 1.552, "scale": 468.3}),
        ("repairs repairs_dated_log.csv --end 2030-12-31 --installed 2030-01-01", {"shape": 1.253, "scale": 133.9}),
        ("repairs repairs_dated_log.csv --as-of 2030-12-31 --installed 2030-01-01", {"shape": 1.253, "scale": 133.9}),
    ],
)
def test_maxima(relzoo, line, maximum):
    found = relzoo(f"{line} {QUICK}")["classical"]["mle"]
    assert {name: found[name] for name in maximum} == pytest.approx(maximum, rel=1e-3)


@pytest.mark.parametrize(
    ("line", "counts"),
    [
        ("demand demand_running_totals.csv --over build", {"failures": 11, "demands": 100}),
        ("demand demand_percentages.csv --pooled", {"failures": 109, "demands": 3000}),
        ("repairs repairs_numeric_id.csv --end 1500", {"systems": 4}),
        ("repairs repairs_grouped_counts.csv", {"failures": 38}),
    ],
)
def test_counts(relzoo, line, counts):
    assert relzoo(f"{line} {QUICK}")["input"]["counts"].items() >= counts.items()


@pytest.mark.slow
def test_a_square_keeps_its_curvature(relzoo):
    line = "life formula_curvature.csv --time cycles --at mpa=300 --seed 1 --json --formula"
    found = relzoo(line, "log(mpa) + square(log(mpa))")
    (square,) = (row for name, row in found["parameters"].items() if "square" in name or "power" in name)
    assert abs(square["p50"] - 13.46) < 0.25 * 2.56  # R's estimate and standard error


@pytest.mark.slow
def test_advice_on_modes_gives_the_right_counts(relzoo):
    line = "life mode_not_a_failure.csv --mode mode"
    options = readings_in(relzoo(line, status=2).stderr)["if it did not"]
    counts = relzoo(f"{line} --seed 1 --json", *options)["input"]["counts"]
    assert counts["failed"] == 10


REPAIRS = "engine,days,event\nA,2,{0}\nA,5,{0}\nA,9,End\nB,4,{0}\nB,9,End\n"


@pytest.mark.parametrize(
    ("data", "options", "case"),
    [
        (REPAIRS.format("Swap"), "", "if it is a failure"),
        (REPAIRS.format("Repair") + "B,6,PM\n", "", "if those rows are neither"),
        ("engine,days,final_day\nA,2,9\nA,5,9\nB,4,9\n", "", "if it says up to when each system was watched"),
    ],
)
def test_advice_on_repairs_gives_the_closed_form(relzoo, data, options, case):
    pasted = readings_in(relzoo(f"repairs t.csv {options}", data=data, status=2).stderr)[case]
    found = relzoo(f"repairs t.csv {options} {QUICK}", *pasted)
    assert found["classical"]["mle"]["shape"] == pytest.approx(3 / np.log(9**3 / 40), rel=1e-5)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("engine,days,event\nA,0,Start\nA,2,Repair\nA,5,Repair\nA,9,End\nB,4,Repair\nB,9,End\n", ""),
        ("engine,start,stop,event\nA,0,2,1\nA,2,5,1\nA,5,9,0\nB,0,4,1\nB,4,9,0\n", ""),
        ("engine,days\nA,5\nB,4\nA,2\n", "--end 9 --any-order"),
        ("site,engine,days\nN,A,2\nN,B,4\nS,C,1\nN,A,5\n", "--end 9 --where site=N"),
        (
            "engine,date,event\nA,2030-01-01,Start\nA,2030-01-03,Repair\nA,2030-01-06,Repair\nA,2030-01-10,End\n"
            "B,2031-01-01,Start\nB,2031-01-05,Repair\nB,2031-01-10,End\n",
            "",
        ),
    ],
)
def test_layouts_of_repairs(relzoo, data, options):
    found = relzoo(f"repairs t.csv {options} {QUICK}", data=data)
    assert found["classical"]["mle"]["shape"] == pytest.approx(3 / np.log(9**3 / 40), rel=1e-5)


@pytest.mark.parametrize("differ", ["", "--systems-differ"])
def test_a_late_start_against_scipy(relzoo, differ):
    data = "engine,start,stop,event\nA,0,2,1\nA,2,5,1\nA,5,9,0\nB,3,4,1\nB,4,8,1\nB,8,12,0\n"
    found = relzoo(f"repairs t.csv {differ} {QUICK}", data=data)

    def profile(shape):
        return -(4 * np.log(shape / (9**shape + 12**shape - 3**shape)) + shape * np.log(2 * 5 * 4 * 8))

    best = optimize.minimize_scalar(profile, bounds=(0.1, 5), options={"xatol": 1e-9}).x
    assert found["mcf"]["12"]["estimate"] == 1 + 1 / 2 + 1 / 2 + 1 / 2
    if not differ:
        assert found["classical"]["mle"]["shape"] == pytest.approx(best, rel=1e-4)


def test_a_break_in_a_record_is_refused(relzoo):
    data = "engine,start,stop,event\nA,0,2,1\nA,3,5,0\n"
    assert "row 3" in relzoo("repairs t.csv", data=data, status=2).stderr


@pytest.mark.parametrize(
    "data",
    [
        "Hours,No. failed,No. suspended\n100,2,1\n200,3,0\n300,1,13\n",
        "hours,failed,still on test\n100,2,17\n200,3,14\n300,1,13\n",
    ],
)
def test_counts_side_by_side(relzoo, data):
    counts = relzoo(f"life t.csv {QUICK}", data=data)["input"]["counts"]
    assert (counts["failed"], counts["units"]) == (6, 20 if "No." in data else 19)


@pytest.mark.parametrize(
    ("data", "failed", "units"),
    [
        ("hours,cumulative failures,suspensions\n2,1,0\n4,3,2\n", 3, 5),
        ("hours,failures,survivors\n5,2,8\n7,3,5\n9,1,4\n", 6, 10),
    ],
)
def test_running_totals_of_lifetimes(relzoo, data, failed, units):
    counts = relzoo(f"life t.csv {QUICK}", data=data)["input"]["counts"]
    assert (counts["failed"], counts["units"]) == (failed, units)


@pytest.mark.parametrize(("first", "doubted"), [(5, False), (5000, True)])
def test_a_meter_that_may_not_have_begun_at_zero(relzoo, first, doubted):
    data = f"pump,year,failures,hour meter\nA,2020,1,{first}\nA,2021,1,{first + 4}\n"
    read = relzoo(f"rate t.csv {QUICK}", data=data)["input"]
    assert (read["counts"]["exposure"], bool(read["doubts"])) == (first + 4, doubted)


@pytest.mark.parametrize(
    ("command", "data"),
    [
        ("rate", "pump,failures\n1,5\n2,1\n3,5\n4,14\n"),
        ("fragility", "ecr\n0.12\n0.13\n0.17\n"),
        ("fragility", "hundred_hours,inspected\n4,39\n10,53\n14,33\n"),
    ],
)
def test_a_missing_column_is_not_made_up_from_one_that_cannot_be_it(relzoo, command, data):
    refusal = relzoo(f"{command} t.csv", data=data, status=2).stderr
    assert "Cannot tell which column" in refusal
    assert not readings_in(refusal)


def test_comments_above_a_single_column_are_no_header(relzoo):
    found = relzoo(
        f"life t.csv --family exponential {QUICK}", data="# Exported: 2015-07-20\n# Source: rig\nhours\n10\n30\n"
    )
    assert found["classical"]["mle"]["rate"] == pytest.approx(2 / 40)


def test_a_log_may_have_a_spreadsheets_serial_numbers_as_its_dates(relzoo):
    Path("register.csv").write_text("tag,installed\nP-1,2010-01-01\n")
    log = "tag,date\nP-1,42063\nP-1,42400\nP-1,42500\n"  # 28 February 2015, then twice in 2016
    found = relzoo(f"rate t.csv --register register.csv --since 2016-01-01 --as-of 2016-12-31 {QUICK}", data=log)
    assert found["classical"]["mle"]["rate"] == pytest.approx(2 / (365 * 24), rel=0.003)
