"""How a fit shows in a terminal and in Jupyter: its answer, its verdict and a short table."""

import html
import textwrap

import pandas as pd

from relzoo.core.display import html_table, printable, text_table
from relzoo.diagnostics.verdicts import MEANINGS
from relzoo.inference.fit import Fit
from relzoo.reporting.analysis import analysis_of

_SHOWN = ["p50", "p05", "p95", "mean", "unit", "note"]


def _paragraphs(fit: Fit) -> list[str]:
    checks = fit.check()
    concerns = [f"{concern.name}: {concern.message}" for concern in checks.concerns]
    return [analysis_of(fit).answer(fit), f"Verdict: {checks.verdict}. {MEANINGS[checks.verdict]}", *concerns]


def _short_table(fit: Fit) -> pd.DataFrame:
    return analysis_of(fit).first_table(fit.display()[1]).filter(_SHOWN)


def answer_as_text(fit: Fit) -> str:
    """For a terminal."""
    table = text_table(_short_table(fit))
    paragraphs = [textwrap.fill(printable(text), 110) for text in _paragraphs(fit)]
    return "\n".join([*paragraphs, table, textwrap.fill(printable(fit.heading), 110)])


def answer_as_html(fit: Fit) -> str:
    """For a notebook."""
    table = html_table(_short_table(fit))
    answer, *rest = map(html.escape, _paragraphs(fit))
    paragraphs = "".join(f"<p>{text}</p>" for text in [f"<strong>{answer}</strong>", *rest])
    body = f"{paragraphs}{table}<p><small>{html.escape(fit.heading)}</small></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
