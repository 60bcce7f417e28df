"""All of a part's faces at one moment: what each lies on, which it meets, and what made it."""

from __future__ import annotations

import base64
import json
import zlib
from collections import defaultdict
from dataclasses import astuple, dataclass, replace
from typing import Any, Hashable, Mapping, Sequence

from .faces import Geometry, Surface
from .history import SKETCHED, Step, steps_of
from .objects import DocumentObject
from .sketches import Curve, curve_of, located_curves
from .vectors import Vector, overlap

_VERSION = 1
_LARGEST = 1 << 26  # bytes of JSON; about 200,000 faces


@dataclass(frozen=True)
class Maker:
    """The step that first had a face's surface in that place."""

    sort: str
    manner: Sequence[Any]
    counts: Sequence[int]
    originals: Sequence[str]
    curves: Sequence[Curve]


@dataclass(frozen=True)
class Surveyed:
    surface: Surface
    area: float
    centre: Vector
    box: Sequence[float]
    neighbours: Sequence[int]
    maker: str
    curve: int | None


@dataclass(frozen=True)
class Survey:
    faces: Sequence[Surveyed]
    makers: Mapping[str, Maker]  # in the order of making

    def packed(self) -> str:
        makers = [[name, *astuple(maker)] for name, maker in self.makers.items()]
        text = json.dumps([_VERSION, [astuple(face) for face in self.faces], makers])
        short = json.dumps(json.loads(text, parse_float=lambda digits: round(float(digits), 10) + 0.0))
        return base64.b64encode(zlib.compress(short.encode())).decode()

    @staticmethod
    def unpacked(text: str) -> Survey | None:
        """Return a stored survey; None if a later release wrote it, so that faces are known only where they were."""
        version, *content = json.loads(zlib.decompressobj().decompress(base64.b64decode(text), _LARGEST))
        if version != _VERSION:
            return None
        faces, makers = content
        return Survey(
            [Surveyed(Surface(*surface), *rest) for surface, *rest in faces],
            {row[0]: Maker(row[1], row[2], row[3], row[4], [Curve(*curve) for curve in row[5]]) for row in makers},
        )


def survey_of(source: DocumentObject, geometry: Geometry) -> Survey:
    faces, steps = geometry.pieces, steps_of(source)
    made_by = _made_by(steps, geometry)
    makers = {step.name: _maker(step, step is steps[-1], geometry) for step in steps if step.name in made_by}
    placed = {
        step.name: [
            replace(curve, points=geometry.moved(curve.points, [*step.within, step.sketch]))
            for curve in makers[step.name].curves
        ]
        for step in steps
        if step.name in makers
    }
    edges, users = geometry.edges(), defaultdict(set)
    for index, own in enumerate(edges):
        for edge in own:
            users[edge].add(index)
    surveyed = []
    for index, (face, name) in enumerate(zip(faces, made_by)):
        neighbours = sorted({other for edge in edges[index] for other in users[edge]} - {index})
        curve = curve_of(face.surface, face.centre, placed[name])
        surveyed.append(Surveyed(face.surface, face.area, face.centre, face.box, neighbours, name, curve))
    return Survey(surveyed, makers)


def _made_by(steps: Sequence[Step], geometry: Geometry) -> list[str]:
    names = [steps[-1].name] * len(geometry.pieces)
    waiting: dict[Hashable, list[int]] = defaultdict(list)
    for index, face in enumerate(geometry.pieces):
        waiting[face.surface.key].append(index)
    for step in steps[:-1]:
        for face in geometry.faces_of(step.obj, step.within):
            own = waiting.get((face.surface.inside_out() if step.inside_out else face.surface).key, [])
            for index in [index for index in own if overlap(face.box, geometry.pieces[index].box)]:
                names[index] = step.name
                own.remove(index)
    return names


def _maker(step: Step, is_part: bool, geometry: Geometry) -> Maker:
    curves = []
    if step.sort == SKETCHED:
        located = located_curves(step.sketch)
        curves = [Curve(*curve, index in located) for index, curve in geometry.curves_of(step.sketch).items()]
    return Maker(step.sort, step.manner(is_part), step.counts, step.originals, curves)
