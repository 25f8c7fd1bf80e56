import shlex
import shutil
from pathlib import Path

import pytest
import typer

from relzoo.cli.app import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_is_whole_at_80_columns(relzoo, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    text = relzoo(f"{name} --help").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert [mark for mark in ("<", "…", "...\n  -") if mark in text] == []
    assert f"Example:\n  relzoo {name}" in text


def test_every_example_runs_and_its_answer_fits_a_screen(relzoo, monkeypatch):
    shutil.copy(Path(__file__).parents[1] / "data" / "features.xml", "cooling.xml")
    monkeypatch.setenv("COLUMNS", "100")
    for name, command in COMMANDS.items():
        words = shlex.split(command.epilog)[1:]
        if "--out" in words and name not in ("rate", "life", "report"):  # later examples read their fits
            del words[words.index("--out") : words.index("--out") + 2]
        method = "metropolis" if name == "degradation" else "exact"  # neither compiles; degradation has no exact
        samples = name != "trend" and any("--method" in each.opts for each in command.params)  # trend needs --bayes
        quick = ["--method", method] if samples else []
        result = relzoo(words[0], *words[1:], *quick)
        assert name in ("datasets", "priors") or len(result.output.splitlines()) <= 45, name
