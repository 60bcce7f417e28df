"""Each type, kind of datum and modifier, on a solid that is made just inside its limit and just outside it."""

import math
from functools import cache

import cmm_kernel as cmm
import pytest
from drawn_zones import check_drawn
from pieces import BALL, CONE, END, HIGH, LOW, MIDDLE, SLOPE, block, shaft, wedge
from solids import FRONT, LEFT, RIGHT, SLOT, TOP, by_name, on_hole

MARGIN = 0.0002
ABC, PAIR, X, Y = ["A", "B", "C"], [on_hole(1), on_hole(2)], [1, 0, 0], [0, 1, 0]
ON_TOP = [[6, 6, 30], [94, 6, 30], {"at": [66, 52, 30], "diameter": 6}]
ON_FRONT, ON_LEFT = [[10, 0, 20], [90, 0, 20]], [{"at": [0, 30, 12], "to": [0, 30, 26]}]
DATUMS = {
    block: {"A": TOP, "B": FRONT, "C": LEFT, "D": on_hole(1), "K": CONE, "P": PAIR, "R": RIGHT, "S": BALL, "W": SLOT},
    shaft: {"A": LOW, "B": HIGH, "E": END},
    wedge: {"A": [20, 25, 40], "B": [20, 0, 20]},
}
TARGETS = {"T": ON_TOP, "U": ON_FRONT, "V": ON_LEFT}
CASES = {}


def case(name, piece, where, type, made, *, limit=0.1, width=0.1, sizes=(), upper=None, only=None, **options):
    """`made` takes the true value, and gives the faults that a piece needs to have it."""

    def attach(part):
        letters = {letter for entry in (*options.get("datums", ()), *(upper or ())) for letter in entry.split("(")[0]}
        for letter in sorted(letters - {"-"}):
            part = cmm.datum(part, DATUMS[piece].get(letter), letter, targets=TARGETS.get(letter))
        for size in sizes:
            part = cmm.size(part, *size)
        if upper:
            part = cmm.tol_set(part, where, type, 1.0, datums=upper)
        return cmm.tol_set(part, where, type, width, name="it", **options)

    add(name, piece, attach, made, limit, only)


def add(name, piece, attach, made, limit, only=None):
    for standard in [only] if only else ["ASME", "ISO"]:
        CASES[f"{name}, {standard}"] = piece, standard, attach, made, limit


def hole(index, x=0.0, y=0.0, diameter=12.0):
    return {"holes": {index: (x, y, diameter)}}


def pair(x, spread=0.0):
    return {"holes": {1: (x, -spread, 12), 2: (x, spread, 12)}}


# Form. The standards agree on it.
form = {"only": "ASME"}
case("flatness", block, RIGHT, "flatness", lambda v: {"ridge": v}, **form)
case("flatness per area", block, RIGHT, "flatness", lambda v: {"ridge": v}, per=[45, 20], **form)
case("flatness of a median plane", block, SLOT, "flatness", lambda v: {"jog": v}, **form)
case("straightness on a plane", block, RIGHT, "straightness", lambda v: {"ridge": v}, direction=Y, **form)
case("straightness on a pin", shaft, MIDDLE, "straightness", lambda v: {"collar": v}, **form)
case("straightness per length", shaft, MIDDLE, "straightness", lambda v: {"collar": v}, per=35, **form)
case("straightness of an axis", shaft, MIDDLE, "straightness", lambda v: {"kink": v}, axis=True, **form)
case(
    "straightness at MMC",
    shaft,
    MIDDLE,
    "straightness",
    lambda v: {"kink": v, "fat": -0.03},
    width=0.07,
    modifier="MMC",
    sizes=[(MIDDLE, 29.9, 30)],
    **form,
)
case("circularity", shaft, MIDDLE, "circularity", lambda v: {"ribs": v}, **form)
case("cylindricity", shaft, MIDDLE, "cylindricity", lambda v: {"collar": v}, **form)

# Orientation
case("parallelism of a plane", block, RIGHT, "parallelism", lambda v: {"ridge": v, "right": 0.3}, datums=["C"])
case("parallelism of an axis", block, on_hole(2), "parallelism", lambda v: {"lean": v}, datums=["D"])
case("perpendicularity", block, on_hole(2), "perpendicularity", lambda v: {"lean": v}, datums=["A"])
case("angularity", wedge, SLOPE, "angularity", lambda v: {"ridge": v}, datums=["A", "B"])
case(
    "tangent plane",
    wedge,
    SLOPE,
    "angularity",
    datums=["A", "B"],
    tangent=True,
    made=lambda v: {"degrees": 30 + math.degrees(math.asin(v / 40 * math.cos(math.radians(30))))},
)

# Location
case("position", block, on_hole(2), "position", lambda v: hole(2, 0.3 * v, 0.4 * v), datums=ABC)
case("two-plane zone", block, on_hole(2), "position", lambda v: hole(2, v / 2, 0.4), datums=ABC, direction=X)
case("spherical zone", block, BALL, "position", lambda v: {"ball": (v / 6, v / 3, -v / 3)}, datums=ABC)
case("position of a slot", block, SLOT, "position", lambda v: {"slot": (v / 2, v / 2)}, datums=ABC)
for label, width, modifier, made_size in (
    ("MMC", 0.07, "MMC", 12.03),
    ("LMC", 0.07, "LMC", 12.17),
    ("0 at MMC", 0, "MMC", 12.1),
):
    case(
        label,
        block,
        on_hole(2),
        "position",
        lambda v, size=made_size: hole(2, v / 2, 0, size),
        datums=ABC,
        width=width,
        modifier=modifier,
        sizes=[(on_hole(2), 12, 12.2)],
    )
case("projected zone", block, on_hole(2), "position", lambda v: {"lean": v / 4}, datums=ABC, projected=60)
case("pattern", block, PAIR, "position", lambda v: pair(0.3, v / 2), datums=["A"])
case(
    "composite position",
    block,
    PAIR,
    "position",
    datums=["A", "B"],
    composite=True,
    upper=ABC,
    made=lambda v: {"holes": {1: (0.3, 0.1, 12), 2: (0.3 + v, 0.1, 12)}},
)
case("concentricity", shaft, MIDDLE, "concentricity", lambda v: {"middle": v / 2}, datums=["A"])
case("symmetry", block, SLOT, "symmetry", lambda v: {"slot": (v, 0)}, datums=["C-R"])

# Profile
case("surface profile of a plane", block, RIGHT, "profile_surface", lambda v: {"right": -v / 2}, datums=ABC)
case("surface profile of a pin", shaft, MIDDLE, "profile_surface", lambda v: {"fat": v, "middle": 0.3})
case("line profile", shaft, MIDDLE, "profile_line", lambda v: {"collar": v / 2}, only="ISO")
case(
    "line profile, each line on its own", shaft, MIDDLE, "profile_line", lambda v: {"fat": v, "kink": 0.1}, only="ASME"
)
case(
    "unequal profile",
    block,
    RIGHT,
    "profile_surface",
    lambda v: {"right": 0.03 - v / 2},
    datums=ABC,
    unequal=0.08,
    only="ASME",
)
case(
    "offset profile",
    block,
    RIGHT,
    "profile_surface",
    lambda v: {"right": 0.08 + v / 2},
    datums=ABC,
    unequal=0.08,
    only="ISO",
)
case(
    "composite profile",
    block,
    RIGHT,
    "profile_surface",
    lambda v: {"right": 0.2, "ridge": v},
    datums=ABC,
    composite=True,
    upper=ABC,
)

# Runout
case("circular runout", shaft, MIDDLE, "circular_runout", lambda v: {"ribs": v}, datums=["A"])
case("total runout", shaft, MIDDLE, "total_runout", lambda v: {"collar": v}, datums=["A"])
case("circular runout of a face", shaft, END, "circular_runout", lambda v: {"pad": v}, datums=["A"])
case("total runout of a face", shaft, END, "total_runout", lambda v: {"pad": v}, datums=["A"])

# Datums. The datum feature is out of place, and the toleranced one is not.
case("plane datum", block, SLOT, "position", lambda v: {"right": v / 2}, datums=["R"])
case("cylinder datum", shaft, MIDDLE, "position", lambda v: {"low": v / 2}, datums=["A"])
case("common datum", shaft, MIDDLE, "position", lambda v: {"low": v / 2, "high": v / 2}, datums=["A-B"])
case("cone datum", block, on_hole(2), "position", lambda v: {"cone": (0.3 * v, 0.4 * v)}, datums=["K", "B"])
case("sphere datum", block, on_hole(2), "position", lambda v: {"ball": (0.3 * v, 0.4 * v, 0)}, datums=["A", "S", "B"])
case("width datum", block, on_hole(2), "position", lambda v: {"slot": (v, 0)}, datums=["A", "W", "B"])
case("pattern datum", block, on_hole(0), "position", lambda v: pair(v / 2, 0.05), datums=["A", "P"])
case("datum targets", block, on_hole(2), "position", lambda v: hole(2, 0.3 * v, 0.4 * v), datums=["T", "U", "V"])

# Datum shift. The datum has 0.06 of play.
case(
    "datum at MMC",
    shaft,
    MIDDLE,
    "position",
    lambda v: {"middle": v / 2 + 0.03},
    datums=["E", "A(M)"],
    sizes=[(LOW, 39.9, 40.06)],
)
case(
    "datum at LMC",
    block,
    on_hole(2),
    "position",
    lambda v: hole(2, 0, v / 2 + 0.03),
    datums=["A", "D(L)"],
    sizes=[(on_hole(1), 11.9, 12.06)],
)
case(
    "width datum at MMC",
    block,
    on_hole(2),
    "position",
    lambda v: hole(2, v / 2 + 0.03),
    datums=["A", "B", "W(M)"],
    sizes=[(SLOT, 11.94, 12.1)],
)
case(
    "pattern datum at MMC",
    block,
    BALL,
    "position",
    lambda v: {"ball": (0, 0, v / 2)},
    datums=["A", "P(M)"],
    sizes=[(PAIR, 11.94, 12.1)],
)
case(
    "one datum shift for a pattern",
    block,
    [on_hole(0), on_hole(2)],
    "position",
    datums=["A", "B", "W(M)"],
    made=lambda v: {"holes": {0: (0.02 - v / 2, 0, 12), 2: (0.02 + v / 2, 0, 12)}},
    sizes=[(SLOT, 11.7, 12.1)],
)


def together(part):
    part = cmm.tol_set(cmm.datum(part, TOP, "A"), on_hole(1), "position", 0.1, datums=["A"], simultaneous=True)
    return cmm.tol_set(part, on_hole(2), "position", 0.1, datums=["A"], simultaneous=True, name="it")


def sized(where, low, high, **options):
    return lambda part: cmm.size(part, where, low, high, name="it", **options)


def apart(first, second, low, high, **options):
    return lambda part: cmm.distance(part, first, second, low, high, name="it", **options)


add("simultaneous requirement", block, together, lambda v: hole(2, 0, v), 0.1)

# Sizes, distances and angles
add("diameter", shaft, sized(MIDDLE, 29.95, 30.05), lambda v: {"fat": v - 30}, 30.05)
add("local size", shaft, sized(MIDDLE, 29.95, 30.05), lambda v: {"collar": (v - 30) / 2}, 30.05, "ISO")
add("width", block, sized(SLOT, 11.9, 12.1), lambda v: {"slot": (0, v - 12)}, 12.1, "ISO")
add("envelope", block, sized(SLOT, 11.9, 12.1, envelope=True), lambda v: {"jog": 12 - v}, -11.9)
add("distance of planes", block, apart(LEFT, RIGHT, 99.9, 100.1), lambda v: {"right": v - 100}, 100.1, "ASME")
add("distance of an axis", block, apart(LEFT, on_hole(2), 79.9, 80.1), lambda v: {"lean": v - 80}, 80.1)
add("distance of axes", block, apart(*PAIR, 24.9, 25.1), lambda v: hole(2, 0, v - 25), -24.9)
add(
    "angle",
    wedge,
    lambda part: cmm.angle(part, [20, 25, 40], SLOPE, 29.9, 30.1, name="it"),
    lambda v: {"degrees": v},
    30.1,
    "ASME",
)
add(
    "cone's angle",
    block,
    lambda part: cmm.angle(part, CONE, None, 39, 39.5, name="it"),
    lambda v: {"tip": 9 - 14 * math.tan(math.radians(v / 2))},
    39.5,
    "ASME",
)


@cache
def nominal(piece):
    return cmm.Part(piece()).shape


@pytest.mark.parametrize("name", CASES)
def test_a_fault_passes_just_inside_its_limit_and_fails_just_outside(name):
    """A negative limit stands for a lower one."""
    piece, standard, attach, made, limit = CASES[name]
    plan = cmm.plan(attach(cmm.Part(nominal(piece), standard=standard)), riser=20)
    for step, verdict in ((-MARGIN, "pass"), (MARGIN, "fail")):
        value, seed = abs(limit + step), sum(map(ord, name + verdict))
        points = cmm.simulate(plan, made=piece(**made(value)), place="random", seed=seed)
        found = by_name(result := cmm.verify(plan, points))["it"]
        assert (found.verdict, found.reason, found.value) == (verdict, None, pytest.approx(value, abs=MARGIN / 2))
        if found.limit is not None:
            check_drawn(found, result)
