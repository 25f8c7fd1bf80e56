"""No file is lost, and no stale result is used. The cases are constructed."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from relzoo.workflow import jobs, splitting
from relzoo.workflow.store import Store

STUDY = "study --json --no-reports"
BATCH = "rate --by system --pooled --method exact"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"}


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("rates.csv", f"{BATCH} rates.csv --out ."),
        ("summary.csv", f"{BATCH} summary.csv --out ."),
        ("summary.csv", "rate summary.csv --pooled --out ."),
        ("summary.csv", "gap-mom summary.csv --out ."),
        ("components.csv", "study study.toml --out ."),
        ("rates.csv", f"{BATCH} data.csv --out ."),
        ("rates.xml", f"{BATCH} data.csv --out . --format open-psa"),
        ("unused.csv", "tree t.csv --write-xml t.csv"),
    ],
)
def test_a_command_stops_before_it_destroys_a_users_file(relzoo, case, tmp_path, name, line):
    case("out-destroys-inputs")
    shutil.copy(tmp_path / "data.csv", tmp_path / name)
    before = contents(tmp_path)
    assert "would be written over" in relzoo(line, status=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "line", ["tree t.csv --event a=fit.nc --event b=0.1 --out .", "demand launches --prior posterior(fit.nc) --out ."]
)
def test_a_saved_fit_that_is_read_is_not_written_over(relzoo, tmp_path, line):
    saved = rz.sample(rz.models.binomial(1, 50), method="exact").save(tmp_path / "fit.nc").read_bytes()
    assert "is an input" in relzoo(line, data="gate,type,inputs\ntop,or,a b\n", status=2).stderr
    assert (tmp_path / "fit.nc").read_bytes() == saved


def test_a_batch_deletes_only_its_own_exports(relzoo, case, tmp_path):
    case("out-destroys-inputs")
    (tmp_path / "rates.BEI").write_text("mine")
    relzoo(f"{BATCH} data.csv --out . --format open-psa")
    relzoo(f"{BATCH} data.csv --out .")
    assert not (tmp_path / "rates.xml").exists()
    assert (tmp_path / "rates.BEI").read_text() == "mine"


def test_last_years_fit_stays_while_it_is_this_years_prior(relzoo, case, tmp_path):
    case("study-destroys-its-prior")
    relzoo(f"{STUDY} y1.toml --out r")
    first = relzoo(f"{STUDY} y2.toml --out r")
    assert "r/fits/p2024/fit.nc" in first["inputs"]
    assert relzoo(f"{STUDY} y2.toml")["fits"] == first["fits"]
    (tmp_path / "y2.toml").write_text((tmp_path / "y2.toml").read_text().replace("p2025", "p2024"))
    assert "is an input" in relzoo(f"{STUDY} y2.toml --out r", status=2).stderr


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def add_to(path, text):
    path.write_text(path.read_text() + text)


EDITS = {
    "foreign fit": lambda at: rz.sample(rz.models.poisson_rate(90, 1e3), method="exact").save(at / "r/fits/p/fit.nc"),
    "cut fit": lambda at: (at / "r/fits/p/fit.nc").write_bytes(b"\x89HDF"),
    "empty export": lambda at: (at / "r/fits/p/export.csv").write_text(""),
    "edited result": lambda at: replace_in(at / "r/fits/p/result.json", '"p50": ', '"p50": 1'),
    "edited document": lambda at: replace_in(at / "r/study.json", '"point": ', '"point": 1'),
    "edited table": lambda at: add_to(at / "r/exports.csv", "x\n"),
    "a row": lambda at: add_to(at / "d.csv", "Z,4,5000\n"),
    "a number": lambda at: replace_in(at / "study.toml", "b=", "b=1"),
    "the mission": lambda at: replace_in(at / "study.toml", ' h"', '0 h"'),
    "the logic": lambda at: add_to(at / "tree.csv", "\n"),
}


def results(folder):
    document = json.loads((folder / "study.json").read_text())
    tables = [(folder / name).read_text() for name in ("exports.csv", "components.csv", "fits/p/export.xml")]
    return document | {"refitted": None}, tables


@pytest.mark.parametrize("seed", range(5))
def test_after_any_edits_a_second_run_equals_a_fresh_one(case, tmp_path, seed):
    case("foreign-fit-in-cache")
    options = {"reports": False, "draws": 200, "progress": False}
    rz.study(tmp_path / "study.toml", tmp_path / "r", **options)
    for name in np.random.default_rng(0).permutation(list(EDITS))[2 * seed : 2 * seed + 2]:
        EDITS[name](tmp_path)
        rz.study(tmp_path / "study.toml", tmp_path / "r", **options)
        rz.study(tmp_path / "study.toml", tmp_path / name, **options)
        assert results(tmp_path / "r") == results(tmp_path / name), name


def test_a_table_that_a_prior_reads_is_an_input(relzoo, case, tmp_path):
    case("stale-experts-table")
    relzoo(f"{STUDY} study.toml --out r")
    experts = pd.read_csv(tmp_path / "experts (2).csv")
    experts.assign(median=experts["median"] * 2).to_csv(tmp_path / "experts (2).csv", index=False)
    assert relzoo(f"{STUDY} study.toml --out r")["refitted"] == ["p"]


def test_other_code_makes_the_results_again(relzoo, case, monkeypatch):
    case("out-destroys-inputs")
    line = f"{BATCH} data.csv --out r --json"
    groups = len(relzoo(line)["fits"])
    assert relzoo(line)["reused"] == groups
    monkeypatch.setattr(jobs, "code_digest", lambda kinds: "a later release")
    assert relzoo(line)["reused"] == 0


def test_a_folder_takes_one_run_at_a_time(relzoo, case, tmp_path):
    case("two-runs-one-folder")
    with Store(tmp_path / "r", "fits").locked():
        assert "Another run is writing" in relzoo(f"{STUDY} a.toml --out r", status=2).stderr
        assert "Another run is writing" in relzoo(f"{BATCH} a.csv --out r", status=2).stderr


def test_studies_in_threads_read_their_own_tables(tmp_path):
    paths = []
    for failures in range(4):
        (folder := tmp_path / str(failures)).mkdir()
        (folder / "d.csv").write_text(f"failures,demands\n{failures},50\n")
        (folder / "s.toml").write_text('fits.p = { command = "demand", data = "d.csv" }')
        paths.append(folder / "s.toml")
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda path: rz.study(path, progress=False).document, paths))
    assert [each["fits"]["p"]["input"]["counts"]["failures"] for each in found] == [0, 1, 2, 3]


def test_names_do_not_collide(relzoo, case, tmp_path):
    case("names-collide")
    assert "that of the fits' own priors" in relzoo(f"{STUDY} study.toml", status=2).stderr
    replace_in(tmp_path / "study.toml", "as stated", "other")
    relzoo(f"{STUDY} study.toml --out r")
    assert pd.read_csv(tmp_path / "r/exports.csv")["name"].tolist() == ["насос", "клапан"]
    assert len({path.read_text().split('name="')[1].split('"')[0] for path in tmp_path.glob("r/fits/*/*.xml")}) == 2


def test_a_study_has_the_limit_on_groups(relzoo, case, monkeypatch):
    case("two-runs-one-folder")
    monkeypatch.setattr(splitting, "MAX_GROUPS", 1)
    assert "limit of 1 groups" in relzoo(f"{STUDY} a.toml", status=2).stderr


def test_a_density_that_is_too_slow_is_refused(relzoo):
    assert "too slow" in relzoo("rate pumps --pooled --prior scipy(levy_stable,1.5,0)", status=2).stderr
