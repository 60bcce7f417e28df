"""Reading solids, recognising features and attaching annotations."""

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.part.features import recognise
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
from OCP.TopLoc import TopLoc_Location
from oracles.sweep import Sweep
from real_data import DATA, needs_data
from solids import BACK, FRONT, LEFT, SLOT, TOP, on_hole, plan_json, plate, rod, with_datums


def kinds(shape):
    return sorted(feature.kind for feature in recognise(cmm.Part(shape).shape))


def feature(part, where):
    part = cmm.datum(part, where, "Z")
    return part.features[part.datums["Z"]]


def test_each_kind_of_surface_is_recognised_with_its_side():
    shapes = {
        "cylinder": rod(10, 20, (1, 2, 3), (1, 1, 0)),
        "cone": cq.Solid.makeCone(2, 6, 9),
        "sphere": cq.Solid.makeSphere(5, angleDegrees1=-90),
        "torus": cq.Solid.makeTorus(10, 2),
    }
    for kind, shape in shapes.items():
        for solid, inner in ((shape, False), (cq.Solid.makeBox(80, 80, 80, (-40, -40, -40)).cut(shape), True)):
            assert [f.inner for f in recognise(cmm.Part(solid).shape) if f.kind == kind] == [inner]
    assert "freeform" in kinds(cq.Workplane().rect(20, 14).workplane(offset=18).ellipse(7, 4).loft())


def test_a_bore_that_is_split_or_slit_or_written_as_splines_is_one_cylinder():
    block = cq.Solid.makeBox(40, 40, 10, (-20, -20, 0))
    halves = cq.Workplane().moveTo(5, 0).threePointArc((0, 5), (-5, 0)).threePointArc((0, -5), (5, 0)).close()
    split = block.cut(halves.extrude(10, clean=False).val())
    slit = block.cut(rod(10, 10, (0, 0, 0)), cq.Solid.makeBox(1, 30, 10, (-0.5, -15, 0)))
    for shape in (split, slit, cq.Shape.cast(BRepBuilderAPI_NurbsConvert(split.wrapped).Shape())):
        bore = feature(cmm.Part(shape), [3, 4, 5])
        assert (bore.kind, bore.inner, bore.size) == ("cylinder", True, pytest.approx(10, abs=1e-6))
        assert len(bore.faces) >= 2 and kinds(shape).count("cylinder") == 1


def test_several_faces_make_a_width_a_pattern_or_one_plane():
    part = cmm.Part(plate())
    assert [(f.kind, f.size, f.inner) for f in (feature(part, SLOT), feature(part, [FRONT, BACK]))] == [
        ("width", pytest.approx(12), True),
        ("width", pytest.approx(60), False),
    ]
    assert [member.kind for member in feature(part, "%CYLINDER").members] == ["cylinder"] * 3
    assert feature(part, [TOP, on_hole(0)]).kind == "freeform"
    channel = cmm.Part(cq.Solid.makeBox(30, 10, 10).cut(cq.Solid.makeBox(10, 10, 5, (10, 0, 5))))
    assert (feature(channel, ">Z").kind, len(feature(channel, ">Z").faces)) == ("plane", 2)


def test_every_way_of_naming_a_face_finds_the_same_feature():
    shape = plate()
    top = cq.Workplane(obj=shape).faces(">Z")
    name = f"Face{shape.Faces().index(top.val()) + 1}"
    part = cmm.Part(cq.Workplane(obj=shape))
    for letter, where in zip("ABCDEFG", (">Z", name, TOP, np.array(TOP), top, top.val(), cq.Vector(*TOP)), strict=True):
        part = cmm.datum(part, where, letter)
    assert list(part.features) == [name]


def test_a_part_and_its_source_never_change():
    shape = plate()
    part = cmm.Part(shape)
    cmm.plan(cmm.datum(part, TOP, "A"))
    assert not part.datums
    assert BRep_Tool.Triangulation_s(shape.Faces()[0].wrapped, TopLoc_Location()) is None


@pytest.mark.parametrize(
    ("where", "arguments", "reason"),
    [
        (on_hole(0), ("flatness", 0.1), "flatness needs a plane or width"),
        (TOP, ("cylindricity", 0.1), "cylindricity needs a cylinder"),
        (TOP, ("flatnes", 0.1), 'Did you mean "flatness"'),
        (TOP, ("flatness", 0), "must be above zero"),
        (TOP, ("flatness", -0.1), "must be above zero"),
        (TOP, ("flatness", float("nan")), "must be a number"),
        (TOP, ("flatness", 0.1, None, ["B"]), "takes none"),
        (BACK, ("parallelism", 0.1), "needs a datum"),
        (BACK, ("parallelism", 0.1, None, ["Q"]), "datum Q, but only A, B and C are defined"),
        (BACK, ("parallelism", 0.1, None, ["A"]), "drawn at 90° to it"),
        (BACK, ("squareness", 0.1, None, ["B"]), "drawn at 0° to it"),
        (TOP, ("parallelism", 0.1, None, ["A"]), "itself"),
        (on_hole(0), ("position", 0.1, None, ["A", "A"]), "twice"),
        (on_hole(0), ("position", 0.1, None, ["A(M)"]), "a plane has no size"),
        (on_hole(0), ("position", 0.1, [0, 0, 1], ["A"]), "it must be square"),
        (on_hole(0), ("concentricity", 0.1, None, ["A"]), "same axis"),
        (SLOT, ("symmetry", 0.1, None, ["C"]), "middle plane"),
        (on_hole(0), ("total_runout", 0.1, None, ["A"]), "needs a datum axis"),
        ("Face99", ("flatness", 0.1), "has no Face99"),
        ([50, 5, 31], ("flatness", 0.1), "not within 0.05 mm of any face"),
        ([50, 0, 30], ("flatness", 0.1), "away from the edge"),
        ("topp", ("flatness", 0.1), "not a feature's name"),
        ("%SPHERE", ("roundness", 0.1), "finds no face"),
    ],
)
def test_a_tolerance_that_makes_no_sense_is_refused_with_the_reason(where, arguments, reason):
    with pytest.raises(cmm.InputError, match=reason):
        cmm.tol_set(with_datums(), where, *arguments)


def test_other_senseless_annotations_are_refused():
    part = with_datums()
    calls = {
        "has no size": lambda: cmm.tol_set(part, BACK, "parallelism", 0.1, datums=["B"], modifier="MMC"),
        "which has no size": lambda: cmm.size(part, TOP, 1, 2),
        "smallest size and then the largest": lambda: cmm.size(part, on_hole(0), 12.1, 11.9),
        "already on": lambda: cmm.datum(part, BACK, "A"),
        "cannot name a datum": lambda: cmm.datum(part, BACK, "A-B"),
        'Did you mean "points"': lambda: cmm.attribute(part, LEFT, "point", 5),
        "whole number": lambda: cmm.attribute(part, LEFT, "points", 2.5),
        "CadQuery shape": lambda: cmm.Part("plate.step"),
        "a Part is needed": lambda: cmm.datum(plate(), ">Z", "A"),
        "holds no solid": lambda: cmm.Part(plate().Faces()[0]),
    }
    for reason, call in calls.items():
        with pytest.raises(cmm.InputError, match=reason):
            call()


def test_doubtful_annotations_are_problems():
    part = cmm.size(with_datums(), on_hole(0), 0.47, 0.48)
    part = cmm.tol_set(part, on_hole(1), "position", 0.1, datums=["A"], modifier="MMC")
    assert ["the model's size is 12" in part.problems[0], "gets no bonus" in part.problems[1]] == [True, True]


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda shape: cq.Compound.makeCompound([face.copy() for face in shape.Faces()]), "sewn into a solid"),
        (lambda shape: cq.Shape.cast(shape.Solids()[0].wrapped.Reversed()), "inside out|repaired"),
        (lambda shape: cq.Solid.makeSolid(cq.Shell.makeShell(shape.Faces()[:-1])), "not valid"),
    ],
    ids=["loose faces", "inside out", "a face missing"],
)
def test_a_faulty_solid_is_mended_or_used_with_a_warning(spoil, warning):
    part = cmm.Part(spoil(plate()))
    assert any(words in " ".join(part.problems) for words in warning.split("|"))
    assert part.solid.contains([[50, 15, 15], [20, 20, 15], [50, 15, 35]]).tolist() == [True, False, False]
    assert part.problems[0] in cmm.plan(cmm.datum(part, TOP, "A")).warnings


def test_brep_and_step_give_the_same_part(plate_files, tmp_path):
    plate().exportBrep(str(tmp_path / "plate.brep"))
    for path in (tmp_path / "plate.brep", plate_files / "plate.step"):
        np.testing.assert_allclose(cmm.load(path).shape.bounds, [[0, 0, 0], [100, 60, 30]], atol=1e-6)


@needs_data
@pytest.mark.parametrize(
    ("name", "size"),
    [("sensor-mount-plate", (101.6, 57.15, 10)), ("l-bracket", (60.96, 57.15, 44.45))],
    ids=["inches", "metres"],
)
def test_any_unit_is_read_as_millimetres(name, size):
    np.testing.assert_allclose(np.ptp(cmm.load(DATA / "parts" / f"{name}.step").shape.bounds, axis=0), size, atol=0.01)


@pytest.mark.parametrize("lost", [0, 2, 6])
def test_a_body_that_lost_a_face_on_export_is_still_not_hit(lost, tmp_path):
    faces = plate().Faces()
    cq.exporters.export(cq.Shell.makeShell(faces[:lost] + faces[lost + 1 :]), str(tmp_path / "open.step"))
    plan = cmm.plan(tmp_path / "open.step", all=True)
    assert "gap in the part's skin" in " ".join(plan.warnings) and len(plan.touches) > 50
    assert Sweep(plate()).collisions(plan_json(plan, tmp_path)) == []
