"""The curves behind two decisions."""

from relzoo.core.errors import InputError
from relzoo.core.units import per
from relzoo.diagnostics.plots.canvas import BLUE, GREY, ORANGE, Plot, draw_band, legend, log_scale, panels
from relzoo.models.decisions.plans import DemonstrationPlan
from relzoo.models.decisions.replacement import Replacement


def decision(result: Replacement | DemonstrationPlan) -> Plot:
    """The cost rate against the age of replacement, or a test's probability of passing against the truth.

    Parameters
    ----------
    result : Replacement or DemonstrationPlan
        From `relzoo.risk.replacement` or `relzoo.risk.test_plan`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> rz.plots.decision(rz.risk.test_plan(0.99, 0.95)).axes[0].get_ylabel()
    'probability of passing'
    """
    if not isinstance(result, Replacement | DemonstrationPlan) or result.curve.empty:
        raise InputError("This plot needs the result of replacement, or a plan from test_plan.")
    (figure, (ax,)) = panels(height=3.2)
    curve = result.curve
    ax.set_xlabel(str(curve.index.name).replace("_", " "))
    if isinstance(result, DemonstrationPlan):
        ax.plot(curve.index, curve["probability_of_passing"], color=BLUE)
        ax.set(ylabel="probability of passing", ylim=(0, 1))
        return figure
    draw_band(ax, curve, "90% credible band", None)
    ax.plot(curve.index, curve["mean"], color=BLUE, label="replacing at this age")
    ax.axhline(result.run_to_failure_rate, color=GREY, linestyle="--", label="running to failure")
    if result.best_age is not None:
        ax.plot(result.best_age, result.cost_rate, "o", color=ORANGE, label="the best age")
    log_scale(ax, "x", (curve.index[0], curve.index[-1]))
    ax.set(ylabel=f"cost {per(result.unit) if result.unit else 'for each unit of time'}", ylim=(0, curve["mean"].max()))
    legend(ax)
    return figure
