"""A study's one report."""

from urllib.parse import quote

import pandas as pd

from relzoo.diagnostics.checks import CheckedResult
from relzoo.reporting.layout import Block, Section, Table, facts, page
from relzoo.risk.trees import sections, tables
from relzoo.workflow.studies.fitting import REPORT
from relzoo.workflow.studies.result import Study

_COMPONENTS = "Each posterior is given by its median (p50) and its 90% interval."
_CHANGES = (
    "The risk change is the part of the change in the risk, at the point values, that each accounts for. The parts add "
    "up to the whole."
)


def _components(study: Study) -> list[Block]:
    reports = [f"{row['folder']}/{REPORT}" for row in study.document["components"].values()]
    links = [quote(each) if (study.folder / each).is_file() else None for each in reports]
    caption = f"{_COMPONENTS} A name leads to that fit's own report." if any(links) else _COMPONENTS
    if not links:
        return []
    table, fold = study.components, len(links) > 60
    return [
        Table(table.drop(columns=["evidence", "prior"]), caption, digits=3, links=links, fold=fold),
        Table(table[["evidence", "prior"]], "What each posterior rests on.", fold=fold),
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


def study_page(study: Study, system: CheckedResult | None) -> str:
    """First the risk and where more data would help, then the components, and last the record."""
    tree = system and system.result
    parts = [
        Section("The risk", sections.result_blocks(tree) if tree else []),
        Section("Where more data would help most", sections.driver_blocks(tree) if tree else []),
        Section("The components", _components(study)),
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
