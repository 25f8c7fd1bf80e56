"""Files in which the separator is not the only punctuation."""

import pytest

import relzoo as rz


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Fleet data, 2024\n\nhours,unit\n1.5,A\n2.5,B\n", "hours"),
        ("# Source: rig; run 2\nhours,unit\n1.5,A\n2.5,B\n", "hours"),
        ("hours,unit\n1.5,A\n   \n2.5,B\n", "hours"),
        ("time, h;unit\n1,5;A\n2,5;B\n", "time,_h"),
        ("Pumps\nhours|unit\n1,5|O'Neil's 1\n2,5|O'Neil's 2\n", "hours"),
    ],
)
def test_the_separator_is_found_among_titles_and_decimal_commas(tmp_path, text, first):
    (tmp_path / "t.csv").write_text(text)
    table = rz.datasets.read(tmp_path / "t.csv")
    assert list(table) == [first, "unit"]
    assert table[first].tolist() == [1.5, 2.5]
