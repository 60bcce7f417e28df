"""What tabular reports say beside a number, and the users' text that they hold."""

from cmm_kernel.formats.wording import Units, fixed
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.verification.lot import FEW_RUNS, Lot, Trend
from cmm_kernel.verification.result import Source


def one_line(words: str) -> str:
    """Return text with a blank for each line break, control code and character that no file can hold."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def as_cell(words: str) -> str:
    """Return text for a CSV file, which a spreadsheet will not run as a formula."""
    words = one_line(words)
    return f"'{words}" if words.lstrip()[:1] in ("=", "+", "-", "@") else words


def row_name(balloon: str, found: Characteristic) -> str:
    """Return a characteristic's name, which a pattern's member follows with its own."""
    return f"{found.name}: {found.feature}" if "." in balloon else found.name


def source_words(source: Source) -> str:
    return f"{source.role} SHA-256 {source.sha256} {source.name}"


def figure_remarks(found: Characteristic, units: Units) -> list[str]:
    """Return the figures behind the value, other than its bonus and its uncertainty."""
    said = []
    if found.members:
        said.append(f"worst of {len(found.members)}")
    if found.min is not None and found.max is not None:
        kind = "local" if found.limits else "deviations"
        said.append(f"{kind} {units.text(found, found.min)} to {units.text(found, found.max)}")
    if found.mating is not None:
        said.append(f"mating {units.text(found, found.mating)}")
    if shift := found.datum_shift:
        travel = ", ".join(map(units.length_text, shift.travel))
        without = units.text(found, shift.without)
        said.append(f"datum shift ({travel}) and {fixed(shift.turn, 4)} deg, without which the value is {without}")
    if found.guard_band is not None:
        said.append(f"guard band {units.text(found, found.guard_band)}")
    return said


def ballooned_trends(lot: Lot) -> list[tuple[str, Trend]]:
    """Return each characteristic over the runs, with its balloon, and after a pattern its members."""
    return [
        entry
        for number, trend in enumerate(lot.trends, 1)
        for entry in [(str(number), trend), *((f"{number}.{n}", member) for n, member in enumerate(trend.members, 1))]
    ]


def capability_remarks(lot: Lot) -> list[str]:
    said = [
        "Sigma is the sample standard deviation of all runs that have a value.",
        "A tolerance has no Cp, and its Cpk comes from each run's margin to its own limit, with its own bonus.",
    ]
    return said + [f"With fewer than {FEW_RUNS} runs, Cp and Cpk are rough."] * (len(lot.runs) < FEW_RUNS)
