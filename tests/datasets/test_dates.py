import datetime

import pytest

from relzoo.datasets.dates import day_number

DAY = datetime.date(2019, 3, 4).toordinal()


@pytest.mark.parametrize("day_first", [True, False, None])
@pytest.mark.parametrize(
    "text",
    [
        *["2019-03-04", "2019年3月4日", "20190304", "43528", "4th Mar 19", "March 4, 2019"],
        *["4. März 2019", "4 mars 2019", "04-marzo-2019", "4 março 2019"],
    ],
)
def test_a_date_that_needs_no_order_is_read_alike_under_any(text, day_first):
    assert day_number(text, day_first) == DAY


@pytest.mark.parametrize(
    ("clock", "hours"),
    [
        ("14:30", 14.5),
        ("2:30 PM", 14.5),
        ("14:30 PM", 14.5),
        ("12:00 am", 0),
        ("24:00", 24),
        ("00:00:04.5", 4.5 / 3600),
        ("14:30+02:00", 12.5),
        ("14:30Z", 14.5),
    ],
)
def test_times_of_day(clock, hours):
    assert day_number(f"04/03/2019 {clock}", True) - DAY == pytest.approx(hours / 24, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "day_first"),
    [
        ("25/03/2019", False),
        ("03/25/2019", True),
        ("31/02/2019", True),
        ("85-03-03", False),
        ("32 Mar 19", True),
        ("12 outages 2019", True),
        ("1 and 1970", True),
        ("Mon 10 2019", True),
        ("May 2019", True),
        ("2019-03-04 14:30 AM", True),
    ],
)
def test_what_is_no_date_in_the_stated_order_is_not_read_in_another(text, day_first):
    assert day_number(text, day_first) is None


def test_centuries():
    assert day_number("01/01/0001", True) == 1
    assert day_number("04/03/65", True) == datetime.date(1965, 3, 4).toordinal()
