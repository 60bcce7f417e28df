"""The arguments of `cmm calibrate`."""

import re
from argparse import ArgumentParser, ArgumentTypeError

from cmm_kernel.cli.table_options import add_sheet_options

_UNITS = {"": 1.0, "mm": 1.0, "um": 1e-3, "µm": 1e-3, "μm": 1e-3, "in": 25.4, "uin": 25.4e-6}
_MOST = 100.0  # mm


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=("straightness", "flatness"))
    parser.add_argument("table", metavar="TABLE", help="the readings, as .xlsx or CSV")
    parser.add_argument("-o", "--output", metavar="CERTIFICATE.pdf", required=True, help="it must not exist yet")
    parser.add_argument("--archive", metavar="DIR", help="default: calibrations, beside the certificate")

    figures = parser.add_argument_group("figures", "in mm, or with a unit: 0.5um")
    for name, purpose in (
        ("--limit", "the tolerance, for a verdict"),
        ("--uncertainty", "of one reading, with k = 2 (default: 1um, which the certificate marks as assumed)"),
        ("--resolution", "of the instrument (default: the readings' last digit)"),
        ("--reference", "the most that the guideway or the reference may be bowed"),
    ):
        figures.add_argument(name, metavar="MM", type=_length, help=purpose)
    figures.add_argument("--seed", metavar="N", type=_seed, default=0, help="of the Monte Carlo (default: 0)")

    words = parser.add_argument_group("for the certificate")
    for name in ("--item", "--serial", "--operator"):
        words.add_argument(name, metavar="TEXT", default="")
    words.add_argument("--instrument", metavar="TEXT", default="", help="what measured it, and its traceability")
    words.add_argument("--conditions", metavar="TEXT", default="", help="such as the date, temperature and supports")

    table = parser.add_argument_group("where the table does not say")
    add_sheet_options(table)
    table.add_argument("--reading", metavar="HEADING", action="append", default=[], help="a column of readings")
    table.add_argument("--reading-unit", metavar="UNIT", help="mm, um, nm, in, mil or uin (default: mm)")
    table.add_argument("--position-unit", metavar="UNIT", help="mm, cm, m or in (default: mm)")


def _length(words: str) -> float:
    match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(\D*)", words.strip().lower())
    if not match or match[2] not in _UNITS or (found := float(match[1]) * _UNITS[match[2]]) > _MOST:
        raise ArgumentTypeError(f'"{words}" is not a length from 0 to {_MOST:g} mm, such as 0.005 or 5um')
    return found


def _seed(words: str) -> int:
    if not words.isdecimal():
        raise ArgumentTypeError(f'"{words}" is not a whole number from 0 up')
    return int(words)
