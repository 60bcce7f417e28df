"""Writes down what the panels would offer on the solids in the folder, for a test to hold against the kernel."""

import json

import Part

from freecad_cmm.objects.callouts import TYPES
from freecad_cmm.objects.solid import Solid
from freecad_cmm.tolerancing.dimensions import AXES, axes_along, dimension, dimensions_of
from freecad_cmm.tolerancing.features import feature_of, surfaces_among
from freecad_cmm.tolerancing.offers import Offers


def frames(offers, type, frame=()):
    """Yield each whole frame that the lists lead to, of those with a common datum only in the first place."""
    following = offers.references(type, frame)
    if offers.suffices(type, frame):
        yield frame
    else:
        assert following or not frame, f"{type} to {frame} is a dead end"
    for reference in following:
        if not frame or "-" not in reference:
            yield from frames(offers, type, (*frame, reference))


def offered(solid, faces, datums, standard):
    feature = feature_of(solid, faces)
    offers = Offers(feature, datums, standard)
    ends = [[item] for item in surfaces_among(solid, faces)]
    return {
        "items": [[item.kind, sorted(item.faces), item.size] for item in feature],
        "doubtful": any(item.doubtful for own in (feature, *ends, *datums.values()) for item in own),
        "frames": {type: list(frames(offers, type)) for type in offers.types()},
        "modifiers": {type: offers.modifiers(type) for type in TYPES},
        "options": {type: offers.options(type) for type in TYPES},
        "datum_modifiers": {letter: offers.datum_modifiers(letter) for letter in datums},
        "dimensions": {own.section: own.nominal for own in dimensions_of(solid, faces)},
        "along": {own: dimension("distances", ends, {"direction": AXES[own]}).nominal for own in axes_along(ends)},
    }


def write_offers(folder):
    answers = []
    for case in json.loads((folder / "cases.json").read_text()):
        shape = Part.Shape()
        shape.importBrep(str(folder / "part.brep"))
        solid = Solid(shape)
        datums = {letter: feature_of(solid, faces) for letter, faces in case["datums"].items()}
        answers.append([offered(solid, faces, datums, case["standard"]) for faces in case["features"]])
    (folder / "offers.json").write_text(json.dumps(answers))
