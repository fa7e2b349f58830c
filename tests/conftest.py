import os

# Test workers already fill the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from prcd.data.notes import Notes  # noqa: E402
from prcd.errors import DataWarning  # noqa: E402
from prcd.findings import Finding  # noqa: E402
from prcd.report.warning_guide import entries  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def data_dir():
    """The public data: in the folder that PRCD_DATA names, or else beside the clone."""
    folder = Path(os.environ.get("PRCD_DATA") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("needs the public data; set PRCD_DATA to its folder")
    return folder


@pytest.fixture(autouse=True)
def every_warning_has_an_entry(monkeypatch):
    """Whichever test raises a warning of prcd's, it must end in a name that the guide explains."""

    warn = Notes.warn

    def checked_note(self, finding):
        assert finding.warning in entries(), f"This warning has no entry: {finding}"
        warn(self, finding)

    def checked_warning(self, text):
        assert Finding.of_text("", text).warning in entries(), f"This warning has no entry: {text}"
        UserWarning.__init__(self, text)

    monkeypatch.setattr(Notes, "warn", checked_note)
    monkeypatch.setattr(DataWarning, "__init__", checked_warning)


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    """A data folder of generated files, for the public sets that pose questions."""
    from tests.stand_ins import write_stand_ins

    return write_stand_ins(tmp_path_factory.mktemp("stand_ins"))
