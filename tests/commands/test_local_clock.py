"""Commands show and take local times, and a saved model reads its data on the clock of its fit."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.commands.answers.models import options_for, whole_series
from prcd.data.notes import Notes
from prcd.data.reading.columns.policy import StatedPolicy
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files

ZONE = "Australia/Sydney"
HOURS = pd.date_range("2024-03-25", periods=24 * 30, freq="h", tz=ZONE, name="time")


def shop(times):
    rng = np.random.default_rng(0)
    ads = rng.normal(20, 3, len(times))
    return pd.DataFrame({"ads": ads, "sales": 2 * ads + rng.normal(size=len(times))}, times).round(
        2
    )


@pytest.mark.slow
def test_a_model_remembers_its_zone_and_an_earlier_one_keeps_its_days(prcd_command):
    table = shop(HOURS)
    table.tz_convert("UTC").to_csv("utc.csv")
    table.to_csv("local.csv")
    prcd_command("fit", "utc.csv", "--resample", "1D", "--timezone", ZONE, "--method", "var")
    result = prcd.load("prcd_results/model.npz").fit_result
    found = whole_series([Path("utc.csv")], options_for(result, {}), Notes())
    np.testing.assert_allclose(found.values[:, 0], table["ads"].resample("D").mean())
    stored = {name: value for name, value in result.preparation.items() if name != "timezone"}
    earlier = options_for(replace(result, preparation=stored), {})
    found = whole_series([Path("local.csv")], earlier, Notes())
    in_utc = table["ads"].tz_convert("UTC").resample("D").mean()
    np.testing.assert_allclose(found.values[:, 0], in_utc)


@pytest.mark.parametrize("start", ["2024-04-10", "2024-04-09T14:00Z"])
def test_a_policy_starts_at_local_midnight(tmp_path, start):
    stores = [
        shop(HOURS).assign(store=name, since=since) for name, since in (("a", start), ("b", 0))
    ]
    pd.concat(stores).to_csv(tmp_path / "d.csv")
    for policy in (StatedPolicy(starts="since"), StatedPolicy(first=start, treated=["a"])):
        options = ReadOptions(drop=() if policy.starts else ("since",))
        series = read_files([tmp_path / "d.csv"], options, policy=policy).series
        assert HOURS[series.segments[0][:, 0].argmax()] == pd.Timestamp("2024-04-10", tz=ZONE)


@pytest.mark.slow
@pytest.mark.parametrize("zone", [ZONE, "UTC", None])
def test_a_plan_follows_data_with_offsets(prcd_command, zone):
    table = shop(HOURS)
    table[:-6].to_csv("d.csv")
    plan = table[["ads"]][-6:]
    (plan.tz_convert(zone) if zone else plan.tz_localize(None)).to_csv("plan.csv")
    prcd_command("what-if", "d.csv", "--plan", "plan.csv", "--max-lag", 1)
    found = pd.read_csv("prcd_results/forecast.csv", parse_dates=["time"])
    assert found["time"].unique().tolist() == HOURS[-6:].tz_localize(None).tolist()
