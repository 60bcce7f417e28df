"""The result as JSON."""

from typing import Any

from cmm_kernel.formats.json_text import json_text, numbers
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.verification.result import Result

FORMAT = "cmm-result"
VERSION = 1


def result_json(result: Result) -> str:
    return json_text(
        {
            "format": FORMAT,
            "version": VERSION,
            "verdict": result.verdict,
            "part": result.part,
            "readings": result.readings,
            "standard": result.standard,
            "warnings": result.warnings,
            "characteristics": [_entry(characteristic) for characteristic in result.characteristics],
            "frame": result.frame,
            "points": [
                vars(point)
                | {key: numbers(getattr(point, key), 7) for key in ("nominal", "normal", "point")}
                | {"deviation": round(point.deviation, 7) + 0.0}
                for point in result.points
            ],
        }
    )


def _entry(characteristic: Characteristic) -> dict[str, Any]:
    own = ("limits", "mating", "min", "max") if characteristic.type == "size" else ("limit", "bonus", "datums")
    entry = {
        key: getattr(characteristic, key) for key in ("name", "type", "feature", "value", *own, "verdict", "method")
    }
    entry = {key: round(value, 10) if isinstance(value, float) else value for key, value in entry.items()}
    members = [_entry(member) for member in characteristic.members]
    extras = {"reason": characteristic.reason, "notes": characteristic.notes, "members": members}
    return entry | {key: value for key, value in extras.items() if value}
