"""The program that touches the reference sphere, in DMIS."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from cmm_kernel.formats.dmis.motion import Motion, point_measurement
from cmm_kernel.formats.dmis.opening import STOP, ask, closed, opened
from cmm_kernel.formats.dmis.sensors import define_sensors
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal
from cmm_kernel.planning.plan import Plan, Touch

_BY_HAND = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
_MOST_MISFIT = 0.5  # mm of diameter, between the sphere on the table and the one that was planned for


def sphere_program(plan: Plan, machine: Machine, name: str, notes: Sequence[str]) -> str:
    """Return the program of a qualifying plan. It writes every automatic touch to `name`.dmo."""
    setup, radius = plan.setups[0], machine.sphere.radius
    out = opened(plan, machine, name, notes, ["SIZE"])
    out.heading("Sensors")
    selections = define_sensors(out, plan, [setup], machine)
    nominal = f"FEAT/SPHERE,OUTER,CART,0.0,0.0,0.0,{decimal(2 * radius)}"

    out.heading("Finding the sphere by hand")
    clear = "Move the probe well clear of the sphere: the head may turn."
    ask(out, " ".join([*notes, clear]), "Is the sphere in place, and the probe clear?")
    label = out.label("BY_HAND")
    out.add(selections[next(iter(setup.tools))], f"D({out.label('MACHINE')})=DATSET/MCS", "MODE/MAN")
    out.text(
        "OPER", "Touch the sphere on top, and then as near to its equator as you can: right, back, left and front."
    )
    out.add(f"F({label})={nominal}", f"MEAS/SPHERE,F({label}),{len(_BY_HAND)}")
    out.add(*(point_measurement(out, Touch("", 0, radius * way, way)) for way in _BY_HAND), "ENDMES")
    # OBTAIN counts a feature's parameters from the word after FEAT/.
    low, high = decimal(2 * radius - _MOST_MISFIT), decimal(2 * radius + _MOST_MISFIT)
    out.add(f"SIZE=OBTAIN/FA({label}),7", f"IF/((SIZE.LT.{low}).OR.(SIZE.GT.{high}))")
    out.text(
        "OPER", f"The sphere is not {2 * radius:g} mm across, or the stylus is not the plan's. The run is stopped."
    )
    out.add(f"JUMPTO/({STOP})", "ENDIF")
    out.add(f"D({out.label('CENTRE')})=TRANS/XORIG,FA({label}),YORIG,FA({label}),ZORIG,FA({label})")
    raising = "Raise the probe until its ball is straight above the sphere, and well clear of it."
    ask(out, raising, "Is the probe above the sphere? The machine moves next.")
    out.add("MODE/PROG,MAN")

    motion = Motion(out, setup, selections)
    motion.start()
    for tool, touches in groupby(setup.touches, key=lambda touch: touch.feature):
        out.heading(tool)
        label, count = out.label(f"SPHERE_{tool.replace('-', 'M')}"), len(list(touches))
        out.add(f"F({label})={nominal}")
        motion.measure("SPHERE", label, count)
        out.add(f"OUTPUT/FA({label})[1,{count}]")
    out.heading("Back above the sphere")
    motion.travel()
    return closed(out)
