"""Less usual layouts of constructed tables, each against the counts that it stands for."""

import pandas as pd
import pytest

import relzoo as rz

QUICK = "--method exact --seed 1 --json"
TOTALS = "year,failures,hours\n2019,1,100\n2020,3,210\n2021,4,300\n2022,7,420\n2023,9,500\n"


def read(relzoo, command, data):
    return relzoo(f"{command} {QUICK}", data=data)["input"]


def test_totals_that_are_not_named_so_are_doubted_until_the_user_says(relzoo):
    assert "may be running totals" in read(relzoo, "rate t.csv --pooled", TOTALS)["doubts"][0]
    stated = read(relzoo, "rate t.csv --pooled --cumulative failures --cumulative hours", TOTALS)
    assert (stated["counts"]["events"], stated["counts"]["exposure"], stated["doubts"]) == (9, 500, [])
    denied = read(relzoo, "rate t.csv --pooled --cumulative none", TOTALS)
    assert (denied["counts"]["events"], denied["counts"]["exposure"], denied["doubts"]) == (24, 1530, [])


def test_dated_running_totals_are_put_in_order_of_time(relzoo):
    data = "date,cum_failures,cum_hours\n25/03/2021,7,300\n25/01/2021,1,100\n25/02/2021,3,210\n"
    counts = read(relzoo, "rate t.csv --pooled", data)["counts"]
    assert (counts["events"], counts["exposure"]) == (7, 300)


@pytest.mark.parametrize(
    "periods", ["year 2019 2020 2021", "month Jan Feb Mar", "when 2020-01-31 2020-02-29 2020-03-31"]
)
@pytest.mark.parametrize(("command", "amount"), [("rate", "cum_hours"), ("demand", "cum_demands")])
def test_running_totals_that_fall_stop_the_command(relzoo, command, amount, periods):
    rows = [f"cum_failures,{amount}", "4,100", "3,210", "7,300"]
    data = "".join(f"{period},{row}\n" for period, row in zip(periods.split(), rows))
    assert "the values fall" in relzoo(f"{command} t.csv --pooled", data=data, status=2).stderr


@pytest.mark.parametrize(
    "data",
    [
        "outcome,count\nfailure,3\nsuccess,97\n",
        "outcome,demands\nfailure,3\nsuccess,97\n",
        "failed,count\n1,3\n0,97\n",
    ],
)
def test_a_row_may_stand_for_many_demands_with_one_outcome(relzoo, data):
    options = "--count count" if data.startswith("failed") else ""
    found = relzoo(f"demand t.csv {options} {QUICK}", data=data)
    assert found["parameters"]["probability"]["mean"] == pytest.approx(3.5 / 101, rel=1e-4)


def test_a_trend_over_dates_is_for_each_year(relzoo):
    data = "date,failures,demands\n2000-01-01,100,1000\n2010-01-01,500,1000\n"
    found = relzoo(f"demand t.csv --over date {QUICK}", data=data)
    assert found["classical"]["mle"]["slope"] == pytest.approx(2.1972246 / 10, rel=1e-3)


@pytest.mark.parametrize(
    "data", ["n1,n2,n3,group_size\n40,3,1,3\n", "failed,events,group_size\n0,900,3\n1,40,3\n2,3,3\n3,1,3\n"]
)
def test_common_cause_counts_side_by_side_or_beside_demands_without_a_failure(relzoo, data):
    found = relzoo("ccf t.csv --seed 1 --json", data=data)
    assert list(found["classical"]["mle"].values())[:3] == pytest.approx([40 / 44, 3 / 44, 1 / 44], rel=1e-5)


def test_a_warranty_chart_may_have_a_column_for_each_shipment(relzoo):
    by_rows = "month,shipped,Feb,Mar,Apr\nJan,100,3,3,5\nFeb,140,,2,4\nMar,150,,,4\n"
    by_columns = "month,Jan,Feb,Mar\nshipped,100,140,150\nFeb,3,,\nMar,3,2,\nApr,5,4,4\n"
    first, second = (relzoo(f"life t.csv --nevada {QUICK}", data=data) for data in (by_rows, by_columns))
    assert second["classical"]["mle"] == pytest.approx(first["classical"]["mle"])


def test_only_the_date_of_removal_can_be_empty():
    table = {"x": ["2020-01-11", "", "2020-02-01"], "y": ["2020-01-01", "2020-02-20", "2020-01-02"]}
    fit = rz.models.exponential(rz.datasets.lifetimes(table, as_of="2020-03-01"))
    assert rz.inference.maximum_likelihood(fit).table.loc["rate", "estimate"] == pytest.approx(2 / 50)


def test_a_named_index_is_a_column():
    table = pd.DataFrame({"failures": [1, 2], "hours": [10, 20]}, pd.Index(["P1", "P2"], name="pump"))
    assert rz.datasets.rates(table).input.roles["unit"] == "pump"
