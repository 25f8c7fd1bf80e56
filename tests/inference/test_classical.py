import mpmath as mp
import numpy as np
import pytest
from helpers import exact
from scipy import integrate, optimize, special, stats

import relzoo as rz
from benchmarks.evidence.rates import SAMPLES
from relzoo.models.counts.families import POISSON
from relzoo.models.lifetimes.nonparametric import survival_curve
from relzoo.models.rates import classical as rate_estimators
from relzoo.models.rates.gap.conditionals import series_coefficients
from relzoo.spec.recognising import describe

nan = np.nan
INTERVALS = {"lower": [nan, 1, 2, 2, 3, 4, 5], "upper": [2, 3, 2, 5, nan, 6, nan]}


def test_an_interval_censored_weibull_against_survreg():
    found = rz.inference.maximum_likelihood(rz.models.weibull(**INTERVALS))
    assert [*found.table.estimate[:2], found.log_likelihood] == pytest.approx(
        [1.92138493, 4.02061113, -8.16157107], rel=1e-7
    )
    assert found.bic == pytest.approx(2 * 8.16157107 + 2 * np.log(7))


def test_profile_limits_against_a_direct_search(fans):
    found = rz.inference.maximum_likelihood(rz.models.weibull(fans.hours, fans.failed), level=0.95)

    def log_likelihood(shape, scale):
        frozen = stats.weibull_min(shape, scale=scale)
        return np.where(fans.failed, frozen.logpdf(fans.hours), frozen.logsf(fans.hours)).sum()

    for scale in found.table.loc["scale", ["lower", "upper"]]:
        best = optimize.minimize_scalar(lambda shape, scale=scale: -log_likelihood(shape, scale), bounds=(0.1, 5))
        assert 2 * (found.log_likelihood + best.fun) == pytest.approx(stats.chi2(1).ppf(0.95), rel=1e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda: rz.models.weibull([1, 2], [0, 0]),
        lambda: rz.models.weibull([3, 3, 3]),
        lambda: rz.models.weibull([1, 2, 3], [0, 0, 1]),
        lambda: rz.models.gamma([3, 3, 3]),
        lambda: rz.models.lognormal([3, 3, 3]),
        lambda: rz.models.lognormal(lower=[1, 2], upper=[3, 4]),
        lambda: rz.models.exponential(lower=[0, 0], upper=[1, 2]),
        lambda: rz.models.log_probit([1, 2, 2, 3], [0, 0, 1, 1]),
        lambda: rz.models.gamma_poisson([5, 5, 4, 6], 1),
        lambda: rz.models.poisson_trend([1, 2, 3], [0, 0, 4], 1),
    ],
)
def test_no_finite_maximum_is_said(make):
    found = rz.inference.maximum_likelihood(make())
    assert not found.exists
    assert found.table.isna().all(axis=None)
    assert "No finite maximum" in repr(found)


def test_nonparametric_curves_against_survfit():
    late = rz.models.weibull([2, 3, 4, 5, 6, 7], [1, 0, 1, 1, 0, 1], entry=[0, 0, 1, 2, 0, 3], count=[2, 1, 3, 1, 2, 1])
    assert survival_curve(describe(late).likelihood.grouping[0]).survival == pytest.approx(
        [0.75, 0.42857143, 0.32142857, 0]
    )
    steps = survival_curve(describe(rz.models.weibull(**INTERVALS)).likelihood.grouping[0])
    survival = [steps.survival[steps.end <= time][-1] for time in (2, 5, 6)]
    assert (steps.name, survival) == ("Turnbull", pytest.approx([0.5715, 0.2858, 0], abs=1e-3))  # R stops at about 1e-3


def test_turnbull_with_late_entry_is_kaplan_meier_for_narrow_intervals():
    lower, upper = np.array([2, 3, 4, 5.5, 6, 7]), np.array([2, nan, 4, 5.5, nan, 7])
    models = [rz.models.weibull(lower=lower, upper=upper + width, entry=[0, 0, 1, 2.5, 0, 3.5]) for width in (0, 1e-3)]
    first, second = (survival_curve(describe(model).likelihood.grouping[0]).survival for model in models)
    np.testing.assert_allclose(second, first, atol=1e-6)


def test_the_laplace_test_on_a_worked_example():
    gaps = [10, 8, 5, 4, 2, 1]  # failures at 10, 18, 23, 27 and 29 in 30
    found = rz.inference.laplace_test(gaps)
    assert found.statistic == pytest.approx((21.4 - 15) / (30 * (1 / 60) ** 0.5))
    assert found.p_value == pytest.approx(2 * stats.norm.sf(found.statistic))
    assert rz.inference.interval_rates(gaps, intervals=2).rate.tolist() == pytest.approx([1 / 15, 5 / 15])


@pytest.mark.parametrize(
    ("events", "exposure", "note", "has_alpha"),
    [
        ([0, 0, 0, 2], [0.84, 1.26, 1.68, 2.1], "J22 is negative", True),
        ([5, 5, 4, 6], 1, "infinite alpha", False),
        ([0, 0], 1, "no events", False),
        ([0] * 9 + [40], 1, "alpha below 0.3", True),
    ],
)
def test_empirical_bayes_says_when_it_fails(events, exposure, note, has_alpha):
    found = rz.inference.empirical_bayes(events, exposure)
    assert note in found.note
    assert np.isfinite(found.alpha) == has_alpha
    table = rz.risk.compare_estimators(exact(rz.models.gamma_poisson(events, exposure)))
    assert note in table.loc["empirical_bayes", "note"]
    assert table.loc[["posterior", "jeffreys", "confidence_interval"], "p95"].notna().all()


def test_matching_estimators_recover_a_known_gamma():
    rng = np.random.default_rng(1)
    exposure = rng.uniform(1, 9, 200_000)
    found = rate_estimators.moment_matching(rng.poisson(rng.gamma(2, 1 / 3, exposure.size) * exposure), exposure)
    assert (found.alpha, found.beta) == pytest.approx((2, 3), rel=0.03)
    rates = stats.gamma(2, scale=1 / 3).ppf((np.arange(2000) + 0.5) / 2000)
    for estimator in (rate_estimators.quantile_matching, rate_estimators.raw_moment_matching):
        found = estimator(rates, np.ones(2000))
        assert (found.alpha, found.beta) == pytest.approx((2, 3), rel=0.01)


def test_poolability_by_chi_square_and_by_simulation():
    assert rz.inference.poolability([20, 40], [1, 1]).p_value == pytest.approx(stats.chisquare([20, 40]).pvalue)
    small, expected = rz.inference.poolability([0, 4], [1, 1]), 2 / 16
    assert abs(small.p_value - expected) < 4 * (expected * (1 - expected) / small.simulations) ** 0.5


def test_the_bound_on_poolability_has_the_statistic_s_true_variance():
    rng = np.random.default_rng(1)
    shares = rng.dirichlet(np.full(6, 5))
    expected = 10 * shares
    statistics = ((rng.multinomial(10, shares, 400_000) - expected) ** 2 / expected).sum(axis=1)
    assert POISSON.pearson_moments(expected.sum(), expected) == pytest.approx(
        (statistics.mean(), statistics.var()), rel=0.02
    )


def test_a_large_fleet_is_simulated_only_if_the_bound_leaves_doubt():
    rng = np.random.default_rng(1)
    unlike, alike = (rng.poisson(means, 10_001) for means in (rng.gamma(1, 0.5, 10_001), 0.5))
    bounded, simulated = (rz.inference.poolability(events, np.ones(10_001)) for events in (unlike, alike))
    assert (bounded.is_bound, bounded.simulations, simulated.is_bound, simulated.simulations) == (True, 0, False, 200)
    assert "by Cantelli's inequality. The units do not share one rate" in bounded.sentence("rate")


def test_series_coefficients_are_stirling_numbers():
    assert series_coefficients(30, 40)[::20] == [mp.stirling2(30 + k, 30, exact=True) for k in (0, 20, 40)]


def test_gap_mom_holds_the_digits_asked_for():
    low, high = (rz.inference.gap_mom(SAMPLES["A"], digits=digits, terms=600) for digits in (40, 70))
    with mp.workdps(80):
        assert abs(low.exact.var_beta / high.exact.var_beta - 1) < 1e-40
        assert abs(low.series.var_beta / high.exact.var_beta - 1) < 1e-40


def test_gap_mom_density_covariance_and_warning():
    found = rz.inference.gap_mom(SAMPLES["A"], terms=5)
    assert "too small" in found.warnings[0]
    mean = integrate.quad(lambda alpha: alpha * found.density(alpha), 0, np.inf)[0]
    assert mean == pytest.approx(0.492812599283, rel=1e-7)
    assert float(found.exact.covariance) == pytest.approx(100 * 0.0746821504177 / 18)  # as E[beta | alpha] is linear


@pytest.mark.parametrize("exposure", [[0.5, 2, 7, 1], [3, 3, 3, 3]])
@pytest.mark.slow
def test_gap_mom_with_other_exposures_against_a_grid(exposure):
    events, grid = np.array([0, 5, 2, 1]), np.exp(np.arange(-14, 12, 0.1))
    alpha, beta = grid[:, None, None], grid[None, :, None]
    logs = stats.nbinom(alpha, beta / (beta + exposure)).logpmf(events).sum(axis=-1, keepdims=True)
    weights = special.softmax(
        logs + stats.betaprime(2, 5).logpdf(alpha) + stats.betaprime(2, 3).logpdf(beta) + np.log(alpha * beta)
    )
    found = rz.inference.gap_mom(events, exposure, digits=10)
    means = [(weights * values).sum() for values in (alpha, beta, beta**2)]
    assert [float(found.exact.mean_alpha), float(found.exact.mean_beta), float(found.exact.var_beta)] == pytest.approx(
        [*means[:2], means[2] - means[1] ** 2], rel=1e-8
    )
    assert (
        (found.series is None)
        == any("assumes equal exposures" in each for each in found.warnings)
        == (np.ptp(exposure) > 0)
    )


def test_the_series_takes_a_common_exposure_with_the_prior_in_the_users_unit():
    events = [0] * 12 + [1, 1, 2]
    found = rz.inference.gap_mom(events, 5, terms=50, digits=6)
    summary = rz.sample(rz.models.gamma_poisson(events, 5, prior="ewing_kunz(1, 7, 2, 3)"), method="exact").summary()
    means = [float(found.series.mean_alpha), float(found.series.mean_beta)]
    assert means == pytest.approx(summary["mean"][["alpha", "beta"]].tolist(), rel=1e-3)
    assert found.convergence.error["m = 5"] > 10 * found.convergence.error["m = 50"]


def test_the_table_of_hyper_priors_names_improper_rows():
    table = rz.inference.gap_mom_table([0] * 20)
    assert table.note.str.contains("improper").tolist() == [False, False, True, False, False, True]
    assert table.loc["ewing_kunz(0, 0, 2, 3)", "var_alpha"] == np.inf
