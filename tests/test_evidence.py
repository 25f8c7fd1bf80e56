from dataclasses import replace

import numpy as np
import pytest

import relzoo as rz
from benchmarks.calibration import CASES, calibrate
from benchmarks.evidence import SECTIONS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("group", [g for groups in SECTIONS.values() for g in groups], ids=lambda group: group.__name__)
def test_published_and_independent_values(group):
    rows = list(group())
    assert rows
    assert [row for row in rows if not row.holds] == []


def test_calibration_accepts_the_model():
    assert min(calibrate(CASES["gamma_poisson"], "nuts", 100).values()) > 0.01 / 3


def test_calibration_rejects_a_likelihood_that_takes_suspensions_for_failures():
    def wrong(rng, truth, prior):
        return rz.models.exponential(np.minimum(rng.exponential(1 / truth["rate"], 30), 1.0), prior=prior)

    assert min(calibrate(replace(CASES["exponential"], model=wrong), "exact", 60).values()) < 1e-6
