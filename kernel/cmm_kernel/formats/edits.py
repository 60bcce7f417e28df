"""The user's edits of a plan as JSON: in a file of their own, or in the plan that they were applied to."""

from collections.abc import Mapping, Sequence
from typing import Any

from cmm_kernel.errors import InputError, located, unknown
from cmm_kernel.formats import limits
from cmm_kernel.formats.files import PathLike, read_text
from cmm_kernel.formats.json_text import numbers
from cmm_kernel.formats.structured import parse_json
from cmm_kernel.geometry.vectors import Vector
from cmm_kernel.part.annotations import coordinates
from cmm_kernel.planning.plan import Edit

FORMAT = "cmm-edits"
VERSION = 1

_KEYS = {"add": ("at",), "move": ("at", "to"), "delete": ("at",), "via": ("at", "to")}


def edit_table(edit: Edit) -> dict[str, Any]:
    table = {"do": edit.kind, "at": numbers(edit.at), "to": None if edit.to is None else numbers(edit.to)}
    return {key: value for key, value in (table | {"refused": edit.refused}).items() if value}


def read_edits(path: PathLike) -> tuple[Edit, ...]:
    """Return the edits in a file of edits, or in a plan."""
    source = read_text(path)
    with located(path):
        try:
            document = parse_json(source)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"this is not JSON: {error}.") from None
        if not isinstance(document, dict) or document.get("format") not in (FORMAT, "cmm-plan"):
            raise InputError(f'this holds no edits: its "format" is neither "{FORMAT}" nor "cmm-plan".')
        if (version := document.get("version")) != VERSION:
            raise InputError(f"this file has version {version!r}; this release reads version {VERSION}.")
        return parse_edits(document.get("edits", None if document["format"] == FORMAT else ()))


def parse_edits(tables: object) -> tuple[Edit, ...]:
    if isinstance(tables, str) or not isinstance(tables, Sequence):
        raise InputError('the edits must be a list, such as [{"do": "add", "at": [10, 5, 20]}].')
    if len(tables) > limits.ENTRIES:
        raise limits.beyond("there are too many edits", limits.ENTRIES)
    found = []
    for count, table in enumerate(tables, 1):
        with located(f"edit {count}"):
            found.append(table if isinstance(table, Edit) else _edit(table))
    return tuple(found)


def _edit(table: object) -> Edit:
    if not isinstance(table, Mapping) or not {"do", "at"} <= table.keys():
        raise InputError('this must be a table with "do" and "at".')
    if not isinstance(kind := table["do"], str) or kind not in _KEYS:
        raise unknown("edit", kind, _KEYS)
    for key, value in table.items():
        if value is not None and key not in ("do", "refused", *_KEYS[kind]):
            raise InputError(f'"{kind}" takes no "{key}".')
    if kind == "move" and table.get("to") is None:
        raise InputError('"move" needs a place to move the point "to".')
    to = None if table.get("to") is None else _place(table["to"], "to")
    return Edit(kind, _place(table["at"], "at"), to, str(table["refused"]) if table.get("refused") else None)


def _place(value: object, what: str) -> Vector:
    if abs(found := coordinates(value, what)).max() > limits.COORDINATE:
        raise limits.beyond(f"a coordinate of {what} is too large", int(limits.COORDINATE), "mm")
    return found.round(10)  # as it is stored, so that planning again gives the same plan
