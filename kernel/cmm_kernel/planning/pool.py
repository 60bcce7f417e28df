"""The candidates of a part's surfaces. They are the same however it lies, so all set-ups share them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from cmm_kernel.part.model import Part
from cmm_kernel.planning.candidates import candidates_on
from cmm_kernel.planning.patch import Candidates
from cmm_kernel.planning.targets import Target, all_surfaces

_FOR_LOCATING = 80


class Pool:
    """The seed and a target's faces alone decide its candidates."""

    def __init__(self, part: Part, seed: int) -> None:
        self.part, self.seed = part, seed
        self._found: dict[tuple[Target, int], Candidates] = {}

    @cached_property
    def surfaces(self) -> list[Target]:
        return [replace(target, sections=None, strips=()) for target in all_surfaces(self.part)]

    def candidates(self, target: Target, density: int) -> Candidates:
        count = density * max(150 if target.recommended else 60, 6 * target.count)
        return self._drawn(target, count // (3 if target.count > 300 and density > 1 else 1), density)

    def for_locating(self, surface: Target) -> Candidates:
        # A stream of their own keeps these points apart from the measuring ones: LinuxCNC does not log a repeated hit.
        return self._drawn(surface, _FOR_LOCATING, 0)

    def _drawn(self, target: Target, count: int, stream: int) -> Candidates:
        if (target, stream) not in self._found:
            random = np.random.default_rng([self.seed, target.feature.faces[0], 1, stream])
            self._found[target, stream] = candidates_on(self.part.shape, target, count, random)
        return self._found[target, stream]
