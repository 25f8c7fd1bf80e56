import numpy as np
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz


def test_an_exponential_against_its_conjugate_posterior():
    fit, posterior = exact(rz.models.exponential([1, 2, 6], [1, 1, 0], prior="gamma(2, 1)")), stats.gamma(4, scale=0.1)
    rates = posterior.ppf([0.5, 0.95, 0.05])
    close = {"rtol": 1e-3}
    np.testing.assert_allclose(
        rz.risk.reliability(fit, [0, 2]), [[1] * 4, [*np.exp(-2 * rates), (10 / 12) ** 4]], **close
    )
    np.testing.assert_allclose(rz.risk.reliability(fit, 2, age=50), rz.risk.reliability(fit, 2))
    np.testing.assert_allclose(rz.risk.hazard(fit, 7).iloc[0], rates[[0, 2, 1]], **close)
    np.testing.assert_allclose(rz.risk.b_life(fit).iloc[0], -np.log(0.9) / rates, **close)
    np.testing.assert_allclose(rz.risk.mean_life(fit), [*1 / rates, 0], **close)


def test_conditional_reliability_of_a_worn_unit(conductors):
    fit = rz.sample(rz.models.weibull(conductors), method="metropolis", draws=200, seed=1)
    frozen = stats.weibull_min(fit.idata["posterior"]["shape"], scale=fit.idata["posterior"]["scale"])
    assert rz.risk.reliability(fit, 1, age=8)["mean"].item() == pytest.approx((frozen.sf(9) / frozen.sf(8)).mean())


def test_a_prior_on_a_b_life_means_what_it_says():
    model = rz.models.gamma([1e-9], [0], prior="shape=uniform(1, 4), b10=lognormal(p05=100, p95=900)")
    np.testing.assert_allclose(rz.risk.b_life(exact(model)).iloc[0], [300, 100, 900], rtol=5e-3)


def test_an_infinite_mean_life_is_reported():
    model = rz.models.ieep([1e-9], [0], prior="alpha=uniform(0.25, 1.25), lam=gamma(9, 9), beta=lognormal(0, 0.1)")
    mean = rz.risk.mean_life(exact(model))
    assert mean.p05 < mean.p50 == np.inf
    assert mean.probability_infinite == pytest.approx(0.75, abs=2e-3)


def test_bad_requests(scrams_fit):
    fit = exact(rz.models.exponential([1, 2]))
    for call in (
        lambda: rz.risk.b_life(fit, 100),
        lambda: rz.risk.reliability(fit, -1),
        lambda: rz.risk.b_life(fit, level=90),
        lambda: rz.risk.b_life(scrams_fit),
    ):
        with pytest.raises(rz.InputError):
            call()
