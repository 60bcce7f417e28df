"""A scan's deviations, or walls, as colours on the part, from as many sides as it takes to show them."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.formats.colour_scale import COLOURS, Scale, levels
from cmm_kernel.formats.pages.document import Figure
from cmm_kernel.formats.pages.drawing import INK, WHITE, Drawing, Label, Mark, Oval, Picture, box
from cmm_kernel.formats.pages.picture import FINE, SIDES, triad
from cmm_kernel.formats.pages.views import Triangles, View, outlined, view
from cmm_kernel.geometry.vectors import Floats, Indices, Points, Vector, length
from cmm_kernel.part.model import Part
from cmm_kernel.verification.scans.deviation_map import DeviationMap
from cmm_kernel.verification.walls.maps import WallMap

UNSEEN = "#d9dbde"

_WIDTH, _HEIGHT, _TRIAD = 250.0, 178.0, 16.0
_TRIAL = 2.0  # pixels to a point
_MOST_VIEWS = 6
_WORTH_A_VIEW = 0.01  # of the patches
_REACH = 1.1  # of the spacing: how far a patch's colour spreads where it has no neighbour


class Camera:
    """Chooses the sides for one scan, and shows that scan or others of the same part from them."""

    def __init__(self, part: Part | Triangles, scan: DeviationMap | WallMap, marked: Sequence[int] = ()) -> None:
        """It is worth a view to show one of the `marked` patches, or one of a scan's extreme deviations."""
        if isinstance(scan, DeviationMap) and len(scan.deviations):
            marked = [int(scan.deviations.argmin()), int(scan.deviations.argmax())]
        triangles = Triangles.of(part.shape) if isinstance(part, Part) else part
        self._size = float(length(np.ptp(triangles.corners, axis=(0, 1))))
        self.sides, self.hidden = _sides(triangles, scan, marked)
        self._views = [view(triangles, side, int(_WIDTH * FINE), int(_HEIGHT * FINE)) for side in self.sides]

    def figures(
        self, scan: DeviationMap, scale: Scale, spots: Sequence[tuple[str, int]], most: int = _MOST_VIEWS
    ) -> list[Figure]:
        """Return the pictures. `spots` are the patches to point out, each with its letter."""
        return self.painted(scan, scale.bands(scan.deviations), spots, "The deviations", most)

    def painted(
        self,
        scan: DeviationMap | WallMap,
        bands: Indices,
        spots: Sequence[tuple[str, int]],
        what: str,
        most: int = _MOST_VIEWS,
    ) -> list[Figure]:
        """Return pictures in which each patch has its band of the `COLOURS`."""
        tree = cKDTree(self._apart(scan.places, scan.faces))
        bands = np.append(bands, len(COLOURS))
        figures = []
        for side, seen in list(zip(self.sides, self._views, strict=True))[:most]:
            height, width = (count / FINE for count in seen.faces.shape)
            corner = np.array([_WIDTH - width, _HEIGHT - height]) / 2
            png = outlined(seen, levels((*COLOURS, UNSEEN))[self._bands(seen, tree, bands, scan.spacing)], flat=True)
            marks: list[Mark] = [Picture((corner[0], corner[1]), width, height, png)]
            for letter, row in spots:
                if seen.shows(scan.places[[row]], scan.normals[[row]])[0]:
                    marks += _spot(letter, corner + seen.pixels(scan.places[[row]])[0] / FINE)
            marks += triad(seen.axes, 20.0, _HEIGHT - 2)
            words = f"from {_side_name(side)}"
            figures.append(Figure(Drawing(_WIDTH, _HEIGHT + _TRIAD, tuple(marks), f"{what}, {words}"), words))
        return figures

    def _bands(self, seen: View, tree: cKDTree, bands: Indices, spacing: float) -> Indices:
        """Give each pixel the band of the nearest patch on its own face. Two by two, they share one."""
        rows, columns = np.nonzero(seen.faces[::2, ::2] >= 0)
        places = self._apart(seen.points(2 * rows, 2 * columns), seen.faces[2 * rows, 2 * columns])
        found = np.full(seen.faces[::2, ::2].shape, bands[-1])
        found[rows, columns] = bands[tree.query(places, distance_upper_bound=_REACH * spacing + 1 / seen.scale)[1]]
        return found.repeat(2, axis=0).repeat(2, axis=1)[: seen.faces.shape[0], : seen.faces.shape[1]]

    def _apart(self, places: Points, faces: Indices) -> Floats:
        return np.column_stack([places, 10 * self._size * faces.clip(0)])


def _sides(triangles: Triangles, scan: DeviationMap | WallMap, marked: Sequence[int]) -> tuple[list[Vector], float]:
    """Return an even number of sides, and the share of the patches that none of them shows."""
    trials = (view(triangles, side, int(_WIDTH * _TRIAL), int(_HEIGHT * _TRIAL)) for side in SIDES)
    shows = np.array([seen.shows(scan.places, scan.normals) for seen in trials])
    shows &= 0.25 * length(SIDES)[:, None] < SIDES @ scan.normals.T  # a face that is seen edge on is not shown
    weights = np.full(len(scan.places), 1 / max(len(scan.places), 1))
    weights[list(marked)] += 2 * _WORTH_A_VIEW
    chosen: list[int] = []
    while len(chosen) < _MOST_VIEWS:
        gains = (shows & ~shows[chosen].any(axis=0)) @ weights
        if chosen and not len(chosen) % 2 and gains.max() < _WORTH_A_VIEW:
            break
        # Failing a gain, look from as far from the others as can be, which shows what the scan lacks.
        gains = gains * np.linspace(1.0, 0.7, len(SIDES)) - 1e-4 * (SIDES @ SIDES[chosen].T).max(axis=1, initial=-9)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
    return list(SIDES[chosen]), float((~shows[chosen].any(axis=0)).sum() / max(len(weights), 1))


def _side_name(side: Vector) -> str:
    return " ".join(f"{'+' if way > 0 else '−'}{name}" for name, way in zip("XYZ", side, strict=True) if abs(way) > 0.5)


def _spot(letter: str, place: Floats) -> list[Mark]:
    """Return a ring, which leaves the spot itself in sight, and its letter."""
    x, y = place.tolist()
    at = (x + (9.5 if x < _WIDTH - 16 else -9.5), max(y - 7, 5.0))
    return [
        Oval((x, y), 4.5, WHITE, 2.0),
        Oval((x, y), 4.5, INK, 0.7),
        box(at[0] - 4, at[1] - 4.5, at[0] + 4, at[1] + 4.5, WHITE, INK),
        Label(at, letter, 6.5, INK, bold=True),
    ]
