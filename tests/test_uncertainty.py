"""Expanded uncertainties, guard bands, and what a plan foresees of them."""

import math

import cmm_kernel as cmm
import numpy as np
import pytest
from solids import BACK, FRONT, TOP, by_name, on_hole, plate, with_datums


def machine(folder, length_error="2.5 + L/300", probing_error=2.5):
    (folder / "machine.toml").write_text(f'length_error = "{length_error}"\nprobing_error = {probing_error}\n')
    return folder / "machine.toml"


@pytest.fixture(scope="module")
def hole_plan():
    part = cmm.tol_set(with_datums(), on_hole(2), "position", 0.2, datums=["A", "B", "C"], name="position")
    return cmm.plan(cmm.size(part, on_hole(2), 11.95, 12.1, name="size"))


@pytest.mark.slow
def test_the_interval_holds_the_true_size_and_position_in_95_of_100_runs(hole_plan, tmp_path):
    stated, true, runs = machine(tmp_path), {"position": 0.1, "size": 12.06}, 1000
    fault = cmm.simulate(hole_plan, made=plate((0.03, 0.04), 12.06)) - cmm.simulate(hole_plan)
    held = dict.fromkeys(true, 0)
    for seed in range(runs):
        points = cmm.simulate(hole_plan, machine=stated, seed=seed) + fault
        for name, found in by_name(cmm.verify(hole_plan, points, machine=stated, seed=seed)).items():
            held[name] += abs(found.value - true[name]) <= found.uncertainty
    print(held)
    assert all(0.93 <= count / runs <= 0.97 for count in held.values()), held


def test_the_uncertainty_does_not_shrink_with_the_tilt_that_noise_gave_an_axis(hole_plan, tmp_path):
    """On the perfect readings, the trials are the very runs whose errors the interval must hold."""
    stated, true = machine(tmp_path), cmm.simulate(hole_plan, made=plate((0.03, 0.04)))
    errors = [cmm.simulate(hole_plan, machine=stated, seed=seed) - cmm.simulate(hole_plan) for seed in range(6)]
    exact, *noisy = (
        cmm.verify(hole_plan, true + own, machine=stated).characteristics[0].uncertainty for own in [0, *errors]
    )
    assert np.median(noisy) == pytest.approx(exact, rel=0.03)


def test_probing_error_alone_gives_the_closed_form_for_an_angle(tmp_path):
    """The slope of a least-squares plane has the variance σ² (XᵀX)⁻¹."""
    part = cmm.angle(cmm.Part(plate()), TOP, FRONT, 89.9, 90.1)
    plan, variance = cmm.plan(part), 0.0
    for name, axes in zip(part.dimensions[0].features, ([1, 0], [2, 0]), strict=True):
        places = np.array([touch.point[axes] for touch in plan.touches if touch.feature == name])
        terms = np.c_[places, np.ones(len(places))]
        variance += (0.004 / 3.93) ** 2 * np.linalg.inv(terms.T @ terms)[0, 0]
    found = cmm.verify(plan, cmm.simulate(plan), machine=machine(tmp_path, "0.05", 4)).characteristics[0]
    assert found.uncertainty == pytest.approx(1.96 * math.degrees(math.sqrt(variance)), rel=0.12)


def test_the_scale_error_alone_grows_with_the_length(tmp_path):
    plan = cmm.plan(cmm.distance(cmm.Part(plate()), on_hole(0), on_hole(1), 59.9, 60.1))
    found = cmm.verify(plan, cmm.simulate(plan), machine=machine(tmp_path, "0.05 + L/10", 0.001)).characteristics[0]
    assert found.uncertainty == pytest.approx(0.95 * 60 / 10 / 1000, rel=0.05)


def test_uncertainty_is_seeded_moves_no_value_and_needs_a_machine(hole_plan, tmp_path):
    points, stated = cmm.simulate(hole_plan, noise=0.0005), machine(tmp_path)
    first, again, other = (cmm.verify(hole_plan, points, machine=stated, seed=s).characteristics for s in (1, 1, 2))
    plain = cmm.verify(hole_plan, points)
    assert first[0].uncertainty == again[0].uncertainty != other[0].uncertainty
    assert [c.value for c in plain.characteristics] == pytest.approx([c.value for c in first], abs=1e-9)
    assert plain.characteristics[0].uncertainty is None
    assert any("No uncertainty" in sentence for sentence in plain.conditions)
    with pytest.raises(cmm.InputError, match="guard bands need an uncertainty"):
        cmm.verify(hole_plan, points, guard_bands=True)


@pytest.mark.parametrize(
    ("value", "plain", "guarded"),
    [(0.18, "pass", "pass"), (0.198, "pass", "incomplete"), (0.202, "fail", "incomplete"), (0.22, "fail", "fail")],
)
def test_guard_bands_leave_a_value_near_its_limit_undecided(hole_plan, tmp_path, value, plain, guarded):
    points, stated = cmm.simulate(hole_plan, made=plate((value / 2, 0))), machine(tmp_path)
    results = [cmm.verify(hole_plan, points, machine=stated, guard_bands=bands) for bands in (False, True)]
    assert [result.verdict for result in results] == [plain, guarded]
    assert bool(results[0].characteristics[0].notes) == (guarded == "incomplete")


def test_a_plan_warns_of_a_coarse_machine_and_keeps_its_errors(tmp_path):
    part = cmm.tol_set(with_datums(), TOP, "flatness", 0.03, name="flat")
    assert not cmm.plan(part).warnings
    cmm.save(plan := cmm.plan(part, machine=machine(tmp_path, "9 + L/100", 12)), tmp_path / "plan.json")
    assert [warning.split(":")[0] for warning in plan.warnings] == ['the machine is not good enough for "flat"']
    assert cmm.verify(tmp_path / "plan.json", cmm.simulate(plan)).characteristics[0].uncertainty > 0.008


def test_a_plan_warns_of_points_that_cannot_settle_a_tolerance():
    part = cmm.tol_set(cmm.attribute(with_datums(), BACK, "points", 3), BACK, "flatness", 0.1, name="flat")
    assert any(warning.startswith('"flat" cannot pass on these points') for warning in cmm.plan(part).warnings)
