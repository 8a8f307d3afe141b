import os

import numpy as np
import pytest

from benchmarks.common import SHARED
from yalla_core import example_table


def skip_unless_required(reason, variable):
    """CI sets these variables, so that nothing is skipped there by accident."""
    if os.environ.get(variable):
        pytest.fail(f"{reason} ({variable} is set)")
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YALLA_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        skip_unless_required("The reference data is absent; set YALLA_SHARED to its folder", "YALLA_REQUIRE_DATA")
    return SHARED


@pytest.fixture(scope="session")
def browser():
    from benchmarks import dashboard

    if dashboard.chromium_path() is None:
        skip_unless_required("Chromium is not on the PATH, so the browser tests cannot run", "YALLA_REQUIRE_BROWSER")
    with dashboard.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def example():
    return example_table()


@pytest.fixture
def rng():
    return np.random.default_rng(7)
