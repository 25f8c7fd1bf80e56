"""Run ArviZ's plots on plain arrays, in relzoo's style."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import arviz_plots
import matplotlib
import numpy as np
import xarray as xr
from matplotlib import pyplot, rcsetup, ticker

from relzoo.core.arrays import Array, Columns
from relzoo.diagnostics.plots.canvas import COLOURS, WIDTH, Axes, Plot, log_ticks, plot_text, tick_text

_STYLE: Any = {
    "axes.prop_cycle": rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "font.size": 8,
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
}


def as_datatree(**groups: Columns) -> xr.DataTree:
    """Groups of arrays: by chain, draw and perhaps row, or for the data by row alone."""
    dims = {1: ("row",), 2: ("chain", "draw"), 3: ("chain", "draw", "row")}

    def dataset(variables: Columns) -> xr.Dataset:
        found = xr.Dataset({name: (dims[values.ndim], values) for name, values in variables.items()})
        return found.assign_coords({dim: np.arange(size) for dim, size in found.sizes.items()})

    return xr.DataTree.from_dict({name: dataset(variables) for name, variables in groups.items()})


def arviz_plot(name: str, subject: object, height: float, /, **options: Any) -> Plot:
    """Call ``arviz_plots.NAME``. The figure is taken out of pyplot, so that it shows once and is freed."""
    figure = {"figsize": (WIDTH, height), "figsize_units": "inches", "FigureClass": Plot, "layout": "constrained"}
    with matplotlib.rc_context(_STYLE), pyplot.ioff(), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about thin tails and few draws, on which the checks report
        warnings.simplefilter("ignore", FutureWarning)  # from its own use of xarray
        options["figure_kwargs"] = figure | options.get("figure_kwargs", {})
        plot: Plot = getattr(arviz_plots, name)(subject, backend="matplotlib", **options).viz["figure"].item()
    pyplot.close(plot)
    plot.legends.clear()  # they name the dimensions of the tree, not the user's quantities
    for ax in plot.axes:
        ax.tick_params(labelsize=8)
    return plot


@dataclass(frozen=True)
class Scale:
    """ArviZ estimates densities on an even scale, so a quantity that spans decades is given to it in logs."""

    name: str
    logged: bool

    @classmethod
    def of(cls, name: str, values: Array, *, always: bool = False) -> Self:
        """In logs if the values are positive and widely spread; with ``always``, however they spread."""
        wide = always or np.quantile(values, 0.99, method="higher") > 8 * np.quantile(values, 0.01, method="lower")
        return cls(name, bool((values > 0).all() and wide))

    def __call__(self, values: Array) -> Array:
        return np.log10(values.clip(1e-300, 1e300)) if self.logged else values.clip(-1e150, 1e150)

    def mark(self, ax: Axes, which: str, ticks: int = 5) -> None:
        """Name an axis, and number it in the quantity's own terms."""
        axis = getattr(ax, f"{which}axis")
        axis.set_label_text(plot_text(self.name, 30))
        if self.logged:
            low, high = 10 ** np.clip(axis.get_view_interval(), -300, 300)
            values = log_ticks(low, high, ticks)
            axis.set_major_locator(ticker.FixedLocator(np.log10(values).tolist()))
            axis.set_major_formatter(lambda value, _: tick_text(float(f"{10**value:.6g}")))
        else:
            axis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(tick_text)
