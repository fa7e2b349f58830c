import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import prcd
from docs.refresh import derived_tables, read_audit, refresh, stored_fits
from docs.run_examples import blocks, commands, run_page
from prcd.data.simulate.ordinary.simulator import simulate_ordinary
from prcd.evaluate.audit import Audit, audit_claims
from prcd.parameters import parameters_of
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.schema import Config, Experiment, parse_config
from prcd.pipeline.plan.study import Study

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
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
        ("docs/data.md", parameters_of(prcd.simulate_svar)),
        ("docs/data.md", parameters_of(simulate_ordinary)),
        ("docs/methods.md", [name for name in prcd.METHODS if "prcd_map_" not in name]),
    ],
)
def test_every_setting_is_documented(page, names):
    """As code, so that no stray word counts."""
    words = set(re.findall(r"`(\w+)[`=:]", (ROOT / page).read_text()))
    assert set(names) - words <= {"max_lag", "random_state"}


def test_prcd_bayess_docstring_has_every_setting():
    assert set(parameters_of(prcd.PRCDBayes)) <= set(
        re.findall(r"^ +(\w+) : ", prcd.PRCDBayes.__doc__, re.M)
    )


def test_refresh_copies_tables_with_their_commit_or_writes_nothing(tmp_path):
    docs = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    shutil.copytree(ROOT / "config", tmp_path / "config")
    marked = "<!-- from e/a.md -->\nold\n<!-- end -->\n<!-- from f/b.md -->\nkept\n<!-- end -->\n"
    (readme := tmp_path / "README.md").write_text(marked + "![](docs/figures/e-plot.png)")
    (tmp_path / "e" / "figures").mkdir(parents=True)
    (tmp_path / "e" / "a.md").write_text("new \\1")
    (tmp_path / "e" / "metrics.csv").write_text("fit,status,auroc,message\nk,ok,0.1234567,long")
    (tmp_path / "e" / "provenance.json").write_text('{"commit": "abc1234"}')
    (tmp_path / "e" / "figures" / "plot.png").write_text("picture")
    command = [sys.executable, "-m", "docs.refresh", tmp_path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 1 and b"f/b.md" in done.stderr
    assert readme.read_text().startswith(marked)
    assert refresh(docs, tmp_path, ["e/"]) == []
    stamped = "\nnew \\1\n\nMeasured at commit abc1234.\n"
    assert readme.read_text().startswith(marked.replace("old", stamped))
    assert (docs / "figures" / "e-plot.png").read_text() == "picture"
    kept = stored_fits(docs / "fits")["e"].iloc[0]
    assert kept[["auroc", "commit", "format_version"]].tolist() == [0.12346, "abc1234", 1]


def stated_sizes(text):
    """The size and the ends of its interval, for each sentence on one more unit of a cause."""
    sentence = r"(One more unit of '.*?) ([\d.]+) .*?interval ([\d.]+) to ([\d.]+)"
    return {words: list(map(float, sizes)) for words, *sizes in re.findall(sentence, text)}


SHOWN = {
    "README.md": ["One more unit of 'misting' for one day adds 0."],
    "named-effect.md": ["One more unit of 'misting' for one day adds 0."],
    "policies.md": [
        "'policy' raised 'orders' by 20.0 on average over the treated days of 4 series"
    ],
    "size-priors.md": ["That uses 1 stated size."],
    "tutorial.md": [
        "lowers 'CO2' by ",
        "CO2 would have been 1",
        "lower than business as usual",
        "The interval was too narrow there",
    ],
    "what-if.md": ["leaf_wetness would have been"],
    "incidents.md": ["origin is air_temp"],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(commands(page))], ids=lambda p: p.name
)
def test_a_pages_examples_run_and_show_what_it_says(page, tmp_path, request):
    downloads = None
    if any(words[0] == "curl" for words in commands(page)):
        downloads = request.getfixturevalue("data_dir").parent / "cases" / "published"
        if not downloads.is_dir():
            pytest.skip(f"needs the file that the page fetches, in {downloads}")
    printed = run_page(page, Path(sys.executable), tmp_path, downloads)
    assert [text for text in SHOWN.get(page.name, ()) if text not in printed] == []
    for words, quoted in stated_sizes(page.read_text()).items():
        assert stated_sizes(printed)[words] == pytest.approx(quoted, rel=0.25)


def test_each_table_in_the_manual_is_an_example_or_a_prior(tmp_path):
    examples = {path.read_text() for path in (ROOT / "examples").glob("*.csv")}
    (prior,) = {text for page in PAGES for _, text in blocks(page, "csv")} - examples
    (tmp_path / "prior.csv").write_text(prior)
    names = ["rain", "river", "heat", "demand"]
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 4)), columns=names)
    model = prcd.make_method("prior_only", max_lag=3).fit(X, prior=tmp_path / "prior.csv")
    edges = model.edges()
    assert set(zip(edges["cause"], edges["effect"], strict=True)) == {
        ("rain", "river"),
        ("heat", "demand"),
    }


def test_each_config_in_the_manual_can_be_planned(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    texts = [code for page in PAGES for _, code in blocks(page, "yaml")]
    assert len(texts) > 5
    for shown in map(yaml.safe_load, texts):
        if "claims" in shown:
            assert Audit.model_validate(shown).tables
            continue
        whole = {"experiments": {"e": {"data": "svar", "methods": "prcd_map"} | shown}}
        config = parse_config(shown if "experiments" in shown else whole)
        assert Study(config, [ROOT / "examples"], {}, Store(ROOT / "nowhere")).chunks


def test_the_derived_tables_are_those_of_the_stored_fits_and_the_guide():
    manual = "".join(page.read_text() for page in PAGES)
    tables = derived_tables(PAGES, ROOT / "docs" / "fits")
    assert {"audit/claims.md", "manual/public_graphs.md", "suites/stress.md"} <= tables.keys()
    for name, text in tables.items():
        assert f"<!-- from {name} -->\n\n{text}\n" in manual


def test_each_claim_has_the_seeds_that_its_pilot_calls_for_and_none_of_the_pilots():
    audit, folder = read_audit(), ROOT / "docs" / "fits"
    pilot, reported = stored_fits(folder / "pilot"), stored_fits(folder)
    names = [check.experiment for claim in audit.claims for check in claim.checks]
    needed = audit_claims(audit, pilot)["needed"].groupby(names).max().dropna()
    assert set(needed.index) == {name for name in names if name.startswith("claim_")}
    for name, count in needed.items():
        seeds = set(reported[name]["seed"])
        assert len(seeds) == max(count, 10) and seeds.isdisjoint(pilot[name]["seed"])
