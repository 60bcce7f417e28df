"""How far round a centre or an axis some points reach. Each takes their `offsets` from it, (n, 2)."""

import numpy as np

from cmm_kernel.geometry.vectors import Floats

_CLUMPS = np.radians(60)


def widest_gap(offsets: Floats) -> float:
    return float(_gaps(offsets)[-1])


def covered(offsets: Floats) -> float:
    """Return the angle that the points take up, without their two widest gaps."""
    return float(_gaps(offsets)[:-2].sum())


def in_two_clumps(offsets: Floats) -> bool:
    """Tell whether the points huddle on two opposite sides, as two rings do round an axis that lies across theirs."""
    gaps = _gaps(offsets)
    return bool(gaps[-2] > np.pi / 2 and gaps[:-2].sum() < _CLUMPS)


def _gaps(offsets: Floats) -> Floats:
    angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return np.sort(np.diff(angles, append=angles[0] + 2 * np.pi))
