import mpmath
import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import optimize, stats

from relzoo.core.numerics.evaluate import numeric
from relzoo.core.numerics.interpreter import interpret
from relzoo.core.numerics.mixtures import BetaMixture, GammaMixture, quantiles_of_one
from relzoo.core.numerics.newton import maximise
from relzoo.core.numerics.rising import summed_excess, tallied
from relzoo.core.numerics.roots import inverse
from relzoo.models.lifetimes.families.gamma import GammaLifetimes

COUNTS = {
    "zeros": [0, 0],
    "ones": [0, 1, 1],
    "all tallied": [0, 1, 2, 2, 16, 17, 64],
    "just beyond": [0, 1, 2, 15, 16, 17, 17, 65],
    "many, which are interpolated": list(range(0, 900, 2)),
    "huge": [3, 10**6, 10**9],
}


def excess(a, statistics):
    return summed_excess("x", a, statistics)


def excess_slope(a, statistics):
    return pt.grad(excess(a, statistics), a) * a


@pytest.mark.parametrize("counts", COUNTS.values(), ids=COUNTS)
@pytest.mark.parametrize("a", [1e-280, 1e-3, 1.4, 999.0, 1e8, 1e150])
def test_a_tallied_sum_of_rising_factorials_and_its_slope_are_mpmaths(counts, a):
    statistics = tallied("x", np.array(counts, float))
    with mpmath.workdps(260):
        shape = mpmath.mpf(a)
        value = sum(mpmath.loggamma(shape + x) - mpmath.loggamma(shape) - x * mpmath.log(shape) for x in counts)
        slope = sum(shape * (mpmath.digamma(shape + x) - mpmath.digamma(shape)) - x for x in counts)
    rounding = 1e-13 * (1 + sum(counts))
    assert numeric(excess, a, statistics, vectors=True) == pytest.approx(float(value), rel=1e-12, abs=rounding)
    assert numeric(excess_slope, a, statistics, vectors=True) == pytest.approx(float(slope), rel=1e-11, abs=rounding)


@pytest.mark.parametrize("failures", [0, 1, 3, 40])
@pytest.mark.parametrize(("shape", "scale"), [(0.3, 1e-3), (2.5, 40.0), (4000.0, 1e7)])
def test_gamma_lifetimes_by_their_sufficient_statistics_are_scipys(failures, shape, scale):
    law = stats.gamma(shape, scale=scale)
    times = law.rvs(40, random_state=1)
    failed = np.arange(40) < failures
    count = 1 + np.arange(40) % 3
    model = GammaLifetimes({"times": times, "failed": failed, "count": count})
    expected = count @ np.where(failed, law.logpdf(times), law.logsf(times))
    found = model.log_total({"shape": np.array([shape]), "log_scale": np.log([scale])})
    assert found.item() == pytest.approx(expected, rel=1e-9)


def test_a_program_that_is_given_its_other_inputs_keeps_them_apart():
    x, data, scale = pt.dvector(), pt.dvector(), pt.dscalar()
    program = interpret([x, data, scale], [x * pt.log(data).sum() + scale, pt.exp(scale), data])
    first = program.given(np.array([2.0, 3.0]), np.array(1.0))
    second = program.given(np.array([5.0]), np.array(0.0))
    for _ in range(2):
        moved, steady, unchanged = first(np.array([1.0, 2.0]))
        np.testing.assert_allclose(moved, [np.log(6) + 1, np.log(36) + 1])
        np.testing.assert_allclose(steady, np.e)
        np.testing.assert_array_equal(unchanged, [2, 3])
        np.testing.assert_allclose(second(np.array([1.0]))[0], np.log(5))


def test_a_program_still_runs_once_its_constants_have_been_compiled():
    x, constant = pt.dvector(), pt.constant(np.array(1.7))
    program = interpret([x], [pt.second(x, constant)]).given()
    constant.data.flags.writeable = False  # as compiling leaves it
    np.testing.assert_array_equal(program(np.zeros(2))[0], [1.7, 1.7])


@pytest.mark.parametrize("seed", range(10))
def test_newton_finds_the_maximum_and_curvature_of_a_poisson_regression(seed):
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(30), rng.normal(size=(30, 2))])
    events = rng.poisson(np.exp(design @ rng.normal(1, 0.5, 3)))

    @np.errstate(over="ignore")
    def log_likelihood(points):
        linear = points @ design.T
        return linear @ events - np.exp(linear).sum(axis=1)

    def information(point):
        return design.T @ (np.exp(design @ point)[:, None] * design)

    peak = maximise(log_likelihood, rng.normal(0, 1, 3), tolerance=1e-6)
    root = optimize.root(lambda b: design.T @ (np.exp(design @ b) - events), peak.point + 0.05, jac=information)
    assert peak.converged
    np.testing.assert_allclose(peak.point, root.x, atol=1e-7)
    np.testing.assert_allclose(peak.root @ peak.root.T, np.linalg.inv(information(root.x)), rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("spread", [0.01, 0.5, 3])
@pytest.mark.parametrize("shape", [0.2, 2, 3000])
def test_the_quantiles_of_mixtures_have_their_probabilities(shape, spread):
    rng = np.random.default_rng(1)
    first = shape * rng.lognormal(0, 0.3, (1, 200))
    second = 50 * first * rng.lognormal(0, spread, (1, 200))
    levels = [0.5, 0.001, 0.05, 0.95, 0.95]
    gammas = quantiles_of_one(GammaMixture(first, second), levels)[:, None]
    betas = quantiles_of_one(BetaMixture(first, 1 + second), levels)[:, None]
    np.testing.assert_allclose(stats.gamma.cdf(gammas, first, scale=1 / second).mean(axis=1), levels, rtol=1e-7)
    np.testing.assert_allclose(stats.beta.cdf(betas, first, 1 + second).mean(axis=1), levels, rtol=1e-7)


def test_an_inverse_takes_parameters_of_its_own_shape():
    rates = np.array([[0.01, 1.0], [3.0, 200.0]])
    found = inverse(lambda x: -np.expm1(-rates * x), np.full(rates.shape, 0.9), 0, 1e4)
    np.testing.assert_allclose(found, np.log(10) / rates, rtol=1e-13)


def test_the_inverse_of_a_flat_stretch_is_its_start():
    assert inverse(np.floor, [2, 3], 0, 10) == pytest.approx([2, 3], rel=1e-14)
