"""A plan's steps as DMIS motion."""

from collections import deque
from collections.abc import Mapping

from cmm_kernel.formats.dmis.statements import Statements
from cmm_kernel.formats.program_text import decimal
from cmm_kernel.geometry.vectors import length
from cmm_kernel.planning.plan import Move, Select, Setup, Touch


class Motion:
    """Writes the steps in their order, a few at a time, so that features can be declared between them."""

    def __init__(self, out: Statements, setup: Setup, selections: Mapping[str, str]) -> None:
        self._out, self._selections = out, selections
        self._steps = deque(setup.walk())
        self._approach = ""

    def start(self) -> None:
        """Go to the plan's first place. The operator has the first tool already."""
        _, _, place = self._steps.popleft()
        self._out.add(f"GOTO/{self._out.xyz(place)}")

    def travel(self) -> None:
        """Write the steps up to the next touch, or to the end."""
        while self._steps and not isinstance(step := self._steps[0][0], Touch):
            self._steps.popleft()
            if isinstance(step, Select):
                self._out.add(self._selections[step.tool])
            elif isinstance(step, Move):
                self._out.add(f"GOTO/{self._out.xyz(step.to)}")

    def measure(self, kind: str, label: str, count: int) -> None:
        """Write the next `count` touches as the measurement of one feature."""
        self.travel()
        self._out.add(f"MEAS/{kind},F({label}),{count}")
        for _ in range(count):
            self.travel()
            touch, tool, place = self._steps.popleft()
            assert isinstance(touch, Touch)
            # The machine backs off by these itself, so they must be the plan's own, which were checked.
            if (approach := decimal(float(length(place - touch.ball_centre(tool.tip_radius))), 6)) != self._approach:
                self._out.add(f"SNSET/APPRCH,{approach}", f"SNSET/RETRCT,{approach}")
                self._approach = approach
            self._out.add(point_measurement(self._out, touch))
        self._out.add("ENDMES")


def point_measurement(out: Statements, touch: Touch) -> str:
    return f"PTMEAS/CART,{out.xyz(touch.point)},{out.xyz(touch.normal, 8)}"
