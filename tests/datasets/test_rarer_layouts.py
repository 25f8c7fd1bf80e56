"""Less usual layouts of constructed tables, each against the counts that it stands for."""

import pandas as pd
import pytest
from helpers import readings_in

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


@pytest.mark.parametrize(("command", "amount"), [("rate", "cum_hours"), ("demand", "cum_demands")])
def test_running_totals_go_on_through_a_batch_of_periods(relzoo, command, amount):
    data = f"year,failures,{amount}\n2019,3,1000\n2020,3,2000\n2021,3,3000\n"
    fits = relzoo(f"{command} t.csv --pooled --by year {QUICK}", data=data)["fits"].values()
    assert [next(iter(fit["classical"]["mle"].values())) for fit in fits] == pytest.approx([0.003] * 3, rel=1e-4)
    chosen = read(relzoo, f"{command} t.csv --pooled --where year=2020 --where year=2021", data)
    assert "may include the rows that were left out" in " ".join(chosen["doubts"])


@pytest.mark.parametrize(
    ("years", "right"), [((2018, 2019, 2020, 2021), 1 / 2000), ((2018, 2019, 2018, 2019), 11 / 4000)]
)
def test_groups_that_follow_each_other_share_their_running_totals(relzoo, years, right):
    rows = zip(years, ["old,5,1000", "old,10,2000", "new,11,3000", "new,11,4000"])
    data = "year,design,cum_failures,cum_hours\n" + "".join(f"{year},{row}\n" for year, row in rows)
    found = relzoo(f"rate t.csv --pooled --by design {QUICK}", data=data)
    assert found["fits"]["new"]["classical"]["mle"]["rate"] == pytest.approx(right, rel=1e-4)


def test_totals_to_date_are_found(relzoo):
    counts = read(relzoo, "rate t.csv --pooled", "year,failures to date,hours to date\n2019,1,100\n2020,4,250\n")[
        "counts"
    ]
    assert (counts["events"], counts["exposure"]) == (4, 250)


@pytest.mark.parametrize(
    ("data", "case", "right"),
    [
        ("valve,demands,no failure\nA,100,98\nB,50,49\n", "if it marks the demands with no failure", 3),
        ("test,no failure\nA,yes\nB,yes\nC,no\n", "if it marks the demands with no failure", 1),
        ("valve,demands,success rate (%)\nA,200,99\nB,100,98\n", "if it is the share of the demands that succeeded", 4),
    ],
)
def test_successes_are_not_taken_for_failures(relzoo, data, case, right):
    options = readings_in(relzoo("demand t.csv --pooled", data=data, status=2).stderr)[case]
    assert relzoo(f"demand t.csv --pooled {QUICK}", *options)["input"]["counts"]["failures"] == right


def test_no_may_still_stand_for_number(relzoo):
    assert read(relzoo, "demand t.csv --pooled", "valve,demands,no_failures\nA,100,2\n")["counts"]["failures"] == 2


def test_a_rate_is_not_offered_as_a_count(relzoo):
    assert not readings_in(relzoo("rate t.csv", data="pump,failures per year,years\nA,1,12\nB,3,4\n", status=2).stderr)


def test_a_share_so_far_needs_the_demands_so_far(relzoo):
    data = "month,demands,cumulative failure %\nJan,100,1\nFeb,100,2\nMar,100,3\n"
    assert "share so far" in relzoo("demand t.csv --pooled", data=data, status=2).stderr


def test_a_column_of_duty_is_not_set_aside(relzoo):
    data = "pump,failures,days,hours per day\nA,1,120,4\nB,3,400,20\nC,2,90,8\n"
    assert read(relzoo, "rate t.csv --pooled", data)["unexplained"] == ["hours per day"]


@pytest.mark.parametrize("header", ["hours since last repair", "time between failures (h)"])
def test_times_between_repairs_are_not_taken_for_ages(relzoo, header):
    data = f"system,{header}\nA,100\nA,150\nA,300\nA,320\nA,500\n"
    options = readings_in(relzoo("repairs t.csv --end last", data=data, status=2).stderr)["if it is that"]
    assert "1,370" in relzoo(f"repairs t.csv --end last {QUICK}", *options)["input"]["summary"]


@pytest.mark.parametrize("factory", [rz.models.poisson_rate, rz.models.binomial])
def test_a_factory_warns_of_columns_that_are_named_as_running_totals(factory):
    model = factory(pd.Series([1, 3, 4], name="cum_failures"), [100, 200, 300])
    assert rz.sample(model, method="exact", seed=1).check()["running_totals"].verdict == "warn"
