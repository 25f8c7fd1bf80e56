"""The Gompertz family against SciPy."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import relzoo as rz
from relzoo.models.lifetimes.families.gompertz import GompertzLifetimes

SHAPES = (1e-100, 1e-8, 0.05, 1.0, 1000.0)


@pytest.mark.parametrize("shape", SHAPES)
def test_values_match_scipy_in_both_tails(shape):
    reference, ours = stats.gompertz(c=shape, scale=40), rz.distributions.Gompertz.dist(shape, 40)
    fractions = np.array([1e-150, 1e-12, 0.1, 0.5, 0.99])
    times = np.append(reference.ppf(fractions), reference.isf([1e-12, 1e-200]))
    np.testing.assert_allclose(pm.logp(ours, times).eval(), reference.logpdf(times), rtol=1e-10)
    np.testing.assert_allclose(pm.logcdf(ours, times).eval(), reference.logcdf(times), rtol=1e-9)
    np.testing.assert_allclose(pm.logccdf(ours, times).eval(), reference.logsf(times), rtol=1e-10)
    np.testing.assert_allclose(pm.icdf(ours, fractions).eval(), times[:5], rtol=1e-10)


@pytest.mark.parametrize("formula", ["log_density", "log_cdf", "log_survival"])
def test_gradients_are_right_and_finite(formula):
    y, shape = pt.dvector(), pt.dvector()
    value = getattr(rz.distributions.Gompertz, formula)(y, {"shape": shape})
    at = pytensor.function([y, shape], [value, *pytensor.grad(value.sum(), [y, shape])])
    ys, shapes = (a.ravel() for a in np.meshgrid([-1e4, -700, -36, -5, 0, 2.9, 5.4, 6.62, 8, 700, 1e4], SHAPES))
    values, by_y, by_shape = at(ys, shapes)
    assert np.isfinite([values, by_y, by_shape]).all()
    step = 1e-7
    for found, above, below in (
        (by_y, (ys + step, shapes), (ys - step, shapes)),
        (by_shape * shapes, (ys, shapes * np.exp(step)), (ys, shapes * np.exp(-step))),
    ):
        expected = (at(*above)[0] - at(*below)[0]) / (2 * step)
        assert (np.abs(found - expected) <= 1e-4 * np.abs(expected) + 1e-7 * np.abs(values)).all()


def test_mean_matches_the_exponential_integral():
    shapes = np.array([1e-100, 1e-8, 0.05, 1.0, 500.0])
    found = GompertzLifetimes.log_mean({"shape": shapes, "log_scale": np.zeros(5)})
    np.testing.assert_allclose(found, shapes + np.log(special.exp1(shapes)), atol=1e-7)


@pytest.mark.parametrize("shape", [1e-8, 0.05])
def test_fit_recovers_a_scipy_sample(shape):
    times = stats.gompertz(c=shape, scale=40).rvs(300, random_state=1)
    fit = rz.sample(rz.models.gompertz(times), method="exact", seed=1)
    for name, truth in (("shape", shape), ("scale", 40)):
        low, high = np.quantile(fit.idata.posterior[name], [0.005, 0.995])
        assert low < truth < high
