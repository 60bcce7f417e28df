"""A stylus as the operator builds it: a list of its pieces, and a drawing."""

from collections import Counter

import numpy as np

from cmm_kernel.formats.pages.drawing import INK, PALE_BLUE, RULE, STRONG, Drawing, Label, Mark, Oval, line
from cmm_kernel.formats.styli import at_rest, is_plain
from cmm_kernel.geometry.vectors import Floats, length, unit
from cmm_kernel.planning.plan import Setup
from cmm_kernel.planning.tools import Body, Tool

_SIDE = 62.0  # of one view, in points
_MACHINES_OWN = ("head", "ram")


def pieces(tool: Tool) -> list[str]:
    """Return the pieces from the ball to the head, with like ones counted."""
    names = [f"ball Ø{2 * tool.tip_radius:g}"]
    for body in tool.bodies:
        name, span = body.name.removeprefix("other "), float(length(body.end - body.start))
        if name not in _MACHINES_OWN:
            names.append(f"{name} Ø{2 * body.radius:g}" + f" × {span:.4g}" * bool(span))
    return [f"{count} × " * (count > 1) + name for name, count in Counter(names).items()]


def stylus_drawing(tool: Tool, setup: Setup) -> Drawing:
    """Return the stylus with the head at rest: from the front and, unless it is straight, from the right and above."""
    ball = Body("ball", np.zeros(3), np.zeros(3), tool.tip_radius, False)
    bodies = [*(body for body in tool.bodies if not body.rigid), ball]
    ends = np.array([(body.start, body.end) for body in bodies]) @ at_rest(tool, setup).T
    radii = np.array([body.radius for body in bodies])
    scale = (_SIDE - 6) / float(np.ptp(ends, axis=(0, 1)).max() + 2 * radii.max())
    ends = (ends - (ends.min(axis=(0, 1)) + ends.max(axis=(0, 1))) / 2) * scale
    views = {"front": [0, 2]} | ({} if is_plain(tool) else {"right": [1, 2], "above": [0, 1]})
    marks: list[Mark] = []
    for count, (name, columns) in enumerate(views.items()):
        flat = ends[..., columns] * [1, -1] + [(count + 0.5) * _SIDE, _SIDE / 2]
        is_ball = [body.name.endswith("ball") for body in bodies]
        marks += [_outline(flat[row], scale * radii[row], is_ball[row]) for row in np.argsort(is_ball, kind="stable")]
        marks += [Label(((count + 0.5) * _SIDE, _SIDE + 4), f"from {'the ' * (name != 'above')}{name}")] * (
            len(views) > 1
        )
    return Drawing(len(views) * _SIDE, _SIDE + 9 * (len(views) > 1), tuple(marks), f"Stylus {tool.stylus}")


def _outline(ends: Floats, radius: float, is_ball: bool) -> Mark:
    if length(ends[1] - ends[0]) < 1e-6:
        return Oval((float(ends[0, 0]), float(ends[0, 1])), radius, INK, 0.3, STRONG["fail"] if is_ball else RULE)
    side = radius * unit(ends[1] - ends[0])[::-1] * [1, -1]
    return line([ends[0] + side, ends[1] + side, ends[1] - side, ends[0] - side], INK, 0.3, fill=PALE_BLUE)
