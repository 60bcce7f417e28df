"""docs/cookbook.md, run as it stands."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def test_the_cookbook(folder):
    for name in ("block.FCStd", "block-as-made.step"):
        shutil.copy(ROOT / "examples" / name, folder)
    recipes = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "cookbook.md").read_text("utf-8"), re.DOTALL)
    assert len(recipes) >= 9
    printed = []
    names = {"print": lambda *values: printed.append(" ".join(map(str, values)))}
    for recipe in recipes:
        printed.clear()
        exec(compile(recipe, "cookbook.md", "exec"), names)
        assert printed == re.findall(r"print\(.*\)  # (.*)", recipe), (printed, recipe)
    assert "ENDFIL" in (folder / "block.dmi").read_text() and "FAIL" in (folder / "bad.html").read_text("utf-8")
    assert (folder / "set-up.pdf").read_bytes().startswith(b"%PDF")
