"""Other people's files, read in place from beside the checkout."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real test data is not in ../shared/data")
STEP_FILES = sorted(path for path in DATA.rglob("*") if path.suffix.lower() in (".step", ".stp"))
CTC_01 = DATA / "nist-pmi" / "ap242" / "nist_ctc_01_asme1_ap242-e1.stp"
