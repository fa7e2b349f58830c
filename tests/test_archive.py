import numpy as np
import pytest

from prcd import InputError
from prcd.archive import read_archive, write_archive


def test_a_damaged_or_newer_archive_is_refused(tmp_path):
    path = tmp_path / "a.npz"
    write_archive(path, "prcd fit", {"format_version": 99}, {"x": np.ones(3)})
    with pytest.raises(InputError, match="Upgrade prcd"):
        read_archive(path, "prcd fit")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        read_archive(path, "prcd fit")
