import json
import re
import shlex
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import relzoo as rz
from relzoo.cli.app import app
from relzoo.models import likelihood, zoo

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"```(python|sh)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p) and p.stem != "adding-a-family"], ids=lambda p: p.stem
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        for line in re.findall(r"^(?:\./run )?relzoo (.*)", code, re.MULTILINE):
            result = CliRunner().invoke(app, shlex.split(line, comments=True), catch_exceptions=False)
            assert result.exit_code == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_a_new_family_is_one_file_and_one_line(tmp_path, monkeypatch):
    ((_, code),) = examples(ROOT / "docs" / "adding-a-family.md")
    (tmp_path / "log_logistic.py").write_text(code)
    monkeypatch.setattr(zoo, "__path__", [*zoo.__path__, str(tmp_path)])
    monkeypatch.setattr(likelihood, "_KINDS", dict(likelihood._KINDS))
    monkeypatch.setitem(rz.models._EXPORTS, "log_logistic", "zoo.log_logistic")
    line = f"life generator_fans --family log_logistic --seed 1 --json --out {tmp_path}"
    found = json.loads(CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout)
    assert found["classical"]["mle"]["log_likelihood"] == pytest.approx(-135.0083734, abs=1e-5)  # R's survreg
    assert {check["name"]: check["verdict"] for check in found["checks"]}["exact"] == "pass"
    assert rz.load(tmp_path / "fit.nc").summary().loc["shape", "p50"] == found["parameters"]["shape"]["p50"]
    del sys.modules["relzoo.models.zoo.log_logistic"], rz.models.log_logistic
