"""What was chosen for a part's last plan in the workbench, and a document's solids as fixtures."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cmm_kernel.errors import InputError, listing, located
from cmm_kernel.formats import limits
from cmm_kernel.formats.documents.archive import Document
from cmm_kernel.formats.documents.choosing import chosen_part, current_shape, named_object
from cmm_kernel.formats.documents.placements import Placement
from cmm_kernel.formats.documents.reading import damage_refused
from cmm_kernel.formats.edits import parse_edits
from cmm_kernel.formats.files import PathLike, file_and_object
from cmm_kernel.formats.structured import parse_json
from cmm_kernel.part.shape import Shape
from cmm_kernel.part.topology import compound
from cmm_kernel.planning.brief import Brief
from cmm_kernel.planning.plan import Fixture
from cmm_kernel.portable.objects import belonging_to, has, is_container, link_chain, members_of
from cmm_kernel.portable.places import instances_of, placement_along, placement_of


def named_fixture(path: PathLike, part: Any) -> Fixture:
    """Read a solid or a container as it lies against `part`, if that is of the same document; else as it lies there."""
    file, name = file_and_object(path)
    same = part is not None and os.path.isfile(file) and os.path.realpath(file) == part.Document.real_path
    document = part.Document if same else Document(file)
    with damage_refused(file):
        obj = chosen_part(document, None) if name is None else named_object(document, name)
        if obj is part:
            raise InputError(f'"{obj.Label}" is the part itself. Name a fixture, as in "{file.name}:Clamp".')
        return _fixture(instances_of(obj)[0], placement_of(part).inverse() if same else Placement())


def with_kept_choices(part: Any, brief: Brief) -> tuple[Brief, list[str]]:
    """Add the fixtures of the part's last plan, as they lie now, and its edits; and warn of its other settings."""
    with damage_refused(part.Document.path):
        for plan in belonging_to(part, "Plan")[-1:]:
            frame = placement_of(part).inverse()
            kept = parse_json(getattr(plan, "Choices", "{}")).get("fixtures", ())
            fixtures = [_fixture(_objects(part.Document, own), frame) for own in kept]
            edits = brief.edits or parse_edits(parse_json(plan.Json).get("edits", []))
            brief = replace(brief, fixtures=(*brief.fixtures, *fixtures), edits=edits)
            if options := _other_options(plan, brief):
                return brief, [
                    f'"{plan.Label}" in the document was made with {listing(options)}, and this plan is not.'
                ]
    return brief, []


def _other_options(plan: Any, brief: Brief) -> list[str]:
    riser, clearance = plan.Riser.Value, plan.Clearance.Value
    differing = {
        "--all": plan.AllFaces and not brief.everything,
        f"--probe {plan.Probe}": plan.Probe != brief.probe.name,
        f"--up {plan.Up.replace('AUTO', 'auto')}": plan.Up.lstrip("+") != brief.up.strip().upper().lstrip("+"),
        f"--riser {riser:g}": plan.Up != "AUTO" and not math.isclose(riser, brief.riser or 0),
        f"--clearance {clearance:g}": not math.isclose(clearance, brief.clearance),
    }
    return [option for option, differs in differing.items() if differs]


def _objects(document: Any, kept: Mapping[str, Any]) -> list[Any]:
    path = []
    for name in kept["path"]:
        if (obj := document.getObject(name)) is None:
            raise InputError(f'the fixture "{kept["label"]}" has been deleted. Plan again in the workbench.')
        path.append(obj)
        document = link_chain(obj)[-1].Document
    return path


def _fixture(path: Sequence[Any], frame: Placement) -> Fixture:
    with located(f'the fixture "{path[-1].Label}"'):
        return Fixture(path[-1].Label, Shape(frame.shape(compound(_shapes(path)))))


def _shapes(path: Sequence[Any]) -> Iterator[Any]:
    """Yield all that the last object shows, in the document's coordinates."""
    if len(path) > limits.NESTING:
        raise limits.too_deep()
    for link in (link for obj in path for link in link_chain(obj)[:-1]):
        if any(abs(factor - 1) > 1e-12 for factor in getattr(link, "ScaleVector", ())):
            raise InputError(f'"{link.Label}" is a scaled link. Make a simple copy of it, and use that.')
        if has(link, "ElementCount") and link.ElementCount > 1 and not (link in path and link.ElementList):
            raise InputError(f'"{link.Label}" is an array. Make a simple copy of it, and use that.')
    source = path[-1] if is_container(path[-1]) else link_chain(path[-1])[-1]
    if is_container(source):
        for member in members_of(source):
            if getattr(member, "Visibility", True):
                yield from _shapes([*path, member])
    elif has(source, "Shape") or has(source, "LinkedObject"):
        yield placement_along(path).shape(current_shape(path[-1]))
