"""Who is in service, and so in a forecast. The right values are at the maximum, by SciPy."""

import numpy as np
import pandas as pd
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz

REGISTER = "life register_with_removals.csv --installed installed --removed removed --as-of 2025-06-30"
QUICK = "--method exact --seed 1 --json"


def known(maximum):
    """A prior that all but fixes a Weibull at its maximum."""
    return f"shape=fixed({maximum['shape']}),scale=lognormal({np.log(maximum['scale'])},0.0001)"


def test_removed_units_inform_the_fit_and_are_left_out_of_the_forecast(run):
    found = run(f"{REGISTER} --age-unit day --forecast 365 {QUICK}")
    assert (found["forecast"]["in_service"], found["input"]["counts"]["removed"]) == (10, 34)
    assert "34 units removed without failing" in found["forecast"]["basis"]
    table, maximum = pd.read_csv("register_with_removals.csv", parse_dates=[1, 2]), found["classical"]["mle"]
    ages = (pd.Timestamp("2025-06-30") - table.installed[table.removed.isna()]).dt.days
    life = stats.weibull_min(maximum["shape"], scale=maximum["scale"])
    right = (1 - life.sf(ages + 365) / life.sf(ages)).sum()
    assert right == pytest.approx(2.0, abs=0.1)
    at_maximum = run(f"{REGISTER} --forecast 365 {QUICK}", "--prior", known(maximum))
    assert at_maximum["forecast"]["mean"] == pytest.approx(right, rel=1e-3)
    assert found["forecast"]["mean"] == pytest.approx(right, rel=0.1)


@pytest.mark.parametrize("layout", ["ages", "calendar"])
def test_a_chart_whose_warranty_has_ended(run, layout):
    line = f"life warranty_ended_{layout}.csv --nevada"
    assert "--warranty 4" in run(f"{line} --forecast 3", status=2).stderr
    assert "beyond age 4" in run(f"{line} --forecast 3 --warranty 6", status=2).stderr
    maximum = run(f"{line} {QUICK}")["classical"]["mle"]
    assert maximum["log_likelihood"] == pytest.approx(-1504.3, abs=0.05)
    found = run(f"{line} --forecast 3 --warranty 4 {QUICK}", "--prior", known(maximum))["forecast"]
    assert (found["mean"], found["in_service"]) == (pytest.approx(50.6, abs=0.06), 2971)


def test_a_warranty_in_python_and_after_saving(run):
    chart = rz.datasets.lifetimes("warranty_ended_ages.csv", nevada=True, age_unit="month")
    fit = rz.load(exact(rz.models.weibull(chart)).save("fit.nc"))
    with pytest.raises(rz.InputError, match="warranty="):
        rz.risk.forecast(fit, 3)
    right = rz.risk.forecast(fit, "0.25 years", warranty="4 months")
    read = rz.datasets.lifetimes("warranty_ended_calendar.csv", nevada=True, warranty=4)
    for model in (rz.models.weibull(read), rz.models.weibull(chart, warranty=4)):
        np.testing.assert_allclose(rz.risk.forecast(exact(model), 3)["mean"], right["mean"])


@pytest.mark.parametrize(
    ("words", "options", "in_service"),
    [
        (("failed", "running", "running"), [], 6),
        (("failed", "running", "sold"), ["--status", "failed=failed,else=right"], 3),
        (("failed", "running", "sold"), ["--status", "failed=failed,else=running"], 6),
        (("a", "b", "c"), ["--status", "a=failed,b=right,c=removed"], 3),
    ],
)
def test_a_status_can_say_who_was_removed(relzoo, words, options, in_service):
    data = "hours,status\n" + "".join(f"{100 + 37 * at},{words[at % 3]}\n" for at in range(9))
    found = relzoo(f"life t.csv --forecast 50 {QUICK}", *options, data=data)["forecast"]
    assert found["in_service"] == in_service
    assert ("every survivor is taken to be running" in found["basis"]) == (in_service == 6)


def test_a_register_dated_on_its_last_day_keeps_those_units_in_service(relzoo):
    ends = ["2021-03-01,1", "2021-09-01,1", "2022-01-01,0", "2024-12-31,0", "2024-12-31,0", "2023-05-05,1"]
    data = "installed,removed,failed\n" + "".join(f"2020-0{at + 1}-01,{end}\n" for at, end in enumerate(ends))
    assert relzoo(f"life t.csv --forecast 50 {QUICK}", data=data)["forecast"]["in_service"] == 2
