"""Stands in for the `conda` command, as far as Snakemake calls it. It installs nothing.

Its environments see this Python's packages, but report the versions that the file pins.
"""

import json
import site
import sys
import venv
from pathlib import Path

import yaml

arguments = sys.argv[1:]
if arguments[0] == "info":
    print(json.dumps({"conda_prefix": str(Path(__file__).parents[1]), "platform": "linux-64"}))
elif arguments[0] == "--version":
    print("conda 25.1.0")
elif arguments[0] == "config":
    print(json.dumps({"get": {"channel_priority": "strict"}}))
elif "create" in arguments:
    file, prefix = (Path(arguments[arguments.index(flag) + 1]) for flag in ("--file", "--prefix"))
    venv.create(prefix, symlinks=True)
    (packages,) = prefix.glob("lib/*/site-packages")
    (packages / "host.pth").write_text("\n".join(site.getsitepackages()))
    for line in yaml.safe_load(file.read_text())["dependencies"][-1]["pip"]:
        name, version = line.split("==")  # fails for a line that refers to another file
        record = packages / f"{name.replace('-', '_')}-{version}.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
