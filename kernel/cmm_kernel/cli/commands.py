"""One function for each command. Each returns the exit status."""

from argparse import Namespace

from cmm_kernel import api
from cmm_kernel.cli.example import run_demo
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.errors import InputError
from cmm_kernel.formats.brep import brep_text
from cmm_kernel.formats.files import as_path, check_outputs, write_bytes
from cmm_kernel.formats.json_text import json_text
from cmm_kernel.formats.listing import part_listing
from cmm_kernel.formats.solids import read_part
from cmm_kernel.formats.spec import read_spec
from cmm_kernel.formats.terminal import part_text


def demo(options: Namespace) -> int:
    return run_demo(as_path(options.folder), progress_lines())


def show(options: Namespace) -> int:
    refused: list[str] = []
    part = read_part(options.part, annotated=options.spec is None)
    if options.solid is not None:
        check_outputs([options.solid], [options.part, options.spec])
        write_bytes(options.solid, brep_text(part.shape.source).encode())
    listing = part_listing(part if options.spec is None else read_spec(part, options.spec, refused), refused)
    print(json_text(listing) if options.json else part_text(listing), end="")
    if refused:
        raise InputError(refused[0])
    return 0


def simulate(options: Namespace) -> int:
    settings = {name: getattr(options, name) for name in ("made", "noise", "seed", "place", "machine")}
    points = api.simulate(options.plan, options.output, progress=progress_lines(), **settings)
    print(f"Wrote {len(points)} readings to {options.output}.")
    return 0
