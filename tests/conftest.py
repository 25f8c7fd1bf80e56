import pytest
from hypothesis import settings

import relzoo as rz

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def scrams():
    return rz.datasets.load("scrams")


@pytest.fixture(scope="session")
def fans():
    return rz.datasets.load("generator_fans")


@pytest.fixture(scope="session")
def conductors():
    return rz.datasets.load("conductors").hours


@pytest.fixture
def scrams_model(scrams):
    return rz.models.gamma_poisson(
        scrams.scrams, scrams.thousand_critical_hours, units=scrams.plant, exposure_unit="1000 h"
    )


@pytest.fixture
def scrams_fit(scrams_model):
    return rz.sample(scrams_model, seed=1)
