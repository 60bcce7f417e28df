"""The settings that differ from one machine to the next, as TOML."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from cmm_kernel.errors import InputError, located, unknown
from cmm_kernel.formats.files import PathLike, read_toml
from cmm_kernel.part.annotations import coordinates, number, whole_number

VERSION = 1
WORK_OFFSETS = ("G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3")


@dataclass(frozen=True)
class Machine:
    travel_speed: float = 30.0  # mm/s
    touch_speed: float = 2.0
    b_zero: float = 0.0  # the head's own B when the stylus, at A90, points along -Y
    b_sign: float = 1.0  # -1 if, from there, a positive B turns it towards -X
    mount: tuple[float, ...] = (0.0, 0.0, -1.0)  # the direction that DMIS's SNSDEF states
    sensors: Mapping[str, str] = field(default_factory=dict)  # the shop's label for each tool that it has qualified
    work_offset: str = "G54"
    tool_numbers: Mapping[str, int] = field(default_factory=dict)  # each stylus's place in LinuxCNC's tool table

    def head_b(self, b: float) -> float:
        """Return the head's own B for a plan's, above -180 and up to 180."""
        return 180 - (180 - self.b_zero - self.b_sign * b) % 360


def read_machine(path: PathLike) -> Machine:
    table = read_toml(path)
    with located(path):
        if table.pop("version", VERSION) != VERSION:
            raise InputError(f"this release reads version {VERSION} of the machine file.")
        for key in table.keys() - (names := [setting.name for setting in fields(Machine)]):
            raise unknown("setting", key, names)
        found = Machine(**table)
        if not (0 < number(found.touch_speed, "touch_speed") <= number(found.travel_speed, "travel_speed") <= 1000):
            raise InputError("touch_speed must be above zero, and travel_speed from there to 1000 mm/s.")
        if found.b_sign not in (1, -1) or number(found.b_zero, "b_zero") % 7.5:
            raise InputError("b_sign must be 1 or -1, and b_zero a multiple of 7.5.")
        coordinates(found.mount, "mount")
        if found.work_offset not in WORK_OFFSETS:
            raise unknown("work offset", found.work_offset, WORK_OFFSETS)
        if not isinstance(found.sensors, dict) or not isinstance(found.tool_numbers, dict):
            raise InputError("sensors and tool_numbers must be tables.")
        for tool, label in found.sensors.items():
            if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", label):
                raise InputError(f'the sensor for "{tool}" must be a label of letters, digits, "_", "." and "-".')
        for stylus, place in found.tool_numbers.items():
            whole_number(place, f'the tool number of "{stylus}"', 1, 99999)
    return found
