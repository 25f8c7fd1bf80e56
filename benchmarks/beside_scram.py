"""Fault trees beside scram: ``python -m benchmarks beside_scram [FILE.xml...]`` prints a Markdown table.

Without files it generates three trees. Each tool reads a tree, builds its diagram and propagates 4,000 draws, with
every event made lognormal with an error factor of 3. Times are the best of three, and leave start-up aside.
"""

import re
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

import relzoo as rz
from benchmarks.trees import as_xml, random_gates

PATIENCE = 120  # seconds for one run of scram


def uncertain(text: str) -> str:
    """A tree whose numbers are the means of lognormal deviates."""
    deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    return re.sub(r'<float value="[^"]*"/>', deviate, text)


def generated(events: int, gates: int) -> str:
    """A random tree, all of whose events have probability 0.01."""
    formulas = random_gates(np.random.default_rng(1), events, gates)
    return as_xml(formulas, {f"e{at}": '<float value="0.01"/>' for at in range(events)})


def best(job: Callable[[], object]) -> float:
    """The shortest of three times."""
    return min(timeit.repeat(job, number=1, repeat=3))


def scram(*arguments: object) -> float:
    """Its time; infinite if it takes too long."""
    command = ["scram", *map(str, arguments)]
    try:
        return best(lambda: subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE))
    except subprocess.TimeoutExpired:
        return np.inf


def compare(name: str, text: str, folder: Path, start_up: float) -> None:
    """Print one row."""
    path = folder / "tree.xml"
    path.write_text(uncertain(text))
    tree = rz.risk.fault_tree(path, seed=1)
    ours = best(lambda: rz.risk.fault_tree(path, seed=1).summary())
    theirs = scram("--uncertainty", "true", "--num-trials", 4000, "-l", 1, "-o", folder / "out.xml", path) - start_up
    beside = f"{theirs:.2g} | {theirs / ours:.1f}" if np.isfinite(theirs) else f"over {PATIENCE} | –"
    print(f"| {name} | {len(tree.names):,} | {tree.top.nodes:,} | {ours:.2g} | {beside} |", flush=True)


def main(*paths: str) -> None:
    """Compare on each file, or on the generated trees."""
    trees = {Path(path).stem: Path(path).read_text() for path in paths} or {
        f"Generated, {gates} gates": generated(events, gates) for events, gates in ((60, 80), (200, 200), (1000, 800))
    }
    print("| Tree | Events | Nodes | relzoo, s | scram, s | Ratio |\n|---|---|---|---|---|---|")
    start_up = scram("--version")
    with tempfile.TemporaryDirectory() as folder:
        for name, text in trees.items():
            compare(name, text, Path(folder), start_up)


if __name__ == "__main__":
    main(*sys.argv[1:])
