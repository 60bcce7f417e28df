"""Telling a bad part from good points that are in another unit, of the other hand, or a ball's radius off."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Floats, length
from cmm_kernel.part.model import Part
from cmm_kernel.verification.matching import MIRROR
from cmm_kernel.verification.misfits import FAR_BETTER, LEAST_BALL, SURE_BALL
from cmm_kernel.verification.placing import Cloud, Placings
from cmm_kernel.verification.proximity import Nearest
from cmm_kernel.verification.sequence import UNITS, wrong_size

_CLOSE = 0.03  # mm; a mean gap below this needs no explaining
_ASTRAY = 0.5  # mm
_MOST_FAR = 0.3  # of the points


@dataclass(frozen=True, eq=False)
class Suspicions:
    part: Part
    source: str
    search: Callable[[Cloud], Placings]
    tip_radius: float
    left_handed: bool

    @property
    def widest(self) -> float:
        """The widest zone, or range of sizes."""
        ranges = [size.limits[1] - size.limits[0] for size in self.part.sizes]
        return max([0.0, *ranges, *(tolerance.width for tolerance in self.part.tolerances)])

    @property
    def far(self) -> float:
        """How far from its face a point is far, as it would be from a planned touch."""
        return 1.5 * max(2.0, self.widest)

    def checked(
        self, cloud: Cloud, found: Placings, nearest: Nearest, labels: Sequence[str], *, aligned: bool
    ) -> list[str]:
        """Return warnings, or raise `InputError` if the points cannot be this part's as they are given."""
        misfit, far, cloud = float(found.misfits[0]), nearest.gaps > self.far, cloud.sample(400)
        doubts = self._unit(cloud, misfit)
        warnings = self._ball(cloud, found, aligned) if misfit > _CLOSE else []
        if misfit > _CLOSE and not warnings and np.quantile(nearest.gaps, 0.98) > _ASTRAY:
            mirrored = self.search(replace(cloud, points=cloud.points * MIRROR))
            # A shallow step that was made up in place of down fits as a mirror image too, and is simply judged.
            impossible = far.any() or np.quantile(length(nearest.beyond), 0.98) > _ASTRAY
            warnings = self._hand(refuse=bool(impossible)) if FAR_BETTER * mirrored.misfits[0] < misfit else []
        self._check_fit(nearest.gaps, labels)
        return doubts + warnings

    def _check_fit(self, gaps: Floats, labels: Sequence[str]) -> None:
        far = gaps > self.far
        counts = Counter(label for label, off in zip(labels, far, strict=True) if off)
        if far.mean() > _MOST_FAR:
            names = listing(f'"{label}"' for label, _ in counts.most_common(3))
            raise InputError(
                f"{self.source}: the points do not fit the part. At best {far.sum()} of the {len(far)} are over "
                f"{self.far:g} mm off, most of them on {names}. Check the labels, the unit, and that the model is "
                "this part's."
            )
        for label in (label for label, count in counts.items() if count >= 3):
            if (gap := np.median(gaps[np.array(labels) == label])) > 3 * self.far:
                raise InputError(
                    f'{self.source}: where the others fit the part, the points of "{label}" are about {gap:.0f} mm '
                    "from it. Check the labels."
                )

    def _unit(self, cloud: Cloud, misfit: float) -> list[str]:
        """Shrunken points fit a plane, or a corner, as well as true ones do, and would pass for very flat."""
        room = float(length(np.ptp(cloud.regions.corners, axis=0)))
        extent = float(np.quantile(length(cloud.points - np.median(cloud.points, axis=0)), 0.9))
        for scale, words in UNITS.items():
            if not 0.1 * room < scale * extent < room or (scale < 1 and extent < room):
                continue
            scaled = self.search(replace(cloud, points=scale * cloud.points)).misfits[0]
            better, as_good = 2 * scaled + _CLOSE < misfit, scaled < min(1.5 * scale * misfit + _CLOSE, 0.01 * room)
            # A tenth of a face may be all that somebody measured.
            if as_good and scale == 10 and not better:
                return [
                    "the points span a tenth of their faces or less. They were taken as mm; check that they are not cm."
                ]
            if (better or as_good) and (scale > 1 or scaled < 0.01 * room):
                raise InputError(f"{self.source}: the points are {wrong_size(scale)}; {words}.")
        return []

    def _ball(self, cloud: Cloud, found: Placings, aligned: bool) -> list[str]:
        """Look for one height at which the points lie above all their faces."""
        starts = range(1 if aligned else min(len(found.misfits), 6))
        tries = [cloud.swollen(found.motions[row : row + 1]) for row in starts]
        motion, height, gaps = min(tries, key=lambda each: np.minimum(each[2], self.far).mean())
        if abs(height) < LEAST_BALL or FAR_BETTER * np.minimum(gaps, self.far).mean() > found.misfits[0]:
            return []
        radius = self.tip_radius + height
        if radius > LEAST_BALL:
            cure = (
                f"they seem to be centres of a ball of radius about {radius:.1f} mm. If so, give that as --tip-radius"
            )
        elif radius > -LEAST_BALL:
            cure = "they seem to be on the surface already. If so, give no --tip-radius"
        else:
            cure = "a ball's radius seems to have been taken off twice"
        words = (
            f"the points lie evenly {abs(height):.1f} mm {'out of' if height > 0 else 'inside'} the material; {cure}."
        )
        if abs(height) > max(SURE_BALL, self.widest) and self._is_varied(cloud, motion):
            raise InputError(f"{self.source}: {words}")
        return [f"{words} They were judged as they are."]

    def _is_varied(self, cloud: Cloud, motion: Motions) -> bool:
        """Tell whether the points are on more than one wrong drill or cutter could explain."""
        faces = np.unique(cloud.nearest(motion).faces).tolist()
        surfaces = [surface for face in faces if (surface := self.part.shape.faces[face].surface)]
        radii = {round(surface.radius, 3) for surface in surfaces if surface.radius}
        ways = {tuple(surface.direction.round(2)) for surface in surfaces if surface.kind == "plane"}
        return len(radii) + len(ways) // 2 >= 2

    def _hand(self, *, refuse: bool) -> list[str]:
        if self.left_handed:
            words = "the machine is set as left-handed, but the points fit the part far better in a right-handed frame."
        else:
            words = (
                "the points fit the part far better as its mirror image. Either two columns are swapped, or the frame "
                "is left-handed, which a machine file's reversed_axis must say; or else the part is of the wrong hand."
            )
        if refuse:
            raise InputError(f"{self.source}: {words}")
        return [f"{words} They were judged as they are."]
