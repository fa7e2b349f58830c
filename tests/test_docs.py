import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import prcd
from docs.refresh import refresh
from docs.run_examples import run_examples
from prcd.data.simulate.ordinary.simulator import simulate_ordinary
from prcd.parameters import parameters_of
from prcd.pipeline.config.schema import Config, Experiment

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "config" / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_no_table_is_empty(page):
    text = page.read_text()
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    assert "-->\n<!-- end" not in text


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/config.md", [*Config.model_fields, *Experiment.model_fields]),
        ("docs/prcd-map.md", parameters_of(prcd.PRCDMAP)),
        ("docs/prcd-bayes.md", parameters_of(prcd.PRCDBayes)),
        ("docs/data.md", parameters_of(prcd.simulate_svar)),
        ("docs/data.md", parameters_of(simulate_ordinary)),
        ("docs/methods.md", [name for name in prcd.METHODS if "prcd_map_" not in name]),
    ],
)
def test_every_setting_is_documented(page, names):
    """As code, so that no stray word counts."""
    words = set(re.findall(r"`(\w+)[`=:]", (ROOT / page).read_text()))
    assert set(names) - words <= {"max_lag", "random_state"}


def test_refresh_copies_tables_with_their_commit_or_writes_nothing(tmp_path):
    docs = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    blocks = "<!-- from e/a.md -->\nold\n<!-- end -->\n<!-- from f/b.md -->\nkept\n<!-- end -->\n"
    (readme := tmp_path / "README.md").write_text(blocks + "![](docs/figures/e-plot.png)")
    (tmp_path / "e" / "figures").mkdir(parents=True)
    (tmp_path / "e" / "a.md").write_text("new \\1")
    (tmp_path / "e" / "provenance.json").write_text('{"commit": "abc1234"}')
    (tmp_path / "e" / "figures" / "plot.png").write_text("picture")
    done = subprocess.run([sys.executable, docs / "refresh.py", tmp_path], capture_output=True)
    assert done.returncode == 1 and b"f/b.md" in done.stderr
    assert readme.read_text().startswith(blocks)
    assert refresh(docs, tmp_path, ["e/"]) == []
    stamped = "\nnew \\1\n\nMeasured at commit abc1234.\n"
    assert readme.read_text().startswith(blocks.replace("old", stamped))
    assert (docs / "figures" / "e-plot.png").read_text() == "picture"


def test_the_readme_repeats_the_figures_of_the_docs():
    def cells(block, *start):
        text = "".join(page.read_text() for page in PAGES).partition(f"<!-- from {block} -->")[2]
        line = next(x for x in text.splitlines() if x.startswith(f"| {' | '.join(start)} |"))
        return [cell.split()[0] for cell in line.strip("| ").split(" | ")[len(start) :]]

    rows = re.findall(r"^\| `(\w+)` \| (.*) \|$", PAGES[0].read_text(), re.MULTILINE)
    assert len(rows) > 3
    for method, shown in rows:
        own = method.startswith("prcd")
        simulated = cells(
            "sample_size/summary.md", "random accuracy=0.6" if own else "none", method
        )
        stress, informed = cells("stress/families.md", "none", "all", method), ""
        if method == "prcd_bayes":
            suite = cells("bench/public_suite.md", "none", method)
            informed = cells("bench/public_suite.md", "accuracy 0.9", method)[0]
        else:
            suite = cells("suite/families.md", "none", "all", method)
            if own:
                informed = cells("suite/families.md", "random accuracy=0.9", "all", method)[0]
        expected = [simulated[-1], stress[0], suite[0], suite[2], informed or "–"]
        assert shown.split(" | ") == expected


@pytest.mark.slow
def test_the_examples_of_the_readme_and_the_tutorial_run_and_show_what_they_say(tmp_path):
    printed = run_examples(Path(sys.executable), tmp_path)
    assert "The direct causes of 'leaf_wetness': 'humidity'" in printed
    assert "leaf_wetness would have been" in printed and "origin is air_temp" in printed
    causes = pd.read_csv(tmp_path / "answer" / "target.csv").set_index("cause")
    assert causes.loc["misting", "paths"].startswith("misting → humidity → leaf_wetness")
    assert causes.loc["misting", "peak_low"] > 0
    claims = pd.read_csv(tmp_path / "answer" / "claims.csv").set_index(["cause", "effect"])
    assert claims.loc[("sunlight", "leaf_wetness"), "verdict"] == "unsettled"
    for folder in ("answer", "without_prior", "second_method"):
        edges = pd.read_csv(tmp_path / folder / "edges.csv").set_index(["cause", "effect"])
        assert {("misting", "humidity"), ("humidity", "leaf_wetness")} <= set(edges.index)
