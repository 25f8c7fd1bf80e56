import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "relzoo"]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--help", 0),
        ("rate t.csv", 2),
        ("life t.csv --time events", 2),
        ("rate pumps --prior x", 2),
        ("trend airline_accidents --out out", 0),
    ],
)
def test_quick_jobs_do_not_import_pymc(tmp_path, line, status):
    (tmp_path / "t.csv").write_text("events,hours\n-1,2\n")
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "relzoo", *line.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == status
    assert "relzoo.cli" in result.stderr
    assert " pymc" not in result.stderr


def test_ctrl_c_leaves_earlier_results_whole(tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    line = "rate pumps --method metropolis --draws 1000000 --out ."
    with subprocess.Popen([*COMMAND, *line.split()], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        message = process.stderr.read()
    assert (process.returncode, message.split()[0]) == (130, "Interrupted.")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("report.html", "earlier")]


def test_a_full_disk_leaves_earlier_results_whole(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "p_values.csv").write_text("earlier")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    result = subprocess.run(
        [*COMMAND, "trend", "airline_accidents", "--out", "."],
        cwd=tmp_path,
        env=environment,
        preexec_fn=limit,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 2
    assert "Error: Cannot write" in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("p_values.csv", "earlier")]


def test_two_processes_share_a_new_cache_and_a_later_one_repeats_them(tmp_path):
    environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
    line = [*COMMAND, "life", "generator_fans", "--seed", "1", "--json"]

    def start():
        return subprocess.Popen(line, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    first, second = (json.loads(process.communicate()[0]) for process in [start(), start()])
    assert first == second == json.loads(start().communicate()[0])


def test_a_killed_batch_resumes(tmp_path):
    events = np.random.default_rng(1).poisson(4, 60)
    pd.DataFrame({"type": np.arange(60) // 3, "events": events, "hours": 2}).to_csv(tmp_path / "t.csv", index=False)
    line = [*COMMAND, "rate", "t.csv", "--by", "type", "--pooled", "--method", "exact", "--json", "--out", "out"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(tmp_path.glob("out/groups/*/result.json")):
            time.sleep(0.01)
        process.kill()
    finished = len(list(tmp_path.glob("out/groups/*/result.json")))
    found = json.loads(subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert 0 < finished == found["reused"] < len(found["fits"]) == 20


def test_a_reader_that_leaves_early_loses_no_file(tmp_path):
    line, (read, write) = "rate pumps --method exact --out out", os.pipe()
    os.close(read)
    result = subprocess.run([*COMMAND, *line.split()], cwd=tmp_path, stdout=write, stderr=write)
    os.close(write)
    assert (result.returncode, (tmp_path / "out" / "fit.nc").exists()) == (0, True)
