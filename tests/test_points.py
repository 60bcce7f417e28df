"""The planned points, held against closed forms: lobes of every order and phase, and the variance of a fit."""

from functools import cache

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.planning.candidates import candidates_on
from cmm_kernel.planning.scatter import farthest
from cmm_kernel.planning.spread import choose
from cmm_kernel.planning.targets import targets_of
from pieces import box
from scipy.spatial.distance import cdist, pdist
from solids import by_name, displaced, rod

BORE, TOP = [10, 0, 1], [25, 25, 30]
PHASES = np.linspace(0, 2 * np.pi, 72, endpoint=False)
SEEDS = pytest.mark.parametrize("seed", range(3))


@cache
def bored(depth=30, standard="ASME"):
    part = cmm.Part(box((-30, -30, 0), (30, 30, depth)).cut(rod(20, depth, (0, 0, 0))), standard=standard)
    return cmm.datum(part, [25, 25, depth], "A")


def sized(**options):
    return cmm.size(bored(**options), BORE, 19.9, 20.1, name="t")


def toleranced(kind, **options):
    datums = ["A"] if kind == "perpendicularity" else []
    return cmm.tol_set(bored(**options), BORE, kind, 0.03, datums=datums, name="t")


def laid_out(part, seed=0, reachable=lambda points: points[:, 0] < np.inf):
    """Return the last target's usable candidates, and the points that are chosen of them."""
    target = targets_of(part, False)[-1]
    candidates = candidates_on(part.shape, target, max(150, 6 * target.count), np.random.default_rng(seed))
    usable = reachable(candidates.points)
    rows = choose(target, candidates, usable)
    assert len(set(rows)) == len(rows)
    assert usable[rows].all()
    return candidates.points[usable], candidates.points[rows]


def angles(points):
    return np.arctan2(points[:, 1], points[:, 0])


def sections(points):
    return [points[np.isclose(points[:, 2], height)] for height in np.unique(points[:, 2].round(6))]


def lobed(points):
    """Return, for lobes of unit height and of each order and phase, what a least-squares cylinder takes and leaves.

    What it takes is the worst of the change of radius and the shifts of the axis's ends.
    """
    turn, along = angles(points), points[:, 2] - (points[:, 2].max() + points[:, 2].min()) / 2
    along = along / max(along.max(), 1e-6)
    terms = np.column_stack([turn * 0 + 1, np.cos(turn), np.sin(turn), along * np.cos(turn), along * np.sin(turn)])
    waves = np.cos(turn[:, None, None] * np.arange(2, 10)[:, None] + PHASES).reshape(len(turn), -1)
    amounts = np.linalg.lstsq(terms, waves, 1e-4)[0]
    ends = [np.hypot(*(amounts[1:3] + sign * amounts[3:])) for sign in (1, -1)]
    return np.max([np.abs(amounts[0]), *ends], axis=0), np.ptp(waves - terms @ amounts, axis=0) / 2


def opposed(points):
    return (cdist(points * (-1, -1, 1), points).min(axis=1) < 1e-6).mean()


@SEEDS
@pytest.mark.parametrize(
    ("make", "count", "shown"),
    [
        (sized, 30, 0.7),
        (lambda: sized(depth=3), 24, 0.7),
        (lambda: toleranced("perpendicularity", standard="ISO"), 36, 0.7),
        (lambda: toleranced("cylindricity"), 78, 0.98),
    ],
)
def test_lobes_neither_hide_nor_move_the_fitted_cylinder(make, count, shown, seed):
    points = laid_out(make(), seed)[1]
    taken, left = lobed(points)
    assert (len(points), opposed(points)) == (count, 1)
    assert taken.max() < 1e-9
    assert left.min() > shown


def test_the_closed_form_finds_out_three_even_hexagons():
    turn = np.radians([60 * step + 20 * ring for ring in range(3) for step in range(6)])
    assert lobed(np.column_stack([np.cos(turn), np.sin(turn), np.repeat([0, 1, 2], 6)]))[0].max() > 0.8


def test_each_section_alone_shows_lobes_to_circularity():
    for section in sections(laid_out(toleranced("circularity"))[1]):
        taken, left = lobed(section)
        assert taken.max() < 1e-9
        assert left.min() > 0.98


def test_each_section_keeps_its_centre_for_a_median_line():
    for section in sections(laid_out(toleranced("perpendicularity", standard="ISO"))[1]):
        assert lobed(section)[0].max() < 1e-9


def test_rings_on_a_face_show_waves_to_runout():
    part = cmm.datum(cmm.Part(rod(60, 30, (0, 0, 0))), [30, 0, 9], "A")
    points = laid_out(cmm.tol_set(part, [5, 0, 30], "circular_runout", 0.1, datums=["A"]))[1]
    radii = np.hypot(points[:, 0], points[:, 1]).round(6)
    assert len(set(radii)) == 3
    assert all(lobed(points[radii == radius])[1].min() > 0.97 for radius in set(radii))


@pytest.mark.parametrize("count", [24, 25, 32, 40, 50, 100])
def test_a_count_of_the_users_own_still_shows_lobes_to_circularity(count):
    points = laid_out(cmm.attribute(toleranced("circularity"), BORE, "points", count))[1]
    assert len(points) == count
    assert np.max([lobed(own)[1] for own in sections(points) if len(own) > 4], axis=0).min() > 0.6


@SEEDS
@pytest.mark.parametrize(
    "reachable",
    [
        lambda points: np.abs(angles(points)) > 0.3,
        lambda points: points[:, 2] > 17,
        lambda points: (np.abs(points[:, 2] - 15) > 5) | (np.abs(points[:, 1]) > 5),
    ],
    ids=["keyway", "shallow", "cross-hole"],
)
def test_with_some_of_a_bore_out_of_reach_lobes_alias_less_than_on_random_or_farthest_points(reachable, seed):
    pool, points = laid_out(sized(), seed, reachable)
    taken, left = lobed(points)
    random = np.random.default_rng(seed)
    others = [lobed(random.permutation(pool)[: len(points)])[0].max() for _ in range(21)]
    spread = pool[farthest(pool, np.arange(len(pool)), len(points), [])]
    assert taken.max() < min(0.6 * np.median(others), lobed(spread)[0].max())
    assert left.min() > 0.55
    assert opposed(points) > 0.75


@pytest.mark.parametrize("lobes", range(2, 10))
def test_a_lobed_bore_fails_its_circularity_at_any_phase_and_keeps_its_axis(lobes):
    plan = _round_plan()
    for phase in (0.0, 0.9, 2.0):
        waves = {plan.part.tolerances[0].feature: lambda p, n, phase=phase: 0.018 * np.cos(lobes * angles(p) + phase)}
        found = by_name(cmm.verify(plan, displaced(plan, waves)))
        assert found["t"].verdict == "fail"
        assert (0.93 if lobes < 9 else 0.85) < found["t"].value / 0.036 < 1.001
        assert found["square"].value < 0.003


@cache
def _round_plan():
    part = toleranced("circularity", standard="ISO")
    return cmm.plan(cmm.tol_set(part, BORE, "perpendicularity", 0.03, datums=["A"], name="square"))


def variance(points, pool, terms):
    """Return the variance of the fitted surface, on average over the pool, for points of unit variance."""
    own, everywhere = terms(points), terms(pool)
    return np.trace(np.linalg.solve(own.T @ own, everywhere.T @ everywhere)) / len(pool)


@pytest.mark.parametrize(
    ("shape", "place", "terms"),
    [
        (lambda: box((0, 0, 0), (120, 40, 30)), TOP, lambda p: np.c_[p[:, :2], np.ones(len(p))]),
        (lambda: rod(90, 30, (0, 0, 0)), TOP, lambda p: np.c_[p[:, :2], np.ones(len(p))]),
        (lambda: cq.Solid.makeSphere(20), [0, 12, 16], lambda p: np.c_[p, np.ones(len(p))]),
    ],
    ids=["oblong", "disc", "dome"],
)
def test_points_fix_a_fit_better_than_random_or_farthest_ones_and_stay_spread(shape, place, terms):
    part, gains = cmm.datum(cmm.Part(shape()), place, "A"), []
    for seed in range(8):
        pool, points = laid_out(part, seed)
        spread = pool[farthest(pool, np.arange(len(pool)), len(points), [])]
        random = np.random.default_rng(seed)
        others = [variance(random.permutation(pool)[: len(points)], pool, terms) for _ in range(21)]
        assert variance(points, pool, terms) < 0.7 * np.median(others)
        assert cdist(pool, points).min(axis=1).max() <= 1.2 * cdist(pool, spread).min(axis=1).max()
        assert pdist(points).min() >= 0.79 * pdist(spread).min()
        gains.append(variance(points, pool, terms) / variance(spread, pool, terms))
    assert max(gains) <= 1.001
    assert np.mean(gains) < 0.98


def test_farthest_points_of_a_large_pool_are_those_of_the_plain_rule():
    pool = np.random.default_rng(0).random((2000, 3))
    chosen = farthest(pool, np.arange(len(pool)), 120, [7])
    assert all(chosen[n] == cdist(pool, pool[chosen[:n]]).min(axis=1).argmax() for n in range(1, 120))


def test_a_profile_of_many_faces_has_points_on_the_narrowest_and_none_at_a_crease():
    shape = cq.Workplane().box(40, 30, 20, centered=False).edges(">Z").edges(">X").chamfer(0.3).val()
    part = cmm.Part(shape.cut(rod(8, 20, (20, 15, 0))))
    part = cmm.tol_set(part, [[5, 5, 20], [39.85, 15, 19.85], [40, 15, 5], [24, 15, 9]], "profile_surface", 0.2)
    pool, points = laid_out(part)
    on_chamfer = (points[:, 0] > 39.7) & (points[:, 2] > 19.7)
    assert on_chamfer.sum() >= 2
    assert np.abs(points[on_chamfer, 0] - 39.85).max() < 0.08
    top = pool[pool[:, 2] > 20 - 1e-9]
    assert top[:, 0].max() < 38.7
    assert np.hypot(top[:, 0] - 20, top[:, 1] - 15).min() > 5
