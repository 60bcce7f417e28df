"""The settings that differ from one machine to the next, as TOML."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError, located, unknown
from cmm_kernel.formats.files import PathLike
from cmm_kernel.formats.structured import read_toml
from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.geometry.vectors import Vector
from cmm_kernel.part.annotations import coordinates, distance, number, whole_number
from cmm_kernel.planning.reference_sphere import ReferenceSphere
from cmm_kernel.planning.timing import Dynamics

VERSION = 1
WORK_OFFSETS = ("G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3")

_AXES = 'reversed_axis = "X" if X counts to the left, "Y" if Y counts to the front, or "Z" if Z counts down'
_FIGURE = r"(\d+\.?\d*|\.\d+)"
_LENGTH_ERROR = re.compile(rf"{_FIGURE}(?:\+(?:{_FIGURE}[*x×·]?)?l/{_FIGURE})?")


@dataclass(frozen=True)
class Machine:
    travel_speed: float = Dynamics.travel_speed
    touch_speed: float = Dynamics.touch_speed
    axis_speeds: tuple[float, ...] = Dynamics.axis_speeds
    axis_accelerations: tuple[float, ...] = Dynamics.axis_accelerations
    head_change_time: float = Dynamics.head_change_time
    stylus_change_time: float = Dynamics.stylus_change_time
    travel: tuple[float, ...] | None = None  # mm along X, Y and Z
    b_zero: float = 0.0  # the head's own B when the stylus, at A90, points to the front
    b_sign: float = 1.0  # -1 if, from there, a positive B turns it to the left
    mount: tuple[float, ...] = (0.0, 0.0, -1.0)  # the direction that DMIS's SNSDEF states
    sensors: Mapping[str, str] = field(default_factory=dict)  # the shop's label for each tool that it has qualified
    work_offset: str = "G54"
    tool_numbers: Mapping[str, int] = field(default_factory=dict)  # each stylus's place in LinuxCNC's tool table
    reversed_axis: str = ""  # of a left-handed machine: "X" counts to the left, "Y" to the front, or "Z" down
    length_error: str | float | None = None  # µm, as on a data sheet: "2.5 + L/300"
    probing_error: float | None = None  # µm
    sphere: ReferenceSphere = field(default_factory=ReferenceSphere)
    sphere_offset: str = "G59"  # LinuxCNC's work offset on the reference sphere

    @property
    def left_handed(self) -> bool:
        return bool(self.reversed_axis)

    @property
    def signs(self) -> Vector:
        """What turns coordinates to the right, the back and the top into the machine's own, and back again."""
        return np.array([-1.0 if axis == self.reversed_axis else 1.0 for axis in "XYZ"])

    @property
    def accuracy(self) -> Accuracy | None:
        """The machine's stated errors; None if it states none."""
        if self.length_error is None:
            return None
        a, k = _length_error(self.length_error)
        return Accuracy(a, k, a if self.probing_error is None else float(self.probing_error))

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(**{setting.name: getattr(self, setting.name) for setting in fields(Dynamics)})

    def head_b(self, b: float) -> float:
        """Return the head's own B for a plan's, above -180 and up to 180."""
        return 180 - (180 - self.b_zero - self.b_sign * b) % 360


def read_machine(path: PathLike) -> Machine:
    table = read_toml(path)
    with located(path):
        if (version := table.pop("version", VERSION)) != VERSION:
            raise InputError(f"this machine file has version {version!r}; this release reads version {VERSION}.")
        if "left_handed" in table:
            raise InputError(f"in place of left_handed, say which axis is reversed: {_AXES}.")
        _check_keys(table, Machine)
        table["sphere"] = _sphere(table.get("sphere", {}))
        for key in sorted(table.keys() & {"axis_speeds", "axis_accelerations", "travel"}):
            table[key] = _for_each_axis(table[key], key)
        for key in sorted(table.keys() & {"head_change_time", "stylus_change_time"}):
            if not 0 <= number(table[key], key) <= 3600:
                raise InputError(f"{key} must be from 0 to 3600 seconds.")
        found = Machine(**table)
        if not (0 < number(found.touch_speed, "touch_speed") <= number(found.travel_speed, "travel_speed") <= 1000):
            raise InputError("touch_speed must be above zero, and travel_speed from there to 1000 mm/s.")
        if found.b_sign not in (1, -1) or number(found.b_zero, "b_zero") % 7.5:
            raise InputError("b_sign must be 1 or -1, and b_zero a multiple of 7.5.")
        coordinates(found.mount, "mount")
        for offset in (found.work_offset, found.sphere_offset):
            if offset not in WORK_OFFSETS:
                raise unknown("work offset", offset, WORK_OFFSETS)
        if not isinstance(found.sensors, dict) or not isinstance(found.tool_numbers, dict):
            raise InputError("sensors and tool_numbers must be tables.")
        for tool, label in found.sensors.items():
            if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", label):
                raise InputError(f'the sensor for "{tool}" must be a label of letters, digits, "_", "." and "-".')
        for stylus, place in found.tool_numbers.items():
            whole_number(place, f'the tool number of "{stylus}"', 1, 99999)
        if found.probing_error is not None and not 0 <= number(found.probing_error, "probing_error") <= 1000:
            raise InputError("probing_error must be from 0 to 1000 µm.")
        if found.length_error is not None:
            _length_error(found.length_error)
        elif found.probing_error is not None:
            raise InputError('probing_error needs a length_error beside it, such as "2.5 + L/300".')
        if (axis := str(found.reversed_axis).strip().upper()) not in ("", "X", "Y", "Z"):
            raise InputError(f"{found.reversed_axis!r} is not an axis: {_AXES}.")
    return replace(found, reversed_axis=axis)


def _for_each_axis(value: object, key: str) -> tuple[float, ...]:
    found = coordinates([value] * 3 if isinstance(value, int | float) else value, key)
    if not 0.1 <= found.min() <= found.max() <= 100_000:
        raise InputError(f"{key} must be from 0.1 to 100,000 along each of X, Y and Z, not {value!r}.")
    return tuple(found.tolist())


def _check_keys(table: Mapping[str, Any], kind: type) -> None:
    for key in sorted(table.keys() - (names := [setting.name for setting in fields(kind)])):
        raise unknown("setting", key, names)


def _length_error(value: object) -> tuple[float, float]:
    """Return A and K of A + L/K µm."""
    words = re.sub(r"[\s()±]|[µμu]m|microns?", "", str(value).lower()).replace(",", ".")
    if match := _LENGTH_ERROR.fullmatch(words):
        a, factor, divisor = float(match[1]), float(match[2] or 1), float(match[3] or math.inf)
        # Beyond these, the figures are in mm or the length is in metres.
        if 0.05 <= a <= 1000 and divisor >= 2 * factor > 0:
            return a, divisor / factor
    raise InputError(
        f'length_error must be in µm for a length L in mm, as "2.5 + L/300", "2.5 + 3.3L/1000" or 2.5, not {value!r}.'
    )


def _sphere(table: object) -> ReferenceSphere:
    if not isinstance(table, dict):
        raise InputError("sphere must be a table, headed [sphere].")
    with located("[sphere]"):
        _check_keys(table, ReferenceSphere)
        found = ReferenceSphere(**{key: distance(value, key, 1, 1000) for key, value in table.items()})
        if found.stem_diameter >= 2 * found.radius:
            raise InputError(f"stem_diameter, {found.stem_diameter:g} mm, must be less than the diameter.")
        if not found.radius <= found.stem_length <= found.height:
            raise InputError(
                f"stem_length, {found.stem_length:g} mm from the centre, must be from the sphere's radius to its "
                f"height, {found.height:g} mm."
            )
    return found
