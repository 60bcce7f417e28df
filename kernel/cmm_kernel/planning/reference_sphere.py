"""The reference sphere on its stand. The origin is its centre, and z is up."""

from dataclasses import dataclass

_USUAL_DIAMETER = 25.0


@dataclass(frozen=True)
class ReferenceSphere:
    """A sphere on an upright stem, on a round base that reaches down to the table. All is in mm."""

    diameter: float | None = None  # from its certificate; None where nobody has stated it
    stem_diameter: float = 10.0
    stem_length: float = 40.0  # from the centre down to the base
    base_diameter: float = 50.0
    height: float = 100.0  # of the centre above the table

    @property
    def radius(self) -> float:
        return (self.diameter or _USUAL_DIAMETER) / 2
