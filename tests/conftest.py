import json
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import relzoo as rz
from relzoo.cli.app import app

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


@pytest.fixture
def relzoo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, *more, data=None, status=0):
        if data is not None:
            (tmp_path / "t.csv").write_text(data)
        result = CliRunner().invoke(app, [*line.split(), *more], catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        if "--json" in line and status != 2:
            return json.loads(result.stdout, parse_constant=pytest.fail)
        return result

    return run


@pytest.fixture
def case(tmp_path):
    """Copy one of the constructed cases of data/chain_faults to where the commands run."""
    return lambda name: shutil.copytree(
        Path(__file__).parent / "data/chain_faults" / name, tmp_path, dirs_exist_ok=True
    )
