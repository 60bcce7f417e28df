"""The product works once installed, with no checkout in sight."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=environment, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done


@pytest.mark.slow
def test_an_installed_copy_runs_the_demo_and_compiles_only_once(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    [wheel] = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", "environment", cwd=tmp_path)
    run("environment/bin/pip", "install", "--no-compile", wheel, cwd=tmp_path)
    first, second = (run("environment/bin/cmm", "demo", cwd=tmp_path) for _ in range(2))
    assert "FAIL (11 pass, 1 fail" in first.stdout and first.stdout == second.stdout
    assert ["Compiling" in done.stderr for done in (first, second)] == [True, False]
    assert (tmp_path / "cmm-demo" / "program.dmi").exists()


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_an_install_from_git_has_every_file_of_the_kernel(tmp_path):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path, f"git+{ROOT.as_uri()}", cwd=tmp_path)
    tracked = run("git", "ls-tree", "-r", "--name-only", "HEAD", cwd=ROOT / "kernel").stdout.splitlines()
    assert len(tracked) > 100 and [name for name in tracked if not (tmp_path / name).is_file()] == []
    assert (tmp_path / "bin" / "cmm").is_file()
