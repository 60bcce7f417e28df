"""Which Python runs the kernel. It is never FreeCAD's own, whose numpy and OpenCASCADE would clash with it."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import FreeCAD

from freecad_cmm.errors import KernelError

PREFERENCES = "User parameter:BaseApp/Preferences/Mod/CMM"
ROOT = Path(__file__).resolve().parents[1]
REMEDY = (
    f"Run {ROOT / 'scripts' / 'install-workbench'}, or name a Python that has freecad-cmm installed "
    "in Preferences > CMM or in FREECAD_CMM_PYTHON."
)


def interpreter() -> str:
    choices = (
        (os.environ.get("FREECAD_CMM_PYTHON", ""), "FREECAD_CMM_PYTHON"),
        (FreeCAD.ParamGet(PREFERENCES).GetString("Python", "").strip(), "the preferences"),
        (str(ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")), "the default"),
    )
    path, source = next(choice for choice in choices if choice[0])
    found = shutil.which(os.path.expanduser(path))
    if found is None:
        raise KernelError(f"The kernel's Python, {path} (from {source}), is not a program. {REMEDY}")
    # A virtual environment's python is a link, and resolving it would leave the environment.
    return os.path.abspath(found)


def environment() -> dict[str, str]:
    """Return FreeCAD's environment without the libraries of its AppImage, which are not the kernel's."""
    variables = dict(os.environ)
    if variables.get("APPDIR") and "LD_LIBRARY_PATH" in variables:
        folders = variables["LD_LIBRARY_PATH"].split(os.pathsep)
        variables["LD_LIBRARY_PATH"] = os.pathsep.join(f for f in folders if not f.startswith(variables["APPDIR"]))
    return variables
