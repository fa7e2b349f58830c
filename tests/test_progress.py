import io
import sys

import pytest

import prcd
from prcd import progress
from tests.systems import funnel


@pytest.mark.parametrize(("terminal", "patience", "shown"), [(1, 0, 1), (1, 1e9, 0), (0, 0, 0)])
def test_only_a_long_fit_on_a_terminal_shows_a_bar(monkeypatch, terminal, patience, shown):
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    monkeypatch.setattr(screen, "isatty", lambda: bool(terminal))
    monkeypatch.setattr(progress, "_PATIENCE", patience - 1)
    monkeypatch.setenv("TERM", "xterm")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    prcd.PRCDBayes().fit(funnel())
    assert ("Sampling" in screen.getvalue()) == shown
