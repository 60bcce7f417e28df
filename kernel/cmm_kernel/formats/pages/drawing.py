"""Vector drawings that HTML and PDF both show: in points, from the top left corner, with y downwards."""

from collections.abc import Iterable
from dataclasses import dataclass

INK = "#1c2530"
QUIET = "#566270"
RULE = "#c5ccd4"
WASH = "#f1f3f6"
WHITE = "#ffffff"
BLUE = "#1f5fa8"
PALE_BLUE = "#dce9f7"
STRONG = {"pass": "#17703a", "fail": "#b91c1c", "incomplete": "#925700", "": INK}
PALE = {"pass": "#e5f3e9", "fail": "#fce8e6", "incomplete": "#fdf1d6", "": WASH}

PAGE_WIDTH = 510.0
"""What a page has room for between its margins."""

Place = tuple[float, float]


@dataclass(frozen=True)
class Line:
    """Straight pieces through `places`. With a `fill` it is closed."""

    places: tuple[Place, ...]
    colour: str | None = INK
    weight: float = 0.6
    fill: str | None = None
    dashed: bool = False


@dataclass(frozen=True)
class Oval:
    """A circle, or two half circles `stretch` apart with straight sides between them."""

    centre: Place
    radius: float
    colour: str | None = INK
    weight: float = 0.6
    fill: str | None = None
    dashed: bool = False
    stretch: float = 0.0


@dataclass(frozen=True)
class Label:
    """One line of our own words, centred in height on `place`. Users' text belongs in the document, where it wraps."""

    place: Place
    text: str
    size: float = 6.5
    colour: str = QUIET
    anchor: str = "middle"  # or "start" or "end"
    bold: bool = False

    @property
    def baseline(self) -> float:
        return self.place[1] + 0.36 * self.size


@dataclass(frozen=True)
class Picture:
    corner: Place
    width: float
    height: float
    png: bytes


Mark = Line | Oval | Label | Picture


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    marks: tuple[Mark, ...]  # later ones cover earlier ones
    description: str  # for those who cannot see it


def line(
    places: Iterable[Iterable[float]],
    colour: str | None = INK,
    weight: float = 0.6,
    *,
    fill: str | None = None,
    dashed: bool = False,
) -> Line:
    """Return a `Line` through any pairs of numbers, such as the rows of an array."""
    return Line(tuple((float(x), float(y)) for x, y in places), colour, weight, fill, dashed)


def box(left: float, top: float, right: float, bottom: float, fill: str, colour: str | None = None) -> Line:
    return line([(left, top), (right, top), (right, bottom), (left, bottom)], colour, fill=fill)
