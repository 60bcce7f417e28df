import pytest
from workbench.launch import INSIDE, missing, run_inside


@pytest.mark.slow
@pytest.mark.skipif(bool(missing("freecad")), reason="FreeCAD is not installed")
def test_the_table_the_view_and_the_report_agree(tmp_path):
    run_inside(INSIDE / "result_scenarios.py", "through_the_window", tmp_path, gui=True, timeout=900)
