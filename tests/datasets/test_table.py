import codecs

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relzoo as rz
from relzoo.datasets.files import cells

CLEAN = pd.DataFrame({"plant": ["Zürich", "B 2", "C"], "events": [3, 0, 1200], "run_hours": [1234.5, 0.25, 7.0]})
PLAIN = "plant,events,run_hours\nZürich,3,1234.5\nB 2,0,0.25\nC,1200,7.0\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return rz.datasets.read(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        codecs.BOM_UTF8 + PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.replace(",", "\t").encode("utf-16-le"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Fleet data, 2024\n\n" + PLAIN,
        "Fleet data,,\nExported,2024,\n,,\n" + PLAIN.replace("\nC", "\n,,\nC") + "\n\n",
        PLAIN.replace("plant,events,run_hours", " PLANT , Events,Run  Hours"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("1234.5", '"1,234.5"').replace("1200", '"1,200"'),
        "plant;events;run_hours\nZürich;3;1.234,5\nB 2;0;0,25\nC;1.200;7\n",
        "plant;events;run_hours\nZürich;3;1\u00a0234,5\nB 2;0;2,5E-1\nC;1 200;7\n",
    ],
)
def test_a_table_as_people_save_it_reads_as_the_clean_one(read, content):
    pd.testing.assert_frame_equal(read(content), CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of data"),
        ("1,2\n3,4\n5,6\n", "no header"),
        ("4.7\n6.5\n", "no header"),
        (PLAIN + "Total,1203,1241.75\n", "row 5 is labelled 'Total'"),
        (PLAIN + "D,1,2,3\n", "row 5"),
        (PLAIN + "Source: plant logs\n", "row 5"),
        (PLAIN + PLAIN, "row 5 repeats the header"),
        ("hours,Hours\n1,2\n", "2 columns are named"),
        ("hours\n4,700\n6,545\n", "row 2: '4,700' is ambiguous"),
        ("a;hours\n1;450\n2;1.150\n", "ambiguous"),
        ("a;hours\n1;1.5\n2;2,5\n", "row 3: '2,5' does not use '.'"),
        ('a,b\n"x,1\ny,2\n', "quotation marks"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not a table"),
        (PLAIN.encode() + b"\xff,1,2\n", "not a table"),
        (b"PK\x03\x04 broken", "damaged"),
    ],
)
def test_what_cannot_be_read_in_one_way_is_refused(read, content, message):
    with pytest.raises(rz.InputError, match=message):
        read(content)


def test_a_stated_decimal_mark_settles_an_ambiguity(read):
    assert read("hours\n4,700\n6,545\n", decimal=",").hours.tolist() == [4.7, 6.545]
    assert read("hours\n4,700\n6,545\n", decimal=".").hours.tolist() == [4700, 6545]


@pytest.mark.parametrize(
    "content",
    [
        "hours\nn/a\n4.7\n5\n",
        "hours\nabout 4.7\n4\n5\n",
        "hours\nlost\n4\n5\n",
        'hours\n""\n4\n5\n',
        "A long title\nhours\n3\n4\n5\n",
        "unit,hours\nA,unknown\nB,4.7\nC,5\n",
    ],
)
def test_a_bad_first_row_is_not_taken_for_the_header(read, content):
    assert len(read(content).hours) == 3


def test_codes_keep_their_zeros_and_na_is_a_name(read):
    assert read("unit,site,n\n007,NA,1\n010,EU,2\n").iloc[:, :2].to_numpy().tolist() == [["007", "NA"], ["010", "EU"]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [["A title"], [], list(CLEAN), *CLEAN.to_numpy().tolist()]
    pd.testing.assert_frame_equal(
        rz.datasets.read(workbook(tmp_path / "a.xlsx", notes=[["Read me"]], data=rows)), CLEAN
    )
    two = workbook(tmp_path / "b.xlsx", old=[["x"], [1.234]], new=rows)
    with pytest.raises(rz.InputError, match="several sheets: old, new"):
        rz.datasets.read(two)
    assert rz.datasets.read(two, sheet="old").x.tolist() == [1.234]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2"])
def test_a_cell_without_a_value_is_not_read_as_empty(tmp_path, cell):
    with pytest.raises(rz.InputError, match="cell B2"):
        rz.datasets.read(workbook(tmp_path / "a.xlsx", data=[["lower", "upper"], [1, cell], [2, 3]]))


def test_limits(read, tmp_path):
    with pytest.raises(rz.InputError, match="1,000,000 rows"):
        read("x\n" + "1\n" * (cells.MAX_ROWS + 100))
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(rz.InputError, match="200 MB"):
        rz.datasets.read(tmp_path / "large.csv")


@given(
    values=st.lists(st.floats(0, 1e9).map(lambda value: round(value, 3)), min_size=1, max_size=6),
    style=st.sampled_from([(",", ".", ""), (";", ",", ""), (";", ",", "."), ("\t", ".", ","), (";", ",", " ")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
@pytest.mark.filterwarnings("ignore:.*taken to be in")  # one accented letter does not settle a code page
def test_numbers_are_read_rightly_or_refused(tmp_path_factory, values, style, encoding):
    delimiter, mark, thousands = style
    texts = [f"{v:,.3f}".rstrip("0").rstrip(".").translate({ord(","): thousands, ord("."): mark}) for v in values]
    path = tmp_path_factory.mktemp("numbers") / "t.csv"
    path.write_text(f"name{delimiter}x\n" + "".join(f"é{delimiter}{text}\n" for text in texts), encoding=encoding)
    try:
        outcome = np.array_equal(rz.datasets.read(path).x, values)
    except rz.InputError as error:
        outcome = "ambiguous" in str(error)
    assert outcome


@given(st.text(alphabet='ab1,.;"\t\n -e', max_size=40))
def test_any_text_gives_a_table_or_an_input_error(tmp_path_factory, text):
    (path := tmp_path_factory.mktemp("text") / "t.csv").write_text(text)
    try:
        outcome = len(rz.datasets.read(path)) > 0
    except rz.InputError as error:
        outcome = bool(str(error))
    assert outcome


def test_every_bundled_table_loads_with_its_source():
    for name, entry in rz.datasets.catalogue().iterrows():
        assert len(rz.datasets.load(name)) > 0
        assert entry.source
        assert ("not observed" in entry.description) == ("simulated" in name or "stand_in" in name)
