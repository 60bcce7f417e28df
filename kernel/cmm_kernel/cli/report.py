"""`cmm report`."""

from argparse import Namespace

from cmm_kernel.api.saving import report_writer
from cmm_kernel.formats.files import check_outputs, write_all
from cmm_kernel.formats.record import read_record
from cmm_kernel.formats.terminal import lot_text
from cmm_kernel.verification.lot import Lot


def report(options: Namespace) -> int:
    writers = {output: report_writer(output) for output in options.output}
    check_outputs(options.output, options.records)
    lot = Lot(tuple(map(read_record, options.records)))
    reports = {output: write(lot, options.units) for output, write in writers.items()}
    write_all(reports)
    print(lot_text(lot, options.units), end="")
    return 0 if lot.verdict == "pass" else 1
