"""What the fit of any model can do: show its answer, and be checked, plotted and reported."""

import html
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from relzoo.core.display import html_table, printable, text_table
from relzoo.core.errors import InputError
from relzoo.diagnostics.about_priors import component_weights
from relzoo.diagnostics.checks import check
from relzoo.diagnostics.predictive import quantile_residuals
from relzoo.diagnostics.verdicts import MEANINGS
from relzoo.inference.fit import Fit
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.diagnostics.plots.of_fit import Plots

_SHOWN = ["p50", "p05", "p95", "mean", "unit", "note"]


class ReportedFit(Fit):
    """The fit of a model that has no questions of its own."""

    check = check
    component_weights = component_weights

    def residuals(self) -> pd.Series:
        """Each unit's quantile residual, by its observed value. It is standard normal if the model is right.

        Those of counts and of censored times are randomised. Of a very large data set, a sample is given.
        """
        if not self.likelihood.separable:
            raise InputError("Residuals need records that are independent observations.")
        response = self.likelihood.response
        observed = self.likelihood.units(self.steady_rng("residuals"))[response]
        return pd.Series(quantile_residuals(self), pd.Index(observed, name=response), name="residual")

    def report(self, path: str | os.PathLike[str], *, source: str | None = None) -> Path:
        """Write one self-contained HTML file for a reviewer, as `relzoo.report` does."""
        from relzoo.reporting.pages import report

        return report(self, path, source=source)

    @property
    def plot(self) -> "Plots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.diagnostics.plots.of_fit import Plots

        return Plots(self)

    def _paragraphs(self) -> list[str]:
        checks = self.check()
        concerns = [f"{concern.name}: {concern.message}" for concern in checks.concerns]
        return [analysis_of(self).answer(self), f"Verdict: {checks.verdict}. {MEANINGS[checks.verdict]}", *concerns]

    def _short_table(self) -> tuple[str, pd.DataFrame]:
        heading, table = self.display()
        return heading, analysis_of(self).first_table(table).filter(_SHOWN)

    def __repr__(self) -> str:
        heading, table = self._short_table()
        paragraphs = [textwrap.fill(printable(text), 110) for text in self._paragraphs()]
        return "\n".join([*paragraphs, text_table(table), textwrap.fill(printable(heading), 110)])

    def _repr_html_(self) -> str:
        heading, table = self._short_table()
        answer, *rest = map(html.escape, self._paragraphs())
        paragraphs = "".join(f"<p>{text}</p>" for text in [f"<strong>{answer}</strong>", *rest])
        body = f"{paragraphs}{html_table(table)}<p><small>{html.escape(heading)}</small></p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


class ExportableFit(ReportedFit):
    """A fit that gives basic events for a PRA model."""

    export = export
