"""The methods of a trend fit's ``plot``."""

from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.models.trends.plots import trend


class TrendPlots(Plots):
    """The plots of a trend. The main one is `trend`."""

    trend = as_method(trend)
    __call__ = trend
