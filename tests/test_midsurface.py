"""Midsurfaces against closed forms, independent Betti numbers, and OpenCASCADE's own rays."""

import json
import math
from functools import cache

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
import thin_parts as parts
from cmm_kernel.cli import main
from cmm_kernel.medial.midsurface.finding import find_midsurface
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector
from oracles.homology import betti_of_polygons, betti_of_solids
from real_data import DATA, needs_data
from scipy.spatial.transform import Rotation
from thin_parts import block

slow, exhaustive = pytest.mark.slow, pytest.mark.exhaustive


@cache
def surface_of(name):
    return find_midsurface(cmm.Part(getattr(parts, name)()).shape)


def has_vertex(points, place):
    return np.linalg.norm(points - place, axis=1).min() < 1e-6


@pytest.mark.parametrize("skew", [False, pytest.param(True, marks=slow)])
def test_a_ribbed_tray_has_exact_sheets_joints_and_thickness(skew):
    found = find_midsurface(cmm.Part(parts.skewed(parts.tray())).shape) if skew else surface_of("tray")
    points = found.vertices
    if skew:
        points = Rotation.from_rotvec(-math.radians(37) * np.array([1, 2, 3]) / 14**0.5).apply(points - (100, -40, 7))
    planes = [(2, 1.5, 3), (0, 1, 2), (0, 59, 2), (1, 1, 2), (1, 39, 2), (0, 30, 1.5), (1, 20, 1.5)]
    on = [np.abs(points[found.triangles, axis] - at).max(axis=1) < 1e-6 for axis, at, _ in planes]
    assert np.all(np.sum(on, axis=0) == 1)
    assert found.walls == pytest.approx(np.select(on, [thickness for *_, thickness in planes]))
    areas = [58 * 38, 38 * 14.5, 38 * 14.5, 58 * 14.5, 58 * 14.5, 38 * 9.5, 58 * 9.5]
    assert [found.areas[own].sum() for own in on] == pytest.approx(areas)
    assert all(has_vertex(points, place) for place in [(1, 1, 1.5), (59, 39, 16), (30, 20, 11), (30, 1, 11)])
    assert betti_of_polygons(found.triangles) == (1, 0, 0) and found.sheets.max() == 11 and not found.warnings


def test_a_cup_is_a_tube_on_a_disc():
    found = surface_of("cup")
    centres = found.vertices[found.triangles].mean(axis=1)
    floor = np.abs(centres[:, 2] - 1.5) < 1e-6
    assert np.abs(np.hypot(*centres[~floor, :2].T) - 19).max() < 0.025 * 2
    assert found.walls == pytest.approx(np.where(floor, 3, 2))
    assert found.areas.sum() == pytest.approx(math.pi * 19 * (19 + 2 * 28.5), rel=1e-3)
    assert found.vertices[:, 2].max() == pytest.approx(30) and betti_of_polygons(found.triangles) == (1, 0, 0)


@pytest.mark.parametrize(
    ("name", "area", "sheets", "betti"),
    [
        ("plate_with_rib", 1500 - 9 * math.pi + 30 * 12.5, 2, (1, 1, 0)),
        ("oblique_ribs", 50 * 44 + 2 * 36 * 11, 5, (1, 0, 0)),
        ("closed_box", 2 * (28 * 22 + 28 * 18 + 22 * 18), 6, (1, 0, 1)),
        ("bent_channel", 50 * (30 + 34 + 4 * math.pi) - 25 * math.pi, 5, (1, 1, 0)),
        ("gusseted_angle", 80 * 28.5 + 28.5**2 - 27**2 / 2, 5, (1, 0, 0)),
        pytest.param("plate_with_boss", 2000 + 10 * math.pi * 13, 3, (1, 0, 0), marks=slow),
        pytest.param("honeycomb", 44 * 51 + 19 * 10 * 12, 24, (1, 0, 0), marks=slow),
        pytest.param("uneven_tray", 58 * 38 + 134 * 15 + 96 * 14.25, 10, (1, 0, 0), marks=exhaustive),
        pytest.param("slanted_rib", 1500 + 20 * (20 - 1 / math.cos(math.radians(50))), 2, (1, 0, 0), marks=slow),
        pytest.param("shallow_roof", 60 * math.hypot(30, 5.29), 2, (1, 0, 0), marks=slow),
        pytest.param("flush_rib", 40 * 82 - 28 - 18 + 28 * 18, 3, (1, 0, 0), marks=slow),
        pytest.param("rounded_box", 38 * 24 + 124 * (14 + 2.5 * math.pi) + 190 * math.pi, 17, (1, 0, 0), marks=slow),
    ],
)
def test_sheets_reach_the_rim_and_are_joined_all_along(name, area, sheets, betti):
    found = surface_of(name)
    assert found.areas.sum() == pytest.approx(area, rel=2e-3) and found.areas.min() > 1e-4
    assert (found.sheets.max() + 1, betti_of_polygons(found.triangles), found.warnings) == (sheets, betti, ())


@slow
def test_a_pad_has_its_own_outline_and_thickness():
    found = surface_of("plate_with_pad")
    assert found.areas[np.isclose(found.walls, 4)].sum() == pytest.approx(20 * 16, rel=1e-3)


def off_centre(solid, found, count=150):
    """Return how far triangles are from the middle, in walls, where the wall is even for one thickness around."""
    rays = IntCurvesFace_ShapeIntersector()
    rays.Load(solid.wrapped, 1e-7)

    def across(point, normal):
        rays.Perform(gp_Lin(gp_Pnt(*point), gp_Dir(*normal)), -1e3, 1e3)
        hits = np.array([-1e3, 1e3, *(rays.WParameter(index + 1) for index in range(rays.NbPnt()))])
        return hits[hits > 0].min(), -hits[hits <= 0].max()

    errors = []
    for row in np.random.default_rng(1).choice(len(found.areas), count, p=found.areas / found.areas.sum()):
        a, b, c = found.vertices[found.triangles[row]]
        x, normal = (way / np.linalg.norm(way) for way in (b - a, np.cross(b - a, c - a)))
        front, back = across((a + b + c) / 3, normal)
        steps = (front + back) * np.array([x, -x, np.cross(normal, x), np.cross(x, normal)])
        around = [sum(across((a + b + c) / 3 + share * step, normal)) for step in steps for share in (0.3, 0.6, 1)]
        if front + back < 100 and np.allclose(around, front + back, rtol=0.1):
            errors.append(max(abs(front - back) / 2 / (front + back), abs(found.walls[row] / (front + back) - 1) / 2))
    return np.array(errors)


@pytest.mark.parametrize(
    "name",
    [
        "stepped_plate",
        pytest.param("wavy_sheet", marks=slow),
        pytest.param("drafted_cup", marks=slow),
        pytest.param("ribbed_cup", marks=exhaustive),
        pytest.param("filleted_tray", marks=exhaustive),
        pytest.param("moulded_tray", marks=exhaustive),
        pytest.param("tight_bend", marks=exhaustive),
        pytest.param("dome_on_flange", marks=exhaustive),
    ],
)
def test_steps_tapers_and_freeform_walls_are_centred(name):
    found = surface_of(name)
    errors = off_centre(getattr(parts, name)().val(), found, 60)
    assert len(errors) > 15 and errors.max() < 0.05 and betti_of_polygons(found.triangles) == (1, 0, 0)


@needs_data
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=slow) for name in ("h-section", "l-bracket", "pipe-tee")]
    + [
        pytest.param(name, marks=exhaustive)
        for name in (
            "sheet-metal-hanger",
            "filter-housing-filleted",
            "moulded-tile",
            "ported-valve-body",
            "impeller-open",
            "piston",
            "sensor-mount-plate",
            "flange-bspline",
        )
    ],
)
def test_a_real_part_keeps_its_topology_and_is_centred(name):
    solid = cq.importers.importStep(str(DATA / "parts" / f"{name}.step")).val()
    found = find_midsurface(cmm.Part(solid).shape)
    errors = off_centre(solid, found, 600)
    print(f"{name}: {betti_of_polygons(found.triangles)}, at worst {errors.max():.1%} off at {len(errors)} places")
    assert betti_of_polygons(found.triangles) == betti_of_solids(solid)
    assert len(errors) > 15 and errors.max() < 0.05


@slow
def test_a_sheet_runs_straight_to_an_edge_that_is_rounded_on_one_side():
    nose = cq.Workplane("XZ").lineTo(40, 0).spline([(36, 2)], [(-1, 1), (-1, 0)], includeCurrent=True).lineTo(0, 2)
    solid = nose.close().extrude(-30).val()
    found = find_midsurface(cmm.Part(solid).shape)
    tip = solid.intersect(cq.Face.makePlane(200, 200, (0, 0, 1))).BoundingBox().xmax
    assert np.abs(found.vertices[found.vertices[:, 0] < 36, 2] - 1).max() < 0.05 * 2
    assert found.vertices[:, 0].max() > tip - 0.1 and not any("edges" in words for words in found.warnings)


@needs_data
@exhaustive
def test_an_assembly_keeps_its_leaves_and_names_the_pins_that_it_leaves_out():
    whole = cq.importers.importStep(str(DATA / "parts" / "hinge-assembly.step")).val()
    found = find_midsurface(cmm.Part(whole).shape)
    left = [int(words.split()[1].rstrip(",")) for words in found.warnings if "is left out" in words]
    kept = cq.Compound.makeCompound([own for n, own in enumerate(whole.Solids(), 1) if n not in left])
    assert kept.Volume() > whole.Volume() / 2 and betti_of_polygons(found.triangles) == betti_of_solids(kept)
    assert off_centre(kept, found, 600).max() < 0.05


def test_a_bar_keeps_its_loop_and_is_warned_of():
    found = surface_of("plate_with_handle")
    assert betti_of_polygons(found.triangles) == (1, 1, 0) and "lumps or bars" in found.warnings[0]


@slow
def test_a_lump_is_warned_of_with_its_share_and_place():
    lumps, volume = surface_of("plate_with_lump").warnings
    x, y, z = json.loads("[" + lumps.split("(")[1].split(")")[0] + "]")
    assert 20 < x < 34 and 20 < y < 34 and z > 10 and f"hold {8400 / (8400 + 14 * 14 * 12):.0%}" in volume


@slow
def test_a_slit_and_a_hole_narrower_than_a_voxel_stay_open():
    plate = block(0, 40, 0, 30, 0, 2).cut(block(5, 20, 11, 11.3, 0, 2))
    found = find_midsurface(cmm.Part(plate.cut(cq.Workplane().center(30, 20).circle(0.2).extrude(2))).shape)
    assert betti_of_polygons(found.triangles) == (1, 2, 0)


@slow
def test_solids_that_touch_stay_apart_and_say_so():
    both = cq.Compound.makeCompound([block(0, 40, 0, 30, z, z + 2).val() for z in (0, 2)])
    found = find_midsurface(cmm.Part(both).shape)
    assert betti_of_polygons(found.triangles) == (2, 0, 0) and "not joined" in found.warnings[0]
    assert set(found.vertices[:, 2].round(6)) == {1, 3}


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (lambda: block(0, 30, 0, 20, 0, 15), "not thin-walled"),
        (lambda: block(0, 400, 0, 5, 0, 5), "not thin-walled"),
        (lambda: cq.Workplane().sphere(10), "not thin-walled"),
        (lambda: cq.Workplane().circle(4).extrude(100), "not thin-walled"),
        (lambda: block(0, 70, 0, 60, 0, 2).union(block(20, 44, 20, 44, 0, 24)), "not thin-walled.*lumps"),
        (lambda: block(0, 2000, 0, 1000, 0, 0.3), "walls of 0.3 mm .* too fine a grid"),
    ],
)
def test_a_part_with_no_midsurface_is_told_why(part, cause):
    with pytest.raises(cmm.InputError, match=cause):
        cmm.midsurface(part())


def test_the_command_meshes_a_part_and_reports_on_it(tmp_path, capsys):
    cq.exporters.export(parts.plate_with_rib(), part := str(tmp_path / "plate.step"))
    assert main(["midsurface", part, "--size", "2", "--json", "-o", str(tmp_path / "plate.inp")]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["thickness"] == pytest.approx([2, 3]) and figures["inverted"] == 0 and figures["sheets"] == 2
    mesh = cmm.midsurface(part, size=2)
    cmm.save(mesh, tmp_path / "same.inp")
    assert (tmp_path / "same.inp").read_text() == (tmp_path / "plate.inp").read_text()
    assert len(mesh.quads) == figures["quads"] and betti_of_polygons(mesh.quads) == (1, 1, 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "a.inp"], "block.step: the part is not thin"),
        (["-o", "a.stl"], ".inp"),
        (["--size=0", "-o", "a.inp"], "size"),
    ],
)
def test_the_command_refuses_in_one_line_and_writes_nothing(options, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cq.exporters.export(block(0, 10, 0, 10, 0, 10), "block.step")
    assert main(["midsurface", "block.step", *options]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1] and len(list(tmp_path.iterdir())) == 1
