"""A run's readings from any file that holds them, told apart by content."""

from cmm_kernel.errors import InputError
from cmm_kernel.formats.dmis.output import is_dmis, parse_dmis_output
from cmm_kernel.formats.files import PathLike, read_text
from cmm_kernel.formats.point_list import HEADINGS
from cmm_kernel.formats.point_table import parse_table
from cmm_kernel.formats.probe_log import without_travel
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.readings import Readings


def read_any(path: PathLike) -> Readings:
    return _parsed(read_text(path), str(path))


def read_readings(path: PathLike, plan: Plan) -> Readings:
    text = read_text(path)
    if text.startswith(",".join(HEADINGS)):
        raise InputError(f"{path}: this is a plan's list of nominal points, not a machine's readings.")
    return without_travel(_parsed(text, str(path)), plan)


def _parsed(text: str, source: str) -> Readings:
    return (parse_dmis_output if is_dmis(text) else parse_table)(text, source)
