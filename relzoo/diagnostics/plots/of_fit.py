"""The plots that any fit has, as methods of ``fit.plot``."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate

from matplotlib.figure import Figure

from relzoo.diagnostics.plots import goodness, posterior
from relzoo.inference.fit import Fit


def as_method[**P](plot: Callable[Concatenate[Fit, P], Figure]) -> Callable[Concatenate["Plots", P], Figure]:
    """A function of ``relzoo.plots`` as a method, with its signature and its docstring."""

    @wraps(plot)
    def method(self: "Plots", /, *arguments: P.args, **options: P.kwargs) -> Figure:
        return plot(self._fit, *arguments, **options)

    return method


class Plots:
    """A fit's plots. Call this object itself for the main one."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    chains = as_method(posterior.chains)
    joint = as_method(posterior.joint)
    power_scaling = as_method(posterior.power_scaling)
    predictive = as_method(goodness.predictive)
    prior_posterior = as_method(posterior.prior_posterior)
    residual_normality = as_method(goodness.residual_normality)
    residuals = as_method(goodness.residuals)
    __call__: Callable[..., Figure] = prior_posterior
