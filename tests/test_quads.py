"""A midsurface's mesh is all quadrilaterals, conforms, covers the surface and has no inverted element."""

from collections import Counter
from dataclasses import replace

import cmm_kernel as cmm
import igl
import numpy as np
import paper_parts
import pytest
import shapely
import sheets
from cmm_kernel.formats.meshes import mesh_summary
from cmm_kernel.formats.solids import read_part
from cmm_kernel.medial.midsurface.finding import find_midsurface
from cmm_kernel.medial.quads import quad_mesh
from cmm_kernel.medial.quads.drafting import best_draft
from cmm_kernel.medial.quads.quality import quality_of
from real_data import DATA, needs_data
from scipy.spatial.transform import Rotation
from sheets import X, Y, Z


def topology(nodes, cells):
    """Return Euler's number, and the length of the edges that one cell has, and that three or more have."""
    sides = np.sort(np.stack([cells, np.roll(cells, 1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    uses = Counter(map(tuple, sides.tolist()))
    lengths, counts = np.linalg.norm(np.diff(nodes[list(uses)], axis=1)[:, 0], axis=1), np.array(list(uses.values()))
    return len(np.unique(cells)) - len(uses) + len(cells), lengths[counts == 1].sum(), lengths[counts > 2].sum()


def areas(mesh):
    a, b, c, d = mesh.nodes[mesh.quads.T]
    return np.linalg.norm(np.cross(c - a, d - b), axis=1) / 2


def assert_convex(mesh):
    sides = np.roll(mesh.nodes[mesh.quads], -1, axis=1) - mesh.nodes[mesh.quads]
    normals = np.cross(np.roll(sides, 1, axis=1), sides)
    assert mesh.quads.shape[1] == 4 and len(np.unique(mesh.quads)) == len(mesh.nodes)
    assert (np.einsum("mkd,md->mk", normals, normals.sum(axis=1)) > 0).all()
    assert not mesh.quality.inverted.any()


def assert_sound(mesh, surface, within=0.03):
    """A crack or a hanging node would add free edges, and an overlap or a gap would change the area."""
    assert_convex(mesh)
    found, expected = topology(mesh.nodes, mesh.quads), topology(surface.vertices, surface.triangles)
    assert found[0] == expected[0]
    assert found[1:] == pytest.approx(expected[1:], rel=within)
    assert areas(mesh).sum() == pytest.approx(surface.areas.sum(), rel=within)
    assert igl.point_mesh_squared_distance(mesh.nodes, surface.vertices, surface.triangles)[0].max() < 0.01**2
    assert igl.point_mesh_squared_distance(surface.vertices, mesh.nodes, halves(mesh))[0].max() < (mesh.size / 2) ** 2


def halves(mesh):
    return mesh.quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


@pytest.mark.parametrize(
    ("corners", "skew", "aspect", "taper", "inverted"),
    [
        ([(0, 0), (3, 0), (3, 1), (0, 1)], 0, 3, 1, False),
        ([(0, 0), (2, 0), (3, 1), (1, 1)], 45, 2, 1, False),
        ([(0, 0), (3, 0), (2, 2), (1, 2)], 0, 1, 0.5, False),
        ([(0, 0), (4, 0), (1, 1), (0, 4)], np.degrees(np.arcsin(15 / 17)), 2.125, -0.5, True),
    ],
)
def test_measures_match_closed_forms(corners, skew, aspect, taper, inverted):
    shape = quality_of(Rotation.random(rng=1).apply(np.column_stack([corners, np.zeros(4)]))[None])
    assert np.ravel([shape.skew, shape.aspect, shape.taper]) == pytest.approx([skew, aspect, taper], abs=1e-9)
    assert shape.inverted[0] == inverted


def test_an_element_that_faces_against_the_surface_is_inverted():
    assert quality_of(np.array([[0 * X, X, X + Y, Y]]), -Z[None]).inverted.all()


def test_a_rectangle_gets_squares_of_the_size_asked_for():
    mesh = quad_mesh(sheets.joined([sheets.flat(shapely.box(0, 0, 100, 20))]), 2.5)
    assert areas(mesh) == pytest.approx(np.full(40 * 8, 2.5**2))
    assert mesh.quality.skew.max() < 1e-6


@pytest.mark.parametrize("name", ["ribbed_tray", "cup", "rounded_cup", "ball", "torus", "tube", "twisted_band"])
def test_curved_closed_and_jointed_sheets_are_meshed(name):
    surface = getattr(sheets, name)()
    mesh = quad_mesh(surface, 3)
    assert_sound(mesh, surface)
    assert mesh.quality.skew.mean() < 6 and mesh.quality.aspect.mean() < 1.25 and not mesh.warnings


def test_punching_carries_the_ribs_across_a_tray_and_thickness_steps_at_the_joints():
    mesh = quad_mesh(sheets.ribbed_tray(), 3)
    assert all(np.bincount(mesh.quads[mesh.sheets == sheet].ravel()).max() == 4 for sheet in range(7))
    assert areas(mesh) @ mesh.thickness == pytest.approx(2 * (90 * 61 + 2 * 22 * (90 + 61)) + 13 * (61 + 25))
    assert (mesh.thickness == np.where(mesh.sheets < 5, 2, 1)).all()


def test_the_pose_does_not_change_the_mesh():
    surface = sheets.ribbed_tray()
    moved = replace(surface, vertices=Rotation.random(rng=2).apply(surface.vertices) + 1000)
    assert np.sort(areas(quad_mesh(moved, 4))) == pytest.approx(np.sort(areas(quad_mesh(surface, 4))), rel=0.05)


def test_a_crease_within_a_sheet_is_followed():
    bent = np.vstack([sheets.panel((0, 0, 0), X, Y, 23, 20), sheets.panel((0, 0, 0), Y, Z, 20, 16)])
    assert areas(quad_mesh(sheets.joined([bent]), 3)).sum() == pytest.approx(39 * 20)


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(6, 200))])
def test_random_regions_with_holes_are_tiled(seed):
    surface = sheets.joined([sheets.flat(sheets.random_region(seed))])
    mesh = quad_mesh(surface, (2.0, 3.5, 8.0)[seed % 3], graded=seed % 5 == 4)
    assert_sound(mesh, surface, within=0.05)
    tiles = shapely.polygons(mesh.nodes[mesh.quads, :2])
    assert shapely.is_ccw(shapely.get_exterior_ring(tiles)).all()
    assert shapely.union_all(tiles).area == pytest.approx(areas(mesh).sum())


def test_straight_ribs_alone_give_a_ring_its_polar_grid():
    surface = sheets.joined([sheets.flat(sheets.disc(0, 0, 40) - sheets.disc(0, 0, 30))])
    mesh = best_draft(surface, 1.7, False, ("ribs",))
    assert_sound(mesh, surface)
    assert np.bincount(mesh.quads.ravel()).max() == 4 and mesh.quality.skew.mean() < 1


def test_grading_follows_the_radius_function():
    surface = sheets.joined([sheets.flat(shapely.box(0, 0, 40, 40) | shapely.box(0, 12, 90, 28))])
    for graded, ratio in ((False, 1), (True, 16 / 40)):
        mesh = quad_mesh(surface, 4, graded)
        sides, x = np.sqrt(areas(mesh)), mesh.nodes[mesh.quads, 0].mean(axis=1)
        assert_sound(mesh, surface)
        assert sides[x > 55].mean() / sides[x < 20].mean() == pytest.approx(ratio, rel=0.25)


@pytest.mark.slow
def test_a_crumpled_place_is_still_meshed_and_is_named():
    surface = sheets.joined([sheets.panel((0, 0, 0), X, Y, 40, 40)])
    near = np.linalg.norm(surface.vertices - (20, 20, 0), axis=1) < 4
    crumpled = surface.vertices + near[:, None] * np.random.default_rng(0).normal(0, 1.0, surface.vertices.shape)
    mesh = quad_mesh(replace(surface, vertices=crumpled), 2)
    assert_convex(mesh)
    assert topology(mesh.nodes, mesh.quads) == pytest.approx((1, 160, 0))
    assert any("tangled" in warning for warning in mesh.warnings)


def test_a_sliver_on_the_rim_does_no_harm():
    surface = sheets.joined([np.vstack([sheets.panel((0, 0, 0), X, Y, 20, 12), [[4 * X, 6 * X, 5 * X]]])])
    assert areas(quad_mesh(surface, 2)) == pytest.approx(np.full(60, 4))


def test_an_element_that_cannot_be_mended_is_reported():
    mesh = quad_mesh(sheets.joined([np.array([[0 * X, 100 * X, 50 * X + 0.01 * Y]])]), 50)
    assert mesh.quality.inverted.any()
    assert any(warning.startswith("Inverted elements") for warning in mesh.warnings)
    assert f"; {mesh.quality.inverted.sum()} inverted." in mesh_summary(mesh)


@pytest.mark.parametrize("size", [0, -1, float("nan"), float("inf"), "2", True, 1e-4])
def test_a_bad_size_is_refused(size):
    with pytest.raises(cmm.InputError, match="size"):
        quad_mesh(sheets.holed_plate(), size)


@pytest.mark.slow
@pytest.mark.parametrize("name", paper_parts.FIGURES)
def test_parts_like_the_papers_beat_its_figures(name):
    solid, faces = getattr(paper_parts, name)()
    mesh = cmm.midsurface(solid)
    skew, aspect, taper = paper_parts.FIGURES[name]
    assert_convex(mesh)
    assert topology(mesh.nodes, mesh.quads)[0] == {"composite": -2, "cup": 0, "faceted_cup": 0}[name]
    assert areas(mesh).sum() == pytest.approx(sum(face.Area() for face in faces), rel=0.01)
    assert mesh.quality.skew.mean() < skew and mesh.quality.aspect.mean() < aspect and mesh.quality.taper.mean() > taper


_THIN = ["l-bracket", "moulded-tile", "filter-housing-filleted", "pipe-tee", "impeller-open", "h-section"]


@needs_data
@pytest.mark.parametrize(
    "name",
    [pytest.param("sheet-metal-hanger", marks=pytest.mark.slow)]
    + [pytest.param(name, marks=pytest.mark.exhaustive) for name in _THIN],
)
def test_real_parts_are_meshed(name):
    surface = find_midsurface(read_part(DATA / "parts" / f"{name}.step", annotated=False).shape)
    mesh = quad_mesh(surface)
    assert_convex(mesh)
    found, expected = topology(mesh.nodes, mesh.quads), topology(surface.vertices, surface.triangles)
    assert found[0] == expected[0] and found[1] == pytest.approx(expected[1], rel=0.05)
    assert areas(mesh).sum() == pytest.approx(surface.areas.sum(), rel=0.02) and mesh.quality.skew.mean() < 9


@needs_data
@pytest.mark.exhaustive
def test_a_mesh_that_closes_slivers_says_so():
    surface = find_midsurface(read_part(DATA / "parts" / "piston.step", annotated=False).shape)
    mesh = quad_mesh(surface)
    changed = topology(mesh.nodes, mesh.quads)[0] != topology(surface.vertices, surface.triangles)[0]
    assert changed == any("Euler" in words for words in mesh.warnings) and not mesh.quality.inverted.any()
