"""Seeded edits of a plate that has an annotation on every face, judged by the plate's own record."""

import json
import os
from collections import Counter
from random import Random

import FreeCAD
from edited_plate import DEPTHS, HEIGHTS, RADII, Plate, Wall, owners

from freecad_cmm.objects import callouts
from freecad_cmm.objects.parts import current_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.spec import Entry

IN_A_ROW = 4  # edits


def holes(plate):
    return [item for item in plate.items if item.kind == "round" and item.group.pattern is None]


def resize_plate(plate, random):
    axis = random.randrange(3)
    plate.resize(axis, random.choice([size for size in SIZES[axis] if size != plate.sizes[axis]]))


def resize_pocket(plate, random):
    item = random.choice([item for item in plate.items if item.kind in ("round", "square")])
    item.size = random.choice([size for size in (1.5, *RADII) if size != item.size])
    plate.update(item)


def deepen(plate, random):
    for group in [group for group in plate.groups if group.depth and group.items[0].kind != "boss"][:1]:
        group.depth = group.feature.Length = random.choice([depth for depth in DEPTHS if depth != group.depth])


def nudge(plate, random):
    item = random.choice([item for item in plate.items if item.kind in ("round", "square")])
    item.at = item.at[0] + random.choice([-0.5, 0.5]), item.at[1]
    plate.update(item)


def insert_pocket(plate, random):
    plate.add_sketched(early=True)


def move(plate, random):
    item = random.choice([item for item in plate.items if item.kind == "square"] + holes(plate))
    item.at = plate.free_cell()
    plate.update(item)


def swap(plate, random):
    first, second = random.sample(holes(plate), 2)
    first.at, second.at = second.at, first.at
    plate.update(first)
    plate.update(second)


def move_up(plate, random):
    """One hole takes the place and the size of another, which moves on."""
    first, second = random.sample(holes(plate), 2)
    first.at, first.size, second.at = second.at, second.size, plate.free_cell()
    plate.update(first)
    plate.update(second)


def delete(plate, random):
    tools = plate.tools.Links if plate.tools else []
    item = random.choice([item for item in plate.items if [item.group.feature] != tools])
    plate.remove(item)
    return item


def replace_by_a_feature(plate, random):
    """A face is deleted, and one that looks the same is made elsewhere."""
    plate.add_primitive(size=delete(plate, random).size)


def draw(plate, random):
    groups = [item.group for item in holes(plate) if item.group.sketch]
    for group in random.sample(groups, min(len(groups), 1)):
        return plate.add_item(group, "round", plate.free_cell(), random.choice(RADII))


def redraw(plate, random):
    """The same, within one sketch."""
    if item := draw(plate, random):
        plate.remove(random.choice(item.group.items[:-1]))


def change_pattern(plate, random):
    for pattern in [group.pattern for group in plate.groups if hasattr(group.pattern, "Occurrences")]:
        linear = hasattr(pattern, "Direction")
        choices = [("Length", 64), ("Length", 40)] if linear else [("Angle", 270), ("Angle", 200), ("Reversed", True)]
        setattr(pattern, *random.choice([*choices, ("Occurrences", 2), ("Occurrences", 4)]))


def split(plate, random):
    if all(item.kind != "slot" for item in plate.items):
        plate.add_slot()


def merge(plate, random):
    height = random.choice(HEIGHTS)
    for group in [group for group in plate.groups if group.items[0].kind == "boss"]:
        group.depth = group.feature.Length = height


SIZES = (135, 140, 150), (85, 90), (8, 10, 13)
SURVIVED = [resize_plate, resize_pocket, deepen, nudge, insert_pocket]
EDITS = [*SURVIVED, move, swap, move_up, delete, replace_by_a_feature, draw, redraw, change_pattern, split, merge]


class Annotated:
    """A part with an annotation on each face, and the truth about those faces at that time."""

    def __init__(self, plate, part):
        self.plate, self.part, solid = plate, part, Solid(current_shape(part))
        self.patches = plate.patches()
        self.owners = owners(solid.shape, self.patches)
        self.centres = [face.CenterOfMass for face in solid.faces]
        assert all(self.owners)
        self.lists = {group: [item.name for item in group.items] for group in plate.groups}
        self.annotations = []
        for name in (f"Face{index + 1}" for index in range(len(solid.faces))):
            entry = Entry("attributes", (name,), {"points": 9})
            self.annotations.append(callouts.store(part, entry, solid.fingerprints([name]), None))

    def fates(self):
        """Yield each annotation, the face that it is on now, and what that is to be called."""
        solid, patches = Solid(current_shape(self.part)), self.plate.patches()
        now, known = owners(solid.shape, patches), set().union(*self.owners)
        assert all(now)
        for obj, was, centre in zip(self.annotations, self.owners, self.centres, strict=True):
            (found,) = solid.faces_of(obj)
            heirs = [index for index, own in enumerate(now) if own & was]
            if len(heirs) == self.owners.count(was) > 1:  # in pieces from the start
                heirs = [min(heirs, key=lambda index: solid.faces[index].CenterOfMass.distanceToPoint(centre))]
            whole = len(heirs) == 1 and now[heirs[0]] & known <= was
            if found is None:
                yield obj, None, "flagged, though it is there" if whole else "flagged"
            elif whole and heirs == [found.index]:
                yield obj, found.index, "followed"
            elif self._is_as_good(was, now[found.index], patches):
                yield obj, found.index, "stayed in its place"
            elif found.moved and self._was_redrawn(was, now[found.index]):
                yield obj, found.index, "redrawn"
            else:
                yield obj, found.index, f"WRONG: from {was} to {now[found.index]}"

    def _is_as_good(self, was, now, patches):
        """Tell whether the face is on the old one's surface, or its axis, and nothing says that it is another."""
        (first, *_), (second, *_) = was, now
        before, after = self.patches[first], patches[second]
        if len(was) > 1 or len(now) > 1 or "plate" in (first[0][0], second[0][0]) or first[1] != second[1]:
            return False
        places = [own.at if isinstance(own, Wall) else _middle(own) for own in (before, after)]
        in_place = all(abs(a - b) < 2 for a, b in zip(*places, strict=True))
        of_a_pattern = first[0][0] == second[0][0]
        unedited = Counter(self.patches.values()) == Counter(patches.values())
        without_history = self.part.TypeId == "Part::Feature"
        return in_place and (
            without_history or (before == after and (of_a_pattern or unedited or first not in patches))
        )

    def _was_redrawn(self, was, now):
        """Tell whether FreeCAD 0.20 has the very document that changed dimensions would have made of the sketch."""
        (((first, _), _), *_), (((second, _), _), *_) = was, now
        return FreeCAD.Version()[0] == "0" and any(
            group.dimensioned and first in names and second in (present := [item.name for item in group.items])
            and names.index(first) == present.index(second)
            for group, names in self.lists.items()
        )  # fmt: skip


def _middle(flat):
    return [(low + high) / 2 for low, high in zip(flat.low[:2], flat.high[:2], strict=True)]


def trial(seed, folder, counts, faults):
    """Edit one plate a few times. Its copy, which has no history, is as a part that is imported again each time."""
    random = Random(seed)
    plate = Plate(random)
    copy = plate.document.addObject("Part::Feature", "Copy")
    for _ in range(seed % 3 // 2):
        random.choice([split, merge])(plate, random)
    copy.Shape = current_shape(plate.part)
    subjects, done = {"history": Annotated(plate, plate.part), "imported": Annotated(plate, copy)}, []
    for edit in [EDITS[seed % len(EDITS)], *random.choices(EDITS, k=IN_A_ROW - 1)]:
        if len(holes(plate)) < 2 or len(plate.items) > 12:
            edit = resize_plate
        edit(plate, random)
        done.append(edit.__name__)
        plate.document.recompute()
        copy.Shape, answers = current_shape(plate.part), {}
        for sort, subject in subjects.items():
            for obj, index, fate in subject.fates():
                answers[obj.Name] = index
                counts[f"{sort}: {fate.split(':')[0]}"] += 1
                must_follow = sort == "history" and len(done) == 1 and edit in SURVIVED
                if fate.startswith("WRONG") or (must_follow and fate.startswith("flagged")):
                    faults.append(
                        f"seed {seed}, {sort}, after {done}: {subject.owners[subject.annotations.index(obj)]} {fate}"
                    )
        counts["edits"] += 1
    plate.document.recompute()
    plate.document.saveAs(str(folder / f"plate-{seed}.FCStd"))
    (folder / f"plate-{seed}.json").write_text(json.dumps(answers))
    FreeCAD.closeDocument(plate.document.Name)


def sweep(folder):
    counts, faults = Counter(), []
    for seed in range(*json.loads(os.environ["CMM_TEST_SEEDS"])):
        trial(seed, folder, counts, faults)
    (folder / "fates.json").write_text(json.dumps({"counts": counts, "faults": faults}))
