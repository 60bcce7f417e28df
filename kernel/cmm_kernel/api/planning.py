"""Making a plan."""

from cmm_kernel.api.inputs import as_machine, as_part
from cmm_kernel.formats.files import PathLike
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan
from cmm_kernel.planning.probes import built_in
from cmm_kernel.progress import Progress, silent


def plan(
    part: Part | PathLike,
    *,
    all: bool = False,
    probe: str = "indexed",
    up: str = "+Z",
    riser: float = 0.0,
    clearance: float = 2.0,
    seed: int = 0,
    machine: PathLike | None = None,
    progress: Progress = silent,
) -> Plan:
    """Plan the inspection of the part's datums and toleranced features, or of `all` its faces.

    `up` is the part's axis that points away from the table. `riser` and `clearance` are in mm. What cannot be
    reached is under the plan's `unreachable`, and what is doubtful under its `warnings`. The plan keeps the errors
    that a `machine` file states, and checks the tolerances against them.
    """
    from cmm_kernel.planning.planner import make_plan  # numba takes a second to import

    return make_plan(
        as_part(part),
        built_in(probe),
        everything=all,
        up=up,
        riser=riser,
        clearance=clearance,
        seed=seed,
        accuracy=as_machine(machine).accuracy,
        progress=progress,
    )
