"""All that the user chose for a plan, kept so that it can be made again."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from typing import Any, Mapping

from freecad_cmm.errors import InputError
from freecad_cmm.objects.fixtures import Fixture
from freecad_cmm.objects.stored import DocumentObject

VERSION = 1


@dataclass(frozen=True)
class Choices:
    all: bool = False
    probe: str = "indexed"  # a built-in name, or a file's path
    probe_data: str = ""  # that file in base64, for when the document travels without it
    up: str = "+Z"
    riser: float = 0  # with "AUTO", none lets the kernel choose
    clearance: float = 2
    seed: int = 0
    fixtures: tuple[Fixture, ...] = ()

    def text(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)})


def choices_of(plan: DocumentObject) -> Choices:
    if "Choices" not in plan.PropertiesList:  # it is of an earlier release
        return Choices(plan.AllFaces, plan.Probe, "", plan.Up, plan.Riser.Value, plan.Clearance.Value, int(plan.Seed))
    stored = json.loads(plan.Choices)
    if stored["version"] > VERSION:
        raise InputError(f'"{plan.Label}" was made by a later release. Update FreeCAD CMM.')
    stored["fixtures"] = tuple(
        Fixture(own["label"], tuple(own["path"]), own["id"], own["signature"]) for own in stored["fixtures"]
    )
    return Choices(**{own.name: stored[own.name] for own in fields(Choices)})


def edits_of(plan: DocumentObject) -> list[Mapping[str, Any]]:
    return list(content(plan.Json).get("edits", ()))


@lru_cache(maxsize=4)
def content(text: str) -> Mapping[str, Any]:
    """Return a plan's JSON as tables."""
    return dict(json.loads(text))
