"""Tolerances of orientation and location."""

from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.boundary import boundary_of
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.derived import derived, extent_of
from cmm_kernel.gauging.gauge import Subject
from cmm_kernel.gauging.sizes import with_bonus
from cmm_kernel.gauging.zones import zone_for
from cmm_kernel.part.annotations import ORIENTATION, Tolerance
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import zone_normal


def related(blank: Characteristic, tolerance: Tolerance, actual: Actual, part: Part) -> Subject:
    item = actual.item
    if tolerance.type in ORIENTATION:
        actual.need_length()
    blank, limit = with_bonus(blank, part, tolerance, actual)
    held, boundary = derived(actual, tolerance, part), boundary_of(tolerance, actual, part)
    overhang = boundary.overhang if boundary else np.zeros(1)
    zone = zone_for(item, zone_normal(tolerance, item, part.datum_features), held.points, limit - overhang)
    rim = None
    if held.points is actual.points:
        rim = replace(zone, points=actual.fit("least_squares").motion.place(extent_of(item)))
    method = f"smallest {zone.shape} zone that holds {held.method}"
    return Subject(blank, tolerance, actual, zone, method, actual.axis_doubt or held.doubt, rim, boundary, held.rows)
