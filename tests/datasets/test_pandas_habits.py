"""What pandas and spreadsheets leave in a table, and what a Series carries besides its values."""

import numpy as np
import pandas as pd
import pytest

import relzoo as rz

PUMPS = pd.DataFrame({"site": list("AABB"), "failures": [1, 4, 0, 2], "hours": [900.0, 1500.0, 700.0, 2100.0]})


def test_the_margin_of_a_pivot_table_is_refused():
    pivot = PUMPS.pivot_table(index="site", aggfunc="sum", margins=True)
    with pytest.raises(rz.InputError, match="sum of the rows above"):
        rz.datasets.rates(pivot)


def test_a_total_in_an_index_without_a_name_is_refused():
    sums = PUMPS.groupby("site").sum().rename_axis(None)
    sums.loc["Total"] = sums.sum()
    with pytest.raises(rz.InputError, match="labelled 'Total'"):
        rz.datasets.rates(sums)


def test_a_spreadsheets_subtotal_is_refused(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text("site,failures,hours\nA,1,900\nA,4,1500\nA Total,5,2400\nB,0,700\nB,2,2100\nB Total,2,2800\n")
    with pytest.raises(rz.InputError, match="row 4 is labelled 'A Total'"):
        rz.datasets.rates(path)


def test_a_name_that_ends_in_total_is_a_name():
    frame = PUMPS.assign(site=["Feyzin Total", "Donges Total", "Fos", "Berre"])
    assert rz.datasets.rates(frame)["events"].sum() == 7


def test_the_sum_below_an_outage_log_is_refused():
    hours = [4.0, 12.5, 3.0, 30.0, 8.0, 2.5]
    with pytest.raises(rz.InputError, match="sum of the rows above"):
        rz.datasets.outages(pd.DataFrame({"duration_h": [*hours, sum(hours)]}), required=8760)


def test_an_outage_log_that_names_no_train_is_read():
    log = pd.DataFrame(
        {"start": ["2024-01-03 08:00", "2024-03-05 10:00"], "end": ["2024-01-03 14:00", "2024-03-06 09:00"]}
    )
    reading = rz.datasets.outages(log, since="2024-01-01", as_of="2024-12-31")
    assert reading["durations"].dropna().tolist() == pytest.approx([6, 23])


def test_series_of_different_units_are_not_paired():
    events = pd.Series([1, 4, 2], index=["P1", "P2", "P4"])
    hours = pd.Series([900.0, 1500.0, 700.0], index=["P1", "P3", "P4"])
    with pytest.raises(rz.InputError, match="not of the same rows"):
        rz.models.gamma_poisson(events, hours)


def test_counts_indexed_by_the_units_must_be_in_their_order():
    events = pd.Series(["P2", "P2", "P1", "P3", "P2", "P3"]).value_counts()
    with pytest.raises(rz.InputError, match="reindex"):
        rz.models.gamma_poisson(events, [900.0, 1500.0, 700.0], units=["P1", "P2", "P3"])


@pytest.mark.parametrize("multiplicities", [[1, 1, 1, 1, 3, 3, 2], [1, 1, 1, 3]])
def test_a_tally_of_multiplicities_must_be_in_order_and_whole(multiplicities):
    tally = pd.Series(multiplicities).value_counts()
    with pytest.raises(rz.InputError, match="reindex"):
        rz.models.alpha_factor(tally)
    model = rz.models.alpha_factor(tally.reindex(range(1, 4), fill_value=0))
    assert model.rvs_to_values[model.observed_RVs[0]].eval().tolist() == np.bincount(multiplicities)[1:].tolist()


def test_a_series_whose_name_suggests_the_opposite_is_warned_of():
    frame = pd.DataFrame({"time": [10.0, 25.0, 31.0], "still_running": [0, 1, 0], "successes": [9, 8, 10]})
    with pytest.warns(UserWarning, match="suggests the opposite"):
        rz.models.weibull(frame["time"], failed=frame["still_running"])
    with pytest.warns(UserWarning, match="suggests the opposite"):
        rz.models.binomial(frame["successes"], [10, 10, 10])


def test_a_failure_that_is_left_undescribed_is_doubted():
    frame = pd.DataFrame({"hours": [10, 25, 31, 47], "failure_description": ["seal leaked", None, "shaft", None]})
    assert any("empty in 2 of the rows" in doubt for doubt in rz.datasets.lifetimes(frame).input.doubts)


@pytest.mark.parametrize("container", [np.array, pd.Series, pd.Index])
def test_where_takes_any_collection(container):
    assert rz.datasets.rates(PUMPS, where={"site": container(["B"])})["events"].sum() == 2
