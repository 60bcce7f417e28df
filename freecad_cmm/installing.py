"""Building the kernel's environment, and checking a Python that the user names."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Sequence

from freecad_cmm.errors import Cancelled, KernelError
from freecad_cmm.interpreter import ROOT, own_environment, prefer, program, python_in, stamp
from freecad_cmm.kernel import work_folder
from freecad_cmm.process import Process

OLDEST = (3, 11)
_VERSIONS = ("3.13", "3.12", "3.11", "3.14")  # wheels for the newest Python come last
_DESCRIBE = "import sys; print('python', *sys.version_info[:2], sys.maxsize > 2**32, sys.executable)"
_DESCRIPTION = re.compile(r"python (\d+) (\d+) (True|False) (.+)")


def build(python: str = "") -> None:
    """Build or update the workbench's own environment, from `python` or one that is found, and take it into use."""
    own = python_in(own_environment())
    if not (stamp().is_file() and _works(own, "-m", "pip", "--version")):
        base = _base(python)
        with suppress(OSError):
            stamp().unlink()
        _step("Making the kernel's environment", base, ["-m", "venv", "--clear", str(own_environment())], (0, 5))
    # Editable, so that an update of the add-on is one of the kernel too.
    install = ["-m", "pip", "install", "--disable-pip-version-check", "--no-input", "--prefer-binary", "--editable"]
    _step("Installing the kernel", own, [*install, str(ROOT)], (5, 75))
    _step("Trying the kernel on its example", own, ["-m", "cmm_kernel", "demo"], (75, 100))
    stamp().write_bytes(_needs())
    prefer("")


def outdated() -> bool:
    """Tell whether the add-on has moved, or needs other libraries, since its environment was built."""
    return stamp().is_file() and stamp().read_bytes() != _needs()


def adopt(python: str) -> None:
    """Take the user's Python into use, if it has this release of the kernel."""
    found = program(python)
    if found is None:
        raise KernelError(f"{python} is not a program.")
    said = _works(found, "-m", "cmm_kernel", "--version")
    install = f'"{found}" -m pip install "{ROOT}"'
    if not said:
        raise KernelError(f"{python} does not have the kernel. Build an environment from it, or run: {install}")
    if f"cmm {_release()}" not in said:
        raise KernelError(f"{python} has {said[-1]}, but this workbench is {_release()}. Update it with: {install}")
    prefer(found)


def _needs() -> bytes:
    return os.fsencode(ROOT) + b"\n" + (ROOT / "pyproject.toml").read_bytes()


def _release() -> str:
    return str(re.findall(r"<version>(.*)</version>", (ROOT / "package.xml").read_text("utf-8"))[0])


def _base(chosen: str) -> str:
    """Return a Python that is fit for the kernel."""
    for python in [program(chosen) or chosen] if chosen else _candidates():
        for line in _works(python, "-c", _DESCRIBE):
            match = _DESCRIPTION.fullmatch(line)
            if match and (int(match[1]), int(match[2])) >= OLDEST and match[3] == "True":
                return match[4]
    wanted = f"64-bit Python {OLDEST[0]}.{OLDEST[1]} or later"
    raise KernelError(f"{chosen} is not a {wanted}." if chosen else f"No {wanted} was found. Install one, or name it.")


def _candidates() -> list[str]:
    names = [*(f"python{version}" for version in _VERSIONS), "python3", "python", "py"]  # py is Windows' launcher
    # Programs started from macOS's Finder do not have the shell's PATH. FreeCAD's own folder often holds a Python.
    folders = ["", "/opt/homebrew/bin", "/usr/local/bin", str(Path(sys.executable).parent)]
    found = (program(os.path.join(folder, name)) for folder in folders for name in names)
    image = os.environ.get("APPDIR")  # an AppImage is mounted at another place each time
    return [path for path in dict.fromkeys(found) if path and not (image and path.startswith(image))]


def _works(python: str, *arguments: str) -> list[str]:
    """Return what a command printed, or nothing if it failed."""
    try:
        return _step("Looking at Python", python, arguments)
    except Cancelled:
        raise
    except KernelError:
        return []


def _step(title: str, python: str, arguments: Sequence[str], span: tuple[int, int] | None = None) -> list[str]:
    with work_folder() as folder:
        try:
            process = Process(python, arguments, folder, one_log=True)
        except OSError as error:
            raise KernelError(f"{python} does not start: {error.strerror}.") from None
        process.finish(title, span)
        lines = process.lines()
    if process.status:
        raise KernelError(f"{title} failed. {_cause(lines)}")
    return lines


def _cause(lines: Sequence[str]) -> str:
    text = "\n".join(lines)
    if "ensurepip is not" in text:
        return "This Python cannot make environments. On Debian or Ubuntu, install the package python3-venv."
    if re.search(r"Retrying \(Retry|ConnectionError|ProxyError|SSLError", text):
        return "The libraries could not be downloaded. Check the network, and pip's proxy settings."
    errors = [line.strip() for line in lines if re.match(r"\s*(\w*error\b|cmm: )", line, re.IGNORECASE)]
    return "It said: " + " ".join((errors or list(lines) or ["nothing."])[-2:])
