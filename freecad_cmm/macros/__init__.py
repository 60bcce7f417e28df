"""The public calls. Each asks the kernel first, and changes the document afterwards, in one transaction.

A `part` is a body or any other object with a solid shape, and a `feature` is a face's name or a list of them.
Lengths are millimetres, and coordinates are the part's own: those without its Placement.
"""

from freecad_cmm.macros.annotating import angle, attribute, datum, distance, load, size, tol_set, wall
from freecad_cmm.macros.checking import check
from freecad_cmm.macros.planning import edit, export, plan, replan, simulate
from freecad_cmm.macros.verifying import judge, report, verify

__all__ = [
    "angle",
    "attribute",
    "check",
    "datum",
    "distance",
    "edit",
    "export",
    "judge",
    "load",
    "plan",
    "replan",
    "report",
    "simulate",
    "size",
    "tol_set",
    "verify",
    "wall",
]
