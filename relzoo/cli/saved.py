"""``relzoo export``, ``relzoo report`` and ``relzoo datasets``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from relzoo.cli import options as o
from relzoo.datasets.errors import InputError

Saved = Annotated[Path, Argument(help="A saved fit.", metavar="FIT.nc")]


def export(
    fit: Saved,
    format: Annotated[str, Option(metavar="csv|open-psa|saphire", help="The file's format.")] = "csv",
    unit: Annotated[str, Option("--for", metavar="new|all|NAME", help="A new unit, every unit, or one.")] = "new",
    name: Annotated[str | None, Option(help="The event's name; with --for all, a prefix.")] = None,
    mission_time: Annotated[
        float | None, Option(help="In hours. Without it, SAPHIRE gets an initiating event's frequency a year.")
    ] = None,
    distribution: Annotated[str, Option(metavar="gamma|lognormal", help="The matched distribution.")] = "gamma",
) -> int:
    """Write a fitted rate, for a PRA tool, to standard output."""
    from relzoo.cli.source import note
    from relzoo.risk import formats
    from relzoo.risk.loading import load

    loaded: Any = load(fit)
    if not hasattr(loaded, "idata"):
        raise InputError("This needs a fit of gamma_poisson or poisson_rate, not a stress-strength result.")
    text = formats.export(loaded, format, unit=unit, name=name, mission_time=mission_time, distribution=distribution)

    from relzoo.diagnostics.computation import computation_checks

    failed = [check for check in computation_checks(loaded)[0] if check.verdict == "fail"]
    print(text, end="")
    for check in failed:
        note(f"Warning: the computation cannot be trusted. {check.message}")
    return 3 if failed else 0


def report(
    fit: Saved,
    out: Annotated[
        Path | None,
        Option(help="A folder for report.html, or an HTML file's name; by default beside the fit.", metavar="DIR"),
    ] = None,
    as_json: o.Json = False,
) -> int:
    """Check a saved fit, and write its report."""
    from relzoo.cli import output
    from relzoo.datasets.files import csv_text
    from relzoo.risk.loading import load

    loaded = load(fit)

    from relzoo.diagnostics.answers import answer
    from relzoo.diagnostics.checks import examine_any
    from relzoo.diagnostics.documents import document
    from relzoo.diagnostics.report.dispatch import single_page

    examined, summary = examine_any(loaded), loaded.summary()
    if as_json:
        output.print_json(document(examined, summary))
    else:
        output.say(answer(loaded))
        output.show_verdict(examined.checks)
    page = single_page(examined, loaded._source or f"as saved in {fit.name}.")
    if out is None or out.suffix.lower() in (".html", ".htm"):
        path = out or fit.with_name(f"{fit.stem}.html" if fit.suffix != ".html" else f"{fit.name}.html")
        output.write(path.parent, {path.name: page})
    else:
        output.write(out, {"report.html": page, "summary.csv": csv_text(summary)})
    return output.exit_status(examined.checks)


def datasets(as_json: o.Json = False) -> int:
    """List the bundled data sets, with their sources."""
    from relzoo.cli import output
    from relzoo.datasets.bundled import catalogue

    entries = catalogue().to_dict("index")
    if as_json:
        output.print_json(entries)
    for name, entry in {} if as_json else entries.items():
        print(f"{name} (relzoo {entry['command']})")
        output.say(f"    {entry['description']} Source: {entry['source']}", "    ")
    return 0
