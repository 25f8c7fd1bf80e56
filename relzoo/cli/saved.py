"""``relzoo export``, ``relzoo report`` and ``relzoo datasets``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from relzoo.core.files import csv_text
from relzoo.datasets.bundled import catalogue
from relzoo.reporting import terminal
from relzoo.reporting.request import FIT_UNIT

Json = Annotated[bool, Option("--json", help="Print strict JSON, and nothing else.")]
Saved = Annotated[Path, Argument(help="A saved fit.", metavar="FIT.nc")]


def export(
    fit: Saved,
    format: Annotated[str, Option(metavar="csv|open-psa|saphire", help="The file's format.")] = "csv",
    unit: Annotated[str, Option("--for", metavar="new|all|NAME", help="A new unit, every unit, or one.")] = "new",
    name: Annotated[str | None, Option(help="The event's name; with --for all, a prefix.", metavar="NAME")] = None,
    mission_time: Annotated[
        str | None,
        Option(help="Hours, or such as '3 days'. Without it, SAPHIRE gets a frequency a year.", metavar="TIME"),
    ] = None,
    distribution: Annotated[
        str,
        Option(
            metavar="gamma|lognormal",
            help="The matched distribution. For a probability, a beta takes the gamma's place.",
        ),
    ] = "gamma",
    fit_unit: Annotated[str | None, Option(help=FIT_UNIT, metavar="UNIT")] = None,
) -> int:
    """Write a fitted rate or probability, for a PRA tool, to standard output."""
    from relzoo.diagnostics.checks import run_checks
    from relzoo.inference.fit import in_unit
    from relzoo.inference.saving.loading import load
    from relzoo.reporting import exports

    loaded = in_unit(load(fit), fit_unit)
    text = exports.export(loaded, format, unit=unit, name=name, mission_time=mission_time, distribution=distribution)
    print(text, end="")
    return terminal.exit_status(run_checks(loaded).checks)


def report(
    fit: Saved,
    out: Annotated[
        Path | None,
        Option(help="A folder for report.html, or an HTML file's name; by default beside the fit.", metavar="DIR"),
    ] = None,
    as_json: Json = False,
) -> int:
    """Check a saved fit, and write its report."""
    from relzoo.inference.saving.loading import load

    loaded = load(fit)

    from relzoo.diagnostics.checks import run_checks
    from relzoo.reporting.analysis import analysis_of
    from relzoo.reporting.documents import document, summary_file
    from relzoo.reporting.pages import single_page

    checked, summary = run_checks(loaded), loaded.summary()
    if as_json:
        terminal.print_json(document(checked, summary))
    else:
        terminal.say(analysis_of(loaded).answer(loaded))
        terminal.show_verdict(checked.checks)
    page = single_page(checked, loaded.origin or f"as saved in {fit.name}.")
    if out is None or out.suffix.lower() in (".html", ".htm"):
        path = out or fit.with_name(f"{fit.stem}.html" if fit.suffix != ".html" else f"{fit.name}.html")
        terminal.write(path.parent, {path.name: page})
    else:
        terminal.write(out, {"report.html": page, "summary.csv": csv_text(summary_file(summary, loaded))})
    return terminal.exit_status(checked.checks)


def datasets(as_json: Json = False) -> int:
    """List the bundled data sets, with their sources."""

    entries = catalogue().to_dict("index")
    if as_json:
        terminal.print_json(entries)
    for name, entry in {} if as_json else entries.items():
        print(f"{name} (relzoo {entry['command']})")
        terminal.say(f"    {entry['description']} Source: {entry['source']}", "    ")
    return 0


# Each with its example.
COMMANDS: dict[Callable[..., int], str] = {
    export: "scrams/fit.nc --format open-psa --name scram",
    report: "scrams/fit.nc --out again",
    datasets: "--json",
}
