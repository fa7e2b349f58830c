"""The page of `prcd effect`, in headless Chromium."""

import numpy as np
import pytest

from prcd.cli import app
from tests.effects.systems import plain
from tests.effects.test_policies import with_policy
from tests.report.fit.test_in_a_browser import BROWSER, HOSTILE, browse

pytestmark = [pytest.mark.slow, pytest.mark.skipif(BROWSER is None, reason="needs Chromium")]


def test_the_page_opens_with_the_answer_and_keeps_names_as_text(tmp_path):
    cause, control = f"{HOSTILE} $a_", f"<b>{HOSTILE}$"
    file = tmp_path / "data.csv"
    plain().rename(columns={"x": cause, "z": control}).to_csv(file, index_label="date")
    line = ["effect", file, "--cause", cause, "--target", "y", "--controls", control]
    app([*map(str, line), "--out", str(tmp_path)], standalone_mode=False)

    seen = browse(
        tmp_path / "effect.html",
        """
        return {
          opening: all("h1")[0].innerText,
          sections: all("h2").map((part) => part.innerText),
          drawn: all("img, svg").filter((part) => part.getBoundingClientRect().height > 100).length,
          injected: all("img[src='x'], td b").length,
          overflows: document.documentElement.scrollWidth > innerWidth,
          text: document.body.innerText,
        };
        """,
    )

    assert seen["opening"].startswith(f"One more unit of '{cause}' for one day adds ")
    assert "within 1 day" in seen["opening"]
    assert seen["drawn"] == 3 and not seen["injected"] and not seen["overflows"]
    assert control in seen["text"] and "that were moved in time" in seen["text"]


def test_a_policys_page_has_its_course_its_event_study_and_its_placebos(tmp_path):
    table = with_policy(np.random.default_rng(0), [20] + [30] * 10, 30, size=8)[0].reset_index()
    table["series"] = HOSTILE + table["series"].astype(str)
    table.rename(columns={"y": HOSTILE}).to_csv(tmp_path / "data.csv", index=False)
    line = ["effect", tmp_path / "data.csv", "--cause", "x", "--target", HOSTILE, "--out", tmp_path]
    app([*map(str, line), "--controls", "none"], standalone_mode=False)

    seen = browse(
        tmp_path / "effect.html",
        """
        return {
          opening: all("h1")[0].innerText,
          drawn: all("img").filter((part) => part.naturalHeight > 100).length,
          injected: all("img[src='x']").length,
          checks: all("#checks")[0].innerText,
        };
        """,
    )

    assert seen["opening"].startswith(f"'x' raised '{HOSTILE}' by ")
    assert seen["drawn"] == 3 and not seen["injected"]
    assert "Of 10 made-up policies, 0 seem" in seen["checks"]
