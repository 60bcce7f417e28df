"""The words beside a table's coordinates: which name features, and which show that a row is no point."""

import re
from collections.abc import Sequence

from cmm_kernel.formats.tables.cells import Row, cell_at, label_of
from cmm_kernel.formats.tables.columns import Unclear
from cmm_kernel.formats.tables.hints import NAME_THEM
from cmm_kernel.formats.tables.numbers import is_number

_SURE = ("feature", "featurename", "featureid", "featurelabel", "features", "feat", "element", "elementname")
_FEATURE = (*_SURE, "face", "surface", "label", "name", "group", "id")
_NO_POINT = re.compile(
    r"nom|nominal|soll|theo|dev|deviation|abw|abweichung|tol|direction|richtung|normal|vector|ijk|vn"
    r"|(direction )?cosines?",
    re.IGNORECASE,
)


def label_column(rows: Sequence[Row], header: Sequence[str] | None, columns: Sequence[int]) -> int | None:
    if not rows:
        return None
    words = [re.sub(r"[\W_]+", "", cell.lower()) for cell in header or ()]
    ranks = {at: _FEATURE.index(word) for at, word in enumerate(words) if word in _FEATURE and at not in columns}
    if header is None:
        ranks = {at: len(_SURE) for at in range(columns[0]) if not is_number(rows[0][1][at])}
    for column in sorted(ranks, key=ranks.__getitem__):
        labels = [label_of(cell_at(cells, column)) for _, cells in rows]
        # Under a vague heading, or none, labels that never repeat are the points' own names.
        if any(labels) and (ranks[column] < len(_SURE) or len(set(labels)) < len(labels)):
            return column
    return None


def check_kinds(rows: Sequence[Row], columns: Sequence[int], label: int | None) -> None:
    """Refuse a report in which directions, nominals or deviations stand in the same columns as the points."""
    before = [at for at in range(min(columns)) if at != label]
    for line, cells in rows:
        words = [cell_at(cells, at) for at in before] + [" ".join(cells[:2])] * (label != 0)
        if word := next((word for word in words if _NO_POINT.fullmatch(word.strip(" :=."))), None):
            raise Unclear(
                line,
                f'this row is marked "{word}", so the file is a report and no table of measured points. Keep only the '
                f"rows of those; or, if all are such, {NAME_THEM}",
            )
