import sys

import pytest

from prcd.cli import main


@pytest.fixture
def prcd_command(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, checks its exit code, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["prcd", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert code is None or (stop.value.code or 0) == code, printed.err
        return printed.out + printed.err

    return run
