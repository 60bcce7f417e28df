"""The vertices of a PLY file, a cloud's or a mesh's, in text or in either byte order."""

import os
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats import limits
from cmm_kernel.formats.clouds.gaps import without_gaps
from cmm_kernel.formats.clouds.ply_header import Element, Header, parse_header
from cmm_kernel.formats.encodings import encoding_of
from cmm_kernel.formats.tables.blocks import BLOCK, READING, blocks, size_of
from cmm_kernel.formats.tables.cells import coordinates_in
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.progress import Progress
from cmm_kernel.verification.readings import Readings


def read_ply(stream: BinaryIO, source: str, unit: float | None, progress: Progress) -> Readings:
    size, head = size_of(stream), stream.read(BLOCK)
    encoding = encoding_of(head[:8])
    header = parse_header(head.decode("latin-1" if encoding == "utf-8" else encoding, "replace"), source)
    stated = header.elements[header.vertices].count
    if stated > limits.POINTS:
        raise limits.beyond(f"{source} states too many points", limits.POINTS)
    points, count, notes = np.empty((min(stated, size // 3), 3)), 0, list[str]()
    for some in (_binary if header.order else _text)(stream, header, source, notes, progress):
        with np.errstate(invalid="ignore"):  # a signalling NaN is a gap like any other
            points[count : count + len(some)] = some
        count += len(some)
    if count < stated:
        raise InputError(f"{source} states {stated:,} vertices but holds {count:,}: it is cut short.")
    with np.errstate(over="ignore", invalid="ignore"):
        points *= unit or 1.0
    return without_gaps(Readings(points, source, notes=tuple(notes)))


def _text(stream: BinaryIO, header: Header, source: str, notes: list[str], progress: Progress) -> Iterator[Points]:
    from cmm_kernel.formats.tables.plain import parse_plain  # numba takes a second to import

    counts = [element.count * bool(element.properties) for element in header.elements]
    element, start, seen = header.elements[header.vertices], sum(counts[: header.vertices]), 0
    is_regular = not any(own.length for own in element.properties[: max(header.axes)])
    for first, block in blocks(stream, source, progress):
        parsed = parse_plain(block, header.axes)
        rows = np.flatnonzero(parsed.filled)
        rows = rows[first + rows > header.lines]
        own = rows[max(start - seen, 0) : max(start + element.count - seen, 0)]
        seen += len(rows)
        for row in (own[~parsed.plain[own]] if is_regular else own).tolist():
            cells = parsed.text(row).split()
            place = f"{source}, line {first + row}"
            parsed.values[row] = coordinates_in(cells, _columns(cells, element, header.axes), place)
        yield parsed.values[own]
    if seen < sum(counts):
        notes.append(_cut_below(source))
    elif seen > sum(counts):
        notes.append(f"{source} has {seen - sum(counts):,} lines more than its header states; they were not read.")


def _columns(cells: list[str], element: Element, axes: list[int]) -> list[int]:
    """Return the cells of x, y and z on a line that may have lists before them."""
    starts = [0]
    for own in element.properties:
        count = cells[starts[-1]] if own.length and starts[-1] < len(cells) else ""
        starts.append(starts[-1] + 1 + (int(count) if count.isdecimal() else 0))
    return [starts[axis] for axis in axes]


def _binary(stream: BinaryIO, header: Header, source: str, notes: list[str], progress: Progress) -> Iterator[Points]:
    size = size_of(stream)
    stream.seek(header.size)
    for index, element in enumerate(header.elements):
        count = 0
        for records in _records(stream, element, header.order, size, source):
            progress(stream.tell() / size, READING)
            count += len(records)
            if index == header.vertices:
                yield np.column_stack([records[f"item{axis}"] for axis in header.axes])
        if count < element.count and element.properties:
            notes.append(_cut_below(source))
            return
    if len(rest := stream.read(BLOCK)) > 2:
        more = len(rest) + size - stream.tell()
        notes.append(f"{source} has {more:,} bytes more than its header states; they were not read.")


def _records(stream: BinaryIO, element: Element, order: str, size: int, source: str) -> Iterator[np.ndarray]:
    """Yield the element's records in runs whose lists are as long as their first's, until the file ends."""
    left, run = element.count * bool(element.properties), 1
    while left and (record := _record(stream, element, order, size, source)):
        data = stream.read(record.itemsize * min(left, run, 1 + BLOCK // record.itemsize))
        records = np.frombuffer(data, record, len(data) // record.itemsize)
        for name in (name for name in record.names or () if name.startswith("length")):
            records = records[: int(np.argmax(records[name] != records[name][0])) or None]
        stream.seek(records.nbytes - len(data), os.SEEK_CUR)
        left, run = left - len(records), 4 * len(records)
        yield records


def _record(stream: BinaryIO, element: Element, order: str, size: int, source: str) -> np.dtype | None:
    """Return the type of the record that comes next, if the file holds all of it."""
    start, fields = stream.tell(), list[tuple]()
    for index, own in enumerate(element.properties):
        if not own.length:
            fields.append((f"item{index}", order + own.type))
            continue
        stream.seek(start + np.dtype(fields).itemsize)
        if len(data := stream.read(int(own.length[1]))) < int(own.length[1]):
            return None
        length = np.frombuffer(data, order + own.length)[0]
        if not 0 <= length < BLOCK:
            raise InputError(
                f"{source}: the file is damaged at byte {stream.tell():,}, in a list of its {element.name}s."
            )
        fields += [(f"length{index}", order + own.length), (f"item{index}", order + own.type, (int(length),))]
    stream.seek(start)
    return record if start + (record := np.dtype(fields)).itemsize <= size else None


def _cut_below(source: str) -> str:
    return f"{source} is cut short, but only below its vertices, which were all read."
