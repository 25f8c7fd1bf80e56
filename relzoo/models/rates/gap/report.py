"""The report on a result of GaP-MoM."""

import numpy as np

from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.diagnostics.plots.canvas import BLUE, Plot, panels
from relzoo.diagnostics.verdicts import Checks
from relzoo.models.rates.gap.results import GapMom, as_floats
from relzoo.reporting.layout import Block, Figure, Section, Table, facts, page


def _density(result: GapMom) -> Plot:
    moments = as_floats(result.exact)
    mean, sd = moments["mean_alpha"], np.sqrt(moments["var_alpha"])
    alpha = np.linspace(0, mean + 4 * np.fmin(sd, 2 * mean) if np.isfinite(mean) else 10, 61)[1:]
    figure, (ax,) = panels(height=2.8)
    ax.plot(alpha, result.density(alpha), color=BLUE)
    ax.set(xlabel="alpha", ylabel="posterior density", xlim=(0, None), ylim=(0, None))
    return figure


def gap_mom_page(result: GapMom, source: str | None) -> str:
    """The exact moments, the density of alpha, and how the series approaches them."""
    moments = as_floats(result.exact)
    answer = (
        f"Under {result.prior}, alpha has the posterior mean {number(moments['mean_alpha'], 6)}, and beta "
        f"{number(moments['mean_beta'], 6)}. These are exact, and come from no sampler."
    )
    finding = " ".join(result.warnings) or "Nothing speaks against the figures that are shown."
    check = Check.judged("series", finding, "", bool(result.warnings), "Does the series reach the exact moments?")
    exact: list[Block] = [
        Figure(_density(result), "The exact marginal posterior density of alpha.", lead=True),
        facts({name: str(value) for name, value in moments.items()}, "moment"),
    ]
    caption = "The moments from the series of m terms, with their largest relative error."
    series = [Table(result.convergence, caption, digits=8)] if result.series else []
    sections = [Section("The exact moments", exact), Section("The series", series)]
    return page("GaP-MoM", source, [answer], Checks((check,)), sections)
