"""The forest plot of each unit's rate or probability."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.units import per
from relzoo.diagnostics.plots.forest import forest
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.results import counts_of, unit_results


def axis_label(model: Counts) -> str:
    """The words for a rate in its unit, or for a probability."""
    if not model.family.is_rate:
        return model.family.description
    return f"events {per(model.unit)}" if model.unit else f"events per unit of {model.axis_name('exposure')}"


def unit_forest(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each unit's posterior beside its raw estimate, and a line at the fleet's mean or the common value."""
    model = counts_of(fit)
    centre = summarise(fit, 0.9, by_row=False).loc["mean" if model.latent else model.family.quantity, "p50"]
    return forest(unit_results(fit), model.family.raw_estimate, centre, axis_label(model), ax=ax, label=label)
