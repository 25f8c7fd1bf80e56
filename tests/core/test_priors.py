import pickle

import numpy as np
import preliz
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import relzoo as rz
from relzoo import priors
from relzoo.inference.accelerator.graph import log_prior
from relzoo.priors.text import as_prior

KINDS = [
    (priors.gamma(2.5, 3), stats.gamma(2.5, scale=1 / 3)),
    (priors.exponential(3), stats.expon(scale=1 / 3)),
    (priors.lognormal(-1, 2), stats.lognorm(2, scale=np.exp(-1))),
    (priors.normal(-1, 2), stats.norm(-1, 2)),
    (priors.half_normal(2), stats.halfnorm(0, 2)),
    (priors.uniform(1, 4), stats.uniform(1, 3)),
    (priors.beta_prime(2, 5), stats.betaprime(2, 5)),
]
LEVELS = np.array([0.001, 0.3, 0.95])


@pytest.mark.parametrize(("prior", "frozen"), KINDS)
def test_against_scipy(prior, frozen):
    np.testing.assert_allclose(prior.quantile(LEVELS), frozen.ppf(LEVELS), rtol=1e-10)
    np.testing.assert_allclose(log_prior(prior, frozen.ppf(LEVELS)), frozen.logpdf(frozen.ppf(LEVELS)), rtol=1e-10)


def test_the_bounded_lognormal_against_scipy():
    prior, logs = priors.bounded_lognormal(1, 2, np.exp(-1), np.exp(2)), stats.truncnorm(-1, 0.5, 1, 2)
    at = logs.ppf(LEVELS)
    np.testing.assert_allclose(prior.quantile(LEVELS), np.exp(at))
    np.testing.assert_allclose(log_prior(prior, np.exp(at)), logs.logpdf(at) - at)


@pytest.mark.parametrize("make", [priors.gamma, priors.lognormal, priors.normal])
def test_stated_by_percentiles(make):
    np.testing.assert_allclose(make(p05=1e-4, p95=3e-2).quantile([0.05, 0.95]), [1e-4, 3e-2], rtol=1e-9)


def test_stated_by_mean_and_error_factor():
    gamma, lognormal = (make(mean=1e-3, error_factor=5) for make in (priors.gamma, priors.lognormal))
    assert gamma.shape / gamma.rate == pytest.approx(1e-3)
    assert np.exp(lognormal.mu + lognormal.sigma**2 / 2) == pytest.approx(1e-3)
    for prior in (gamma, lognormal):
        assert prior.quantile(0.95) / prior.quantile(0.5) == pytest.approx(5)


def test_priors_are_values():
    preset = priors.ewing_kunz(0, 0, 1, -1)
    assert len({priors.gamma(1, 2), priors.parse("Gamma(shape=1, rate=2.0)"), priors.gamma(2, 1)}) == 2
    assert pickle.loads(pickle.dumps(preset)) == preset == priors.parse(str(preset))
    assert not preset["alpha"].proper
    with pytest.raises(AttributeError):
        priors.gamma(1, 2).shape = 3
    with pytest.raises(TypeError):
        preset["alpha"] = priors.gamma(1, 2)


@given(
    st.floats(1e-300, 1e300),
    st.floats(1e-300, 1e300),
    st.sampled_from([priors.gamma, priors.lognormal, priors.beta_prime]),
)
def test_the_text_form_reads_back(first, second, make):
    both = priors.PriorSet({"b0.1": make(first, second), "shape": make(second, first)})
    assert priors.parse(str(both)) == both


@given(
    st.lists(
        st.sampled_from(["gamma", "vidakovic", "a", "=", "(", ")", ",", " ", "1", "-", "e9", ".", "mean"]), max_size=10
    )
)
def test_any_text_gives_a_prior_or_an_input_error(parts):
    try:
        outcome = isinstance(priors.parse("".join(parts)), priors.Prior | priors.PriorSet)
    except rz.InputError as error:
        outcome = bool(str(error))
    assert outcome


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "gamma(1+1, 2)",
        "gamma(1)",
        "gamma(0,5, 2)",
        "gamma(-1, 2)",
        "gamma(1e999, 2)",
        "gamma(1, scale=2)",
        "uniform(2, 1)",
        "lognormal(mean=1, error_factor=0.5)",
        "a=gamma(1, 1), a=gamma(1, 2)",
        "vidakovic(3), shape=gamma(1, 1)",
        "cauchy(0, 1)",
    ],
)
def test_bad_text_is_refused(text):
    with pytest.raises(rz.InputError):
        priors.parse(text)


@pytest.mark.slow
def test_preliz_distributions():
    assert as_prior(preliz.Gamma(mu=2, sigma=1)) == priors.gamma(4, 2)
    assert as_prior({"x": preliz.Exponential(scale=4)})["x"] == priors.exponential(0.25)
    assert as_prior(preliz.InverseGamma(mu=2, sigma=1)).quantile(0.5) == pytest.approx(
        preliz.InverseGamma(6, 10).median()
    )
    with pytest.raises(rz.InputError, match="no continuous distribution"):
        as_prior(preliz.Poisson(1))


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("shape=gamma(1, 1)", "no prior on shape"),
        ("gamma(1, 1)", "Say which quantity"),
        ("beta=gamma(1, 1), mean=gamma(1, 1)", "same parameter"),
        ("alpha=normal(1, 1)", "allows negative"),
        ("ewing_kunz(0, 0, 1, -1)", "improper"),
        ("ewing_kunz(1, 7, 1, -1)", "improper"),  # one event cannot tame a flat prior on beta
    ],
)
def test_priors_that_do_not_suit_the_model(prior, message):
    with pytest.raises(rz.InputError, match=message):
        rz.models.gamma_poisson([1, 0, 0], 1, prior=prior)


def test_a_partial_prior_keeps_the_other_defaults():
    default, partial = (
        rz.models.prior_of(rz.models.weibull([1, 2], prior=prior)) for prior in (None, "b1=gamma(2, 3)")
    )
    assert dict(partial) == {"shape": default["shape"], "b1": priors.gamma(2, 3)}


@pytest.mark.parametrize(
    ("prior", "frozen"),
    [
        *KINDS,
        (priors.gamma(0.5, 4e9), stats.gamma(0.5, scale=1 / 4e9)),
        (priors.beta(0.5, 1e6), stats.beta(0.5, 1e6)),
        (priors.inverse_gamma(3, 2), stats.invgamma(3, scale=2)),
        (priors.loguniform(1e-9, 1e3), stats.loguniform(1e-9, 1e3)),
    ],
)
def test_densities_far_in_the_tails(prior, frozen):
    at = frozen.median() * np.array([1e-100, 1e-12, 1e-5, 1, 1e3, 1e6, 1e100])
    np.testing.assert_allclose(prior.log_density_at(at), frozen.logpdf(at), rtol=1e-9)


@pytest.mark.parametrize(("low", "high"), [(-40, 40), (4.5, 30), (-30, -4.5), (4.5, 4.9)])
def test_a_lognormal_that_is_bounded_in_a_tail(low, high):
    prior, logs = priors.bounded_lognormal(0, 1, np.exp(low), np.exp(high)), stats.truncnorm(low, high)
    at = np.linspace(low, high, 9)[1:-1]
    np.testing.assert_allclose(prior.log_density_at(np.exp(at)), logs.logpdf(at) - at, rtol=1e-9)
    with pm.Model():
        draws = pm.draw(prior.create_variable("x"), 2000, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(np.log(draws), logs.cdf).pvalue > 0.001


@pytest.mark.parametrize("mode", [1, 2, 5])
def test_a_triangular_prior_with_its_mode_anywhere(mode):
    prior, frozen = priors.triangular(1, mode, 5), stats.triang((mode - 1) / 4, 1, 4)
    at = np.array([1.001, 1.5, 3, 4.999])
    np.testing.assert_allclose(prior.log_density_at(at), frozen.logpdf(at), rtol=1e-9)
    with pm.Model() as model:
        prior.create_variable("x")
    slope = model.compile_dlogp(mode="FAST_COMPILE")
    assert np.isfinite([slope({"x_interval__": np.array(z)}) for z in (-20.0, 0.0, 20.0)]).all()


def test_a_triangular_prior_with_its_mode_at_zero_is_flat_there():
    assert priors.triangular(0, 0, 1e6).log_density_at(np.array([1e-30])) == pytest.approx(np.log(2e-6))


@pytest.mark.parametrize("text", ["bounded_lognormal(0, 1, 2, 3)", "truncated(gamma(1, 1), 2, 3)"])
def test_a_sampler_starts_within_a_priors_bounds(text):
    with pm.Model() as model:
        priors.parse(text).create_variable("x")
    assert np.isfinite(model.initial_point()["x_interval__"])


def test_a_logit_normal_density_near_its_ends():
    prior, at = priors.logit_normal(-7, 1), np.array([1e-300, 0.5, 1 - 1e-12, 1 - 1e-15])
    right = stats.norm.logpdf(np.log(at) - np.log1p(-at), -7) - np.log(at) - np.log1p(-at)
    np.testing.assert_allclose(prior.log_density_at(at), right, rtol=1e-12)
    assert prior.log_density_at(np.array([0.0, 1.0])).tolist() == [-np.inf, -np.inf]
