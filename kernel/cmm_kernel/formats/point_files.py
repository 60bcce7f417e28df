"""The points in any file that holds them, told apart by content. It needs no plan, and so no OpenCASCADE."""

import re
from typing import BinaryIO

from cmm_kernel.errors import InputError
from cmm_kernel.formats import limits
from cmm_kernel.formats.clouds.ply import read_ply
from cmm_kernel.formats.clouds.ply_header import is_ply
from cmm_kernel.formats.clouds.stl import is_stl, read_stl
from cmm_kernel.formats.dmis.output import is_dmis, parse_dmis_output
from cmm_kernel.formats.encodings import decoded, encoding_of
from cmm_kernel.formats.files import PathLike, as_path, opened, text_of
from cmm_kernel.formats.gcode.grbl_log import is_grbl_log, parse_grbl_log
from cmm_kernel.formats.point_table import parse_table, parse_workbook
from cmm_kernel.formats.qif.points import is_qif, parse_qif_points
from cmm_kernel.formats.tables.blocks import BLOCK, blocks, check_lines, size_of
from cmm_kernel.formats.tables.hints import NO_HINTS, Hints
from cmm_kernel.formats.tables.workbook import is_workbook, no_sheets
from cmm_kernel.progress import Progress, silent
from cmm_kernel.verification.readings import Readings

_MACHINES = ((is_qif, parse_qif_points), (is_dmis, parse_dmis_output), (is_grbl_log, parse_grbl_log))
_OTHERS = {
    r"\ALASF": "LAS",
    r"\A\x1f": "compressed",
    r"\A%PDF": "a PDF",
    r"\A# \.PCD": "PCD",
    r"\A# vtk": "VTK",
    r"\AC?OFF\s": "OFF",
    r"\A\s*+ISO-10303-21|CASCADE Topology": "a model",
    r"\A\s*+<[?!a-zA-Z]\w*+[^>]*+>\s*+<": "XML or HTML, and no QIF file",
    r'\A\s*+\[?\s*+\{\s*+"': "JSON",
    r"^f \d++(/\d*+)*+ \d++(/\d*+)*+ \d++(/\d*+)*+\s*?\nf \d|^v[nt] [-\d]|^mtllib ": "OBJ",
    r"^(N\d++ ?)?G0?(0|1|38\.\d) ?[XYZ][-+\d.]": "a G-code program",
}
_UNREAD = (".obj", ".ptx", ".dxf", ".igs", ".iges")  # their other numbers would pass for points
_HEAD, _LONGEST_LOG = 1 << 16, 1 << 26  # bytes


def read_point_file(
    path: PathLike, *, flat: bool = False, hints: Hints = NO_HINTS, progress: Progress = silent
) -> Readings:
    """With `flat`, a table may have two columns."""
    found = text_or_scan(path, flat, hints, progress)
    return parse_points(found, str(path), flat=flat, scan=True, hints=hints) if isinstance(found, str) else found


def text_or_scan(
    path: PathLike, flat: bool = False, hints: Hints = NO_HINTS, progress: Progress = silent
) -> str | Readings:
    """Return the points of a scanner's file, a workbook or a long table, and any other file's text."""
    with opened(path) as stream:
        size, head, source, suffix = size_of(stream), stream.read(_HEAD), str(path), as_path(path).suffix.lower()
        top = head.decode(encoding_of(head[:16]), "replace").lstrip("\ufeff")
        if head.startswith(b"ASTM-E57"):
            from cmm_kernel.formats.clouds.e57 import read_e57

            hints.check_no_table(source)
            return read_e57(path, hints.unit, progress)
        if is_ply(top) or is_stl(head, size) or (suffix == ".stl" and head.strip()):
            hints.check_no_table(source)
            return (read_ply if is_ply(top) else read_stl)(stream, source, hints.unit, progress)
        if suffix in (".ply", ".e57") and head.strip():
            raise InputError(f"{path}: it does not begin as {suffix[1:].upper()} files do; it is damaged or misnamed.")
        if is_workbook(head):
            return parse_workbook(path, _whole(stream, source), flat=flat, hints=hints)
        if hints.sheet is not None:
            raise no_sheets(path)
        if size > BLOCK and not _is_a_machines(stream, top, source):
            from cmm_kernel.formats.tables.long import read_long_table  # numba takes a second to import

            _check_kind(top, source)
            if found := read_long_table(stream, source, flat, hints, progress):
                return found
        text = text_of(_whole(stream, source), path)
    if not is_qif(text):
        check_lines(enumerate(text.split("\n"), 1), source)
    return text


def _whole(stream: BinaryIO, source: str) -> bytes:
    limits.check_size(size_of(stream), limits.WHOLE_BYTES, f"{source}: the file")
    return stream.read()


def _check_kind(top: str, source: str) -> None:
    kind = next((kind for start, kind in _OTHERS.items() if re.search(start, top, re.MULTILINE)), None)
    if kind or source.lower().endswith(_UNREAD):
        raise InputError(
            f"{source}: this is {kind or source.rpartition('.')[2].upper()}, from which no points are read. Save them "
            "as XYZ, ASC, PTS, CSV, XLSX, PLY, STL or E57."
        )


def _is_a_machines(stream: BinaryIO, top: str, source: str) -> bool:
    if any(is_such(top) for is_such, _ in _MACHINES):
        return True
    # A sender's log may have any amount of chatter before its first contact.
    parts = blocks(stream, source) if size_of(stream) < _LONGEST_LOG else ()
    return any(b"PRB" in block and is_grbl_log(decoded(block)) for _, block in parts)


def check_hints(text: str, source: str, hints: Hints) -> None:
    """Refuse any for a machine's own output."""
    if hints != NO_HINTS and any(is_such(text) for is_such, _ in _MACHINES):
        hints.check_no_table(source)
        raise InputError(f"{source}: a machine's output has its own unit, so it takes no other.")


def parse_points(
    text: str, source: str, *, flat: bool = False, scan: bool = False, hints: Hints = NO_HINTS
) -> Readings:
    check_hints(text, source, hints)
    for is_such, parse in _MACHINES:
        if is_such(text):
            return parse(text, source)
    _check_kind(text[:_HEAD], source)
    return parse_table(text, source, flat=flat, scan=scan, hints=hints)
