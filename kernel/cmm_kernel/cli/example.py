"""`cmm demo`: the whole job on a test piece after Walker's thesis, a block with a stepped hole and a slanted boss."""

import math
from importlib.resources import files
from pathlib import Path
from typing import Any

from cmm_kernel import api
from cmm_kernel.errors import InputError
from cmm_kernel.formats.files import write_text
from cmm_kernel.formats.step import step_text
from cmm_kernel.formats.terminal import plan_text, result_text
from cmm_kernel.progress import Progress, portion

_FAULT = 0.15  # mm by which the made part's side hole is out of place
_MACHINE = 'length_error = "1.9 + L/300"  # µm, from its data sheet\nprobing_error = 2.0\n'
_REPORTS = ("report.html", "report.pdf", "report.json", "report.txt")
_FILES = ("part.step", "part.toml", "machine.toml", "plan.json", "program.dmi", "made.step", "points.csv", *_REPORTS)


def example_solid(fault: float = 0.0) -> Any:
    import cadquery as cq  # it takes seconds to import

    def rod(diameter: float, length: float, start: tuple[float, ...], direction: tuple[float, ...]) -> Any:
        return cq.Solid.makeCylinder(diameter / 2, length, cq.Vector(*start), cq.Vector(*direction))

    lean = math.radians(30)
    block = cq.Solid.makeBox(120, 80, 40).fuse(rod(24, 36, (85, 40, 30), (math.sin(lean), 0, math.cos(lean))))
    cuts = [
        rod(20, 40, (32, 45, 0), (0, 0, 1)),
        rod(36, 12, (32, 45, 28), (0, 0, 1)),
        rod(12, 18, (60 + fault, 0, 24), (0, 1, 0)),
        cq.Solid.makeBox(16, 20, 12, (52, 60, 28)),
    ]
    return block.cut(*cuts).clean()


def run_demo(folder: Path, progress: Progress) -> int:
    """Return 0 if the demo finds its one fault and nothing else."""
    spec = files("cmm_kernel.cli").joinpath("example.toml").read_text(encoding="utf-8")
    _prepare(folder, spec)
    progress(0.0, "Making the test piece")
    write_text(folder / "part.toml", spec)
    write_text(machine := folder / "machine.toml", _MACHINE)
    write_text(folder / "part.step", step_text(example_solid().wrapped))
    write_text(folder / "made.step", step_text(example_solid(_FAULT).wrapped))

    part = api.load(folder / "part.step", folder / "part.toml")
    plan = api.plan(part, riser=20, machine=machine, progress=portion(progress, 0.1, 0.7))
    api.save(plan, folder / "plan.json")
    api.export(plan, folder / "program.dmi")
    readings = folder / "points.csv"
    api.simulate(
        plan, readings, made=folder / "made.step", machine=machine, place="random", progress=portion(progress, 0.7, 1)
    )
    result = api.verify(folder / "plan.json", readings, part_number="CMM-DEMO", revision="A", serial="1")
    for name in _REPORTS:
        api.save(result, folder / name)

    print(plan_text(plan), result_text(result), sep="\n")
    print(f"The part was made with its side hole {_FAULT:g} mm out of place, so that position is {2 * _FAULT:g} mm.")
    print(f"In {folder}: {', '.join(_FILES)}")
    failed = [characteristic.name for characteristic in result.characteristics if characteristic.verdict != "pass"]
    if failed != ["side hole position"]:
        raise RuntimeError(f"the demo should fail the side hole's position alone, but it failed {failed}")
    return 0


def _prepare(folder: Path, spec: str) -> None:
    """Make the folder. An earlier demo's files may be replaced, unless the user has since edited its settings."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ours = (folder / "part.toml").is_file() and (folder / "part.toml").read_bytes() == spec.encode()
        ours &= not (folder / "machine.toml").exists() or (folder / "machine.toml").read_bytes() == _MACHINE.encode()
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}.") from None
    if not ours and (taken := [name for name in _FILES if (folder / name).exists()]):
        raise InputError(f"{folder / taken[0]}: the demo would replace this file. Give it an empty folder.")
