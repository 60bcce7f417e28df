"""`cmm export`."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.cli.outputs import check_outputs


def export(options: Namespace) -> int:
    check_outputs([options.output], [options.plan, options.machine])
    api.export(options.plan, options.output, format=options.format, machine=options.machine, setup=options.setup)
    print(f"Wrote {options.output}.")
    return 0
