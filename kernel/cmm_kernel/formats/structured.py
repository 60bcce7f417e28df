"""TOML and JSON, within the limits on size, nesting and numbers."""

import json
import math
import re
import tomllib
import unicodedata
from typing import Any

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats import limits
from cmm_kernel.formats.files import PathLike, read_text

# tomllib's time grows with the square of a key's parts.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{limits.NESTING}}}""")
_SLIPS = {
    r"=.*[“”„\u2018’]": "Use straight quotes.",
    r"=\s*[+-]?\d+,\d": "Use a decimal point, not a comma.",
    r"[=\[,]\s*[+-]?\.\d": "Write a zero before the decimal point.",
    r"[=\[,]\s*[−–]\d": "Use a hyphen for the minus sign.",
}


def read_toml(path: PathLike) -> dict[str, Any]:
    text = read_text(path, limits.SETTINGS_BYTES).replace("\xa0", " ")  # as in text copied from a web page
    text = unicodedata.normalize("NFC", text)  # macOS may write a letter and its accent apart
    with located(path):
        if _LONG_KEY.search(text):
            raise limits.too_deep()
        try:
            document = tomllib.loads(text)
        except RecursionError:
            raise limits.too_deep() from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}.{_cure(text, str(error))}") from None
        except ValueError:
            raise _too_large("a number") from None
        _check(document, "", 1)
    return document


def parse_json(text: str) -> Any:
    """Return the document. Text that is not JSON raises a plain `ValueError`, for the caller to word."""
    try:
        document = json.loads(text)
    except RecursionError:
        raise limits.too_deep() from None
    _check(document, "", 1)
    return document


def _cure(text: str, fault: str) -> str:
    line = text.split("\n")[int(place[1]) - 1] if (place := re.search(r"\(at line (\d+)", fault)) else ""
    return next((f" {cure}" for slip, cure in _SLIPS.items() if re.search(slip, line[:1000])), "")


def _check(value: Any, key: str, depth: int) -> None:
    if isinstance(value, dict | list):
        if depth > limits.NESTING:
            raise limits.too_deep()
        for name, item in value.items() if isinstance(value, dict) else ((key, item) for item in value):
            _check(item, name, depth + 1)
    elif isinstance(value, int | float) and limits.NUMBER < abs(value) != math.inf:
        raise _too_large(f'a number of "{key}"')


def _too_large(what: str) -> InputError:
    return InputError(f"{what} is too large; the limit is {limits.NUMBER:g}.")
