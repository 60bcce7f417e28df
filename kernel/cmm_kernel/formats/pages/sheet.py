"""The set-up sheet: what the operator builds, qualifies and lays on the table before a plan is run."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.pages.document import (
    Block,
    Column,
    Document,
    Heading,
    Table,
    Text,
    cell,
    facts,
    row,
    sentence,
)
from cmm_kernel.formats.pages.html import html_page
from cmm_kernel.formats.pages.scene import Scene
from cmm_kernel.formats.pages.stamp import moment, software
from cmm_kernel.formats.pages.stylus import pieces, stylus_drawing
from cmm_kernel.formats.program_text import hand_notice
from cmm_kernel.formats.setups import (
    PROVE_OUT,
    aligning,
    characteristic_names,
    chosen,
    from_corner,
    located_surface,
    measuring,
    obstacles,
    placing,
    title,
)
from cmm_kernel.formats.styli import direction_name, head_angles, mounting, tools_of
from cmm_kernel.planning.plan import Plan, Setup, Touch


def html_sheet(plan: Plan, machine: Machine, name: str, only: int | None = None) -> bytes:
    return html_page(sheet(plan, machine, only))


def pdf_sheet(plan: Plan, machine: Machine, name: str, only: int | None = None) -> bytes:
    from cmm_kernel.formats.pages.paper import pdf_pages

    return pdf_pages(sheet(plan, machine, only))


def sheet(plan: Plan, machine: Machine, only: int | None) -> Document:
    setups, scene = chosen(plan, only), Scene(plan, machine)
    tools = tools_of(setups)
    blocks: list[Block] = [
        facts(
            ("Probe", plan.probe),
            ("Set-ups", str(len(setups)) if only is None else f"only no. {only} of {len(plan.setups)}"),
            ("Styli", str(len({tool.stylus for tool, _ in tools}))),
            ("Tools to qualify", str(len(tools))),
            ("Touches", str(sum(len(setup.touches) for setup in setups))),
            ("Cycle time", _duration(sum(setup.cycle_time for setup in setups))),
            ("Clearance", f"{plan.clearance:g} mm"),
            ("Fixtures", listing(fixture.name for fixture in plan.fixtures)),
            columns=2,
        ),
        *(Text(words, "strong") for words in (*hand_notice(machine), f"{obstacles(plan)} {PROVE_OUT}")),
        Text("Times leave out the operator's work, and G-code's guarded moves take longer.", "quiet"),
    ]
    if plan.unreachable:
        rows = tuple(row(entry.feature, sentence(entry.reason), verdict="incomplete") for entry in plan.unreachable)
        blocks += [Heading("Out of reach"), Table((Column("Feature", 1), Column("Why it is not measured", 3)), rows)]
    if plan.warnings:
        blocks += [Heading("Warnings"), *(Text(sentence(warning)) for warning in plan.warnings)]
    blocks += [Heading("Styli to build"), _styli(plan, setups, machine)]
    blocks += [Heading("Tools to qualify"), _tools(plan, setups, machine)]
    for setup in setups:
        blocks += [Heading(title(plan, setup)), *_setup(plan, setup, machine, scene)]
    footer = f"Set-up sheet · {moment(datetime.now().astimezone())} · {software()}"
    return Document("Set-up sheet", plan.part.name, footer, tuple(blocks))


def _duration(seconds: float) -> str:
    """Return nothing for a plan that has no estimate."""
    minutes, rest = divmod(round(seconds), 60)
    return f"about {f'{minutes} min ' * bool(minutes)}{rest} s" if seconds else ""


def _styli(plan: Plan, setups: Sequence[Setup], machine: Machine) -> Table:
    tools, rows = tools_of(setups), []
    for stylus in dict.fromkeys(tool.stylus for tool, _ in tools):
        own = [pair for pair in tools if pair[0].stylus == stylus]
        built = cell(
            ", ".join(pieces(own[0][0])), *(Text(words, "strong") for words in mounting(own, machine, plan.indexed))
        )
        rows.append(row(Text(stylus, "strong"), built, stylus_drawing(*own[0])))
    columns = Column("Stylus", 1), Column("From the ball to the head, in mm", 3.3), Column("Shape", 2.7)
    return Table(columns, tuple(rows))


def _tools(plan: Plan, setups: Sequence[Setup], machine: Machine) -> Table:
    rows = []
    for tool, setup in tools_of(setups):
        rows.append(
            row(
                cell(Text(tool.name, "strong"), machine.sensors.get(tool.name)),
                tool.stylus + f", tip {tool.tip}" * bool(tool.tip),
                "A{:g} B{:g}".format(*head_angles(tool, machine)) if plan.indexed else "fixed",
                direction_name(-tool.axis @ setup.axes.rotation * machine.signs),
                f"{2 * tool.tip_radius:g}",
                f"{tool.length:.1f}",
                ", ".join(str(plan.setups.index(own) + 1) for own in setups if tool.name in own.tools),
            )
        )
    names = {"Tool": 2.2, "Stylus": 1.9, "Head": 1.4, "The tip points": 2.5}
    figures = {"Ball Ø": 0.8, "From the pivot": 1.1, "Set-ups": 0.9}
    columns = (*(Column(*entry) for entry in names.items()), *(Column(*entry, True) for entry in figures.items()))
    return Table(columns, tuple(rows))


def _setup(plan: Plan, setup: Setup, machine: Machine, scene: Scene) -> list[Block]:
    judged = "; ".join(characteristic_names(plan.part) if setup.judges is None else setup.judges)
    return [
        Text(placing(plan, setup, machine), "strong"),
        *scene.figures(setup),
        *[_fixtures(plan, setup, machine)] * bool(plan.fixtures),
        *_alignment(plan, setup, machine),
        facts(("Cycle time", _duration(setup.cycle_time)), ("Measured for", judged)),
        _measured(plan, setup),
    ]


def _fixtures(plan: Plan, setup: Setup, machine: Machine) -> Table:
    rows = []
    for fixture in plan.fixtures:
        ends = np.sort(from_corner(plan.part, setup, machine, fixture.shape.bounds), axis=0).round(1) + 0.0
        rows.append(row(fixture.name, *(f"{low:g} to {high:g}" for low, high in ends.T)))
    what = Column("Fixture, in mm from the part's least X, Y and Z", 4)
    return Table((what, *(Column(axis, 2, True) for axis in "XYZ")), tuple(rows))


def _alignment(plan: Plan, setup: Setup, machine: Machine) -> list[Block]:
    if setup.alignment is None:
        return [Text("Too little can be reached to align the part, so this set-up has no DMIS program.", "incomplete")]
    lie, rows, count = (plan.part, setup, machine), [], 0
    for locator, touches in aligning(setup):
        places = from_corner(*lie, np.array([touch.point for touch in touches])).round() + 0.0
        numbers = range(count + 1, (count := count + len(touches)) + 1)
        columns = ("\n".join(f"{value:.0f}" for value in values) for values in (numbers, *places.T))
        rows.append(row(located_surface(*lie, locator, touches[0]).rstrip(","), *columns))
    what = Column(f"To align by hand, touch with {next(setup.walk())[1].name}", 6)
    return [
        Table((what, *(Column(name, 1, True) for name in ("No.", "X", "Y", "Z"))), tuple(rows)),
        Text(
            "In this order. Places are in mm along the machine's axes, from the part's least X, Y and Z. A G-code "
            "program has no alignment by hand: set its work offset as its first lines say.",
            "quiet",
        ),
    ]


def _measured(plan: Plan, setup: Setup) -> Table:
    counts = Counter((touch.feature, touch.on_table) for touch in measuring(setup))
    tools: dict[tuple[str, bool], dict[str, None]] = {}
    walked = [(step, tool) for step, tool, _ in setup.walk() if isinstance(step, Touch)]
    for touch, tool in walked[len(walked) - counts.total() :]:
        tools.setdefault((touch.feature, touch.on_table), {})[tool.name] = None
    rows = tuple(
        row(
            f"the table, in place of {name}" if on_table else name,
            ", ".join(letter for letter, feature in plan.part.datums.items() if feature == name),
            ", ".join(tools[name, on_table]),
            str(count),
        )
        for (name, on_table), count in counts.items()
    )
    return Table((Column("Measured here", 4), Column("Datum", 1), Column("Tools", 4), Column("Touches", 1, True)), rows)
