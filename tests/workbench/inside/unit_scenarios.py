"""Lengths as they are shown and typed, under each of FreeCAD's systems of units."""

import FreeCAD
import FreeCADGui
import hands
import user

from freecad_cmm import units
from freecad_cmm.commands.fields import length
from freecad_cmm.commands.panel import Panel

STANDARD, IMPERIAL_DECIMAL = 0, 3


class Form(Panel):
    def __init__(self, mm, taken):
        super().__init__("Length", "tolerance")
        self.box, self.taken = length("width", mm), taken
        self.rows.addRow("Width", self.box)

    def describe(self):
        return "A length"

    def apply(self):
        self.taken.append(self.box.value())


def opened(mm, taken):
    FreeCADGui.Control.showDialog(Form(mm, taken))
    user.until(user.panel)
    return user.field("width")


def test_lengths_follow_the_settings_and_none_changes_unasked(folder):
    user.start()
    FreeCAD.newDocument()
    for schema in range(len(FreeCAD.Units.listSchemas())):
        FreeCAD.Units.setSchema(schema)
        for mm in (0.0005, 0.05, 25.4, 1234.5678):
            shown = units.length_text(mm)
            assert abs(FreeCAD.Units.Quantity(shown).Value - mm) < 2e-4, (schema, shown)

    taken = []
    FreeCAD.Units.setSchema(IMPERIAL_DECIMAL)
    box = opened(0.05, taken)
    assert box.text() == "0.00197 in"
    hands.click(box)
    hands.keys("Tab")
    user.ok()
    for schema, typed in (
        (IMPERIAL_DECIMAL, ".002"),
        (IMPERIAL_DECIMAL, "0.1 mm"),
        (STANDARD, "0,25"),
        (STANDARD, "1 1/8 in"),
    ):
        FreeCAD.Units.setSchema(schema)
        hands.write(opened(1, taken), typed)
        user.ok()
    assert taken == [0.05, 0.0508, 0.1, 0.25, 28.575]

    for typed in ("5e-3", "-0.2", "0.002 i"):
        hands.write(opened(1, taken), typed)
        hands.keys("Tab")
        assert f'"{typed}" is not a length' in user.refusal()
        hands.write(user.field("width"), "0.3")
        user.ok()
    assert taken[5:] == [0.3] * 3
