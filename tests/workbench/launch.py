"""Running a function in a real FreeCAD, which has the workbench linked into a scratch home."""

import ast
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INSIDE = Path(__file__).with_name("inside")
ADD_ON = "home/.local/share/FreeCAD/Mod/freecad-cmm"
PROGRAMS = os.environ.get("CMM_TEST_FREECAD", "")
"""The folder that holds `freecad` and `freecadcmd`, if they are not the ones on the PATH."""

# The Start page aborts FreeCAD 0.20 when root runs it.
_SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<FCParameters><FCParamGroup Name="Root"><FCParamGroup Name="BaseApp"><FCParamGroup Name="Preferences">
<FCParamGroup Name="General">
<FCText Name="AutoloadModule">PartWorkbench</FCText><FCBool Name="ShowSplasher" Value="0"/>
</FCParamGroup>
<FCParamGroup Name="OutputWindow"><FCBool Name="checkShowReportViewOnWarning" Value="0"/></FCParamGroup>
<FCParamGroup Name="View"><FCBool Name="UseNavigationAnimations" Value="0"/></FCParamGroup>
<FCParamGroup Name="Mod"><FCParamGroup Name="Start">
<FCBool Name="ShowOnStartup" Value="0"/><FCBool Name="FirstStart2024" Value="0"/>
</FCParamGroup></FCParamGroup>
</FCParamGroup></FCParamGroup></FCParamGroup></FCParameters>
"""


def scenarios(module):
    """Return the names of the tests in a module that only FreeCAD can import."""
    tree = ast.parse(module.read_text())
    return [node.name for node in tree.body if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")]


def run_inside(module, function, folder, *, gui=False, timeout=400, programs=PROGRAMS, installed=True):
    """Call the `function` of the file `module`, with `folder`, in FreeCAD. Fail on any traceback, its own or not."""
    home = folder / "home"
    link = folder / ADD_ON
    link.parent.mkdir(parents=True, exist_ok=True)
    if not installed:
        link.unlink(missing_ok=True)
    elif not link.exists():
        link.symlink_to(ROOT)
    (home / "user.cfg").write_text(_SETTINGS)
    outcome, log, script = (home / name for name in ("outcome.txt", "freecad.log", "scenario.py"))
    outcome.unlink(missing_ok=True)
    script.write_text(
        f"import sys\nsys.path += {[str(INSIDE), str(module.parent)]!r}\nimport runner\n"
        f"runner.start({module.stem!r}, {function!r}, {str(folder)!r}, {str(outcome)!r})\n"
    )
    program = ["xvfb-run", "-a", "-s", "-screen 0 1400x850x24 -dpi 96"] * gui
    program.append(os.path.join(programs, "freecad" if gui else "freecadcmd"))
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "FREECAD_"))}
    environment |= {"HOME": str(home), "FREECAD_CMM_PYTHON": sys.executable, "LC_ALL": "C.UTF-8"}
    environment |= {"QT_QPA_PLATFORM": "xcb", "QT_FONT_DPI": "96", "TMPDIR": str(home)}
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*program, "-u", str(home / "user.cfg"), str(script)],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        try:
            process.wait(timeout)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    printed = log.read_text(errors="replace")
    said = outcome.read_text() if outcome.exists() else f"FreeCAD ended early, with status {process.returncode}."
    assert said == "passed", f"{said}\n{printed[-3000:]}"
    assert "Traceback" not in printed, printed[printed.index("Traceback") :][:3000]
    return printed


def missing(*programs):
    return [program for program in programs if shutil.which(program) is None]
