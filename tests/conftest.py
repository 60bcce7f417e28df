import cadquery as cq
import cmm_kernel as cmm
import pytest
from hypothesis import HealthCheck, settings
from solids import PLATE_SPEC, plate

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def plate_files(tmp_path_factory):
    """A folder with plate.step, plate.toml and plan.json, which tests must not change."""
    folder = tmp_path_factory.mktemp("plate")
    cq.exporters.export(plate(), str(folder / "plate.step"))
    (folder / "plate.toml").write_text(PLATE_SPEC)
    cmm.save(cmm.plan(cmm.load(folder / "plate.step", folder / "plate.toml")), folder / "plan.json")
    return folder


@pytest.fixture(scope="session")
def plate_plan(plate_files):
    return cmm.plan(cmm.load(plate_files / "plate.step", plate_files / "plate.toml"))
