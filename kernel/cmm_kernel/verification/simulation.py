"""The readings that a machine would return."""

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.errors import InputError
from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Points, length
from cmm_kernel.part.annotations import coordinates, distance, whole_number
from cmm_kernel.part.contact import Contacts
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.plan import Plan
from cmm_kernel.progress import Progress
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.resting import table_under


def simulate_readings(
    plan: Plan,
    made: Shape | None,
    noise: float,
    accuracy: Accuracy | None,
    seed: int,
    place: object,
    progress: Progress,
) -> Points:
    """Return ball centres on the `made` shape, which is in the part's coordinates, or on the nominal part.

    `noise` is the standard deviation along each touch's direction. `place` is where the part lies on the machine;
    "random" is another place for each set-up.
    """
    aims = Aims.of(plan)
    random = np.random.default_rng(whole_number(seed, "the seed", 0, 2**53))
    errors = random.normal(0.0, distance(noise, "the noise", 0, 10), len(aims))
    placement = _placement(place, random)
    if accuracy:
        errors += accuracy.errors(aims.points, aims.normals, aims.tools, 1, random)[0]
    centres = aims.centres if made is None else _contacts(aims, made, plan.overtravel, progress)
    centres = centres + errors[:, None] * aims.normals
    for number in np.unique(aims.setups):
        centres[aims.setups == number] = placement.place(centres[aims.setups == number])
        placement = _placement(place, random)
    return centres


def _placement(place: object, random: np.random.Generator) -> Frame:
    if place is None:
        return Frame()
    if isinstance(place, str) and place == "random":
        return Frame(Rotation.from_quat(random.normal(size=4)).as_matrix(), random.uniform(-500, 500, 3))
    if not isinstance(place, list | tuple | np.ndarray) or len(place) not in (3, 6):
        raise InputError(f'the place must be "random", or x, y, z and optionally turns about them, not {place!r}.')
    turns = coordinates(place[3:], "the turn") if len(place) == 6 else np.zeros(3)
    return Frame(Rotation.from_euler("xyz", turns, degrees=True).as_matrix(), coordinates(place[:3], "the place"))


def _contacts(aims: Aims, made: Shape, overtravel: float, progress: Progress) -> Points:
    contacts, centres = Contacts(made), aims.starts.copy()
    approaches = length(aims.starts - aims.centres)
    ups = dict(zip(aims.setups[aims.on_table], aims.normals[aims.on_table], strict=True))
    tables = {number: table_under(made, up, overtravel) for number, up in ups.items()}
    for row, (start, normal, radius) in enumerate(zip(aims.starts, aims.normals, aims.radii, strict=True)):
        progress(row / len(aims), "Touching the made part")
        travel: float | None
        if aims.on_table[row]:
            table = tables[aims.setups[row]]
            travel = float((table.distance(start) - radius) / (table.direction @ normal))
            travel = None if travel > approaches[row] + overtravel else max(travel, 0.0)
        else:
            travel = contacts.travel(start, -normal, radius, approaches[row] + overtravel)
        touch = f'touch {row + 1}, on "{aims.features[row]}"'
        if travel == 0 or (travel is None and contacts.is_inside(start)):
            raise InputError(f"the probe would hit the made part before {touch}. Is it in the part's coordinates?")
        if travel is None:
            raise InputError(f"the machine would stop at {touch}: the made part is not there within {overtravel:g} mm.")
        centres[row] -= travel * normal
    return centres
