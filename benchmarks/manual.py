"""Refresh the manual's worked examples: ``python -m benchmarks manual [WORD]``.

A worked example is a page's first block of commands. What the last of them prints, and the first picture of its report,
go between the page's two markers. A model's PyMC code is copied from the source.
"""

import base64
import inspect
import os
import pkgutil
import re
import shlex
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from typer.testing import CliRunner

from relzoo.cli.app import app

DOCS = Path(__file__).resolve().parents[1] / "docs"
OPENING, CLOSING = "<!-- made by benchmarks/manual.py -->", "<!-- end -->"


def run_example(text: str) -> tuple[str, str]:
    """What the last command prints, and its report."""
    block = text.partition("```sh\n")[2].partition("```")[0]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for line in block.splitlines():
            arguments = shlex.split(line, comments=True)[1:]
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            if result.exit_code:
                raise SystemExit(f"{line}: {result.stderr}")
        report = Path(arguments[arguments.index("--out") + 1], "report.html")
        return result.stdout.strip(), report.read_text(encoding="utf-8")


def save_picture(report: str, name: str) -> Path:
    """Keep the report's first picture."""
    if not (found := re.search(r'src="data:image/(\w+)[^,]*,([^"]+)"', report)):
        raise SystemExit(f"The report for {name} has no picture.")
    path = DOCS / "pictures" / f"{name}.{found[1]}"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(base64.b64decode(found[2]))
    return path


def with_current_code(text: str) -> str:
    """A page in which each marked block holds the source of the function that its marker names."""

    def block(found: re.Match[str]) -> str:
        return f"<!-- code of {found[1]} -->\n```py\n{inspect.getsource(pkgutil.resolve_name(found[1]))}```"

    return re.sub(r"<!-- code of (\S+) -->\n```py\n.*?```", block, text, flags=re.DOTALL)


def main(word: str = "") -> None:
    """Rewrite the pages whose names have the word."""
    for page in sorted(DOCS.rglob(f"*{word}*.md" if word else "*.md")):
        text = with_current_code(page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")
        if OPENING not in text:
            continue
        printed, report = run_example(text)
        picture = os.path.relpath(save_picture(report, page.stem), page.parent)
        made = f"\n```text\n{printed}\n```\n\n![The first picture of the report]({picture})\n"
        before, after = text.partition(OPENING)[0], text.partition(CLOSING)[2]
        page.write_text(f"{before}{OPENING}{made}{CLOSING}{after}", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
