"""Finding this browser tab's workspace, and changing it from a widget."""

import json
import os
from collections.abc import Callable
from typing import Any

import streamlit as st

from yalla_core.errors import InputError
from yalla_core.paths import OPEN_VARIABLE
from yalla_core.ui import opening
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


def attempt(change: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
    """Make a change. If it is refused, the page says why until the next one."""
    workspace().message = None
    try:
        change(*args, **kwargs)
    except InputError as error:
        workspace().message = str(error)
