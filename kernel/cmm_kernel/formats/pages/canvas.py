"""A drawing on a PDF page."""

from io import BytesIO
from typing import Any

from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable

from cmm_kernel.formats.pages.drawing import Drawing, Label, Line, Oval, Picture
from cmm_kernel.formats.pages.fonts import BOLD, REGULAR, font


class Drawn(Flowable):
    """A drawing that shrinks where its place is too narrow for it."""

    def __init__(self, drawing: Drawing, align: str = "LEFT") -> None:
        super().__init__()
        self.drawing, self.hAlign, self.scale = drawing, align, 1.0

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.scale = min(1.0, width / self.drawing.width)
        self.width, self.height = self.scale * self.drawing.width, self.scale * self.drawing.height
        return self.width, self.height

    def draw(self) -> None:
        canvas, top = self.canv, self.drawing.height
        canvas.scale(self.scale, self.scale)
        canvas.setLineJoin(1)
        for mark in self.drawing.marks:
            match mark:
                case Line(((x, y), *rest)):
                    path = canvas.beginPath()
                    path.moveTo(x, top - y)
                    for x, y in rest:
                        path.lineTo(x, top - y)
                    if mark.fill:
                        path.close()
                    canvas.drawPath(path, **_paint(canvas, mark))
                case Oval((x, y), radius) if not mark.stretch:
                    canvas.circle(x, top - y, radius, **_paint(canvas, mark))
                case Oval((x, y), radius):
                    half = radius + mark.stretch / 2
                    canvas.roundRect(x - half, top - y - radius, 2 * half, 2 * radius, radius, **_paint(canvas, mark))
                case Label():
                    canvas.setFont(font(BOLD if mark.bold else REGULAR), mark.size)
                    canvas.setFillColor(mark.colour)
                    write = {"start": canvas.drawString, "end": canvas.drawRightString}
                    write.get(mark.anchor, canvas.drawCentredString)(mark.place[0], top - mark.baseline, mark.text)
                case Picture((x, y), width, height, png):
                    canvas.drawImage(ImageReader(BytesIO(png)), x, top - y - height, width, height)


def _paint(canvas: Any, mark: Line | Oval) -> dict[str, int]:
    if mark.colour:
        canvas.setStrokeColor(mark.colour)
        canvas.setLineWidth(mark.weight)
        canvas.setDash([3, 2] if mark.dashed else [])
    if mark.fill:
        canvas.setFillColor(mark.fill)
    return {"stroke": int(bool(mark.colour)), "fill": int(bool(mark.fill))}
