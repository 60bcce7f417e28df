"""A plan's touches as CSV."""

import csv
import io

from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, mirror_of
from cmm_kernel.formats.remarks import as_cell
from cmm_kernel.formats.setups import chosen
from cmm_kernel.part.faces import face_name
from cmm_kernel.planning.plan import Plan, Touch

HEADINGS = ("feature", "face", "tool", *"xyzijk")  # then "setup" and "on", which the first lists did not have


def point_list(plan: Plan, machine: Machine, name: str, only: int | None = None) -> str:
    """Return a row for each touch, with its nominal surface point and its normal out of the material."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow([*HEADINGS, "setup", "on"])
    for setup in plan.setups if only is None else chosen(plan, only):
        mirror = mirror_of(setup, machine)
        for step, tool, _ in setup.walk():
            if isinstance(step, Touch):
                numbers = map(decimal, (*mirror @ step.point, *mirror @ step.normal))
                names = as_cell(step.feature), face_name(step.face), as_cell(tool.name)
                writer.writerow([*names, *numbers, plan.setups.index(setup) + 1, "table" if step.on_table else "part"])
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # the mark tells Excel that it is UTF-8
