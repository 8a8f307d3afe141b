"""The dashboard's entry point: `streamlit run app.py`."""

from yalla_core.ui.plot import preload
from yalla_core.ui.server import wait_for_imports


def main() -> None:
    preload()
    wait_for_imports()
    from yalla_core.ui.navigation import navigation
    from yalla_core.ui.session import running_page
    from yalla_core.ui.sidebar import sidebar

    with running_page():
        page = navigation()
        sidebar()
        page.run()


main()
