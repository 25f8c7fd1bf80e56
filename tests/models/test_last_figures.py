"""The papers' residuals, joint plot, report and plain Monte Carlo estimate."""

import numpy as np
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz
from relzoo.models.fracture.integration import Estimate, _no_failures


def test_residuals_are_the_normal_scores_of_the_predictive_distribution():
    times = np.array([1.0, 2, 6, 3])
    fit = exact(rz.models.exponential(times, prior="gamma(2, 1)"))
    expected = stats.norm.ppf(stats.lomax.cdf(times, 6, scale=13))
    np.testing.assert_allclose(fit.residuals()[times], expected, atol=0.01)
    assert len(fit.plot.residual_normality().axes) == 2


def test_a_joint_plot_of_chosen_parameters(conductors):
    fit = exact(rz.models.weibull(conductors))
    (ax,) = fit.plot.joint(["shape", "eta"]).axes
    assert (ax.get_xlabel(), ax.get_ylabel()[:3]) == ("shape", "eta")
    with pytest.raises(rz.InputError, match="'beta' is not a parameter"):
        fit.plot.joint(["shape", "beta"])


def test_a_report_on_gap_mom(tmp_path):
    result = rz.inference.gap_mom([1, 4, 0, 7, 2], terms=50)
    assert str(float(result.exact.mean_alpha)) in rz.report(result, tmp_path / "report.html").read_text()


def test_a_run_without_failures_has_the_plain_estimate_zero():
    assert (_no_failures(1000).plain, Estimate(0.002, 0.001).plain) == (0, 0.002)
