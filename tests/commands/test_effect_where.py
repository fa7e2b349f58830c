"""`prcd effect --where`."""

from pathlib import Path

import pandas as pd
import pytest

from tests.effects.test_where import plant


def test_the_command_takes_a_label_and_repeats_the_condition(prcd_command):
    table = plant(0)
    table.assign(fan=table["fan"].map({0: "off", 1: "on"})).to_csv("plant.csv", index=False)
    asked = "effect", "plant.csv", "--cause", "set", "--target", "air"
    assert "Where 'fan' is ON, one more unit" in prcd_command(*asked, "--where", "fan==ON")
    found = pd.read_csv(Path("prcd_results", "effect.csv"))
    assert found["per_unit"].item() == pytest.approx(2, abs=0.4)
    refused = prcd_command(*asked, "--where", "set > 0", "--difference", "1", code=2)
    assert "after differences" in refused
