"""What the example study hands to a reviewer: its cases, its report and its exports."""

import datetime
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relzoo as rz

DATA = Path(__file__).parents[1] / "data/plant_questions"
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs SCRAM")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    shutil.copytree(Path(rz.__file__).parent / "workflow/studies/example", folder, dirs_exist_ok=True)
    (folder / "spare.csv").write_text("failures,demands,odd\n1,30,2.5\n0,12,7.1\n")
    with (folder / "study.toml").open("a") as file:
        file.write('[fits.spare]\ncommand = "demand"\ndata = "spare.csv"\npooled = true\n')
    return rz.study(folder / "study.toml", folder / "out", reports=False)


def scram(path):
    subprocess.run(
        ["scram", "--bdd", "--ccf", "true", "--probability", "true", path, "-o", path.with_name("scram.xml")],
        check=True,
    )
    return ElementTree.parse(path.with_name("scram.xml"))


def test_the_cases_are_ranked(study):
    assert study.cases.index.tolist() == ["pump-a-found-failed", "pump-a-in-maintenance"]
    found = study.document["cases"]["pump-a-found-failed"]["changed"]["point"]
    assert found / study.system["point"] == pytest.approx(study.system["components"]["pump-a-start"]["raw"]["point"])


def test_the_report_has_what_a_reviewer_asks_for(study):
    page = (study.folder / "report.html").read_text()
    wanted = ("from 2016-01-01 to the end of 2025-12-31", "Rows left out", "per hour", "jeffreys()", "1.24e-05")
    assert [text for text in wanted if text not in page] == []
    assert datetime.date.today().isoformat()[:4] in page.partition("Written on")[2][:12]
    assert "improper" not in page
    top = page.partition("</header>")[0]
    assert "1 component that the system does not use" in top
    assert "odd" not in top.rpartition("Verdict")[2].partition("<figure")[0]


def test_every_component_has_a_mean(study):
    components = study.components
    assert components["mean"].between(components["p50"], components["p95"]).all()


def test_the_exports_have_the_systems_own_names(study):
    again = rz.risk.fault_tree(study.folder / "exports.xml", seed=1)
    assert again.point == pytest.approx(study.system["point"], rel=1e-9)
    assert again.summary()["p95"].item() == pytest.approx(study.system["parameters"]["top_event"]["p95"], rel=0.3)
    rows = {row.split(", ")[0]: row.split(", ") for row in (study.folder / "exports.bei").read_text().splitlines()[3:]}
    assert {"PUMP-A-START", "PUMPS-START-CF-1-2-3", "VALVE-B", "TANK-LEAKS"} <= rows.keys()
    assert float(rows["PUMP-B-RUN"][5]) == pytest.approx(study.system["values"]["pump-b-run"], rel=1e-3)
    assert rows["PUMP-A-RUN"][2] == rows["PUMP-B-RUN"][2] != rows["VALVE-A"][2]


@needs_scram
def test_scram_reproduces_the_point_value(study):
    (top,) = scram(study.folder / "exports.xml").iter("sum-of-products")
    assert float(top.get("probability")) == pytest.approx(study.system["point"], rel=1e-5)


@needs_scram
def test_a_plant_of_several_files_is_bound_by_labels_and_exported(tmp_path):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    (tmp_path / "s.toml").write_text(
        '[system]\nmodel = ["ie1.xml", "ie2.xml"]\n[system.events]\n"pu*" = "beta(1, 99)"\n'
        '[cases.leak]\nset = { tank = "failed" }\nduration = "1 year"\n[cases.trip]\nhappened = "ie1"\n'
    )
    found = rz.study(tmp_path / "s.toml", tmp_path / "out")
    given = 0.01 + 0.99e-4
    assert found.cases["point"].to_dict() == pytest.approx({"leak": 0.03 * (1 - given), "trip": given})
    sequences = scram(tmp_path / "out/exports.xml").iter("sequence")
    assert [float(each.get("value")) for each in sequences] == pytest.approx([given] * 2, rel=1e-5)


def test_a_case_is_checked_before_anything_is_fitted(relzoo, tmp_path):
    relzoo("study --example plant")
    file = tmp_path / "plant/study.toml"
    file.write_text(file.read_text().replace('pump-a-start = "out"', 'pump-a-stat = "out"'))
    with pytest.raises(rz.InputError, match=r"cases.pump-a-in-maintenance.*Did you mean pump-a-start"):
        rz.study(file, tmp_path / "out")
    assert not (tmp_path / "out").exists()
