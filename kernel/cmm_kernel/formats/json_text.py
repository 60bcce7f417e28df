"""JSON with one step, body or point to a line, so that people can read and compare the files."""

import json
from typing import Any

from cmm_kernel.geometry.vectors import Vector

_LINE = 230


def json_text(document: Any) -> str:
    return _layout(document, "") + "\n"


def numbers(values: Vector, decimals: int = 10) -> list[float]:
    return list((values.round(decimals) + 0.0).tolist())


def _layout(value: Any, indent: str) -> str:
    flat, inner = json.dumps(value, allow_nan=False), indent + " "
    if len(flat) <= _LINE or not isinstance(value, dict | list | tuple):
        return flat
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
    else:
        lines = [_layout(item, inner) for item in value]
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{flat[-1]}"
