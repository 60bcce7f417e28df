"""Make the tutorial's model, examples/block.FCStd, and the faulty part that was made from it.

Run it with the kernel's Python, and with the oldest FreeCAD that the workbench supports.
"""

import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ("block.FCStd", "block-as-made.step")


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from workbench.launch import run_inside

    with tempfile.TemporaryDirectory() as scratch:
        run_inside(Path(__file__).resolve(), "model", Path(scratch), gui=True)
        for name in FILES:
            print(f"Wrote {shutil.copy(Path(scratch, name), ROOT / 'examples')}.")


def model(folder: Path) -> None:
    """This runs inside FreeCAD, with a window, so that the document has colours and a camera."""
    import models
    import user

    user.start()
    body = models.block()
    body.Label, body.ViewObject.ShapeColor = "Block", (0.86, 0.88, 0.92)
    body.Document.License, body.Document.LicenseURL = "LGPL-2.1-or-later", ""
    user.look()
    camera = user.view().getCameraNode()
    camera.height = 1.3 * body.Shape.BoundBox.DiagonalLength  # room for the frames
    body.Document.saveAs(str(folder / FILES[0]))
    models.faulty_block().exportStep(str(folder / FILES[1]))


if __name__ == "__main__":
    main()
