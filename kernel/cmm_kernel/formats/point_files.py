"""The points in any file that holds them, told apart by content. It needs no plan, and so no OpenCASCADE."""

from typing import BinaryIO

from cmm_kernel.errors import InputError, unknown
from cmm_kernel.formats.clouds.ply import read_ply
from cmm_kernel.formats.clouds.ply_header import is_ply
from cmm_kernel.formats.clouds.stl import is_stl, read_stl
from cmm_kernel.formats.dmis.output import is_dmis, parse_dmis_output
from cmm_kernel.formats.encodings import decoded, encoding_of
from cmm_kernel.formats.files import PathLike, as_path, opened, text_of
from cmm_kernel.formats.gcode.grbl_log import is_grbl_log, parse_grbl_log
from cmm_kernel.formats.point_table import parse_table
from cmm_kernel.formats.qif.points import is_qif, parse_qif_points
from cmm_kernel.formats.tables.blocks import BLOCK, blocks, size_of
from cmm_kernel.formats.tables.layout import UNITS
from cmm_kernel.progress import Progress, silent
from cmm_kernel.verification.readings import Readings

_MACHINES = ((is_qif, parse_qif_points), (is_dmis, parse_dmis_output), (is_grbl_log, parse_grbl_log))
_OTHERS = {b"LASF": "LAS", b"PK\x03\x04": "a ZIP archive or a workbook", b"\x1f\x8b": "compressed", b"# .PCD": "PCD"}
_HEAD, _LONGEST_LOG = 1 << 16, 1 << 26  # bytes


def read_point_file(
    path: PathLike, *, flat: bool = False, unit: str | None = None, progress: Progress = silent
) -> Readings:
    """With `flat`, a table may have two columns. `unit` names that of a file that states none, or of an E57 file."""
    scale = millimetres_in(unit)
    found = text_or_scan(path, flat, scale, progress)
    return parse_points(found, str(path), flat=flat, scan=True, unit=scale) if isinstance(found, str) else found


def millimetres_in(unit: str | None) -> float | None:
    if unit is not None and str(unit).lower() not in UNITS:
        raise unknown("unit", unit, ("mm", "cm", "m", "um", "in"))
    return None if unit is None else UNITS[unit.lower()]


def text_or_scan(
    path: PathLike, flat: bool = False, unit: float | None = None, progress: Progress = silent
) -> str | Readings:
    """Return the points of a scanner's file or a long table, which are read piece by piece, and any other's text."""
    with opened(path) as stream:
        size, head, source, suffix = size_of(stream), stream.read(_HEAD), str(path), as_path(path).suffix.lower()
        top = head.decode(encoding_of(head[:8]), "replace")
        if head.startswith(b"ASTM-E57"):
            from cmm_kernel.formats.clouds.e57 import read_e57

            return read_e57(path, unit, progress)
        if is_ply(top):
            return read_ply(stream, source, unit, progress)
        if is_stl(head, size) or (suffix == ".stl" and head.strip()):
            return read_stl(stream, source, unit, progress)
        if suffix in (".ply", ".e57") and head.strip():
            raise InputError(f"{path}: it does not begin as {suffix[1:].upper()} files do; it is damaged or misnamed.")
        if kind := next((kind for mark, kind in _OTHERS.items() if head.startswith(mark)), None):
            raise InputError(f"{path}: this is {kind}. Save the points as XYZ, ASC, PTS, CSV, PLY, STL or E57.")
        if size > BLOCK and not _is_a_machines(stream, top.lstrip("\ufeff"), source):
            from cmm_kernel.formats.tables.long import read_long_table  # numba takes a second to import

            return read_long_table(stream, source, flat, unit or 1.0, progress)
        stream.seek(0)
        return text_of(stream.read(), path)


def _is_a_machines(stream: BinaryIO, top: str, source: str) -> bool:
    if any(is_such(top) for is_such, _ in _MACHINES):
        return True
    # A sender's log may have any amount of chatter before its first contact.
    parts = blocks(stream, source) if size_of(stream) < _LONGEST_LOG else ()
    return any(b"PRB" in block and is_grbl_log(decoded(block)) for _, block in parts)


def parse_points(
    text: str, source: str, *, flat: bool = False, scan: bool = False, unit: float | None = None
) -> Readings:
    for is_such, parse in _MACHINES:
        if is_such(text):
            if unit is not None:
                raise InputError(f"{source}: a machine's output has its own unit, so it takes no other.")
            return parse(text, source)
    return parse_table(text, source, flat=flat, scan=scan, unit=unit or 1.0)
