import shutil
import subprocess
import unicodedata

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prcd.data.simulate.questions.effects import simulate_svar_effect
from prcd.evaluate import tables
from prcd.evaluate.metrics import METRICS_OF
from prcd.evaluate.paired import paired_tests
from prcd.evaluate.summary import summarise
from prcd.evaluate.tasks.effect import MISS
from prcd.report.benchmark.analyses.sizes import sizes
from prcd.report.benchmark.analyses.table import table
from prcd.report.benchmark.conclusions import conclusions
from tests.report.benchmark.made_up import results, rows

NOISE = np.random.default_rng(0).normal(scale=0.01, size=(8, 6))
NAN = np.nan
HOSTILE = [
    r"a_b & 50% #1 $x^2$ {~} \relax",
    '[1] *star* <a|b> --flag !`"q"',
    "Demšar Müller Ørsted ß ą ễ ð",
    "λ=0.1 Δ ≤ µ 中文 Ж 🙂\tend",
    "x" * 70 + "\n\nlong",
]


def by_method(found):
    return found.table.set_index("method")


def test_values_intervals_bold_and_marks_are_those_of_the_seeds():
    levels = {"mine": 0.7, "worse": 0.5, "better": 0.9, "alike": 0.7}
    scores = {name: level + NOISE[i] for i, (name, level) in enumerate(levels.items())}
    fits = [
        rows(name, values + shift, dataset, shd=100 * values)
        for name, values in scores.items()
        for dataset, shift in {"easy": 0.05, "hard": -0.05}.items()
    ]
    found = table(results(fits, metrics=["auroc", "shd"]))
    auroc = by_method(found).query("metric == 'auroc'")
    for name, values in scores.items():
        low, high = stats.ttest_1samp(values, 0).confidence_interval()
        assert auroc.loc[name, "value"] == pytest.approx(values.mean())
        assert auroc.loc[name, "margin"] == pytest.approx((high - low) / 2)
    expected = stats.ttest_rel(scores["mine"], scores["alike"]).pvalue
    assert auroc.loc["alike", "p"] == pytest.approx(expected)
    header, _, mine, worse, better, alike, *_ = found.texts[".md"].splitlines()
    assert header == "| method | AUROC ↑ | SHD ↓ |"
    assert [("**" in cell, cell.strip(" *")[-1]) for cell in worse.split("|")[2:4]] == [
        (False, "†"),
        (True, "‡"),
    ]
    assert better.split("|")[2].startswith(" **") and better.count("**") == 2
    assert not set("*†‡") & set(mine + alike)
    for words in ("95% t-intervals", "n = 6 seeds", "paired t-test", "Holm", "3 comparisons"):
        assert words in found.note


def test_perfect_shares_keep_three_decimals():
    fits = [rows("a", [1, 1]), rows("b", [1, 1]), rows("c", [0.998, 0.998])]
    found = table(results(fits))
    assert found.table["best"].tolist() == [True, True, False]


def test_a_method_that_lacks_the_hard_set_is_not_the_best():
    fits = [
        rows("mine", [0.8, 0.82], "easy"),
        rows("mine", [0.6, 0.64], "hard"),
        rows("other", [0.7, 0.7], "easy"),
        rows("other", [0.5, 0.5], "hard"),
        rows("fragile", [0.79, 0.79], "easy"),
        rows("fragile", [NAN, NAN], "hard"),
        rows("absent", [NAN, NAN], "easy", status="missing"),
    ]
    made = results(fits)
    found = table(made)
    assert by_method(found)["best"].to_dict() == {
        "mine": True,
        "other": False,
        "fragile": False,
        "absent": False,
    }
    assert "| fragile (2 of 4 failed) | (0.790) ±" in found.texts[".md"]
    assert "| absent (not run) | – |" in found.texts[".md"]
    (finding,) = conclusions(made.fits, made.stored.tests(), "auroc", [])
    assert finding["text"].startswith("mine has the best mean AUROC, 0.715")


def test_a_measured_set_is_one_sample_however_many_seeds_it_has():
    fits = [
        rows("mine", 0.5 + NOISE[0], "x", simulated=False),
        rows("mine", [0.9], "y", simulated=False, seed=pd.array([None], "Int64")),
    ]
    found = table(results(fits))
    assert found.table.loc[0, "value"] == pytest.approx((0.5 + NOISE[0].mean() + 0.9) / 2)
    assert "n = 2 measured data sets" in found.note


def test_the_caption_names_the_samples_of_each_metric():
    fits = [
        rows("mine", NOISE[0], "simulated"),
        *(rows("mine", [0.5], name, metric="f1", simulated=False) for name in "xy"),
    ]
    note = table(results(fits, metrics=["auroc", "f1"])).note
    assert "on 3 data sets" in note
    assert "over n = 6 seeds. For F1, n = 2 measured data sets" in note


def test_a_method_without_a_prior_competes_under_each_prior():
    fits = [
        rows("mine", 0.9 + NOISE[0], prior="good"),
        rows("mine", 0.5 + NOISE[1], prior="bad"),
        rows("free", 0.7 + NOISE[2]),
        rows("also free", 0.3 + NOISE[3]),
    ]
    found = table(results(fits)).table.set_index(["prior", "method"])
    assert list(found.index[found["best"]]) == [("good", "mine"), ("bad", "free")]
    assert found.xs("free", level="method")["verdict"].tolist() == ["ahead", "behind"]
    of_free = table(results(fits, reference=["free"])).table.set_index("method")
    assert of_free.loc["also free", "verdict"].tolist() == ["ahead", "ahead"]


def test_a_share_is_pooled_as_in_the_summary():
    counts = {"n_selected": [1, 9, 0], "n_true": 5, "status": "ok"}
    made = results([rows("a", [0, 1, NAN], metric="precision", **counts)], metric="precision")
    (figure,) = table(made).table.itertuples()
    assert figure.value == pytest.approx(0.9) and figure.complete
    assert figure.value == pytest.approx(summarise(made.fits, ["precision"]).loc[0, "mean"])


def test_a_median_has_the_sign_test_which_says_when_it_cannot_pass():
    fits = [
        rows("mine", [1, 2, 3, 4, 1e9], metric="width"),
        rows("other", [2, 3, 4, 5, 2e9], metric="width"),
    ]
    found = table(results(fits, metric="width"))
    assert found.table["value"].tolist() == [3, 4]
    assert "the sign test cannot reach 5% with n = 5; it would need 6" in found.note


def test_a_failed_answer_is_a_miss_even_where_it_was_published():
    empty = dict.fromkeys(set(METRICS_OF["effect"]) - {"error"}, NAN)
    fits = [
        rows("mine", [2, 2], metric="error", **empty),
        rows("old (published 0.3.0)", [1, NAN], metric="error", fit=None, published="0.3.0 abc"),
    ]
    made = results(fits, simulate_svar_effect(seed=0), task="effect", metric="error")
    found = table(made)
    assert found.table["value"].tolist() == [2, (1 + MISS) / 2]
    assert found.table["best"].tolist() == [True, False]
    assert "counts as no answer" in found.note
    assert "published results (0.3.0 abc), and were not refitted" in found.note


def test_sizes_say_so_where_no_true_size_is_known():
    verdicts = {"contradicted": 0.25, "false_contradicted": 0.5, "n_true": 4}
    fits = [rows("mine", [0.5], **verdicts), rows("old", [0.5], fit=None, **verdicts)]
    found = sizes(results(fits))
    assert "No size is scored on d, where the true sizes are not known" in found.legend
    assert found.table[["method", "contradicted"]].to_numpy().tolist() == [["mine", 0.25]]


def test_other_scripts_stay_in_the_file_for_engines_that_can_set_them():
    assert "温度" in tables.to_latex(pd.DataFrame({"cause": ["温度"]}))


def compiled(folder, body, packages):
    """The text of the pages."""
    source = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (folder / "paper.tex").write_text(f"{source}\n{body}\n\\end{{document}}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Float too large" not in done.stdout
    text = subprocess.check_output(["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder)
    return done.stdout, unicodedata.normalize("NFC", text.decode())


needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex or pdftotext is not installed",
)


@needs_latex
@pytest.mark.slow
def test_any_label_compiles_with_booktabs_alone_and_stays_text(tmp_path):
    fits = [
        rows(name, 0.1 * i + NOISE[i], HOSTILE[0] + HOSTILE[3], HOSTILE[3])
        for i, name in enumerate(HOSTILE)
    ]
    made = results(fits)
    others = [
        tables.summary_table(summarise(made.fits, ["auroc"]), "auroc"),
        tables.paired_table(made.stored.tests()),
        tables.paired_table(paired_tests(fits[0], HOSTILE[:1], "auroc")),
        tables.with_legend(pd.DataFrame(), "There is nothing here."),
    ]
    unscored = results([rows("a", [NAN], status="ok"), rows("b", [NAN])])
    parts = [table(one).texts[".tex"] for one in (made, unscored)]
    body = "\n\\clearpage\n".join([*parts, *map(tables.to_latex, others)])
    _, text = compiled(tmp_path, body, "booktabs")
    for shown in (r"& 50% #1 $x", r"\relax", "[1] *star* <a|b> --flag", "Demšar Müller Ørsted ß"):
        assert shown in text
    for shown in ("λ=0.1", "[U+4E2D]", "standard deviation", "nothing here", "No fit has a score"):
        assert shown in text


@needs_latex
@pytest.mark.slow
def test_many_methods_priors_and_metrics_fit_their_pages(tmp_path):
    metrics = ["auroc", "auprc", "f1", "shd", "oracle_f1", "calibration_error"]
    names = [f"method {number:02} (published 0.3.0) ".ljust(40, "m") for number in range(55)]
    fits = [
        rows(name, 0.5 + NOISE[0, :2], prior=prior, **dict.fromkeys(metrics[1:], 0.5))
        for prior, count in {"first": 55, "second": 28}.items()
        for name in names[:count]
    ]
    versus = {"versus": names[1:2], "correct_over": "rivals"}
    found = table(results(fits, metrics=metrics, comparisons=versus))
    log, text = compiled(tmp_path, found.texts[".tex"], "booktabs,graphicx")
    assert "Overfull" not in log
    assert text.count("0.500 ±") + text.count("0.500±") == (55 + 28) * len(metrics)
