"""Models that a user has changed, copied or written go through the accelerator, and mean what they mean in PyMC."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
import pytest
from helpers import assert_mean, exact, zoo
from pytensor.compile.builders import OpFromGraph
from pytensor.conditional.op import ifelse
from scipy import stats

import relzoo as rz
from relzoo.core.numerics.interpreter import interpret
from relzoo.inference.accelerator.density import Density
from relzoo.inference.reference import exact_posterior
from relzoo.spec.recognising import describe


def assert_same_density(model):
    """The accelerator's graph against ``model.logp``, at points around the initial one."""
    density = Density.of_model(model, None)
    logp = model.compile_logp(mode="FAST_COMPILE")
    shapes = {name: np.shape(value) for name, value in model.initial_point().items()}
    names = [model.rvs_to_values[model[name]].name for name in density.free]
    for u in np.random.default_rng(1).normal(0, 0.3, (2, density.size)):
        parts = np.split(density.centre + u, np.cumsum([int(np.prod(shapes[name])) for name in names])[:-1])
        point = {name: part.reshape(shapes[name]) for name, part in zip(names, parts)}
        assert density.logp(u[None])[0] == pytest.approx(logp(point), rel=1e-6)
    return density.graph


@pytest.mark.parametrize("name", zoo())
def test_the_sufficient_statistics_give_the_models_own_density(name):
    model = zoo()[name]()
    quick = Density.of_spec(describe(model))
    points = quick.centre + np.random.default_rng(1).normal(0, 0.3, (3, quick.size))
    whole = Density.of_model(model, describe(model))
    assert quick.plain().logp(points) == pytest.approx(whole.plain().logp(points), rel=1e-9)
    assert not describe(model.copy()).altered


def regression(seed, rows, scale):
    rng = np.random.default_rng(seed)
    x, group = rng.normal(size=(rows, 2)), rng.integers(0, 2, rows)
    with pm.Model() as model:
        slopes = pm.Normal("slopes", 0, scale, shape=2)
        levels = pm.StudentT("levels", nu=4, mu=scale, sigma=3, shape=2)
        sigma = pm.Gamma("sigma", 3, scale)
        pm.Normal("y", levels[group] + x @ slopes + 0.3 * scale * sigma**2, sigma, observed=rng.normal(size=rows))
    return model


def censored(seed, rows, scale):
    times = np.random.default_rng(seed).weibull(2, 30).clip(max=1.2)
    with pm.Model() as model:
        life = pm.Weibull.dist(pm.Uniform("shape", 0.3, scale + 0.1), pm.LogNormal("scale", 0, scale))
        pm.Censored("y", life, None, np.full(30, 1.2), observed=times)
    return model


def mixture(seed, rows, scale):
    with pm.Model() as model:
        weights = pm.Dirichlet("weights", np.array([1.0, scale]))
        rates = pm.HalfNormal("rates", scale, shape=2)
        pm.Mixture("y", weights, pm.Poisson.dist(rates), observed=np.random.default_rng(seed).poisson(3, 30))
        pm.Potential("order", -pt.softplus(rates[0] - rates[1]))
    return model


@pytest.mark.parametrize(("written", "scales"), [(regression, (3, 0.7)), (censored, (3.3, 4.7)), (mixture, (3.3, 4.7))])
def test_new_data_and_new_prior_numbers_share_one_graph(written, scales):
    assert assert_same_density(written(1, 30, scales[0])) is assert_same_density(written(2, 47, scales[1]))


def test_bounds_that_a_transform_holds_are_part_of_the_structure():
    def bounded(upper):
        with pm.Model() as model:
            pm.Normal("x", default_transform=pm.distributions.transforms.Interval(0, upper), initval=1)
        return model

    assert assert_same_density(bounded(3)) is not assert_same_density(bounded(4))


@pytest.mark.parametrize(("scale", "shape"), [(1e4, 1.605), (1e5, 0.664)])
def test_an_intervention_on_the_scale_reaches_the_likelihood(scale, shape):
    fit = exact(pm.do(rz.models.weibull(rz.datasets.lifetimes("generator_fans")), {"scale": scale}))
    assert fit.summary().loc["shape", "p50"] == pytest.approx(shape, abs=0.002)
    assert fit.b_life(63.2)["p50"].item() == pytest.approx(scale, rel=0.001)


def test_draws_follow_an_intervention():
    model = pm.do(rz.models.weibull(rz.datasets.lifetimes("generator_fans")), {"shape": 2.0, "scale": 1000.0})
    lives = pm.draw(model["lifetime"], 30, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(lives.ravel(), stats.weibull_min(2, scale=1000).cdf).pvalue > 0.001


def test_an_observed_parameter_is_a_known_one(tmp_path):
    pumps = rz.datasets.rates("pumps")
    fit = exact(pm.observe(rz.models.gamma_poisson(pumps), {"alpha": 1.0}))
    known = exact(rz.models.gamma_poisson(pumps, prior="alpha=fixed(1)"))
    assert fit.summary().loc["mean", "p50"] == pytest.approx(known.summary().loc["mean", "p50"], rel=1e-3)
    assert "Verdict" in repr(rz.load(fit.save(tmp_path / "fit.nc")))


def test_a_parameter_may_become_an_expression(tmp_path):
    model = rz.models.weibull(rz.datasets.lifetimes("generator_fans"))
    fit = exact(pm.do(model, {"scale": 2e4 * model["shape"]}))
    loaded = rz.load(fit.save(tmp_path / "fit.nc"))
    assert loaded.summary().loc["scale", "p50"] == pytest.approx(2e4 * fit.summary().loc["shape", "p50"])
    assert rz.report(loaded, tmp_path / "report.html").exists()


def test_an_intervention_that_has_no_effect_is_refused():
    with pytest.raises(rz.InputError, match="eta is only derived"):
        exact(pm.do(rz.models.weibull([1, 2, 4]), {"eta": 0.1}))


def test_operations_that_the_interpreter_lacks_give_what_pymc_gives():
    with rz.models.poisson_rate(3, 2.0) as model:
        rate, levels = model["rate"], pt.as_tensor([0.5, 1.0, 2.0, 4.0])
        pm.Deterministic("capped", ifelse(rate > 1, pt.as_tensor(1.0, dtype="float64"), rate))
        pm.Deterministic("passed", levels[levels < rate].sum())
        pm.Deterministic("grown", rate * pt.exp(pm.Data("small", np.uint8(20))))
    draws = exact(model).idata["posterior"]
    rates = draws["rate"].values
    np.testing.assert_allclose(draws["capped"], np.minimum(rates, 1))
    np.testing.assert_allclose(draws["passed"], sum(level * (level < rates) for level in (0.5, 1, 2, 4)))
    np.testing.assert_allclose(draws["grown"], rates * np.exp(20), rtol=1e-6)


def test_a_change_inside_nutpie_does_not_break_the_fit(monkeypatch):
    monkeypatch.delattr(nutpie.compile_pymc, "CompiledPyMCModel")
    assert_mean(rz.sample(rz.models.poisson_rate(3, 2.0), seed=1).idata["posterior"]["rate"], 1.75)


def test_a_model_of_five_parameters_is_sampled_and_checked():
    y = np.random.default_rng(1).normal(size=(20, 5))
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("means", 0, 10, shape=5), 1, observed=y)
    fit = rz.sample(model, seed=1)
    assert_mean(fit.idata["posterior"]["means"][..., 3], y[:, 3].sum() / 20.01)
    assert fit.idata["posterior_predictive"]["y"].std() == pytest.approx(np.sqrt(1.05 + y.mean(0).var()), rel=0.01)
    expected = stats.norm.logpdf(y, fit.idata["posterior"]["means"].values[2, 7])
    np.testing.assert_allclose(fit.idata["log_likelihood"]["y"][2, 7], expected)


@pytest.mark.slow
def test_a_funnel_is_not_centred_on_its_neck():
    effects, errors = np.array([28, 8, -3, 7, -1, 1, 18, 12.0]), np.array([15, 10, 16, 11, 9, 11, 10, 18.0])
    with pm.Model() as model:
        true = pm.Normal("true", pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5), shape=8)
        pm.Normal("y", true, errors, observed=effects)
    assert (Density.of_model(model, None).standardised_if_regular().root == np.eye(10)).all()


def test_an_operation_with_an_inner_graph_is_safe_in_threads(request):
    request.addfinalizer(partial(sys.setswitchinterval, sys.getswitchinterval()))
    sys.setswitchinterval(1e-6)
    x, inner = pt.dvector(), pt.dvector()
    program = interpret([x], [OpFromGraph([inner], [pt.sort(inner) * 2])(x)])
    rows = np.random.default_rng(1).normal(size=(1000, 2000))
    with ThreadPoolExecutor(4) as pool:
        found = [values[0] for values in pool.map(program, rows)]
    np.testing.assert_array_equal(found, 2 * np.sort(rows))


@pytest.mark.parametrize(
    ("observe", "means"),
    [
        (lambda p: pm.Binomial("y", 20, p, observed=[4, 6, 5]), lambda p: [20 * p] * 3),
        (lambda p: pm.Binomial("y", 20, p, observed=5), lambda p: 20 * p),
        (lambda p: pm.Gamma("y", 2, 1 / (p * np.array([1, 3])), observed=[0.4, 1.1]), lambda p: [2 * p, 6 * p]),
        (lambda p: pm.Multinomial("y", 20, [p, 1 - p], observed=[[5, 15]]), lambda p: [[20 * p, 20 - 20 * p]]),
    ],
)
def test_replicates_are_drawn_where_the_first_parameter_is_a_number(observe, means):
    with pm.Model() as model:
        observe(pm.Beta("p", 5, 15))
    tree = rz.sample(model, method="exact", seed=1).idata
    replicates = tree["posterior_predictive"]["y"]
    error = replicates.std(("chain", "draw")).max().item() / np.sqrt(4000)
    expected = means(tree["posterior"]["p"].mean().item())
    np.testing.assert_allclose(replicates.mean(("chain", "draw")), expected, atol=4 * error)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pymc.exceptions.ImputationWarning")
def test_the_exact_reference_gives_up_soon_where_each_point_goes_by_itself():
    with pm.Model() as model:
        scale = pm.LogNormal("scale")
        rz.distributions.Weibull("life", alpha=1, beta=scale, observed=[1, np.nan, 3])
    density = Density.of_model(model, None).standardised()
    assert density.graph.run_logp.loops_over_points
    integrator, reference = exact_posterior(None, density)
    assert integrator is None
    assert "quadrature" in reference.reason
