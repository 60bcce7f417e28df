"""The 3-2-1 alignment in DMIS: by hand, then again by the machine. Each stops if the part lies askew."""

import math
import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.formats.dmis.motion import Motion, point_measurement
from cmm_kernel.formats.dmis.opening import STOP, ask
from cmm_kernel.formats.dmis.statements import Statements
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal
from cmm_kernel.formats.setups import aligning, circle_of, from_corner, located_surface
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Vector, across, unit
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Locator, Setup, Touch

VARIABLES = ("TILTI", "TILTJ", "TILTK", "TURNI", "TURNJ", "SKEW")


class AlignmentWriter:
    def __init__(self, out: Statements, part: Part, setup: Setup, machine: Machine) -> None:
        self._out, self._part, self._setup, self._machine = out, part, setup, machine
        alignment = setup.alignment
        assert alignment is not None
        # Features give the frame its z and x; the machine makes its y from those, in its own hand.
        x, _, z = (out.mirror @ alignment.frame.rotation).T
        self._frame = Frame.from_axes(z, x, out.mirror @ alignment.frame.origin)
        self._locators = aligning(setup)
        self._z: Vector = alignment.frame.rotation[:, 2]
        self._square = out.label("SQUARE")

    def manual(self) -> None:
        out = self._out
        out.heading(f"{self._square} has the alignment's axes as they are when the part lies square to the machine.")
        out.add(f"D({out.label('MACHINE')})=DATSET/MCS")
        self._turn(self._setup.axes.rotation.T @ self._frame.rotation, "SQUARE")
        out.add(f"D({self._square})=TRANS/XORIG,0.0", f"SAVE/DA({self._square})")
        self._to_part("LIE")
        out.heading("Manual alignment")
        out.add("MODE/MAN")
        labels = []
        for locator, touches in self._locators:
            labels.append(self._define(locator, touches, "MAN"))
            out.text("OPER", self._instruction(locator, touches))
            out.add(f"MEAS/{locator.kind.upper()},F({labels[-1]}),{len(touches)}")
            out.add(*(point_measurement(out, touch) for touch in touches), "ENDMES")
        self._build(labels, "MANUAL")

    def automatic(self, motion: Motion) -> dict[int, str]:
        """Return the label of any plane that is measured on the table, by the face that it stands in for."""
        out = self._out
        out.heading("Automatic alignment")
        raising = "Raise the probe until all of its stylus is well above the part and any fixture."
        ask(out, raising, "Is the probe above the part? The machine moves next.")
        out.add("MODE/PROG,MAN")
        motion.start()
        labels = []
        for locator, touches in self._locators:
            labels.append(self._define(locator, touches, "AUTO"))
            motion.measure(locator.kind.upper(), labels[-1], len(touches))
        self._build(labels, "PART")
        for label, (locator, touches) in zip(labels, self._locators, strict=True):
            out.add(f"OUTPUT/FA({label})" + ("" if locator.kind == "point" else f"[1,{len(touches)}]"))
        return {
            touches[0].face: label
            for label, (locator, touches) in zip(labels, self._locators, strict=True)
            if locator.kind == "plane" and touches[0].on_table
        }

    def _instruction(self, locator: Locator, touches: list[Touch]) -> str:
        lie = self._part, self._setup, self._machine
        places = from_corner(*lie, np.array([touch.point for touch in touches])).round() + 0.0
        return (
            f"Touch {located_surface(*lie, locator, touches[0])} at these places, in order: "
            f"{'; '.join('X{:.0f} Y{:.0f} Z{:.0f}'.format(*place) for place in places)}. They are in mm along the "
            "machine's axes, from the part's least X, Y and Z."
        )

    def _line(self, label: str, start: Vector, end: Vector) -> None:
        way, xyz = unit(end - start), self._out.xyz
        numbers = f"{xyz(start)},{xyz(way, 9)},{xyz(unit(across(self._z, way)), 9)}"
        self._out.add(f"F({label})=FEAT/LINE,UNBND,CART,{numbers}")

    def _define(self, locator: Locator, touches: list[Touch], stage: str) -> str:
        label, first, xyz = self._out.label(f"{stage}_{locator.kind}"), touches[0], self._out.xyz
        if locator.kind == "line":
            self._line(label, first.point, touches[1].point)
        elif locator.kind == "circle":
            centre, diameter, inner = circle_of(self._part, first)
            numbers = f"{xyz(centre)},{xyz(self._z, 9)},{decimal(diameter)}"
            self._out.add(f"F({label})=FEAT/CIRCLE,{'INNER' if inner else 'OUTER'},CART,{numbers}")
        else:
            self._out.add(f"F({label})=FEAT/{locator.kind.upper()},CART,{xyz(first.point)},{xyz(first.normal, 9)}")
        return label

    def _build(self, labels: list[str], name: str) -> None:
        """Make the part's own frame from the measured locators."""
        out = self._out
        sets = {
            word: label for label, (locator, _) in zip(labels, self._locators, strict=True) for word in locator.sets
        }
        circles = [
            (label, circle_of(self._part, t[0])[0])
            for label, (loc, t) in zip(labels, self._locators, strict=True)
            if loc.kind == "circle"
        ]
        if len(circles) == 2:
            sets["clock"] = out.label(f"{name}_CENTRES")
            self._line(sets["clock"], circles[0][1], circles[1][1])
            out.add(f"CONST/LINE,F({sets['clock']}),BF,FA({circles[0][0]}),FA({circles[1][0]})")
        out.add(f"RECALL/DA({self._square})")
        if "level" in sets:
            self._check_skew(sets["level"], sets.get("clock"))
            datum = out.datum()
            out.add(
                f"DATDEF/FA({sets['level']}),DAT({datum})", f"D({out.label(name + '_LEVEL')})=DATSET/DAT({datum}),ZDIR"
            )
        if "clock" in sets:
            out.add(f"D({out.label(name + '_CLOCK')})=ROTATE/ZAXIS,FA({sets['clock']}),XDIR")
        for axis in "XYZ":
            out.add(f"D({out.label(name + '_ORIGIN')})=TRANS/{axis}ORIG,FA({sets[axis.lower()]})")
        out.add(f"SAVE/DA({self._to_part(name)})")

    def _check_skew(self, plane: str, line: str | None) -> None:
        """The head's angles are fixed to the machine, so the clearances hold only while the part lies square to it."""
        out, most = self._out, self._setup.max_skew
        # OBTAIN counts a feature's parameters from the word after FEAT/.
        out.add(*(f"TILT{letter}=OBTAIN/FA({plane}),{place}" for place, letter in enumerate("IJK", 6)))
        if line:
            out.add(f"TURNI=OBTAIN/FA({line}),7", f"TURNJ=OBTAIN/FA({line}),8")
        out.add(f"SKEW=ASSIGN/SQRT(TILTI*TILTI+TILTJ*TILTJ{'+TURNJ*TURNJ' if line else ''})")
        turned = ".OR.(TURNI.LT.0.0)" if line else ""
        out.add(f"IF/((SKEW.GT.{decimal(math.sin(math.radians(most)))}).OR.(TILTK.LT.0.0){turned})")
        out.text("OPER", f"The part lies more than {most:g} degrees askew. Square it to the machine and start again.")
        out.add(f"JUMPTO/({STOP})", "ENDIF")

    def _to_part(self, name: str) -> str:
        """Go from the alignment's frame to the part's own, and return the label of that."""
        label = self._out.label(name)
        self._turn(self._frame.rotation.T, f"{name}_TURN")
        x, y, z = map(decimal, -self._frame.origin)
        self._out.add(f"D({label})=TRANS/XORIG,{x},YORIG,{y},ZORIG,{z}")
        return label

    def _turn(self, rotation: Floats, name: str) -> None:
        """Turn the frame to the axes that are the columns of `rotation` in it."""
        with warnings.catch_warnings(action="ignore"):  # at a right angle the three are not unique, and any will do
            angles = Rotation.from_matrix(rotation).as_euler("ZYX", degrees=True)
        for axis, angle in zip("ZYX", angles, strict=True):
            if abs(angle) > 1e-9:
                self._out.add(f"D({self._out.label(name)})=ROTATE/{axis}AXIS,{decimal(angle, 9)}")
