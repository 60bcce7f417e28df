"""`cmm calibrate`: from a table of readings to an archived certificate."""

from argparse import Namespace

from cmm_kernel.calibration.evaluation import Item, evaluate
from cmm_kernel.calibration.uncertainty import Instrument
from cmm_kernel.errors import InputError
from cmm_kernel.formats.calibration.archive import DEFAULT_FOLDER, check_free, issue
from cmm_kernel.formats.calibration.record import calibration_text
from cmm_kernel.formats.calibration.table import Hints, read_survey
from cmm_kernel.formats.files import as_path, check_outputs, read_bytes
from cmm_kernel.formats.limits import SMALL_TABLE_BYTES


def calibrate(options: Namespace) -> int:
    """Return 1 if the item is not shown to be within a given limit, and otherwise 0."""
    output = as_path(options.output)
    if output.suffix.lower() != ".pdf":
        raise InputError(f"{output}: a certificate's name must end in .pdf.")
    check_outputs([options.output], [options.table])
    check_free(output)
    archive = output.parent / DEFAULT_FOLDER if options.archive is None else as_path(options.archive)

    data = read_bytes(options.table, SMALL_TABLE_BYTES)
    hints = Hints(options.sheet, options.reading, options.reading_unit, options.position_unit, options.decimal)
    found = evaluate(
        read_survey(options.table, data, options.kind, hints),
        Instrument(options.uncertainty, options.resolution, options.reference),
        limit=options.limit,
        item=Item(options.item, options.serial, options.operator, options.instrument, options.conditions),
        seed=options.seed,
    )
    folder = issue(found, data, output, archive)
    print(f"{calibration_text(found)}Wrote {output}, and archived it with its readings and result in {folder}.")
    return 0 if found.verdict in (None, "pass") else 1
