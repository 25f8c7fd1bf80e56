import shutil
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def run(relzoo, tmp_path):
    """The command line, in a folder that holds the constructed cases and the old saved fits."""
    for folder in ("joints", "old_fits"):
        shutil.copytree(DATA / folder, tmp_path, dirs_exist_ok=True)
    return relzoo


@pytest.fixture
def fitted(run):
    """Fit by the exact method into a folder, and give the JSON."""

    def fit(line, out, *more, **options):
        return run(f"{line} --method exact --seed 1 --json --out {out}", *more, **options)

    return fit


@pytest.fixture
def top(run):
    """The row of a tree's top event, with the rest of the JSON beside it."""

    def quantify(line, *more, **options):
        found = run(f"tree {line} --seed 1 --json", *more, **options)
        return found | found["parameters"]["top_event"]

    return quantify
