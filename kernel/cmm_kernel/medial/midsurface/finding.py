"""From thin-walled solids to their midsurface."""

from dataclasses import replace

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.medial.midsurface.borders import on_walls
from cmm_kernel.medial.midsurface.coarsening import coarsened
from cmm_kernel.medial.midsurface.marking import marks_of
from cmm_kernel.medial.midsurface.omissions import check_ribs, check_rims, place
from cmm_kernel.medial.midsurface.pairing import thickness_below, walls_of
from cmm_kernel.medial.midsurface.placing import placed
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.resolution import chosen_grid
from cmm_kernel.medial.midsurface.sheets import in_sheets
from cmm_kernel.medial.midsurface.sides import Wall, same_surfaces
from cmm_kernel.medial.midsurface.surface import Midsurface, together
from cmm_kernel.medial.midsurface.thinness import check_lumps, check_thin, check_volume
from cmm_kernel.medial.midsurface.thinning import thinned
from cmm_kernel.medial.midsurface.web import Web, web_of, wires_of
from cmm_kernel.part.shape import Shape
from cmm_kernel.progress import Progress, portion, silent

_LEAST_KEPT = 1 / 3  # of an assembly's volume


def find_midsurface(shape: Shape, progress: Progress = silent) -> Midsurface:
    """Return the midsurface, or raise `InputError` for a part that is not thin-walled or needs too fine a grid.

    Each solid has a grid of its own. One that is refused, such as a pin among plates, is left out with a warning.
    """
    if (count := len(shape.solids)) == 1:
        return _of_solid(shape, Facets.of(shape), progress)
    found, refusals, volumes = [], {}, []
    for number, solid in enumerate(shape.solids):
        facets = Facets.of(own := Shape(solid))
        volumes.append(facets.volume)
        name = f"solid {number + 1}, about {place(np.average(facets.corners.mean(axis=1), 0, facets.areas))}"
        try:
            surface = _of_solid(own, facets, portion(progress, number / count, (number + 1) / count))
            found.append(replace(surface, warnings=tuple(f"{name}: {warning}" for warning in surface.warnings)))
        except InputError as error:
            refusals[number] = name, error
    if sum(volumes[number] for number in refusals) > (1 - _LEAST_KEPT) * sum(volumes):
        raise InputError("{}: {}".format(*refusals[max(refusals, key=volumes.__getitem__)]))
    surface = together(found)
    apart = [f"the {len(found)} solids are not joined to each other. Fuse any that should be."] * (len(found) > 1)
    missing = [f"{name}, is left out: {error}" for name, error in refusals.values()]
    return replace(surface, warnings=(*missing, *apart, *surface.warnings))


def _of_solid(shape: Shape, facets: Facets, progress: Progress) -> Midsurface:
    progress(0.0, "finding the walls")
    surfaces = same_surfaces(shape)
    walls, ledges = walls_of(shape, facets, surfaces)
    warnings, typical = check_thin(facets, walls), thickness_below(walls, 0.5)
    progress(0.15, "filling the part with voxels")
    grid = chosen_grid(shape, facets, walls)
    progress(0.3, "thinning")
    marks = marks_of(grid, facets, surfaces, walls, typical)
    warnings += check_lumps(grid, marks, doubtful=bool(warnings))
    cells = thinned(grid, marks, typical)
    if needed := _closing_loops(ledges, grid.points[wires_of(grid, cells)[:, 0]]):
        marks = marks_of(grid, facets, surfaces, walls := walls + needed, typical)
        cells = thinned(grid, marks, typical)
    progress(0.6, "smoothing")
    web = web_of(grid, cells, marks)
    smooth = placed(web, walls, shape, facets, surfaces, grid.size)
    web = Web(smooth.points, web.triangles, web.walls)
    normals, thickness = on_walls(web, walls, roughly=True)
    warnings += check_ribs(web, normals, thickness, facets, typical)
    web = coarsened(web, normals, smooth.stiffness, thickness, typical, grid.size)
    surface = in_sheets(web, walls, marks, shape, facets, typical)
    return replace(surface, warnings=(*warnings, *check_rims(web, shape, typical), *check_volume(surface, facets)))


def _closing_loops(ledges: list[Wall], wires: Points) -> list[Wall]:
    """Return the ledges that wires run through, such as a counterbore's floor that alone parts two holes."""
    if not len(wires):
        return []
    return [ledge for ledge in ledges if np.count_nonzero(ledge.tree.query(wires)[0] < ledge.thickness / 2) > 1]
