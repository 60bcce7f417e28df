"""`cmm calibrate`: values against other methods, the certificate as a reader sees it, and the archive."""

import errno
import hashlib
import json
import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pypdf
import pytest
from cmm_kernel import InputError
from cmm_kernel.calibration.evaluation import Item, evaluate
from cmm_kernel.calibration.survey import Survey
from cmm_kernel.calibration.uncertainty import Instrument, uncertainty_of
from cmm_kernel.cli import main
from cmm_kernel.formats.calibration.archive import issue
from cmm_kernel.formats.calibration.record import calibration_json, value_words
from cmm_kernel.formats.calibration.table import Hints, read_survey
from real_data import DATA, needs_data

STORED = Path(__file__).parent / "stored" / "v1" / "calibration"
ALONG = np.arange(0.0, 1001, 100)
BOW = 0.004 * (1 - (ALONG / 500 - 1) ** 2)  # 4 µm high in the middle
GRID = np.array([(x, y) for x in (0.0, 250, 500, 750, 1000) for y in (0.0, 300, 600)])
FINE = Instrument(uncertainty=0.0004, resolution=0)


def survey(places, *runs):
    return Survey(np.reshape(places, (len(places), -1)), np.array(runs), "edge.csv", "ab" * 32)


def judged(places, *runs, instrument=FINE, trials=8, **more):
    return evaluate(survey(places, *runs), instrument, trials=trials, **more)


def thinnest_by_trying_all(points):
    """A thinnest slab is parallel to one chord of the points in a plane, and to two in space."""
    chords = np.array([a - b for a, b in combinations(points, 2)])
    normals = chords[:, ::-1] * [1, -1] if points.shape[1] == 2 else np.cross(chords[:, None], chords).reshape(-1, 3)
    normals = normals[np.linalg.norm(normals, axis=1) > 1e-9]
    return np.ptp(normals / np.linalg.norm(normals, axis=1)[:, None] @ points.T, axis=1).min()


def words_of(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_bow_gives_its_height_whatever_the_zero_and_the_tilt():
    for tilt in (-2e-4, 0, 2e-4):
        found = judged(ALONG, BOW + 12.5 + tilt * ALONG)
        assert found.value == pytest.approx(0.004, abs=1e-9)
        assert found.deviations == pytest.approx(BOW - 0.002, abs=1e-9)


def test_a_twisted_plate_rests_on_its_two_diagonals():
    twist = 0.003 * (GRID[:, 0] / 500 - 1) * (GRID[:, 1] / 300 - 1)
    found = judged(GRID, twist + 1e-5 * GRID[:, 0])
    assert found.value == pytest.approx(0.006, abs=1e-9)
    assert found.deviations == pytest.approx(twist, abs=1e-9)


@pytest.mark.parametrize("places", [ALONG[:, None], GRID], ids=["straightness", "flatness"])
def test_the_value_is_the_thinnest_of_all_slabs(places):
    for heights in np.random.default_rng(1).normal(0, 0.003, (15, len(places))):
        found = judged(places, heights, trials=1)
        assert found.value == pytest.approx(thinnest_by_trying_all(np.column_stack([places, heights])), abs=1e-10)
        assert found.value <= found.least_squares + 1e-12


@needs_data
@pytest.mark.parametrize("name", ["flatness_qif_plane11.csv", "flatness_ccd_wfs.csv", "flatness_ccd_itl.csv"])
def test_measured_surfaces_give_their_known_minimum_zones(name):
    path = DATA / "fits" / "minzone" / name
    expected = json.loads(path.with_name("expected.json").read_text())[name]
    found = evaluate(read_survey(path, path.read_bytes(), "flatness", Hints()), FINE, trials=1)
    assert (found.value, found.least_squares) == pytest.approx(
        (expected["computed"], expected["least_squares_range"]), abs=1e-10
    )


def test_the_verdict_turns_at_the_limit_and_the_printed_value_shows_its_side():
    assert judged(ALONG, BOW).verdict is None
    assert judged(ALONG, BOW, limit=0.004).verdict == "pass"
    beyond = judged(ALONG, BOW * 1.0005, limit=0.004)
    assert beyond.verdict == "fail"
    assert value_words(beyond).startswith("4.002 µm ± ")
    assert "the verdict is not certain" in beyond.warnings[-1]


def test_opposite_bows_do_not_average_to_a_pass():
    found = judged(ALONG, BOW, -0.9 * BOW, limit=0.002)
    assert (found.value, found.verdict) == (pytest.approx(0.0002), "incomplete")
    assert "run 1 alone gives 4.00 µm" in found.warnings[0]


def test_the_uncertainty_of_a_ridge_is_that_of_its_three_deciding_readings():
    # The value is the middle reading less the mean of the end ones, so its variance is 1.5 times a reading's.
    found = uncertainty_of(survey(ALONG, 0.05 * (1 - abs(ALONG / 500 - 1)) ** 0.5), FINE, seed=0, trials=600)
    assert found.standard == pytest.approx(0.0002 * math.sqrt(1.5), rel=0.08)
    assert found.expanded == pytest.approx(1.96 * 0.0002 * math.sqrt(1.5), rel=0.1)
    assert found.budget[0].effect == pytest.approx(found.standard)


def test_the_budget_holds_each_source_as_the_guide_to_uncertainty_gives_it():
    ripple = 0.0003 * np.array([1, -2, 1, 0, 0, 0, 0, 0, 0, 0, 0])  # which has no mean and no tilt
    found = judged(ALONG, BOW + ripple, BOW - ripple, instrument=Instrument(0.001, 0.0001, 0.0006)).uncertainty
    repeatability = math.sqrt(2 * ripple @ ripple / 9 / 2)
    expected = [0.0005, 0.0001 / math.sqrt(12), repeatability, 0.0006 / math.sqrt(3)]
    assert [entry.standard for entry in found.budget] == pytest.approx(expected)


@pytest.mark.parametrize("places", [ALONG[:, None], GRID], ids=["straightness", "flatness"])
def test_a_bowed_reference_moves_a_bowed_item_s_value_by_its_own_height(places):
    dome = -1e-8 * np.sum((places - places.mean(axis=0)) ** 2, axis=1)
    found = uncertainty_of(survey(places, dome), Instrument(0, 0, 0.0003), seed=0, trials=60)
    assert 0.85 * 0.0003 < found.expanded <= 0.0003


@pytest.mark.slow
@pytest.mark.parametrize("height", [0, 0.25, 2])
def test_the_interval_holds_the_true_straightness(height):
    noises = np.random.default_rng(2).normal(0, 0.0005, (150, len(ALONG)))
    runs = [judged(ALONG, height * BOW + noise, instrument=Instrument(0.001, 0), trials=80) for noise in noises]
    held = np.mean([abs(found.value - height * 0.004) <= found.uncertainty.expanded for found in runs])
    print(f"a bow of {4 * height} µm is held in {held:.1%}")
    assert held >= 0.87


@pytest.mark.parametrize(
    ("places", "heights", "cause"),
    [
        (ALONG[:2], BOW[:2], "3 places at least, and these are at 2"),
        (np.column_stack([ALONG, ALONG]), BOW, "lie on one line"),
        (ALONG[:5], [0, 900, -700, 2000, 100], "--reading-unit"),
    ],
)
def test_readings_that_settle_nothing_get_a_message(places, heights, cause):
    with pytest.raises(InputError, match=f"edge.csv: .*{cause}"):
        judged(places, heights)


def test_the_command_certifies_a_table_and_archives_all_three_files(tmp_path, capsys):
    table, output = STORED / "readings.csv", tmp_path / "edge.pdf"
    options = ["--limit", "3um", "--uncertainty", "0.5um", "--item", "<b>Lineal</b> & Größe", "--serial", "=1+1"]
    assert main(["calibrate", "straightness", str(table), "-o", str(output), *options]) == 1
    assert "FAIL against 3 µm" in capsys.readouterr().out

    (folder,) = (tmp_path / "calibrations").iterdir()
    assert (folder / "readings.csv").read_bytes() == table.read_bytes()
    assert (folder / "certificate.pdf").read_bytes() == output.read_bytes()
    result, words = json.loads((folder / "result.json").read_text()), words_of(output)
    assert result["value"] == pytest.approx(0.0047 / 1.2, abs=1e-9)  # the mean at 500, less that of the two ends
    expanded = math.ceil(1e5 * result["uncertainty"]) / 100
    digest = hashlib.sha256(table.read_bytes()).hexdigest()
    for wanted in (f"FAIL Straightness: 3.92 µm ± {expanded:.2f} µm", "<b>Lineal</b> & Größe", "=1+1", digest):
        assert wanted in words
    assert result["certificate"] == folder.name
    assert f"Certificate {folder.name}" in words


@pytest.mark.parametrize("heights", [0 * GRID[:, 0], 1e-8 * GRID[:, 0] * GRID[:, 1]], ids=["perfect", "twisted"])
def test_a_plate_s_certificate_says_what_was_assumed_and_that_nothing_was_judged(tmp_path, heights):
    found = judged(GRID, heights, instrument=Instrument(), item=Item(conditions="long " * 2000))
    issue(found, b"readings", tmp_path / "plate.pdf", tmp_path / "archive")
    words = words_of(tmp_path / "plate.pdf")
    assert f"Flatness: {500 * heights.max():.1f}" in words
    assert "ASSUMED" in words
    assert "no statement of conformity" in words
    assert "PASS" not in words


def test_a_second_calibration_in_the_same_second_leaves_the_first_alone(tmp_path):
    found = judged(ALONG, BOW)
    first = issue(found, b"first", tmp_path / "1.pdf", tmp_path / "archive")
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=r"1\.pdf: this file exists"):
        issue(found, b"second", tmp_path / "1.pdf", tmp_path / "archive")
    assert files_in(tmp_path) == before
    assert issue(found, b"second", tmp_path / "2.pdf", tmp_path / "archive").name == f"{first.name}-2"
    assert before.items() <= files_in(tmp_path).items()


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_archiving_leaves_nothing(tmp_path, monkeypatch, fault):
    write = Path.write_bytes

    def failing(path, data):
        write(path, data[:5])
        if path.name == "result.json":
            raise fault

    monkeypatch.setattr(Path, "write_bytes", failing)
    with pytest.raises(InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        issue(judged(ALONG, BOW), b"readings", tmp_path / "edge.pdf", tmp_path / "new" / "archive")
    assert not files_in(tmp_path)


def test_a_file_in_the_archive_s_place_is_kept_and_no_certificate_is_left(tmp_path):
    (tmp_path / "archive").write_text("mine")
    with pytest.raises(InputError, match="cannot be used as the archive: a file has that name"):
        issue(judged(ALONG, BOW), b"readings", tmp_path / "edge.pdf", tmp_path / "archive")
    assert files_in(tmp_path) == {tmp_path / "archive": b"mine"}


@pytest.mark.parametrize(
    ("kind", "output", "cause"),
    [
        ("straightness", "edge.txt", "must end in .pdf"),
        ("straightness", "missing/edge.pdf", "its folder does not exist"),
        ("flatness", "edge.pdf", "readings.csv"),
    ],
)
def test_the_command_refuses_with_one_message_and_writes_nothing(tmp_path, capsys, kind, output, cause):
    assert main(["calibrate", kind, str(STORED / "readings.csv"), "-o", str(tmp_path / output)]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not files_in(tmp_path)


def test_a_version_1_archive_gives_the_same_result_from_its_own_readings():
    stored, path = json.loads((STORED / "result.json").read_text()), STORED / "readings.csv"
    found = evaluate(read_survey(path, path.read_bytes(), stored["type"], Hints()), Instrument(0.0005), trials=300)
    again = json.loads(calibration_json(replace(found, limit=stored["limit"], item=Item(**stored["item"])), "1"))
    assert stored.keys() <= again.keys()
    for key in ("format", "version", "unit", "value", "verdict", "run_values", "least_squares", "item", "points"):
        assert again[key] == stored[key]
    assert again["uncertainty"] == pytest.approx(stored["uncertainty"], rel=0.15)
