"""The Play panel: the probe runs through a plan."""

from __future__ import annotations

import time
from typing import Any

from freecad_cmm.commands.fields import check_lengths, length
from freecad_cmm.commands.panel import choice, choose, named
from freecad_cmm.commands.plan_tool import PlanTool
from freecad_cmm.macros.planning import grown
from freecad_cmm.objects.choices import content
from freecad_cmm.objects.parts import own_shape
from freecad_cmm.qt import Qt, QtCore, QtWidgets, plain_label
from freecad_cmm.views import scene
from freecad_cmm.views.probe import Probe, draw_grown, draw_support
from freecad_cmm.views.timeline import Timeline, clock_text

_TICKS = 100  # of the slider in a second
_FRAME = 33  # milliseconds
_USUAL_BALL = 1.5  # mm of radius, for a plan that uses none


class PlayPanel(PlanTool):
    def __init__(self) -> None:
        super().__init__("Play", "play")
        self._running: tuple[Timeline, Probe] | None = None
        self._scene, self._veil = scene.group(), scene.group()
        self.overlay.addChild(self._scene)
        self.overlay.addChild(self._veil)
        self._setup = choice("setup", [])
        self._play = named(QtWidgets.QPushButton("Play"), "play")
        self._play.setCheckable(True)
        self._speed = choice("speed", [(f"{factor} × speed", factor) for factor in (1, 2, 5, 10, 25)])
        choose(self._speed, 5)
        self._time = named(QtWidgets.QSlider(Qt.Orientation.Horizontal), "time")
        self._time.setSingleStep(_TICKS // 10)
        self._time.setPageStep(5 * _TICKS)
        self._clock, self._doing = plain_label(name="clock"), plain_label(name="doing")
        self._clock.setToolTip("As estimated for a typical machine, without the operator's work")
        self._grown = named(QtWidgets.QCheckBox("Show the grown model"), "grown")
        self._grown.setToolTip("The part and its fixtures, grown by a ball: where the centre of that ball cannot go")
        self._radius = length("radius", _USUAL_BALL, step=0.5)
        self._radius.setKeyboardTracking(False)
        self.rows.addRow(self._setup)
        self.rows.addRow(self._play, self._speed)
        for widget in (self._time, self._clock, self._doing, self._grown):
            self.rows.addRow(widget)
        self.rows.addRow("Ball radius", self._radius)
        self._timer, self._last_frame = QtCore.QTimer(), 0.0
        self._timer.timeout.connect(self._advance)
        self._setup.currentIndexChanged.connect(lambda _: self._set_up())
        self._play.toggled.connect(self._start_or_stop)
        self._time.valueChanged.connect(lambda _: self._show())
        self._grown.toggled.connect(lambda _: self._grow())
        self._radius.valueChanged.connect(lambda _: self._grown.setChecked(False))

    def fill(self) -> None:
        setups = content(self.plan.Json)["setups"]
        radii = [tool["tip_radius"] for setup in setups for tool in setup["tools"].values()]
        self._grown.setChecked(False)
        self._radius.setValue(min(radii, default=_USUAL_BALL))
        self._setup.clear()
        for number, setup in enumerate(setups):
            if setup["steps"]:
                self._setup.addItem(f"Set-up {number + 1} of {len(setups)}: {_axis(setup['up'])} up", number)
        self._setup.setVisible(len(setups) > 1)
        self._set_up()

    def release(self) -> None:
        self._timer.stop()
        super().release()

    def _set_up(self) -> None:
        self._scene.removeAllChildren()
        self._running, number = None, self._setup.currentData()
        for widget in (self._play, self._time):
            widget.setEnabled(number is not None)
        if number is None:
            self._play.setChecked(False)
            self._clock.setText("The plan has no touches to play.")
            self._doing.clear()
            return
        setup = content(self.plan.Json)["setups"][number]
        timeline, probe = Timeline(setup), Probe(setup["tools"])
        self._scene.addChild(probe.node)
        if not (shape := own_shape(self.plan.Part)).isNull():
            self._scene.addChild(draw_support(setup, shape.optimalBoundingBox()))
        self._time.setRange(0, round(timeline.seconds * _TICKS))
        self._time.setValue(0)
        self._running = timeline, probe
        self._show()

    def _show(self) -> None:
        if self._running is not None:
            (timeline, probe), seconds = self._running, self._time.value() / _TICKS
            stretch, share = timeline.at(seconds)
            probe.show(stretch, share)
            self._clock.setText(f"{clock_text(seconds)} of {clock_text(timeline.seconds)} min, with {stretch.tool}")
            self._doing.setText(stretch.words)

    def _start_or_stop(self, playing: bool) -> None:
        self._play.setText("Pause" if playing else "Play")
        self._timer.stop()
        if playing:
            if self._time.value() == self._time.maximum():
                self._time.setValue(0)
            self._last_frame = time.monotonic()
            self._timer.start(_FRAME)

    def _advance(self) -> None:
        before, self._last_frame = self._last_frame, time.monotonic()
        if self._time.isSliderDown():
            return
        self._time.setValue(
            self._time.value() + round((self._last_frame - before) * self._speed.currentData() * _TICKS)
        )
        if self._time.value() == self._time.maximum():
            if self._setup.currentIndex() + 1 < self._setup.count():
                self._setup.setCurrentIndex(self._setup.currentIndex() + 1)
            else:
                self._play.setChecked(False)

    def _grow(self) -> None:
        def draw() -> None:
            check_lengths(self.form)
            self._veil.addChild(draw_grown(*grown(self.plan, self._radius.value())))

        self._veil.removeAllChildren()
        if self._grown.isChecked() and not self.attempt(draw):
            self._grown.setChecked(False)


def _axis(up: Any) -> str:
    index = max(range(3), key=lambda index: abs(up[index]))
    return f"{'+' if up[index] > 0 else '-'}{'XYZ'[index]}"
