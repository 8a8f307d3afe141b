"""The Streamlit versions that the dashboard works with.

It relies on things that Streamlit does not promise to keep: `PagesManager` (server.py), the first kind of component
(plot.py) and the markup of sliders, captions and tabs (browser/). Widen the range here and in pyproject.toml once the
tests pass.
"""

from importlib.metadata import version

from yalla_core.errors import InputError

OLDEST, FIRST_UNTRIED = (1, 68), (1, 69)


def check_streamlit() -> None:
    found = version("streamlit")
    if not OLDEST <= tuple(map(int, found.split(".")[:2])) < FIRST_UNTRIED:
        wanted = "streamlit>={}.{},<{}.{}".format(*OLDEST, *FIRST_UNTRIED)
        raise InputError(f"The dashboard does not work with Streamlit {found}. Run: pip install '{wanted}'")
