"""Plots of comparisons."""

import pandas as pd

from relzoo.diagnostics.model_comparison import ModelComparison
from relzoo.diagnostics.plots.arviz_canvas import arviz_plot
from relzoo.diagnostics.plots.canvas import (
    GREY,
    Axes,
    Plot,
    draw_band,
    draw_interval_rows,
    legend,
    log_scale,
    panels,
    plot_text,
)
from relzoo.diagnostics.prior_comparison import PriorComparison


def draw_intervals(ax: Axes, table: pd.DataFrame, name: str, *, named: bool) -> None:
    """`draw_interval_rows`, with a line through the first row's dot, and a log axis if the rows span decades."""
    table = table.iloc[:, :3].clip(-1e300, 1e300)
    draw_interval_rows(ax, table, list(table.index) if named else [""] * len(table))
    ax.axvline(table.iloc[0, 0], color=GREY, linewidth=0.6, linestyle="--")
    ax.set_xlabel(plot_text(name, 60))
    low, high = table.iloc[:, 1].min(skipna=False), table.iloc[:, 2].max(skipna=False)
    if low > 0 and high > 20 * low:
        log_scale(ax, "x", (low / 1.3, high * 1.3), ticks=4)


def comparison(result: PriorComparison | ModelComparison) -> Plot:
    """Priors: the quantity and the parameters under each, or a curve for a sweep. Models: LOO against the best.

    Parameters
    ----------
    result : PriorComparison or ModelComparison

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.comparison(rz.compare_priors(rz.models.poisson_rate(3, 2.0), [None, "gamma(1, 10)"]))
    """
    table = result.table
    height = 1.0 + 0.28 * max(len(table), 3)
    if isinstance(result, ModelComparison):
        doubled = pd.DataFrame({"elpd_diff": table["elpd_diff"], "dse": 2 * table["diff_se"]}).rename(index=plot_text)
        figure = arviz_plot("plot_compare", doubled, height, visuals={"title": False})
        figure.axes[0].set(xlabel="LOO difference from the best, ± 2 standard errors", ylabel="")
        return figure
    quantity = table[result.parameters.columns]
    if table.index.dtype.kind == "f":
        figure, (ax,) = panels()
        draw_band(ax, quantity.sort_index(), "credible interval")
        ax.set(xlabel="hyper-parameter", ylabel=plot_text(result.quantity))
        legend(ax)
        return figure
    names = [name for name in result.parameters.index.unique("parameter") if name != result.quantity][:2]
    figure, axes = panels(1 + len(names), height=height)
    draw_intervals(axes[0], quantity, result.quantity, named=True)
    for ax, name in zip(axes[1:], names):
        draw_intervals(ax, result.parameters.xs(name, level="parameter"), name, named=False)
    return figure
