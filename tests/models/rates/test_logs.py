"""Whether a log's events and a register's exposure belong together. The tables are constructed."""

import pytest

import relzoo as rz

REGISTER = {"tag": ["A", "B"], "installed": ["2020-01-01", "2020-01-01"]}
DATES = ["2020-03-05", "2021-04-07", "2022-06-01"]


def doubts(log, register=REGISTER, **options):
    return " ".join(rz.datasets.event_log(log, register, as_of="2022-12-31", **options).input.doubts)


@pytest.mark.parametrize(
    ("column", "values", "remedy"),
    [("class", ["pump", "pump", "valve"], "add it to the register"), ("year", [2020, 2021, 2022], "--since")],
)
def test_a_condition_that_cannot_reach_the_exposure_warns(column, values, remedy):
    log = {"tag": ["A", "A", "B"], "date": DATES, column: values}
    assert remedy in doubts(log, where={column: values[0]})


def test_a_mode_of_failure_chooses_the_events_alone():
    assert not doubts({"tag": ["A", "A", "B"], "date": DATES, "mode": ["leak", "leak", "trip"]}, where={"mode": "leak"})


def test_a_log_that_begins_long_after_the_service_warns():
    log = {"tag": ["A", "B"] * 6, "date": [f"2022-{month:02}-01" for month in range(1, 13)]}
    assert "--since" in doubts(log)
    assert not doubts(log, since="2022-01-01")


def test_the_last_day_counts_to_its_end():
    register = REGISTER | {"removed": ["2021-06-30", ""]}
    log = {"tag": ["A", "B", "B"], "date": ["2021-06-30 14:00", "2022-12-31 14:00", "2023-01-01 00:00"]}
    assert rz.datasets.event_log(log, register, since="2020-01-01", as_of="2022-12-31")["events"].tolist() == [1, 1]


def test_an_exposure_from_dates_is_given_in_the_unit_that_is_asked(relzoo, tmp_path):
    (tmp_path / "r.csv").write_text("tag,installed\nA,2020-01-01\n")
    line = "rate t.csv --register r.csv --as-of 2023-12-31 --method exact --json --exposure-unit"
    found = relzoo(f"{line} year", data="tag,date\nA,2021-01-01\n")
    assert (found["input"]["counts"]["exposure"], found["input"]["doubts"]) == (pytest.approx(4), [])
    assert "dates give a time" in relzoo(f"{line} km", status=2).stderr
