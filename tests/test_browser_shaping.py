"""Choosing a station, pivoting and deriving a column, in Chromium."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.dashboard import Tab, server
from tests.helpers import days
from yalla_core import load_analysis


@pytest.mark.slow
def test_from_a_long_file_to_a_derived_column(browser, tmp_path, rng):
    rain = np.round(rng.gamma(0.8, 6, 1800) * np.repeat([1, 5, 2], 600), 1)
    frame = pd.DataFrame(
        {"station": np.repeat(["Ash", "Elm", "Oak"], 600), "date": np.tile(days(600), 3), "rain_mm": rain}
    )
    frame.to_csv(tmp_path / "rain.csv", index=False)
    with server() as address:
        tab = Tab(browser, address)
        tab.upload(tmp_path / "rain.csv")
        assert "Only Ash was read" in tab.text
        first = tab.answer
        tab.choose("station (3 in the file)", "Elm")
        assert tab.answer != first and "Only Ash" not in tab.text
        tab.click("A column for each station")
        assert "Ash" in tab.answer
        tab.expand("Derived columns")
        tab.click("Add the column")
        assert "3-day total" in tab.answer
        data = load_analysis(tab.download("Save the analysis", tmp_path / "saved.toml")).data
        tab.page.close()
    assert (data.where, data.pivot.names, data.derived["Ash 3-day total"].steps) == ({}, "station", 3)
