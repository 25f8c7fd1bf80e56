from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relzoo as rz
from relzoo.datasets.frames import table_of_frame

TIMES = ["1.234", "2.345", "3.456"]


@pytest.mark.parametrize("kind", [float, Decimal, Fraction, np.float32, np.longdouble])
@pytest.mark.parametrize("decimal", [None, ","])
def test_a_stored_number_is_not_read_by_the_decimal_mark_of_the_text_beside_it(kind, decimal):
    times = pd.Series([kind(time) for time in TIMES], dtype=object)
    frame = pd.DataFrame({"time": times, "failed": [1, 1, 0], "entry": ["0,5", "0,1", "0,2"]})
    reading = rz.datasets.lifetimes(frame, decimal=decimal)
    assert reading["times"].tolist() == [float(time) for time in times]
    assert reading["entry"].tolist() == [0.5, 0.1, 0.2]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from([None, ".", ","]))
def test_every_float_comes_through_to_its_last_digit(numbers, decimal):
    table = table_of_frame(pd.DataFrame({"x": numbers}), decimal)
    assert table.values("x").tolist() == numbers


def test_long_keys_from_a_database_stay_apart():
    keys = ["12345678901234567890", "12345678901234567891", "12345678901234567893"]
    frame = pd.DataFrame({"unit": map(Decimal, keys), "events": [1, 0, 4], "hours": [Decimal("1E+3"), 20, 30.5]})
    table = table_of_frame(frame)
    assert table.text["unit"].tolist() == keys
    assert table.values("hours").tolist() == [1000, 20, 30.5]
