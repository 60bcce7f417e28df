"""A result in the document: the kernel's JSON and its verdict."""

from __future__ import annotations

import json

from freecad_cmm.objects.inspection import add_member
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, belonging_to


def add_result(plan: DocumentObject, text: str, source: str, change: str | None) -> DocumentObject:
    """Store a new result and hide the earlier ones. `change` is what has changed since the plan was made."""
    result = json.loads(text)
    verdict, warnings = result["verdict"], list(result["warnings"])
    if change:
        # The readings say nothing of a tolerance that was added or tightened since.
        verdict = "incomplete" if verdict == "pass" else verdict
        warnings.insert(
            0,
            f'"{plan.Label}" is out of date: {change}. The readings were judged against the part as it was planned, '
            "so they cannot pass the part as it is now.",
        )
    earlier = belonging_to(plan.Part, "Result")
    obj = add_member(plan.Part, "Result", f"Result {len(earlier) + 1} ({verdict})")
    add(obj, "LinkGlobal", "Plan", plan, "The plan that the machine followed", READ_ONLY)
    add(obj, "String", "Verdict", verdict, "pass, fail or incomplete", READ_ONLY)
    add(obj, "String", "Readings", source, "Where the readings came from", READ_ONLY)
    add(obj, "StringList", "Warnings", warnings, "What is doubtful about the result", READ_ONLY)
    # The kernel names the file by its whole path, which for a simulated run is gone already.
    text = json.dumps({**result, "readings": source}, ensure_ascii=False)
    add(obj, "String", "Json", text, "The result as the cmm command writes it", HIDDEN)
    for other in earlier:
        other.Visibility = False
    return obj
