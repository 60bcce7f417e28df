"""Thinning against scikit-image's `skeletonize`, on the grid that `cmm midsurface` chooses for each part.

    python benchmarks/thinning.py FILES

"thinning" runs from the voxels to the pruned sheets, and includes finding the cells between the voxels. Before it,
"marking" finds from the exact faces which squares to keep. scikit-image has no such step: it is given the same voxels
as a tight array, and thins them to curves. Times are the processor's, and the best of three.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import cmm_kernel as cmm
import numpy as np
from cmm_kernel.medial.midsurface.marking import marks_of
from cmm_kernel.medial.midsurface.pairing import thickness_below, walls_of
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.resolution import chosen_grid
from cmm_kernel.medial.midsurface.sides import same_surfaces
from cmm_kernel.medial.midsurface.thinning import thinned
from skimage.morphology import skeletonize


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def compare(path: Path) -> None:
    shape = cmm.load(path).shape
    facets, surfaces = Facets.of(shape), same_surfaces(shape)
    walls = walls_of(shape, facets, surfaces)[0]
    grid, typical = chosen_grid(shape, facets, walls), thickness_below(walls, 0.5)
    places = grid.places - grid.places.min(axis=0)
    voxels = np.zeros(places.max(axis=0) + 1, bool)
    voxels[tuple(places.T)] = True
    marks = marks_of(grid, facets, surfaces, walls, typical)
    marking = best_time(lambda: marks_of(grid, facets, surfaces, walls, typical))
    ours = best_time(lambda: thinned(replace(grid), marks, typical))  # a copy has not found its cells yet
    theirs = best_time(lambda: skeletonize(voxels))
    print(
        f"{path.stem:26}{len(places):9}{marking:9.3f}{ours:10.3f}{theirs:13.3f}"
        f"{theirs / ours:8.1f}{theirs / (ours + marking):14.1f}"
    )


if __name__ == "__main__":
    print(f"{'part':26}{'voxels':>9}{'marking':>9}{'thinning':>10}{'skeletonize':>13}{'ratio':>8}{'with marking':>14}")
    for name in sys.argv[1:]:
        compare(Path(name))
