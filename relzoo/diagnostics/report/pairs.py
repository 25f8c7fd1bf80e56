"""The report on stress against strength."""

from relzoo.datasets.display import number
from relzoo.datasets.errors import InputError
from relzoo.diagnostics import plots
from relzoo.diagnostics.answers import deterministic_answer
from relzoo.diagnostics.checks import Examined
from relzoo.diagnostics.report.fits import checks_table, fit_sections
from relzoo.diagnostics.report.layout import Block, Figure, Section, Table, facts
from relzoo.diagnostics.verdicts import Checks
from relzoo.risk.interference import StressStrength

TITLE = "Failure probability from stress and strength"


def _deterministic(result: StressStrength) -> list[Block]:
    try:
        return [
            deterministic_answer(result),
            Table(result.deterministic()[1], "The probability of failure at those loads."),
        ]
    except InputError as error:
        return [str(error)]


def pair_sections(result: StressStrength, sides: dict[str, Examined], checks: Checks) -> list[Section]:
    """The probability, the methods, then each side's own report."""
    probability: list[Block] = [
        Table(result.summary(), "p50 is the median, and p05 to p95 the 90% interval."),
        Figure(
            plots.stress_strength(result),
            "Left: the loads at which failures arise. Right: the probability's posterior.",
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
        Section("Checks", [checks_table(Checks(tuple(check for check in checks if "." not in check.name)))]),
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
