"""`prcd fit` with its defaults gives the right answer on ordinary business and lab data."""

import tempfile
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

from prcd.cli import app
from prcd.data.simulate.everyday.kinds import KINDS, draw
from prcd.errors import InputError, ModelError
from tests.commands.ordinary_cases import CASES, complaints
from tests.commands.ordinary_checks import Output


def fit(file: Path, target: str, prior: Path | None, folder: Path) -> Output:
    """Runs the command in this process, on one core."""
    words = ["fit", file, "--target", target, "--out", folder, "--jobs", 1]
    words += ["--prior", prior] if prior else []
    with redirect_stdout(StringIO()) as console, redirect_stderr(console):
        app(list(map(str, words)), prog_name="prcd", standalone_mode=False)
    return Output(folder, console.getvalue())


def trial(name: str, seed: int) -> list[str]:
    """The complaints about one seed of a case."""
    case, target = CASES[name], KINDS[name].target
    data, units = draw(name, seed)
    with tempfile.TemporaryDirectory() as folder:
        file, prior = Path(folder, f"{name}.csv"), Path(folder, "prior.csv")
        data.to_csv(file, index=False)
        prior.write_text("cause,effect\n" + "".join(f"{c},{target}\n" for c in case.claims))
        try:
            out = fit(file, target, prior if case.claims else None, Path(folder, "out"))
        except (InputError, ModelError, FloatingPointError) as error:
            return [f"The command failed: {error}"]
        return complaints(name, data, units, out)


@pytest.mark.parametrize("name", CASES)
def test_a_case_is_right(name):
    """Chance makes about one seed in thirty wrong, so two of three must be right."""
    found = [trial(name, seed) for seed in (0, 1)]
    if any(found):
        found.append(trial(name, 2))
    assert sum(not one for one in found) >= 2, found
