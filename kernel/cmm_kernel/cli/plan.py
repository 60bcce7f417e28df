"""`cmm plan`."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.cli.outputs import check_outputs
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.formats.terminal import plan_text


def plan(options: Namespace) -> int:
    check_outputs([options.output], [options.part, options.spec, options.machine])
    settings = {
        name: getattr(options, name) for name in ("all", "probe", "up", "riser", "clearance", "seed", "machine")
    }
    made = api.plan(api.load(options.part, options.spec), progress=progress_lines(), **settings)
    api.save(made, options.output)
    print(plan_text(made), end="")
    return 1 if made.unreachable else 0
