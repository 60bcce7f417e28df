"""STEP geometry, in whatever unit, as millimetres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import numpy as np
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Message import Message, Message_Gravity
from OCP.STEPControl import STEPControl_Reader, STEPControl_StepModelType, STEPControl_Writer

from cmm_kernel.errors import InputError
from cmm_kernel.formats import limits

_NO_BRACKETS = bytes(set(range(256)) - set(b"()"))
_WORDS = re.compile(rb"'[^']*+'|/\*.*?(?:\*/|\Z)", re.DOTALL)


def parse_step(text: str) -> Any:
    return transferred(text).OneShape()


def transferred(text: str) -> Any:
    """Return the reader that has made the file's shapes, and knows which entity each came from."""
    if "END-ISO-10303-21" not in text:
        raise InputError("this STEP file is cut short: it has no END-ISO-10303-21 line.")
    _check_nesting(text)
    reader = STEPControl_Reader()
    with quiet():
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
    return reader


def _check_nesting(text: str) -> None:
    def depth(data: bytes) -> int:
        brackets = np.frombuffer(data.translate(None, _NO_BRACKETS), np.uint8)
        return int(np.cumsum(np.where(brackets == ord("("), np.int8(1), np.int8(-1)), dtype=np.int32).max(initial=0))

    # Brackets in names and comments need not close, but it takes longer to leave them out.
    if depth(data := text.encode(errors="replace")) > limits.NESTING < depth(_WORDS.sub(b"", data)):
        raise limits.too_deep()


def step_text(shape: Any) -> str:
    stream = BytesIO()
    with quiet():
        writer = STEPControl_Writer()
        writer.Transfer(shape, STEPControl_StepModelType.STEPControl_AsIs)
        writer.WriteStream(stream)
    return stream.getvalue().decode()


@contextmanager
def quiet() -> Iterator[None]:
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
