"""Files beyond the stated limits are refused before the work that they would cost, and outputs are never partial."""

import base64
import io
import json
import os
import signal
import subprocess
import sys
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import cmm_kernel as cmm
import pytest
from cmm_kernel.cli import main
from cmm_kernel.formats import limits
from cmm_kernel.formats.edits import read_edits
from cmm_kernel.formats.machine import read_machine
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.formats.probe import read_probe
from cmm_kernel.formats.record import read_record
from cmm_kernel.formats.spec import read_spec
from test_tables import BOOKS

STORED = Path(__file__).parent / "stored" / "v1"
DEEP = "nested too deeply; the limit is 64 levels"
PLY = "ply\nformat binary_little_endian 1.0\nelement vertex {}\n" + "".join(f"property float {a}\n" for a in "xyz")


def spec(path):
    return read_spec(cmm.Part(read_plan(STORED / "plan.json").part.shape), path)


def book_with(members, stated=None):
    with zipfile.ZipFile(stream := io.BytesIO(BOOKS["numbers as text"]), "a", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
        archive.infolist()[-1].file_size = stated or archive.infolist()[-1].file_size
    return stream.getvalue()


def chain(count):
    links = "".join(f'f{n} = {{ members = ["f{n + 1}"] }}\n' for n in range(count))
    return f"[features]\n{links}f{count} = {{ at = [26, 20, 15] }}\n"


BEYOND = {
    "brackets in a spec": (spec, lambda: "a = " + "[" * 100_000, DEEP),
    "tables in a probe": (read_probe, lambda: "a = " + "{ a = " * 70 + "1" + " }" * 70, DEEP),
    "keys in settings": (read_machine, lambda: "a" + ".a" * 500_000 + " = 1", DEEP),
    "patterns": (spec, lambda: chain(2000), DEEP),
    "a plan": (read_plan, lambda: "[" * 100_000, DEEP),
    "edits": (read_edits, lambda: "[" * 70 + "]" * 70, DEEP),
    "a record": (read_record, lambda: '{"a":' * 70 + "1" + "}" * 70, DEEP),
    "QIF": (cmm.read_points, lambda: "<QIFDocument>" + "<a>" * 100_000, DEEP),
    "STEP": (cmm.load, lambda: "ISO-10303-21;\nDATA;\n#1=A" + "(" * 100_000 + ";\nENDSEC;\nEND-ISO-10303-21;", DEEP),
    "entries": (spec, lambda: "[[sizes]]\n" * 10_001, "too many sizes; the limit is 10,000"),
    "a number": (read_machine, lambda: "travel_speed = 1" + "0" * 5000, "too large; the limit is 1e"),
    "a line": (cmm.read_points, lambda: "1,2,3\n" + "1," * 60_000, "line 2: this line is too long"),
    "a line of a scan": (cmm.read_points, lambda: "1,2,3\n" + "1," * 2_000_000, "line 2: this line is too long"),
    "stated points": (cmm.read_points, lambda: PLY.format(10**12) + "end_header\n", "states too many points"),
    "members": (cmm.read_points, lambda: book_with(dict.fromkeys(map(str, range(10_001)), "")), "too many files"),
    "unpacked": (cmm.read_points, lambda: book_with({"a": "a"}, 1 << 31), "unpacked, it is too large"),
    "cells": (cmm.read_points, lambda: book_with({"a": b"</c>" * 10_000_001}), "too many cells"),
    "entities": (cmm.read_points, lambda: '<!DOCTYPE a [<!ENTITY b "c">]><QIFDocument>&b;</QIFDocument>', "entities"),
}


@pytest.mark.parametrize("name", BEYOND)
def test_a_file_beyond_a_limit_is_refused_with_the_limit(name, tmp_path):
    read, make, message = BEYOND[name]
    (tmp_path / "given").write_bytes(data.encode() if isinstance(data := make(), str) else data)
    with pytest.raises(cmm.InputError, match=f"given.*{message}"):
        read(tmp_path / "given")


@pytest.mark.parametrize(
    ("read", "most"),
    [(spec, 4), (read_probe, 4), (read_machine, 4), (read_plan, 1024), (read_record, 1024), (cmm.load, 1024)],
)
def test_too_large_a_file_is_refused_unread(read, most, tmp_path):
    with (tmp_path / "given").open("wb") as stream:
        stream.truncate(most * limits.MB + 1)  # sparse
    tracemalloc.start()
    try:
        with pytest.raises(cmm.InputError, match=f"given: the file is too large; the limit is {most:,} MB"):
            read(tmp_path / "given")
        assert tracemalloc.get_traced_memory()[1] < most * limits.MB
    finally:
        tracemalloc.stop()


def test_a_plans_solid_is_unpacked_only_up_to_the_limit(tmp_path, monkeypatch):
    plan = json.loads((STORED / "plan.json").read_text())
    plan["part"]["brep_zlib_base64"] = base64.b64encode(zlib.compress(bytes(2 * limits.MB))).decode()
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    monkeypatch.setattr(limits, "WHOLE_BYTES", limits.MB)
    with pytest.raises(cmm.InputError, match="unpacked, its solid is too large; the limit is 1 MB"):
        read_plan(tmp_path / "plan.json")


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[1] / "docs" / "files.md").read_text("utf-8").partition("## Limits")[2]
    for name, value in vars(limits).items():
        if name.isupper() and name != "MB":
            stated = f"{value:,}" if value < 1e9 else f"1e{len(str(int(value))) - 1}"
            assert (f"| {value // limits.MB:,} MB " if name.endswith("BYTES") else f"| {stated} ") in page, name


def test_a_disk_that_fills_between_two_reports_leaves_both_as_they_were(tmp_path, capsys):
    resource = pytest.importorskip("resource")
    for name in ("a.txt", "b.json"):
        (tmp_path / name).write_text("old")
    arguments = ["report", str(STORED / "run.record"), "-o", str(tmp_path / "a.txt"), "-o", str(tmp_path / "b.json")]
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, before[1]))  # room for the first alone
    try:
        status = main(arguments)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert status == 2 and "b.json: cannot be written" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old", "b.json": "old"}


@pytest.mark.skipif(os.name != "posix", reason="the kill comes from a POSIX limit")
def test_a_kill_in_the_middle_of_writing_leaves_the_old_file(tmp_path):
    (tmp_path / "part.ngc").write_text("old")
    script = (
        "import resource, signal\nfrom cmm_kernel.formats.files import write_text\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)\nresource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\nwrite_text('part.ngc', 'G0 Z50\\n' * 1000)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=120).returncode == -signal.SIGXFSZ
    assert [path.read_text() for path in tmp_path.glob("[!.]*")] == ["old"]
    assert [path.stat().st_size for path in tmp_path.glob(".cmm-*.tmp")] == [1000]
