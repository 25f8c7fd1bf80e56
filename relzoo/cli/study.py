"""``relzoo study``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from relzoo.cli.saved import Json
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.files import write_files
from relzoo.reporting import terminal
from relzoo.workflow import studies


def _copy_the_example(folder: Path) -> int:
    files = {path.name: path.read_bytes() for path in sorted(Path(studies.__file__).with_name("example").iterdir())}
    if there := [name for name in files if (folder.expanduser() / name).exists()]:
        raise InputError(f"{folder} already holds {listing(there)}. Choose another folder.")
    write_files(folder, files)
    terminal.note(
        f"Wrote a constructed plant to {folder}. Run it with: relzoo study {folder / 'study.toml'} --out results"
    )
    return 0


def study(
    file: Annotated[Path | None, Argument(help="The study's file.", metavar="STUDY.toml")] = None,
    out: Annotated[
        Path | None,
        Option(help="A folder for the report, the exports and the fits. A later run reuses it.", metavar="DIR"),
    ] = None,
    against: Annotated[
        Path | None, Option(help="The folder of an earlier run, to compare with.", metavar="DIR")
    ] = None,
    reports: Annotated[bool, Option("--reports/--no-reports", help="Write each component's own report.")] = True,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler to run on.", metavar="ADDRESS")] = None,
    seed: Annotated[int | None, Option(help="In place of the file's seed.", metavar="N")] = None,
    draws: Annotated[int | None, Option(help="In place of the system's number of draws.", metavar="N")] = None,
    example: Annotated[
        Path | None, Option(help="Copy an example study into a folder, and do no more.", metavar="DIR")
    ] = None,
    as_json: Json = False,
) -> int:
    """From a plant's logs to its risk, with one report."""
    if example and not any((file, out, against, scheduler, as_json)):
        return _copy_the_example(example)
    if example or file is None:
        raise InputError("Give a study's file; or, to get one to start from, --example DIR alone.")

    from relzoo.workflow.studies.file import StudyFile

    StudyFile.read(file.expanduser())  # a bad file is refused before anything slow is imported
    size = None if draws is None else whole_number("draws", draws, 100, 10**6)

    from relzoo.cli.batches import client_at
    from relzoo.workflow.studies import running

    with client_at(scheduler) as client:
        found = running.study(file, out, against=against, reports=reports, seed=seed, draws=size, client=client)
    if as_json:
        terminal.print_json(found.document)
    else:
        tables = [
            found.components.drop(columns=["evidence", "prior"]),
            found.cases,
            found.priors,
            found.changes.iloc[:, :3],
        ]
        terminal.show_all([*found.sentences, *(table for table in tables if len(table))])
        terminal.show_verdict(found.checks)
    if out:
        fitted = f"{len(found.document['refitted']):,} of {len(found.components):,}"
        terminal.note(f"The report is {out / 'report.html'}. Components that were fitted anew: {fitted}.")
    return terminal.exit_status(found.checks)


COMMANDS: dict[Callable[..., int], str] = {study: "--example plant"}
