import numpy as np
import pymc as pm
import pytest
from helpers import exact
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import relzoo as rz
from relzoo.diagnostics import gelman_rubin, predictive


def test_a_sound_fit_passes_every_check(scrams_fit):
    checks = rz.check(scrams_fit)
    assert {check.verdict for check in checks} == {"pass"}
    assert set(checks.predictive) == {"zeros", "dispersion", "maximum"}


def test_gelman_rubin_against_coda():
    i, k = np.arange(1, 201), np.arange(1, 4)[:, None]
    a = np.sin(i * k * 1.7) * (1 + k / 4) + k * 0.3
    b = np.cos(i * (k + 0.37)) + np.sin(i * k * 1.7) / 2 - k * 0.1
    assert [gelman_rubin.upper_limit(a), gelman_rubin.upper_limit(b)] == pytest.approx([1.202210205, 1.036097972])
    # coda's 1.106408819 inflates by 1 + 1/variables, where Brooks and Gelman have 1 + 1/chains.
    eigenvalue = (1.106408819**2 - 199 / 200) / (1 + 1 / 2)
    assert gelman_rubin.multivariate(np.stack([a, b], -1)) == pytest.approx(
        (199 / 200 + (1 + 1 / 3) * eigenvalue) ** 0.5
    )


def test_the_anderson_darling_limit_is_the_half_percent_point():
    rng = np.random.default_rng(1)
    samples = [(values := rng.normal(size=80)) + skew * values**2 for skew in np.linspace(0, 0.4, 60)]
    tests = [normal_ad(values) for values in samples]
    beyond = [distance * (1 + 0.75 / 80 + 2.25 / 80**2) > predictive.ANDERSON_DARLING for distance, _ in tests]
    assert beyond == [p_value < 0.005 for _, p_value in tests]
    assert 0 < sum(beyond) < len(beyond)


def test_a_stray_chain_fails(scrams_fit):
    scrams_fit.idata["posterior"]["alpha"][0] *= 2
    checks = rz.check(scrams_fit)
    assert (checks["r_hat"].verdict, checks["gelman_rubin"].verdict, checks.verdict) == ("fail", "warn", "fail")
    assert "Run more draws" in checks["r_hat"].message


def test_too_few_draws_fail(scrams_model):
    checks = rz.check(rz.sample(scrams_model, method="metropolis", draws=40, seed=1))
    assert [checks[name].verdict for name in ("ess_bulk", "ess_tail", "mcse")] == ["fail", "fail", "warn"]


@pytest.mark.slow
def test_a_funnel_diverges_and_loses_energy():
    with pm.Model() as model:
        pm.Normal("x", 0, pm.math.exp(pm.Normal("v", 0, 3)), shape=30)
    checks = rz.check(rz.sample(model, seed=1, draws=300, target_accept=0.3))
    assert (checks["divergences"].verdict, checks["energy"].verdict) == ("fail", "warn")


@pytest.mark.parametrize(("statistic", "name"), [("diverging", "divergences"), ("maxdepth_reached", "tree_depth")])
def test_one_bad_transition_warns(scrams_fit, statistic, name):
    scrams_fit.idata["sample_stats"][statistic][0, 0] = True
    assert rz.check(scrams_fit)[name].verdict == "warn"


@pytest.mark.slow
def test_a_long_thin_ridge_reaches_the_tree_depth():
    with pm.Model() as model:  # 1,024 steps cannot cross it, and it is curved, so that no rescaling widens it
        x = pm.Normal("x", shape=4, initval=np.full(4, 0.5))
        pm.Normal("y", (x**2).sum(), 1e-6, observed=1)
    fit = rz.sample(model, seed=1, draws=50, tune=100, chains=2)
    assert rz.check(fit)["tree_depth"].verdict == "warn"


def test_a_proposal_that_is_hardly_ever_accepted_warns():
    fit = rz.sample(
        rz.models.poisson_rate(10**6, 1), method="metropolis", proposal="exponential", draws=300, tune=0, seed=1
    )
    assert rz.check(fit)["acceptance"].verdict == "warn"


def test_a_model_that_fits_badly_warns_and_does_not_fail(scrams):
    checks = rz.check(rz.sample(rz.models.poisson_rate(scrams.scrams, scrams.thousand_critical_hours), seed=1))
    assert (checks.verdict, checks["posterior_predictive"].verdict) == ("warn", "warn")
    assert max(checks.predictive.values()) < 0.01


def test_an_outlier_shows_in_residuals_and_pareto_k():
    checks = rz.check(exact(rz.models.poisson_rate([5, 4, 6, 5, 3, 7, 5, 4, 6, 90], 1, units=list("abcdefghij"))))
    assert checks["residuals"].verdict == checks["pareto_k"].verdict == "warn"
    assert checks["pareto_k"].message.endswith("j.")


def test_a_heavy_upper_tail_of_stress_warns():
    scores = stats.norm.ppf((np.arange(500) + 0.5) / 500)
    fine, heavy = (rz.check(exact(rz.models.lognormal(np.exp(scores + extra * (scores > 2))))) for extra in (0, 1.5))
    assert (fine["upper_tail"].verdict, heavy["upper_tail"].verdict) == ("pass", "warn")


def test_a_prior_at_odds_with_the_data_warns(conductors):
    assert (
        "conflict" in rz.check(exact(rz.models.weibull(conductors, prior="vidakovic(15)")))["prior_sensitivity"].message
    )


@pytest.mark.parametrize("scheme", ["right", "inspections", "once", "entry"])
def test_predictive_checks_respect_the_censoring(scheme):
    rng = np.random.default_rng(1)
    times, stop = rng.weibull(2, 2000), rng.choice([0.3, 0.6, 0.9], 2000)
    failed, entry = times <= stop, np.minimum(stop, rng.random(2000)) / 2
    data = {
        "right": {"times": np.minimum(times, stop), "failed": failed},
        "inspections": {
            "lower": np.minimum(times // 0.3 * 0.3, stop),
            "upper": np.where(failed, times // 0.3 * 0.3 + 0.3, np.nan),
        },
        "once": {"lower": np.where(failed, 0, stop), "upper": np.where(failed, stop, np.nan)},
        "entry": {
            "times": np.minimum(times, stop)[times > entry],
            "failed": failed[times > entry],
            "entry": entry[times > entry],
        },
    }[scheme]
    right, wrong = (rz.check(exact(family(**data))) for family in (rz.models.weibull, rz.models.exponential))
    assert right["posterior_predictive"].verdict == right["residuals"].verdict == "pass"
    assert 0.2 < right.predictive["number of failures"] < 0.8
    assert wrong.verdict == "warn"


def test_a_heavy_tail_withholds_the_mean():
    with pm.Model() as model:
        rz.models.BetaPrime("x", 2, 0.8)
    row = rz.sample(model, method="metropolis", draws=2000, seed=1).summary().loc["x"]
    assert np.isnan([row["mean"], row["sd"]]).all()
    assert "withheld" in row.note
