"""Datum reference frames: each datum lies outside the material, and is constrained by those before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cmm_kernel.gauging.actual import Actuals
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.simulators import Simulator, feature_simulator
from cmm_kernel.gauging.table_simulator import TableSimulator, lies_on_table
from cmm_kernel.gauging.target_simulator import TargetSimulator
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.model import Part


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
        self._found: dict[tuple[DatumReference, ...], DatumFrame] = {
            (): DatumFrame(Motions(), Freedoms.about(part.shape.bounds))
        }

    def of(self, references: Sequence[DatumReference]) -> DatumFrame:
        """Return the frame, centred on every datum; or raise `CannotJudge`."""
        if (key := tuple(references)) not in self._found:
            earlier = self.of(key[:-1])
            try:
                self._found[key] = self._with_datum(earlier, key[-1])
            except CannotJudge as cause:
                raise CannotJudge(f"datum {'-'.join(key[-1].letters)} cannot be set up: {cause}") from None
        return self._found[key]

    def _with_datum(self, frame: DatumFrame, reference: DatumReference) -> DatumFrame:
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
            items = [item for letter in reference.letters for item in part.datum_features[letter].items]
            actuals = [self._actuals.of(item, partly=len(items) == 1 and bool(frame.datums)) for item in items]
            simulator = feature_simulator(actuals, frame.freedoms, part.standard)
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


def _freedoms(count: int) -> str:
    return f"{count} freedom{'s' * (count != 1)}"
