import pandas as pd
import pytest

import relzoo as rz

SERIALS = [10**17 + 1, 10**17 + 2, 10**17 + 5, 10**22 + 1]


@pytest.fixture(params=["file", "frame"])
def source(request, tmp_path):
    frame = pd.DataFrame({"time": [7.5 + 10 * row for row in range(12)], "lot": SERIALS * 3})
    frame.to_csv(tmp_path / "lives.csv", index=False)
    return frame if request.param == "frame" else tmp_path / "lives.csv"


def test_where_chooses_one_serial_number(source):
    reading = rz.datasets.lifetimes(source, where={"lot": SERIALS[1]})
    assert reading["times"].tolist() == [17.5, 57.5, 97.5]


def test_each_serial_number_is_a_level_of_its_own(source):
    reading = rz.datasets.lifetimes(source, formula="C(lot)")
    model = rz.models.weibull(reading, formula="C(lot)")
    coefficients = [name for name in model.named_vars if name.startswith("coefficient")]
    assert coefficients == [f"coefficient[C(lot)[T.{serial}]]" for serial in sorted(map(str, SERIALS))[1:]]


def test_read_keeps_every_digit(tmp_path):
    (tmp_path / "units.csv").write_text(f"serial,events\n{SERIALS[0]},1\n,0\n{SERIALS[1]},2\n")
    assert rz.datasets.read(tmp_path / "units.csv")["serial"].dropna().tolist() == SERIALS[:2]


def test_a_long_whole_number_is_still_an_amount():
    cycles = [10**17 + 1, 3 * 10**17 + 1, 7 * 10**17 + 1]
    reading = rz.datasets.rates(pd.DataFrame({"events": [1, 0, 4], "exposure": cycles}))
    assert [float(each) for each in reading["exposure"]] == [1e17, 3e17, 7e17]
