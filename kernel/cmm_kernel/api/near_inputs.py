"""What a distance query is given, as its two sides."""

import os
from collections.abc import Iterator
from typing import Any

from geomdl import abstract, multi

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.files import file_and_object, is_path
from cmm_kernel.formats.solids import read_geometry
from cmm_kernel.nurbs.near.sides import Member, Side
from cmm_kernel.nurbs.sheets import Sheet, as_sheet
from cmm_kernel.nurbs.splines import as_spline
from cmm_kernel.part.model import Part
from cmm_kernel.part.near_members import ELEMENT, members_of, occ_shape


def file_and_names(source: str | os.PathLike[str]) -> tuple[str, list[str]]:
    """Split "hood.step:Face7,Face8". "car.FCStd:Hood", and a file whose own name has a colon, stay whole."""
    path, colon, names = (text := os.fspath(source)).rpartition(":")
    if text and file_and_object(text)[1] is not None and not _names(names):
        return text, []
    if colon and not os.path.exists(text) and (os.path.isfile(path) or ELEMENT.match(names.strip())):
        return path, names.split(",")
    return text, []


def side_of(given: Any, title: str, files: dict[str, Any], notes: list[str]) -> Side:
    sources, members = list(_sources(given)), dict[str, Member]()
    for count, (source, names) in enumerate(sources, 1):
        if isinstance(source, abstract.Surface | abstract.Curve):
            name = f"{'Surface' if isinstance(source, abstract.Surface) else 'Curve'}{count}"
            with located(f"{name} of {title}"):
                members[name] = Member(
                    name, as_sheet(source) if isinstance(source, abstract.Surface) else as_spline(source)
                )
            continue
        if is_path(source):
            source, own = file_and_names(source)
            files[source] = files.get(source) or read_geometry(source, placed=True)
            shape, names, place, prefix = files[source], own + names, source, f"{source}:"
        else:
            shape = source.shape.source if isinstance(source, Part) else occ_shape(source)
            place, prefix = title, f"{count}:" * (len(sources) > 1)
        with located(place):
            found, loose = members_of(shape, names, prefix)
        members |= {member.name: member for member in found}
        notes += [f"Only the faces of {place} are used, and not its loose edges."] * loose
    if not members:
        raise InputError(f"{title} is empty: there is nothing to measure a distance to.")
    examples = {isinstance(member.form, Sheet): member.name for member in members.values()}
    if len(examples) > 1:
        raise InputError(f"{title} has both faces and edges ({examples[True]}, {examples[False]}); give only one kind.")
    return Side(tuple(members.values()))


def _sources(given: Any) -> Iterator[tuple[Any, list[str]]]:
    """Yield each thing, with the names of the faces or edges that are wanted of it."""
    if isinstance(given, tuple) and len(given) == 2 and (names := _names(given[1])):
        yield given[0], names
    elif isinstance(given, list | tuple | multi.AbstractContainer):
        for item in given:
            yield from _sources(item)
    else:
        yield given, []


def _names(given: Any) -> list[str]:
    names = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, list | tuple) else []
    return names if all(isinstance(name, str) and ELEMENT.fullmatch(name.strip()) for name in names) else []
