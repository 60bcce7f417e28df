import json
import subprocess
import sys

import numpy as np
import pytest
from cmm_kernel.cli import main
from oracles.point_sets import revolved
from real_data import DATA, needs_data

CONE = revolved(np.arange(21) * 2 * np.pi / 7, np.repeat([-4.0, 0, 4], 7), 0, 10, np.radians(15)) + np.array([1, 2, 3])


@pytest.fixture
def run(capsys):
    def command(*words):
        return main(["fit", *map(str, words)]), *capsys.readouterr()

    return command


@pytest.fixture
def cone(tmp_path):
    np.savetxt(tmp_path / "cone.csv", CONE, delimiter=",", header="x,y,z", comments="")
    return tmp_path / "cone.csv"


@pytest.mark.parametrize(
    ("shape", "keys"),
    [
        ("line", "direction"),
        ("plane", "direction"),
        ("circle", "direction radius"),
        ("sphere", "radius"),
        ("cylinder", "direction radius"),
        ("cone", "direction radius angle"),
    ],
)
def test_json_has_only_the_values_that_the_shape_has(run, cone, shape, keys):
    status, output, _ = run(shape, cone, "--json")
    assert status == 0
    assert set(json.loads(output)) == {"shape", "method", "count", "point", "form", "notes", *keys.split()}


def test_text_gives_each_value_with_its_unit(run, cone):
    assert run("cone", cone, "--method", "minimum-zone")[1] == (
        "cone, minimum zone, 21 points\n"
        "  point      1.000000, 2.000000, 3.000000 mm\n"
        "  direction  0.000000000, 0.000000000, 1.000000000\n"
        "  radius     10.000000 mm\n"
        "  diameter   20.000000 mm\n"
        "  angle      30.000000°\n"
        "  form       0.000000 mm\n"
    )


def test_two_columns_give_an_answer_in_two_dimensions_with_its_notes(run, tmp_path):
    (tmp_path / "arc.csv").write_text("x,y\n6,1\n1,6\n-4,1\n")
    fit = json.loads(run("circle", tmp_path / "arc.csv", "--json")[1])
    assert (*fit["point"], fit["radius"]) == pytest.approx((1, 1, 5)) and "direction" not in fit
    assert "Note: A circle can pass through any 3 points" in run("circle", tmp_path / "arc.csv")[1]


@needs_data
def test_nists_files_read_and_keep_their_digits(run):
    path = DATA / "fits" / "nist" / "cyl28.ds"
    fit, reference = json.loads(run("cylinder", path, "--json")[1]), np.loadtxt(path.with_suffix(".fit"))
    assert fit["count"] == 21
    assert [*fit["point"], 2 * fit["radius"]] == pytest.approx(reference[[0, 1, 2, 6]], abs=1e-11, rel=0)


def test_bad_input_names_the_file(run, tmp_path):
    (tmp_path / "row.csv").write_text("0,0,0\n1,1,1\n2,2,2\n")
    (tmp_path / "flat.csv").write_text("x,y\n0,0\n1,0\n0,1\n")
    for name, cause in ("row.csv", "on one line"), ("flat.csv", "x, y and z"), ("none.csv", "cannot be read"):
        status, output, errors = run("plane", tmp_path / name)
        assert (status, output) == (2, "") and name in errors and cause in errors


@pytest.mark.parametrize(("shape", "unused"), [("cone", "OCP"), ("plane", "numba")])
def test_the_command_loads_only_what_it_needs(cone, shape, unused):
    code = f"import sys, cmm_kernel.cli as c; sys.exit(c.main(sys.argv[1:]) or {unused!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, "fit", shape, cone], capture_output=True).returncode == 0
