"""A run's readings from any file that holds them, and for a plan, in the order of its touches."""

from itertools import combinations

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.files import PathLike
from cmm_kernel.formats.tables.hints import NO_HINTS, Columns, Hints
from cmm_kernel.geometry.vectors import Indices, Points, length
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.readings import Readings

_LOGGED = 20  # lines for each touch, which no machine's log has
_APART = 0.3  # mm between touches of two set-ups, for their places to tell them apart


def read_any(
    path: PathLike,
    unit: str | None = None,
    *,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
) -> Readings:
    """Return the points of a run or of a scan, with the options as users give them."""
    from cmm_kernel.formats.point_files import read_point_file

    return read_point_file(path, hints=Hints.stated(unit, sheet, columns, decimal))


def read_readings(path: PathLike, plan: Plan, hints: Hints = NO_HINTS) -> Readings:
    # Imported late, so that planning does not wait for them.
    from cmm_kernel.formats.gcode import grbl_log, grbl_run
    from cmm_kernel.formats.point_files import check_hints, parse_points, text_or_scan
    from cmm_kernel.formats.point_list import HEADINGS
    from cmm_kernel.formats.qif.points import is_qif, parse_qif_points

    text, source = text_or_scan(path, hints=hints), str(path)
    if isinstance(text, Readings):
        return _of_table(text, plan)
    if text.startswith(",".join(HEADINGS)):
        raise InputError(f"{path}: this is a plan's list of nominal points, not a machine's readings.")
    check_hints(text, source, hints)
    if is_qif(text):
        found = parse_qif_points(text, source, joined=True)
        readings = _reordered(found, _order(found, found.nominals, plan))
    elif grbl_log.is_grbl_log(text):
        readings = grbl_run.run_in(grbl_log.read_log(text, source), plan)
    elif (readings := parse_points(text, source, hints=hints)).compensated is None:
        readings = _of_table(readings, plan)
    counts = [len(setup.touches) for setup in plan.setups]
    if len(readings.points) in counts and len(readings.points) != sum(counts):
        raise InputError(
            f"{path} has {len(readings.points)} readings, as one set-up has; the plan's have {listing(counts)}. Join "
            "the readings of all its set-ups in one file, in order."
        )
    return readings


def _of_table(readings: Readings, plan: Plan) -> Readings:
    from cmm_kernel.formats.gcode.probe_log import without_travel

    if len(readings.points) > _LOGGED * len(plan.touches) > 0:
        raise InputError(
            f"{readings.source} has {len(readings.points):,} points and the plan has {len(plan.touches)} touches. "
            "A scan is verified against the part: give its STEP file in place of the plan."
        )
    return without_travel(readings, plan)


def _order(readings: Readings, nominals: tuple[int, ...], plan: Plan) -> Indices:
    """Return the row of each touch. Software that runs a QIF plan may measure and list them in its own order."""
    rows = np.arange(len(readings.points))
    if len(rows) != len(plan.touches) or readings.compensated is None:
        return rows
    if len(set(nominals)) == len(rows):
        return np.argsort(nominals)  # the QIF plan's ids rise with the touches
    aims = Aims.of(plan)
    targets = aims.points if readings.compensated.all() else aims.centres
    trees = [cKDTree(targets[aims.setups == number]) for number in np.unique(aims.setups)]
    if length(readings.points - targets).max() <= _APART:
        return rows
    if any(first.count_neighbors(second, _APART) for first, second in combinations(trees, 2)):
        return rows
    return _assigned(readings, targets, plan.overtravel)


def _assigned(readings: Readings, targets: Points, limit: float) -> Indices:
    """Give each target a reading within `limit`, with the least sum of squared gaps; or else keep the file's order."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    gaps = cKDTree(targets).sparse_distance_matrix(cKDTree(readings.points), limit, output_type="coo_matrix")
    gaps.data = gaps.data**2 + 1e-6  # a zero would count as no link
    try:
        return np.asarray(min_weight_full_bipartite_matching(gaps.tocsr())[1], np.int64)
    except ValueError:
        return np.arange(len(targets))


def _reordered(readings: Readings, rows: Indices) -> Readings:
    assert readings.compensated is not None
    return Readings(readings.points[rows], readings.source, compensated=readings.compensated[rows])
