"""What the user asks of a plan."""

from dataclasses import dataclass, field

from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.part.annotations import distance, whole_number
from cmm_kernel.planning.plan import Edit, Fixture
from cmm_kernel.planning.probes import Probe
from cmm_kernel.planning.stances import axis_named, is_auto
from cmm_kernel.planning.timing import Dynamics
from cmm_kernel.planning.workspace import LEAST_CLEARANCE


@dataclass(frozen=True, eq=False)
class Brief:
    probe: Probe
    everything: bool = False  # whether faces with no tolerance are touched too
    up: str = "+Z"  # or "auto"
    riser: float | None = None  # None for none, unless "auto" finds that one helps
    clearance: float = 2.0
    seed: int = 0
    fixtures: tuple[Fixture, ...] = ()
    accuracy: Accuracy | None = None
    dynamics: Dynamics = field(default_factory=Dynamics)
    travel: tuple[float, ...] | None = None  # of the machine's X, Y and Z
    edits: tuple[Edit, ...] = ()

    def __post_init__(self) -> None:
        riser = None if self.riser is None else distance(self.riser, "the riser")
        clearance = distance(self.clearance, "the clearance", LEAST_CLEARANCE, 100)
        if not is_auto(self.up):
            axis_named(self.up, "direction for up", "auto")
        checked = {"riser": riser, "clearance": clearance, "seed": whole_number(self.seed, "the seed", 0, 2**53)}
        for name, value in checked.items():
            object.__setattr__(self, name, value)
