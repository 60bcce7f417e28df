"""A record: a result's JSON with its time, part, plots and zones, so that any report can be made from it later."""

import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.files import PathLike, read_text
from cmm_kernel.formats.json_text import numbers
from cmm_kernel.formats.plan import part_table, table_part
from cmm_kernel.formats.result import FORMAT, VERSION, result_table
from cmm_kernel.formats.spec import Table
from cmm_kernel.formats.structured import parse_json
from cmm_kernel.gauging.characteristic import Characteristic, DatumShift, Plot
from cmm_kernel.gauging.sketches import Sketch, sketches
from cmm_kernel.geometry.vectors import Floats, vector
from cmm_kernel.part.annotations import STANDARDS
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature
from cmm_kernel.part.shape import Shape
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.result import Identity, MeasuredPoint, Result, Source
from cmm_kernel.verification.scans.deviation_map import DeviationMap
from cmm_kernel.verification.skeletons.match import Branch, Corner, SkeletonMatch
from cmm_kernel.verification.walls.maps import WallMap

ONE_RUN = "a record is of one run, so verify that run on its own."

_UNDATED = "The time of judging was not recorded; the time given is that of this report."
_STATED = {field.name for field in fields(Characteristic)} - {"plot", "trials", "held", "out"}
_VERDICTS = ("pass", "fail", "incomplete")


def record_json(lot: Lot, units: str = "mm") -> str:
    """Return the record of one run. It is in mm, whatever the `units`."""
    if len(lot.runs) > 1:
        raise InputError(ONE_RUN)
    (result,) = lot.runs
    features = result.model.features
    named = {item.name: item for feature in features.values() for item in feature.items} | dict(features)
    record = {
        "time": result.time.isoformat(),
        "part": part_table(result.model),
        "characteristics": [_details(found, named, result.model.shape) for found in result.characteristics],
    }
    return json.dumps(result_table(result) | {"record": record}, allow_nan=False, separators=(",", ":")) + "\n"


def _details(found: Characteristic, named: Mapping[str, Feature], shape: Shape) -> Table:
    faces = {face for name in (found.feature, found.other) if name and name in named for face in named[name].faces}
    details: Table = {"faces": list(map(face_name, sorted(faces)))}
    if plot := found.plot:
        traces = [numbers(trace) for trace in plot.traces]
        details["plot"] = {"kind": plot.kind, "traces": traces, "axes": plot.axes, "slab": plot.slab}
    if found.members:
        return details | {"members": [_details(member, named, shape) for member in found.members]}
    return details | {"zones": list(map(_zone, sketches(found, shape)))}


def _zone(sketch: Sketch) -> Table:
    def rounded(vertices: Floats) -> list[float]:
        return numbers(np.hstack([vertices[:, :3].round(4), vertices[:, 3:]]), 7)

    walls = [
        {"vertices": rounded(wall.vertices), "triangles": wall.triangles.tolist(), "edges": wall.edges.tolist()}
        for wall in sketch.walls
    ]
    points = {"points": rounded(sketch.points), "out": np.flatnonzero(sketch.out).tolist(), "joined": sketch.joined}
    return {"shape": sketch.shape, "walls": walls, **points}


def read_record(path: PathLike) -> Result:
    source = read_text(path)
    with located(str(path)):
        try:
            table = parse_json(source)
        except InputError:
            raise
        except ValueError:
            table = None
        if not isinstance(table, dict) or table.get("format") != FORMAT or "record" not in table:
            raise InputError("this is not a record, which `cmm verify -o NAME.record` writes.")
        if table.get("version") != VERSION:
            raise InputError(f"this record has version {table.get('version')!r}; this release reads version {VERSION}.")
        try:
            result = _result(table)
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"this record is damaged: {error} is missing.") from None
        except (TypeError, ValueError, AttributeError, IndexError, OverflowError, zlib.error) as error:
            raise InputError(f"this record is damaged: {error}.") from None
        if result.verdict != table.get("verdict"):
            raise InputError("this record is damaged: its verdict is not that of its characteristics.")
        return result


def _result(table: Table) -> Result:
    record = table["record"]
    time = record.get("time")
    return Result(
        str(table["part"]),
        str(table["readings"]),
        _one_of(STANDARDS, table["standard"], "standard"),
        _characteristics(table["characteristics"], record.get("characteristics")),
        str(table["frame"]),
        tuple(map(_point, table["points"])),
        _texts(table["warnings"]),
        table_part(record["part"]),
        _texts([*table.get("conditions", ()), *[_UNDATED] * (time is None)]),
        tuple(Source(*_texts([own["role"], own["name"], own["sha256"]])) for own in table.get("sources", ())),
        Identity(**{key: str(text) for key, text in table.get("identity", {}).items()}),
        (datetime.now().astimezone() if time is None else datetime.fromisoformat(time)).replace(microsecond=0),
        _scan(table["scan"]) if "scan" in table else None,
        _skeleton(table["skeleton"]) if "skeleton" in table else None,
        _texts(table.get("doubts", ())),
        table.get("error"),
        _walls(table["thickness"]) if "thickness" in table else None,
    )


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(map(str, values))


def _one_of(known: Sequence[str], value: Any, what: str) -> str:
    if value not in known:
        raise ValueError(f"{value!r} is no {what}")
    return str(value)


def _figure(value: Any) -> float:
    if not math.isfinite(figure := float(value)):
        raise ValueError(f"{value} is no figure")
    return figure


def _characteristics(entries: Sequence[Table], details: Sequence[Table] | None) -> tuple[Characteristic, ...]:
    return tuple(_characteristic(*pair) for pair in zip(entries, details or [{}] * len(entries), strict=True))


def _characteristic(entry: Table, details: Table) -> Characteristic:
    stated = {key: value for key, value in entry.items() if key in _STATED and value is not None}
    _one_of(_VERDICTS, stated["verdict"], "verdict")
    for key, value in stated.items():
        if key == "members":
            stated[key] = _characteristics(value, details.get("members"))
        elif key == "limits":
            ends = zip(value, (-math.inf, math.inf), strict=True)
            stated[key] = tuple(endless if limit is None else _figure(limit) for limit, endless in ends)
        elif key == "datum_shift":
            stated[key] = DatumShift(_triple(value["travel"]), _figure(value["turn"]), _figure(value["without"]))
        elif key in ("true_position", "offset"):
            stated[key] = _triple(value)
        elif key in ("datums", "qualifiers", "notes"):
            stated[key] = _texts(value)
        else:
            is_text = str(Characteristic.__annotations__[key]).startswith("str")
            stated[key] = str(value) if is_text else _figure(value)
    if plot := details.get("plot"):
        traces = tuple(vector(trace).reshape(-1, 3 if plot["kind"] == "map" else 2) for trace in plot["traces"])
        stated["plot"] = Plot(str(plot["kind"]), traces, tuple(map(_triple, plot["axes"])), bool(plot["slab"]))
    return Characteristic(**stated)


def _triple(values: Any) -> tuple[float, float, float]:
    x, y, z = map(_figure, values)
    return x, y, z


def _point(entry: Table) -> MeasuredPoint:
    nominal, normal, point = (vector(_triple(entry[key])) for key in ("nominal", "normal", "point"))
    out, stray, discarded = (bool(entry.get(key)) for key in ("out", "stray", "discarded"))
    feature, face, deviation = str(entry["feature"]), str(entry["face"]), _figure(entry["deviation"])
    return MeasuredPoint(
        feature, face, nominal, normal, point, deviation, out, stray, discarded, int(entry.get("setup", 1))
    )


def _patches(table: Table) -> tuple[float, Floats, Floats, Any, Floats]:
    rows = vector(table["map"]).reshape(-1, 8)
    return _figure(table["spacing"]), rows[:, :3], rows[:, 3:6], rows[:, 6].astype(np.int64) - 1, rows[:, 7]


def _scan(table: Table) -> DeviationMap:
    return DeviationMap(
        int(table["count"]),
        {cause: int(count) for cause, count in table["left_out"].items()},
        _figure(table["noise"]),
        str(table["filter"]),
        vector(table["pose"]).reshape(4, 4),
        {name: _figure(share) for name, share in table["seen"].items()},
        vector(table["histogram"]["bins"]),
        np.array(table["histogram"]["counts"], np.int64),
        *_patches(table),
    )


def _walls(table: Table) -> WallMap:
    spacing, places, normals, faces, values = _patches(table)
    ends = [end for end in (table["min"], table["max"]) if end]
    rows = [int(np.argmin(np.abs(places - end["point"]).sum(axis=1) + np.abs(values - end["value"]))) for end in ends]
    values[rows] = [end["value"] for end in ends]
    return WallMap(spacing, places, normals, faces, values, tuple(rows), table["seen"] and _figure(table["seen"]))


def _skeleton(table: Table) -> SkeletonMatch:
    return SkeletonMatch(
        vector(table["pose"]).reshape(4, 4),
        int(table["poses"]),
        (int(table["junctions"]["matched"]), int(table["junctions"]["nominal"])),
        _texts(table["datums"]),
        {letter: _figure(zone) for letter, zone in table["flatness"].items()},
        _figure(table["scatter"]),
        tuple(
            Corner(str(own["name"]), vector(_triple(own["nominal"])), own["measured"] and vector(own["measured"]))
            for own in table["corners"]
        ),
        # A branch's words are among the doubts.
        tuple(
            Branch(own["kind"], vector(own["place"]), own["gap"], tuple(own["faces"]), "") for own in table["branches"]
        ),
    )
