"""Studies, reports and saving, on a real local cluster."""

import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import relzoo as rz

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def address():
    with local_cluster(1) as cluster:
        yield cluster.scheduler_address


def test_a_study_is_the_same_on_a_cluster_and_in_another_folder(relzoo, address):
    relzoo("study --example here")
    relzoo("study --example there")
    local = relzoo("study here/study.toml --json --no-reports --out local")
    remote = relzoo(f"study there/study.toml --json --no-reports --out remote --scheduler {address}")
    assert remote | {"key": None} == local | {"key": None}


def test_a_fit_is_saved_beside_an_open_client(address, tmp_path):
    fit = rz.sample(rz.models.binomial(1, 50), method="exact")
    with distributed.Client(address):
        pd.testing.assert_frame_equal(rz.load(fit.save(tmp_path / "fit.nc")).summary(), fit.summary())


@pytest.mark.slow
def test_a_batch_with_reports_is_the_same_on_a_cluster(relzoo, address, tmp_path):
    line = "rate t.csv --by system --pooled --reports --seed 1 --json --out"
    local = relzoo(f"{line} local", data="system,events,hours\na,1,100\nb,3,200\n")
    assert relzoo(f"{line} remote --scheduler {address}") == local
    assert rz.load(tmp_path / "remote/groups/b/fit.nc").seed == local["fits"]["b"]["seed"]


@pytest.mark.slow
def test_a_study_that_loses_its_scheduler_is_resumed(tmp_path):
    rows = "".join(f"s{at},{at % 4},1000\n" for at in range(40))
    (tmp_path / "d.csv").write_text(f"system,events,hours\n{rows}")
    (study := tmp_path / "s.toml").write_text('fits.p = { command = "rate", data = "d.csv", by = "system" }')
    options = {"reports": False, "progress": False}
    cluster = local_cluster(1)
    with cluster, distributed.Client(cluster.scheduler_address, timeout=2) as client, ThreadPoolExecutor(1) as thread:
        running = thread.submit(rz.study, study, tmp_path / "r", client=client, **options)
        while not running.done() and not any(tmp_path.glob("r/fits/*/result.json")):
            time.sleep(0.01)
        cluster.close()
        with pytest.raises(RuntimeError, match="resume"):
            running.result(timeout=60)
    resumed = rz.study(study, tmp_path / "r", **options).document
    assert 0 < len(resumed["refitted"]) < 40
    assert resumed["fits"] == rz.study(study, seed=resumed["seed"], **options).document["fits"]
