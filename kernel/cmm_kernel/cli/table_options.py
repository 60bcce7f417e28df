"""The options that settle what a file of points leaves open. Every command that reads one has them."""

from argparse import ArgumentParser, Namespace
from typing import Any

_NAMES = ("scan_unit", "sheet", "columns", "decimal")


def add_table_options(command: ArgumentParser) -> None:
    group = command.add_argument_group("where the file of points does not say")
    group.add_argument("--scan-unit", metavar="UNIT", help="mm, cm, m, um or in (default: mm, and m for E57)")
    group.add_argument("--columns", metavar="X,Y,Z", help="by heading or by number from 1; a fourth names the features")
    add_sheet_options(group)


def add_sheet_options(group: Any) -> None:
    group.add_argument("--sheet", metavar="NAME", help="of a workbook")
    group.add_argument("--decimal", metavar="point|comma", help="the decimal mark, where 1,250 could mean either")


def table_options(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _NAMES}
