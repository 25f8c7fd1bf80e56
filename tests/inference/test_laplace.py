"""The quick method for large tables, against NUTS and against quadrature. The data are simulated."""

import numpy as np
import pymc as pm
import pytest
from arviz_stats.base import array_stats

import relzoo as rz
from benchmarks.large_tables import counts_with_covariates
from benchmarks.speed import lifetimes, with_covariates

FORMULA = "x0 + x1 + x2"


def own_model(noise):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(6000, 3))
    with pm.Model() as model:
        slopes = pm.Normal("slopes", 0, 2, shape=3)
        pm.Normal("y", x @ slopes, pm.HalfNormal("sd", 2), observed=x @ [1, 0, -1] + noise * rng.normal(size=6000))
    return model


def sparse_counts():
    """One term is 1 in twenty rows, which have no events, so its posterior is a wall beside the prior."""
    table = counts_with_covariates(6000)
    table["x2"] = (table.index < 20).astype(float)
    table.loc[:19, "events"] = 0
    return rz.models.poisson_rate("events", "exposure", data=table, formula=FORMULA)


MODELS = {
    "weibull": lambda: rz.models.weibull("time", "failed", data=with_covariates(12_000), formula=FORMULA),
    "poisson": lambda: rz.models.poisson_rate("events", "exposure", data=counts_with_covariates(6000), formula=FORMULA),
    "own": lambda: own_model(0.5),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_it_agrees_with_nuts(name):
    quick, nuts = (rz.sample(MODELS[name](), method=method, seed=1) for method in (None, "nuts"))
    assert (quick.method, nuts.method) == ("laplace", "nuts")
    for key, ours in quick.chains().items():
        theirs = nuts.chains()[key]
        for moment, of in (("mean", np.mean), ("sd", np.std)):
            error = np.hypot(*(array_stats.mcse(each, method=moment) for each in (ours, theirs)))
            assert abs(of(ours) - of(theirs)) < 4 * error


def test_it_says_that_it_ran_and_passes_against_quadrature(tmp_path):
    table = lifetimes(12_000)
    model = rz.models.weibull(table.time, table.failed)
    fit = rz.sample(model, seed=1)
    assert "Laplace approximation" in fit.check()["acceptance"].message
    assert fit.check()["exact"].verdict == "pass"
    again = rz.sample(model, **rz.load(fit.save(tmp_path / "fit.nc")).settings.options())
    np.testing.assert_array_equal(again.draws()["shape"], fit.draws()["shape"])


def test_the_correction_removes_the_approximations_bias():
    """The log of a gamma(12.5) is skewed, and the normal at its mode has a median 2.7% too high."""
    fit = rz.sample(rz.models.poisson_rate(12, 1.0), method="laplace", draws=20_000, seed=1)
    draws = fit.chains()["rate"]
    assert abs(draws.mean() - 12.5) < 4 * array_stats.mcse(draws)


@pytest.mark.parametrize(
    "make",
    [
        sparse_counts,
        lambda: rz.models.poisson_rate(0, 10.0),
        lambda: rz.models.weibull(np.arange(1.0, 6001), np.arange(6000) == 3000),
    ],
)
def test_it_declines_a_skewed_posterior(make):
    with pytest.raises(rz.InputError, match="not close to a normal"):
        rz.sample(make(), method="laplace", seed=1)


@pytest.mark.slow
def test_the_default_then_turns_to_nuts():
    assert rz.sample(sparse_counts(), seed=1).method == "nuts"
