"""Make the manual's pictures of the workbench: the tutorial's steps, the first use, and the part of `cmm demo`.

Run it with the kernel's Python. It needs FreeCAD, Xvfb and ImageMagick.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from workbench.launch import run_inside

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run([sys.executable, "-m", "cmm_kernel", "demo", folder], check=True, stdout=subprocess.DEVNULL)
        run_inside(Path(__file__).resolve(), "photograph", folder, gui=True)
        keep(folder / "window.png", "workbench.png")
    with tempfile.TemporaryDirectory() as scratch:
        run_inside(Path(__file__).resolve(), "tutorial", Path(scratch), gui=True, timeout=900)
        for step in ("tolerance", "play", "result"):
            keep(Path(scratch, f"{step}.png"), f"tutorial-{step}.png")
    with tempfile.TemporaryDirectory() as scratch:
        run_inside(Path(__file__).resolve(), "first_use", Path(scratch), gui=True)
        keep(Path(scratch, "setup.png"), "setup.png")


def keep(picture: Path, name: str) -> None:
    palette = ["+dither", "-colors", "255", "-strip"]  # a third of the size
    subprocess.run(["convert", picture, *palette, f"PNG8:{IMAGES / name}"], check=True)
    print(f"Wrote {IMAGES / name}.")


# What follows runs inside FreeCAD.


def lighten() -> None:
    import FreeCAD

    colours = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/View")
    colours.SetBool("Gradient", False)
    colours.SetUnsigned("BackgroundColor", 0xF4F6F9FF)


def tutorial(folder: Path) -> None:
    import tutorial_scenarios

    lighten()
    tutorial_scenarios.test_the_tutorial(folder)


def first_use(folder: Path) -> None:
    import hands
    import user

    from freecad_cmm import interpreter

    def decline(dialog: Any) -> None:
        dialog.grab().save(str(folder / "setup.png"))
        dialog.reject()

    del os.environ["FREECAD_CMM_PYTHON"]
    interpreter.ROOT = folder  # which has no .venv
    done = hands.in_dialog("CmmSetup", decline)
    user.start()
    done()


def photograph(folder: Path) -> None:
    """Do the demo's job again with the macro calls."""
    import FreeCAD
    import Part
    import user

    import freecad_cmm as cmm
    from freecad_cmm.views import report

    lighten()
    user.start()
    document = FreeCAD.newDocument("Demo")
    part = document.addObject("Part::Feature", "Part")
    part.Label, part.Shape = "Test piece", Part.read(str(folder / "part.step"))
    document.recompute()

    demo = json.loads((folder / "plan.json").read_text())
    spec = demo["part"]["spec"]
    faces = {name: feature["faces"] for name, feature in spec["features"].items()}
    for letter, feature in spec["datums"].items():
        cmm.datum(part, faces[feature], letter)
    for size in spec["sizes"]:
        cmm.size(part, faces[size["feature"]], *size["limits"], name=size["name"])
    for tolerance in spec["tolerances"]:
        cmm.tol_set(part, **{**tolerance, "feature": faces[tolerance["feature"]]})
    plan = cmm.plan(part, riser=demo["setups"][0]["riser"])
    cmm.simulate(plan, folder / "run1.csv", made=folder / "made.step", noise=0.001)
    report.show(cmm.verify(plan, folder / "run1.csv"))

    part.ViewObject.ShapeColor = (0.95, 0.96, 1.0)
    user.FreeCADGui.ActiveDocument.toggleTreeItem(document.CmmInspection, 2)
    for dock in user.window().findChildren(user.QtWidgets.QDockWidget):
        if dock.objectName() in ("Combo View", "Model"):
            dock.show()
            dock.findChild(user.QtWidgets.QSplitter).setSizes([1, 0])  # the tree without the properties
            user.window().resizeDocks([dock], [260], user.Qt.Orientation.Horizontal)
    user.window().resizeDocks([user.report("headline").parent().parent()], [200], user.Qt.Orientation.Vertical)
    user.look()
    camera = user.view().getCameraNode()
    camera.height = 1.05 * part.Shape.BoundBox.DiagonalLength
    user.photograph(folder / "window.png")


if __name__ == "__main__":
    main()
