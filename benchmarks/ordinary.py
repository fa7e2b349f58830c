"""How often `prcd fit`, with its defaults, is right on ordinary business and laboratory data."""

import tempfile
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

from benchmarks.measure import show
from benchmarks.ordinary_cases import CASES, NULLS, complaints, draw
from benchmarks.ordinary_checks import Output
from prcd.cli import app
from prcd.errors import InputError, ModelError

SEEDS, NULL_SEEDS = range(1000, 1010), range(1000, 1020)


def fit(file: Path, target: str, prior: Path | None, folder: Path) -> Output:
    """Runs the command in this process, on one core."""
    words = ["fit", file, "--target", target, "--out", folder, "--jobs", 1]
    words += ["--prior", prior] if prior else []
    with redirect_stdout(StringIO()) as console, redirect_stderr(console):
        app(list(map(str, words)), prog_name="prcd", standalone_mode=False)
    return Output(folder, console.getvalue())


def trial(name: str, seed: int) -> list[str]:
    """The complaints about one seed of a case."""
    case, (data, units) = CASES[name], draw(name, seed)
    with tempfile.TemporaryDirectory() as folder:
        file, prior = Path(folder, f"{name}.csv"), Path(folder, "prior.csv")
        data.to_csv(file, index=False)
        prior.write_text("cause,effect\n" + "".join(f"{c},{case.target}\n" for c in case.claims))
        try:
            out = fit(file, case.target, prior if case.claims else None, Path(folder, "out"))
        except (InputError, ModelError, FloatingPointError) as error:
            return [f"The command failed: {error}"]
        return complaints(name, data, units, out)


def main() -> None:
    rows = []
    for name in CASES:
        seeds = NULL_SEEDS if name in NULLS else SEEDS
        rows.append((name, f"{sum(not trial(name, seed) for seed in seeds)} of {len(seeds)}"))
    show(rows, "case", "seeds right")
