"""A document opens without the workbench, and loses nothing when it is saved there."""

import zipfile
from xml.etree import ElementTree

import pytest
from workbench.launch import INSIDE, missing, run_inside

pytestmark = pytest.mark.skipif(bool(missing("freecad", "freecadcmd")), reason="FreeCAD is not installed")


def our_properties(path):
    """Return all that the file holds for each of the workbench's own properties."""

    def content(element):
        if name := element.get("file"):
            return len(archive.read(name)) > 0
        value = {key: own for key, own in element.items() if key in ("value", "valueX", "valueY", "valueZ", "type")}
        return value, [content(child) for child in element]

    with zipfile.ZipFile(path) as archive:
        objects = ElementTree.fromstring(archive.read("Document.xml")).find("ObjectData")
        return {
            (obj.get("name"), own.get("name")): content(own)
            for obj in objects
            for own in obj.iter("Property")
            if obj.get("name").startswith("Cmm")
            and (own.get("group") == "CMM" or own.get("name") in ("Group", "Label"))
        }


def pass_through_a_bare_freecad(folder, gui):
    printed = run_inside(INSIDE / "bare_scenarios.py", "open_edit_and_save", folder, gui=gui, installed=False)
    assert "freecad_cmm" not in printed
    given = our_properties(folder / "given.FCStd")
    assert len(given) > 15 and our_properties(folder / "returned.FCStd") == given


@pytest.mark.slow
def test_frames_come_back_as_they_were_from_a_freecad_without_the_workbench(tmp_path):
    run_inside(INSIDE / "sharing_scenarios.py", "give", tmp_path, gui=True)
    pass_through_a_bare_freecad(tmp_path, gui=True)
    run_inside(INSIDE / "sharing_scenarios.py", "take_back", tmp_path, gui=True)
