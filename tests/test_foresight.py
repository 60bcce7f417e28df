"""What a plan foresees, against the whole Monte Carlo that its quick estimate saves."""

from types import SimpleNamespace

import cmm_kernel as cmm
from cmm_kernel.gauging.accuracy import TYPICAL
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.requirements import requirements
from cmm_kernel.gauging.uncertainty import machine_errors, on_perfect_part, spread
from cmm_kernel.planning.foresight import foreseen
from cmm_kernel.planning.leverage import Leverage
from cmm_kernel.verification.aims import Aims
from solids import BACK, LEFT, RIGHT, SLOT, TOP, on_hole, with_datums


def test_the_quick_estimate_is_never_under_half_of_the_monte_carlos():
    part = cmm.datum(with_datums(), on_hole(0), "D")
    part = cmm.tol_set(part, [on_hole(1), on_hole(2)], "position", 0.1, datums=["A", "B", "C"])
    part = cmm.tol_set(part, SLOT, "position", 0.1, datums=["A", "D", "B"])
    part = cmm.tol_set(part, RIGHT, "parallelism", 0.1, datums=["D"])
    part = cmm.tol_set(cmm.tol_set(part, TOP, "flatness", 0.1), on_hole(1), "cylindricity", 0.1)
    part = cmm.tol_set(part, BACK, "profile_surface", 0.1, datums=["A", "B"])
    part = cmm.distance(cmm.size(part, on_hole(2), 11.9, 12.1), LEFT, on_hole(1), 79.9, 80.1)
    aims = Aims.of(cmm.plan(part))
    measurement = Measurement(part.shape, aims.points[None], aims.points, aims.normals, aims.faces)
    errors = machine_errors(TYPICAL, measurement, aims.tools, 0, 60)
    leverage = Leverage(part, measurement, errors)
    for found in on_perfect_part(part, measurement, errors):
        bound = max(leverage.bound(need) for need in requirements(part) if found.name in need.names)
        assert 0.5 < bound / spread(found)[0] < 8, found.name


def test_a_setup_is_warned_only_of_its_own_characteristics():
    part = cmm.tol_set(with_datums(), TOP, "flatness", 0.002, name="tight")
    part = cmm.tol_set(cmm.attribute(part, BACK, "points", 3), BACK, "flatness", 0.1, name="few")
    part = cmm.size(cmm.size(part, on_hole(0), 11.999, 12.001, name="bore"), SLOT, 11.9, 12.1, name="easy")
    setup = cmm.plan(part).setups[0]
    visits = [SimpleNamespace(tool=next(iter(setup.tools.values())), stops=setup.touches)]

    def warned(judges):
        return [entry.name for entry, _ in foreseen(part, visits, None, 0, judges=judges)]

    assert warned(None) == ["tight", "few", "bore"]
    assert warned(("few", "easy")) == ["few"]
    assert warned(("bore",)) == ["bore"]
    assert warned(()) == []
