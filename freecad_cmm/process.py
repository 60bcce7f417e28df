"""Another Python at work, which FreeCAD can watch and stop."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Sequence

import FreeCAD

PROGRESS = re.compile(r"\[ *(\d+)%\] *(.*)")


class Process:
    """A Python started in `folder`. It writes to files there, so it never waits for a reader."""

    def __init__(self, python: str, arguments: Sequence[str], folder: Path, one_log: bool = False) -> None:
        """Raise `OSError` if it does not start. With `one_log`, standard output goes among the `lines`."""
        self.output, self._log = folder / "stdout.log", folder / "stderr.log"
        with self.output.open("wb") as output, self._log.open("wb") as log:
            self._process = subprocess.Popen(
                # -E: an AppImage exports a PYTHONHOME that is FreeCAD's.
                [python, "-E", "-X", "utf8", *arguments],
                cwd=folder,
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=log if one_log else output,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                start_new_session=True,
            )

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    @property
    def status(self) -> int:
        return self._process.wait()

    def lines(self) -> list[str]:
        return [line for line in self._log.read_text("utf-8", "replace").splitlines() if line.strip()]

    def progress(self) -> tuple[int | None, str]:
        """Return the percentage that is done, if one has been given, and the last thing that was said."""
        percent, message = None, ""
        for line in self.lines():
            match = PROGRESS.fullmatch(line)
            percent, message = (int(match[1]), match[2]) if match else (percent, line)
        return percent, message

    def finish(self, title: str, span: tuple[int, int] | None = None) -> None:
        """Wait for the end, with a dialog if there is a window. `span` is its part of a longer job, in per cent."""
        try:
            if FreeCAD.GuiUp:
                from freecad_cmm.commands.progress import watch

                watch(title, self, span)
            else:
                self._process.wait()
        finally:
            self._stop()

    def _stop(self) -> None:
        if sys.platform != "win32" and self.running:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)  # with its own children
        self._process.kill()
        self._process.wait()


def _environment() -> dict[str, str]:
    """Return FreeCAD's environment without its own Python, nor the libraries of its AppImage."""
    # -E does not reach the Pythons that pip starts.
    variables = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    if variables.get("APPDIR") and "LD_LIBRARY_PATH" in variables:
        folders = variables["LD_LIBRARY_PATH"].split(os.pathsep)
        variables["LD_LIBRARY_PATH"] = os.pathsep.join(f for f in folders if not f.startswith(variables["APPDIR"]))
    return variables
