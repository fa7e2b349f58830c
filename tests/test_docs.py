import re
import shutil
from pathlib import Path

import pytest

import prcd
from docs.refresh import refresh
from prcd.parameters import parameters_of
from prcd.pipeline.config.schema import Config, Experiment

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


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
        ("config/README.md", [*Config.model_fields, *Experiment.model_fields]),
        ("docs/prcd-map.md", parameters_of(prcd.PRCDMAP)),
        ("docs/prcd-bayes.md", parameters_of(prcd.PRCDBayes)),
        ("docs/data.md", parameters_of(prcd.simulate_svar)),
        ("docs/methods.md", [name for name in prcd.METHODS if "prcd_map_" not in name]),
    ],
)
def test_every_setting_is_documented(page, names):
    words = set(re.findall(r"\w+", (ROOT / page).read_text()))
    assert set(names) - words <= {"max_lag", "random_state"}


def test_refresh_fills_what_the_results_have_and_keeps_the_rest(tmp_path):
    docs = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    blocks = "<!-- from e/a.md -->\nold\n<!-- end -->\n<!-- from e/b.md -->\nkept\n<!-- end -->\n"
    (tmp_path / "README.md").write_text(blocks + "![](docs/figures/e-plot.png)")
    (tmp_path / "e" / "figures").mkdir(parents=True)
    (tmp_path / "e" / "a.md").write_text("new \\1")
    (tmp_path / "e" / "figures" / "plot.png").write_text("picture")
    assert "e/b.md" in refresh(docs, tmp_path)
    assert (tmp_path / "README.md").read_text().startswith(blocks.replace("old", "\nnew \\1\n"))
    assert (docs / "figures" / "e-plot.png").read_text() == "picture"
