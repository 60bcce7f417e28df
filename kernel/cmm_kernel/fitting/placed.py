"""A fitted shape along a cloud's axes, before it goes back to the points' own frame."""

from dataclasses import dataclass

from cmm_kernel.geometry.vectors import Floats


@dataclass(frozen=True, eq=False)
class Placed:
    point: Floats
    residuals: Floats
    direction: Floats | None = None
    radius: float | None = None
    angle: float | None = None
    form: float | None = None  # where it is not the range of the residuals
    notes: tuple[str, ...] = ()
