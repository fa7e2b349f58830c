"""`prcd pack`."""

from pathlib import Path

from prcd.errors import InputError, require


def run(folders: list[Path], out: Path, force: bool) -> None:
    require("yaml", "workflow")
    from prcd.pipeline.suites.archive import experiment_folders, pack

    if out.suffix != ".zip":
        raise InputError(f"The archive's name must end in .zip, and {out} does not.")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Add --force to replace it.")
    experiments = [one for folder in folders for one in experiment_folders(folder)]
    pack(experiments, out)
    print(f"Wrote {out}. With it, a config compares a method with these results:")
    for experiment in experiments:
        part = f":{experiment.name}" if len(experiments) > 1 else ""
        print(f"  suite: {out.name}{part}")
