"""Documents through edits and saving, and the command's reading of them against FreeCAD's own."""

import json
import shutil

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli import main
from cmm_kernel.formats.documents.archive import Document
from cmm_kernel.formats.documents.choosing import current_shape
from cmm_kernel.formats.documents.geometry import Geometry
from cmm_kernel.formats.edits import edit_table
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.formats.spec import spec_tables
from cmm_kernel.portable.following import Follower
from real_data import DATA, needs_data
from workbench.launch import INSIDE, missing, run_inside

SCENARIOS = INSIDE / "document_scenarios.py"
pytestmark = pytest.mark.skipif(bool(missing("freecadcmd")), reason="FreeCAD is not installed")


def check_the_command_plans_the_same(source, text, folder, *options):
    """The very points may differ, since they are drawn from a mesh that turns on the solid's last digits."""
    (folder / "first.json").write_text(text, encoding="utf-8")
    assert main(["plan", str(source), "-o", str(folder / "again.json"), *options]) == 0
    first, again = (read_plan(folder / name) for name in ("first.json", "again.json"))
    assert spec_tables(again.part) | {"notes": []} == spec_tables(first.part) | {"notes": []}
    assert [*map(edit_table, again.edits)] == [*map(edit_table, first.edits)]
    assert bounds(again) == pytest.approx(bounds(first), abs=1e-6)
    assert np.abs(first.part.footpoints([touch.point for touch in again.touches]).distance).max() < 1e-5


def bounds(plan):
    return np.array([own.shape.bounds for own in (plan.part, *plan.fixtures)])


@pytest.mark.parametrize("scenario", ["edited_body", "linked_and_clamped"])
def test_a_document_is_planned_alike_with_and_without_freecad(scenario, tmp_path):
    run_inside(SCENARIOS, scenario, tmp_path)
    check_the_command_plans_the_same(tmp_path / "saved.FCStd", (tmp_path / "plan.json").read_text("utf-8"), tmp_path)


def test_the_command_says_where_it_plans_otherwise_than_the_document_did(tmp_path):
    run_inside(SCENARIOS, "planned_whole", tmp_path)
    (said,) = [words for words in cmm.plan(tmp_path / "saved.FCStd").warnings if "in the document" in words]
    assert all(option in said for option in ("--all", "--up -Z", "--clearance 3")) and "--probe" not in said


def test_a_version_2_document_opens_whole(tmp_path):
    run_inside(SCENARIOS, "version_2_opens_whole", tmp_path)


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        pytest.param("base-block", marks=pytest.mark.slow),
        pytest.param("motor-bracket", marks=pytest.mark.slow),
        pytest.param("stepper-motor-placed-bodies", marks=pytest.mark.exhaustive),
    ],
)
def test_a_real_document_is_toleranced_planned_saved_and_reopened(name, tmp_path):
    shutil.copyfile(DATA / "parts" / f"{name}.FCStd", tmp_path / "given.FCStd")
    run_inside(SCENARIOS, "real_document", tmp_path, timeout=900)
    plans = json.loads((tmp_path / "plans.json").read_text())
    assert len(plans) == (7 if name.startswith("stepper") else 1)
    for body, (up, text) in plans.items():
        check_the_command_plans_the_same(f"{tmp_path / 'saved.FCStd'}:{body}", text, tmp_path, f"--up={up}")
        assert cmm.load(f"{tmp_path / 'given.FCStd'}:{body}").shape.faces


@pytest.mark.parametrize("seeds", [(50, 55), pytest.param((0, 50), marks=pytest.mark.exhaustive)])
def test_no_edit_moves_an_annotation_to_another_face(seeds, tmp_path, monkeypatch):
    monkeypatch.setenv("CMM_TEST_SEEDS", json.dumps(seeds))
    run_inside(INSIDE / "edit_scenarios.py", "sweep", tmp_path, timeout=1500)
    fates = json.loads((tmp_path / "fates.json").read_text())
    print(fates["counts"])
    assert not fates["faults"] and fates["counts"]["history: followed"] > 100
    for seed in range(*seeds):
        document = Document(tmp_path / f"plate-{seed}.FCStd")
        answers, followers, found = json.loads((tmp_path / f"plate-{seed}.json").read_text()), {}, {}
        for obj in map(document.getObject, answers):
            if obj.Part not in followers:
                followers[obj.Part] = Follower(Geometry(current_shape(obj.Part)))
            (face,) = followers[obj.Part].faces_of(obj)
            found[obj.Name] = face and face.index
        assert found == answers
