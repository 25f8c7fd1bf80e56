"""A study's one report."""

from collections.abc import Collection
from urllib.parse import quote

import pandas as pd

from relzoo.core.readback import ReadBack
from relzoo.diagnostics.checks import CheckedResult
from relzoo.reporting.layout import Block, Section, Table, facts, page
from relzoo.risk.trees import sections, tables
from relzoo.workflow.jobs import REPORT
from relzoo.workflow.studies.result import Study

_COMPONENTS = "Each posterior is given by its median (p50) and its 90% interval."
_CHANGES = (
    "The risk change is the part of the change in the risk, at the point values, that each accounts for. The parts add "
    "up to the whole."
)


def _reading(study: Study) -> list[Block]:
    """How each fit's table was read: its window, its key and its filters."""
    rows = {}
    for name, fit in study.document["fits"].items():
        if read := next(iter(fit.get("fits", {}).values()), fit).get("input"):
            rows[name] = " ".join([f"{read['table']}.", *ReadBack(**read).remarks])
    table = pd.DataFrame({"read": rows}).rename_axis("fit")
    return [Table(table, "How the tables were read.", fold=len(rows) > 60)] if rows else []


def _components(study: Study, reported: Collection[str]) -> list[Block]:
    rows = study.document["components"]
    links = [quote(f"{row['folder']}/{REPORT}") if name in reported else None for name, row in rows.items()]
    caption = f"{_COMPONENTS} A name leads to that fit's own report." if any(links) else _COMPONENTS
    if not links:
        return []
    table, fold = study.components, len(links) > 60
    return [
        Table(table.drop(columns=["evidence", "prior"]), caption, digits=3, links=links, fold=fold),
        Table(table[["evidence", "prior"]], "What each posterior rests on.", fold=fold),
        *_reading(study),
    ]


def _priors(study: Study) -> list[Block]:
    blocks: list[Block] = []
    if len(study.priors) > 1:
        blocks.append(
            Table(study.priors, "The system's risk under each set, and its mean over the stated one's.", digits=3)
        )
    rows = {
        (name, each): row
        for name, found in study.document["priors"].items()
        for each, row in found["components"].items()
    }
    if rows:
        table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["priors", "component"]))
        blocks.append(Table(table, "The components that each set changes.", digits=3))
    return blocks


def _record(study: Study) -> list[Block]:
    found = study.document
    versions = ", ".join(f"{name} {version}" for name, version in found["versions"].items())
    return [
        facts(found["inputs"], "input", "SHA-256"),
        facts({"seed": str(found["seed"]), "versions": versions}, "setting"),
    ]


def study_page(study: Study, system: CheckedResult | None, reported: Collection[str]) -> str:
    """First the risk and where more data would help, then the components, and last the record.

    The components that are ``reported`` have reports of their own.
    """
    tree = system and system.result
    parts = [
        Section("The risk", sections.result_blocks(tree) if tree else []),
        Section("Where more data would help most", sections.driver_blocks(tree) if tree else []),
        Section("The components", _components(study, set(reported))),
        Section("How much is the prior?", _priors(study)),
        Section("Since the earlier run", [Table(study.changes, _CHANGES, digits=3)] if len(study.changes) else []),
    ]
    if system and tree:
        parts += [
            Section("The logic", sections.logic_blocks(tree)),
            Section("Importance", sections.importance_blocks(tree)),
            Section("Cut sets", sections.cut_set_blocks(tree)),
            Section("The basic events", [Table(tables.basic_events(system), tables.BASIC_EVENTS, digits=3)]),
            Section("The system's checks", [sections.own_checks(system)]),
        ]
    source = f"{', '.join(list(study.document['inputs'])[:8])}."
    return page(
        study.document["title"], source, study.sentences, study.checks, [*parts, Section("The record", _record(study))]
    )
