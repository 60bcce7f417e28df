"""What a report says of each characteristic: a row of the summary, and a card that explains the value."""

from collections.abc import Iterable, Sequence

from cmm_kernel.formats.pages.bars import bar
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
from cmm_kernel.formats.pages.symbols import control_frame
from cmm_kernel.formats.wording import Units, ballooned, fixed, requirement, stated_width, type_words
from cmm_kernel.gauging.characteristic import Characteristic, Triple

_MOST_PLOTS = 12  # of one pattern's members


def anchor(balloon: str) -> str:
    return f"balloon-{balloon.partition('.')[0]}"


def linked(balloon: str) -> Text:
    return Text(balloon, "plain" if "." in balloon else "strong", anchor(balloon))


def stated(found: Characteristic, units: Units) -> Cell:
    """Return the requirement as the drawing shows it."""
    if frame := control_frame(found, units):
        return cell(frame, Text(", ".join(found.qualifiers), "quiet") if found.qualifiers else None)
    return cell(type_words(found) + (f", {units.symbol_of(found)}" if found.unit == "deg" else ""))


def limit_cell(found: Characteristic, units: Units) -> Cell:
    bonus = Text(f"bonus {units.text(found, found.bonus)}", "quiet") if found.bonus else None
    guard = Text(f"guard {units.text(found, found.guard_band)}", "quiet") if found.guard_band else None
    return cell(units.limit_text(found).replace(" to ", " to\n"), bonus, guard)


def value_cell(found: Characteristic, units: Units) -> Cell:
    value = Text(units.value_text(found, "none"), "plain" if found.verdict == "pass" else found.verdict)
    return cell(value, None if found.uncertainty is None else Text(f"± {_uncertainty(found, units)}", "quiet"))


def unshifted(found: Characteristic, units: Units) -> Text | None:
    shift = found.datum_shift
    return Text(f"{units.text(found, shift.without)} without datum shift", "quiet") if shift else None


def summary(characteristics: Sequence[Characteristic], units: Units) -> Table:
    rows = [
        _row(str(number), found.name + _count(found), stated(found, units), found, units)
        for number, found in enumerate(characteristics, 1)
    ]
    return Table(_columns("Characteristic", "Requirement", units), tuple(rows))


def card(number: int, found: Characteristic, units: Units) -> Card:
    members = ballooned(number, found)[1:]
    below: list[Block] = []
    if members:
        rows = [_row(balloon, member.feature, _remarks(member, units), member, units) for balloon, member in members]
        below.append(Table(_columns("Member", "Remarks", units), tuple(rows)))
        drawn = [entry for entry in members if entry[1].plot]
        worst = sorted(drawn, key=lambda entry: -entry[1].excess)[:_MOST_PLOTS]
        figures = [plotted(member, units, f"{balloon}: ") for balloon, member in drawn if (balloon, member) in worst]
        if len(drawn) > len(worst):
            below.append(Text(f"The {len(worst)} members that are worst for their limits are plotted.", "quiet"))
        below += [Gallery(tuple(filter(None, figures)))] if any(figures) else []
    figure = None if any(member.plot for member in found.members) else plotted(found, units)
    title = f"{number} · {found.name}"
    return Card(anchor(str(number)), title, found.verdict, explained(number, found, units), figure, tuple(below))


def explained(number: int, found: Characteristic, units: Units) -> Facts:
    """Return all that is needed to defend a value."""
    unit = units.symbol_of(found)

    def amount(figure: float | None) -> str | None:
        return None if figure is None else f"{units.text(found, figure)} {unit}"

    value = "none" if found.value is None else f"{units.value_text(found)} {unit}"
    worst = [balloon for balloon, member in ballooned(number, found)[1:] if member.value == found.value]
    if worst and found.value is not None:
        value += f", of the worst member, {worst[0]}"
    limit = f"{units.limit_text(found)} {unit}"
    if found.bonus:
        limit += f": {units.text(found, stated_width(found))} and a bonus of {units.text(found, found.bonus)}"
    elif found.modifier:
        limit += ", with no bonus"
    extremes = [units.text(found, figure) for figure in (found.min, found.max) if figure is not None]
    uncertainty = None if found.uncertainty is None else f"± {_uncertainty(found, units)} {unit}, expanded for 95%"
    frames = [member.frame for member in (found, *found.members) if member.frame]
    return facts(
        ("Requirement", requirement(found, units)),
        ("Feature", found.feature + _count(found)),
        ("Value", Text(value, "strong" if found.verdict == "pass" else found.verdict)),
        ("Limits" if found.limits else "Limit", limit),
        ("Reason", Text(sentence(found.reason), "incomplete") if found.reason else None),
        ("Datum shift", _shift(found, units)),
        ("Uncertainty", uncertainty),
        ("Guard band", amount(found.guard_band)),
        ("Nominal", amount(found.nominal)),
        ("Mating size", amount(found.mating)),
        (_range_name(found), f"{' to '.join(extremes)} {unit}" if extremes else None),
        ("True position", _triple(found.true_position, units)),
        ("Offset from it", _triple(found.offset, units)),
        ("Method", _each(member.method for member in (found, *found.members))),
        ("Frame", _each(frames) or ("datums " + "|".join(found.datums) if found.datums else "none; no datum applies")),
        ("Notes", cell(*map(sentence, found.notes))),
    )


def _each(texts: Iterable[str]) -> Cell:
    return cell(*dict.fromkeys(texts))


def _columns(first: str, second: str, units: Units) -> tuple[Column, ...]:
    return (
        Column("No.", 30),
        Column(first, 106),
        Column(second, 108),
        Column(f"Value, {units.symbol}", 54, numeric=True),
        Column(f"Limit, {units.symbol}", 60, numeric=True),
        Column("Tolerance used", 92),
        Column("Verdict", 60),
    )


def _row(balloon: str, name: str, middle: Cell, found: Characteristic, units: Units) -> Row:
    figures = value_cell(found, units), limit_cell(found, units), bar(found)
    shifted = () if "." in balloon else cell(unshifted(found, units))
    return row(linked(balloon), name, middle + shifted, *figures, verdict_text(found.verdict), verdict=found.verdict)


def _remarks(member: Characteristic, units: Units) -> Cell:
    remarks = [
        member.reason,
        None if member.mating is None else f"mating size {units.text(member, member.mating)}",
        None if member.offset is None else f"offset {_triple(member.offset, units)}",
    ]
    if member.min is not None and member.max is not None:
        remarks.append(f"{units.text(member, member.min)} to {units.text(member, member.max)}")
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
