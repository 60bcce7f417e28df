"""Running the `cmm` command in a process of its own."""

from __future__ import annotations

import re
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Sequence

import FreeCAD

from freecad_cmm.errors import InputError, KernelError
from freecad_cmm.interpreter import REMEDY, environment, interpreter

_PROGRESS = re.compile(r"\[ *(\d+)%\] *(.*)")
_BAD_INPUT = 2


class Run:
    """One `cmm` command, started in `folder`. It writes to files, so it never waits for a reader."""

    def __init__(self, folder: Path, arguments: Sequence[str]) -> None:
        self._python = interpreter()
        self._output, self._log = folder / "stdout.log", folder / "stderr.log"
        with self._output.open("wb") as output, self._log.open("wb") as log:
            try:
                self._process = subprocess.Popen(
                    # -E: an AppImage exports a PYTHONHOME that is FreeCAD's.
                    [self._python, "-E", "-X", "utf8", "-m", "cmm_kernel", *arguments],
                    cwd=folder,
                    env=environment(),
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=log,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            except OSError as error:
                raise KernelError(f"{self._python} does not start: {error.strerror}. {REMEDY}") from None

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def progress(self) -> tuple[int | None, str]:
        """Return the percentage that is done, if the kernel has given one, and the last thing that it said."""
        percent, message = None, ""
        for line in self._lines():
            match = _PROGRESS.fullmatch(line)
            percent, message = (int(match[1]), match[2]) if match else (percent, line)
        return percent, message

    def wait(self) -> None:
        self._process.wait()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def product(self, file: Path | None) -> bytes:
        """Return what a clean finish wrote to `file`, or else to standard output."""
        status, lines = self._process.returncode, self._lines()
        file = file or self._output
        # Python itself also exits with 1, when it cannot import the kernel or an exception escapes.
        crashed = any(line.startswith("Traceback (most recent call last)") for line in lines)
        if (status == 0 or (status == 1 and not crashed)) and file.is_file() and file.stat().st_size:
            return file.read_bytes()
        starts = [index for index, line in enumerate(lines) if line.startswith("cmm: ")]
        if starts:
            message = "\n".join(lines[starts[-1] :])[len("cmm: ") :]
            raise InputError(message) if status == _BAD_INPUT else KernelError(f"The kernel failed: {message}")
        last = next((line for line in reversed(lines) if not _PROGRESS.fullmatch(line)), "")
        if "No module named" in last:
            raise KernelError(f"The kernel is not installed in {self._python} ({last.split(': ')[-1]}). {REMEDY}")
        ending = f"was ended by signal {-status}" if status < 0 else f"ended with status {status} and no result"
        raise KernelError(f"The kernel {ending}. Nothing was changed." + (f" It last said: {last}" if last else ""))

    def _lines(self) -> list[str]:
        return [line for line in self._log.read_text("utf-8", "replace").splitlines() if line.strip()]


@contextmanager
def work_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="freecad-cmm-") as folder:
        yield Path(folder)


def run(title: str, folder: Path, arguments: Sequence[str], output: Path | None = None) -> bytes:
    """Run `cmm` to its end and return what it wrote to `output`, or to standard output if there is none."""
    started = Run(folder, [*arguments, "-o", str(output)] if output else arguments)
    try:
        if FreeCAD.GuiUp:
            from freecad_cmm.commands.progress import watch

            watch(title, started)
        else:
            started.wait()
    finally:
        started.stop()
    return started.product(output)
