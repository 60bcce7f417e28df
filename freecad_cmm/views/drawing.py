"""Drawing all of one part's objects together, since labels make room for each other and take a result's colours."""

from __future__ import annotations

from typing import Iterator

from freecad_cmm.objects import callouts, plans, results
from freecad_cmm.objects.parts import placement_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import VERSION, DocumentObject, belonging_to
from freecad_cmm.views import scene
from freecad_cmm.views.midsurfaces import draw_midsurface
from freecad_cmm.views.nearness import draw_nearness
from freecad_cmm.views.overlay import draw_stacks
from freecad_cmm.views.path import draw_plan
from freecad_cmm.views.results import draw_result
from freecad_cmm.views.skeletons import draw_skeleton
from freecad_cmm.views.stacks import stacks_of
from freecad_cmm.views.walls import draw_thickness


def draw_part(part: DocumentObject, solid: Solid) -> Iterator[tuple[DocumentObject, scene.Node]]:
    """Yield each visible object of the part with its drawing, in the document's coordinates."""
    placement = placement_of(part)
    yield from draw_stacks(part, stacks_of(part, solid, _shown(part, *callouts.KINDS), _verdicts(part, solid)))
    for found in _shown(part, "Near"):
        yield found, draw_nearness(found)
    for found in _shown(part, "Skeleton"):
        yield found, draw_skeleton(found)
    for found in _shown(part, "Midsurface"):
        yield found, draw_midsurface(found)
    for found in _shown(part, "Thickness"):
        yield found, scene.placed(placement, draw_thickness(found))
    for plan in _shown(part, "Plan"):
        yield plan, scene.placed(placement, draw_plan(plan.Json, solid, bool(plans.change_since(plan, solid))))
    for result in _shown(part, "Result"):
        yield result, draw_result(result, solid)


def _shown(part: DocumentObject, *kinds: str) -> list[DocumentObject]:
    return [obj for obj in belonging_to(part, *kinds) if obj.Visibility and obj.FormatVersion <= VERSION]


def _verdicts(part: DocumentObject, solid: Solid) -> dict[str, str]:
    """Return each annotation's verdict in the last visible result; none if that was of another model or drawing."""
    for result in _shown(part, "Result")[-1:]:
        if not results.change_since(result, solid):
            judged = {entry["name"]: entry["verdict"] for entry in results.content(result.Json)["characteristics"]}
            return {
                name: judged.get(entry.fields["name"], "incomplete")
                for name, entry in callouts.entries_of(part, solid).items()
                if "name" in entry.fields
            }
    return {}
