import pytest
from workbench.launch import INSIDE, missing, run_inside, scenarios

SCENARIOS = INSIDE / "macro_scenarios.py"


@pytest.mark.skipif(bool(missing("freecadcmd")), reason="FreeCAD is not installed")
@pytest.mark.parametrize("scenario", scenarios(SCENARIOS))
def test_in_freecadcmd(scenario, tmp_path):
    run_inside(SCENARIOS, scenario, tmp_path)
