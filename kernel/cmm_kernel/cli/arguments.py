"""The command line's grammar."""

import argparse
import re
from importlib.metadata import version
from typing import Any, NoReturn

from cmm_kernel.cli.calibrate_options import add_options
from cmm_kernel.cli.near_options import add_near_options
from cmm_kernel.cli.plan_options import add_grow_options, add_plan_options
from cmm_kernel.cli.table_options import add_table_options

_UNITS = {"in": "inch", "inches": "inch"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # A shortened option would stop working once a later release adds a like one.
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-[XYZxyz]$|-[\d.]")  # as in `--up -Z` and `--place -5,0,0`

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cmm: {message}. See `{self.prog} --help`.\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="cmm",
        description="From a toleranced solid to a CMM program and a verdict. Lengths are in millimetres.",
        epilog="Exit status: 0 done, and the part conforms; 1 it does not, or something could not be reached or "
        "judged; 2 bad input; 3 a fault of ours.",
    )
    top.add_argument("--version", action="version", version=f"cmm {version('freecad-cmm')}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, source: str | None) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        if source == "part":
            made.add_argument("part", metavar="PART", help="a STEP, BREP or FCStd file")
            made.add_argument("--spec", help="a TOML file of features, datums and tolerances")
        elif source == "plan":
            made.add_argument("plan", metavar="PLAN.json")
        return made

    demo = command("demo", "run the whole job on an example part", None)
    demo.add_argument("folder", metavar="DIR", nargs="?", default="cmm-demo", help="for its files (default: cmm-demo)")

    show = command("show", "list a part's features, datums and tolerances, and what is wrong with them", "part")
    show.add_argument("--json", action="store_true")
    show.add_argument("--solid", metavar="BREP", help="also write the solid, with its faces numbered as they are shown")

    add_plan_options(command("plan", "plan a collision-free inspection", "part"))
    add_grow_options(command("grow", "write the model as the planner sees it, grown by the ball", "plan"))

    export = command("export", "write a plan as a machine's program, a point list or a set-up sheet", "plan")
    export.add_argument(
        "--format",
        metavar="NAME",
        help="dmis (.dmi), linuxcnc (.ngc), grbl (.gcode, .nc), qif, csv, or html or pdf for the set-up sheet; by "
        "default, as -o ends",
    )
    export.add_argument("--setup", metavar="N", type=int, help="write only this set-up, counted from 1")
    export.add_argument("--machine", metavar="FILE", help="a TOML file of the machine's own settings")
    export.add_argument("-o", "--output", metavar="PROGRAM", required=True)

    simulate = command("simulate", "write the readings that a machine would return", "plan")
    simulate.add_argument("--made", metavar="SOLID", help="the part as made, in the nominal part's coordinates")
    simulate.add_argument(
        "--noise", metavar="MM", type=float, default=0.0, help="the probing error's standard deviation"
    )
    simulate.add_argument("--seed", metavar="N", type=int, default=0)
    simulate.add_argument("--place", type=_place, help='on the machine: "random", X,Y,Z, or X,Y,Z,RX,RY,RZ in degrees')
    simulate.add_argument("--machine", metavar="FILE", help="a machine's settings, whose errors and hand are simulated")
    simulate.add_argument("-o", "--output", metavar="POINTS.csv", required=True)

    _verify_options(command("verify", "judge a machine's readings, or another program's points", None))

    option = command("report", "write the reports of runs that were judged before", None).add_argument
    option(
        "records", metavar="RUN.record", nargs="+", help="as `cmm verify -o RUN.record` wrote it; several make a lot"
    )
    option("-o", "--output", metavar="REPORT", action="append", default=[], help="of any kind that `cmm verify` writes")
    option("--units", choices=("mm", "inch"), type=lambda word: _UNITS.get(word, word), default="mm")

    qualify = command("qualify", "write a program that qualifies a plan's tools on a reference sphere", "plan")
    qualify.add_argument(
        "--format", metavar="NAME", help="dmis (.dmi), linuxcnc (.ngc) or grbl (.gcode, .nc); by default, as -o ends"
    )
    qualify.add_argument("--machine", metavar="FILE", help="a TOML file of the machine's own settings")
    qualify.add_argument("-o", "--output", metavar="PROGRAM", required=True)

    fit = command("fit", "fit a shape to points", None)
    fit.add_argument("shape", metavar="SHAPE", help="line, plane, circle, sphere, cylinder or cone")
    fit.add_argument("points", metavar="POINTS", help="a table or a scan; or a table of x and y for a line or a circle")
    fit.add_argument(
        "--method",
        metavar="NAME",
        default="least_squares",
        help="least_squares (the default), minimum_zone, inscribed or circumscribed",
    )
    fit.add_argument("--json", action="store_true")
    add_table_options(fit)

    add_options(command("calibrate", "certify a straight-edge or a surface plate from a table of readings", None))
    add_near_options(command("near", "find where faces or curves lie within a distance of others, or beyond it", None))

    skeleton = command("skeleton", "find the medial axis of a solid, a plane face or points", None)
    add_table_options(skeleton)
    option = skeleton.add_argument
    option("part", metavar="PART", help="a solid's file, one plane face of it (block.step:Face3), or a scan")
    option("--no-sheets", dest="sheets", action="store_false", help="find only junctions, free ends and seams")
    option("--json", action="store_true")
    option("-o", "--output", metavar="SKELETON", help="write it all as .json, or its nodes and seams as .step or .brep")

    option = command("midsurface", "mesh the middle of a thin-walled solid with shell elements", None).add_argument
    option("part", metavar="PART", help="a STEP, BREP or FCStd file")
    option("--size", metavar="MM", type=float, help="the side of an element (default: by the part's sheets)")
    option("--graded", action="store_true", help="make elements smaller where a sheet is narrow")
    option("--json", action="store_true")
    option("-o", "--output", metavar="MESH", action="append", required=True, help=".inp, .vtu or .msh; may be repeated")

    thickness = command("thickness", "map the wall thickness of a model, or of a scan", None)
    option = thickness.add_argument
    option("part", metavar="PART", help="a STEP, BREP or FCStd file; or a scan alone")
    option("scan", metavar="SCAN", nargs="?", help="of the part as it was made, in any frame")
    option("--aligned", action="store_true", help="the points are roughly in the part's coordinates")
    option("--units", choices=("mm", "inch"), type=lambda word: _UNITS.get(word, word), default="mm")
    option("--json", action="store_true")
    option("-o", "--output", metavar="MAP", action="append", default=[], help=".html, .pdf, .json or .ply")
    add_table_options(thickness)
    _scan_options(thickness)
    return top


def _verify_options(verify: argparse.ArgumentParser) -> None:
    verify.add_argument("plan", metavar="PLAN.json|PART", help="the plan that was run, or a STEP, BREP or FCStd file")
    verify.add_argument(
        "points",
        metavar="POINTS",
        nargs="+",
        help="one run: a table, a workbook, DMIS output, QIF results, a probe log, or a scan (such as PLY or E57)",
    )
    verify.add_argument(
        "-o",
        "--output",
        metavar="REPORT",
        action="append",
        default=[],
        help=".json, .html, .pdf, .csv, .xlsx, .qif, .dfq, .txt, .ply for the colour map, or .record for `cmm report`",
    )

    option = verify.add_argument_group("with a part").add_argument
    option("--spec", help="a TOML file of features, datums and tolerances")
    option("--aligned", action="store_true", help="the points are roughly in the part's coordinates")
    option("--tip-radius", metavar="MM", type=float, default=0.0, help="the points are the centres of such a ball")

    option = verify.add_argument_group("with a plan").add_argument
    option("--compensated", action="store_true", help="the table holds surface points, not the centres of the ball")

    add_table_options(verify)
    _scan_options(verify)

    option = verify.add_argument_group("measuring").add_argument
    option(
        "--align", metavar="HOW", default="datums", help="datums (the default), 3-2-1, best-fit, or for a scan skeleton"
    )
    option("--machine", metavar="FILE", help="a machine's settings; its stated errors give each value an uncertainty")
    option("--qualification", metavar="FILE", help="the readings of the program that `cmm qualify` writes")
    option("--temperature", metavar="C", type=float, action="append", help="the part's; once, or once for each run")
    option(
        "--expansion", metavar="N|NAME", type=_number_or_name, help="the part's, in µm/m/K, or a metal such as steel"
    )
    option("--discard", metavar="N,N", type=_numbers, action="extend", default=[], help="readings to leave out, from 1")
    option("--guard-bands", action="store_true", help="decide by ISO 14253-1: near a limit, a value is incomplete")
    option("--seed", metavar="N", type=int, default=0, help="for the uncertainty's Monte Carlo (default: 0)")

    option = verify.add_argument_group("lots").add_argument
    option("--jobs", metavar="N", type=int, help="runs to judge at once (default: as many as cores and memory allow)")
    option("--scheduler", metavar="ADDRESS", help="judge the runs on this Dask cluster, such as tcp://host:8786")

    option = verify.add_argument_group("reports").add_argument
    option("--units", choices=("mm", "inch"), type=lambda word: _UNITS.get(word, word), default="mm")
    for name in ("--part-number", "--revision", "--operator"):
        option(name, metavar="TEXT", default="")
    option("--serial", metavar="TEXT", action="append", default=[], help="once for each run")


def _scan_options(command: argparse.ArgumentParser) -> None:
    option = command.add_argument_group("with a scan").add_argument
    option(
        "--filter",
        metavar="MM|off",
        type=_number_or_name,
        default="auto",
        help="the widest window that noise is averaged over; 0 only leaves out outliers (default: by the density)",
    )
    option("--edge", metavar="MM", type=float, help="the margin that is left out along each edge (default: 0.5)")
    option("--far", metavar="MM", type=float, help="surface so far off the model bars a pass (default: 1 or more)")


def _numbers(words: str) -> list[int]:
    try:
        return [int(word) for word in words.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{words!r} is not a list of readings' numbers, such as 17,42") from None


def _number_or_name(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word


def _place(words: str) -> str | list[float]:
    try:
        return [float(word) for word in words.split(",")]
    except ValueError:
        return words
