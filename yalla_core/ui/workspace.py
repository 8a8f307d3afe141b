"""One browser tab's data and settings. Widgets only mirror this, so nothing is lost on a page switch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from yalla_core import neural
from yalla_core.analysis import SECTIONS, Analysis, Outcome, load_analysis
from yalla_core.analysis.file import FORMAT_VERSION, parse_analysis
from yalla_core.analysis.guess import guess_settings
from yalla_core.analysis.run import load_new_rows, load_table, make_study
from yalla_core.data import DataSettings, Source, Table
from yalla_core.data.load import file_name
from yalla_core.data.names import find_name
from yalla_core.errors import InputError
from yalla_core.formatting import listing
from yalla_core.neural import store
from yalla_core.neural.estimator import Estimator, from_bytes
from yalla_core.paths import ASSETS
from yalla_core.stats.parallel import Progress
from yalla_core.stats.stages import Memo
from yalla_core.ui.cache import MEMO
from yalla_core.ui.jobs import Jobs

_MOST_ESTIMATORS = 12


@cache
def _example() -> tuple[Analysis, Table]:
    analysis = load_analysis(ASSETS / "example.toml")
    return analysis, load_table(analysis.data, ())


@dataclass(eq=False)
class Workspace:
    """Every change either succeeds or raises InputError and leaves the data and settings as they were."""

    analysis: Analysis
    table: Table
    sources: tuple[Source, ...] = ()
    new_rows: Table | None = None
    unread: tuple[tuple[Source, ...], DataSettings] | None = None  # an upload that needs a reading option
    waiting: Analysis | None = None  # an analysis whose data has not been loaded
    message: str | None = None
    fresh: bool = False  # whether the data was just loaded, so its preview should show
    presenting: bool = False
    image_format: str = "png"
    pins: dict[str, Any] = field(default_factory=dict)
    estimators: dict[str, Estimator] = field(default_factory=dict)
    trained: set[str] = field(default_factory=set)  # responses that training has been started for
    jobs: Jobs = field(default_factory=Jobs)

    @classmethod
    def with_example(cls) -> "Workspace":
        return cls(*_example())

    def open_example(self) -> None:
        self._adopt(*_example(), ())

    def _adopt(
        self, analysis: Analysis, table: Table, sources: Sequence[Source], new_rows: Table | None = None
    ) -> None:
        self.jobs.stop_all()
        self.analysis, self.table, self.sources, self.new_rows = analysis, table, tuple(sources), new_rows
        self.unread, self.waiting, self.fresh = None, None, False
        self.trained.clear()

    def open_paths(self, paths: Sequence[str]) -> None:
        """Files named on the command line. Only here does the dashboard read a path."""
        if not paths[0].lower().endswith(".toml"):
            self.load_data([Source.from_path(path) for path in paths], DataSettings(files=tuple(paths)))
            return
        analysis = load_analysis(paths[0])
        sources = [Source.from_path(path) for path in analysis.data.files]
        predict = analysis.threshold.predict if analysis.threshold else ()
        new_rows = load_new_rows(analysis.data, predict) if predict else None
        self._adopt(analysis, load_table(analysis.data, sources), sources, new_rows)

    def upload(self, files: Sequence[Source]) -> None:
        """Data files, an analysis file, or both at once."""
        analyses = [file for file in files if Path(file.name).suffix.lower() == ".toml"]
        data = [file for file in files if file not in analyses]
        if len(analyses) > 1:
            raise InputError("Open one analysis file at a time.")
        if analyses:
            self._open_analysis(parse_analysis(analyses[0]), data)
        elif self.waiting and {file.name for file in data} & set(map(file_name, self.waiting.data.files)):
            self._open_analysis(self.waiting, data)
        else:
            waiting = self.waiting
            self.load_data(data, DataSettings(files=tuple(file.name for file in data)))
            self.waiting = waiting

    def load_data(self, sources: Sequence[Source], settings: DataSettings) -> None:
        try:
            table = load_table(settings, sources)
        except InputError:
            self.unread = tuple(sources), settings
            raise
        self._adopt(Analysis(version=FORMAT_VERSION, data=settings), table, sources)
        self.fresh = True

    def _open_analysis(self, analysis: Analysis, uploaded: Sequence[Source]) -> None:
        """Its paths count only as names, to be matched with files that this tab holds."""
        held = {file.name: file for file in (*self.sources, *uploaded)}
        wanted = [file_name(path) for path in analysis.data.files]
        predict = [file_name(path) for path in analysis.threshold.predict] if analysis.threshold else []
        if analysis.data.example or (wanted and all(name in held for name in wanted)):
            sources = [held[name] for name in wanted if name in held]
        elif renamed := [file for file in uploaded if file.name not in (*wanted, *predict)]:
            sources = [file for file in uploaded if file in renamed or file.name in wanted]
        elif self.sources and analysis.data.digest == self.table.digest:
            sources = list(self.sources)
        else:
            self.waiting = analysis
            raise InputError(
                f"This analysis needs {listing(wanted) or 'its data'}. Upload the data, and the analysis will open."
            )
        self.apply(analysis, sources, [held[name] for name in predict if name in held])

    def apply(self, analysis: Analysis, sources: Sequence[Source], to_predict: Sequence[Source] = ()) -> None:
        table, names = load_table(analysis.data, sources), [file.name for file in sources]
        if names != [file_name(path) for path in analysis.data.files]:
            analysis = analysis.replace(data=analysis.data.replace(files=names))
        self._adopt(analysis, table, sources, load_new_rows(analysis.data, to_predict) if to_predict else None)

    def change_data(self, **changes: Any) -> None:
        """Read the same files with other options."""
        settings = self.analysis.data.replace(**changes)
        table = load_table(settings, self.sources)
        before = self.table.types.keys()
        self.analysis, self.table = self.analysis.replace(data=settings), table
        if not table.types.keys() & before:  # another sheet or header: the old choices name nothing in it
            self.analysis = self.analysis.replace(**dict.fromkeys(SECTIONS))

    def change_reading(self, **changes: Any) -> None:
        """A reading option, for the upload that failed if there is one."""
        if self.unread:
            self.load_data(self.unread[0], self.unread[1].replace(**changes))
        else:
            self.change_data(**changes)

    def settings(self, section: str) -> Any:
        return getattr(self.analysis, section) or guess_settings(section, self.table)

    def change(self, section: str, **changes: Any) -> None:
        self.analysis = self.analysis.replace(**{section: self.settings(section).replace(**changes)})

    def reset(self, section: str) -> None:
        start = getattr(_example()[0], section) if self.table.simulated else None
        self.analysis = self.analysis.replace(**{section: start})

    def predict_at(self, files: Sequence[Source]) -> None:
        new_rows = load_new_rows(self.analysis.data, files) if files else None
        settings = self.settings("threshold").replace(predict=[file.name for file in files], truth=None)
        if new_rows is not None:
            make_study(
                "threshold", self.analysis.replace(threshold=settings), self.table, None, MEMO, new_rows
            ).check_new_rows()
        self.analysis, self.new_rows = self.analysis.replace(threshold=settings), new_rows

    def study(self, section: str, settings: Any, progress: Progress | None = None, memo: Memo = MEMO) -> Any:
        if section == "threshold" and self.new_rows is None and settings.predict:
            settings = settings.replace(predict=(), truth=None)
        return make_study(
            section, self.analysis.replace(**{section: settings}), self.table, progress, memo, self.new_rows
        )

    def keep_estimator(self, estimator: Estimator) -> None:
        self.estimators = dict([*self.estimators.items(), (estimator.key, estimator)][-_MOST_ESTIMATORS:])

    def open_estimator(self, file: Source) -> None:
        """It brings its own settings and seed, and is refused unless it was trained on this data."""
        opened = from_bytes(file.content)
        settings = neural.Settings(**{**opened.settings, "notes": self.settings("neural").notes})
        analysis = self.analysis.replace(neural=settings, seed=opened.seed)
        study = make_study("neural", analysis, self.table)
        if find_name(settings.response, list(self.table.types)) is None or study.estimator_key() != opened.key:
            raise InputError(
                f"That estimator was trained on other data ('{settings.response}'), or another "
                "yearly rate. Load that data, or train a new one."
            )
        study.result(opened)
        self.analysis = analysis
        self.keep_estimator(opened)
        store.keep(opened)

    def estimator_for(self, study: Any) -> Estimator | None:
        found = self.estimators.get(study.estimator_key()) or study.stored()
        if found:
            self.keep_estimator(found)
        return found

    def saved(self) -> str:
        return self.analysis.replace(data=self.analysis.data.replace(digest=self.table.digest)).to_toml()

    def outcome(self) -> Outcome:
        """Every section that has been opened. A neural estimator that is not yet trained is not waited for."""
        studies = {name: self.study(name, getattr(self.analysis, name)) for name in self.analysis.sections}
        results, problems = {}, {}
        for name, study in studies.items():
            try:
                if name != "neural":
                    results[name] = study.result()
                elif estimator := self.estimator_for(study):
                    results[name] = study.result(estimator)
                else:
                    problems[name] = "No estimator had been trained for these settings."
            except InputError as error:
                problems[name] = str(error)
        return Outcome(self.analysis, self.table, results, studies, problems)
