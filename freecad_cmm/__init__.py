"""Datums, tolerances, CMM plans and verdicts on FreeCAD's objects. The calls work in FreeCAD and in FreeCADCmd."""

from freecad_cmm.distances import near
from freecad_cmm.errors import InputError, KernelError
from freecad_cmm.macros import (
    angle,
    attribute,
    check,
    datum,
    distance,
    edit,
    export,
    load,
    plan,
    replan,
    report,
    simulate,
    size,
    tol_set,
    verify,
    wall,
)
from freecad_cmm.midsurfaces import midsurface
from freecad_cmm.skeletons import skeleton
from freecad_cmm.walls import thickness

__all__ = [
    "InputError",
    "KernelError",
    "angle",
    "attribute",
    "check",
    "datum",
    "distance",
    "edit",
    "export",
    "load",
    "midsurface",
    "near",
    "plan",
    "replan",
    "report",
    "simulate",
    "size",
    "skeleton",
    "thickness",
    "tol_set",
    "verify",
    "wall",
]
