"""The index page of a batch."""

import pandas as pd

from relzoo import __version__
from relzoo.core.arrays import Json
from relzoo.core.check import QUESTIONS
from relzoo.reporting.layout import Section, Table, page

_ORDER = ("error", "fail", "warn", "pass")


def batch_page(
    sentence: str,
    table: pd.DataFrame,
    outcomes: dict[str, Json],
    folders: dict[str, str],
    seed: int,
    source: str | None,
) -> str:
    """One row a group, the worst verdicts first, then what each concern is."""
    table = table.sort_values("verdict", key=lambda verdicts: verdicts.map(_ORDER.index), kind="stable")
    links = [
        f"groups/{folders[name]}/report.html" if name in folders and verdict != "error" else None
        for name, verdict in table["verdict"].items()
    ]
    concerns = pd.DataFrame(
        {
            "group": name,
            "check": QUESTIONS.get(check["name"], check["name"].replace("_", " ")),
            "verdict": check["verdict"],
            "message": check["message"],
        }
        for name in table.index
        for check in outcomes[name].get("checks", [])
        if check["verdict"] in ("warn", "fail")
    )
    meaning = "A group marked error could not be fitted, and one marked fail cannot be trusted. Neither is exported."
    sections = [
        Section(
            "Groups",
            [Table(table, "Percentiles of the main quantity, and the parameters' medians.", links=links, fold=False)],
        ),
        Section("Concerns", [Table(concerns.set_index("group"))] if len(concerns) else []),
        Section(
            "Repeating the run",
            [f"Seed {seed}, relzoo {__version__}. The summary file has each group's own seed."],
        ),
    ]
    return page("Results by group", source, [sentence, meaning], None, sections)
