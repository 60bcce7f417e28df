"""`cmm qualify`."""

from argparse import Namespace
from collections import Counter

from cmm_kernel import api
from cmm_kernel.api.inputs import as_machine, as_plan
from cmm_kernel.formats.files import check_outputs
from cmm_kernel.formats.qualification import UNSTATED, how_to_set_up
from cmm_kernel.planning.qualifying import qualifying_plan


def qualify(options: Namespace) -> int:
    """Write the program. The status is 1 if a tool cannot get at the sphere."""
    check_outputs([options.output], [options.plan, options.machine])
    plan, machine = as_plan(options.plan), as_machine(options.machine)
    api.qualify(plan, options.output, format=options.format, machine=options.machine)
    qualifying = qualifying_plan(plan, machine.sphere)
    print(f"Wrote {options.output}.")
    for tool, count in Counter(touch.feature for touch in qualifying.touches).items():
        print(f"  {tool}: {count} touches")
    print(*how_to_set_up(qualifying, machine), sep="\n")
    if machine.sphere.diameter is None:
        print(f"Warning: no sphere was stated, so this one is assumed. To use the readings, {UNSTATED}.")
    return 1 if qualifying.unreachable else 0
