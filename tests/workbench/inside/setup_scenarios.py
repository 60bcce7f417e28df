"""The first use of an add-on that has been copied into Mod, and has no kernel."""

import os

import FreeCAD
import hands
import user
from models import TOP, block, face, refused

import freecad_cmm as cmm
from freecad_cmm import installing
from freecad_cmm.interpreter import ROOT, interpreter, own_environment, python_in, stamp
from freecad_cmm.qt import QtCore, QtWidgets


def part(dialog, name):
    return dialog.findChild(QtWidgets.QWidget, name)


def press(dialog, button):
    hands.click(dialog.findChild(QtWidgets.QDialogButtonBox).button(button))


def reason(dialog, python):
    hands.write(part(dialog, "python"), python)
    press(dialog, user.BUTTONS.Ok)
    user.until(part(dialog, "refusal").isVisible)
    return part(dialog, "refusal").text()


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def test_the_first_use_offers_a_kernel_and_takes_the_users_python(folder):
    python = os.environ.pop("FREECAD_CMM_PYTHON")

    def decline(dialog):
        assert "set up once" in part(dialog, "state").text() and part(dialog, "build").isChecked()
        dialog.grab().save(str(folder / "setup.png"))
        press(dialog, user.BUTTONS.Cancel)

    done = hands.in_dialog("CmmSetup", decline)
    user.start()
    done()
    body = block()
    done = hands.in_dialog("CmmSetup", decline)
    with refused(body.Document, "has not been set up", "CMM > Kernel", error=cmm.KernelError):
        cmm.datum(body, face(body, TOP), "A")
    done()

    def choose(dialog):
        assert "not a 64-bit Python 3.11" in reason(dialog, script(folder / "old", "echo python 3 8 True $0"))
        bare = 'case "$*" in *venv*) echo "ensurepip is not available"; exit 1;; esac; echo python 3 11 True $0'
        assert "python3-venv" in reason(dialog, script(folder / "bare", bare))
        hands.click(part(dialog, "adopt"), QtCore.QPoint(8, 10))
        assert "is not a program" in reason(dialog, str(folder / "nothing"))
        assert "but this workbench is" in reason(dialog, script(folder / "other", "echo cmm 0.0.1"))
        assert "does not have the kernel" in reason(dialog, script(folder / "empty", f'exec "{python}" -S "$@"'))
        dialog.grab().save(str(folder / "refused.png"))
        hands.write(part(dialog, "python"), python)
        hands.keys("Return")

    done = hands.in_dialog("CmmSetup", choose)
    assert cmm.datum(body, face(body, TOP), "A").Letter == "A"  # the command that found no kernel goes on
    done()
    assert interpreter() == python and not stamp().exists()


def build_after_a_cancelled_try(folder):
    del os.environ["FREECAD_CMM_PYTHON"]
    shown, cancelled = [], []

    def watch():
        dialog = QtWidgets.QApplication.activeModalWidget()
        if dialog is not None and dialog.windowTitle() == "Installing the kernel":
            shown.append(dialog.findChild(QtWidgets.QProgressBar).value())
            if not cancelled and "Collecting" in part(dialog, "message").text():
                cancelled.append(user.window().grab().save(str(folder / "building.png")))
                dialog.findChild(QtWidgets.QDialogButtonBox).button(user.BUTTONS.Cancel).click()

    def build(dialog):
        press(dialog, user.BUTTONS.Ok)
        assert "cancelled" in part(dialog, "refusal").text() and not stamp().exists()
        press(dialog, user.BUTTONS.Ok)
        assert not dialog.isVisible(), part(dialog, "refusal").text()

    timer = QtCore.QTimer()
    timer.timeout.connect(watch)
    timer.start(100)
    done = hands.in_dialog("CmmSetup", build)
    user.start()
    done()
    assert len(set(shown)) > 5
    assert interpreter() == python_in(own_environment()) and str(folder) in FreeCAD.getUserAppDataDir()
    assert cmm.plan(block(), all=True).Touches > 0

    assert not installing.outdated()
    with (ROOT / "pyproject.toml").open("a") as needs:
        needs.write("# a later release\n")
    assert installing.outdated() and interpreter() == python_in(own_environment())
