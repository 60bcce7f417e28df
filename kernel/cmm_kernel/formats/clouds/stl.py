"""The distinct vertices of an STL file, in text or binary."""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.clouds.gaps import without_gaps
from cmm_kernel.formats.encodings import encoding_of
from cmm_kernel.formats.tables.blocks import BLOCK, READING, blocks, size_of
from cmm_kernel.formats.tables.cells import coordinates_in
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.progress import Progress
from cmm_kernel.verification.readings import Readings

_HEADER = 84
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_VERTEX = re.compile(rb"vertex[ \t]([^\n]*)")
_NAMED = re.compile(rb"solid[^\n]*")


def is_stl(head: bytes, size: int) -> bool:
    return _fits_binary(head, size) or _is_text(head)


def _stated(head: bytes) -> int:
    return int.from_bytes(head[_HEADER - 4 : _HEADER], "little")


def _fits_binary(head: bytes, size: int) -> bool:
    return size == _HEADER + _TRIANGLE.itemsize * _stated(head) and 0 in head


def _is_text(head: bytes) -> bool:
    """A binary file may begin with "solid" too."""
    text = head.decode(encoding_of(head), "replace")
    return re.match(r"\W*solid[^\0\r\n]*\s+(facet|endsolid)", text, re.IGNORECASE) is not None


def read_stl(stream: BinaryIO, source: str, unit: float | None, progress: Progress) -> Readings:
    from cmm_kernel.formats.clouds.distinct import Distinct  # numba takes a second to import

    size, head, distinct, notes = size_of(stream), stream.read(4096), Distinct(), list[str]()
    is_text = _is_text(head) and not _fits_binary(head, size)
    for corners in _text(stream, source, progress) if is_text else _binary(stream, source, notes, progress):
        distinct.add(corners)
    points = distinct.points
    points *= unit or 1.0
    return without_gaps(Readings(points, source, notes=tuple(notes)))


def _binary(stream: BinaryIO, source: str, notes: list[str], progress: Progress) -> Iterator[Points]:
    size, head = size_of(stream), stream.read(_HEADER)
    held, stated = (size - _HEADER) // _TRIANGLE.itemsize, _stated(head)
    if held < 0 or (held < stated and 0 not in head):
        raise InputError(f"{source}: this is not an STL file.")
    if held < stated:
        raise InputError(f"{source} states {stated:,} triangles but holds {held:,}: it is cut short.")
    count = stated or held  # a program that streams its triangles may not go back to count them
    if held > count:
        notes.append(f"{source} has room for {held:,} triangles but states {stated:,}; the rest were not read.")
    at_once = BLOCK // _TRIANGLE.itemsize
    for start in range(0, count, at_once):
        progress(start / count, READING)
        data = stream.read(_TRIANGLE.itemsize * min(at_once, count - start))
        yield np.frombuffer(data, _TRIANGLE)["corners"].reshape(-1, 3)


def _text(stream: BinaryIO, source: str, progress: Progress) -> Iterator[Points]:
    from cmm_kernel.formats.tables.plain import parse_plain

    count, last = 0, b""
    for first, block in blocks(stream, source, progress):
        block = block.lower()
        last = block.rstrip().rpartition(b"\n")[2] or last
        block = _NAMED.sub(b"", block)
        if not (corners := _VERTEX.findall(block)):
            continue
        parsed = parse_plain(b"\n".join([*corners, b""]), (0, 1, 2))
        if not parsed.plain.all():
            starts = [found.start() for found in _VERTEX.finditer(block)]
            lines = first + np.searchsorted(np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")), starts)
            for row in np.flatnonzero(~parsed.plain).tolist():
                parsed.values[row] = coordinates_in(parsed.text(row).split(), (0, 1, 2), f"{source}, line {lines[row]}")
        count += len(corners)
        yield parsed.values
    if not re.match(rb"\s*end\s*solid", last):
        raise InputError(f'{source} has no "endsolid" after its {count // 3:,} triangles: it is cut short.')
