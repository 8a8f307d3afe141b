"""The walk-through's annual floods, in Chromium."""

import zipfile

import pandas as pd
import pytest

from tests.helpers import visit_every_tab


@pytest.mark.slow
def test_from_the_sample_files_to_a_network_of_stations(open_tab, address, tmp_path):
    tab = open_tab(address)
    zipfile.ZipFile(tab.download("Sample files", tmp_path / "samples.zip")).extractall(tmp_path)
    tab.upload(tmp_path / "annual_floods.csv")
    assert "Years fitted" in tab.answer and "rise clearly" in tab.answer
    tab.choose("The location follows", "trend", "stMultiSelect")
    assert "as of 2023" in tab.answer and "The change is clear" in tab.answer
    tab.click("Change", "tab")
    tab.type("Compare with year", "1950")
    assert "as likely in 2023 as in 1950" in tab.answer
    visit_every_tab(tab)
    tab.click("A column for each station")
    tab.click("Stations", "tab")
    tab.page.get_by_text("Every column").click()
    tab.settle()
    levels = pd.read_csv(tab.download("CSV", tmp_path / "stations.csv")).sort_values("100-year level")
    assert len(levels) == 12
    tab.click_point(2, 0)
    assert tab.answer.startswith("For " + levels.query("Station != 'R01'")["Station"].iloc[0])
    tab.click("Peaks over a threshold")
    assert "Peaks fitted" in tab.answer
