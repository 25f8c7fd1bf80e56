"""ArviZ works on every model's fit, and our plots through it show the right numbers."""

import arviz as az
import matplotlib
import numpy as np
import pytest
from helpers import exact, zoo
from matplotlib import pyplot

import relzoo as rz
from relzoo.diagnostics.sensitivity import psense_summary

matplotlib.use("agg")


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")  # ArviZ's, on such small data
@pytest.mark.parametrize("name", zoo())
def test_arviz_works_on_the_whole_zoo_and_has_the_same_sensitivities(name):
    fit = rz.sample(zoo()[name](), method="metropolis", seed=1, draws=300, tune=300, chains=2)
    tree, free = fit.for_arviz(), [{"alpha": "alpha_"}.get(each, each) for each in fit.free]
    assert {"prior", "prior_predictive", "posterior_predictive", "log_prior", "log_likelihood"} <= set(tree.children)
    for plot in (az.plot_psense_dist, az.plot_prior_posterior):
        assert plot(tree, var_names=free[:1]).viz["figure"].item().axes
    pyplot.close("all")
    assert np.isfinite(az.loo(tree).elpd)
    ours = psense_summary(fit)
    for part in ("prior", "likelihood"):
        theirs = az.psense(tree, var_names=free, group=part)
        np.testing.assert_allclose(ours[part], np.hstack([theirs[each].values for each in free]), rtol=1e-5, atol=1e-9)


def test_simulated_survival_curves_are_not_bent_by_censoring():
    times = np.minimum(np.random.default_rng(1).exponential(10, 500), 1)
    *simulated, seen = rz.plots.predictive(exact(rz.models.exponential(times, times < 1))).axes[0].lines
    at_the_end = [np.interp(1, *line.get_data()) for line in simulated]
    assert seen.get_ydata()[-1] == pytest.approx(np.mean(times == 1))
    assert np.mean(at_the_end) == pytest.approx(np.mean(times == 1), abs=0.01)


def test_plots_leave_nothing_in_pyplot(scrams_fit):
    pyplot.close("all")
    assert len(rz.plots.chains(scrams_fit).axes) == 4
    assert pyplot.get_fignums() == []


def test_the_predictive_plot_of_censored_data_is_the_same_each_time():
    fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("generator_fans")), method="exact", seed=1)
    first, second = (rz.plots.predictive(fit).rendered("svg", dpi=90) for _ in range(2))
    assert first == second
