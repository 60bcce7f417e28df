"""A plan's touches as CSV."""

import csv
import io

from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, mirror_of
from cmm_kernel.part.faces import face_name
from cmm_kernel.planning.plan import Plan, Touch

HEADINGS = ("feature", "face", "tool", *"xyzijk")


def point_list(plan: Plan, machine: Machine) -> str:
    """Return a row for each touch, with its nominal surface point and its normal out of the material."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(HEADINGS)
    for setup in plan.setups:
        mirror = mirror_of(setup, machine)
        for step, tool, _ in setup.walk():
            if isinstance(step, Touch):
                numbers = map(decimal, (*mirror @ step.point, *mirror @ step.normal))
                writer.writerow([_as_text(step.feature), face_name(step.face), _as_text(tool.name), *numbers])
    return stream.getvalue()


def _as_text(words: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{words}" if words.lstrip()[:1] in ("=", "+", "-", "@") else words
