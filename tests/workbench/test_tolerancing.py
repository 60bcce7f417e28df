import pytest
from real_data import DATA, needs_data
from workbench.launch import INSIDE, missing, run_inside

SCENARIOS = INSIDE / "tolerancing_scenarios.py"
CROWDED = "nist_ftc_06_asme1_ap242-e2"
pytestmark = pytest.mark.skipif(bool(missing("freecad")), reason="FreeCAD is not installed")


def test_panels_offer_what_fits_and_frames_are_selected_dragged_and_edited(tmp_path):
    run_inside(SCENARIOS, "with_the_mouse", tmp_path, gui=True)


@pytest.mark.slow
def test_dimensions_are_made_and_edited_and_the_check_lists_every_fault(tmp_path):
    run_inside(SCENARIOS, "sizes_datums_and_the_check", tmp_path, gui=True)


@pytest.mark.exhaustive
def test_a_pattern_is_toleranced_and_edited_from_the_tree(tmp_path):
    run_inside(SCENARIOS, "a_pattern_from_a_bare_model", tmp_path, gui=True)


@needs_data
@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=pytest.mark.slow if path.stem == CROWDED else pytest.mark.exhaustive)
        for path in sorted(DATA.glob("nist-pmi/ap242/*.stp"))
    ],
)
def test_imported_frames_keep_apart_and_no_panel_changes_what_they_say(path, tmp_path):
    (tmp_path / "part.step").write_bytes(path.read_bytes())
    run_inside(SCENARIOS, "an_imported_drawing", tmp_path, gui=True)
