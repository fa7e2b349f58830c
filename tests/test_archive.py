from contextlib import suppress
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest

import prcd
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


def damaged_copies(whole, step):
    """The file cut at every `step`th byte, and with every `step`th bit flipped."""
    for length in range(0, len(whole), step):
        yield whole[:length]
    for bit in range(0, 8 * len(whole), step):
        copy = bytearray(whole)
        copy[bit // 8] ^= 1 << bit % 8
        yield copy


def test_any_flipped_bit_or_cut_gives_an_input_error_or_all_that_was_stored(tmp_path):
    path = tmp_path / "a.npz"
    # Of an array that is longer than one read, NumPy's own reader may not test the checksum.
    stored = {"short": np.arange(3), "long": np.zeros((900, 9))}
    write_archive(path, "prcd fit", {"seed": 1}, stored)
    for copy in damaged_copies(path.read_bytes(), step=1):
        with suppress(InputError):
            description, arrays = read_archive(path, "prcd fit", opened=BytesIO(copy))
            assert description["seed"] == 1
            np.testing.assert_equal(arrays, stored)


def test_a_damaged_model_is_refused_or_whole(tmp_path):
    whole = Path(__file__).parent / "releases" / "v0_1" / "models" / "prcd_bayes.npz"
    expected = prcd.load(whole).edges()
    path = tmp_path / "model.npz"
    for copy in damaged_copies(whole.read_bytes(), step=101):
        path.write_bytes(copy)
        with suppress(InputError):
            assert prcd.load(path).edges().equals(expected)
