"""One characteristic for each tolerance and size of a part, whether or not it can be judged."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache, partial

from cmm_kernel.gauging import form, relation
from cmm_kernel.gauging.actual import Measurement
from cmm_kernel.gauging.characteristic import CannotJudge, Characteristic, of_pattern
from cmm_kernel.gauging.datums import datum_frame
from cmm_kernel.gauging.relation import Subject
from cmm_kernel.gauging.sizes import judge_size, with_bonus
from cmm_kernel.part.annotations import ORIENTATION, Size, Tolerance
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import zone_normal

Key = tuple[str, str]  # a characteristic's name and a member's


def judge(part: Part, measurement: Measurement) -> tuple[Characteristic, ...]:
    """Return the tolerances in their order, then the sizes."""
    found: dict[Key, Characteristic] = {}
    gauges: dict[Hashable, list[Subject]] = {}
    entries: tuple[Tolerance | Size, ...] = (*part.tolerances, *part.sizes)
    for entry in entries:
        for item in part.features[entry.feature].items:
            key, blank = (entry.name, item.name), _blank(entry, item)
            try:
                if isinstance(entry, Size):
                    found[key] = judge_size(blank, measurement.of(item), part.standard)
                    continue
                if entry.type not in form.TYPES + relation.TYPES:
                    raise CannotJudge(f"this release does not judge {entry.type}")
                actual = measurement.of(item)
                blank = with_bonus(blank, part, entry, actual)
                if entry.type in form.TYPES:
                    found[key] = form.judge_form(blank, actual)
                else:
                    subject = Subject(blank, entry, actual, zone_normal(entry, item, part.datum_features))
                    gauges.setdefault(_gauge(entry, item, part.standard), []).append(subject)
            except CannotJudge as cause:
                found[key] = replace(blank, reason=str(cause))

    frame_of = cache(partial(datum_frame, part, measurement))
    for subjects in gauges.values():
        try:
            judged = relation.judge_together(subjects, frame_of(subjects[0].tolerance.datums), part.standard)
        except CannotJudge as cause:
            judged = [replace(subject.blank, reason=str(cause)) for subject in subjects]
        found.update({(member.name, member.feature): member for member in judged})

    characteristics = []
    for entry in entries:
        feature = part.features[entry.feature]
        members = tuple(found[entry.name, item.name] for item in feature.items)
        characteristics.append(of_pattern(feature.name, members) if feature.kind == "pattern" else members[0])
    return tuple(characteristics)


def _blank(entry: Tolerance | Size, item: Feature) -> Characteristic:
    if isinstance(entry, Size):
        return Characteristic(entry.name, "size", item.name, limits=entry.limits)
    return Characteristic(entry.name, entry.type, item.name, limit=entry.width, datums=tuple(map(str, entry.datums)))


def _gauge(tolerance: Tolerance, item: Feature, standard: str) -> Hashable:
    """Return a key that is equal for the features whose zones move together."""
    if tolerance.type in ORIENTATION:
        return tolerance.name, item.name
    simultaneous = standard == "ASME" and tolerance.type == "position" and tolerance.datums
    return tolerance.datums if simultaneous else tolerance.name
