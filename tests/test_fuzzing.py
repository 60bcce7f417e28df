"""Each of our parsers, fed damaged files. It must refuse in words, or give something that the next step can use."""

import json
import signal
import traceback
import warnings
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from random import Random

import cmm_kernel as cmm
import numpy as np
import pytest
import test_calibration_tables as calibration
import test_tables as tables
from cmm_kernel.api.saving import report_writer
from cmm_kernel.calibration.evaluation import Instrument, evaluate
from cmm_kernel.formats.calibration.table import Hints, read_survey
from cmm_kernel.formats.edits import edit_table, read_edits
from cmm_kernel.formats.listing import part_listing
from cmm_kernel.formats.machine import read_machine
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.formats.pmi import with_pmi
from cmm_kernel.formats.point_files import read_point_file
from cmm_kernel.formats.probe import read_probe
from cmm_kernel.formats.readings import read_readings
from cmm_kernel.formats.record import read_record
from cmm_kernel.formats.spec import read_spec, spec_tables
from cmm_kernel.formats.step import transferred
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.matching import matched
from spoiling import spoilt, spoilt_archive, spoilt_json, spoilt_toml
from test_pmi import plate_text
from test_scan_files import CLOUD, SCANS, sphere_file, take_as_long, write_e57
from vtkmodules.vtkIOGeometry import vtkSTLWriter
from vtkmodules.vtkIOPLY import vtkPLYWriter

STORED = Path(__file__).parent / "stored" / "v1"
PATIENCE = 60  # seconds of the processor's time, which allows for compiling
MORE_SPEC = """
[[distances]]
features = ["left", "slot"]
limits = [49.9, 50.1]
direction = [1, 0, 0]
datums = ["A", "B"]
[[angles]]
features = ["top", "front"]
limits = [89.9, 90.1]
[[walls]]
min = 1.5
[[attributes]]
feature = "holes"
points = 14
[[tolerances]]
feature = "front"
type = "profile_surface"
width = 0.4
datums = ["A"]
unequal = 0.1
[features.both]
members = ["holes"]
[features.side]
select = ">X"
[datums.D]
targets = [{ at = [100, 30, 20], diameter = 6 }, { at = [100, 50, 15], to = [100, 50, 25] }]
"""
MACHINE = """travel_speed = 50
axis_speeds = [100, 100, 50]
travel = [900, 900, 900]
b_zero = 180
b_sign = -1
mount = [0, 0, -1]
work_offset = "G55"
reversed_axis = "Y"
length_error = "2.5 + L/300"
probing_error = 2
sensors = { A0B0 = "T1" }
tool_numbers = { plain = 3 }
[sphere]
diameter = 25
"""
TARGETS = {}


def target(quick):
    """Register a function that returns the files to spoil, by their names, and what to do with each."""
    return lambda function: TARGETS.setdefault(function.__name__, (function, quick))[0]


def finite_points(path):
    points = read_point_file(path, flat=path.stat().st_size % 4 == 0).points
    assert len(points) and np.isfinite(points).all()


def named(suffix, files):
    return {f"{n}{suffix}": own.encode() if isinstance(own, str) else own for n, own in enumerate(files)}


@target(600)
def text_tables(folder, patch):
    wide = [text.encode("utf-16") for text in list(tables.SAVED.values())[::6]]
    scans = {name: text[:900].encode() for name, text in SCANS.items()}
    return named(
        ".csv", [*tables.SAVED.values(), *wide, *(own[0] for own in tables.IN_DOUBT.values())]
    ) | scans, finite_points


@target(100)
def long_tables(folder, patch):
    take_as_long(patch)
    return text_tables(folder, patch)


@target(40)
def workbooks(folder, patch):
    return named(".xlsx", tables.BOOKS.values()), finite_points


@target(200)
def clouds(folder, patch):
    for kind in ("ASCII", "Binary"):
        sphere_file(folder / f"{kind}.ply", vtkPLYWriter(), f"SetFileTypeTo{kind}")
        sphere_file(folder / f"{kind}.stl", vtkSTLWriter(), f"SetFileTypeTo{kind}")
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}, finite_points


@target(20)
def e57(folder, patch):
    fields = dict(zip(("cartesianX", "cartesianY", "cartesianZ"), CLOUD[:20].T / 1000, strict=True))
    write_e57(folder / "scan.e57", [(fields, ([0, 0, 0, 1], [1, 2, 3]))])
    return {"scan.e57": (folder / "scan.e57").read_bytes()}, finite_points


@target(120)
def readings(folder, patch):
    plan, points = read_plan(STORED / "plan.json"), cmm.read_points(STORED / "points.csv")
    cmm.save(cmm.verify(plan, points), folder / "run.qif")
    on_surface = np.array([touch.point for touch in plan.touches])
    texts = [
        "FILNAM/'run',5.2\nUNITS/MM,ANGDEC\nFA(A)=FEAT/GSURF,RAWDAT\n"
        + tables.rows("/{},{},$\n{}", points)
        + "ENDAT\n",
        "FILNAM/'run'\n" + tables.rows("FA(A)[{n}]=FEAT/POINT,CART,{},{},{},0,0,1", on_surface),
        "$13=0\n[TLO:0.000]\nok\n" + tables.rows("[PRB:{:.3f},{:.3f},{:.3f}:1]\nok", points),
        tables.rows("{} {} {} 0 0 0 0 0 0", points),
        *[(folder / "run.qif").read_bytes()] * 2,
    ]
    return named(".txt", texts), lambda path: matched(plan, read_readings(path, plan))


@target(150)
def calibrations(folder, patch):
    def use(path):
        kind = "flatness" if path.suffix == ".plate" else "straightness"
        evaluate(read_survey(path, path.read_bytes(), kind, Hints()), Instrument(0.001, 0.0001, ""), trials=20)

    return named(".edge", calibration.EDGES.values()) | named(".plate", calibration.PLATES.values()), use


@target(60)
def specs(folder, patch):
    bare, spec = cmm.Part(read_plan(STORED / "plan.json").part.shape), (STORED / "spec.toml").read_text()

    def use(path):
        part = read_spec(bare, path)
        json.dumps([spec_tables(part), part_listing(part, [])], allow_nan=False)

    return named(".toml", [spec, spec + MORE_SPEC]), use


@target(200)
def probes(folder, patch):
    files = [STORED / "probe.toml", *sorted(Path(cmm.__file__).parent.glob("formats/probes/*.toml"))]
    return named(".toml", [path.read_bytes() for path in files]), read_probe


@target(100)
def machines(folder, patch):
    plan = read_plan(STORED / "plan.json")

    def use(path):
        assert read_machine(path).dynamics
        cmm.export(plan, folder / "program.dmi", machine=path)
        cmm.simulate(plan, machine=path)

    return named(".toml", [MACHINE]), use


@target(40)
def plans(folder, patch):
    def use(path):
        plan = read_plan(path)
        for suffix in ("dmi", "qif", "csv"):
            cmm.export(plan, folder / f"program.{suffix}")
        cmm.verify(plan, STORED / "points.csv")

    return named(".json", [(STORED / "plan.json").read_bytes()]), use


@target(100)
def edits(folder, patch):
    kinds = [{"do": "add", "at": [70, 30, 30]}, {"do": "delete", "at": [50, 5, 30], "refused": "it is no touch."}]
    kinds += [{"do": kind, "at": [26, 20, 15], "to": [50, -20, 60]} for kind in ("move", "via")]
    part, planned = read_plan(STORED / "plan.json").part, count()

    def use(path):
        json.dumps(list(map(edit_table, read_edits(path))), allow_nan=False)
        if next(planned) % 20 == 19:
            cmm.save(cmm.plan(part, probe="fixed", edits=path), folder / "plan.json")

    return named(".json", [json.dumps({"format": "cmm-edits", "version": 1, "edits": kinds})]), use


@target(30)
def records(folder, patch):
    def use(path):
        lot = Lot((read_record(path),))
        suffixes = ("txt", "json", "csv", "qif", "dfq", "record", *["html", "xlsx"] * (path.stat().st_size % 8 == 0))
        for suffix in suffixes:
            report_writer(f"report.{suffix}")(lot, "mm")

    return named(".record", [(STORED / "run.record").read_bytes()]), use


@target(60)
def documents(folder, patch):
    def use(path):
        json.dumps(spec_tables(cmm.load(f"{path}:Body")), allow_nan=False)

    kept = sorted(Path(__file__).parent.glob("workbench/documents/*.FCStd"))
    return {path.name: path.read_bytes() for path in kept}, use


@target(30)
def step_tolerances(folder, patch):
    """OpenCASCADE reads the solid, so only the entities that we read are spoilt."""
    reader = transferred(text := plate_text())
    part, start = cmm.Part(reader.OneShape()), text.rindex("\n#", 0, text.index("SHAPE_ASPECT"))

    def use(path):
        part_listing(with_pmi(part, text[:start] + path.read_text(errors="replace"), reader), [])

    return {"part.step": text[start:].encode()}, use


@contextmanager
def impatient():
    def hang(*_):
        raise KeyboardInterrupt("it hangs")  # no parser catches this

    earlier = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="a hang is told by a POSIX timer")
@pytest.mark.parametrize("times", [1, pytest.param(50, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_file_is_refused_in_words_or_is_usable(name, times, tmp_path, monkeypatch):
    make, quick = TARGETS[name]
    files, use = make(tmp_path, monkeypatch)
    faults, refused = {}, 0
    for file, data in files.items() if not name.endswith("tables") else ():  # some tables are in doubt as they are
        (path := tmp_path / f"whole-{file}").write_bytes(data)
        use(path)
    for seed in range(quick * times):
        random = Random(seed)
        file, data = random.choice(list(files.items()))
        spoil = spoilt_archive if data[:2] == b"PK" else spoilt_json if data[:1] == b"{" else spoilt
        spoil = spoilt_toml if file.endswith(".toml") else spoil
        (path := tmp_path / f"spoilt-{file}").write_bytes(spoil(data, random))
        try:
            with impatient():
                use(path)
        except cmm.InputError as error:
            assert len(str(error)) > 20, (seed, error)
            refused += 1
        except (Exception, KeyboardInterrupt) as error:
            places = [own for own in traceback.extract_tb(error.__traceback__) if "cmm_kernel" in own.filename]
            place = f"{Path(places[-1].filename).name}:{places[-1].lineno}" if places else "the test"
            faults.setdefault(place, f"{place}, seed {seed}: {error!r:.200}")
    assert not faults, "\n".join(faults.values())
    assert 0 < refused < quick * times or name == "e57"  # whose checksums notice all
    print(f"{name}: {refused} of {quick * times} refused")
