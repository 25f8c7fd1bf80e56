"""The public distributions give no probability to records or arguments that cannot be."""

import numpy as np
import pymc as pm
import pytest
from pymc.logprob.utils import ParameterValueError
from scipy import integrate, stats

import relzoo as rz
from relzoo import distributions

WEIBULL = {"alpha": 2.0, "beta": 3.0}
PATHS = {"unit": np.zeros(2), "clock": np.array([1.0, 2.0]), "start": 0, "start_sd": 1, "drift": 1, "drift_sd": 0.5}
PROCESS = {"alpha": 2, "beta": 3, "end": 5, "log_ages": 1}
MIXTURE = {"alpha_1": 2, "beta_1": 3, "alpha_2": 1, "beta_2": 9}


def logp(name, arguments, value):
    return pm.logp(getattr(distributions, name).dist(**arguments), value).eval(mode="FAST_COMPILE")


def two_modes(shape=2.0):
    return {"wear": distributions.Weibull.dist(shape, 3.0), "shock": distributions.Weibull.dist(1.0, 9.0)}


@pytest.mark.parametrize(
    ("name", "arguments", "value"),
    [
        ("Weibull", WEIBULL | {"failed": 2}, 2.0),  # as R's survival package may code a death
        ("Weibull", WEIBULL | {"failed": np.nan}, 2.0),
        ("Weibull", WEIBULL | {"entry": 5}, 2.0),  # a time that is counted from the entry
        ("Weibull", WEIBULL | {"entry": 5, "failed": 0}, 2.0),
        ("Weibull", WEIBULL | {"entry": 5, "upper": 6}, 0.0),
        ("Weibull", WEIBULL | {"upper": 1}, 2.0),
        ("Weibull", WEIBULL | {"failed": 0}, -2.0),
        ("LogProbit", {"intercept": 0, "slope": 1, "load": 2, "count": 10}, 3.0),  # failures among the tests
        ("LogitNormalBinomial", {"n": np.array([5]), "logit_p": 0, "sigma": 1}, np.array([9.0])),
        ("BetaBinomial", {"n": 5, "alpha": 2, "beta": 3}, 9.0),
        ("GammaPoisson", {"alpha": 2, "beta": 3, "exposure": 1}, -1.0),
        ("PowerLawProcess", PROCESS, -1.0),
        ("PowerLawProcess", PROCESS | {"start": 9}, 1.0),
    ],
)
def test_a_record_that_cannot_be_has_no_probability(name, arguments, value):
    assert logp(name, arguments, value) == -np.inf


@pytest.mark.parametrize(("mode", "failed"), [(2, 1), (0.5, 1), (0, 0)])
def test_a_mode_is_the_position_of_a_failure(mode, failed):
    assert logp("CompetingModes", {"modes": two_modes(), "mode": mode, "failed": failed}, 2.0) == -np.inf


@pytest.mark.parametrize(
    ("name", "arguments", "value"),
    [
        ("Weibull", WEIBULL | {"count": -1}, 2.0),
        ("LimitedWeibull", WEIBULL | {"fraction": 1.5}, 2.0),
        ("WeibullMixture", MIXTURE | {"weight": 1.5}, 2.0),
        ("CompetingModes", {"modes": two_modes(-2.0), "failed": 0}, 2.0),
        ("GammaPoisson", {"alpha": 2, "beta": -4, "exposure": 1}, 0.0),
        ("GammaPoisson", {"alpha": 2, "beta": 3, "exposure": -1}, 0.0),
        ("FractionalMultinomial", {"n": 3, "p": np.array([0.7, 0.7])}, np.array([1.0, 2.0])),
        ("PowerLawProcess", PROCESS | {"end": -5}, 1.0),
        ("LogProbit", {"intercept": 0, "slope": 1, "load": -2}, 0.0),
        ("DegradationPaths", PATHS | {"error_sd": 2, "correlation": 1.5}, np.array([1.0, 2.0])),
        ("DegradationPaths", PATHS | {"error_sd": 1, "drift_sd": -0.5}, np.array([1.0, 2.0])),
    ],
)
def test_an_argument_out_of_its_range_is_refused(name, arguments, value):
    with pytest.raises(ParameterValueError):
        logp(name, arguments, value)


def test_the_density_of_a_life_that_entered_late_adds_up_to_one():
    times = np.linspace(0, 20, 200_001)
    density = np.exp(logp("Weibull", WEIBULL | {"entry": 4}, times))
    assert integrate.trapezoid(density, times) == pytest.approx(1, abs=1e-4)  # the step, at the jump


@pytest.mark.parametrize("parameters", [1, 30])
def test_sampling_names_the_first_record_that_cannot_be(parameters):
    with pm.Model() as model:
        scale = pm.LogNormal("scales", shape=parameters).mean()
        distributions.Weibull("life", alpha=2, beta=scale, failed=[1, 2, 2], observed=[1.0, 2.0, 3.0])
    with pytest.raises(rz.InputError, match="'life' had no probability at 2 of its 3 places, the first at index 1"):
        rz.sample(model)


def test_one_exposure_serves_for_every_row_of_a_unit():
    events, units = np.array([1, 2, 0, 5]), [0, 0, 1, 1]
    found = logp("GammaPoisson", {"alpha": 2, "beta": 1.5, "exposure": 3, "unit": units}, events)
    totals = events.reshape(2, 2).sum(axis=1)
    expected = stats.nbinom.logpmf(totals, 2, 1.5 / 7.5) + stats.binom.logpmf(events[::2], totals, 0.5)
    assert found.sum() == pytest.approx(expected.sum())


@pytest.mark.parametrize("unit", [None, np.arange(35) // 2])
def test_one_number_of_demands_serves_for_every_row(unit):
    failures = np.arange(35) % 4
    one, each = (
        logp("LogitNormalBinomial", {"n": n, "logit_p": -1, "sigma": 1, "unit": unit}, failures)
        for n in (10, np.full(35, 10))
    )
    np.testing.assert_allclose(one, each)


def test_a_failure_with_an_upper_bound_is_an_interval():
    life = stats.weibull_min(2, scale=3)
    found = logp("Weibull", WEIBULL | {"failed": [1, 1, 0], "upper": [5, 3, np.inf]}, np.full(3, 3.0))
    np.testing.assert_allclose(np.exp(found), [life.cdf(5) - life.cdf(3), life.pdf(3), life.sf(3)])


def test_the_hazard_of_a_new_unit():
    assert distributions.Exponential.hazard(0, 0.1).eval(mode="FAST_COMPILE") == pytest.approx(0.1)
    hazards = distributions.Weibull.hazard(0, np.array([0.999, 1, 1.001]), 4).eval(mode="FAST_COMPILE")
    assert hazards == pytest.approx([np.inf, 0.25, 0])


def test_keywords_in_the_wrong_place_are_refused():
    with pytest.raises(TypeError, match="failed= to CompetingModes"):
        distributions.CompetingModes.dist({"wear": distributions.Weibull.dist(2, 3, failed=[1, 0])})
    with pytest.raises(TypeError, match="shift= to each mode"):
        distributions.CompetingModes.dist(two_modes(), shift=1.0)


def test_a_censored_time_cannot_be_missing():
    with pm.Model(), pytest.raises(rz.InputError, match="time is missing"):
        distributions.Weibull("life", **WEIBULL, failed=[1, 0], observed=[3, np.nan])
