"""One function for each command. Each returns the exit status."""

from argparse import Namespace
from pathlib import Path

from cmm_kernel import api
from cmm_kernel.cli.example import run_demo
from cmm_kernel.cli.outputs import check_outputs
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.errors import InputError
from cmm_kernel.formats.files import as_path
from cmm_kernel.formats.json_text import json_text
from cmm_kernel.formats.listing import part_listing
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.formats.solids import read_shape
from cmm_kernel.formats.spec import read_spec
from cmm_kernel.formats.terminal import part_text, plan_text, result_text
from cmm_kernel.part.model import Part


def demo(options: Namespace) -> int:
    return run_demo(as_path(options.folder), progress_lines())


def show(options: Namespace) -> int:
    refused: list[str] = []
    part = Part(read_shape(options.part, has_spec=options.spec is not None), name=Path(options.part).stem)
    listing = part_listing(part if options.spec is None else read_spec(part, options.spec, refused), refused)
    print(json_text(listing) if options.json else part_text(listing), end="")
    if refused:
        raise InputError(refused[0])
    return 0


def plan(options: Namespace) -> int:
    check_outputs([options.output], [options.part, options.spec])
    settings = {name: getattr(options, name) for name in ("all", "probe", "up", "riser", "clearance", "seed")}
    made = api.plan(api.load(options.part, options.spec), progress=progress_lines(), **settings)
    api.save(made, options.output)
    print(plan_text(made), end="")
    return 1 if made.unreachable else 0


def export(options: Namespace) -> int:
    check_outputs([options.output], [options.plan, options.machine])
    api.export(options.plan, options.output, format=options.format, machine=options.machine)
    print(f"Wrote {options.output}.")
    return 0


def simulate(options: Namespace) -> int:
    check_outputs([options.output], [options.plan, options.made])
    settings = {name: getattr(options, name) for name in ("made", "noise", "seed", "place")}
    points = api.simulate(options.plan, options.output, progress=progress_lines(), **settings)
    print(f"Wrote {len(points)} readings to {options.output}.")
    return 0


def verify(options: Namespace) -> int:
    for output in options.output:
        api.report_writer(output)
    runs = [
        (points, [_numbered(output, count) if len(options.points) > 1 else output for output in options.output])
        for count, points in enumerate(options.points, 1)
    ]
    check_outputs([output for _, outputs in runs for output in outputs], [options.plan, *options.points])
    source = read_plan(options.plan)
    results = [api.verify(source, points) for points in options.points]
    for result, (_, outputs) in zip(results, runs, strict=True):
        for output in outputs:
            api.save(result, output)
    print("\n".join(map(result_text, results)), end="")
    return 0 if all(result.verdict == "pass" for result in results) else 1


def _numbered(output: str, count: int) -> str:
    return str(Path(output).with_stem(f"{Path(output).stem}-{count}"))
