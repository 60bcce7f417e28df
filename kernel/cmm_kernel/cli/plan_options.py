"""The arguments of `cmm plan` and `cmm grow`."""

from argparse import ArgumentParser


def add_plan_options(plan: ArgumentParser) -> None:
    option = plan.add_argument
    option("--all", action="store_true", help="plan every face, toleranced or not")
    option(
        "--probe", metavar="NAME|FILE", default="indexed", help="indexed (the default), fixed, star, cranked or TOML"
    )
    option("--up", metavar="AXIS", default="+Z", help="the part's axis that points up (default: +Z), or auto")
    option("--riser", metavar="MM", type=float, help="the height of a block under the part; auto may choose one")
    option(
        "--fixture",
        metavar="SOLID",
        dest="fixtures",
        action="append",
        default=[],
        help="a clamp or a support to keep clear of, in the part's coordinates; give it once for each",
    )
    option("--clearance", metavar="MM", type=float, default=2.0, help="kept by every move (default: 2)")
    option("--seed", metavar="N", type=int, default=0, help="for the points' jitter (default: 0)")
    option("--machine", metavar="FILE", help="a machine's settings: its speeds, its travel and its errors")
    option("--edits", metavar="FILE", default=(), help="your own points and via points: a file of edits, or a plan")
    option("-o", "--output", metavar="PLAN.json", help="default: the part's name with .plan.json, in this folder")


def add_grow_options(grow: ArgumentParser) -> None:
    grow.add_argument("--radius", metavar="MM", type=float, help="default: that of the plan's smallest ball")
    grow.add_argument("-o", "--output", metavar="GROWN.stl", required=True)
