"""A run's readings from any file that holds them, told apart by content."""

from cmm_kernel.formats.dmis.output import is_dmis, parse_dmis_output
from cmm_kernel.formats.files import PathLike, read_text
from cmm_kernel.formats.point_table import parse_table
from cmm_kernel.formats.probe_log import without_travel
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.readings import Readings


def read_readings(path: PathLike, plan: Plan) -> Readings:
    text = read_text(path)
    return parse_dmis_output(text, str(path)) if is_dmis(text) else without_travel(parse_table(text, str(path)), plan)
