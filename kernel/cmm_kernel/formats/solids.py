"""A solid from a file, whose kind is told by its content and not by its name."""

import os
import re
from typing import Any

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.brep import parse_brep
from cmm_kernel.formats.files import PathLike, as_path, file_and_object, opened, read_text
from cmm_kernel.formats.step import transferred
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape

_ENDINGS = (".step", ".stp", ".brep", ".brp", ".igs", ".iges")
_ANNOTATED = re.compile(r"_TOLERANCE\s*\(|DATUM|DIMENSIONAL_(?:SIZE|LOC|CHAR)|ANNOTATION_|TOLERANCE_VALUE")


def read_shape(path: PathLike) -> Shape:
    """Read STEP, BREP or a FreeCAD document."""
    return read_part(path, annotated=False).shape


def read_part(path: PathLike, *, annotated: bool) -> Part:
    """Read STEP, BREP or a FreeCAD document; if `annotated`, with the datums, tolerances and dimensions in it."""
    if is_document(path):
        from cmm_kernel.formats.documents.reading import document_part

        return document_part(path, annotated=annotated)
    (text, is_step), name = _text_of(path), as_path(path).stem
    with located(path):
        if is_step:
            reader = transferred(text)
            part = Part(Shape(reader.OneShape()), name=name)
            if not annotated or not _ANNOTATED.search(text):
                return part
            from cmm_kernel.formats.pmi import with_pmi  # most files need none of it

            return with_pmi(part, text, reader)
        return Part(Shape(parse_brep(text)), name=name)


def read_geometry(path: PathLike, *, placed: bool = False) -> Any:
    """Read the OpenCASCADE shape that a file holds, be that only faces or edges.

    An object of a FreeCAD document is in its own coordinates, or if `placed` in the document's.
    """
    if is_document(path):
        from cmm_kernel.formats.documents.reading import document_geometry

        return document_geometry(path, placed=placed)
    text, is_step = _text_of(path)
    with located(path):
        return transferred(text).OneShape() if is_step else parse_brep(text)


def holds_geometry(path: PathLike) -> bool:
    """Tell whether a file is meant to hold a shape, by how it starts or else by its name."""
    with opened(path) as stream:
        head = stream.read(4096).replace(b"\0", b"")
    marked = b"ISO-10303-21" in head or b"CASCADE Topology" in head
    return marked or as_path(path).suffix.lower() in _ENDINGS or is_document(path)


def is_document(path: PathLike) -> bool:
    """Tell whether a file is meant as a FreeCAD document, by its name or else by how it starts."""
    file = file_and_object(path)[0]
    if (named := file.suffix.lower() in (".fcstd", ".fcstd1", ".fcbak")) or not os.path.isfile(file):
        return named  # a pipe can be read only once
    with opened(file) as stream:
        return (head := stream.read(64)).startswith(b"PK") and b"Document.xml" in head


def _text_of(path: PathLike) -> tuple[str, bool]:
    """Return the file's text, and whether it is STEP."""
    text = read_text(path)
    if not (is_step := "ISO-10303-21" in text[:4096]) and "CASCADE Topology" not in text[:4096]:
        raise InputError(f"{path}: this is neither a STEP file nor a BREP file.")
    return text, is_step
