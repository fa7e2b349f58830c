"""Output that cannot be written gives our own message, and costs no results."""

import errno
import os
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import prcd
from tests.commands.test_fit import CHAIN, fit

FULL = Path("/dev/full")
pytestmark = pytest.mark.skipif(not FULL.is_char_device(), reason="needs /dev/full")


def full_disk():
    return FULL.open("w")


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer, "w")


OUTPUTS = [(full_disk, "No space left on device"), (closed_pipe, "Broken pipe")]


@pytest.mark.parametrize(("output", "reason"), OUTPUTS)
def test_a_fit_that_cannot_print_still_writes_its_files(prcd_command, output, reason):
    with output() as stream, redirect_stdout(stream):
        printed = fit(prcd_command, CHAIN[:200], "--method", "var", code=2)
    assert printed.endswith(f"Error: Cannot write to standard output: {reason}.\n")
    assert prcd.load("prcd_results/model.npz").graph_.any()


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--version", "--help"])
@pytest.mark.parametrize(("output", "reason"), OUTPUTS)
def test_python_adds_nothing_to_the_message_as_it_exits(output, reason, option):
    with output() as stream:
        command = [sys.executable, "-m", "prcd", option]
        done = subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, text=True)
    assert done.stderr == f"Error: Cannot write to standard output: {reason}.\n"
    assert done.returncode == 2


def test_saving_to_a_full_disk_keeps_the_earlier_model(tmp_path, monkeypatch):
    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    model = prcd.make_method("correlation").fit(CHAIN)
    path = tmp_path / "model.npz"
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(prcd.InputError, match=r"Cannot write to .*model\.npz: No space") as caught:
        prcd.save(model, path)
    assert isinstance(caught.value, OSError)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_a_device_is_written_to_and_not_replaced(tmp_path):
    link = tmp_path / "model.npz"
    link.symlink_to(FULL)
    with pytest.raises(prcd.InputError, match="No space left"):
        prcd.save(prcd.make_method("correlation").fit(CHAIN), link)
    assert link.is_symlink()
