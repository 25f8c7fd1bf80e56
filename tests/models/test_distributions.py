import mpmath as mp
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from helpers import FAMILIES
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import relzoo as rz
from relzoo.core.numerics.evaluate import numeric
from relzoo.core.numerics.incomplete_gamma import LogGammaTail
from relzoo.core.numerics.mixtures import GammaMixture, condense
from relzoo.core.registry import model_named

shapes = st.floats(-1.5, 4).map(np.exp)


def run(graph):
    return graph.eval(mode="FAST_COMPILE")


@pytest.mark.parametrize(
    ("name", "frozen"),
    [
        ("exponential", stats.expon()),
        ("weibull", stats.weibull_min(2.5)),
        ("gamma", stats.gamma(2.5)),
        ("lognormal", stats.lognorm(2.5)),
    ],
)
def test_families_against_scipy(name, frozen):
    family, times = model_named(name)({}), np.array([1e-4, 0.3, 1, 4])
    p = dict.fromkeys(family.shapes, np.array([2.5])) | {"log_scale": np.zeros(1)}
    np.testing.assert_allclose(
        family.at_times("log_density", p, times) - np.log(times), frozen.logpdf(times), rtol=1e-12, atol=1e-14
    )
    np.testing.assert_allclose(family.at_times("log_cdf", p, times), np.log1p(-frozen.sf(times)), rtol=1e-5)
    np.testing.assert_allclose(family.at_times("log_survival", p, times), frozen.logsf(times), rtol=1e-5)
    np.testing.assert_allclose(family.life(p, np.log([0.9, 1e-9])), frozen.isf([0.9, 1e-9]), rtol=1e-10)
    np.testing.assert_allclose(np.exp(family.log_mean(p)), frozen.mean())


@pytest.mark.parametrize("name", FAMILIES)
@given(first=shapes, second=shapes, log_survival=st.floats(-25, 5).map(lambda value: -np.exp(value)))
def test_identities(name, first, second, log_survival):
    family = model_named(name)
    p = dict(zip(family.shapes, (first, second)))
    y = numeric(family.distribution.quantile, log_survival, p)
    assert numeric(family.distribution.log_survival, y, p) == pytest.approx(log_survival, rel=1e-7)
    assert numeric(family.distribution.log_cdf, y, p) == pytest.approx(
        float(mp.log(-mp.expm1(log_survival))), rel=1e-7, abs=1e-14
    )
    slope = np.diff(numeric(family.distribution.log_survival, y + np.array([-1e-6, 1e-6]), p)).item() / 2e-6
    assert -slope == pytest.approx(np.exp(numeric(family.distribution.log_density, y, p) - log_survival), rel=1e-4)


@pytest.mark.parametrize(("a", "x"), [(0.05, 1e-200), (0.5, 3), (2, 50), (2, 5000), (300, 1), (1e5, 1e5), (1e4, 2e4)])
@pytest.mark.parametrize("upper", [0.0, 1.0])
def test_log_incomplete_gamma_against_mpmath(a, x, upper):
    with mp.workdps(60):
        below = x < a
        smaller = mp.gammainc(a, *((0, x) if below else (x, mp.inf)), regularized=True)
        expected = float(mp.log1p(-smaller) if below == bool(upper) else mp.log(smaller))
    arguments = a, np.log(x), upper
    assert LogGammaTail().impl(*arguments) == pytest.approx(expected, rel=1e-8, abs=1e-300)
    assert LogGammaTail().on_arrays(*map(np.atleast_1d, arguments)) == pytest.approx(expected, rel=1e-8, abs=1e-300)


def test_beta_prime_against_scipy():
    ours, frozen, x = rz.models.BetaPrime.dist(2, 5), stats.betaprime(2, 5), np.array([0.01, 0.5, 30])
    for function, expected in ((pm.logp, frozen.logpdf), (pm.logcdf, frozen.logcdf), (pm.logccdf, frozen.logsf)):
        np.testing.assert_allclose(run(function(ours, x)), expected(x), rtol=1e-6)
    np.testing.assert_allclose(run(pm.icdf(ours, frozen.cdf(x))), x, rtol=1e-6)
    assert stats.kstest(pm.draw(rz.models.BetaPrime.dist(2, 5, size=2000), random_seed=1), frozen.cdf).pvalue > 0.001


def ieep_survival(x, alpha=3, beta=2, lam=4):
    return np.expm1(-lam * (1 - np.exp(-beta / x)) ** alpha) / np.expm1(-lam)


def test_ieep_is_a_full_distribution():
    ours = rz.models.IEEP.dist(3, 2, 4)
    assert ieep_survival(run(pm.icdf(ours, 0.25))) == pytest.approx(0.75)
    draws = pm.draw(rz.models.IEEP.dist(3, 2, 4, size=2000), random_seed=1)
    assert stats.kstest(draws, lambda x: 1 - ieep_survival(x)).pvalue > 0.001
    slope = np.diff(np.log(ieep_survival(np.array([1 - 1e-6, 1 + 1e-6])))).item() / 2e-6
    assert run(rz.models.IEEP.hazard(1, 3, 2, 4)) == pytest.approx(-slope)
    assert run(pt.stack([pm.logp(ours, -1.0), pm.logcdf(ours, 0.0), pm.logccdf(ours, 0.0)])).tolist() == [
        -np.inf,
        -np.inf,
        0,
    ]
    with pm.Model() as model:
        rz.models.IEEP("x", 3, 2, [4, 4])
    assert ieep_survival(np.exp(model.initial_point()["x_log__"])) == pytest.approx([0.5, 0.5])


def test_the_ieep_mean_is_infinite_up_to_alpha_one():
    p = {"alpha": np.array([0.8, 1, 1.2, 3]), "lam": np.full(4, 4.0), "log_scale": np.zeros(4)}
    finite = [
        integrate.quad(
            lambda y, a=a: np.exp(y) * float(mp.expm1(-4 * (-mp.expm1(-mp.exp(-y))) ** a) / mp.expm1(-4)),
            -30,
            200,
            limit=200,
        )[0]
        for a in (1.2, 3)
    ]
    np.testing.assert_allclose(np.exp(model_named("ieep").log_mean(p)), [np.inf, np.inf, *finite], rtol=1e-6)


def test_gamma_mixtures_and_their_condensed_form():
    rng = np.random.default_rng(1)
    alpha, mean = rng.lognormal(-0.4, 0.4, 20_000), rng.lognormal(0, 0.4, 20_000)
    few_alpha, few_mean = condense(alpha, mean, 40)  # as for a fleet of ten, whose posterior is this broad
    for probability in (0.05, 0.5, 0.95):
        full = GammaMixture(alpha[None], (alpha / mean)[None] + 1).quantile(probability)
        assert stats.gamma(alpha, scale=1 / (alpha / mean + 1)).cdf(full).mean() == pytest.approx(probability, abs=1e-9)
        few = GammaMixture(few_alpha[None], (few_alpha / few_mean)[None] + 1).quantile(probability)
        assert few == pytest.approx(full, rel=0.01)
