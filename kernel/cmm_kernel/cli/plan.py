"""`cmm plan`."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.formats.files import check_outputs, file_and_object
from cmm_kernel.formats.terminal import plan_text

_SETTINGS = ("all", "probe", "up", "riser", "fixtures", "clearance", "seed", "machine", "edits")


def plan(options: Namespace) -> int:
    output = f"{file_and_object(options.part)[0].stem}.plan.json" if options.output is None else options.output
    check_outputs(
        [output], [options.part, options.spec, options.machine, options.probe, options.edits, *options.fixtures]
    )
    settings = {name: getattr(options, name) for name in _SETTINGS}
    made = api.plan(api.load(options.part, options.spec), progress=progress_lines(), **settings)
    api.save(made, output)
    print(plan_text(made), end="")
    if options.output is None:
        print(f"\nWrote {output}.")
    return 1 if made.falls_short else 0
