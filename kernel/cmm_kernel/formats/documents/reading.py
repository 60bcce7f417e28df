"""A part of a document, with the spec that the workbench would make of its annotations."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.documents.archive import Document
from cmm_kernel.formats.documents.choosing import chosen_part, current_shape
from cmm_kernel.formats.documents.geometry import Geometry
from cmm_kernel.formats.files import PathLike, file_and_object
from cmm_kernel.formats.spec import apply_spec
from cmm_kernel.formats.structured import parse_json
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape
from cmm_kernel.portable.annotations import entries_of, followings, left_behind, notes_of, products_of
from cmm_kernel.portable.following import Follower
from cmm_kernel.portable.objects import standard_of
from cmm_kernel.portable.places import placement_of
from cmm_kernel.portable.spec import spec_tables

_OF_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError, zlib.error)


def document_part(path: PathLike, *, annotated: bool) -> Part:
    """Read the part, in its own coordinates."""
    with opened_part(path) as obj:
        shape = current_shape(obj)
        with located(f'"{obj.Label}"'):
            part = Part(Shape(shape), name=obj.Label, stored=obj)
        if not annotated:
            return part
        solid = Follower(Geometry(shape))
        entries = list(entries_of(obj, solid).values())
        notes = [*notes_of(obj), *followings(obj, solid), *left_behind(obj, "inspection"), *products_of(obj)]
        spec = parse_json(json.dumps(spec_tables(standard_of(obj), entries, notes)))
    with located(path):
        return apply_spec(part, spec)


def document_geometry(path: PathLike, *, placed: bool) -> Any:
    """Read an object's shape, be that only faces or edges; if `placed`, as it lies in the document."""
    with opened_part(path) as obj:
        return placement_of(obj).shape(current_shape(obj)) if placed else current_shape(obj)


@contextmanager
def opened_part(path: PathLike) -> Iterator[Any]:
    file, name = file_and_object(path)
    document = Document(file)
    with damage_refused(file):
        yield chosen_part(document, name)


@contextmanager
def damage_refused(path: PathLike) -> Iterator[None]:
    """Refuse a document whose properties are missing or of the wrong type, as FreeCAD's never are."""
    with located(path):
        try:
            yield
        except InputError:
            raise
        except _OF_DAMAGE as error:
            raise InputError(f"this document is damaged: {error}.") from None
