"""`prcd prune`."""

from collections import Counter
from pathlib import Path

from prcd.errors import InputError, require


def run(configs: list[Path], directory: Path, data_dir: Path | None, yes: bool) -> None:
    require("yaml", "workflow")
    from prcd.pipeline.plan.prune import delete, unused_files
    from prcd.pipeline.runtime.lock import lock_results

    results = directory / "results"
    if not (results / "_store").is_dir():
        raise InputError(f"There are no stored results in {results.resolve()}.")
    with lock_results(results):
        files = unused_files(configs, directory, data_dir)
        megabytes = sum(path.stat().st_size for path in files) / 2**20
        parts = (path.relative_to(results).parts for path in files)
        for place, count in Counter("/".join(p[: 1 + (p[0] == "_store")]) for p in parts).items():
            print(f"{count:7} in results/{place}")
        if yes:
            delete(files)
    outcome = "were deleted." if yes else "are unused. Add --yes to delete them."
    print(f"{len(files)} files ({megabytes:.1f} MB) {outcome}")
