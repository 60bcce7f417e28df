"""Nominal features, datums and tolerances in DMIS."""

import math
from collections.abc import Mapping

from cmm_kernel.formats.dmis.statements import Statements
from cmm_kernel.formats.program_text import decimal, decimals
from cmm_kernel.part.annotations import PROFILE, RUNOUT, Size, Tolerance
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import drawn_angle

Labels = Mapping[tuple[int, ...], str]  # of the features that were measured as what they are, by their faces

_KINDS = {
    "plane": ("PLANE", 3),
    "cylinder": ("CYLNDR", 6),
    "cone": ("CONE", 6),
    "sphere": ("SPHERE", 4),
    "width": ("PARPLN", 6),
}
_WORDS = {
    "straightness": "STRGHT",
    "flatness": "FLAT",
    "circularity": "CIRLTY",
    "cylindricity": "CYLCTY",
    "parallelism": "PARLEL",
    "perpendicularity": "PERP",
    "angularity": "ANGLR",
    "position": "POS",
    "concentricity": "CONCEN",
    "symmetry": "SYM",
    "profile_line": "PROFL",
    "profile_surface": "PROFS",
    "circular_runout": "CRNOUT",
    "total_runout": "TRNOUT",
}


def nominal(out: Statements, item: Feature, count: int) -> tuple[str, str]:
    """Return the DMIS kind of a single feature that has `count` touches, and its parameters."""
    kind, fewest = _KINDS.get(item.kind, ("GSURF", 0))
    if kind == "GSURF" or count < fewest:
        return "GSURF", ""
    side = f",{'INNER' if item.inner else 'OUTER'},CART,"
    if item.kind == "width":
        walls = [
            f"{out.xyz(wall.surface.foot(item.centre[None])[0])},{out.xyz(wall.surface.direction, 9)}"
            for wall in item.members
            if wall.surface
        ]
        return kind, f"{side}{out.xyz(item.centre)},{','.join(walls)},{decimal(item.size or 0)}"
    assert item.surface is not None
    point, direction = out.xyz(item.surface.point), out.xyz(item.surface.direction, 9)
    if item.kind == "cylinder":
        start, end = item.axis_ends
        return kind, f"{side}{out.xyz(start)},{direction},{decimals([item.size or 0, math.dist(start, end)])}"
    if item.kind == "cone":
        return kind, f"{side}{point},{direction},{decimal(2 * math.degrees(item.surface.half_angle))}"
    if item.kind == "sphere":
        return kind, f"{side}{point},{decimal(item.size or 0)}"
    return kind, f",CART,{out.xyz(item.centre)},{direction}"


def write_tolerances(out: Statements, part: Part, labels: Labels) -> None:
    """Write the datums and every tolerance and size; one that the machine cannot judge is named in its output."""
    out.heading("Datums")
    defined: set[tuple[str, ...]] = set()
    for letter, feature in part.datum_features.items():
        if feature.kind != "pattern" and feature.faces in labels and letter not in part.targets:
            out.add(f"DATDEF/FA({labels[feature.faces]}),DAT({letter})")
            defined.add((letter,))
    for letters in dict.fromkeys(reference.letters for entry in part.tolerances for reference in entry.datums):
        if len(letters) == 2 and all((letter,) in defined for letter in letters):
            features = ",".join(f"FA({labels[part.datum_features[letter].faces]})" for letter in letters)
            out.add(f"DATDEF/{features},DAT({'-'.join(letters)})")
            defined.add(letters)

    entries: tuple[Tolerance | Size, ...] = (*part.tolerances, *part.sizes)
    for entry in entries:
        out.heading(entry.name)
        if isinstance(entry, Tolerance) and entry.datums and _floats_with_others(part, entry):
            out.text("OUTFIL", f"Not judged here: the spacing under {entry.name}; cmm verify judges that.")
        for item in part.features[entry.feature].items:
            cause = "the feature was not measured as such" if item.faces not in labels else _obstacle(entry, defined)
            if cause:
                out.text("OUTFIL", f"Not judged here: {entry.name}, on {item.name}: {cause}.")
                continue
            label = out.label(entry.name)
            out.add(
                f"T({label})=TOL/{_size(entry, item) if isinstance(entry, Size) else _tolerance(entry, item, part)}"
            )
            out.add(f"OUTPUT/FA({labels[item.faces]}),TA({label})")
    for dimension in part.dimensions:
        out.heading(dimension.name)
        out.text("OUTFIL", f"Not judged here: {dimension.name}; cmm verify judges that.")


def _obstacle(entry: Tolerance | Size, defined: set[tuple[str, ...]]) -> str | None:
    if isinstance(entry, Size):
        return None if entry.envelope is None else "only cmm verify follows its rule for the envelope"
    if entry.qualifiers:
        return f"only cmm verify judges it as {entry.qualifiers[0]}"
    if entry.type == "position" and not entry.datums:
        return "only cmm verify judges a pattern's spacing"
    if any(reference.letters not in defined for reference in entry.datums):
        return "a datum is a pattern, has targets or was not measured"
    return None if entry.direction is None else "its zone has a direction, so cmm verify must judge it"


def _floats_with_others(part: Part, tolerance: Tolerance) -> bool:
    """Tell whether its zones may have to move together with others, which a TOL/POS for each does not say."""
    gauged = [tolerance] if part.standard == "ISO" else [t for t in part.tolerances if t.datums == tolerance.datums]
    zones = sum(len(part.features[entry.feature].items) for entry in gauged if entry.type == "position")
    return tolerance.type == "position" and len(tolerance.datums) < 3 and zones > 1


def _size(size: Size, item: Feature) -> str:
    deviations = decimals(limit - (item.size or 0) for limit in size.limits)
    return f"{'WIDTH' if item.kind == 'width' else 'DIAM'},{deviations}"


def _tolerance(tolerance: Tolerance, item: Feature, part: Part) -> str:
    words = [_WORDS[tolerance.type]]
    if tolerance.type == "position":
        words.append("3D")
    elif tolerance.type == "angularity":
        datums = [part.datum_features[reference.letters[0]].items[0] for reference in tolerance.datums]
        angles = [angle for datum in datums if (angle := drawn_angle(item, datum)) is not None]
        words.append(decimal(math.degrees(angles[0])))
    half = tolerance.width / 2
    words.append(decimals([-half, half] if tolerance.type in PROFILE else [tolerance.width]))
    if tolerance.modifier or tolerance.type == "position":
        words.append(tolerance.modifier or "RFS")
    for reference in tolerance.datums:
        words.append(f"DAT({'-'.join(reference.letters)})")
        if reference.modifier and tolerance.type not in RUNOUT:
            words.append(reference.modifier)
    return ",".join(words)
