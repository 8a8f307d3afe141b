"""Finding this browser tab's workspace, and changing it from a widget."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from yalla_core.errors import InputError
from yalla_core.paths import OPEN_VARIABLE
from yalla_core.ui import opening
from yalla_core.ui.jobs import Jobs
from yalla_core.ui.workspace import Workspace


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        fresh = Workspace.with_example()
        try:
            if paths := json.loads(os.environ.get(OPEN_VARIABLE, "[]")):
                opening.open_paths(fresh, paths)
        except InputError as error:
            fresh.message = str(error)
        st.session_state.workspace = fresh
    return st.session_state.workspace


@st.cache_resource(scope="session", on_release=Jobs.stop_all, show_spinner=False)
def _until_closed(_jobs: Jobs) -> Jobs:
    return _jobs


@contextmanager
def running_page() -> Iterator[None]:
    """Around each run. Spare work waits for it, and all work ends when the tab is closed."""
    jobs = _until_closed(workspace().jobs)
    jobs.page_running = True
    try:
        yield
    finally:
        jobs.page_running = False


def attempt(change: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
    """Make a change. If it is refused, the page says why until the next one."""
    workspace().message = None
    try:
        change(*args, **kwargs)
    except InputError as error:
        workspace().message = str(error)
