"""A result in the document: the kernel's JSON, its verdict, and all that a report is made from."""

from __future__ import annotations

import base64
import json
import zlib
from functools import lru_cache
from typing import Any, Mapping

from freecad_cmm.arguments import storable
from freecad_cmm.errors import InputError
from freecad_cmm.objects import plans
from freecad_cmm.objects.fingerprint import alike
from freecad_cmm.objects.inspection import add_member
from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, belonging_to, check_version, kind_of
from freecad_cmm.spec import Entry

SIMULATED = "simulated on "
"""How `Readings` starts where no machine made them."""
_DISPLAY = {
    "Magnification": ("Float", "How many times deviations and zones are enlarged; zero to have it chosen"),
    "Whiskers": ("Bool", "Whether each point's deviation is drawn"),
    "Zones": ("Bool", "Whether the tolerance zones are drawn"),
}


def add_result(plan: DocumentObject, text: str, source: str, change: str | None) -> DocumentObject:
    """Store a new result and hide what would cover it. `change` is what has changed since the plan was made."""
    result = json.loads(text)
    verdict, warnings = result["verdict"], list(result["warnings"])
    if change:
        # The readings say nothing of a tolerance that was added or tightened since.
        verdict = "incomplete" if verdict == "pass" else verdict
        warnings.insert(
            0,
            f'"{plan.Label}" is out of date: {change}. The readings were judged against the part as it was planned, '
            "so they cannot pass the part as it is now.",
        )
    return _add(plan.Part, plan, result, source, verdict, warnings)


def add_result_of_part(
    part: DocumentObject, text: str, tiles: bytes, source: str, solid: Solid, entries: Mapping[str, Entry]
) -> DocumentObject:
    """Store the result of points that no plan asked for, with the kernel's PLY file of its colour map."""
    result = json.loads(text)
    warnings = [*result["warnings"], *plans.left_behind(part, "result")]
    obj = _add(part, None, result, source, result["verdict"], warnings)
    obj.FormatVersion = 2
    plans.record_basis(obj, solid, result["standard"], entries)
    add(obj, "String", "Map", packed(tiles), "The colour map", HIDDEN)
    return obj


def checked(result: Any) -> DocumentObject:
    if not is_alive(result) or kind_of(result) != "Result":
        raise InputError("that is not a result of an open document; give the object that verify() returned.")
    check_version(result)
    return result


def is_simulated(result: DocumentObject) -> bool:
    return bool(result.Readings.startswith(SIMULATED))


def display(result: DocumentObject, name: str) -> Any:
    """Return one of the settings by which a result is drawn. A scan has its colours, and starts with nothing else."""
    return getattr(result, name, 0.0 if name == "Magnification" else "scan" not in content(result.Json))


def set_display(result: DocumentObject, name: str, value: Any) -> None:
    """Like a turn of the view, this is no step of Undo."""
    if name in result.PropertiesList:
        setattr(result, name, value)
    else:
        add(result, _DISPLAY[name][0], name, value, _DISPLAY[name][1])
    result.purgeTouched()


def record_text(result: DocumentObject, change: str | None) -> str:
    """Return the file that `cmm report` reads, with this object's verdict and warnings, and any `change` since."""
    judged, record = dict(content(result.Json)), record_in(getattr(result, "Record", ""))
    if not record and result.Plan is None:
        raise InputError(f'"{result.Label}" holds too little for a report, and has no plan. Verify the points again.')
    warnings = list(result.Warnings)
    if result.Verdict != judged["verdict"]:
        judged.update(verdict=result.Verdict, doubts=warnings[:1])
    if change:
        warnings.insert(0, f"This result is out of date: {change}. The report is of the part as it was when judged.")
    return json.dumps(
        {**judged, "warnings": warnings, "record": record or {"part": json.loads(result.Plan.Json)["part"]}}
    )


@lru_cache(maxsize=4)
def record_in(stored: str) -> Mapping[str, Any]:
    return dict(json.loads(unpacked(stored))) if stored else {}


def packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unpacked(stored: str) -> bytes:
    return zlib.decompress(base64.b64decode(stored))


@lru_cache(maxsize=4)
def content(text: str) -> Mapping[str, Any]:
    """Return a result's JSON as tables. A scan's is long, and each redrawing asks for it."""
    return dict(json.loads(text))


def change_since(result: DocumentObject, solid: Solid | None = None) -> str | None:
    """Return why the result may not be of the part as it is now, or None if it is."""
    basis = _basis(result)
    return "its plan has been deleted" if basis is None else change_for(basis, solid)


def change_for(plan: DocumentObject, solid: Solid | None = None) -> str | None:
    """Return what has changed since `plan` was made, as far as it bears on a verdict."""
    return plans.change_since(plan, solid, fixtures=False)


def has_same_shape(result: DocumentObject, solid: Solid) -> bool:
    basis = _basis(result)
    return basis is not None and alike(json.loads(basis.Signature), solid.signature)


def _basis(result: DocumentObject) -> DocumentObject:
    return result if "Signature" in result.PropertiesList else result.Plan


def _add(
    part: DocumentObject,
    plan: DocumentObject,
    result: dict[str, Any],
    source: str,
    verdict: str,
    warnings: list[str],
) -> DocumentObject:
    for other in belonging_to(part, "Result", "Plan", "Thickness"):
        other.Visibility = False  # a path's approaches look like whiskers, and a map covers all
    obj = add_member(part, "Result", f"Result {len(belonging_to(part, 'Result')) + 1} ({verdict})")
    add(obj, "LinkGlobal", "Plan", plan, "The plan that the machine followed", READ_ONLY)
    add(obj, "String", "Verdict", verdict, "pass, fail or incomplete", READ_ONLY)
    add(obj, "String", "Readings", storable(source), "Where the readings came from", READ_ONLY)
    add(obj, "StringList", "Warnings", storable(warnings), "What is doubtful about the result", READ_ONLY)
    record = json.dumps(result.pop("record"), separators=(",", ":")).encode()
    add(obj, "String", "Record", packed(record), "What a report needs besides, and the zones", HIDDEN)
    # The kernel names the file by its whole path, which for a simulated run is gone already.
    text = json.dumps({**result, "readings": obj.Readings})
    add(obj, "String", "Json", text, "The result as the cmm command writes it", HIDDEN)
    for name in _DISPLAY:
        set_display(obj, name, display(obj, name))
    return obj
