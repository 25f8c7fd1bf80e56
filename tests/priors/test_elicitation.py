"""Priors in an engineer's terms."""

import numpy as np
import pymc as pm
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz

FAMILIES = [
    "normal",
    "lognormal",
    "logit_normal",
    "uniform",
    "loguniform",
    "gamma",
    "inverse_gamma",
    "beta",
    "beta_prime",
]


@pytest.mark.parametrize("family", FAMILIES)
def test_any_two_percentiles_are_met(family):
    rng = np.random.default_rng(1)
    for _ in range(10):
        levels, values = rng.uniform([0.01, 0.6], [0.4, 0.99]), np.cumprod(rng.uniform([1e-4, 1.2], [0.02, 20]))
        assert rz.priors.elicit(family, dict(zip(levels, values))).quantile(levels) == pytest.approx(values, rel=1e-6)
    assert rz.priors.parse(f"{family}(p10=0.1, p975=0.4)") == rz.priors.elicit(family, {0.1: 0.1, 0.975: 0.4})


def test_an_elicited_gamma_against_scipy():
    low, high = stats.gamma(3, scale=2).ppf([0.25, 0.8])
    assert rz.priors.elicit(rz.priors.gamma, {0.8: high, 0.25: low}).parameters == pytest.approx((3, 0.5))
    assert rz.priors.parse("exponential(p90=10)").cdf(10) == pytest.approx(0.9)


@pytest.mark.parametrize(
    "given", [("gamma", {0.1: 2}), ("gamma", {0.1: 5, 0.9: 2}), ("beta", {0.1: 0.5, 0.9: 2}), ("gamma", {10: 1, 90: 2})]
)
def test_percentiles_that_settle_nothing_are_refused(given):
    with pytest.raises(rz.InputError):
        rz.priors.elicit(*given)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("normal(-3, 2)", -3),
        ("gamma(0.1, 4)", 0.025),
        ("lognormal(-7, 2)", np.exp(-5)),
        ("beta(0.5, 300)", 0.5 / 300.5),
        ("beta_prime(2, 3)", 1),
        ("beta_prime(2, 1)", np.inf),
        ("mixture([beta(1, 999), beta(30, 70)], weights=[3, 1])", 0.07575),
        ("scipy(weibull_min, 2, 0, 3)", stats.weibull_min(2, 0, 3).mean()),
    ],
)
def test_a_prior_has_a_mean_and_a_plot(text, mean):
    assert rz.priors.parse(text).mean == pytest.approx(mean, rel=1e-5)
    assert rz.priors.parse(text).plot().axes


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "exponential"])
def test_a_prior_on_a_reliability_or_the_mean_life_means_what_it_says(family, tmp_path):
    factory = getattr(rz.models, family)
    fit = exact(factory([1e-9], [0], prior="reliability(1000)=beta(18, 2), " + SHAPES[family]))
    row = rz.load(fit.save(tmp_path / "fit.nc")).reliability(1000).iloc[0]
    assert [row["p05"], row["p95"], row["mean"]] == pytest.approx([*stats.beta.ppf([0.05, 0.95], 18, 2), 0.9], rel=2e-3)
    row = exact(factory([1e-9], [0], prior="mean_life=lognormal(p05=100, p95=900), " + SHAPES[family])).mean_life()
    assert [row["p05"], row["p95"]] == pytest.approx([100, 900], rel=5e-3)


SHAPES = {"weibull": "shape=uniform(1, 4)", "gamma": "shape=uniform(1, 4)", "lognormal": "sigma=uniform(0.3, 1)"}
SHAPES["exponential"] = ""


def test_a_prior_on_a_reliability_under_nuts_and_in_a_report(fans, tmp_path):
    model = rz.models.weibull(fans.hours, fans.failed, prior={"reliability(8000)": "beta(8, 2)"})
    fit = rz.sample(model, seed=1)
    assert fit.reliability(8000)["mean"].item() == pytest.approx(
        exact(model).reliability(8000)["mean"].item(), abs=0.005
    )
    assert "reliability(8000)" in fit.report(tmp_path / "report.html").read_text()
    with pytest.raises(rz.InputError, match="reliability"):
        rz.models.weibull(fans.hours, fans.failed, prior="reliability(8000)=normal(0.9, 0.1)")


def test_priors_are_compared_on_questions_by_name():
    model, priors = rz.models.exponential([1, 2, 6], [1, 1, 0]), ["gamma(2, 1)", "gamma(5, 11)"]
    found = rz.compare_priors(model, priors, quantity=["reliability(2)", "mean_life", "rate"], seed=1).quantities
    rates = stats.gamma.ppf(0.5, [4, 7], scale=[1 / 10, 1 / 20])
    assert found["p50"].tolist() == pytest.approx([*np.exp(-2 * rates), *1 / rates, *rates], rel=1e-3)
    with pytest.raises(rz.InputError, match=r"b_life\(\.\.\.\)"):
        rz.compare_priors(model, priors, quantity="relability(2)")


def test_an_industry_rate_keeps_its_unit():
    preset = rz.priors.industry("MDP-FTR-NR")
    shape, rate = preset["rate"].parameters
    for prior in (preset["rate"], {"rate": preset}, rz.priors.mixture([preset, preset["rate"]])):
        fit = exact(rz.models.poisson_rate(0, 10, exposure_unit="year", prior=prior))
        assert fit.summary().loc["rate", "mean"] == pytest.approx(shape / (rate / 8760 + 10), rel=1e-3)
    with pytest.raises(rz.InputError, match="per hour"):
        rz.models.poisson_rate(0, 10, prior=preset["rate"])


def test_pymc_text_has_pymcs_meaning_and_reads_back(tmp_path):
    assert rz.priors.parse("pymc(Gamma, 2, 300)").parameters == pytest.approx((2, 300))
    assert rz.priors.parse("pymc(Exponential, 4)").quantile(0.5) == pytest.approx(np.log(2) / 4, rel=1e-4)
    for given in (pm.TruncatedNormal.dist(1e-3, 5e-4, lower=0), pm.Exponential.dist(400)):
        fit = exact(rz.models.poisson_rate(1, 900, prior=given))
        assert rz.load(fit.save(tmp_path / "fit.nc")).prior == fit.prior


def test_the_prior_predictive_plot_shows_suspensions_by_kaplan_meier(fans):
    figure = rz.plots.prior_predictive(rz.models.weibull(fans.hours, fans.failed, prior="b10=lognormal(8, 1)"))
    assert figure.axes[0].lines[-1].get_ydata().max() == pytest.approx(0.293, abs=5e-4)
