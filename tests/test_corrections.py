"""Alignment, temperature and stray readings."""

import cmm_kernel as cmm
import numpy as np
import pytest
from solids import LEFT, RIGHT, by_name, displaced, on_hole, plate, with_datums


def rows_on(plan, feature):
    return [row for row, touch in enumerate(plan.touches) if touch.feature == feature]


def chipped(plan, row, height, noise=0.0005):
    points = cmm.simulate(plan, noise=noise)
    points[row] += height * plan.touches[row].normal
    return points


def test_an_alignment_moves_the_points_but_no_value(plate_plan):
    points = cmm.simulate(plate_plan, made=plate((0.3, 0)), place="random")
    results = {how: cmm.verify(plate_plan, points, align=how) for how in ("datums", "3-2-1", "best-fit")}
    squares = {how: sum(point.deviation**2 for point in result.points) for how, result in results.items()}
    assert squares["best-fit"] < 0.9 * squares["datums"]
    for how, result in results.items():
        assert by_name(result)["hole pattern"].value == pytest.approx(0.6, abs=1e-6)
        assert result.frame.startswith(how.replace("best-", "best "))
        on_left = [abs(point.deviation) for point in result.points if point.feature == "left"]
        assert (max(on_left) < 1e-6) == (how != "best-fit")


@pytest.mark.parametrize("expansion", [23, "aluminium"])
def test_a_warm_part_is_brought_to_20_degrees(expansion):
    part = cmm.size(cmm.size(with_datums(), [LEFT, RIGHT], 99.99, 100.01), on_hole(0), 11.999, 12.001)
    plan = cmm.plan(part)
    points = cmm.simulate(plan, made=plate().scale(1 + 10 * 23e-6), place="random")
    assert [found.verdict for found in cmm.verify(plan, points).characteristics] == ["fail", "fail"]
    result = cmm.verify(plan, points, temperature=30, expansion=expansion)
    assert [found.value for found in result.characteristics] == pytest.approx([100, 12], abs=1e-6)
    assert any("from 30 °C" in sentence for sentence in result.conditions)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"temperature": 25}, "needs both"),
        ({"temperature": 298, "expansion": 11}, "-20 to 60"),
        ({"temperature": 25, "expansion": 11.5e-6}, "in µm/m/K"),
        ({"temperature": 25, "expansion": "steal"}, 'mean "steel"'),
        ({"discard": [9999]}, "cannot be discarded"),
        ({"align": "datum"}, 'mean "datums"'),
    ],
)
def test_bad_conditions_are_refused(plate_plan, options, words):
    with pytest.raises(cmm.InputError, match=words):
        cmm.verify(plate_plan, cmm.simulate(plate_plan), **options)


def test_a_chip_is_named_and_used_until_it_is_discarded(plate_plan):
    row = rows_on(plate_plan, "top")[-4]
    points = chipped(plate_plan, row, 0.2)
    result = cmm.verify(plate_plan, points)
    assert [index for index, point in enumerate(result.points) if point.stray] == [row]
    assert any(f"discard reading {row + 1}" in warning for warning in result.warnings)
    assert by_name(result)["flat"].verdict == "fail"
    cleaned = cmm.verify(plate_plan, points, discard=[row + 1])
    assert by_name(cleaned)["flat"].verdict == "pass"
    assert (len(cleaned.points), cleaned.points[row].discarded) == (len(points), True)
    assert any("was discarded" in warning for warning in cleaned.warnings)


def test_noise_and_smooth_errors_of_form_are_no_strays(plate_plan):
    waves = {
        "top": lambda p, n: 0.02 * np.cos(p[:, 0] / 20),
        "holes": lambda p, n: 0.02 * np.cos(2 * np.arctan2(n[:, 1], n[:, 0])),
    }
    runs = [displaced(plate_plan, waves), *(cmm.simulate(plate_plan, noise=0.003, seed=seed) for seed in range(5))]
    assert not any(point.stray for run in runs for point in cmm.verify(plate_plan, run).points)


def test_a_pass_that_rests_on_a_stray_is_no_pass():
    """A chip on the datum lifts it by as much as the hole is out of place."""
    part = cmm.attribute(with_datums(), LEFT, "points", 30)
    plan = cmm.plan(cmm.tol_set(part, on_hole(2), "position", 0.1, datums=["A", "B", "C"]))
    points = cmm.simulate(plan, made=plate((-0.1, 0)))
    points[rows_on(plan, part.datums["C"])[-9], 0] -= 0.1
    found = cmm.verify(plan, points).characteristics[0]
    assert (found.verdict, found.value) == ("incomplete", pytest.approx(0, abs=1e-5))
    assert "would be 0.2000" in found.reason
