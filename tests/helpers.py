import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from arviz_stats.base import array_stats

import relzoo as rz
from relzoo.core.registry import offered
from relzoo.models.lifetimes.families.family import Family
from relzoo.spec.model_spec import build

FAMILIES = tuple(kind.name for kind in offered("MODELS") if issubclass(kind, Family))
MIXED = {
    "lower": [0, 1, 2, 3, 3, 5, 0, 0],
    "upper": [1, 1, np.nan, 4, 3, np.nan, np.nan, 2],
    "entry": [0, 0.5, 1, 0, 0, 2, 0, 0.5],
    "count": [1, 2, 3, 1, 1, 4, 1, 2],
}


def exact(model):
    return rz.sample(model, method="exact", seed=1)


def assert_mean(draws, expected):
    """Within four Monte Carlo errors."""
    draws = np.asarray(draws, float)
    assert abs(draws.mean() - expected) < 4 * array_stats.mcse(draws)


def evaluate(model, output, point):
    return model.compile_fn(output, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE")(point)


TOO_LARGE_FOR_EXACT = (
    "weibull_mixture",
    "lifetime_lots",
    "unavailability_groups",
    "degradation",
    "degradation_known_start",
)


def zoo():
    """A small model of each registered likelihood, by name."""
    return {kind.name: lambda kind=kind: build(kind.example(), None) for kind in offered("MODELS")}


def scram_probability(folder, definitions, formula=None, *options):
    """What Debian's scram gives for a file; with a formula, for that as the top gate."""
    if not shutil.which("scram"):
        pytest.skip("scram is not installed")
    files = {"model.xml": definitions}
    if formula:
        gate = f'<define-gate name="top">{formula}</define-gate>'
        files["top.xml"] = f'<opsa-mef><define-fault-tree name="t">{gate}</define-fault-tree></opsa-mef>'
    for name, text in files.items():
        (folder / name).write_text(text)
    line = ["scram", "--probability", "true", "--ccf", "true", *options, *files]
    report = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=True).stdout
    return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))


def readings_in(stderr):
    """Each reading that a refusal offers, with its options."""
    lines = [line.strip().split(":  ") for line in stderr.splitlines() if line.startswith("  if ")]
    return {case: shlex.split(options) for case, options in lines}
