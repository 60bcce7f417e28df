"""What a reference sphere showed of each tool."""

from collections.abc import Mapping
from dataclasses import dataclass

from cmm_kernel.geometry.vectors import Vector


@dataclass(frozen=True, eq=False)
class Tip:
    radius: float  # effective: the ball's, less the probe's travel before it triggers
    offset: Vector  # to add to its readings so that they agree with the first tool's; to the right, back and top
    form: float  # the range of its readings about their sphere


@dataclass(frozen=True, eq=False)
class Tips:
    """A qualification. It holds only what the machine had not corrected when it touched the sphere."""

    tools: Mapping[str, Tip]  # by name; a tool that could not reach the sphere is absent
    source: str  # the file's name, for messages
    diameter: float  # the sphere's
    dmis: bool = False  # whether it is a DMIS machine's output, which has that machine's own offsets in it
    compensated: bool = False  # whether the machine took off its own radii; ours are then nominal plus what was left
    warnings: tuple[str, ...] = ()
