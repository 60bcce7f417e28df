"""`cmm verify`."""

import sys
from argparse import Namespace
from typing import Any

from cmm_kernel import api
from cmm_kernel.api.saving import report_writer
from cmm_kernel.cli.reporting import progress_lines
from cmm_kernel.cli.table_options import table_options
from cmm_kernel.errors import InputError
from cmm_kernel.formats.files import check_outputs, write_all
from cmm_kernel.formats.map_mesh import ONE_RUN
from cmm_kernel.formats.remarks import one_line
from cmm_kernel.formats.terminal import lot_text
from cmm_kernel.progress import portion
from cmm_kernel.verification.lot import Lot

_VERIFYING = (
    "aligned", "tip_radius", "align", "machine", "qualification", "expansion", "guard_bands", "discard", "seed",
    "part_number", "revision", "operator", "spec", "compensated", "filter", "edge", "far",
)  # fmt: skip
_JUDGING = 0.9  # its share of the work, where reports are made


def verify(options: Namespace) -> int:
    writers = {output: report_writer(output) for output in options.output}
    inputs = [options.plan, options.spec, options.machine, options.qualification, *options.points]
    check_outputs(options.output, inputs)
    runs = len(options.points)
    if options.discard and runs > 1:
        raise InputError("--discard names the readings of one run, so verify that run on its own.")
    if runs > 1 and (maps := [output for output in writers if output.lower().endswith(".ply")]):
        raise InputError(f"{maps[0]}: {ONE_RUN}")
    serials, temperatures = (_for_each_run(options, name, runs) for name in ("serial", "temperature"))
    if runs > 1 and len(options.serial) == 1:
        raise InputError(f"give --serial once for each of the {runs} runs, or not at all.")
    progress = progress_lines()
    settings = {name: getattr(options, name) for name in _VERIFYING} | table_options(options)
    settings["progress"] = portion(progress, 0, _JUDGING if writers else 1)
    if runs == 1 and options.scheduler is None:
        lot = Lot(
            (api.verify(options.plan, *options.points, serial=serials[0], temperature=temperatures[0], **settings),)
        )
    else:
        settings |= {"serials": serials, "temperatures": temperatures, "jobs": options.jobs}
        lot = api.verify_lot(options.plan, options.points, scheduler=options.scheduler, **settings)
    # All are made before any is written, so that a refusal leaves no set of reports half new.
    reports = {}
    for count, (output, write) in enumerate(writers.items()):
        if runs > 1 or lot.runs[0].scan:
            progress(_JUDGING + (1 - _JUDGING) * count / len(writers), "Writing the reports")
        reports[output] = write(lot, options.units)
    write_all(reports)
    print(lot_text(lot, options.units), end="", flush=True)
    for error in filter(None, (run.error for run in lot.runs)):
        print("cmm: not judged:", one_line(error), file=sys.stderr)
    return 0 if lot.verdict == "pass" else 1


def _for_each_run(options: Namespace, name: str, runs: int) -> list[Any]:
    given: list[Any] = getattr(options, name) or [None]
    if len(given) not in (1, runs):
        raise InputError(f"--{name} is given {len(given)} times, for {runs} run{'s' * (runs > 1)}.")
    return given * (runs // len(given))
