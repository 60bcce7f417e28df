"""Datum reference frames: each datum lies outside the material, and is constrained by those before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cmm_kernel.gauging.actual import Actuals
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.simulators import Simulator, feature_simulator
from cmm_kernel.gauging.table_simulator import TableSimulator, lies_on_table
from cmm_kernel.gauging.target_simulator import ContourSimulator, TargetSimulator
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import own_datum


@dataclass(frozen=True, eq=False)
class DatumFrame:
    motion: Motions  # takes the nominal part to where the datums put it
    freedoms: Freedoms  # what they leave, in nominal coordinates
    datums: tuple[tuple[DatumReference, Simulator], ...] = ()
    notes: tuple[str, ...] = ()
    doubt: str | None = None

    @property
    def description(self) -> str | None:
        words = [
            f"{'-'.join(reference.letters)} by {simulator.method}, fixing {_freedoms(len(simulator.fixes))}"
            for reference, simulator in self.datums
        ]
        words += [f"{_freedoms(len(self.freedoms))} left to the best fit"] * bool(words and len(self.freedoms))
        return "; ".join(words) or None


class Frames:
    """The frames of one measurement. Those that begin with the same datums share their work."""

    def __init__(self, part: Part, actuals: Actuals) -> None:
        self._part, self._actuals = part, actuals
        self._found: dict[tuple[tuple[DatumReference, ...], Feature | None], DatumFrame] = {
            ((), None): DatumFrame(Motions(), Freedoms.about(part.shape.bounds))
        }

    def of(self, references: Sequence[DatumReference], owner: Feature | None = None) -> DatumFrame:
        """Return the frame, centred on every datum; or raise `CannotJudge`.

        With an `owner`, a pattern's member on that feature's axis stands for the pattern.
        """
        if (key := (tuple(references), owner if references else None)) not in self._found:
            earlier = self.of(references[:-1], owner)
            try:
                self._found[key] = self._with_datum(earlier, references[-1], owner)
            except CannotJudge as cause:
                raise CannotJudge(f"datum {'-'.join(references[-1].letters)} cannot be set up: {cause}") from None
        return self._found[key]

    def _with_datum(self, frame: DatumFrame, reference: DatumReference, owner: Feature | None) -> DatumFrame:
        part, name = self._part, "-".join(reference.letters)
        simulator: Simulator
        if any(letter in part.targets for letter in reference.letters):
            if not all(letter in part.targets for letter in reference.letters):
                raise CannotJudge("it joins targets with a whole feature")
            targets = [target for letter in reference.letters for target in part.targets[letter]]
            simulator = TargetSimulator(targets, self._actuals.measurement, frame.freedoms)
        elif lies_on_table(part, reference, self._actuals.measurement):
            simulator = TableSimulator(part, reference, self._actuals.measurement, frame.freedoms)
        else:
            simulator = self._on_features(frame, [part.datum_features[letter] for letter in reference.letters], owner)
        notes = list(simulator.notes)
        if not len(simulator.fixes):
            notes = [f"datum {name} fixes nothing that the datums before it leave free"]
        elif simulator.method == "least squares":
            notes.append(
                f"datum {name} is fitted by least squares, for its points do not enclose it; it may not repeat"
            )
        return replace(
            frame,
            motion=simulator.settled(frame.motion),
            freedoms=simulator.left,
            datums=(*frame.datums, (reference, simulator)),
            notes=(*frame.notes, *notes),
            doubt=frame.doubt or (simulator.doubt if len(simulator.fixes) else None),
        )

    def _on_features(self, frame: DatumFrame, features: list[Feature], owner: Feature | None) -> Simulator:
        items = [item for feature in features for item in ((owner and own_datum(owner, feature)) or feature).items]
        if any(item.kind in ("freeform", "torus") for item in items):
            return ContourSimulator(list(map(self._actuals.sample, items)), frame.freedoms)
        actuals = [self._actuals.of(item, partly=len(items) == 1 and bool(frame.datums)) for item in items]
        return feature_simulator(actuals, frame.freedoms, self._part.standard)


def _freedoms(count: int) -> str:
    return f"{count} freedom{'s' * (count != 1)}"
