"""STEP geometry, in whatever unit, as millimetres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Message import Message, Message_Gravity
from OCP.STEPControl import STEPControl_Reader, STEPControl_StepModelType, STEPControl_Writer

from cmm_kernel.errors import InputError

_TOLERANCE = re.compile(r"(?:GEOMETRIC|POSITION|PLUS_MINUS|NESS|ITY|ISM|TRY|PROFILE|RUNOUT)_TOLERANCE\s*\(")


def parse_step(text: str) -> Any:
    if "END-ISO-10303-21" not in text:
        raise InputError("this STEP file is cut short: it has no END-ISO-10303-21 line.")
    reader = STEPControl_Reader()
    with _quiet():
        stream = BytesIO(text[text.index("ISO-10303-21") :].encode(errors="replace"))
        if reader.ReadStream("part", stream) != IFSelect_ReturnStatus.IFSelect_RetDone:
            raise InputError("this STEP file is damaged: its entities cannot be parsed.")
        # Going on would lose faces in silence, or crash OpenCASCADE.
        faults = reader.StepModel().GlobalCheck()
        for fault in (faults.CFail(count + 1) for count in range(faults.NbFails())):
            if missing := re.match(r"Unresolved Reference.*?(#\d+).*(#\d+)", fault):
                raise InputError(
                    f"this STEP file is damaged: entity {missing[1]} refers to {missing[2]}, which it lacks."
                )
        reader.SetSystemLengthUnit(1.0)
        reader.TransferRoots()
    if not reader.NbShapes():
        raise InputError("this STEP file holds no geometry that can be read.")
    return reader.OneShape()


def step_text(shape: Any) -> str:
    stream = BytesIO()
    with _quiet():
        writer = STEPControl_Writer()
        writer.Transfer(shape, STEPControl_StepModelType.STEPControl_AsIs)
        writer.WriteStream(stream)
    return stream.getvalue().decode()


def has_tolerances(text: str) -> bool:
    """Tell whether the file carries tolerances of its own."""
    return _TOLERANCE.search(text) is not None


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep OpenCASCADE's chatter off the standard output, where results go."""
    printers = list(Message.DefaultMessenger_s().Printers())
    levels = [printer.GetTraceLevel() for printer in printers]
    for printer in printers:
        printer.SetTraceLevel(Message_Gravity(Message_Gravity.Message_Fail.value + 1))
    try:
        yield
    finally:
        for printer, level in zip(printers, levels, strict=True):
            printer.SetTraceLevel(level)
