"""What the models of counts share, against SciPy."""

import numpy as np
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz
from relzoo.models.counts.families import BINOMIAL, POISSON
from relzoo.models.counts.overdispersed import negative_binomial_cdf_range
from relzoo.models.counts.poolability import poolability_test
from relzoo.reporting.analysis import analysis_of


@pytest.mark.parametrize(("demands", "probability"), [(0, 0.3), (1, 0.3), (40, 0.1), (40, 1.0), (1e14, 3e-14)])
def test_the_binomial_cdf(demands, probability):
    failures, demands = np.arange(-1.0, 8), np.full(9, float(demands))
    expected = stats.binom.cdf(failures, demands, probability)
    assert BINOMIAL.cdf(failures, probability * demands, demands) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("alpha", [0.01, 2.0, 1e5, 1e18])
def test_the_negative_binomial_cdf_for_few_events_and_for_many(alpha):
    events, mean = np.array([0.0, 3, 20, 21, 60]), np.array([0.5, 4, 15, 30, 50])
    reference = stats.poisson(mean) if alpha > 1e12 else stats.nbinom(alpha, alpha / (alpha + mean))
    below, at = negative_binomial_cdf_range(events, mean, np.array([[alpha]]))
    assert below[0] == pytest.approx(reference.cdf(events - 1), rel=1e-8)
    assert at[0] == pytest.approx(reference.cdf(events), rel=1e-8)


@pytest.mark.parametrize("failures", [0, 3, 20])
def test_the_binomial_confidence_limits(failures):
    expected = stats.binomtest(failures, 20).proportion_ci(0.9)
    assert BINOMIAL.confidence_limits(np.array(failures), np.array(20), 0.9) == pytest.approx(tuple(expected))


def test_poolability_on_many_demands_is_that_of_rates():
    counts, amounts = [12, 30, 9], np.array([1e8, 2e8, 2e8])
    of_rates, of_demands = (poolability_test(each, each.validated(counts, amounts)) for each in (POISSON, BINOMIAL))
    assert of_rates.p_value == pytest.approx(stats.chisquare(counts, sum(counts) * amounts / amounts.sum()).pvalue)
    assert of_demands.p_value == pytest.approx(of_rates.p_value, rel=1e-5)


def test_the_same_rows_have_the_same_totals_with_a_formula_and_without():
    table = {"events": [1, 4, 9], "exposure": [2.0, 3, 3], "age": [1, 2, 4]}
    plain = exact(rz.models.poisson_rate(table["events"], table["exposure"], exposure_unit="1000 h"))
    by_age = exact(rz.models.poisson_rate("events", "exposure", data=table, formula="age", exposure_unit="1000 h"))
    assert analysis_of(by_age).totals(by_age) == analysis_of(plain).totals(plain)
