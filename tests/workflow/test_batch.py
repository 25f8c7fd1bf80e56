import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from relzoo.workflow import jobs, store, workers


def fleets(groups):
    rng = np.random.default_rng(1)
    names = np.repeat([f"type {at}" for at in range(groups)], 12)
    return pd.DataFrame({"type": names, "events": rng.poisson(rng.gamma(2, 2, len(names))), "years": 3.0})


def model(rows):
    return rz.models.gamma_poisson(rows.events, rows.years, exposure_unit="year")


def test_a_bad_group_does_not_stop_the_rest(tmp_path):
    table = fleets(3).replace({"type 2": "../<b>"})
    table.loc[13, "events"] = -1
    batch = rz.sample_many(table, "type", model, out=tmp_path, reports=True, seed=1)
    assert batch.table.verdict["type 1"] == "error"
    assert "index 13" in batch.table.note["type 1"]
    alone = rz.sample(model(table.head(12)), method="exact", seed=int(batch.table.seed["type 0"]))
    assert batch.table.new_unit_rate_p95["type 0"] == alone.summary().loc["new_unit_rate", "p95"]
    assert pd.read_csv(tmp_path / "rates.csv").name.tolist() == ["type 0", "../<b>"]
    assert '<a href="groups/b/report.html">../&lt;b&gt;</a>' in (tmp_path / "index.html").read_text()
    assert rz.load(tmp_path / "groups/b/fit.nc").seed == batch.table.seed["../<b>"]
    assert batch.export("saphire").count("RANDOM") == 2


def test_a_group_has_the_checks_and_numbers_of_its_fit_alone():
    table = fleets(3)
    batch = rz.sample_many(table, "type", model, seed=1)
    for name, rows in table.groupby("type"):
        found, alone = batch.outcomes[name], rz.sample(model(rows), method="exact", seed=2)
        assert {each["name"]: each["verdict"] for each in found["checks"]} == {
            check.name: check.verdict for check in rz.check(alone)
        }
        for parameter, row in found["parameters"].items():
            expected = alone.summary().loc[parameter]
            assert row["p50"] == pytest.approx(expected["p50"], rel=0.01)
            assert row["mean"] == pytest.approx(expected["mean"], rel=1e-6)
        maximum = rz.inference.maximum_likelihood(model(rows)).table["estimate"]
        assert found["classical"]["mle"]["alpha"] == pytest.approx(maximum["alpha"], nan_ok=True)
        assert found["matched"]["p95"] == pytest.approx(rz.risk.matched_rates(alone)["p95"].item(), rel=0.01)


def test_an_interrupted_run_resumes_and_changes_are_not_reused(tmp_path, monkeypatch):
    table, write, done = fleets(4), store.write_files, []

    def interrupted(folder, files, **options):
        if len(done) == 2:
            raise KeyboardInterrupt
        done.append(write(folder, files, **options))

    def again(table, model=model, **options):
        return rz.sample_many(table, "type", model, out=tmp_path, **{"draws": 200} | options)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_files", interrupted)
        with pytest.raises(KeyboardInterrupt):
            again(table)
    resumed = again(table)
    assert resumed.reused == 2
    pd.testing.assert_frame_equal(
        resumed.table, rz.sample_many(table, "type", model, seed=resumed.seed, draws=200).table
    )
    (tmp_path / "groups/type_3/result.json").write_text('{"key": "cut sh')
    table.loc[0, "events"] += 1
    assert again(table).reused == 2
    assert again(table, draws=300).reused == 0
    assert (
        again(table, lambda rows: rz.models.gamma_poisson(rows.events, rows.years, prior="handbook"), draws=300).reused
        == 0
    )


@pytest.mark.parametrize("dies", [False, True])
def test_a_helper_process_gives_the_same_results_even_if_it_dies(monkeypatch, dies):
    table, options, here = fleets(5), {"seed": 1, "method": "exact", "draws": 100}, []
    alone, fit_group = rz.sample_many(table, "type", model, **options).table, jobs._run
    monkeypatch.setattr(workers, "JOBS_PER_WORKER", 2)
    monkeypatch.setattr(workers.loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(jobs, "_run", lambda job: here.append(job) or fit_group(job))
    if dies:
        monkeypatch.setattr(workers, "_end_with", os._exit)
    pd.testing.assert_frame_equal(rz.sample_many(table, "type", model, **options).table, alone)
    assert len(here) == 5 if dies else len(here) < 5


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    table, options = fleets(30), {"seed": 1, "draws": 200}
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client, ThreadPoolExecutor(1) as thread:
        running = thread.submit(rz.sample_many, table, "type", model, out=tmp_path, client=client, **options)
        while not running.done() and not any(tmp_path.glob("groups/*/result.json")):
            time.sleep(0.01)
        next(iter(cluster.workers.values())).process.process._process.kill()
        assert len(list(tmp_path.glob("groups/*/result.json"))) < 30
        remote = running.result()
    pd.testing.assert_frame_equal(remote.table, rz.sample_many(table, "type", model, **options).table)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_empty_cluster_is_named_and_a_lost_scheduler_blames_no_group(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    table, options = fleets(3), {"seed": 1, "draws": 200, "out": tmp_path}
    cluster = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster.scheduler_address, timeout=2) as client, ThreadPoolExecutor(1) as thread:
        running, said = thread.submit(rz.sample_many, table, "type", model, client=client, **options), ""
        while not running.done() and not cluster.scheduler.tasks:
            time.sleep(0.05)
        said += capsys.readouterr().err
        cluster.close()
        with pytest.raises(RuntimeError, match="resume"):
            running.result(timeout=60)
    assert "no workers" in said
    assert "error" not in rz.sample_many(table, "type", model, **options).table.verdict.tolist()
