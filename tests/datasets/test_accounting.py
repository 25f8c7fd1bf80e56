"""What becomes of each column: a role, set aside, a stop, or a warning."""

import datetime
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import relzoo as rz

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def table(tmp_path):
    def table(text):
        (path := tmp_path / "t.csv").write_text(text.replace("|", "\n") + "\n")
        return path

    return table


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("hours|5|9|<2", {}, (3, 3, 0)),
        ("hours|5 h|9 h", {}, (2, 2, 0)),
        ("hours|5|9*", {"status": "*=right"}, (2, 1, 1)),
        ("hours|5|-9", {"status": "blank=failed,-=right"}, (2, 1, 1)),
        ("hours,why|5,seal|9,sold|7,", {"status": {"sold": "right", "blank": "right", "else": "failed"}}, (3, 1, 2)),
        ("hours,failure mode|5,seal|9,none", {}, (2, 1, 1)),
        ("hours,status (1=censored)|5,0|9,1|7,0", {}, (3, 2, 1)),
        ("hours,censored (0=yes)|5,1|9,0|7,1", {}, (3, 2, 1)),
        ("Status: 0 = failed and 1 = suspended||hours,status|5,0|9,1|7,0", {}, (3, 2, 1)),
        ("op,hours|=,5|>,9|=,7", {}, (3, 2, 1)),
        ("hours,failed|5,S|9,N|7,S", {}, (3, 2, 1)),
        ("time,n.event,n.censor|5,2,0|9,1,12", {}, (15, 3, 12)),
        ("pump model,hours|A,100|A,300|A,400|B,200|B,450|B,700", {}, (6, 6, 0)),
        ("hours,size|5,S|9,M|7,L", {}, (3, 3, 0)),
        ("hours,sex|5,F|9,M", {}, (2, 2, 0)),
        ("hours,side|5,left|9,right", {}, (2, 2, 0)),
        ("hours,plant mode|5,operating|9,startup", {}, (2, 2, 0)),
        ("hours,failed,lot|5,1,A|7,1,A|9,0,A|4,1,B|9,0,B", {}, (5, 3, 2)),
        ("hours,failed,cooled|5,1,0|9,0,0|7,1,1", {}, (3, 2, 1)),
        ("entry,hours|1,50|2,90|3,70", {}, (3, 3, 0)),
        ("hours,frequency (Hz)|5,10|9,20", {}, (2, 2, 0)),
        ("specimen,strength_gpa|1,2.5|2,2.9|3,3.1", {}, (3, 3, 0)),
        ("lower,upper,failures,suspensions|0,5,2,1|5,9,3,4", {}, (10, 5, 5)),
        ("Zeit,Zustand|h,-|5,defekt|9,intakt", {}, (2, 1, 1)),
        ("in,out|04/03/2019,25/03/2019|05/03/2019,", {"as_of": "01/04/2019"}, (2, 1, 1)),
        ("install date,removal date|43528,43600|43530,", {"as_of": "2020-01-01"}, (2, 1, 1)),
    ],
)
def test_lifetimes_that_are_read(table, text, options, counts):
    found = rz.datasets.lifetimes(table(text), **options).input.counts
    assert (found["units"], found["failed"], found["running"]) == counts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,failed|48213,1|10592,0|77341,1", "Name it with --time"),
        ("q7,failed|4100,1|4107,0|4114,1|4121,1", "Name it with --time"),
        ("built,failed|1999,1|2004,0|2011,1", "Name it with --time"),
        ("hours,why|5,seal|9,running|7,sold", "may be the failed column"),
        ("hours,cause|5,seal|9,running|7,runing", "may be the failed column"),
        ("hours,note|5,leak at the seal|9,still running at the audit", "may be the failed column"),
        ("hours,running status|5,0|9,1", "could mean failed or still running"),
        ("hours,cracked|5,+|9,", "not a status"),
        ("km,failure mode|5,steering|9,suspension", "may be the failed column"),
        ("hours,status,No.|5,F,5|6,F,2|7,F,9|7,S,26", "may be the count column"),
        ("machine,hours|A,1210|A,930|A,410|B,1000|B,800|B,300", "look like repairs"),
        ("km at install,km at removal,failed|1000,1310,1|500,1020,0", "their difference"),
        ("suspension times|5|9", "named for survivors"),
        ("hours,not failed|5,0|9,1", "may be the failed column"),
        ("hours,removed on|5,2019-03-04|9,", "may be the failed column"),
        ("hours,failed,kind|5,1,left|9,0,right|7,1,none", "different statuses"),
        ("hours,failed,u|5,1,h|9,0,days", "different units"),
        ("hours|5|+9", "its mark has no fixed meaning"),
        ("hours|5 h|9 d", "in one unit"),
        ("hours,failed|5+,1|9,0", "contradicts"),
        ("a,b|310,520|480,760|690,", "two lists"),
        ("start,end|2001,2015|2003,", "Name it with --time|two lists"),
        ("lower,upper,q|0,5,2|5,9,3|9,12,8|12,,4", "may be the count column"),
        ("lower,upper,status|5,9,right|2,4,interval", "contradict"),
        ("installed,removed|04/03/2019,05/06/2020", "day_first=True"),
        ("installed,removed|04.03.19,25.06.20", "day_first=True"),
        ("installed,removed|25/03/2019,05/26/2020", "has the day first"),
        ("installed,removed|2019-03-04,2019-02-30", "row 2: '2019-02-30' is not a date"),
        ("installed,removed|2019-03-04,2018-01-01", "is before"),
        ("installed,removed|2019-03-04,2999-12-31", "far in the future"),
        ("lower,upper|1,#N/A|2,3", "row 2 holds an error"),
    ],
)
def test_lifetimes_that_are_stopped(table, text, message):
    with pytest.raises(rz.InputError, match=message) as raised:
        rz.datasets.lifetimes(table(text))
    assert "delete" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "units", "exposure"),
    [
        ("pump,failures,hours|A,1,5|A,2,6|B,0,4", 2, 15),
        ("type,failures,hours|A,1,5|A,2,6|B,0,4", 3, 15),
        ("pumps,failures,pump_hours|3,1,5|7,2,6", 2, 11),
        ("failures,hours,unit|1,5,hours|2,6,hours", 2, 11),
    ],
)
def test_rates_that_are_read(table, text, units, exposure):
    found = rz.datasets.rates(table(text)).input.counts
    assert (found["units"], found["exposure"]) == (units, exposure)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pump,mode,failures,hours|A,leak,1,5|A,trip,2,5", "differ in 'mode'"),
        ("pump,order,failures,hours|A,W1,1,80|A,W2,1,80|B,W3,1,70|B,W4,1,70|B,W5,1,70", "repeated for each event"),
        ("site,tag,failures,hours|A,P1,1,9|A,P2,2,8|B,P3,3,7|B,P4,4,6", "differ in 'tag'"),
        ("pump,failures,hours|All,7,55|A,4,21|B,2,19|C,1,15", "sum of the rows below"),
        ("pump,year,failures,hours|A,2020,1,5|A,2020,1,5", "counted twice"),
        ("pump,failures,hours,quantity|A,1,5,400|B,2,6,400", "population"),
        ("pump,failures,hours|A,1,5|A,-1,5", "row 3: -1 is negative"),
        ("pump,failures,time,u|A,1,5,hours|B,2,6,years", "different units"),
    ],
)
def test_rates_that_are_stopped(table, text, message):
    with pytest.raises(rz.InputError, match=message):
        rz.datasets.rates(table(text))


@pytest.mark.slow
def test_the_read_back_reaches_the_terminal_the_report_the_json_and_the_saved_fit(relzoo, tmp_path):
    data = "serial,hours,failed,<b>lot</b>,remarks\nA7,450,1,1,a leak\nB2,900,0,2,\nC9,11500,0,1,\n"
    counts = "3 units: 1 failed, 2 still running, ages 450 to 11,500"
    assert counts in relzoo("life t.csv --method exact --out out", data=data).stderr
    page = (tmp_path / "out/report.html").read_text()
    assert counts in page
    assert "<b>lot" not in page
    found = relzoo("report out/fit.nc --json")
    assert found["input"]["roles"] == {"time": "hours", "failed": "failed"}
    assert (list(found["input"]["ignored"]), found["input"]["unexplained"]) == (["serial", "remarks"], ["<b>lot</b>"])
    verdicts = [
        {check["name"]: check["verdict"] for check in each["checks"]}["input"]
        for each in (found, relzoo("life t.csv --method exact --json --ignore <b>lot</b>"))
    ]
    assert verdicts == ["warn", "pass"]


@pytest.mark.parametrize(
    ("line", "data"),
    [
        ("rate t.csv --method exact", "events,hours,q\n1,5,x\n2,6,y\n4,1,x\n"),
        ("rate t.csv --method exact --by g", "g,events,hours,q\na,1,5,x\na,2,6,y\nb,4,1,x\n"),
        ("gap-mom t.csv", "events,q\n1,x\n2,y\n4,x\n"),
        ("fragility t.csv --method exact", "load,result,q\n1,pass,x\n2,fail,y\n4,pass,y\n"),
        ("trend t.csv", "year,exposure,a,q\n2001,1,3,x\n2002,1,2,y\n2003,1,5,x\n"),
    ],
)
def test_every_command_names_what_it_left_out(relzoo, line, data):
    found = relzoo(f"{line} --json", data=data)
    assert found["input"]["unexplained"] == ["q"]
    checks = (found["fits"]["a"] if "--by" in line else found)["checks"]
    assert {check["name"]: check["verdict"] for check in checks}["input"] == "warn"
    assert relzoo(f"{line} --json --ignore q")["input"]["ignored"] == {"q": "as asked"}


def test_stress_strength_accounts_for_both_tables(relzoo):
    line = "stress-strength t.csv simulated_fracture_tests --method exact --json"
    assert "censored stresses" in relzoo(line, data="ecr,q\n0.1,exact\n0.2,censored\n", status=2).stderr
    assert relzoo(f"{line} --ignore q")["input"]["stress"]["ignored"] == {"q": "as asked"}


def test_offered_options_keep_a_header_as_text(relzoo):
    header = "$(touch x) `y` 'n'"
    line = relzoo("life t.csv", data=f"hours,{header}\n5,1\n9,0\n", status=2).stderr.splitlines()[1]
    assert line.partition(":  ")[2] == f"--failed {shlex.quote(header)}"


def test_a_reading_goes_into_a_factory_and_its_checks():
    frame = pd.DataFrame({"hours": ["310", "520+", 480.125], "lot": [1, 2, 1]})
    reading = rz.datasets.lifetimes(frame)
    assert "3 units: 2 failed, 1 still running" in reading._repr_html_()
    fits = [
        rz.sample(model, method="exact") for model in (rz.models.exponential(reading), rz.models.exponential(**reading))
    ]
    assert (
        fits[0].summary()["mean"].item() == fits[1].summary()["mean"].item() == pytest.approx(2.5 / 1310.125, rel=1e-3)
    )
    assert rz.check(fits[0])["input"].verdict == "warn"
    with pytest.raises(rz.InputError, match="rz.datasets.rates"):
        rz.models.gamma_poisson(reading)


def test_a_spreadsheets_own_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in [["fitted", "replaced"], [datetime.date(2019, 3, 4), datetime.datetime(2019, 3, 6, 12)]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert rz.datasets.lifetimes(tmp_path / "a.xlsx", age_unit="h")["times"].item() == 60


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_an_error_is_refused_where_it_is_used(suffix):
    with pytest.raises(rz.InputError, match="cell B3"):
        rz.datasets.lifetimes(DATA / f"error_cell.{suffix}")
    assert rz.datasets.lifetimes(DATA / f"error_cell.{suffix}", time="lower", ignore="upper").input.unexplained == [
        "ratio"
    ]


@pytest.mark.parametrize(("formula", "value"), [("=NA()", "#N/A"), ("=A3*2", 0)])
def test_a_cell_without_a_value_behind_a_chart_and_an_empty_formula(tmp_path, formula, value):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        first, sheet, chart = book.add_chartsheet(), book.add_worksheet("data"), book.add_chart({"type": "line"})
        chart.add_series({"values": "=data!$A$2:$A$3"})
        first.set_chart(chart)
        sheet.write_column("A1", ["lower", 1, 2, 3])
        sheet.write_column("B1", ["upper", None, None, 4])
        sheet.write_formula("B2", '=" "', None, " ")
        sheet.write_formula("B3", formula, None, value)
    with pytest.raises(rz.InputError, match="cell B3"):
        rz.datasets.lifetimes(tmp_path / "a.xlsx")


@pytest.mark.parametrize("other", ["Wear", "wear.", "ｗｅａｒ", "we ar"])
@pytest.mark.parametrize(
    ("reader", "text", "options"),
    [
        ("lifetimes", "hours,mode|5,wear|6,{}|7,surge|9,", {"mode": "mode"}),
        ("lifetimes", "hours,failed,mode|5,1,wear|6,1,{}|7,1,surge|9,0,", {"mode": "mode"}),
        ("lifetimes", "hours,lot|5,wear|6,{}|7,surge", {"formula": "lot"}),
        ("rates", "unit,events,hours|wear,1,5|{},2,9|surge,0,4", {}),
        ("demands", "unit,failures,demands|wear,1,5|{},2,9|surge,0,4", {}),
        ("repairs", "system,hours|wear,5|{},6|surge,7", {"end": 10}),
    ],
)
def test_one_name_spelt_in_two_ways_is_warned_of(table, reader, text, options, other):
    read = getattr(rz.datasets, reader)
    assert f"'wear', {other!r}" in " ".join(read(table(text.format(other)), **options).input.warnings)
    assert not read(table(text.format("rust")), **options).input.warnings


def test_a_system_split_by_its_spelling_is_named(table):
    with pytest.raises(rz.InputError, match="'Truck A', 'truck A'"):
        rz.datasets.repairs(table("system,hours,failed|Truck A,5,1|truck A,9,0"))


@pytest.mark.parametrize(("options", "warned"), [("", True), ("--events none", False)])
def test_common_cause_rows_that_may_have_lost_their_counts(relzoo, options, warned):
    found = relzoo(f"ccf t.csv --group-size 3 --json {options}", data="failed\n1\n2\n3\n")
    assert any(check["name"] == "input" and check["verdict"] == "warn" for check in found["checks"]) == warned
