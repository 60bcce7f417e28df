"""Listing all that is missing or contradictory in a part's annotations."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from typing import Any, Iterator, Mapping

from freecad_cmm import kernel, spec
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import write_part
from freecad_cmm.objects import callouts, inspection, plans
from freecad_cmm.objects.parts import current_shape, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.portable.annotations import letters_in
from freecad_cmm.spec import Entry

LEVELS = ("error", "warning", "advice")
_ENTRY = re.compile(rf"{re.escape(spec.FILE)}: (?:datum (.*?)|(\w+) (\d+)): (.*)", re.DOTALL)
_DATUM = re.compile(r"datums? (\w+) ")


@dataclass(frozen=True)
class Finding:
    level: str  # an "error" stops planning, a "warning" does not, and "advice" may be what the drawing means
    message: str
    annotation: DocumentObject | None = None  # None if it is about the whole part

    def __str__(self) -> str:
        return f"{self.level}: {self.message}"


def check(part: DocumentObject) -> list[Finding]:
    """Return all that is missing or contradictory in the part's annotations, the gravest first."""
    part = part_of(part)
    solid = Solid(current_shape(part))
    entries, found = _readable(part, solid)
    with kernel.work_folder() as folder:
        source = write_part(folder, part, solid, inspection.standard_of(part), entries.values())
        shown = json.loads(kernel.run("Checking", folder, ["show", *source, "--json"], partly=True))
    found += _of_kernel(part, shown, entries)
    found += [Finding("warning", words) for words in plans.left_behind(part, "check")]
    if not belonging_to(part, "Tolerance", "Size", "Distance", "Angle", "Wall", "Unjudged"):
        found.append(Finding("warning", "the part has no tolerance or size, so there is nothing to judge it by."))
    return sorted(found, key=lambda finding: LEVELS.index(finding.level))


def _readable(part: DocumentObject, solid: Solid) -> tuple[dict[DocumentObject, Entry], list[Finding]]:
    """Return the annotations that can be put to the kernel, each under a name of its own, and why the rest cannot."""
    entries: dict[DocumentObject, Entry] = {}
    found = []
    for obj in belonging_to(part, *callouts.KINDS):
        try:
            entry = callouts.entry_of(obj, solid)
        except InputError as error:
            found.append(Finding("error", str(error), obj))
            continue
        if entry.section == "datums" and (first := _having(entries, "letter", entry.fields["letter"])):
            level = "warning" if entries[first].faces == entry.faces else "error"
            found.append(Finding(level, f'"{obj.Label}" has the same letter as "{first.Label}".', obj))
            continue
        if "name" in entry.fields:
            name = entry.fields["name"] if entry.fields["name"].strip() else obj.Label
            if _having(entries, "name", name):
                found.append(Finding("warning", f'"{name}" is the name of two annotations.', obj))
                name = f"{name} ({obj.Name})"
            entry = replace(entry, fields={**entry.fields, "name": name})
        entries[obj] = entry
    return entries, found


def _of_kernel(
    part: DocumentObject, shown: Mapping[str, Any], entries: Mapping[DocumentObject, Entry]
) -> Iterator[Finding]:
    # The kernel does not know of what is lost, and would call it undefined or unused.
    lost = {obj.Letter.strip().upper() for obj in belonging_to(part, "Datum")} - set(shown["datums"])
    used = {letter for obj in belonging_to(part, "Tolerance") for letter in letters_in({"datums": obj.Datums})}
    for problem in shown["problems"]:
        if not (match := _ENTRY.fullmatch(problem)):
            level = "error" if problem.startswith(spec.FILE) else "warning"
            obj = _named_in(problem, entries)
            yield Finding(level, _in_users_unit(spec.reason(problem), obj), obj)
            continue
        letter, word, count, reason = match.groups()
        own = [obj for obj, entry in entries.items() if word and entry.section.startswith(word)]
        obj = own[int(count) - 1] if word else _having(entries, "letter", letter)
        reason = _in_users_unit(reason, obj)
        for missing in sorted(lost.intersection(letters_in(entries[obj].fields) if obj else ())):
            reason += f" Datum {missing} is in the document, but must be mended first."
        named = obj is None or reason.startswith(f'"{entries[obj].fields.get("name")}"')
        yield Finding("error", reason if named or obj is None else f'"{obj.Label}": {reason}', obj)
    for advice in shown["advice"]:
        if not ((match := _DATUM.match(advice)) and match[1] in used):
            yield Finding("advice", advice, _named_in(advice, entries))


def _in_users_unit(message: str, about: DocumentObject | None) -> str:
    return message if about is None or about.CmmType == "Angle" else spec.in_users_unit(message)


def _having(entries: Mapping[DocumentObject, Entry], key: str, value: str) -> DocumentObject | None:
    return next((obj for obj, entry in entries.items() if entry.fields.get(key) == value), None)


def _named_in(message: str, entries: Mapping[DocumentObject, Entry]) -> DocumentObject | None:
    """Return the annotation with whose name or letter the message starts."""
    if match := _DATUM.match(message):
        return _having(entries, "letter", match[1])
    return next((obj for obj, own in entries.items() if message.startswith(f'"{own.fields.get("name")}" ')), None)
