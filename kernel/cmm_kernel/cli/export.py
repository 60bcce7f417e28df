"""`cmm export`."""

from argparse import Namespace

from cmm_kernel import api


def export(options: Namespace) -> int:
    api.export(options.plan, options.output, format=options.format, machine=options.machine, setup=options.setup)
    print(f"Wrote {options.output}.")
    return 0
