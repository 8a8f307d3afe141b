"""A browser tab's state and the shared cache, without a browser."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import pareto, table
from yalla_core import InputError, threshold
from yalla_core.data import Source
from yalla_core.ui.cache import SharedMemo
from yalla_core.ui.jobs import Jobs, StoppedError
from yalla_core.ui.workspace import Workspace

FIXTURES = Path(__file__).parent / "fixtures"
DATA, SAVED = (Source.from_path(FIXTURES / f"version1.{suffix}") for suffix in ("csv", "toml"))


@pytest.fixture
def space():
    return Workspace.with_example()


def analysis(text):
    return Source("a.toml", f"version = 1\n{text}".encode())


def test_an_uploaded_analysis_cannot_read_the_servers_files(space):
    path = FIXTURES / "version1.csv"
    with pytest.raises(InputError, match="Upload the data"):
        space.upload([analysis(f"[data]\nfiles = ['{path}']\n[threshold]\nresponse = 'north'")])
    assert space.table.simulated
    space.upload([analysis(f"[data]\nexample = true\n[threshold]\nresponse = 'flow'\nlevel = 0.9\npredict = '{path}'")])
    assert space.new_rows is None and len(space.outcome().results["threshold"].quantiles) == 1


@pytest.mark.parametrize(
    "order", [[[DATA], [SAVED]], [[SAVED, DATA]], [[SAVED], [DATA]], [[Source("renamed.csv", DATA.content)], [SAVED]]]
)
def test_an_analysis_and_its_data_open_in_any_order(space, order):
    for files in order:
        try:
            space.upload(files)
        except InputError:
            assert files == [SAVED] == order[0]
    assert space.analysis.title == "Harbour wall" and space.table.variable("north").unit == "m"


def test_a_failed_change_loses_nothing(space):
    space.upload([DATA])
    space.change("threshold", level=0.8)
    before = space.analysis, space.table
    for change in (
        lambda: space.upload([Source("empty.csv", b"")]),
        lambda: space.upload([analysis("[data]\nfiles = ['version1.csv']\nencoding = 'nonsense'")]),
        lambda: space.change("threshold", level=7),
        lambda: space.change_data(time="season"),
    ):
        with pytest.raises(InputError):
            change()
        assert (space.analysis, space.table) == before


def test_an_ambiguous_upload_loads_once_it_is_settled(space):
    with pytest.raises(InputError, match="day-first"):
        space.upload([Source("a.csv", b"d,y\n01/02/2020,1\n01/03/2020,2\n")])
    space.change_reading(dates="month-first")
    assert space.table.numbers("day_of_year").tolist() == [2, 3]


def test_moving_the_threshold_recomputes_only_what_depends_on_it(example):
    kept, computed = SharedMemo(), []

    def memo(key, compute):
        return kept(key, lambda: computed.append(key.partition("(")[0].rpartition(".")[2]) or compute())

    settings = threshold.Settings(response="flow", covariates=["wetness"], level=0.9)
    threshold.Study(example, settings, memo=memo).result()
    for changes, expected in (
        ({"level": 0.91}, {"result", "model", "exceeds"}),
        ({"interval": 0.8}, {"result"}),
        ({"notes": "x"}, set()),
    ):
        computed.clear()
        threshold.Study(example, settings.replace(**changes), memo=memo).result()
        assert set(computed) == expected


def test_one_changed_cell_is_never_served_from_the_cache(rng):
    y, memo = pareto(rng, 300_000), SharedMemo()
    changed = y.copy()
    changed[123_457] = 60
    first, second = (
        threshold.Study(table(y=values), threshold.Settings(response="y", level=0.99), memo=memo).result()
        for values in (y, changed)
    )
    assert second.answer.upper != first.answer.upper


def test_a_kept_result_never_names_another_file(example):
    memo, settings = SharedMemo(), threshold.Settings(response="flow", covariates=["wetness"], level=0.9)
    rows = replace(table(wetness=[40.0, 50.0]), cautions=(("wetness", "1 cell is unreadable."),))
    for name in ("first.csv", "second.csv"):
        result = threshold.Study(example, settings, memo=memo, new_rows=replace(rows, name=name)).result()
        assert f"{name}: 1 cell is unreadable." in result.cautions


def test_the_cache_is_bounded_and_computes_once():
    memo, calls = SharedMemo(), []
    with ThreadPoolExecutor(5) as pool:
        list(pool.map(lambda _: memo("same", lambda: calls.append(threading.Event().wait(0.05))), range(5)))
    assert len(calls) == 1
    for number in range(2000):
        memo(str(number), lambda: 0)
    assert len(memo) == 400
    for number in range(20):
        memo(f"large {number}", lambda: np.zeros(2**27, dtype=np.uint8))
    assert len(memo) < 10


def test_a_new_job_stops_the_one_in_its_slot():
    jobs, release = Jobs(), threading.Event()
    old = jobs.ensure("slot", "old", lambda job: release.wait() and job.progress(0.5, ""))
    new = jobs.ensure("slot", "new", lambda job: 2)
    release.set()
    assert old.wait(30) and new.wait(30) and new.value() == 2
    with pytest.raises(StoppedError):
        old.value()
