"""Random event trees, whose paths share rules and branches, against scram."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import relzoo as rz

LEVELS = 3
SEQUENCES = ["S0", "S1", "S2"]


def factor(rng):
    return f'<collect-expression><float value="{rng.uniform(0.05, 0.3):.3f}"/></collect-expression>'


def branch(rng, level, named):
    """It ends in a sequence, in a named branch of a later level, or in a fork."""
    steps = "".join(rng.choice([factor(rng), '<rule name="r0"/>', '<rule name="r1"/>'], rng.integers(1, 3)))
    later = [name for name, at in named.items() if at > level]
    if level == LEVELS or (level and rng.random() < 0.2):
        return f'{steps}<sequence name="{rng.choice(SEQUENCES)}"/>'
    if later and level and rng.random() < 0.5:
        return f'{steps}<branch name="{rng.choice(later)}"/>'
    paths = "".join(f'<path state="{state}">{branch(rng, level + 1, named)}</path>' for state in ("works", "fails"))
    return f'{steps}<fork functional-event="F{level}">{paths}</fork>'


def event_tree(rng):
    named = {"B": LEVELS - 1}
    parts = [
        *(f'<define-functional-event name="F{level}"/>' for level in range(LEVELS)),
        *(f'<define-sequence name="{name}"/>' for name in SEQUENCES),
        f'<define-branch name="B">{branch(rng, LEVELS - 1, {})}</define-branch>',
        f"<initial-state>{branch(rng, 0, named)}</initial-state>",
    ]
    rules = "".join(f'<define-rule name="r{at}">{factor(rng)}</define-rule>' for at in range(2))
    tree = f'<define-event-tree name="T">{"".join(parts)}</define-event-tree>'
    return f'<opsa-mef><define-initiating-event name="I" event-tree="T"/>{tree}{rules}</opsa-mef>'


@pytest.mark.skipif(not shutil.which("scram"), reason="scram is not installed")
@pytest.mark.parametrize("seed", range(25))
def test_each_sequence_is_as_in_scram(tmp_path, seed):
    (tmp_path / "m.xml").write_text(event_tree(np.random.default_rng(seed)))
    run = subprocess.run(["scram", "--probability", "true", "m.xml"], cwd=tmp_path, capture_output=True, check=True)
    theirs = ElementTree.fromstring(run.stdout).findall(".//initiating-event/sequence")
    ours = rz.risk.fault_tree(tmp_path / "m.xml").sequences["point"]
    assert ours.to_dict() == pytest.approx({each.get("name"): float(each.get("value")) for each in theirs}, rel=1e-5)
