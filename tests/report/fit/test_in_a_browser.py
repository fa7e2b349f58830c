"""Drives the report of `prcd fit` in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.cli import app
from tests.answers.test_explain import ON, services
from tests.answers.test_questions_and_series import people
from tests.answers.test_what_if import shop
from tests.systems import funnel

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = [pytest.mark.slow, pytest.mark.skipif(BROWSER is None, reason="needs Chromium")]

HOSTILE = '</script><img src=x onerror="document.title=1">'
HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const visible = (selector) => all(selector).filter((part) => part.getClientRects().length);
const click = (part) =>
  part.dispatchEvent(new MouseEvent("click", {bubbles: true, cancelable: true}));
const named = (selector, text) => all(selector).find((part) => part.textContent.startsWith(text));
const card = () => visible(".card").map((part) => part.innerText).join();
const slide = (value) => {
  all("#level")[0].value = value;
  all("#level")[0].dispatchEvent(new Event("input"));
  return visible(".arrow").length;
};
"""


def browse(page, body):
    """What a function with this body returns, once the page has loaded."""
    script = f"{HELPERS} const result = (() => {{ {body} }})();"
    script += "document.documentElement.innerHTML = '<pre></pre>';"
    script += "all('pre')[0].textContent = JSON.stringify(result);"
    copy = page.with_name("driven.html")
    copy.write_text(
        f"{page.read_text('utf-8')}<script>onload = () => {{ {script} }}</script>", "utf-8"
    )
    options = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    options += ["--disable-quic", "--disable-component-update", "--disable-sync"]
    options += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # root needs it
    options += [f"--user-data-dir={page.parent / 'profile'}", "--window-size=1300,900"]
    command = [BROWSER, *options, "--dump-dom", copy.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    return json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom, re.DOTALL)[1]))


def report(folder, table, *arguments):
    table.to_csv(folder / "data.csv", index=False)
    line = ["fit", folder / "data.csv", "--out", folder, *arguments]
    app(list(map(str, line)), standalone_mode=False)
    return folder / "report.html"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "prior.csv").write_text("cause,effect,probability\nspend,visits,0.85\n")
    X = funnel().rename(columns={"other": HOSTILE})
    X[HOSTILE] += 3 * np.sin(2 * np.pi * np.arange(len(X)) / 12)
    return report(folder, X, "--prior", folder / "prior.csv", "--target", "sales")


def test_choosing_a_variable_or_an_edge_shows_its_card(page):
    seen = browse(
        page,
        """
        const seen = {start: card(), opening: document.body.innerText.slice(0, 200)};
        click(named(".node", "visits"));
        seen.variable = card();
        seen.near = all(".node.near text").map((n) => n.textContent);
        click(named(".card.chosen a", "spend"));
        Object.assign(seen, {edge: card(), charts: visible(".card .points, .card .band").length});
        document.dispatchEvent(new KeyboardEvent("keydown", {key: "Escape"}));
        return {...seen, end: card(), title: document.title,
          ofTime: all("#series .fitted").length,
          labels: all(".node title").map((n) => n.textContent),
          requests: performance.getEntriesByType("resource").length};
        """,
    )
    assert "What drives sales" in seen["opening"] and seen["start"] == seen["end"] == ""
    assert re.search(r"Causes\s+spend, firm.*Effects\s+sales, firm", seen["variable"], re.DOTALL)
    assert {"spend", "visits", "sales"} <= set(seen["near"])
    assert "One more unit of spend raises visits by 0.0" in seen["edge"] and seen["charts"] == 2
    assert "prior.csv gave it 0.85: borne out" in seen["edge"]
    assert HOSTILE in seen["labels"] and seen["title"] == "Causal graph of data.csv"
    assert seen["ofTime"] >= 1 and seen["requests"] == 0


def test_without_its_script_the_page_still_reads(page):
    plain = page.with_name("plain.html")
    text = re.sub(r"<script.*</script>", "", page.read_text("utf-8"), flags=re.DOTALL)
    plain.write_text(text, "utf-8")
    counts = "['.controls', '.node', '.chart'].map((selector) => visible(selector).length)"
    (controls, nodes, charts), text = browse(plain, f"return [{counts}, document.body.innerText];")
    assert (controls, nodes) == (0, 4) and charts >= 6
    assert "spend → visits → sales" in text


def test_a_hundred_variables_are_legible_and_the_slider_thins_the_edges(tmp_path):
    X = prcd.simulate_svar(d=100, T=250, expected_degree=3).X
    table = pd.DataFrame(X).add_prefix("var ")
    page = report(tmp_path, table, "--max-lag", 1, "--horizon", 4, "--set", "n_samples=30")
    seen = browse(
        page,
        """
        const boxes = (selector) => all(selector).map((part) => part.getBoundingClientRect());
        const labels = boxes(".node text"), frames = boxes(".node rect");
        return {counts: [0, 1, 2].map(slide), heights: labels.map((box) => box.height),
          inside: labels.every((box, k) => box.width <= frames[k].width),
          overflow: document.documentElement.scrollWidth - innerWidth};
        """,
    )
    assert seen["counts"] == sorted(seen["counts"]) and 0 < seen["counts"][0] < seen["counts"][2]
    assert len(seen["heights"]) == 100 and min(seen["heights"]) >= 10
    assert seen["inside"] and seen["overflow"] <= 0
    assert page.stat().st_size < 3e6


DRAWN = """
const drawn = (selector) => visible(selector).filter((path) => path.getBBox().width > 50).length;
const wide = document.documentElement.scrollWidth > innerWidth;
return [drawn(".band"), drawn(".fitted"), drawn(".faint"), wide, document.body.innerText];
"""


@pytest.mark.parametrize(
    ("command", "table", "file"),
    [
        (["what-if", "--add", "ads=2", "--from", "2024-01-01"], shop, "what_if.html"),
        (["explain", "--target", "site"], lambda: services(db=5 * ON), "incident.html"),
    ],
)
def test_an_answers_page_draws_both_courses_and_escapes_names(tmp_path, command, table, file):
    table().rename(columns={"visits": HOSTILE, "api": HOSTILE}).to_csv(tmp_path / "data.csv")
    app([*command, str(tmp_path / "data.csv"), "--out", str(tmp_path)], standalone_mode=False)
    bands, blue, grey, wide, text = browse(tmp_path / file, DRAWN)
    assert blue >= 2 and grey >= 2 and not wide and HOSTILE in text
    assert re.search(r"from \d+ (January|April) 2024", text)
    assert bands >= 2 or command[0] == "explain"


def test_the_report_shows_each_series_and_the_questions(tmp_path):
    page = report(tmp_path, people(np.tile([0.5, -0.5], 5)).reset_index())
    assert browse(page, "return visible('#by-series .points')[0].getBBox().height") > 50
    page = report(tmp_path, pd.DataFrame(prcd.simulate_svar(d=8, T=60).X).add_prefix("v"))
    assert browse(page, "return visible('#questions meter').length") > 3
