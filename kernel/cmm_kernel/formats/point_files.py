"""The points in any file that holds them, told apart by content. It needs no plan, and so no OpenCASCADE."""

from cmm_kernel.formats.dmis.output import is_dmis, parse_dmis_output
from cmm_kernel.formats.gcode.grbl_log import is_grbl_log, parse_grbl_log
from cmm_kernel.formats.point_table import parse_table
from cmm_kernel.formats.qif.points import is_qif, parse_qif_points
from cmm_kernel.verification.readings import Readings


def parse_points(text: str, source: str, *, flat: bool = False) -> Readings:
    """With `flat`, a table may have two columns."""
    for is_such, parse in ((is_qif, parse_qif_points), (is_dmis, parse_dmis_output), (is_grbl_log, parse_grbl_log)):
        if is_such(text):
            return parse(text, source)
    return parse_table(text, source, flat=flat)
