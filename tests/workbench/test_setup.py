import shutil

import pytest
from workbench.launch import ADD_ON, INSIDE, ROOT, missing, run_inside

SCENARIOS = INSIDE / "setup_scenarios.py"
pytestmark = pytest.mark.skipif(bool(missing("freecad")), reason="FreeCAD is not installed")


@pytest.fixture
def unpacked(tmp_path):
    """A folder whose home has the add-on as the Addon Manager leaves it."""
    shutil.copytree(ROOT, tmp_path / ADD_ON, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    return tmp_path


def test_the_first_use_offers_a_kernel_and_takes_the_users_python(unpacked):
    run_inside(SCENARIOS, "test_the_first_use_offers_a_kernel_and_takes_the_users_python", unpacked, gui=True)


@pytest.mark.slow
def test_the_workbench_builds_its_kernel_after_a_cancelled_try(unpacked):
    run_inside(SCENARIOS, "build_after_a_cancelled_try", unpacked, gui=True, timeout=1500)
