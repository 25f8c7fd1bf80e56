"""The parts of a report on fragility, and on stress against strength."""

import numpy as np

from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.diagnostics.checks import CheckedResult
from relzoo.diagnostics.verdicts import Checks
from relzoo.inference.fit import Fit
from relzoo.models.fracture import plots
from relzoo.models.fracture.interference import StressStrength, deterministic_answer
from relzoo.models.fracture.log_probit import LogProbit
from relzoo.models.fracture.results import failure_probability, load_at
from relzoo.reporting.analysis import Findings, maximum_section
from relzoo.reporting.fits import checks_table, fit_sections
from relzoo.reporting.layout import Block, Figure, Section, Table, facts

PROBABILITIES = (0.001, 0.01, 0.05, 0.5, 0.95)


def fragility_findings(likelihood: LogProbit, fit: Fit) -> Findings:
    """The tests, and the curve."""
    load, count = likelihood.data["load"], likelihood.counts
    described = {
        "tests": int(count.sum()),
        "failures": int(count @ likelihood.data["failed"]),
        "distinct loads": len(np.unique(load)),
        "lowest load": load.min(),
        "highest load": load.max(),
    }
    loads = np.unique([float(f"{value:.3g}") for value in np.linspace(load[load > 0].min(), load.max(), 5)])
    curve: list[Block] = [
        Figure(
            plots.fragility(fit),
            "The points should scatter about the curve. Larger ones stand for more tests.",
            lead=True,
        ),
        Table(load_at(fit, PROBABILITIES), "The load at which failure has each probability."),
        Table(failure_probability(fit, loads), "The probability of failure at each load."),
    ]
    return Findings([facts(described, "data")], [Section("Fragility curve", curve), maximum_section(fit)])


def _deterministic(result: StressStrength) -> list[Block]:
    try:
        return [
            deterministic_answer(result),
            Table(result.deterministic()[1], "The probability of failure at those loads."),
        ]
    except InputError as error:
        return [str(error)]


def pair_sections(result: StressStrength, sides: dict[str, CheckedResult]) -> list[Section]:
    """The probability, the methods, then each side's own report."""
    probability: list[Block] = [
        Table(result.summary(), "p50 is the median, and p05 to p95 the 90% interval."),
        Figure(
            plots.stress_strength(result),
            "Left: failures should arise within the tested loads. Right: the probability's posterior.",
            lead=True,
        ),
    ]
    if sides:
        shares = {name: f"{share:.0%}" for name, share in result.spread().dropna().items()}
        probability.append(
            facts(
                shares,
                "source",
                "share",
                "Where the variance of the log probability comes from. More data there would narrow it most.",
            )
        )
    methods = result.methods()
    caption = (
        "Estimates of the mean, with standard or numerical errors. Rows at a confidence level are not credible bounds."
    )
    sections = [
        Section("Failure probability", probability),
        Section("Methods", [Table(methods.dropna(axis=1, how="all"), caption)]),
        Section("Deterministic method", _deterministic(result)),
        Section("Checks", [checks_table(Checks(tuple(result.own_checks())))]),
    ]
    for role, given in (("stress", result.stress), ("strength", result.strength)):
        if role in sides:
            for section in fit_sections(sides[role]):
                # A load has no life or hazard, so only the first plot of a lifetime family is kept.
                kept = {"Life and reliability": 0, "Fitted curves": 1}.get(section.heading)
                sections.append(Section(f"{role.capitalize()}: {section.heading.lower()}", section.blocks[:kept]))
        elif isinstance(given, dict):
            sections.append(
                Section(role.capitalize(), [f"Fixed: {', '.join(f'{k} {number(v)}' for k, v in given.items())}."])
            )
    return sections
