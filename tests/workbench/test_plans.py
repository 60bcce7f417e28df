import pytest
from workbench.launch import INSIDE, missing, run_inside

SCENARIOS = INSIDE / "plan_scenarios.py"
pytestmark = pytest.mark.skipif(bool(missing("freecad")), reason="FreeCAD is not installed")


@pytest.mark.slow
def test_a_plan_is_made_played_and_edited_with_the_mouse(tmp_path):
    assert not missing("xvfb-run", "xdotool"), "the mouse needs xvfb, xauth and xdotool"
    run_inside(SCENARIOS, "with_the_mouse", tmp_path, gui=True)


@pytest.mark.exhaustive
def test_the_panels_outlive_what_they_show_and_play_every_setup(tmp_path):
    run_inside(SCENARIOS, "awkward_moments", tmp_path, gui=True)


@pytest.mark.parametrize("scenario", ["fixtures_anywhere", pytest.param("by_macro", marks=pytest.mark.exhaustive)])
def test_fixtures_and_edits_in_macros(scenario, tmp_path):
    run_inside(INSIDE / "plan_macro_scenarios.py", scenario, tmp_path)
