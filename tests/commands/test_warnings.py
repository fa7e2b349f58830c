"""Each warning has a name and an entry. conftest.py checks that of every warning that a test
raises."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

import prcd
from prcd.report.warning_guide import entries


def test_the_guide_has_the_names_that_the_code_uses_and_no_others():
    code = "".join(path.read_text("utf-8") for path in Path(prcd.__file__).parent.rglob("*.py"))
    assert set(re.findall(r'\bwarning[(=]\s*"([\w-]+)"', code)) == set(entries())
    # A warning that is written out where it is raised would otherwise have none.
    assert not re.findall(r'\bwarn\(\s*f?".*', code)


def test_the_console_and_the_report_point_to_a_warnings_entry(prcd_command):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=["a", "b"])
    table.assign(flat=1).to_csv("data.csv", index=False)
    printed = prcd_command("fit", "data.csv", "--method", "var")
    assert "constant or empty. [column-left-out]" in printed
    assert "run: prcd warnings column-left-out" in printed
    consequence = entries()["column-left-out"].consequence
    assert consequence in Path("prcd_results/report.html").read_text("utf-8")
    assert consequence in prcd_command("warnings", "[column-left-out]")
    assert prcd_command("warnings").count("What to do:") == len(entries())
    assert "Did you mean 'misfit'" in prcd_command("warnings", "misfits", code=2)
