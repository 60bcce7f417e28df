"""What a report says of each characteristic: a row of the summary, and a card that explains the value."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cmm_kernel.formats.pages.bars import bar, near_limit
from cmm_kernel.formats.pages.document import (
    Block,
    Card,
    Cell,
    Column,
    Facts,
    Gallery,
    Row,
    Table,
    Text,
    cell,
    facts,
    row,
    sentence,
    verdict_text,
)
from cmm_kernel.formats.pages.plots import plotted
from cmm_kernel.formats.pages.stamp import short
from cmm_kernel.formats.pages.symbols import control_frame
from cmm_kernel.formats.wording import (
    Units,
    ballooned,
    fixed,
    qualifier_words,
    requirement,
    stated_width,
    trimmed,
    type_words,
)
from cmm_kernel.gauging.characteristic import Characteristic, Triple

_MOST_PLOTS = 12  # of one pattern's members


def anchor(balloon: str) -> str:
    return f"balloon-{balloon.partition('.')[0]}"


def linked(balloon: str) -> Text:
    return Text(balloon, "plain" if "." in balloon else "strong", anchor(balloon))


def stated(found: Characteristic, units: Units) -> Cell:
    """Return the requirement as the drawing shows it."""
    qualifiers = Text(qualifier_words(found.qualifiers, units), "quiet") if found.qualifiers else None
    if frame := control_frame(found, units):
        return cell(frame, qualifiers)
    nominal = None if found.nominal is None else trimmed(units.number(found, found.nominal), units.places_of(found))
    return cell(type_words(found) + (f", nominal {marked(found, nominal)}" if nominal else ""), qualifiers)


def marked(found: Characteristic, figures: str) -> str:
    """Give an angle's figures their sign, since a table's heading names the unit of length."""
    return re.sub(r"\d+(\.\d+)?", r"\g<0>°", figures) if found.unit == "deg" else figures


def limit_cell(found: Characteristic, units: Units) -> Cell:
    bonus = Text(f"incl. bonus {units.text(found, found.bonus)}", "quiet") if found.bonus else None
    guard = (
        Text(f"guard band {marked(found, units.text(found, found.guard_band))}", "quiet") if found.guard_band else None
    )
    return cell(marked(found, units.limit_text(found)).replace(" to ", " to\n"), bonus, guard)


def value_cell(found: Characteristic, units: Units) -> Cell:
    value = Text(marked(found, units.value_text(found, "none")), "plain" if found.verdict == "pass" else found.verdict)
    spread = None if found.uncertainty is None else Text(marked(found, f"± {_uncertainty(found, units)}"), "quiet")
    return cell(value, spread)


def unshifted(found: Characteristic, units: Units) -> Text | None:
    shift = found.datum_shift
    return Text(f"value {units.text(found, shift.without)} without datum shift", "quiet") if shift else None


def summary(characteristics: Sequence[Characteristic], units: Units) -> Table:
    rows = [
        _row(str(number), short(found.name) + _count(found), stated(found, units), found, units)
        for number, found in enumerate(characteristics, 1)
    ]
    return Table(_columns("Characteristic", "Requirement", units), tuple(rows))


def card(number: int, found: Characteristic, units: Units) -> Card:
    members = ballooned(number, found)[1:]
    below: list[Block] = []
    if members:
        rows = [_row(balloon, member.feature, _remarks(member, units), member, units) for balloon, member in members]
        below.append(Table(_columns("Member", "Remarks", units), tuple(rows)))
        below += _gallery([entry for entry in members if entry[1].plot], units)
    figure = None if any(member.plot for member in found.members) else plotted(found, units)
    title = f"{number} · {found.name}"
    return Card(anchor(str(number)), title, found.verdict, explained(number, found, units), figure, tuple(below))


def _gallery(members: Sequence[tuple[str, Characteristic]], units: Units) -> list[Block]:
    """Return the worst members' plots. A caption that they all share is given once."""
    worst = sorted(members, key=lambda entry: -entry[1].excess)[:_MOST_PLOTS]
    drawn = {entry[0]: figure for entry in members if entry in worst and (figure := plotted(entry[1], units))}
    captions = {figure.caption for figure in drawn.values()}
    shared = len(captions) == 1
    figures = [
        replace(figure, caption=f"No. {at}" + f": {figure.caption}" * (not shared)) for at, figure in drawn.items()
    ]
    words = [*captions] * shared + [f"Only the {len(worst)} worst members are plotted."] * (len(members) > len(worst))
    return [Gallery(tuple(figures)), *(Text(one, "quiet") for one in words)] if figures else []


def explained(number: int, found: Characteristic, units: Units) -> Facts:
    """Return all that is needed to defend a value."""
    unit = units.symbol_of(found)

    def amount(figure: float | None) -> str | None:
        return None if figure is None else f"{units.text(found, figure)} {unit}"

    value = "none" if found.value is None else f"{units.value_text(found)} {unit}"
    worst = [
        balloon
        for balloon, member in ballooned(number, found)[1:]
        if (member.value, member.limit) == (found.value, found.limit)
    ]
    if worst and found.value is not None:
        value += f", of the worst member, {worst[0]}"
    limit = f"{units.limit_text(found)} {unit}"
    if found.bonus:
        limit += f": {units.text(found, stated_width(found))} and a bonus of {units.text(found, found.bonus)}"
    elif found.modifier:
        limit += ", with no bonus"
    extremes = [units.text(found, figure) for figure in (found.min, found.max) if figure is not None]
    uncertainty = None if found.uncertainty is None else f"± {_uncertainty(found, units)} {unit}, expanded for 95%"
    reasons = {member.reason for member in found.members} - {None}
    reason = "See its members, below" if len(reasons) > 1 else found.reason
    frames = [member.frame for member in (found, *found.members) if member.frame]
    return facts(
        ("Requirement", requirement(found, units)),
        ("Feature", found.feature + _count(found)),
        ("Value", Text(value, "strong" if found.verdict == "pass" else found.verdict)),
        ("Limits" if found.limits else "Limit", limit),
        ("Reason", Text(sentence(reason), "incomplete") if reason else None),
        ("Datum shift", _shift(found, units)),
        ("Uncertainty", uncertainty),
        ("Guard band", amount(found.guard_band)),
        ("Nominal", amount(found.nominal)),
        ("Mating size", amount(found.mating)),
        (
            _range_name(found),
            f"{' to '.join(dict.fromkeys(extremes))} {unit}"
            if len(set(extremes) | {units.value_text(found)}) > 1
            else None,
        ),
        ("True position", _triple(found.true_position, units)),
        ("Offset from it", _triple(found.offset, units)),
        ("Method", _each(member.method for member in (found, *found.members))),
        ("Frame", _each(frames) or ("not set up" if found.datums else "none; no datum applies")),
        ("Notes", cell(*map(sentence, found.notes))),
    )


def _each(texts: Iterable[str]) -> Cell:
    return cell(*dict.fromkeys(texts))


def _columns(first: str, second: str, units: Units) -> tuple[Column, ...]:
    return (
        Column("No.", 30),
        Column(first, 98),
        Column(second, 104),
        Column(f"Value, {units.symbol}", 54, numeric=True),
        Column(f"Limit, {units.symbol}", 74, numeric=True),
        Column("Tolerance used", 90),
        Column("Verdict", 60),
    )


def _row(balloon: str, name: str, middle: Cell, found: Characteristic, units: Units) -> Row:
    figures = value_cell(found, units), limit_cell(found, units), bar(found)
    shifted = () if "." in balloon else cell(unshifted(found, units))
    flags = {"near limit": near_limit(found), "see notes": bool(found.notes) and "." not in balloon}
    verdict = cell(verdict_text(found.verdict), *(Text(flag, "quiet") for flag, shown in flags.items() if shown))
    return row(linked(balloon), name, middle + shifted, *figures, verdict, verdict=found.verdict)


def _remarks(member: Characteristic, units: Units) -> Cell:
    remarks = [
        member.reason,
        None if member.mating is None else f"mating size {units.text(member, member.mating)}",
        None if member.offset is None else f"offset {_triple(member.offset, units)}",
    ]
    if member.min is not None and member.max is not None:
        remarks.append(
            f"{_range_name(member).lower()} {units.text(member, member.min)} to {units.text(member, member.max)}"
        )
    return cell(*(Text(remark, "quiet") for remark in remarks if remark), unshifted(member, units))


def _count(found: Characteristic) -> str:
    return f" ({len(found.members)}×)" if found.members else ""


def _range_name(found: Characteristic) -> str:
    return "Local sizes" if found.type == "size" else "Range" if found.limits else "Deviations"


def _uncertainty(found: Characteristic, units: Units) -> str:
    """Print the uncertainty with two significant digits at least, so that it never reads as zero."""
    figure, places = units.number(found, found.uncertainty or 0.0), units.places_of(found)
    while 0 < figure < 9.5 * 10.0**-places and places < 7:
        places += 1
    return fixed(figure, places)


def _triple(figures: Triple | None, units: Units) -> str | None:
    if figures is None:
        return None
    return ", ".join(f"{axis}\xa0{units.length_text(figure)}" for axis, figure in zip("XYZ", figures, strict=True))


def _shift(found: Characteristic, units: Units) -> str | None:
    if (shift := found.datum_shift) is None:
        return None
    return (
        f"Within the play of its datums, the zone moved by {_triple(shift.travel, units)} {units.symbol} and turned by "
        f"{fixed(shift.turn, 4)}°. Without that the value is {units.text(found, shift.without)} {units.symbol}. "
        "The shift is not added to the limit."
    )
