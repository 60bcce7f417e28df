"""The plan as JSON. It carries the part's geometry and spec, so it needs no other file."""

import base64
import math
import zlib
from dataclasses import asdict

import numpy as np

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats import limits
from cmm_kernel.formats.brep import brep_text, parse_brep
from cmm_kernel.formats.edits import edit_table, parse_edits
from cmm_kernel.formats.files import PathLike, as_path, read_bytes, read_text
from cmm_kernel.formats.json_text import json_text, numbers
from cmm_kernel.formats.spec import Table, apply_spec, spec_tables
from cmm_kernel.formats.structured import parse_json
from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Vector, length
from cmm_kernel.part.annotations import coordinates, distance, number, text
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.model import Part
from cmm_kernel.part.selection import face_named
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.plan import (
    Alignment,
    Fixture,
    Locator,
    Move,
    Plan,
    Select,
    Setup,
    Step,
    TooFew,
    Touch,
    Unreachable,
)
from cmm_kernel.planning.tools import Body, Tool

FORMAT = "cmm-plan"
VERSION = 1

_BEFORE_JSON = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # blanks and byte-order marks


def plan_json(plan: Plan) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "probe": {"name": plan.probe, "indexed": plan.indexed},
        "seed": plan.seed,
        "clearance": plan.clearance,
        "overtravel": plan.overtravel,
        "accuracy": plan.accuracy
        and asdict(plan.accuracy) | {"k": plan.accuracy.k if math.isfinite(plan.accuracy.k) else None},
        "cycle_time": plan.cycle_time,
        "unreachable": [_reason_table(entry) for entry in plan.unreachable],
        "warnings": list(plan.warnings),
        "edits": [edit_table(edit) for edit in plan.edits],
        "too_few": [_reason_table(entry) for entry in plan.too_few],
        "setups": [_setup_table(setup) for setup in plan.setups],
        "part": part_table(plan.part),
        "fixtures": [{"name": fixture.name, **_packed(fixture.shape)} for fixture in plan.fixtures],
    }
    return json_text(document)


def is_plan(path: PathLike) -> bool:
    """Tell whether a file is meant as a plan, and not as a solid."""
    return as_path(path).suffix.lower() == ".json" or read_bytes(path)[:400].translate(None, _BEFORE_JSON).startswith(
        b"{"
    )


def read_plan(path: PathLike) -> Plan:
    return parse_plan(read_text(path), str(path))


def parse_plan(source: str, name: str) -> Plan:
    with located(name):
        try:
            document = parse_json(source)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"this is not a plan, which is the JSON that `cmm plan` writes: {error}.") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f'this is not a plan: its "format" is not "{FORMAT}".')
        if document.get("version") != VERSION:
            raise InputError(
                f"this plan has version {document.get('version')!r}; this release reads version {VERSION}."
            )
        try:
            return _plan(document)
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"this plan is damaged: {error} is missing.") from None
        except (TypeError, ValueError, AttributeError, OverflowError, zlib.error) as error:
            raise InputError(f"this plan is damaged: {error}.") from None


def part_table(part: Part) -> Table:
    return {"name": part.name, "spec": spec_tables(part), **_packed(part.shape)}


def table_part(table: Table) -> Part:
    with located("its part"):
        return apply_spec(Part(_unpacked(table), name=str(table["name"])), table["spec"])


def _packed(shape: Shape) -> Table:
    return {"brep_zlib_base64": base64.b64encode(zlib.compress(brep_text(shape.source).encode())).decode()}


def _unpacked(table: Table) -> Shape:
    unpacking = zlib.decompressobj()
    data = unpacking.decompress(base64.b64decode(table["brep_zlib_base64"]), limits.WHOLE_BYTES + 1)
    limits.check_size(len(data), limits.WHOLE_BYTES, "unpacked, its solid")
    if not unpacking.eof:
        raise InputError("this plan is damaged: its solid is cut short.")
    return Shape(parse_brep(data.decode()))


def _reason_table(entry: Unreachable | TooFew) -> Table:
    return {
        key: value for key, value in (vars(entry) | {"faces": list(map(face_name, entry.faces))}).items() if value != []
    }


def _faces(table: Table, shape: Shape) -> tuple[int, ...]:
    return tuple(face_named(shape, name) for name in table.get("faces", ()))


def _setup_table(setup: Setup) -> Table:
    steps = [_step_table(step) for step in setup.steps]
    if len(setup.seconds) == len(steps):
        steps = [{**step, "seconds": seconds} for step, seconds in zip(steps, setup.seconds, strict=True)]
    return {
        "up": numbers(setup.up),
        "x": numbers(setup.x),
        "riser": setup.riser,
        "safe_plane": setup.safe_plane,
        "max_skew": setup.max_skew,
        "cycle_time": setup.cycle_time,
        "judges": setup.judges,
        "alignment": setup.alignment and _alignment_table(setup.alignment),
        "tools": {name: _tool_table(tool) for name, tool in setup.tools.items()},
        "steps": steps,
    }


def _alignment_table(alignment: Alignment) -> Table:
    return {
        "origin": numbers(alignment.frame.origin),
        "x": numbers(alignment.frame.rotation[:, 0], 13),
        "z": numbers(alignment.frame.rotation[:, 2], 13),
        "locators": [vars(locator) for locator in alignment.locators],
    }


def _tool_table(tool: Tool) -> Table:
    return {
        "stylus": tool.stylus,
        "tip": tool.tip,
        "a": tool.a,
        "b": tool.b,
        "tip_radius": tool.tip_radius,
        "pivot": numbers(tool.pivot),
        "bodies": [
            {
                "name": body.name,
                "from": numbers(body.start),
                "to": numbers(body.end),
                "radius": body.radius,
                "rigid": body.rigid,
            }
            for body in tool.bodies
        ],
    }


def _step_table(step: Step) -> Table:
    if isinstance(step, Select):
        return {"do": "tool", "tool": step.tool, "at": numbers(step.at)}
    if isinstance(step, Move):
        return {"do": "move", "to": numbers(step.to)}
    return {
        "do": "touch",
        "feature": step.feature,
        "face": face_name(step.face),
        "point": numbers(step.point),
        "normal": numbers(step.normal, 12),
    } | ({"on": "table"} if step.on_table else {})


def _plan(document: Table) -> Plan:
    part = table_part(document["part"])
    setups = []
    for count, table in enumerate(document["setups"], 1):
        with located(f"set-up {count}"):
            setups.append(_setup(table, part.shape))
    return Plan(
        part,
        str(document["probe"]["name"]),
        bool(document["probe"]["indexed"]),
        int(document["seed"]),
        distance(document["clearance"], "clearance"),
        distance(document["overtravel"], "overtravel"),
        tuple(setups),
        tuple(
            Unreachable(str(entry["feature"]), str(entry["reason"]), _faces(entry, part.shape))
            for entry in document["unreachable"]
        ),
        tuple(map(str, document["warnings"])),
        _accuracy(document["accuracy"]) if document.get("accuracy") else None,
        tuple(Fixture(str(entry["name"]), _unpacked(entry)) for entry in document.get("fixtures", ())),
        parse_edits(document.get("edits", ())),
        tuple(TooFew(_faces(entry, part.shape), str(entry["reason"])) for entry in document.get("too_few", ())),
    )


def _accuracy(table: Table) -> Accuracy:
    a, probing, k = number(table["a"], "a"), number(table["probing"], "probing"), table["k"]
    if min(a, probing) < 0 or (k is not None and number(k, "k") <= 0):
        raise InputError("its accuracy must not be negative.")
    return Accuracy(a, math.inf if k is None else float(k), probing)


def _setup(table: Table, shape: Shape) -> Setup:
    tools = {name: _tool(name, entry) for name, entry in table["tools"].items()}
    steps = []
    for count, entry in enumerate(table["steps"], 1):
        with located(f"step {count}"):
            steps.append(_step(entry, tools, shape))
    if steps and not isinstance(steps[0], Select):
        raise InputError("its first step must take up a tool.")
    setup = Setup(
        _direction(table["up"], "up"),
        _direction(table["x"], "x"),
        distance(table["riser"], "riser"),
        number(table["safe_plane"], "safe_plane"),
        number(table["max_skew"], "max_skew"),
        _alignment(table["alignment"]) if table["alignment"] else None,
        tools,
        tuple(steps),
        None if table.get("judges") is None else tuple(map(str, table["judges"])),
        number(table.get("cycle_time", 0.0), "cycle_time"),
        tuple(number(entry["seconds"], "seconds") for entry in table["steps"] if "seconds" in entry),
    )
    for count, (step, tool, place) in enumerate(setup.walk(), 1):
        if isinstance(step, Touch):
            way = place - step.ball_centre(tool.tip_radius)
            if way @ step.normal <= 0 or length(np.cross(way, step.normal)) > 1e-3:
                raise InputError(f"step {count}: the probe does not stand on this touch's normal. Plan again.")
    if setup.alignment and not _is_whole(setup.alignment, setup.touches, shape):
        raise InputError("its alignment does not match its first touches. Plan again.")
    return setup


def _is_whole(alignment: Alignment, touches: list[Touch], shape: Shape) -> bool:
    places = [index for locator in alignment.locators for index in locator.touches]
    sets = sorted(word for locator in alignment.locators for word in locator.sets)
    if places != list(range(min(len(places), len(touches)))) or sets[-3:] != ["x", "y", "z"]:
        return False
    fewest = {"plane": 3, "line": 2, "circle": 3, "point": 1}
    return all(
        len(locator.touches) >= fewest.get(locator.kind, math.inf)
        and (locator.kind != "circle" or shape.faces[touches[locator.touches[0]].face].surface is not None)
        for locator in alignment.locators
    )


def _alignment(table: Table) -> Alignment:
    frame = Frame.from_axes(
        _direction(table["z"], "z"), _direction(table["x"], "x"), coordinates(table["origin"], "origin")
    )
    locators = tuple(
        Locator(str(entry["kind"]), str(entry["feature"]), tuple(entry["touches"]), tuple(entry["sets"]))
        for entry in table["locators"]
    )
    return Alignment(frame, locators)


def _tool(name: str, table: Table) -> Tool:
    bodies = tuple(
        Body(
            str(body["name"]),
            coordinates(body["from"], "from"),
            coordinates(body["to"], "to"),
            distance(body["radius"], "radius"),
            bool(body["rigid"]),
        )
        for body in table["bodies"]
    )
    angles = number(table["a"], "a"), number(table["b"], "b")
    radius = distance(table["tip_radius"], "tip_radius")
    pivot = coordinates(table["pivot"], "pivot")
    return Tool(name, str(table["stylus"]), *angles, radius, pivot, bodies, str(table.get("tip", "")))


def _step(table: Table, tools: dict[str, Tool], shape: Shape) -> Step:
    if table["do"] == "tool":
        if table["tool"] not in tools:
            raise InputError(f'the tool "{table["tool"]}" is not among the set-up\'s tools.')
        return Select(table["tool"], coordinates(table["at"], "at"))
    if table["do"] == "move":
        return Move(coordinates(table["to"], "to"))
    if table["do"] == "touch":
        point, normal = coordinates(table["point"], "point"), _direction(table["normal"], "normal")
        face = face_named(shape, table["face"])
        return Touch(text(table["feature"], "feature"), face, point, normal, table.get("on") == "table")
    raise InputError(f'"do" must be tool, move or touch, not {table["do"]!r}.')


def _direction(value: object, what: str) -> Vector:
    if abs(length(found := coordinates(value, what)) - 1) > 1e-6:
        raise InputError(f"{what} must have a length of one.")
    return found
