"""The arguments of `cmm plan`."""

from argparse import ArgumentParser


def add_plan_options(plan: ArgumentParser) -> None:
    plan.add_argument("--all", action="store_true", help="plan every face, toleranced or not")
    plan.add_argument("--probe", metavar="NAME", default="indexed", help="indexed (the default) or fixed")
    plan.add_argument("--up", metavar="AXIS", default="+Z", help="the part's axis that points up (default: +Z)")
    plan.add_argument("--riser", metavar="MM", type=float, default=0.0, help="the height of a block under the part")
    plan.add_argument("--clearance", metavar="MM", type=float, default=2.0, help="kept by every move (default: 2)")
    plan.add_argument("--seed", metavar="N", type=int, default=0, help="for the points' jitter (default: 0)")
    plan.add_argument(
        "--machine", metavar="FILE", help="a machine's settings, whose errors the plan is checked against"
    )
    plan.add_argument("-o", "--output", metavar="PLAN.json", required=True)
