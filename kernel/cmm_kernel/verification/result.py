"""The verdict on one made part."""

from dataclasses import dataclass, field

from cmm_kernel.gauging.characteristic import Characteristic, overall
from cmm_kernel.geometry.vectors import Vector


@dataclass(frozen=True, eq=False)
class MeasuredPoint:
    feature: str
    face: str
    nominal: Vector
    normal: Vector
    point: Vector  # on the made surface, in the part's coordinates
    deviation: float  # positive for more material
    out: bool  # whether a failed characteristic rests on it


@dataclass(frozen=True, eq=False)
class Result:
    part: str
    readings: str
    standard: str
    characteristics: tuple[Characteristic, ...]
    frame: str  # how the points were laid on the nominal part, for display
    points: tuple[MeasuredPoint, ...] = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """ "pass" only if there is something to judge and all of it passes; else "fail" or "incomplete"."""
        return overall(characteristic.verdict for characteristic in self.characteristics)
