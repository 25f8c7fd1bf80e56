"""Probability paper: axes on which a family's distributions are straight lines."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from scipy import special

from relzoo.core.arrays import Array
from relzoo.diagnostics.plots.canvas import log_scale

_PERCENTS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 3, 10, 30, 50, 70, 90, 99, 99.99])
_WEIBULL_PERCENTS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 3, 10, 30, 63, 90, 99, 99.99])


@dataclass(frozen=True)
class Paper:
    """What is plotted is always the cumulative hazard. ``height`` and ``hazard`` map it to the paper and back."""

    name: str
    height: Callable[[Array], Array]
    hazard: Callable[[Array], Array]
    log_time: bool = True

    def rule(self, ax: Axes, times: tuple[float, float], hazards: tuple[float, float]) -> None:
        """Scale and mark the axes."""
        if self.log_time:
            log_scale(ax, "x", times)
        else:
            ax.set_xlim(times)
        ax.set_yscale("function", functions=(lambda values: self.height(np.clip(values, 1e-300, 600)), self.hazard))
        percents = _WEIBULL_PERCENTS if self is WEIBULL else _PERCENTS
        ax.yaxis.set_major_locator(ticker.FixedLocator(list(-np.log1p(-percents / 100))))
        ax.yaxis.set_major_formatter(lambda hazard, _: f"{-100 * np.expm1(-hazard):.4g}%")
        ax.set_ylim(hazards)
        ax.grid(linewidth=0.3)


def _probit(hazard: Array) -> Array:
    return -special.ndtri_exp(-hazard)


def _from_probit(height: Array) -> Array:
    return -special.log_ndtr(-height)


WEIBULL = Paper("Weibull paper", np.log, np.exp)
_PAPERS = {
    "lognormal": Paper("lognormal paper", _probit, _from_probit),
    "normal": Paper("normal paper", _probit, _from_probit, log_time=False),
    "log_logistic": Paper("log-logistic paper", lambda h: np.log(np.expm1(h)), lambda y: np.logaddexp(0, y)),
}


def paper_for(family: str) -> Paper:
    """The family's own paper; Weibull paper for one that has none."""
    return _PAPERS.get(family, WEIBULL)
