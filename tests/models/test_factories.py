import numpy as np
import pymc as pm
import pytest
from helpers import FAMILIES, MIXED, assert_mean, evaluate, exact, zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import relzoo as rz
from benchmarks.evidence.lifetimes import TAILS
from relzoo.core.numerics.evaluate import take
from relzoo.inference.accelerator.density import Density
from relzoo.spec.recognising import describe

OTHER_PRIORS = {
    "beta": lambda: rz.models.gamma_poisson([0, 1, 9], [1, 1, 2], prior="ewing_kunz(0, 0, 2, 3)"),
    "eta": lambda: rz.models.weibull(**MIXED, prior="vidakovic(3)"),
    "b10": lambda: rz.models.gamma(**MIXED, prior="shape=uniform(1, 4), b10=lognormal(0, 1)"),
    "no failures": lambda: rz.models.lognormal([1, 2], [0, 0]),
    "median": lambda: rz.models.log_probit([1, 2], [0, 1], prior="median=gamma(2, 1), log_sd=half_normal(1)"),
    "many units": lambda: rz.models.weibull([1, 2, 3], [1, 1, 0], count=[2, 0, 10**6]),
}


def point_of(model, values, order=None):
    start = model.initial_point()
    variables = [model.rvs_to_values[model[name]] for name in order] if order else model.value_vars
    parts = np.split(np.asarray(values, float), np.cumsum([start[value.name].size for value in variables])[:-1])
    return {value.name: part.reshape(start[value.name].shape) for value, part in zip(variables, parts)}


@pytest.mark.parametrize("make", (zoo() | OTHER_PRIORS).values(), ids=zoo() | OTHER_PRIORS)
@pytest.mark.slow
def test_the_fast_density_equals_the_models(make):
    model = make()
    assert isinstance(model, pm.Model)
    assert model.potentials == []
    assert set(model.named_vars_to_dims[model.observed_RVs[0].name]) <= set(model.coords)
    density = Density.of_spec(describe(model)).standardised()
    u = np.random.default_rng(1).normal(size=(4, density.size))
    x, logp = density.unconstrained(u), model.compile_logp(mode="FAST_COMPILE")
    expected = np.array([logp(point_of(model, values, density.free)) for values in x])
    np.testing.assert_allclose(density.plain().logp(x), expected, rtol=1e-9)
    steps = 1e-5 * np.eye(density.size)
    jacobians = [
        np.linalg.slogdet((density.unconstrained(at + steps) - density.unconstrained(at - steps)) / 2e-5)[1] for at in u
    ]
    np.testing.assert_allclose(density.logp(u), expected + jacobians, atol=1e-6)


def test_mixed_censoring_against_scipy():
    model, frozen = (
        rz.models.weibull(**MIXED, prior="shape=gamma(1, 1), scale=gamma(1, 1)"),
        stats.weibull_min(1.7, scale=3),
    )
    lower, upper, entry, count = (np.array(values, float) for values in MIXED.values())
    chance = np.where(
        lower == upper, frozen.pdf(lower), frozen.sf(np.maximum(lower, entry)) - np.nan_to_num(frozen.sf(upper))
    )
    assert evaluate(model, model.observedlogp, point_of(model, np.log([1.7, 3]))) == pytest.approx(
        count @ np.log(chance / frozen.sf(entry))
    )


@pytest.mark.parametrize(
    ("family", "shape", "data"),
    [(f, s, d) for f, s, _, d, _ in TAILS] + [("weibull", 0.5, {"times": [0, 1], "failed": 0})],
)
def test_gradients_are_finite_and_right_in_the_tails(family, shape, data):
    model = getattr(rz.models, family)(**data, prior={"shape": "exponential(1)", "median": "exponential(1)"})
    at, logp = np.array([np.log(shape), 0.0]), model.compile_logp(mode="FAST_COMPILE")
    numerical = [
        (logp(point_of(model, at + step)) - logp(point_of(model, at - step))) / 2e-6 for step in 1e-6 * np.eye(2)
    ]
    np.testing.assert_allclose(model.compile_dlogp(mode="FAST_COMPILE")(point_of(model, at)), numerical, rtol=1e-5)


@pytest.mark.parametrize(("z", "failed", "expected"), [(9, 0, -43.63), (-40, 1, -804.6)])
def test_the_probit_in_its_tails(z, failed, expected):
    model = rz.models.log_probit([1], [failed], prior="tanaka")
    point = point_of(model, [1, z])
    assert evaluate(model, model.observedlogp, point) == pytest.approx(expected, rel=1e-4)
    assert np.isfinite(evaluate(model, model.dlogp(), point)).all()


def test_the_negative_binomial_reaches_its_poisson_limit():
    model = rz.models.gamma_poisson([3], [1], prior="alpha=lognormal(0.5, 1.5)")
    point = point_of(model, np.log([9e9, 2]))
    assert evaluate(model, model.observedlogp, point) == pytest.approx(-1.712317928, abs=1e-9)
    assert evaluate(model, pm.pytensorf.gradient(model.observedlogp, model.value_vars), point) == pytest.approx(
        [0, 1], abs=1e-8
    )


@pytest.mark.parametrize("name", ["gamma_poisson", "weibull", "log_probit", "log_linear_trend"])
@pytest.mark.slow
def test_plain_pymc_predicts_and_scores_as_the_fit_does(name):
    model = zoo()[name]()
    tree, observed = exact(model).idata, model.observed_RVs[0].name
    quick = {"model": model, "progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    few = tree.isel(draw=slice(150), missing_dims="ignore")
    theirs = pm.compute_log_likelihood(few, extend_inferencedata=False, **quick)
    np.testing.assert_allclose(theirs[observed], few["log_likelihood"][observed], atol=1e-9)
    drawn = pm.sample_posterior_predictive(few, random_seed=1, **quick)["posterior_predictive"][observed]
    for row in (1, -1):
        assert (
            stats.ks_2samp(
                drawn[..., row].values.ravel(), tree["posterior_predictive"][observed][..., row].values.ravel()
            ).pvalue
            > 1e-3
        )
    prior = pm.sample_prior_predictive(300, model=model, random_seed=1, compile_kwargs=quick["compile_kwargs"])["prior"]
    for free in model.free_RVs:
        assert stats.ks_2samp(prior[free.name].values.ravel(), tree["prior"][free.name].values.ravel()).pvalue > 1e-3


@pytest.mark.slow
def test_plain_pm_sample_works_on_censored_data(fans):
    model = rz.models.gamma(fans.hours, fans.failed)
    tree = pm.sample(500, tune=500, chains=2, model=model, nuts_sampler="nutpie", random_seed=1, quiet=True)
    assert_mean(tree["posterior"]["shape"], exact(model).summary().loc["shape", "mean"])


def test_predictive_lifetimes_are_after_entry():
    drawn = exact(rz.models.lognormal([5, 6, 9], entry=[4, 0, 8])).idata["posterior_predictive"]["lifetime"]
    assert (drawn.min(["chain", "draw"]) > [4, 0, 8]).all()


@pytest.mark.parametrize("family", FAMILIES[:4])
@settings(max_examples=3)
@given(factor=st.sampled_from([1e-6, 8766, 1e9]), seed=st.integers(0, 99))
@pytest.mark.slow
def test_lifetimes_are_free_of_units_and_of_row_order(family, factor, seed):
    order, factory = np.random.default_rng(seed).permutation(8), getattr(rz.models, family)
    changed = {name: np.array(values)[order] * (1 if name == "count" else factor) for name, values in MIXED.items()}
    first, second = (rz.risk.b_life(exact(factory(**data)), [1, 50]) for data in (MIXED, changed))
    np.testing.assert_allclose(second / factor, first, rtol=2e-3)


def test_rates_and_loads_are_free_of_units(scrams):
    hours, years = (
        exact(rz.models.gamma_poisson(scrams.scrams, scrams.thousand_critical_hours * unit)).summary()
        for unit in (1000, 1 / 8.766)
    )
    columns = ["p05", "p50", "p95", "mean"]
    np.testing.assert_allclose(hours.loc["mean":, columns] * 8766, years.loc["mean":, columns], rtol=1e-4)
    fraction, percent = (
        exact(rz.models.log_probit(np.array([0.1, 0.2, 0.3]) * unit, [1, 4, 9], 10)) for unit in (1, 100)
    )
    np.testing.assert_allclose(
        rz.risk.failure_probability(fraction, 0.15), rz.risk.failure_probability(percent, 15), rtol=1e-4
    )


@pytest.mark.parametrize(
    ("counted", "expanded"),
    [
        (
            lambda: rz.models.weibull([1, 2, 3, 9], [1, 1, 0, 1], count=[2, 1, 3, 0]),
            lambda: rz.models.weibull([3, 1, 2, 3, 1, 3], [0, 1, 1, 0, 1, 0]),
        ),
        (
            lambda: rz.models.log_probit([1, 2], [1, 2], [3, 3]),
            lambda: rz.models.log_probit([1, 1, 1, 2, 2, 2], [1, 0, 0, 1, 1, 0]),
        ),
    ],
)
def test_a_count_is_that_many_units(counted, expanded):
    first, second = exact(counted()), exact(expanded())
    np.testing.assert_allclose(first.summary().p50, second.summary().p50, rtol=1e-6)
    scores = [
        np.sort(fit.idata["log_likelihood"].to_dataset().to_dataarray().mean(["variable", "chain", "draw"]))
        for fit in (first, second)
    ]
    np.testing.assert_allclose(*scores, rtol=1e-6)
    assert rz.compare_models({"counted": first, "expanded": second}).table.elpd_diff.abs().max() < 1e-6


AWKWARD_LIFETIMES = {
    "no failures": {"times": [10, 20, 30], "failed": 0},
    "one failure": {"times": [10, 20, 30], "failed": [0, 1, 0]},
    "tied": {"times": [7.0] * 200},
    "Fewer than 1%": {"times": [20, 50, 60, 80, 90, 100], "failed": [1, 1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 1, 995]},
    "survived any time": {"lower": [0, 0], "upper": [1, 2]},
}
AWKWARD = [
    *(
        (cause, lambda f=f, data=data: getattr(rz.models, f)(**data))
        for cause, data in AWKWARD_LIFETIMES.items()
        for f in FAMILIES[1:4]
    ),
    ("no events", lambda: rz.models.gamma_poisson([0] * 5, 2)),
    ("single unit", lambda: rz.models.gamma_poisson([3], [2])),
    ("no overdispersion", lambda: rz.models.gamma_poisson([5] * 30, 1)),
    ("no events", lambda: rz.models.poisson_rate(0, 10)),
    ("separates", lambda: rz.models.log_probit([1, 2, 3, 4], [0, 0, 1, 1])),
    ("All the tests failed", lambda: rz.models.log_probit([1, 2], [1, 1])),
    ("None of the tests", lambda: rz.models.log_probit([0, 1, 2], [0, 0, 0])),
    ("single load", lambda: rz.models.log_probit(2, 3, 10)),
    ("slope is negative", lambda: rz.models.log_probit([1, 2, 3], [8, 5, 2], 10)),
    ("last year", lambda: rz.models.poisson_trend(range(2010, 2015), [0, 0, 0, 0, 4], 100)),
    ("fewer than three", lambda: rz.models.log_linear_trend([2018, 2019], [2, 3])),
]


@pytest.mark.parametrize(("cause", "make"), AWKWARD)
def test_awkward_data_get_a_finite_answer_and_a_warning(cause, make):
    model = make()
    fit = exact(model)
    checks = rz.check(fit)
    assert np.isfinite(fit.summary().loc[list(rz.models.prior_of(model)), ["p05", "p50", "p95"]].to_numpy()).all()
    assert (checks.verdict, checks["data"].verdict) == ("warn", "warn")
    assert cause in checks["data"].message


def test_moments_that_do_not_exist_are_named():
    rates = exact(rz.models.gamma_poisson([0, 1, 9, 4], 1, prior="handbook")).summary()
    assert rates.loc[["mean", "new_unit_rate"], "mean"].tolist() == [np.inf, np.inf]
    assert exact(rz.models.weibull([1, 2, 3], prior="vidakovic(3)")).summary().loc["scale", "mean"] == np.inf
    probit = exact(rz.models.log_probit([1, 2, 3], [1, 4, 8], 10, prior="tanaka")).summary()
    assert probit.loc["median", "mean"] == np.inf
    assert "do not exist" in probit.loc["log_sd", "note"]
    assert "floating-point" in exact(rz.models.weibull(1e9 * np.linspace(0.99, 1.01, 20))).summary().loc["eta", "note"]


def test_surviving_from_a_late_entry_is_never_free():
    model = rz.models.weibull([20], [0], entry=[10], prior="shape=exponential(1), scale=exponential(1)")
    assert evaluate(model, model.observedlogp, point_of(model, np.log([900, 1]))) < -1e200


@pytest.mark.parametrize("name", zoo())
def test_the_total_from_statistics_is_the_sum_over_rows(name):
    spec = describe(zoo()[name]())
    density, likelihood = Density.of_spec(spec).standardised(), spec.likelihood
    p = spec.complete(density.variables(density.starts(np.random.default_rng(1), 3)))
    rows = likelihood.grouping[0]
    assert likelihood.log_total(p) == pytest.approx(
        likelihood.pointwise(take(p, (slice(None), None)), rows) @ rows["count"], rel=1e-9
    )
