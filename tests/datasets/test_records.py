import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from relzoo.core.files import csv_text, legal_names, write_files
from relzoo.core.units import HOUR, Unit
from relzoo.datasets.unit_column import unit_labels
from relzoo.models.counts.families import POISSON
from relzoo.models.fracture.records import load_tests
from relzoo.models.lifetimes.reading.records import checked_lifetimes

nan = np.nan


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (POISSON.validated, ([1, -1], [1, 1]), "'events', row 2: -1 is negative"),
        (POISSON.validated, ([1, 0.5], [1, 1]), "row 2: 0.5 is not a whole number"),
        (POISSON.validated, ([1, None], [1, 1]), "row 2: the cell is empty"),
        (POISSON.validated, ([1, "two"], [1, 1]), "row 2: 'two' is not a number"),
        (POISSON.validated, ([1, 2], [1, 0]), "'exposure', row 2: there are events but no exposure"),
        (POISSON.validated, ([1, 2], [1, np.inf]), "row 2: inf is not finite"),
        (POISSON.validated, ([1, 2], [1]), "has 1 rows, but 'events' has 2"),
        (POISSON.validated, ([0, 0], [0, 0]), "zero in every row"),
        (POISSON.validated, (pd.Series([1, 2]), pd.Series([1, 2])[::-1]), "different orders"),
        (POISSON.validated, (np.ma.array([1, 2], mask=[0, 1]), [1, 1]), "row 2: the cell is empty"),
        (unit_labels, (["a", "a"], [1, 2]), "row 2: 'a' is there twice"),
        (checked_lifetimes, ([1, 2], pd.Series([1, 0], name="Censored")), "means the opposite"),
        (load_tests, ([1, 2], pd.Series([1, 0], name="survived")), "means the opposite"),
        (checked_lifetimes, ([1, -2],), "row 2: -2 is negative"),
        (checked_lifetimes, ([1, 0],), "row 2: .*left-censored"),
        (checked_lifetimes, ([1, 2], [1, 2]), "row 2: 2 is not a status"),
        (checked_lifetimes, ([1, 2], ["F", "F"]), "could mean failed or false"),
        (checked_lifetimes, ([1, 2], [1, 0], [1, 1]), "row 1: 1 contradicts"),
        (checked_lifetimes, (None, None, None, [1, 3], [2, 2]), "row 2: 3 is above the bound"),
        (checked_lifetimes, (None, None, None, [1, nan], [2, nan]), "row 2: both bounds are empty"),
        (checked_lifetimes, ([1, 2], None, None, None, None, [0, 3]), "row 2: entry at 3 is after"),
        (checked_lifetimes, ([0, 0], [0, 0]), "No unit was observed"),
        (load_tests, ([1, -1], [0, 1]), "row 2: -1 is negative"),
        (load_tests, ([1, 0], [0, 1]), "row 2: a failure at zero load"),
        (load_tests, ([1, 2], [0, 3]), "row 2: 3 failures need a number of trials"),
        (load_tests, ([1, 2], [0, 3], [2, 2]), "row 2: 3 failures are more than the trials"),
    ],
)
def test_bad_values_name_the_row(function, arguments, message):
    with pytest.raises(rz.InputError, match=message):
        function(*arguments)


@pytest.mark.parametrize(
    "words", [(1, 0), ("Yes", "no"), (True, False), ("T", "F"), ("F", "S"), ("failed", "Suspended")]
)
def test_every_way_to_write_a_status(words):
    assert checked_lifetimes([1, 2], failed=words)["failed"].tolist() == [1, 0]


def test_censored_is_the_opposite_unless_the_words_say_what_they_mean():
    assert checked_lifetimes([1, 2], censored=[1, 0])["failed"].tolist() == [0, 1]
    assert checked_lifetimes([1, 2], censored=["F", "S"])["failed"].tolist() == [1, 0]


def test_empty_bounds():
    data = checked_lifetimes(lower=[nan, 0, 2, 3], upper=[1, 1, nan, 3])
    assert {name: values.tolist() for name, values in data.items()} == {
        "times": [0, 0, 2, 3],
        "failed": [0, 0, 0, 1],
        "upper": [1, 1, np.inf, np.inf],
    }


@pytest.mark.parametrize(
    ("unit", "hours"),
    [("year", 8766), ("1,000 Hours", 1000), ("1e6 h", 1e6), ("thousand critical hours", 1000)],
)
def test_units_of_exposure(unit, hours):
    assert Unit.parse(unit).size_in(HOUR) == hours


@pytest.mark.parametrize("unit", ["demand", "ms", "0 h", "per hour", "1,5 h", "2 000 h"])
def test_what_is_not_a_unit_of_time_is_refused(unit):
    with pytest.raises(rz.InputError, match="unit|cannot be converted"):
        Unit.parse(unit).size_in(HOUR)


def test_labels_are_harmless_in_csv_and_names():
    table = pd.DataFrame({"=x": [-1.5, 2]}, pd.Index(["=1+1", "-3"], name="unit"))
    assert csv_text(table) == "unit,'=x\n'=1+1,-1.5\n-3,2.0\n"
    assert legal_names(["a b", "A-b", "a_b_2", "..", "x" * 99, "x" * 98], length=5) == [
        "a_b",
        "A_b_3",
        "a_b_2",
        "unnam",
        "xxxxx",
        "xxx_2",
    ]


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_earlier_results_together(tmp_path, monkeypatch, error):
    write_files(tmp_path, {"a": "old", "b": "old"})
    calls = iter([None, error])

    def fsync(_):
        if problem := next(calls):
            raise problem

    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(type(error)):
        write_files(tmp_path, {"a": "new", "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
