"""Constructed tables in the layouts that people keep, each against its right reading. Maxima are from R's survreg."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import relzoo as rz

CASES = Path(__file__).parents[1] / "data" / "cases"
SAMPLE, INSPECTED = (1.884548, 1641.827, -51.21752), (2.01995, 1231.5, -65.17543)


def life(relzoo, name, *options):
    found = relzoo(f"life {CASES / name}.csv --method exact --json", *options)
    assert {check["name"]: check["verdict"] for check in found["checks"]}["input"] == "pass"
    return tuple(found["classical"]["mle"][key] for key in ("shape", "scale", "log_likelihood"))


def offered(relzoo, command, name):
    lines = relzoo(f"{command} {CASES / name}.csv", status=2).stderr.splitlines()
    return lines[0], [shlex.split(line.partition(":  ")[2]) for line in lines[1:]]


@pytest.mark.parametrize(
    ("name", "right"),
    [
        *((name, SAMPLE) for name in ("clean", "words_none_right", "words_in_other_column", "plus_or_blank")),
        *((name, SAMPLE) for name in ("plus_after_time", "greater_than", "two_lists", "mode_as_status")),
        *((name, SAMPLE) for name in ("units_row", "full_width")),
        *((name, INSPECTED) for name in ("clean_intervals", "open_end_star", "open_end_na", "last_inspected")),
        ("kind_in_words", INSPECTED),
        ("counts_side_by_side", (1.804145, 5715.129, -44.06051)),
    ],
)
def test_read_without_options(relzoo, name, right):
    assert life(relzoo, name) == pytest.approx(right, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "readings", "right"),
    [
        ("status_one_two", 2, SAMPLE),
        ("signed_codes", 3, (2.066081, 1221.938, -186.301)),
        ("bounds_and_entry", 3, (5.059815, 72.18705, -16.70692)),
    ],
)
def test_stopped_until_a_reading_is_pasted(relzoo, name, readings, right):
    _, options = offered(relzoo, "life", name)
    assert len(options) == readings
    assert life(relzoo, name, *options[0]) == pytest.approx(right, rel=1e-5)


def test_a_coding_alone_finds_its_column(relzoo):
    found = life(relzoo, "signed_codes", "--status", "0=failed,1=right,-1=left")
    assert found == pytest.approx((2.066081, 1221.938, -186.301), rel=1e-5)


def test_dates_need_the_end_of_the_records(relzoo):
    assert offered(relzoo, "life", "dates")[1] == [["--as-of", "YYYY-MM-DD"]]
    table = pd.read_csv(CASES / "dates.csv", parse_dates=["installed", "removed"])
    days = (table.removed.fillna(pd.Timestamp("2023-06-30")) - table.installed).dt.days
    right = rz.inference.maximum_likelihood(rz.models.weibull(days / 365.25, table.removed.notna()))
    found = life(relzoo, "dates", "--as-of", "2023-06-30", "--age-unit", "year")
    assert found == pytest.approx((*right.table.estimate[:2], right.log_likelihood))
    assert list(rz.datasets.lifetimes(table, as_of=pd.Timestamp("2023-06-30"))["times"]) == list(days)


def test_repairs_are_not_lives(relzoo):
    assert "look like repairs" in offered(relzoo, "life", "repair_history")[0]


def test_a_population_multiplies_the_exposure(relzoo):
    _, options = offered(relzoo, "rate", "population_column")
    found = relzoo(f"rate {CASES}/population_column.csv --pooled --method exact --json", *options[0])
    assert found["classical"]["mle"]["rate"] == pytest.approx(0.0047267, rel=1e-4)


def test_the_rows_of_one_unit_are_summed(relzoo):
    found = relzoo(f"rate {CASES}/station_by_year.csv --method exact --json --prior", "alpha=lognormal(0.5, 1.5)")
    assert (found["input"]["counts"]["units"], found["input"]["unexplained"]) == (4, [])
    assert "summed" in found["input"]["notes"][0]
    mean = found["parameters"]["mean"]
    assert (mean["p05"], mean["p95"]) == pytest.approx((1.35, 7.57), rel=4e-3)


@pytest.mark.parametrize(("name", "first"), [("cyrillic_cp1251", "Насос 1"), ("japanese_cp932", "ポンプ甲")])
def test_windows_code_pages(name, first):
    guessed = rz.datasets.rates(CASES / f"{name}.csv")
    stated = rz.datasets.rates(CASES / f"{name}.csv", encoding=name.partition("_")[2])
    assert guessed["units"].iloc[0] == stated["units"].iloc[0] == first
    assert "--encoding" in guessed.input.warnings[0]
    assert not stated.input.warnings
