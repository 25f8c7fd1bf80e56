"""Counts that are all different, and close together or evenly spaced, look like serial numbers."""

import pandas as pd
import pytest

import relzoo as rz

CLOSE = [1002, 1040, 1013, 1077, 1021]
EVEN = [100, 107, 114, 121, 128]
FAILURES = [0, 1, 0, 0, 1]

counts = pytest.mark.parametrize("counts", [CLOSE, EVEN])


@counts
@pytest.mark.parametrize("header", ["demands", "starts", "number of tests", "n", "total", "Anforderungen"])
def test_demands_are_read_as_their_header_says(header, counts):
    reading = rz.datasets.demands(pd.DataFrame({"failures": FAILURES, header: counts}))
    assert reading["demands"].tolist() == counts


@counts
@pytest.mark.parametrize("header", ["operations", "cycles", "runs"])
def test_what_may_be_demands_is_asked_about(header, counts):
    with pytest.raises(rz.InputError, match=f"'{header}' may be the demands column"):
        rz.datasets.demands(pd.DataFrame({"failures": FAILURES, header: counts}))


@counts
def test_what_may_count_lifetimes_is_asked_about(counts):
    frame = pd.DataFrame({"time": [10, 25, 31, 47, 80], "failed": FAILURES, "units": counts})
    with pytest.raises(rz.InputError, match="'units' may be the count column"):
        rz.datasets.lifetimes(frame)


def test_repairs_by_interval_are_counted():
    frame = pd.DataFrame({"system": list("AABB"), "age": [10, 20, 15, 30], "failures": [2, 3, 4, 5]})
    assert rz.datasets.repairs(frame, end="last").input.roles["count"] == "failures"


@pytest.mark.parametrize(
    ("header", "values"), [("serial", CLOSE), ("S/N", EVEN), ("demand", [1, 2, 3, 4, 5]), ("n", [41, 42, 43, 44, 45])]
)
def test_serial_numbers_are_still_set_aside(header, values):
    reading = rz.datasets.demands(pd.DataFrame({"failures": FAILURES, header: values}))
    assert reading["demands"].sum() == 5


@pytest.mark.parametrize("sizes", [CLOSE, EVEN, [200] * 5, [120, 340, 90, 510, 75]])
def test_a_sample_size_is_the_number_of_demands(sizes):
    reading = rz.datasets.demands(pd.DataFrame({"failures": FAILURES, "sample_size": sizes}))
    assert reading["demands"].tolist() == sizes


@pytest.mark.parametrize("header", ["part_count", "lot_size", "batch size", "Count of Serial", "item quantity"])
def test_a_count_of_things_that_have_names_is_no_name(header):
    frame = pd.DataFrame({"failures": FAILURES, header: [120, 340, 90, 510, 75]})
    with pytest.raises(rz.InputError, match="demands"):
        rz.datasets.demands(frame)


def test_a_count_of_parts_is_asked_about_beside_an_exposure():
    frame = pd.DataFrame({"failures": FAILURES, "hours": [800, 650, 900, 400, 720], "part_count": [4, 9, 2, 7, 3]})
    with pytest.raises(rz.InputError, match="part_count"):
        rz.datasets.rates(frame)


def test_a_population_that_rises_with_the_hours_of_each_is_asked_about():
    frame = pd.DataFrame({"failures": FAILURES, "hours_each": [200, 500, 300, 900, 700], "units": [2, 5, 3, 9, 7]})
    with pytest.raises(rz.InputError, match="units"):
        rz.datasets.rates(frame)


def test_entry_ages_that_count_up_from_zero_are_kept():
    frame = pd.DataFrame({"entry": [0, 1, 2, 3, 4], "time": [10, 25, 31, 47, 80], "failed": FAILURES})
    assert rz.datasets.lifetimes(frame).input.roles["entry"] == "entry"
