"""A plan in the document: the kernel's JSON, and a record of what it was made from."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from typing import Any, Mapping, Sequence

from freecad_cmm.errors import InputError
from freecad_cmm.objects import anchors, callouts
from freecad_cmm.objects.choices import Choices, choices_of, content
from freecad_cmm.objects.fingerprint import alike
from freecad_cmm.objects.inspection import add_member, inspection_of, standard_of
from freecad_cmm.objects.parts import current_shape, is_alive
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, belonging_to, check_version, kind_of
from freecad_cmm.portable.annotations import left_behind as left_behind
from freecad_cmm.portable.annotations import products_of
from freecad_cmm.spec import Entry


@dataclass(frozen=True)
class Planned:
    """The kernel's plan, and all that it was made from."""

    text: str
    solid: Solid
    standard: str
    entries: Mapping[str, Entry]
    choices: Choices
    notes: Sequence[str]


def add_plan(part: DocumentObject, planned: Planned) -> DocumentObject:
    """Store a new plan. Earlier ones are hidden and kept, since their programs may be on the machine."""
    text, solid, standard, plan = planned.text, planned.solid, planned.standard, content(planned.text)
    choices = replace(
        planned.choices, riser=float(planned.choices.riser or 0), clearance=plan["clearance"], seed=plan["seed"]
    )
    earlier = belonging_to(part, "Plan", "Result")
    inspection_of(part).Standard = standard
    obj = add_member(part, "Plan", f"Plan {sum(other.CmmType == 'Plan' for other in earlier) + 1}")
    touches = sum(step["do"] == "touch" for setup in plan["setups"] for step in setup["steps"])
    unreachable = [f"{entry['feature']}: {entry['reason']}" for entry in plan["unreachable"]]
    doubts = [*left_behind(part, "plan"), *products_of(part)]
    for type, name, value, tip in (
        ("String", "Probe", plan["probe"]["name"], "The probe"),
        ("String", "Up", choices.up, "The part's own axis that points away from the table"),
        ("Length", "Riser", float(plan["setups"][0]["riser"]), "The height of the riser under the part"),
        ("Length", "Clearance", float(plan["clearance"]), "How far moves keep from the part"),
        ("Bool", "AllFaces", choices.all, "Whether faces without a tolerance are measured too"),
        ("String", "Seed", str(plan["seed"]), "The seed from which the points were scattered"),
        ("StringList", "Fixtures", [own.label for own in choices.fixtures], "What the path keeps clear of too"),
        ("Float", "CycleTime", plan["cycle_time"], "The estimated seconds on the machine"),
        ("Integer", "Touches", touches, "How many readings the machine will return"),
        ("StringList", "Unreachable", unreachable, "Features that are not measured, and why"),
        ("StringList", "Warnings", [*plan["warnings"], *planned.notes, *doubts], "What is doubtful about the plan"),
    ):
        add(obj, type, name, value, tip, READ_ONLY)
    add(obj, "String", "Json", text, "The plan as the cmm command reads it", HIDDEN)
    add(obj, "String", "Choices", choices.text(), "All that was chosen, for planning again", HIDDEN)
    if choices.fixtures:
        obj.FormatVersion = 2  # an earlier release would export it after a clamp had moved
    record_basis(obj, solid, standard, planned.entries)
    anchors.renew(part, solid)
    for other in earlier:
        other.Visibility = False
    return obj


def record_basis(obj: DocumentObject, solid: Solid, standard: str, entries: Mapping[str, Entry]) -> None:
    """Note what a plan, or a result that has none, was made from, so that `change_since` can tell."""
    add(obj, "String", "Standard", standard, "The standard by which the tolerances are judged", READ_ONLY)
    add(obj, "String", "Signature", json.dumps(solid.signature), "The shape that it was made for", HIDDEN)
    add(obj, "StringList", "Annotations", _statements(entries), "The annotations that it was made for", HIDDEN)


def checked(plan: Any) -> DocumentObject:
    if not is_alive(plan) or kind_of(plan) != "Plan":
        raise InputError("that is not a plan of an open document; give the object that plan() returned.")
    check_version(plan)
    if plan.Part is None:
        raise InputError(f'the part that "{plan.Label}" was made for has been deleted.')
    return plan


def summary(plan: DocumentObject) -> str:
    counts = f"{len(plan.Unreachable)} unreachable, {len(plan.Warnings)} warning{'s' * (len(plan.Warnings) != 1)}"
    seconds = round(content(plan.Json).get("cycle_time", 0))
    time = " in about {} min {} s".format(*divmod(seconds, 60)) if seconds else ""
    return f"{plan.Label} of {checked(plan).Part.Label}: {plan.Touches} touches{time}, {counts}."


def notices(plan: DocumentObject) -> list[str]:
    """Return all that the user must know before trusting the plan."""
    return [*(f"Not measured: {entry}" for entry in plan.Unreachable), *plan.Warnings]


def change_since(plan: DocumentObject, solid: Solid | None = None, fixtures: bool = True) -> str | None:
    """Return what has changed since `plan` was made, or None if nothing has. Without `solid`, recompute the part.

    A clamp that has moved since says nothing of a result, so for that `fixtures` is false.
    """
    recompute = solid is None
    try:
        solid = solid or Solid(current_shape(plan.Part))
    except InputError:
        return "the model has an error"
    if not alike(json.loads(plan.Signature), solid.signature):
        return "the model has changed"
    if plan.Standard != standard_of(plan.Part):
        return "the standard has changed"
    try:
        same = _statements(callouts.entries_of(plan.Part, solid)) == plan.Annotations
    except InputError:
        same = False
    if not same:
        return "the annotations have changed"
    try:
        held = choices_of(plan).fixtures if fixtures and plan.CmmType == "Plan" else ()
    except InputError:
        return "its fixtures cannot be read"
    return next(filter(None, (fixture.change(plan.Part, solid, recompute) for fixture in held)), None)


def _statements(entries: Mapping[str, Entry]) -> list[str]:
    """Return what the annotations say, in a form that depends neither on their order nor on their objects."""
    # A document keeps 16 decimals, which is not always every bit of a number.
    text = json.dumps([asdict(entry) for entry in entries.values()])
    rounded = json.loads(text, parse_float=lambda digits: round(float(digits), 10) + 0.0)
    return sorted(json.dumps(entry, sort_keys=True) for entry in rounded)
