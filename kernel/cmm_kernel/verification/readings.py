"""What a machine returned for one run of a plan."""

from dataclasses import dataclass

from cmm_kernel.geometry.vectors import Mask, Points


@dataclass(frozen=True, eq=False)
class Readings:
    """One reading for each touch, in the plan's order, in mm. Each set-up may be in a frame of its own."""

    points: Points  # (n, 3)
    source: str = "the readings"  # the file's name, for messages
    lines: tuple[int, ...] = ()  # each reading's line in that file, where there is one
    compensated: Mask | None = None  # which are not ball centres, but moved by the tip's radius against the normal

    def place(self, index: int) -> str:
        """Return where a reading is, to follow "the reading" in a message."""
        return f"on line {self.lines[index]}" if self.lines else f"number {index + 1}"
