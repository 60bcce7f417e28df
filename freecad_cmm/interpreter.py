"""Which Python runs the kernel. It is never FreeCAD's own, whose numpy and OpenCASCADE would clash with it."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import FreeCAD

from freecad_cmm.errors import KernelError, NoKernel

PREFERENCES = "User parameter:BaseApp/Preferences/Mod/CMM"
VARIABLE = "FREECAD_CMM_PYTHON"
ROOT = Path(__file__).resolve().parents[1]
REMEDY = f"Choose CMM > Kernel in FreeCAD's menu, or name a Python that has freecad-cmm installed in {VARIABLE}."


def interpreter() -> str:
    for path, source in ((os.environ.get(VARIABLE, ""), VARIABLE), (preferred(), "the preferences")):
        if path:
            found = program(path)
            if found is None:
                raise KernelError(f"The kernel's Python, {path} (from {source}), is not a program. {REMEDY}")
            return found
    built = [own_environment()] if stamp().is_file() else []
    for environment in (*built, ROOT / ".venv"):
        if found := program(python_in(environment)):
            return found
    raise NoKernel(f"The kernel has not been set up. {REMEDY}")


def preferred() -> str:
    return str(FreeCAD.ParamGet(PREFERENCES).GetString("Python", "")).strip()


def prefer(python: str) -> None:
    FreeCAD.ParamGet(PREFERENCES).SetString("Python", python)


def own_environment() -> Path:
    """Return where the workbench builds the kernel: outside the add-on's folder, which an update may replace."""
    return Path(FreeCAD.getUserAppDataDir()) / "cmm-kernel"


def stamp() -> Path:
    """Return the file that is written last, and without which the environment is only half built."""
    return own_environment() / "built-for.txt"


def python_in(environment: Path) -> str:
    return str(environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def program(path: str) -> str | None:
    found = shutil.which(os.path.expanduser(path))
    # A virtual environment's python is a link, and resolving it would leave the environment.
    return found and os.path.abspath(found)
