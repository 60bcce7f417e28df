"""The PRB lines in a sender's log of what GRBL answered. They are in machine coordinates, with no tool offset."""

import re
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.verification.readings import Readings

INCH = 25.4

_REPORT = re.compile(r"\bPRB\s*:\s*([^\]\n]*)(\]?)", re.IGNORECASE)
_NUMBER = r"\s*([+-]?(?:\d{1,9}(?:\.\d*)?|\.\d+))\s*"
_FIELDS = re.compile(rf"{_NUMBER},{_NUMBER},{_NUMBER}(?:,[-+\d. ]+)*(?::\s*([01]))?\s*")
_OFFSET = re.compile(r"\[\s*(G5[4-9](\.\d)?|G28|G30|G92|HOME|TLO|TLR)\s*:|\$#", re.IGNORECASE)
_UNIT = re.compile(r"\$13\s*=\s*([01])\b")
_ALARM = re.compile(r"\bALARM\s*:\s*(\d+|[A-Za-z][A-Za-z ]*)")
_ERROR = re.compile(r"\berror\s*:\s*\d+")
_OK = re.compile(r"\bok\b")
_CAUSES = {"4": "the probe was already tripped", "5": "the probe met nothing", "probe fail": "the probe failed"}


@dataclass(frozen=True, eq=False)
class Log:
    source: str
    points: Points  # of each contact, in mm as far as the log states its unit
    lines: tuple[int, ...]
    maybe_inches: bool  # no unit is stated, and the figures have the four decimals that GRBL gives to inches
    faults: dict[int, str]  # each alarm and refused command, by its line

    def check(self, first: float, last: float) -> None:
        """Refuse a fault between these lines."""
        for line, words in self.faults.items():
            if first < line < last:
                raise InputError(
                    f"{self.source}, line {line}: {words}, so the run is not whole. Run it again; or delete this "
                    "line, if it was harmless."
                )


def is_grbl_log(text: str) -> bool:
    return re.search(r"\[\s*PRB\s*:|\bPRB:\s*-?\d", text, re.IGNORECASE) is not None


def parse_grbl_log(text: str, source: str) -> Readings:
    """Return every contact. An alarm among them is refused, since a touch would be missing in silence."""
    log = read_log(text, source)
    log.check(log.lines[0], log.lines[-1])
    probing = {line: words for line, words in log.faults.items() if "probe" in words}
    Log(source, log.points, log.lines, False, probing).check(0, np.inf)
    if log.maybe_inches:
        raise InputError(
            f"{source}, line {log.lines[0]}: GRBL gives four decimals only to inches, but the log does not state its "
            "unit. Add a first line of $13=1 for inches, or $13=0 for millimetres."
        )
    return Readings(log.points, source, log.lines)


def read_log(text: str, source: str) -> Log:
    rows = text.split("\n")
    # A setting that is only listed later held from the start, as far as anyone can tell.
    unit = stated[1] if (stated := _UNIT.search(text)) else ""
    hits: list[tuple[int, list[float], bool]] = []
    faults, listing, last, decimals = {}, False, None, set[int]()
    for line, row in enumerate(rows, 1):
        if report := _REPORT.search(row):
            if not (fields := _FIELDS.fullmatch(report[1])) or not (report[2] or fields[4]):
                raise InputError(f"{source}, line {line}: this PRB report is cut short or garbled.")
            figures = fields.groups()[:3]
            point = [float(figure) * (INCH if unit == "1" else 1.0) for figure in figures]
            if fields[4] != "0" and not (listing and last is not None and np.allclose(point, last, 0, 2e-3)):
                hits.append((line, point, listing and last is None and "TLO" in rows[line - 2].upper()))
                decimals.update(len(figure.partition(".")[2]) for figure in figures)
            listing, last = False, point
        elif _OFFSET.search(row):
            listing = True
        elif "G38" in row.upper() or (_OK.search(row) and line > 1 and "$#" not in rows[line - 2]):
            listing = False
        if stated := _UNIT.search(row):
            unit = stated[1]
        elif alarm := _ALARM.search(row):
            cause = _CAUSES.get(alarm[1].strip().lower())
            faults[line] = f"GRBL raised {alarm[0].strip()}" + f" ({cause})" * bool(cause)
        elif error := _ERROR.search(row):
            faults[line] = f"GRBL refused a command ({error[0]})"
    # A `$#` before any probing repeats the last contact of an earlier run.
    hits = hits[1:] if hits[1:] and hits[0][2] and not _is_polled(text) else hits
    if not hits:
        cause = next((f": on line {line}, {words}" for line, words in faults.items()), "")
        raise InputError(f"{source}: this GRBL log has no PRB line with a contact{cause}.")
    lines, points, _ = zip(*hits, strict=True)
    return Log(source, np.array(points), lines, not unit and decimals == {4}, faults)


def _is_polled(text: str) -> bool:
    """Tell whether every report follows a `$#`, as where GRBL is built not to send them by itself."""
    return len(_REPORT.findall(text)) <= len(re.findall(r"\[\s*TLO\s*:", text, re.IGNORECASE))
