"""Annotations as the tables of a spec."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Mapping, Sequence

from ..errors import InputError

BETWEEN = ("distances", "angles")
_NAMED_IN_FULL = 4  # faces


@dataclass(frozen=True)
class Entry:
    """One annotation as the spec states it."""

    section: str  # "datums", "tolerances", "sizes", "distances", "angles", "walls", "unjudged" or "attributes"
    faces: tuple[str, ...]  # none for the whole part
    fields: Mapping[str, Any]  # "on" holds the tables of its features, where the faces alone do not settle them

    @property
    def feature(self) -> str:
        return "+".join(self.faces)


def spec_tables(standard: str, entries: Sequence[Entry], notes: Sequence[str] = ()) -> dict[str, Any]:
    features: dict[str, Any] = {}
    datums: dict[str, Any] = {}
    letters: dict[str, str] = {}
    spec: dict[str, Any] = {"standard": standard, "notes": list(notes), "features": features, "datums": datums}
    for entry in entries:
        fields = dict(entry.fields)
        tables = fields.pop("on", [{"faces": list(entry.faces)}] if entry.faces else [])
        names = [_named(table, features) for table in tables]
        if entry.section == "datums":
            letter = fields.pop("letter")
            if letters.setdefault(letter, entry.feature) != entry.feature:
                raise InputError(f'datum {letter} is already on "{letters[letter]}".')
            datums[letter] = {"feature": names[0], **fields} if fields else names[0]
            continue
        place = {"features": names} if entry.section in BETWEEN else {"feature": next(iter(names), None)}
        stated = {key: value for key, value in {**place, **fields}.items() if value is not None}
        spec.setdefault(entry.section, []).append(stated)
    return spec


def _named(table: Mapping[str, Any], features: dict[str, Any]) -> str:
    """Return the name of a feature, which is added to `features` unless it is there."""
    faces = list(table.get("faces") or (face for member in table["members"] for face in member["faces"]))
    if "members" in table:
        table = {"members": [_named(member, features) for member in table["members"]]}
    long = len(faces) > _NAMED_IN_FULL and set(table) != {"faces"}
    wanted = f"{faces[0]}+{len(faces) - 1} more" if long else "+".join(faces)
    names = (f"{wanted} {count}" if count > 1 else wanted for count in range(1, len(features) + 2))
    return next(name for name in names if features.setdefault(name, table) == table)
