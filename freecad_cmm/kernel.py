"""Running the `cmm` command in a process of its own."""

from __future__ import annotations

import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Sequence

import FreeCAD

from freecad_cmm.errors import InputError, KernelError, NoKernel
from freecad_cmm.interpreter import REMEDY, interpreter
from freecad_cmm.process import PROGRESS, Process

_BAD_INPUT = 2


@contextmanager
def work_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="freecad-cmm-") as folder:
        yield Path(folder)


def run(title: str, folder: Path, arguments: Sequence[str], output: Path | None = None, partly: bool = False) -> bytes:
    """Run `cmm` to its end and return what it wrote to `output`, or to standard output if there is none.

    With `partly`, what it wrote is also returned if it went on to refuse some of its input.
    """
    python = _python()
    try:
        process = Process(python, ["-m", "cmm_kernel", *arguments, *(["-o", str(output)] if output else [])], folder)
    except OSError as error:
        raise KernelError(f"{python} does not start: {error.strerror}. {REMEDY}") from None
    process.finish(title)
    status, lines, file = process.status, process.lines(), output or process.output
    # Python itself also exits with 1, when it cannot import the kernel or an exception escapes.
    crashed = any(line.startswith("Traceback (most recent call last)") for line in lines)
    finished = status == 0 or (status == 1 and not crashed) or (partly and status == _BAD_INPUT)
    if finished and file.is_file() and file.stat().st_size:
        return file.read_bytes()
    raise _failure(python, status, lines)


def _python() -> str:
    try:
        return interpreter()
    except NoKernel:
        if not FreeCAD.GuiUp:
            raise
    from freecad_cmm.commands.setup import offer

    offer()
    return interpreter()


def _failure(python: str, status: int, lines: Sequence[str]) -> Exception:
    starts = [index for index, line in enumerate(lines) if line.startswith("cmm: ")]
    if starts:
        message = "\n".join(lines[starts[-1] :])[len("cmm: ") :]
        return InputError(message) if status == _BAD_INPUT else KernelError(f"The kernel failed: {message}")
    last = next((line for line in reversed(lines) if not PROGRESS.fullmatch(line)), "")
    if "No module named" in last:
        return KernelError(f"The kernel is not installed in {python} ({last.split(': ')[-1]}). {REMEDY}")
    ending = f"was ended by signal {-status}" if status < 0 else f"ended with status {status} and no result"
    return KernelError(f"The kernel {ending}. Nothing was changed." + (f" It last said: {last}" if last else ""))
