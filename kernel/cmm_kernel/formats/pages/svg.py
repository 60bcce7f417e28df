"""A drawing as inline SVG."""

from base64 import b64encode
from html import escape

from cmm_kernel.formats.pages.document import visible
from cmm_kernel.formats.pages.drawing import Drawing, Label, Line, Mark, Oval, Picture

_EM = 8.0  # points of a drawing to the size of the page's text, so that the two grow together


def svg(drawing: Drawing) -> str:
    return (
        f'<svg viewBox="0 0 {_n(drawing.width)} {_n(drawing.height)}" style="width:{_n(drawing.width / _EM)}rem" '
        f'role="img" aria-label="{escape(visible(drawing.description))}">{"".join(map(_mark, drawing.marks))}</svg>'
    )


def _mark(mark: Mark) -> str:
    match mark:
        case Line():
            places = " ".join(f"{_n(x)},{_n(y)}" for x, y in mark.places)
            return f'<{"polygon" if mark.fill else "polyline"} points="{places}"{_paint(mark)}/>'
        case Oval((x, y), radius) if not mark.stretch:
            return f'<circle cx="{_n(x)}" cy="{_n(y)}" r="{_n(radius)}"{_paint(mark)}/>'
        case Oval((x, y), radius):
            return (
                f'<rect x="{_n(x - radius - mark.stretch / 2)}" y="{_n(y - radius)}" rx="{_n(radius)}" '
                f'width="{_n(2 * radius + mark.stretch)}" height="{_n(2 * radius)}"{_paint(mark)}/>'
            )
        case Label():
            weight = ' font-weight="bold"' if mark.bold else ""
            return (
                f'<text x="{_n(mark.place[0])}" y="{_n(mark.baseline)}" font-size="{_n(mark.size)}" '
                f'fill="{mark.colour}" text-anchor="{mark.anchor}"{weight}>{escape(mark.text)}</text>'
            )
        case Picture((x, y), width, height, png):
            return (
                f'<image x="{_n(x)}" y="{_n(y)}" width="{_n(width)}" height="{_n(height)}" '
                f'href="data:image/png;base64,{b64encode(png).decode()}"/>'
            )
    raise TypeError(mark)


def _paint(mark: Line | Oval) -> str:
    stroke = f' stroke="{mark.colour}" stroke-width="{_n(mark.weight)}"' if mark.colour else ""
    return f' fill="{mark.fill or "none"}"{stroke}' + (' stroke-dasharray="3 2"' if mark.dashed else "")


def _n(value: float) -> str:
    return f"{round(value, 2):g}"
