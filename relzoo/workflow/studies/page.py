"""A study's one report."""

from collections.abc import Collection
from urllib.parse import quote

import pandas as pd

from relzoo.core.check import Check
from relzoo.core.errors import listing
from relzoo.core.readback import ReadBack, count_text
from relzoo.diagnostics.checks import CheckedResult
from relzoo.diagnostics.verdicts import Checks
from relzoo.reporting.layout import Block, Section, Table, facts, page
from relzoo.risk.trees import sections, tables
from relzoo.workflow.jobs import REPORT
from relzoo.workflow.studies.result import Study

_COMPONENTS = "Each posterior is given by its mean, its median (p50) and its 90% interval."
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
    caption = "How the tables were read: the window of each record, its filters, and the rows that were left out."
    return [Table(table, caption, fold=len(rows) > 60)] if rows else []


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


def _warnings(study: Study) -> list[Block]:
    """What the components' checks found: first for those that the system uses."""
    components = study.document["components"]
    rows: dict[bool, list[tuple[str, str, str, str]]] = {True: [], False: []}
    for check in study.checks.concerns:
        name, _, own = check.name.rpartition(".")
        if name in components:
            rows[components[name]["in_system"]].append((name, own, check.verdict, check.message))
    captions = {True: "", False: "These components play no part in the system's risk."}
    columns = ["component", "check", "verdict", "finding"]
    return [
        Table(pd.DataFrame(own, columns=columns).set_index("component"), captions[is_used])
        for is_used, own in rows.items()
        if own
    ]


def _in_brief(study: Study, system: CheckedResult | None) -> Checks:
    """The system's own checks, and a line for the components of each verdict."""
    checks = list(system.result.own_checks()) if system else []
    rows = study.document["components"]
    for verdict in ("fail", "warn"):
        names = [name for name, row in rows.items() if row["verdict"] == verdict]
        used = [name for name in names if rows[name]["in_system"]]
        sentences = [f"The checks {verdict} for {listing(used, 5)}."] if used else []
        if others := len(names) - len(used):
            sentences.append(f"They {verdict} for {count_text(others, 'component')} that the system does not use.")
        if names:
            message = " ".join([*sentences, "See the section on the components' warnings."])
            checks.append(Check.judged("components", message, "", True, "Do the components pass?", verdict == "fail"))
    return Checks(tuple(checks))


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


def study_page(study: Study, system: CheckedResult | None, reported: Collection[str], obstacle: str | None) -> str:
    """First the risk and where more data would help, then the components, and last the record.

    The components that are ``reported`` have reports of their own. ``obstacle`` is why the system has no export.
    """
    tree = system and system.result
    parts = [
        Section("The risk", sections.result_blocks(tree) if tree else []),
        Section("The cases", sections.case_blocks(tree) if tree else []),
        Section("Where more data would help most", sections.driver_blocks(tree) if tree else []),
        Section("The components", _components(study, set(reported))),
        Section("The components' warnings", _warnings(study)),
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
    parts.append(Section("The record", [*filter(None, [obstacle]), *_record(study)]))
    sentences = [*study.sentences, *(tables.like_trains(tree) if tree else [])]
    return page(study.document["title"], source, sentences, _in_brief(study, system), parts)
