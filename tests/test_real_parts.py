"""The whole job on other people's parts, checked by programs that share nothing with ours."""

import json
import statistics
from pathlib import Path

import cadquery as cq
import cmm_kernel as cmm
import pytest
from cmm_kernel.cli import main
from cmm_kernel.formats.plan import read_plan
from oracles.containment import containment_faults
from oracles.dmis_machine import Machine
from oracles.sweep import Sweep
from oracles.triangles import material
from real_data import CTC_01, STEP_FILES, needs_data
from replay import assert_replays, lying
from solids import plan_json, rod

pytestmark = needs_data
every_part = pytest.mark.parametrize("path", STEP_FILES, ids=lambda path: path.stem)
SPEC = Path(__file__).parents[1] / "examples" / "nist_ctc_01.toml"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Return a function from a STEP file to the file of its `cmm plan --all`."""
    folder = tmp_path_factory.mktemp("plans")

    def plan_of(path, probe="indexed"):
        if not (plan := folder / f"{path.stem}-{probe}.json").exists():
            assert main(["plan", str(path), "--all", "--probe", probe, "-o", str(plan)]) in (0, 1)
        return plan

    return plan_of


def unaccounted(plan):
    """Return the faces whose surface is neither touched nor listed as out of reach."""
    known, features = {touch.face for touch in plan.touches}, plan.part.features
    for name in (entry.feature for entry in plan.unreachable):
        known.update(features[name].faces if name in features else [int(name[4:]) - 1])
    return [face for face in plan.part.shape.faces if known.isdisjoint(plan.part.shape.same_surface(face))]


@pytest.mark.slow
@every_part
def test_model_holds_the_material_and_little_else(path):
    assert containment_faults(material(path), cmm.load(path).solid) == []


@pytest.mark.slow
@pytest.mark.xdist_group("plans")
@every_part
def test_no_part_of_the_probe_hits_anything(path, planned, tmp_path):
    document = json.loads(planned(path).read_text())
    assert Sweep(material(path)).collisions(document) == []
    plan = read_plan(planned(path))
    assert plan.touches and all(entry.reason for entry in plan.unreachable)
    assert unaccounted(plan) == []
    cmm.export(plan, tmp_path / "program.dmi")
    assert_replays(plan, (tmp_path / "program.dmi").read_text())


@pytest.mark.parametrize(
    ("path", "probe"),
    [
        pytest.param(path, probe, marks=pytest.mark.exhaustive if (row + column) % 9 else pytest.mark.slow)
        for row, path in enumerate(STEP_FILES)
        for column, probe in enumerate(("fixed", "star", "cranked"))
    ],
    ids=lambda value: getattr(value, "stem", value),
)
def test_nor_does_any_other_probe(path, probe, planned):
    document = json.loads(planned(path, probe).read_text())
    assert any(step["do"] == "touch" for step in document["setups"][0]["steps"])
    assert Sweep(material(path)).collisions(document) == []


@pytest.mark.slow
def test_nists_own_tolerances_are_planned_safely_and_pass_as_drawn(tmp_path):
    expected, passed = json.loads((CTC_01.parents[1] / "expected.json").read_text()), []
    for path in sorted(CTC_01.parent.glob("*.stp")):
        plan = cmm.plan(path, up="auto")
        assert Sweep(material(path)).collisions(plan_json(plan, tmp_path)) == [], path.name
        judged = {found.name: found for found in cmm.verify(plan, cmm.simulate(plan, place="random")).characteristics}
        own = [judged[tolerance.name] for tolerance in plan.part.tolerances]
        assert len(own) == len(expected[path.name]["tolerances"])
        for found in (found for found in own if found.verdict != "pass"):
            assert found.verdict == "incomplete" and found.feature in {entry.feature for entry in plan.unreachable}
        passed += [found.verdict == "pass" for found in own]
    print(f"{sum(passed)} of {len(passed)} tolerances pass")
    assert len(passed) == 238 and sum(passed) >= 0.95 * 238


@pytest.mark.slow
@pytest.mark.xdist_group("plans")
def test_over_half_of_the_median_parts_area_is_touched(planned):
    shares = []
    for path in STEP_FILES:
        whole = cq.importers.importStep(str(path)).val()
        steps = json.loads(planned(path).read_text())["setups"][0]["steps"]
        faces, touched = whole.Faces(), {int(step["face"][4:]) - 1 for step in steps if step["do"] == "touch"}
        shares.append(sum(faces[index].Area() for index in touched) / sum(solid.Area() for solid in whole.Solids()))
    print(f"share of the area touched: median {statistics.median(shares):.2f}, least {min(shares):.2f}")
    assert len(shares) == 35 and statistics.median(shares) > 0.5


@pytest.fixture(scope="module")
def ctc_plan():
    return cmm.plan(cmm.load(CTC_01, SPEC))


def test_ctc_01_passes_as_drawn(ctc_plan, tmp_path):
    assert ctc_plan.unreachable == ()
    cmm.export(ctc_plan, tmp_path / "program.dmi")
    cmm.simulate(ctc_plan, tmp_path / "run.csv", made=CTC_01, place="random")
    (tmp_path / "run.dmo").write_text(Machine((tmp_path / "program.dmi").read_text(), lying(ctc_plan)).output_text())
    for run in ("run.csv", "run.dmo"):
        assert [found.verdict for found in cmm.verify(ctc_plan, tmp_path / run).characteristics] == ["pass"] * 19


@pytest.mark.parametrize(
    ("hole", "diameter", "length", "start", "axis", "shift"),
    [
        ("deck_2", 25, 50, (160, -45, -50), (0, 0, 1), (0.3, -0.4, 0)),
        ("foot_4", 35, 100, (325, 175, -100), (0, 0, 1), (-0.5, 0, 0)),
        ("side_2", 20, 45, (30, -125, -25), (0, 1, 0), (0.3, 0, 0.4)),
    ],
)
def test_ctc_01_with_one_hole_moved_fails_that_hole_alone(ctc_plan, hole, diameter, length, start, axis, shift):
    plugged = material(CTC_01).fuse(rod(diameter + 2, length, start, axis))
    result = cmm.verify(
        ctc_plan, cmm.simulate(ctc_plan, made=plugged.cut(rod(diameter, length, start, axis).translate(shift)))
    )
    failed = [(found.name, found.value) for found in result.characteristics if found.verdict != "pass"]
    assert (result.verdict, failed) == ("fail", [(f"{hole} position", pytest.approx(1.0, abs=1e-6))])
