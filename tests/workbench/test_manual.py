import pytest
from workbench.launch import INSIDE, missing, run_inside

pytestmark = pytest.mark.skipif(bool(missing("freecad")), reason="FreeCAD is not installed")


def test_the_tutorial_by_mouse_and_keys(tmp_path):
    run_inside(INSIDE / "tutorial_scenarios.py", "test_the_tutorial", tmp_path, gui=True, timeout=900)


@pytest.mark.slow
def test_the_cookbook_prints_what_it_says(tmp_path):
    run_inside(INSIDE / "cookbook_scenarios.py", "test_the_cookbook", tmp_path, timeout=900)
