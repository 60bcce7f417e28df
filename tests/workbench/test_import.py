import json

import cmm_kernel as cmm
import pytest
from annotated import with_entities
from cmm_kernel.formats.listing import part_listing
from cmm_kernel.formats.spec import spec_tables
from real_data import DATA, needs_data
from test_pmi import UNKNOWN_MODIFIER, framed
from workbench.launch import INSIDE, missing, run_inside

SCENARIOS = INSIDE / "import_scenarios.py"
pytestmark = pytest.mark.skipif(bool(missing("freecad", "freecadcmd")), reason="FreeCAD is not installed")


def meaning(part):
    """Return the spec, with each feature's kind and its members' areas and places for its name."""

    def settled(value, key=None):
        if isinstance(value, dict):
            return {name: settled(item, "feature" if key == "datums" else name) for name, item in value.items()}
        if isinstance(value, list):
            return [settled(item, key) for item in value]
        if key in ("feature", "features"):
            own = part.features[value]
            return own.kind, sorted((item.kind, item.faces, *item.centre.round(3).tolist()) for item in own.items)
        return round(value, 9) if isinstance(value, float) else value

    return settled({key: value for key, value in spec_tables(part).items() if key != "features"})


def nist(name):
    return pytest.param(DATA / "nist-pmi" / "ap242" / f"nist_{name}.stp", marks=[needs_data, pytest.mark.slow], id=name)


@pytest.mark.parametrize("source", [None, nist("ftc_06_asme1_ap242-e2")])
def test_a_saved_document_holds_all_that_the_kernel_read(source, tmp_path):
    own = with_entities(framed("SURFACE_PROFILE", "{SHAPE}", "{ABC}", "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE(#9003)"))
    (tmp_path / "part.step").write_bytes(source.read_bytes() if source else own.encode())
    run_inside(SCENARIOS, "keep", tmp_path)
    assert meaning(cmm.load(tmp_path / "kept.brep", tmp_path / "kept.toml")) == meaning(
        cmm.load(tmp_path / "part.step")
    )


def test_the_import_command_labels_the_faces_and_shows_the_problems(tmp_path):
    (tmp_path / "part.step").write_text(with_entities(UNKNOWN_MODIFIER))
    (tmp_path / "shown.json").write_text(json.dumps(part_listing(cmm.load(tmp_path / "part.step"), [])))
    run_inside(SCENARIOS, "through_the_window", tmp_path, gui=True)


@pytest.mark.slow
def test_what_cannot_be_judged_bars_a_pass_until_it_is_deleted(tmp_path):
    (tmp_path / "part.step").write_text(with_entities(UNKNOWN_MODIFIER))
    run_inside(SCENARIOS, "to_a_verdict", tmp_path)
