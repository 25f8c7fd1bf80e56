"""Few failures or none. Right values are from dense grids in SciPy, closed forms, or R's survreg."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import FAMILIES, exact
from scipy import special, stats

import relzoo as rz
from benchmarks import false_alarms, interval_coverage

pytestmark = pytest.mark.slow

METHODS = ("nuts", "exact")

WIDE = "alpha=lognormal(0.5, 1.5)"  # lets alpha be so small that the tail sets the mean


def exported(fit, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        row = pd.read_csv(io.StringIO(rz.risk.export(fit, **options))).iloc[0]
    mean = row["shape"] / row["rate"] if "shape" in row else np.exp(row.mu + row.sigma**2 / 2)
    return mean, row, " ".join(str(each.message) for each in said)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("distribution", ["gamma", "lognormal"])
@pytest.mark.parametrize(
    ("events", "exposure", "unit", "right"),
    [
        ([0, 8, 5, 1], [9, 8, 14, 9], "new", 0.88334),
        ([3] + [0] * 9, 1e5, "new", 1.3801e-4),
        ([0] * 10, [1e5] * 9 + [1], "10", 3.2249e-6),
    ],
)
def test_an_export_keeps_the_posterior_mean(events, exposure, unit, right, distribution, method):
    fit = rz.sample(rz.models.gamma_poisson(events, exposure, prior=WIDE), method=method, seed=1)
    assert exported(fit, unit=unit, distribution=distribution)[0] == pytest.approx(right, rel=1e-3)
    assert fit.summary()["mean"].iloc[3 if unit == "new" else -1] == pytest.approx(right, rel=1e-3)


def test_a_mean_that_the_priors_tail_sets_is_named(relzoo):
    said = relzoo("rate t.csv --seed 1 --out out --prior", WIDE, data="events,hours\n3,1e5\n" + "0,1e5\n" * 9).stdout
    sentence = "the prior's tail sets it. The pooled Jeffreys mean is 3.50e-06"
    assert sentence in " ".join(said.split())
    _, row, warned = exported(rz.load("out/fit.nc"))
    assert sentence in row.note
    assert sentence in warned


def test_an_export_does_not_depend_on_the_seed():
    model = rz.models.gamma_poisson(rz.datasets.rates("pumps"))
    assert len({exported(rz.sample(model, seed=seed))[1].error_factor for seed in range(3)}) == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_small_failure_probabilitys_mean(method):
    loads, failed = np.array([0.8, 1, 1.2, 1.5]), np.array([2, 9, 15, 19])
    fit = rz.sample(rz.models.log_probit(loads, failed, 20, prior="tanaka"), method=method, seed=1)
    intercept, slope = np.meshgrid(np.linspace(-3, 3, 601), np.linspace(-8, 12, 2001))
    z = intercept[..., None] + slope[..., None] * np.log(loads)
    logs = special.log_ndtr(z) @ failed + special.log_ndtr(-z) @ (20 - failed) - (intercept**2 + slope**2) / 2e4
    weights = special.softmax(logs)
    right = [(weights * special.ndtr(intercept + slope * np.log(load))).sum() for load in (0.01, 0.1, 0.5)]
    np.testing.assert_allclose(rz.risk.failure_probability(fit, [0.01, 0.1, 0.5])["mean"], right, rtol=2e-3)
    right = (weights * special.ndtr((intercept + slope * np.log(0.1)) / np.hypot(1, 0.2 * slope))).sum()
    found = rz.risk.stress_strength({"mu": np.log(0.1), "sigma": 0.2}, fit).summary()["mean"].item()
    assert found == pytest.approx(right, rel=2e-3)


def test_ten_failures_among_twenty_thousand():
    times = np.r_[8760 * ((np.arange(10) + 0.5) / 10) ** 2, 8760]
    shape = exact(rz.models.weibull(times, [1] * 10 + [0], count=[1] * 10 + [19_990])).summary().loc["shape"]
    assert list(shape[:3]) == pytest.approx([0.53, 0.31, 0.84], abs=0.012)


def test_the_default_prior_covers_under_heavy_censoring():
    assert (abs(interval_coverage.coverage("weibull", 10_000, 0.001, 90) - 0.9) < 3 * 0.3 / 90**0.5).all()


def test_a_stated_prior_on_the_scale_means_what_it_says():
    fit = exact(rz.models.weibull([1e-9], [0], prior="shape=fixed(2), scale=lognormal(5, 1)"))
    assert list(fit.summary().loc["scale"][:3]) == pytest.approx(
        stats.lognorm(1, scale=np.exp(5)).ppf([0.5, 0.05, 0.95]), rel=2e-3
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_no_failures_give_jeffreys_bound_in_every_family(family):
    fit = rz.sample(getattr(rz.models, family)([1000] * 10, 0), seed=1)
    assert rz.risk.reliability(fit, 1000).p05.item() == pytest.approx(0.8252, abs=0.02 * 0.06)  # twice the
    # tolerance of a sampled fit's quadrature, which is a hundredth of the standard deviation


def test_no_failures_on_the_command_line(relzoo, tmp_path):
    data = "hours,failed,count\n1000,0,10\n"
    said = " ".join(relzoo("life t.csv --method exact", data=data).stdout.split())
    assert "at least 0.8252 (classical bound, binomial: 0.7411)" in said
    assert "rests on the prior" in said
    found = relzoo("life t.csv --prior shape=fixed(2) --reliability-at 500 --reliability-at 1e3 --json --out out")
    assert found["lives"]["B10"]["p05"] == pytest.approx(740.6, rel=1e-3)
    assert found["classical"]["lower_bounds"]["b10"] == pytest.approx(593.0, rel=1e-4)
    assert found["reliability"]["500"]["p05"] == pytest.approx(0.8252**0.25, rel=1e-4)
    assert found["reliability"]["1e3"]["classical_p05"] == pytest.approx(0.7411, rel=1e-4)
    assert relzoo("report out/fit.nc --json") == found
    assert "Reliability at the times asked for" in (tmp_path / "out/report.html").read_text()


def test_the_maximum_and_reliability_are_in_the_terminal(relzoo):
    said = relzoo("life generator_fans --method exact --reliability-at 8000").stdout
    assert "26,297" in said
    assert "reliability at" in said
    batch = relzoo("life carbon_fibres --by gauge_length_mm --method exact --reliability-at 2 --json")
    assert 0 < batch["fits"]["20"]["reliability"]["2"]["p50"] < 1


@pytest.mark.parametrize("method", [*METHODS, "metropolis"])
def test_weibayes_is_conjugate(fans, method):
    fit = rz.sample(rz.models.weibull(fans.hours, fans.failed, prior="shape=fixed(2)"), method=method, seed=1)
    total, row = (fans.hours**2.0).sum(), fit.summary().loc["eta"]
    assert stats.gamma(12.5, scale=1 / total).cdf(row.p50) == pytest.approx(
        0.5, abs=4 * 0.5 / np.fmin(row.ess, 1e5) ** 0.5
    )
    assert rz.inference.maximum_likelihood(fit).table.estimate["scale"] == pytest.approx((total / 12) ** 0.5)
    assert (rz.check(fit).verdict != "fail", fit.summary().loc["shape", "note"]) == (True, "fixed")


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: rz.models.gamma_poisson([1, 5, 0], 2, prior="alpha=fixed(1.5)"), "alpha"),
        (lambda: rz.models.gamma_poisson([1, 5, 0], 2, prior="beta=fixed(1.5)"), "beta"),
        (lambda: rz.models.lognormal([1, 2, 4], prior="mu=fixed(1.5)"), "mu"),
        (lambda: rz.models.gamma([1, 2, 4], prior="b10=fixed(1.5)"), "b10"),
        (lambda: rz.models.log_probit([1, 2], [1, 3], 4, prior="slope=fixed(1.5)"), "slope"),
        (lambda: rz.models.log_linear_trend([2001, 2002, 2003], [1, 3, 2], prior="sigma=fixed(1.5)"), "sigma"),
    ],
)
def test_any_parameter_can_be_fixed(tmp_path, make, name):
    fit = rz.load(exact(make()).save(tmp_path / "fit.nc"))
    assert list(fit.summary().loc[name, ["p05", "p95", "mean", "sd"]]) == [1.5, 1.5, 1.5, 0]
    assert "fixed(1.5)" in rz.report(fit, tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("prior", "message"), [("fixed(1)", "nothing to estimate"), ("fixed(0)", "is positive")])
def test_what_cannot_be_fixed(prior, message):
    with pytest.raises(rz.InputError, match=message):
        rz.models.poisson_rate(1, 1, prior=prior)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "model",
    [
        lambda: rz.models.poisson_rate(0, 1e5, prior="gamma(0.001, 0.001)"),
        lambda: rz.models.exponential([1e4] * 10, 0, prior="gamma(0.001, 0.001)"),
    ],
)
def test_the_usual_prior_of_bugs_with_no_events(model, method):
    fit = rz.sample(model(), method=method, seed=1)
    assert rz.check(fit).verdict != "fail"
    assert list(fit.summary().loc["rate", ["mean", "sd"]]) == pytest.approx([1e-8, 1e-5 * 0.001**0.5], rel=1e-3)
    assert fit.log_marginal_likelihood == (pytest.approx(-0.0184207, rel=1e-4) if method == "exact" else None)


def test_values_below_the_arithmetic_fail_where_the_data_depend_on_them():
    fit = exact(
        rz.models.gamma_poisson([0, 1, 0], [5, 6, 7], prior="alpha=gamma(0.001, 0.001), beta=gamma(0.001, 0.001)")
    )
    assert rz.check(fit)["range"].verdict == "fail"


@pytest.mark.parametrize("method", METHODS)
def test_one_inspection_gives_the_share_failed_and_the_priors_shape(method):
    model = rz.models.weibull(lower=[0, 100], upper=[100, None], count=[10, 90])
    fit = rz.sample(model, method=method, seed=1)
    assert rz.check(fit).verdict == "warn"
    assert rz.risk.reliability(fit, 100).p50.item() == pytest.approx(stats.beta(90.5, 10.5).median(), abs=3e-3)
    assert fit.summary().loc["shape", "p50"] == pytest.approx(rz.models.prior_of(model)["shape"].quantile(0.5), rel=0.1)


def test_the_exact_method_is_advised_only_where_it_works(scrams_model, monkeypatch):
    def advice():
        return rz.check(rz.sample(scrams_model, method="metropolis", draws=40, seed=1))["ess_bulk"].message

    assert "'exact'" in advice()
    monkeypatch.setattr("relzoo.inference.methods.exact.MAX_CELLS", 0)
    monkeypatch.setattr("relzoo.inference.reference.TOLERANCE", 0)
    monkeypatch.setattr("relzoo.diagnostics.computation.TOLERANCE", 0)
    assert "'exact'" not in advice()


def test_by_default_a_fragility_curve_rises():
    means = rz.risk.failure_probability(exact(rz.models.log_probit([1, 2, 3, 4, 5], [0] * 5, 10)), [0.01, 1, 5])["mean"]
    assert means.is_monotonic_increasing


@pytest.mark.parametrize("events", [[0, 0, 0, 0, 4], [4, 0, 0, 0, 0]])
def test_a_trend_with_every_event_at_one_end_has_a_likelihood_ratio(events):
    table = pd.DataFrame({"year": range(2010, 2015), "t": 2, "x": events})
    found = rz.risk.trend(table, exposure="t", counts="x", windows="all").p_values.p_likelihood_ratio.item()
    assert found == pytest.approx(stats.chi2(1).sf(2 * 4 * np.log(5)))


@pytest.mark.parametrize(
    "name",
    [
        "`gamma_poisson`, 100 units with few events",
        "`weibull`, 200 units at four readouts",
        "`log_probit`, 8 loads of 10",
    ],
)
def test_the_right_model_seldom_warns(name):
    assert false_alarms.measure(name, 20, "exact")[0]["pass"] >= 14  # a rate of 15% gives fewer 2% of the time


@pytest.mark.parametrize("name", ["A censored mixture as one Weibull", "A trend of 6% a year as one rate"])
def test_a_wrong_model_often_warns(name):
    assert false_alarms.measure(name, 20, "exact")[0]["warn"] >= 6


@pytest.mark.parametrize("line", ["rate pumps", "life generator_fans", "fragility simulated_fracture_tests"])
def test_the_models_checks_do_not_depend_on_the_seed(relzoo, line):
    first, *others = (relzoo(f"{line} --seed {seed} --json")["checks"] for seed in range(3))
    start = [check["name"] for check in first].index("input")
    assert all(checks[start:] == first[start:] for checks in others)


def test_a_normal_without_failures_does_not_take_its_bounds_from_the_default_prior():
    with pytest.raises(rz.InputError, match="state a prior on mu"):
        rz.models.normal([1000] * 20, failed=0)
    assert rz.models.normal([1000] * 20, failed=0, prior="mu=normal(1500, 500)").free_RVs
