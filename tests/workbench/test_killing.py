import pytest
from workbench.launch import INSIDE, missing, run_inside


@pytest.mark.skipif(bool(missing("freecadcmd")), reason="FreeCAD is not installed")
@pytest.mark.parametrize(
    "scenario",
    [
        pytest.param("plan_and_export", marks=pytest.mark.slow),
        pytest.param("the_other_commands", marks=pytest.mark.exhaustive),
        pytest.param("the_first_compiling", marks=pytest.mark.exhaustive),
    ],
)
def test_a_killed_kernel_loses_nothing_and_the_next_run_works(scenario, tmp_path):
    print(run_inside(INSIDE / "kill_scenarios.py", scenario, tmp_path, timeout=1500))
