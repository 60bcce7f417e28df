"""How large and how deep a file may be. All are far above real use; docs/files.md states each."""

from cmm_kernel.errors import InputError

MB = 1 << 20

SETTINGS_BYTES = 4 * MB  # of a spec, a probe or a machine's settings
WHOLE_BYTES = 1024 * MB  # of any other file that is read in one piece, and of what is packed in a file
SMALL_TABLE_BYTES = 64 * MB  # of a calibration's table, or one with an axis to a row
LINE = 100_000  # letters on a line of a table or a log
NESTING = 64  # levels of brackets, elements, keys or patterns
ENTRIES = 10_000  # in one section of a spec, and files in an archive
CELLS = 10_000_000  # in a workbook
POINTS = 1_000_000_000  # that a scan's header may state
NUMBER = 1e16  # in TOML and JSON
COORDINATE = 1e9  # in a table or a machine's output, in its own unit


def beyond(what: str, limit: int, unit: str = "") -> InputError:
    """Return the refusal of `what`, a clause such as "it has too many cells"."""
    return InputError(f"{what}; the limit is {limit:,}{f' {unit}' * bool(unit)}.")


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise beyond(f"{what} is too large", limit // MB, "MB")


def too_deep() -> InputError:
    return beyond("it is nested too deeply", NESTING, "levels")
