"""What a machine returned for one run."""

from dataclasses import dataclass

from cmm_kernel.geometry.vectors import Floats, Mask, Points


@dataclass(frozen=True, eq=False)
class Readings:
    """Points in mm. Those of a plan are one for each touch, in its order, each set-up in a frame of its own."""

    points: Points  # (n, 3)
    source: str = "the readings"  # the file's name, for messages
    lines: tuple[int, ...] = ()  # each reading's line in that file, where there is one
    compensated: Mask | None = None  # which are not ball centres, but moved by the tip's radius against the normal
    features: tuple[str, ...] | None = None  # each reading's label, as the file spells it, where it has labels
    radii: Floats | None = None  # of the ball at each point, where the file gives them all
    notes: tuple[str, ...] = ()  # warnings of what the reader left out

    def place(self, index: int) -> str:
        """Return where a reading is, to follow "the reading" in a message."""
        return f"on line {self.lines[index]}" if self.lines else f"number {index + 1}"
