"""What macros pass in, made plain. Whether it makes sense is for the kernel to say."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import FreeCAD

from freecad_cmm.errors import InputError

# A document is XML, and one of these in a property makes it unreadable.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plain(value: Any) -> Any:
    """Return a length as millimetres, a vector or an array as a list, and anything else as it is."""
    if isinstance(value, FreeCAD.Units.Quantity):
        if value.Unit not in (FreeCAD.Units.Length, FreeCAD.Units.Unit()):
            raise InputError(f"{value} is not a length.")
        return value.Value
    if isinstance(value, (FreeCAD.Vector, list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise InputError(f"{value!r} holds a control character, which a document cannot store.")
    return value.tolist() if hasattr(value, "tolist") else value


def storable(value: Any) -> Any:
    """Return data from a file with a space for each character that a document cannot store."""
    if isinstance(value, dict):
        return {storable(key): storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(storable, value))
    return _UNSTORABLE.sub(" ", value) if isinstance(value, str) else value


def text(value: Any, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be some text, not {value!r}.")
    return str(plain(value))


def file_path(value: Any) -> Path:
    """Return an absolute path, since the kernel runs in another folder."""
    if not isinstance(value, (str, os.PathLike)) or not str(value).strip() or "\0" in str(value):
        raise InputError(f"{value!r} is not the name of a file.")
    return Path(os.path.abspath(os.path.expanduser(value)))


def table_options(scan_unit: str | None, sheet: str | None, columns: Any, decimal: str | None) -> list[str]:
    """Return the options that settle what a file of points leaves open."""
    columns = ",".join(map(str, columns)) if isinstance(columns, (list, tuple)) else columns
    return options(**{"scan-unit": scan_unit}, sheet=sheet, columns=columns, decimal=decimal)


def options(**values: Any) -> list[str]:
    """Return command-line options, joined to their values so that "-Z" is not taken for another option."""
    return [f"--{name}={plain(value)}" for name, value in values.items() if value is not None]
