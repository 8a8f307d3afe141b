"""From files or a data frame to a Table."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Self

import pandas as pd

from yalla_core.data.columns import assign_types, frame_columns
from yalla_core.data.draft import Draft
from yalla_core.data.false_extremes import drop_total
from yalla_core.data.finding.layout import find_table
from yalla_core.data.formats import binary, text
from yalla_core.data.joining import join
from yalla_core.data.limits import check_shape, check_size
from yalla_core.data.names import distinct_names, find_name
from yalla_core.data.settings import DataSettings
from yalla_core.data.table import Table
from yalla_core.data.time import timeline
from yalla_core.errors import InputError, suggestion


def file_name(path: str) -> str:
    """The last part of a path written on any system."""
    return PureWindowsPath(path).name


@dataclass(frozen=True)
class Source:
    """A file's name and bytes."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: str | Path) -> Self:
        path = Path(path)
        try:
            check_size(path.stat().st_size, f"{path.name} is")
            return cls(path.name, path.read_bytes())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot read {path}: {reason}. Check the path.") from None


def read_table(
    files: str | Path | Source | Iterable[str | Path | Source],
    settings: DataSettings | None = None,
    *,
    keep_order: bool = False,
) -> Table:
    """Read one file, or join several. With `keep_order`, one file's rows are neither sorted nor dropped."""
    settings = settings or DataSettings()
    listed = [files] if isinstance(files, str | Path | Source) else list(files)
    if not listed:
        raise InputError("No data file is given. List at least one under 'files' in [data].")
    sources = [file if isinstance(file, Source) else Source.from_path(file) for file in listed]
    stems, _ = distinct_names([PureWindowsPath(source.name).stem for source in sources])
    drafts = []
    for source, stem in zip(sources, stems, strict=True):
        try:
            drafts.append(_read_file(source, stem, settings))
            if len(sources) == 1 and not keep_order:
                timeline.order_by_time(drafts[0])
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from None
    return _finish(join(drafts), " + ".join(source.name for source in sources), settings)


def table_from_frame(frame: pd.DataFrame, settings: DataSettings | None = None, name: str = "data") -> Table:
    """A Table from a data frame, checked and cleaned as a file would be."""
    settings = settings or DataSettings()
    draft = Draft(name)
    assign_types(frame_columns(frame, draft), settings, None, draft)
    timeline.set_time(draft, settings.time)
    timeline.order_by_time(draft)
    return _finish(draft, name, settings)


def _read_file(source: Source, stem: str, settings: DataSettings) -> Draft:
    check_size(len(source.content))
    draft = Draft(stem)
    delimiter = None
    if binary.is_parquet(source.content):
        columns = frame_columns(binary.read_parquet(source.content), draft)
    else:
        rows: Iterable[list[str]]
        if binary.is_workbook(source.content):
            rows, notes = binary.read_workbook(source.content, settings.sheet)
        else:
            rows, delimiter, notes = text.read_rows(source.content, settings)
        sheet = find_table(rows, settings.header, spaced=delimiter == "space")
        columns, draft.units = sheet.columns, sheet.units
        draft.notes += notes + sheet.notes
        for caution in sheet.cautions:
            draft.caution("", caution)
    assign_types(columns, settings, delimiter, draft)
    drop_total(draft)
    timeline.set_time(draft, settings.time)
    return draft


def _finish(draft: Draft, name: str, settings: DataSettings) -> Table:
    if draft.frame.empty:
        raise InputError(f"{name} holds no rows of data. Check that it is the right file.")
    try:
        check_shape(*draft.frame.shape)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    names = list(draft.frame)

    def resolve(wanted: str) -> str:
        found = find_name(wanted, names)
        if found is None:
            raise InputError(f"[data] names '{wanted}', but {name} has no such column. {suggestion(wanted, names)}")
        return found

    if settings.time and draft.time is None:
        resolve(settings.time)
    if settings.time and find_name(settings.time, names) is None:
        draft.caution("", f"There is no column '{settings.time}', so '{draft.time}' is used as the time.")
    for typed in settings.types:
        if not any(column.endswith(f".{typed}") for column in names):
            resolve(typed)
    return Table(
        frame=draft.frame,
        name=name,
        time=draft.time,
        per_year=settings.per_year,
        years=settings.years,
        units=draft.units | {resolve(column): unit for column, unit in settings.units.items()},
        labels={resolve(column): label for column, label in settings.labels.items()},
        notes=tuple(dict.fromkeys(draft.notes)),
        cautions=tuple(draft.cautions),
    )
