"""Models that use PyMC's own tools give the answer that those tools mean. Each is held against a second route."""

import numpy as np
import pymc as pm
import pytest
from helpers import assert_mean, exact
from pymc.model.transform.conditioning import change_value_transforms
from scipy import integrate, stats

import relzoo as rz
from relzoo import distributions

TIMES, FAILED = np.array([310.0, 520, 690, 940, 1200, 1500]), [1, 1, 1, 1, 0, 0]
ON_B10 = "shape=gamma(2, 1), b10=lognormal(6, 1)"
LOW, HIGH = (rz.priors.lognormal(median=median, error_factor=2) for median in (1e-5, 1e-2))
TWO_VIEWS = rz.priors.mixture([LOW, HIGH], [0.7, 0.3])


def mean_by_quadrature(density, low, high):
    total, first = (integrate.quad(lambda x, k=k: x**k * density(x), low, high, limit=200)[0] for k in (0, 1))
    return first / total


def mean_of(model, name):
    return exact(model).summary().loc[name, "mean"]


def share_of_the_high_view(exposure):
    """After no event."""
    low, high = (np.exp(-exposure * view.quantile(np.arange(0.5, 1e4) / 1e4)).mean() for view in (LOW, HIGH))
    return 0.3 * high / (0.7 * low + 0.3 * high)


@pytest.mark.parametrize("copied", [False, True])
def test_every_combination_of_the_parts_mixtures_is_reached(copied):
    with pm.Model() as model:
        for name in "abc":
            rz.models.poisson_rate(0, 10.0, prior=TWO_VIEWS, name=name)
        TWO_VIEWS.create_variable("own")
        rz.models.poisson_rate(20, 10.0, name="plain")
    posterior = rz.sample(model.copy() if copied else model, seed=1).idata["posterior"]
    is_high = [posterior[name].values > 3e-4 for name in ("a::rate", "b::rate", "c::rate", "own")]
    share = share_of_the_high_view(10.0)
    for found, expected in ((is_high[0], share), (is_high[3], 0.3), (np.all(is_high[:3], axis=0), share**3)):
        assert found.mean() == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / found.size))


@pytest.mark.parametrize("method", ["exact", "nuts"])
def test_a_quantity_whose_prior_was_cut_off_follows_from_the_parameters(method):
    model = pm.do(rz.models.gamma_poisson([1, 5, 0, 9], [2.0, 3, 4, 5]), {"beta": 2.0})
    fit = rz.sample(model, method=method, seed=1)
    posterior = fit.idata["posterior"]
    np.testing.assert_allclose(posterior["mean"], posterior["alpha"] / 2)
    assert fit.check().verdict != "fail"


def test_a_prior_that_was_cut_off_is_not_shown_as_a_posterior():
    fit = exact(pm.do(rz.models.weibull(TIMES, FAILED, prior=ON_B10), {"scale": 2000.0}))
    assert "b10" not in fit.summary().index
    same = exact(rz.models.weibull(TIMES, FAILED, prior="shape=gamma(2, 1), scale=fixed(2000)"))
    assert fit.b_life(10)["p50"].item() == pytest.approx(same.b_life(10)["p50"].item(), rel=2e-3)


def test_what_depends_on_a_prior_that_was_cut_off_is_refused():
    with rz.models.weibull(TIMES, FAILED, prior=ON_B10) as model:
        pm.Deterministic("margin", model["b10"] - 100)
    with pytest.raises(rz.InputError, match="margin still depends"):
        exact(pm.do(model, {"scale": 2000.0}))


def test_the_prior_keeps_a_parameter_that_was_observed():
    model = pm.observe(rz.models.weibull(TIMES, FAILED, prior=ON_B10), {"shape": 4.0})
    posterior = rz.sample_prior(model, seed=1).idata["posterior"]
    np.testing.assert_allclose(posterior["scale"], posterior["b10"] / (-np.log(0.9)) ** 0.25)


def sharing_a_shape():
    with pm.Model() as model:
        shape = pm.Gamma("shape", 2, 1)
        for name in "ab":
            rz.models.weibull(TIMES, FAILED, name=name, prior={"shape": shape, "scale": "lognormal(7, 1)"})
    return model


@pytest.mark.parametrize(
    "change",
    [pm.Model.copy, lambda model: pm.do(model, {"shape": 4.0}), lambda model: pm.observe(model, {"shape": 4.0})],
)
def test_parts_that_share_a_variable_outlive_a_change(change):
    parts = exact(change(sharing_a_shape())).parts
    assert parts["a"].b_life(10)["p50"].item() == pytest.approx(parts["b"].b_life(10)["p50"].item(), rel=0.02)


def test_another_name_for_what_was_fixed():
    with pm.Model() as model:
        mu = pm.Normal("mu")
        pm.Normal("y", pm.Deterministic("alias", pm.Normal("offset")) + mu, observed=3.0)
    assert mean_of(pm.do(model, {"offset": 1.0}), "mu") == pytest.approx(1, rel=1e-4)


def test_a_density_that_reads_data_of_its_own_follows_them():
    with pm.Model() as model:
        exposure = pm.Data("exposure", 10.0)
        rate = pm.Gamma("rate", 1, 1)
        pm.CustomDist("y", rate, logp=lambda y, rate: pm.logp(pm.Poisson.dist(rate * exposure), y), observed=3)
    assert mean_of(model, "rate") == pytest.approx(4 / 11, rel=1e-4)
    pm.set_data({"exposure": 100.0}, model=model)
    assert mean_of(model, "rate") == pytest.approx(4 / 101, rel=1e-4)
    assert_mean(rz.sample(model, seed=1).idata["posterior"]["rate"], 4 / 101)


def test_pymcs_censored_exponential():
    with pm.Model() as model:
        life = pm.Exponential.dist(pm.Gamma("rate", 2, 1))
        pm.Censored("y", life, lower=None, upper=4, observed=[1.0, 2, 4])
    assert mean_of(model, "rate") == pytest.approx(4 / 8, rel=1e-4)


def test_pymcs_interpolated_prior():
    with pm.Model() as model:
        grid = np.linspace(0, 1, 11)
        pm.Binomial("y", 10, pm.Interpolated("p", grid, 2 * grid), observed=3)
    assert mean_of(model, "p") == pytest.approx(5 / 13, rel=1e-3)


def test_a_transform_with_narrower_bounds_counts():
    model = rz.models.poisson_rate(3, 2.0, prior="uniform(0.5, 5.5)")
    narrowed = change_value_transforms(model, {"rate": pm.distributions.transforms.Interval(2.0, 4.0)})
    expected = mean_by_quadrature(lambda rate: stats.poisson.pmf(3, 2 * rate), 2, 4)
    assert mean_of(narrowed, "rate") == pytest.approx(expected, rel=1e-3)


def test_a_centred_term_cannot_take_raw_values():
    table = {"t": TIMES, "f": FAILED, "x": [1.0, 2, 3, 1, 2, 3]}
    model = rz.models.weibull("t", "f", data=table, formula="x")
    pm.set_data({"x0": [0.0, 1, 1, 0, 1, 1]}, model=model)
    with pytest.raises(rz.InputError, match="less its mean"):
        rz.sample(model)


def test_a_truncated_normal_life():
    times = np.array([0.5, 1, 2, 4, 7])
    with pm.Model() as model:
        pm.Truncated("y", distributions.Normal.dist(pm.Normal("mu", 0, 10), 3.0), lower=0, observed=times)

    def density(mu):
        return stats.norm.pdf(mu, 0, 10) * stats.truncnorm.pdf(times, -mu / 3, np.inf, mu, 3).prod()

    assert mean_of(model, "mu") == pytest.approx(mean_by_quadrature(density, -50, 20), rel=1e-3)


def test_a_latent_normal_life_may_be_negative():
    with pm.Model() as model:
        distributions.Normal("x", 1, 2)
    assert mean_of(model, "x") == pytest.approx(1, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("widths", [(0.05, 0.05), (0.05, 1.0)])
def test_mixtures_above_hierarchies_are_reached_together(widths):
    views = [rz.priors.lognormal(mu, sigma) for mu, sigma in zip((-9, -3), widths)]
    with pm.Model() as model:
        for name in "ab":
            own = pm.LogNormal(f"own_{name}", pm.math.log(rz.priors.mixture(views).create_variable(name)), 0.1)
            pm.Poisson(f"events_{name}", 10 * own, observed=[0])
    posterior = rz.sample(model, seed=1).idata["posterior"]
    scores = stats.norm.ppf(np.arange(0.5, 1e4) / 1e4)
    low, high = (np.exp(-10 * np.exp(mu + np.hypot(sd, 0.1) * scores)).mean() for mu, sd in zip((-9, -3), widths))
    assert_mean((posterior["a"] > 3e-4) & (posterior["b"] > 3e-4), (high / (low + high)) ** 2)


def test_pymcs_mixture_as_a_prior():
    with pm.Model() as model:
        pm.Mixture("rate", [0.3, 0.7], [pm.LogNormal.dist(-9, 0.2), pm.LogNormal.dist(-3, 0.2)])
        pm.Normal("others", shape=3)
    assert_mean(rz.sample(model, seed=1).idata["posterior"]["rate"] > 1e-3, 0.7)


def test_a_parts_prior_that_was_cut_off_is_not_shown():
    with pm.Model() as model:
        rz.models.weibull(TIMES, FAILED, name="part", prior={"shape": "gamma(2, 1)", "b10": pm.LogNormal("b10", 5, 1)})
    assert "b10" not in exact(pm.do(model, {"part::scale": 3000.0})).parts["part"].summary().index


def test_fixing_a_fleets_mean_probability_keeps_the_prior_on_alpha():
    counts = [3, 1, 9, 0], [20, 40, 30, 20]
    model = rz.models.beta_binomial(*counts)
    same = rz.models.beta_binomial(*counts, prior={"alpha": rz.models.prior_of(model)["alpha"], "mean": "fixed(0.1)"})
    assert mean_of(pm.do(model, {"mean": 0.1}), "alpha") == pytest.approx(mean_of(same, "alpha"), rel=1e-3)


def test_the_prior_draws_data_that_feed_other_data():
    with pm.Model() as model:
        demands = pm.Poisson("demands", pm.Gamma("rate", 2, 1), observed=[3, 4, 5])
        pm.Binomial("failures", demands, pm.Beta("p", 1, 1), observed=[1, 2, 3])
        pm.Deterministic("total", demands.sum())
    assert_mean(rz.sample_prior(model, seed=1).idata["posterior"]["total"], 6)


def test_an_order_that_only_a_transform_states():
    with pm.Model() as model:
        pm.Normal("x", shape=2, transform=pm.distributions.transforms.ordered, initval=[-1, 1])
    assert exact(model).log_marginal_likelihood is None
    with pytest.raises(rz.InputError, match="orders or bounds x"):
        rz.sample_prior(model)


def test_zero_inflated_counts():
    counts = np.array([0, 0, 0, 2, 4])
    with pm.Model() as model:
        pm.ZeroInflatedPoisson("y", pm.Beta("share", 1, 1), 3.0, observed=counts)

    def density(share):
        return np.prod(share * stats.poisson.pmf(counts, 3) + (1 - share) * (counts == 0))

    assert mean_of(model, "share") == pytest.approx(mean_by_quadrature(density, 0, 1), rel=1e-4)


def test_multivariate_observations_are_checked():
    rows = np.random.default_rng(1).normal(size=(8, 2))
    with pm.Model() as model:
        pm.MvNormal("y", pm.Normal("mu", shape=2), np.eye(2), observed=rows)
    assert exact(model).check()["pareto_k"].verdict == "pass"


def test_observing_a_deterministic_is_refused():
    with pytest.raises(rz.InputError, match=r"use pm\.do"):
        exact(pm.observe(rz.models.weibull(TIMES, FAILED), {"scale": 1000.0}))


@pytest.mark.parametrize("outer", ["", "site"])
def test_a_part_within_a_named_model(outer, tmp_path):
    with pm.Model(outer) as model, pm.Model("plant"):
        rz.models.poisson_rate(3, 2.0, prior="gamma(1, 1)", name="pump")
    (part,) = rz.load(exact(model).save(tmp_path / "fit.nc")).parts.values()
    assert part.summary().loc["rate", "mean"] == pytest.approx(4 / 3, rel=1e-4)


def test_a_report_states_the_components_of_a_mixture(tmp_path):
    with pm.Model() as model:
        pm.Poisson("events", 10 * TWO_VIEWS.create_variable("rate"), observed=[0])
    assert f"rate ~ {TWO_VIEWS:.6g}" in exact(model).report(tmp_path / "report.html").read_text()


@pytest.mark.parametrize("by_do", [True, False])
def test_a_fit_with_a_parameter_fixed_at_one_is_saved(by_do, tmp_path):
    counts = [1, 5, 0, 9], [2.0, 3, 4, 5]
    if by_do:
        model = pm.do(rz.models.gamma_poisson(*counts), {"beta": 1.0})
    else:
        model = rz.models.gamma_poisson(*counts, prior="beta=fixed(1)")
    summary = rz.load(rz.sample(model, seed=1).save(tmp_path / "fit.nc")).summary()
    assert summary.loc["beta", "mean"] == pytest.approx(1)
    assert summary.loc["mean", "p50"] == pytest.approx(summary.loc["alpha", "p50"])
