import pytest
from workbench.launch import INSIDE, missing, run_inside, scenarios

SCENARIOS = INSIDE / "unit_scenarios.py"


@pytest.mark.skipif(bool(missing("freecad")), reason="FreeCAD is not installed")
@pytest.mark.parametrize("scenario", scenarios(SCENARIOS))
def test_in_freecad(scenario, tmp_path):
    assert not missing("xvfb-run"), "FreeCAD's window needs xvfb and xauth"
    run_inside(SCENARIOS, scenario, tmp_path, gui=True)
