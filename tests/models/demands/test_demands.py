from itertools import product

import numpy as np
import pytest
from helpers import exact, scram_probability
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import relzoo as rz
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.overdispersed import beta_binomial_cdf_range
from relzoo.priors.industry_averages import industry_rows

QUICK = "--method exact --seed 1 --json"


@given(st.integers(1, 3000), st.floats(0, 1), st.floats(0.05, 500), st.floats(0.05, 1e5))
def test_the_beta_binomial_cdf_against_scipy(n, share, a, b):
    x = round(share * n)
    ours = beta_binomial_cdf_range(*(np.array([float(each)]) for each in (x, n, a, b)))
    np.testing.assert_allclose(
        np.ravel(ours), stats.betabinom.cdf([x - 1, x], n, a, b), atol=1e-6 if x <= 200 else 0.02
    )


@pytest.mark.parametrize(("failures", "demands"), [(2, 200_000), (2, 1000), (30, 100)])
def test_the_default_prior_suits_rare_and_common_failures(failures, demands):
    summary = exact(rz.models.beta_binomial([failures] * 10, demands)).summary()
    assert summary.loc["mean", "p50"] == pytest.approx(failures / demands, rel=0.1)
    assert summary.loc["new_unit_probability", "mean"] == pytest.approx(failures / demands, rel=0.25)


@pytest.mark.parametrize("failures", [[0, 0, 0], [1, 0, 0], [2, 0, 1], [50, 50, 50]])
@pytest.mark.parametrize("model", ["binomial", "beta_binomial", "logistic"])
def test_sparse_data_give_a_sound_fit(model, failures):
    fit = exact(getattr(rz.models, model)(*[[1, 2, 3]] * (model == "logistic"), failures, 50))
    checks = rz.check(fit)
    assert checks.verdict != "fail"
    assert checks["data"].verdict == "warn" or 0 < sum(failures) < 150
    table = rz.risk.demand_probability(fit)
    assert ((table.p05 >= 0) & (table.p05 <= table.p95) & (table.p95 <= 1)).all()


def test_separation_is_named_and_overdispersion_found(relzoo):
    found = relzoo(f"demand t.csv --over heat {QUICK}", data="heat,failures,demands\n1,0,5\n2,0,5\n3,5,5\n4,5,5\n")
    assert "separation" in found["classical"]["mle"]["note"]
    checks = relzoo(f"demand launches_by_year --over year {QUICK}")["checks"]
    assert {check["name"]: check["verdict"] for check in checks}["dispersion"] == "warn"


@pytest.mark.parametrize(
    "data",
    [
        "unit,failures,demands\nA,1,3\nB,0,2\n",
        "unit,successes,demands\nA,2,3\nB,2,2\n",
        "unit,passed,failed\nA,2,1\nB,2,0\n",
        "unit,year,failures,demands\nA,2020,1,1\nA,2021,0,2\nB,2020,0,1\nB,2021,0,1\n",
        "unit,failed\nA,1\nA,0\nA,0\nB,0\nB,0\n",
        "unit,started\nA,no\nA,yes\nA,yes\nB,yes\nB,yes\n",
        "unit,result\nA,failure\nA,success\nA,success\nB,success\nB,success\n",
    ],
)
def test_layouts(tmp_path, data):
    (tmp_path / "t.csv").write_text(data)
    found = rz.datasets.demands(tmp_path / "t.csv")
    assert [list(found[name]) for name in ("units", "failures", "demands")] == [["A", "B"], [1, 0], [3, 2]]
    assert found.input.warnings == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("unit,failures,demands\nA,1,3\nB,5,2\n", "row 3: 5 failures are more than the demands"),
        ("unit,failures,successes,demands\nA,1,1,3\nB,0,2,2\n", "do not add up"),
        ("unit,failures,cycles\nA,1,30\nB,0,20\n", "--demands cycles"),
        ("unit,failures\nA,4\nB,0\n", "needs a number of demands"),
        ("result\n1\n0\n1\n", "--successes result"),
        ("unit,failures,demands,quantity\nA,1,12,40\nB,0,12,7\nC,0,4,9\n", "number of units"),
    ],
)
def test_doubtful_tables_stop(relzoo, data, message):
    assert message in relzoo("demand t.csv", data=data, status=2).stderr


def test_every_industry_prior_has_its_printed_mean_and_reads_back():
    rows = [row for row in industry_rows().values() if row["units"] != "unclear"]
    assert (len(rows), len(industry_rows())) == (298, 300)
    for row in rows:
        prior = rz.priors.industry(row["code"])
        a, b = next(iter(prior.values())).parameters
        assert a / (b + a * (row["distribution"] == "beta")) == pytest.approx(float(row["mean"]), rel=0.006)
        assert rz.priors.parse(str(prior)) == prior


def test_an_industry_rate_is_converted_once_and_units_must_match():
    a, b = rz.priors.industry("MDP-FTR>1H")["rate"].parameters
    prior = rz.models.prior_of(rz.models.poisson_rate(1, 2, exposure_unit="year", prior="industry(MDP-FTR>1H)"))
    assert prior["rate"].parameters == pytest.approx((a, b / 8766))
    assert rz.models.prior_of(rz.models.poisson_rate(1, 2, exposure_unit="year", prior=prior)) == prior
    for factory, name, message in (
        (rz.models.poisson_rate, "MDP-FTR>1H", "exposure-unit"),
        (rz.models.poisson_rate, "EDG-FTS", "per demand"),
        (rz.models.binomial, "MDP-FTR>1H", "per hour"),
        (rz.models.binomial, "EDG-FST", "Did you mean EDG-FTS"),
        (rz.models.exponential, "MDP-FTR>1H", "poisson_rate"),
    ):
        with pytest.raises(rz.InputError, match=message):
            factory(1, 1, prior=f"industry({name})")


@pytest.mark.parametrize(("failures", "verdict"), [(1, "pass"), (5, "warn")])
def test_a_conflict_with_the_industry_prior(relzoo, failures, verdict):
    found = relzoo(
        f"demand t.csv --prior industry(EDG-FTS) {QUICK}", data=f"unit,failures,demands\nA,{failures},150\nB,0,50\n"
    )
    (check,) = (check for check in found["checks"] if check["name"] == "prior_conflict")
    assert (found["model"], check["verdict"]) == ("binomial", verdict)
    assert f"{stats.betabinom.sf(failures - 1, 200, 23.8, 10700):.2g}" in check["message"]
    assert ("constrained_noninformative(0.00222)" in check["message"]) == (verdict == "warn")


def test_an_industry_prior_may_outweigh_a_plant_without_failures():
    checks = rz.check(rz.sample(rz.models.binomial(0, 40, prior="industry(EDG-FTS)"), method="exact"))
    assert checks.verdict == "pass"
    assert "The prior decides" in checks["data"].message


def test_the_priors_are_searched(relzoo):
    assert "EDG-FTS" in relzoo("priors diesel --json")["industry"]


def test_exports_keep_the_mean(relzoo, tmp_path):
    mean = relzoo(f"demand rats --out out {QUICK}")["probabilities"]["probability[71]"]["mean"]
    fields = relzoo("export out/fit.nc --for 71 --format saphire --name", "x" * 60).stdout.splitlines()[-1].split(", ")
    assert (len(fields[0]), fields[1], fields[3], float(fields[5])) == (48, "1", "B", pytest.approx(mean, rel=1e-3))
    text = relzoo("export out/fit.nc --for 71 --format open-psa --name valve").stdout
    assert scram_probability(tmp_path, text, '<basic-event name="valve"/>') == pytest.approx(mean, rel=1e-5)


def test_a_batch(relzoo, tmp_path):
    data = "type,unit,failures,demands\n" + "".join(f"{t},{t}{u},{u},100\n" for t in "ab" for u in range(3))
    found = relzoo(f"demand t.csv --by type --out out --format open-psa {QUICK}", data=data)
    assert found["fits"]["a"]["classical"]["jeffreys"]["mean"] == pytest.approx(3.5 / 301)
    assert (tmp_path / "out" / "rates.xml").read_text().count("<beta-deviate>") == 2


def test_the_cdf_of_many_units_in_any_order_is_scipys():
    rng = np.random.default_rng(1)
    n = rng.integers(0, 400, 60).astype(float)
    x = np.floor(n * rng.random(60) ** 3)
    a, b = rng.lognormal(0, 1, (5, 1)), rng.lognormal(2, 1, (5, 1))
    summed = x <= 200
    below, at = beta_binomial_cdf_range(x, n, a, b)
    np.testing.assert_allclose(below[:, summed], stats.betabinom.cdf(x - 1, n, a, b)[:, summed], atol=1e-10)
    np.testing.assert_allclose(at[:, summed], stats.betabinom.cdf(x, n, a, b)[:, summed], atol=1e-10)


@pytest.mark.parametrize(("failures", "demands"), [(3, [1, 2, 6, 9]), (1, [5, 5, 40]), (9, [3, 3, 4, 1, 2])])
def test_the_moments_of_pearsons_statistic_are_those_of_every_table(failures, demands):
    demands = np.array(demands)
    tables = np.array([each for each in product(*(range(n + 1) for n in demands)) if sum(each) == failures])
    chances = stats.multivariate_hypergeom.pmf(tables, demands, failures)
    values = [stats.chi2_contingency([each, demands - each], correction=False).statistic for each in tables]
    mean = chances @ values
    assert BINOMIAL.pearson_moments(failures, demands) == pytest.approx((mean, chances @ (values - mean) ** 2))


@pytest.mark.parametrize("differ", [False, True])
def test_a_large_fleet_is_simulated_unless_its_units_plainly_differ(differ):
    rng = np.random.default_rng(1)
    demands = rng.integers(150, 250, 2500)
    failures = rng.binomial(demands, rng.beta(2, 100, 2500) if differ else 0.02)
    found = rz.inference.demand_estimates(failures, demands).poolability
    assert (found.is_bound, found.simulations) == ((True, 0) if differ else (False, 800))
    assert found.p_value == pytest.approx(stats.chi2.sf(found.chi_square, 2499), abs=1 / 801 if differ else 0.06)
