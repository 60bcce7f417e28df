"""A map of wall thickness as text, JSON, coloured tiles or a page."""

from collections.abc import Callable
from typing import Any

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.colour_scale import COLOURS, WallScale
from cmm_kernel.formats.files import PathLike, as_path
from cmm_kernel.formats.json_text import json_text, numbers
from cmm_kernel.formats.map_mesh import coloured_ply, tiles
from cmm_kernel.formats.remarks import one_line
from cmm_kernel.formats.wording import Units
from cmm_kernel.part.faces import face_name
from cmm_kernel.verification.walls.maps import NO_FACE, Thickness, WallMap

FORMAT, VERSION = "cmm-thickness", 1
_ENDINGS = (".json", ".html", ".pdf", ".ply")


def thickness_writer(path: PathLike) -> Callable[[Thickness, str], bytes]:
    """Return the function that gives the file's content, in "mm" or "inch". JSON and PLY are always in mm."""
    if (suffix := as_path(path).suffix.lower()) not in _ENDINGS:
        raise InputError(f"{path}: a thickness map's name must end in {listing(_ENDINGS, 'or')}.")

    def write(found: Thickness, units: str) -> bytes:
        if suffix == ".json":
            return thickness_json(found).encode()
        if suffix == ".ply":
            bands = WallScale.of(found, Units()).bands(found.values)
            return coloured_ply(tiles(found.model, found, -found.values), found.values, bands, "thickness")
        # Imported late, since their libraries are slow to import.
        from cmm_kernel.formats.pages.html import html_page
        from cmm_kernel.formats.pages.paper import pdf_pages
        from cmm_kernel.formats.pages.walls import thickness_document

        return (html_page if suffix == ".html" else pdf_pages)(thickness_document(found, Units(units)))

    return write


def wall_facts(found: WallMap, units: Units) -> list[tuple[str, str]]:
    """Return the thinnest and the thickest wall, and how much was seen, each with its title."""
    said = []
    for title, row in zip(("Thinnest", "Thickest"), found.extremes, strict=False):
        place = ", ".join(f"{round(units.length(at), units.places - 3) + 0.0:g}" for at in found.places[row])
        value = f"{units.length_text(found.values[row])} {units.symbol}"
        face = _face(found, row)
        said.append((title, f"{value} at ({place})" + f", on {face}" * bool(face)))
    return said if found.seen is None else [*said, ("Seen", f"{int(100 * found.seen)}% of the walls, from both sides")]


def thickness_text(found: Thickness, units: str = "mm") -> str:
    lines = [f"{', '.join(found.subject)}: wall thickness"]
    lines += [f"  {title}: {words}" for title, words in wall_facts(found, Units(units))]
    lines += ["", "Warnings:", *(f"  {warning}" for warning in found.warnings)] * bool(found.warnings)
    return "".join(one_line(line) + "\n" for line in lines)


def thickness_json(found: Thickness) -> str:
    names = {"part": found.model and found.model.name, "readings": found.readings, "warnings": found.warnings}
    return json_text({"format": FORMAT, "version": VERSION, **names, **wall_table(found)})


def wall_table(found: WallMap) -> dict[str, Any]:
    ends = [
        {"value": round(float(found.values[row]), 7), "point": numbers(found.places[row], 4)}
        | {"face": _face(found, row)}
        for row in found.extremes
    ]
    columns = numbers(found.places, 3), numbers(found.normals, 3), (found.faces + 1).tolist(), numbers(found.values, 5)
    return {
        "min": ends[0] if ends else None,
        "max": ends[1] if ends else None,
        "seen": found.seen and round(found.seen, 4),
        "legend": {"values": numbers(WallScale.of(found, Units()).middles), "colours": COLOURS},
        "spacing": round(found.spacing, 4),
        "map": [[*place, *normal, *rest] for place, normal, *rest in zip(*columns, strict=True)],  # type: ignore[misc]
    }


def _face(found: WallMap, row: int) -> str | None:
    return None if found.faces[row] == NO_FACE else face_name(found.faces[row])
