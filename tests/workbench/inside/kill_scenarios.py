"""Killing the real kernel at each stage of a command in turn, until the command gets through."""

import itertools
import os
from pathlib import Path

from models import BORE, close, face, judged, open_version_1, state

import freecad_cmm as cmm

DYING = Path(__file__).resolve().parents[1] / "dying.py"


def mortal(folder):
    python = folder / "home" / "python"
    python.write_text(f'#!/bin/sh\nexec "{os.environ["FREECAD_CMM_PYTHON"]}" -E "{DYING}" "$@"\n')
    python.chmod(0o755)
    os.environ.update(FREECAD_CMM_PYTHON=str(python), DIE_ON="freecad-cmm-|^[^/]")
    return open_version_1(folder)


def survives(document, folder, command, moments=None):
    def everything():
        files = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
        return state(document), files, list(Path(os.environ["TMPDIR"]).glob("freecad-cmm-*"))

    before = everything()
    for deaths, moment in enumerate(moments or itertools.count(1)):
        os.environ["DIE_AT"] = str(moment)
        try:
            made = command()
        except cmm.KernelError as error:
            assert "ended by signal 9. Nothing was changed" in str(error), error
            assert everything() == before
        else:
            print(f"survived {deaths} deaths")
            assert deaths >= 2 and everything() != before
            return made
    raise AssertionError("it never got through")


def plan_and_export(folder):
    document = mortal(folder)
    plan = survives(document, folder, lambda: cmm.plan(document.Body))
    (folder / "part.dmi").write_text("the earlier program")
    survives(document, folder, lambda: cmm.export(plan, folder / "part.dmi"))
    assert (folder / "part.dmi").read_text().rstrip().endswith("ENDFIL")


def the_other_commands(folder):
    document = mortal(folder)
    body, plan = document.Body, document.CmmPlan
    survives(document, folder, lambda: cmm.simulate(plan, folder / "run.csv"))
    assert survives(document, folder, lambda: cmm.verify(plan, folder / "run.csv")).Verdict == "pass"
    survives(document, folder, lambda: cmm.tol_set(body, face(body, BORE), "cylindricity", 0.02))
    body.Shape.exportStep(str(folder / "part.step"))
    assert close(survives(document, folder, lambda: cmm.load(folder / "part.step")).Shape.Volume, body.Shape.Volume)
    survives(document, folder, lambda: cmm.thickness(body))
    survives(document, folder, lambda: cmm.skeleton(body))


def the_first_compiling(folder):
    document = mortal(folder)
    os.environ.update(NUMBA_CACHE_DIR=str(folder / "home" / "compiled"), DIE_ON="compiled")
    # Each kernel is four steps, of two files. What one run has compiled, the next goes on from.
    plan = survives(document, folder, lambda: cmm.plan(document.Body), [*range(1, 30), 0])
    cmm.simulate(plan, folder / "run.csv")
    assert close(judged(cmm.verify(plan, folder / "run.csv"))["width"]["value"], 40)
