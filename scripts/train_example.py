"""Rebuild the estimator in assets/ that is trained for the example's own record."""

from yalla_core import example_table, load_analysis
from yalla_core.analysis.run import make_study
from yalla_core.neural import store
from yalla_core.paths import ASSETS

if __name__ == "__main__":
    analysis = load_analysis(ASSETS / "example.toml")
    assert analysis.neural
    study = make_study("neural", analysis.replace(neural=analysis.neural.replace(prior="tail")), example_table())
    store.write(study.train(), store.EXAMPLE_ESTIMATOR)
    print(f"Wrote {store.EXAMPLE_ESTIMATOR}")
