import mpmath as mp
import numpy as np
import pytest
from helpers import exact
from scipy import integrate, stats

import relzoo as rz

STRENGTH = {"intercept": 9.2734, "slope": 6.6602}


@pytest.fixture(scope="module")
def strength():
    tests = rz.datasets.load("simulated_fracture_tests")
    return exact(rz.models.log_probit(tests.ecr, tests.fractured))


def stress(factor=1):
    return exact(rz.models.lognormal(rz.datasets.load("simulated_ecr_stress").ecr * factor))


def pinned(family, **values):
    """A fit whose parameters the prior all but fixes."""
    return exact(
        getattr(rz.models, family)(
            [1e-9], [0], prior={name: rz.priors.lognormal(np.log(v), 1e-7) for name, v in values.items()}
        )
    )


def test_the_closed_form_holds_to_1e_300():
    result = rz.risk.stress_strength({"mu": -13.8, "sigma": 0.3}, STRENGTH)
    expected = float(mp.ncdf((9.2734 - 13.8 * 6.6602) / mp.sqrt(1 + (6.6602 * 0.3) ** 2)))
    assert 1e-300 < expected < 1e-298
    assert result.summary().p50.item() == pytest.approx(expected, rel=1e-10, abs=0)
    assert result.trapezoid().value == pytest.approx(expected, rel=1e-6, abs=0)
    beyond = rz.risk.stress_strength({"mu": -30, "sigma": 0.3}, STRENGTH).summary().iloc[0]
    assert np.isnan(beyond.p50)
    assert "below 1e-300" in beyond.note


def test_all_four_methods_agree_within_their_errors(strength):
    table = rz.risk.stress_strength(stress(), strength).methods()
    for _, row in table.iloc[1:4].iterrows():
        assert abs(row.value - table.value.iloc[0]) < 4 * np.hypot(row.error, table.error.iloc[0])
    assert table.value.iloc[4:].is_monotonic_increasing


def test_rare_events_by_importance_sampling_and_plain_monte_carlo():
    result = rz.risk.stress_strength({"mu": -3.4045, "sigma": 0.3}, STRENGTH)
    expected, found, plain = result.summary().p50.item(), result.importance_sampling(10**6), result.monte_carlo(10**5)
    assert expected == pytest.approx(1e-9, rel=0.01)
    assert abs(found.value - expected) < 4 * found.error < 0.04 * expected
    assert np.isnan(plain.value)
    assert plain.upper_bound == pytest.approx(1 - 0.05**1e-5)


def test_an_upper_limit_and_a_confidence_level_against_scipy():
    result, density = (
        rz.risk.stress_strength({"mu": -1.5, "sigma": 0.6}, STRENGTH),
        stats.lognorm(0.6, scale=np.exp(-1.5)).pdf,
    )
    expected = integrate.quad(lambda x: density(x) * stats.norm.cdf(9.2734 + 6.6602 * np.log(x)), 0, 0.3)[0]
    for found in (result.trapezoid(upper=0.3), result.at_confidence(0.9, upper=0.3)):
        assert abs(found.value - expected) < found.error < 1e-3


@pytest.mark.parametrize(("shape", "scale"), [(3, 4), (40, 2.5), (1.2, 1e6)])
@pytest.mark.slow
def test_any_families_by_quadrature(shape, scale):
    result = rz.risk.stress_strength(pinned("gamma", shape=6, rate=5), pinned("weibull", shape=shape, scale=scale))
    expected = integrate.quad(
        lambda x: stats.gamma(6, scale=0.2).pdf(x) * stats.weibull_min(shape, scale=scale).cdf(x),
        0,
        20,
        points=[2.5],
        epsabs=0,
    )[0]
    assert result.summary().p50.item() == pytest.approx(expected, rel=1e-5)
    assert result.trapezoid().value == pytest.approx(expected, rel=1e-5)
    weighted, plain = result.importance_sampling(10**5), result.monte_carlo(10**5)
    assert abs(weighted.value - expected) < 4 * weighted.error < 0.1 * expected
    assert abs(plain.value - expected) < 4 * plain.error or expected < plain.upper_bound


@pytest.mark.slow
def test_fits_from_one_seed_are_paired_independently():
    fit = rz.sample(rz.models.lognormal([1, 2, 3, 5]), seed=1)
    summary = rz.risk.stress_strength(fit, fit).summary().iloc[0]
    assert summary.p05 < 0.3 < 0.7 < summary.p95


def test_warnings_and_the_spread(strength):
    assert rz.risk.stress_strength(stress(), strength).warnings == {}
    assert set(rz.risk.stress_strength(stress(0.1), strength).warnings) == {"extrapolation", "dominated_mean"}
    for factor in (100, 0.01):
        assert rz.check(rz.risk.stress_strength(stress(factor), strength))["units"].verdict == "warn"
    assert rz.risk.stress_strength({"mu": -2, "sigma": 0.3}, strength).spread().tolist() == pytest.approx(
        [0, 1, 0], abs=1e-9
    )


def test_the_curve_and_its_inverse(strength):
    load = rz.risk.load_at(strength, 0.05).p50.item()
    assert rz.risk.failure_probability(strength, [0, load]).p50.tolist() == pytest.approx(
        [0, 0.05], abs=1e-4
    )  # neighbouring draws


def test_wilks():
    assert rz.risk.wilks_confidence(59) == pytest.approx(1 - 0.95**59)
    assert rz.risk.wilks_confidence(100, 3, coverage=0.9) == pytest.approx(stats.binom(100, 0.1).sf(2))
    assert rz.risk.wilks_order(58) == 0
    found = rz.risk.tolerance_limit(np.arange(1, 94), limit=92)
    assert (found.value, found.order, found.acceptable) == (92, 2, True)
    with pytest.raises(rz.InputError, match="needs 59 runs"):
        rz.risk.tolerance_limit(np.arange(58))


def test_the_resampling_study_against_theory():
    sample = stats.lognorm(0.3).ppf((np.arange(100_000) + 0.5) / 100_000)
    table = rz.risk.resampling_study(sample, repeats=20_000)
    maximum = integrate.quad(lambda z: np.exp(0.3 * z) * 59 * stats.norm.pdf(z) * stats.norm.cdf(z) ** 58, -2, 8)[0]
    factor = stats.t(57).ppf(0.95) * (60 / 59 * 58 / 57) ** 0.5
    proposed = np.exp(0.09 / 118) * stats.chi(58).expect(lambda s: np.exp(factor * 0.3 * s / 58**0.5), lb=0, ub=20)
    assert (abs(table.average - [proposed, maximum]) < 4 * table.sd / 20_000**0.5).all()


def test_ecr_converts_back():
    there = rz.risk.convert_ecr([0.1, 0.15], 1400, to="cathcart-pawel")
    assert rz.risk.convert_ecr(there, 1400, to="baker-just") == pytest.approx([0.1, 0.15])
