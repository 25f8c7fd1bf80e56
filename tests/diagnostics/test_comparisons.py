import numpy as np
import pymc as pm
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz


def test_priors_against_conjugate_results():
    events, exposure, priors = np.array([3, 1, 2, 4]), 2, {"low": (2, 4), "high": (30, 10)}
    found = rz.compare_priors(
        rz.models.poisson_rate(events, exposure), {k: rz.priors.gamma(*v) for k, v in priors.items()}, seed=1
    )
    low, high = (stats.gamma(a + 10, scale=1 / (b + 8)) for a, b in priors.values())
    np.testing.assert_allclose(found.table.p95, [low.ppf(0.95), high.ppf(0.95)], rtol=1e-3)
    assert found.table["shift"]["high"] == pytest.approx(
        (high.median() - low.median()) / np.diff(low.ppf(stats.norm.cdf([-1, 1]))).item() * 2, rel=2e-3
    )
    evidence = [stats.nbinom(a, b / (b + 8)).pmf(10) for a, b in priors.values()]
    assert found.table.bayes_factor["high"] == pytest.approx(evidence[1] / evidence[0], rel=1e-5)
    assert found.table.elpd_loo["low"] == pytest.approx(
        stats.nbinom(12 - events, 10 / 12).logpmf(events).sum(), abs=0.1
    )
    assert found.depends_on_prior
    assert found.table.conflict["high"] == "possible conflict"


@pytest.mark.slow
def test_a_conclusion_that_does_not_depend_on_the_prior(scrams_model):
    found = rz.compare_priors(scrams_model, [None, "handbook", "ewing_kunz(0, 0, 2, 3)"], method="nuts", seed=1)
    assert "does not depend" in found.conclusion
    assert found.quantity == "new_unit_rate"
    assert found.table.bayes_factor.notna().tolist() == [True, True, False]


def test_a_default_that_saw_the_outcomes_has_no_bayes_factor(conductors):
    found = rz.compare_priors(
        rz.models.weibull(conductors), [None, "vidakovic(3)"], quantity=lambda fit: fit.idata["posterior"]["shape"]
    )
    assert np.isnan(found.table.bayes_factor.iloc[0])
    np.testing.assert_allclose(found.table.p50, found.table["shape"], rtol=0.02)


def test_an_altered_model_needs_a_function():
    def model(prior):
        with rz.models.poisson_rate(3, 2, prior=prior) as built:
            pm.Potential("more", -7 * built["rate"])
        return built

    priors = ["gamma(2, 1)", "gamma(5, 1)"]
    with pytest.raises(rz.InputError, match="Pass a function"):
        rz.compare_priors(model(None), priors)
    np.testing.assert_allclose(
        rz.compare_priors(model, priors).table.p50, stats.gamma([5, 8], scale=0.1).median(), rtol=1e-3
    )


def test_a_sweep():
    found = rz.sweep_prior(
        rz.models.weibull(rz.datasets.load("rhic_stand_in").years), rz.priors.vidakovic, [1, 3, 30], quantity="eta"
    )
    assert found.table.index.tolist() == [1, 3, 30]
    assert found.table.p50.is_monotonic_decreasing


def test_models(conductors):
    found = rz.compare_models(
        [getattr(rz.models, name)(conductors) for name in ("exponential", "gamma", "weibull")], method="exact", seed=1
    )
    assert found.table.index.tolist() == ["gamma", "weibull", "exponential"]
    assert "cannot tell it apart from weibull." in found.conclusion
    assert found.table.aic["gamma"] == pytest.approx(2 * 111.8307 + 4, abs=1e-3)
    with pytest.raises(rz.InputError, match="other data"):
        rz.compare_models([exact(rz.models.gamma(conductors)), exact(rz.models.weibull(conductors * 2))])
