import numpy as np
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz
from relzoo.spec.recognising import describe

QUICK = "--method exact --seed 1 --json"


def test_the_forecast_of_a_growth_test_against_its_closed_form():
    fit = exact(
        rz.models.power_law(rz.datasets.repairs("growth_test"), prior="shape=gamma(2, 1), expected=gamma(1, 0.02)")
    )
    right = 28 / 1.02 * ((1 - np.log(4 / 3) / 38.691638) ** -29 - 1)
    assert rz.risk.forecast(fit, 100)["mean"].iloc[-1] == pytest.approx(right, rel=2e-3)


def test_unlike_systems_against_integration_over_the_effect():
    likelihood = describe(
        rz.models.power_law([1, 3, 3, 5, 4], [1, 1, 1, 0, 0], system=list("aaaab"), differ=True)
    ).likelihood
    effect, intensities = stats.gamma(4, scale=0.25), np.prod(1.5 / 2 * (np.array([1, 3, 3]) / 2) ** 0.5)
    right = effect.expect(lambda u: u**3 * intensities * np.exp(-u * 2.5**1.5)) * effect.expect(
        lambda u: np.exp(-u * 2**1.5)
    )
    p = {"shape": np.array([1.5]), "log_scale": np.log([2.0]), "system_sd": np.array([0.5])}
    assert likelihood.log_total(p).item() == pytest.approx(np.log(right))


def test_systems_that_differ_are_found_and_then_allowed_for():
    rng = np.random.default_rng(1)
    counts = rng.poisson(rng.gamma(2, 3, 40))
    ages = np.concatenate([[*np.sort(rng.random(count)), 1] for count in counts])
    data = {"ages": ages, "failed": ages < 1, "system": np.repeat(np.arange(40), counts + 1)}
    assert "--systems-differ" in rz.check(exact(rz.models.power_law(**data)))["dispersion"].message
    fit = exact(rz.models.power_law(**data, differ=True))
    row = fit.summary().loc["system_sd"]
    assert (rz.check(fit).verdict, abs(row["mean"] - 0.5**0.5) < 3 * row["sd"]) == ("pass", True)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("engine,days,failed\nA,2,1\nA,5,1\nA,9,0\nB,4,1\nB,9,0\n", ""),
        ("engine,days,failed\nA,2,1\nA,3,1\nA,4,0\nB,4,1\nB,5,0\n", "--gaps"),
        ("engine,days\nA,2\nB,4\nA,5\n", "--end 9"),
        ("engine,days,end_day\nA,2,9\nA,5,9\nB,4,9\n", "--end end_day"),
    ],
)
def test_layouts(relzoo, data, options):
    found = relzoo(f"repairs t.csv {options} {QUICK}", data=data)
    assert found["classical"]["mle"]["shape"] == pytest.approx(3 / np.log(9**3 / 40), rel=1e-5)
    assert found["mcf"]["9"]["estimate"] == 1.5


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("engine,days\nA,2\nA,5\n", "", "how long this system was watched"),
        ("engine,days,failed\nA,2,1\nA,9,0\nA,12,1\n", "", "row 4: the event comes after its system's end"),
        ("engine,days\nA,2\nA,7\nA,3\n", "--end 20", "--gaps"),
        ("engine,days,failed\nA,0,1\nA,9,0\n", "", "row 2: a failure at age 0"),
        ("engine,days,failed\nA,3,0\nA,9,0\n", "", "row 3: the system's record ends a second time"),
        ("engine,days,start\nA,5,2\nA,7,2\n", "--end 9", "late start"),
        ("engine,days,end_day\nA,2,9\nA,5,8\n", "--end end_day", "row 3"),
    ],
)
def test_bad_histories_name_the_row(relzoo, data, options, message):
    assert message in relzoo(f"repairs t.csv {options}", data=data, status=2).stderr


@pytest.mark.parametrize("failures", [0, 1, 3])
def test_few_failures_among_many_systems(failures, tmp_path):
    ages, system = [*[2, 5, 8][:failures], *[10] * 300], [*range(failures), *range(300)]
    fit = exact(rz.models.power_law(ages, np.array(ages) < 10, system=system))
    assert rz.risk.mcf(fit, 10)["p50"].item() == pytest.approx(stats.gamma.median(failures + 0.5) / 300, rel=0.01)
    assert rz.check(fit)["data"].verdict == ("warn" if failures < 3 else "pass")


def test_life_points_here(relzoo):
    data = rz.datasets.load("valve_seats").rename(columns={"replaced": "failed"}).to_csv(index=False)
    assert "relzoo repairs" in relzoo("life t.csv", data=data, status=2).stderr


@pytest.mark.parametrize("method", ["exact", pytest.param("nuts", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("ages", "ends", "horizon"),
    [([300, 800, 700], [1000, 1200, 900], 5000), ([], [1000, 1200], 500), ([800, 950, 1100], [1000, 1200, 900], 2000)],
)
def test_a_forecasts_mean_in_a_far_tail_against_a_plain_grid(relzoo, ages, ends, horizon, method):
    shape, scaled = np.geomspace(0.05, 50, 20_001), np.array(ends)[:, None] / 1200
    exposure, events = (scaled**shape).sum(axis=0) + 1e-6, len(ages) + 0.5
    log_density = stats.norm.logpdf(np.log(shape)) + sum(np.log(shape) + shape * np.log(age / 1200) for age in ages)
    means = events / exposure * ((scaled + horizon / 1200) ** shape - scaled**shape).sum(axis=0)
    right = np.average(means, weights=np.exp(log_density) / exposure**events)
    rows = [f"B,{age},1" for age in sorted(ages)] + [f"{name},{end},0" for name, end in zip("ABC", ends)]
    line = f"repairs t.csv --forecast {horizon} --method {method} --seed 1"
    found = relzoo(f"{line} --json", data="\n".join(["system,hours,failed", *rows]))["forecast"]
    assert found["mean"] == pytest.approx(right, rel=0.01)
    assert ("is no guide" in " ".join(relzoo(line).stdout.split())) == (right > found["p95"])


def test_a_forecast_for_systems_that_differ_follows_each_ones_own_history(relzoo):
    """With the shape and the spread fixed, each system's factor has a gamma posterior."""
    rows = [f"A,{age},1\n" for age in range(10, 100, 10)] + ["A,100,0\n", "B,300,1\n", "B,400,0\n"]
    prior = "shape=fixed(1), scale=fixed(50), system_sd=lognormal(0, 0.001)"
    line = "repairs t.csv --systems-differ --forecast 100 --method exact --seed 1 --json --prior"
    found = relzoo(line, prior, data="system,hours,failed\n" + "".join(rows))
    assert found["forecast"]["mean"] == pytest.approx(2 * (1 + 9) / (1 + 2) + 2 * (1 + 1) / (1 + 8), rel=2e-3)
