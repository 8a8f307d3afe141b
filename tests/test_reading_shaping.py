"""Several stations in one file, and derived columns."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.helpers import days, mentions, read, table
from yalla_core import Analysis, DataSettings, InputError, read_table, table_from_frame
from yalla_core.data import Source, Table, roles
from yalla_core.data.shaping import pivot

FLOWS = np.round(np.random.default_rng(5).gamma(3, 20, (3, 60)), 1)
PIVOT = {"names": "station", "values": "flow"}


def long(key="station", names=("Ash", "Elm", "Oak"), **more):
    return pd.DataFrame({key: np.repeat(names, 60), "date": np.tile(days(60), 3), "flow": FLOWS.ravel(), **more})


def csv(frame):
    return frame.to_csv(index=False)


def blocks(title, header="date,flow\n"):
    return "".join(
        title.format(name) + header + part[["date", "flow"]].to_csv(index=False, header=False)
        for name, part in long().groupby("station")
    )


def peaks(rng, stations=3, years=60):
    starts = np.tile(np.arange(1950, 1950 + years), stations).astype(str).astype("datetime64[D]")
    return starts + rng.integers(0, 365, len(starts))


SEVERAL = {
    "by station": csv(long()),
    "by date": csv(long().sort_values("date", kind="stable")),
    "any name": csv(long("river")),
    "numbers": csv(long("STN", (260, 270, 280))),
    "numbers under any name": csv(long("k", (260, 270, 280))),
    "codes": csv(long("site_no", ("0101", "0102", "01A3"))),
    "names and numbers": csv(long(id=np.repeat([4, 5, 6], 60))),
    "coordinates": csv(
        long("lat", (52.0, 52.0, 52.5), lon=np.repeat([4.0, 4.5, 4.0], 60)).sort_values("date", kind="stable")
    ),
    "no header": long().to_csv(index=False, header=False),
    "years": csv(long(date=np.tile(np.arange(1950, 2010), 3)).rename(columns={"date": "year"})),
    "annual peaks": csv(long(date=peaks(np.random.default_rng(1)))),
    "annual peaks under any name": csv(long("river", date=peaks(np.random.default_rng(1)))),
    "blocks under comments": blocks("# Station {}\n"),
    "blocks under titles": blocks("\nStation: {}\n"),
    "named once": csv(long(station=np.where(np.arange(180) % 60, "", long()["station"]))),
    "bare blocks": blocks(""),
}


@pytest.mark.parametrize("layout", SEVERAL)
def test_a_file_of_several_stations_opens_on_one_and_offers_the_rest(layout):
    found = read(SEVERAL[layout])
    name = roles.measurements(found)[0]
    assert found.numbers(name).tolist() == FLOWS[0].tolist() and mentions(found.cautions_for([name]), "'where'")
    key = found.offers.stations[0]
    last = read(SEVERAL[layout], where={key: found.offers.levels[key][-1]})
    assert last.numbers(name).tolist() == FLOWS[2].tolist() and not last.cautions


def test_one_record_is_not_split(rng):
    claims = table(date=rng.choice(days(200), 900), region=rng.choice(["N", "S"], 900), amount=rng.random(900))
    seasons = table(date=days(900), season=np.repeat(["wet", "dry", "wet"], 300), y=rng.random(900))
    assert len(claims) == len(seasons) == 900 and not claims.cautions and not seasons.cautions


@pytest.mark.parametrize("frame", [long(date=days(180)), long().drop(columns="date")], ids=["in turn", "no times"])
def test_stations_that_may_be_one_record_are_pooled_with_a_caution(frame):
    assert mentions(table_from_frame(frame).cautions_for(["flow"]), "taken as one record")
    pooled = table_from_frame(frame, DataSettings(where={"station": "all"}))
    assert len(pooled) == 180 and not pooled.cautions


def test_where():
    content = csv(long("site_no", ("007", "008", "009"), quality=np.tile(["A", "B", "C"], 60)))
    for site in ("008", "8", 8):
        found = read(content, where={"Site No": site, "quality": ["a", "B"]})
        assert found.numbers("flow").tolist() == np.delete(FLOWS[1], np.s_[2::3]).tolist()
    assert read(content, where={"quality": ["A", "B"]}).offers.opened_on == {"site_no": "007"}
    assert len(read(content, where={"site_no": ["007", "009"]})) == 120


def test_where_and_pivot_apply_to_the_file_that_has_the_column():
    files = [
        Source("a.csv", csv(long()).encode()),
        Source("b.csv", csv(pd.DataFrame({"date": days(60), "tide": FLOWS[0]})).encode()),
    ]
    assert read_table(files, DataSettings(where={"station": "Elm"})).numbers("flow").tolist() == FLOWS[1].tolist()
    assert list(read_table(files, DataSettings(pivot=PIVOT)).frame) == ["date", "Ash", "Elm", "Oak", "tide"]


def test_stations_whose_columns_have_their_own_names():
    content = "".join(
        f"# Site {site}\nsite_no\tdate\t{site}7_060\n9s\t20d\t14n\n"
        + "".join(f"{site}\t{day}\t{flow}\n" for day, flow in zip(days(60), flows, strict=True))
        for site, flows in zip(("01", "02", "03"), FLOWS, strict=True)
    )
    assert list(read(content, where={"site_no": "02"}).frame) == ["site_no", "date", "027_060"]
    wide = read(content, pivot={"names": "site_no", "values": "017_060"})
    assert wide.frame[["01", "02", "03"]].to_numpy().T.tolist() == FLOWS.tolist()


def test_pivot_keeps_the_unit_and_opens_on_one_kind_of_row():
    both = pd.concat([long(kind="max"), long(kind="min", flow=0.5)]).rename(columns={"flow": "flow (m3/s)"})
    wide = read(csv(both), pivot=PIVOT)
    assert wide.numbers("Oak").tolist() == FLOWS[2].tolist() and wide.variable("Oak").unit == "m3/s"
    assert mentions(wide.cautions_for(["Oak"]), "Only max")


@pytest.mark.parametrize("sparse_cells", [10**9, 0])
def test_pivoted_annual_peaks_have_one_value_a_year(sparse_cells, rng, monkeypatch):
    monkeypatch.setattr(pivot, "_SPARSE_CELLS", sparse_cells)
    times = peaks(rng) + np.repeat([0, 0, 273], 60)  # the last has water years
    wide = table_from_frame(long(date=times), DataSettings(pivot=PIVOT))
    for name, flows in zip(("Ash", "Elm", "Oak"), FLOWS, strict=True):
        assert wide.frame[name].dropna().tolist() == flows.tolist() and wide.rate_for(name).per_year == 1
    assert (len(wide) <= 120) == (sparse_cells == 0)


def test_a_code_that_hides_among_all_stations_is_found_at_its_own():
    frame = long(flow=(FLOWS * [[1], [100], [1]]).ravel())
    frame.loc[[3, 9, 12], "flow"] = 999.9
    for settings, name in (({}, "flow"), ({"pivot": PIVOT}, "Ash")):
        assert np.isnan(read(csv(frame), **settings).numbers(name)).sum() == 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"where": {"station": "Elmm"}}, "Did you mean 'Elm'"),
        ({"where": {"staton": "Elm"}}, "Did you mean 'station'"),
        ({"where": {"station": []}}, "a list of them"),
        ({"pivot": {"names": "station"}}, "'values' is missing"),
        ({"pivot": {"names": "place", "values": "flow"}}, "'pivot' names 'place'"),
        ({"pivot": {"names": "station", "values": "date"}}, "no column of numbers"),
        ({"pivot": {"names": "one", "values": "flow"}, "where": {"station": "all"}}, "room for one"),
        ({"derived": {"x": {"sum": "flow"}}}, "Add 'steps'"),
        ({"derived": {"x": {"change": "flow", "steps": 2}}}, "one step"),
        ({"derived": {"x": {"sum": "flow", "mean": "flow", "steps": 2}}}, "Keep one"),
        ({"derived": {"x": {}}}, "needs one of"),
        ({"derived": {"flow": {"change": "flow"}}}, "no other column has"),
        ({"derived": {"x": {"change": "flw"}}}, "Did you mean 'flow'"),
        ({"derived": {"x": {"sum": "flow", "steps": 61}}}, "fewer steps"),
        ({"derived": {"x": {"change": "flow"}}, "where": {"station": "all"}}, "would mix them"),
    ],
)
def test_bad_settings_name_the_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        read(csv(long(one="same")), **settings)


def derived(recipe, **columns):
    return table({"derived": {"z": recipe}}, **columns).numbers("z")


def test_windows_do_not_bridge_gaps():
    times, rain = np.delete(days(12), 8), [1, 2, 3, np.nan, 5, 6, 7, 8, 10, 11, 12]
    totals = np.array([np.nan, np.nan, 6, np.nan, np.nan, np.nan, 18, 21, np.nan, np.nan, 33])
    np.testing.assert_equal(derived({"sum": "y", "steps": 3}, date=times, y=rain), totals)
    np.testing.assert_equal(derived({"mean": "y", "steps": 3}, date=times, y=rain), totals / 3)
    np.testing.assert_equal(derived({"change": "y"}, y=[1, 3, np.nan, 2, 7]), [np.nan, 2, np.nan, np.nan, 5])
    np.testing.assert_equal(derived({"relative_change": "y"}, y=[4, 5, 0, 2]), [np.nan, 0.25, -1, np.nan])


@pytest.mark.parametrize("zone", [None, "Europe/London", "Asia/Tokyo"])
def test_a_weekend_is_no_gap_in_a_series_of_weekdays(zone):
    times = pd.bdate_range("2020-01-06", periods=200, tz=zone).delete(50)
    changes = derived({"change": "y"}, date=times, y=np.arange(199) ** 2)
    assert np.flatnonzero(np.isnan(changes)).tolist() == [0, 50]


def test_a_window_counts_the_columns_own_steps():
    hours = pd.date_range("2020", periods=24 * 40, freq="h")
    found = table(
        {"derived": {"z": {"sum": "rain_mm", "steps": 3}}}, time=hours, rain_mm=np.where(hours.hour == 9, 0.1, np.nan)
    )
    assert found.frame["z"].dropna().tolist() == [0.3] * 38
    assert found.rate_for("z").per_year == 365.25 and found.variable("z").unit == "mm"


def test_a_wandering_level_is_cautioned_and_its_change_is_not(rng):
    steps, season = rng.normal(0, 0.01, 3000), np.sin(np.arange(3000) * 2 * np.pi / 365.25)
    found = table(
        {"derived": {"z": {"relative_change": "x"}}},
        date=days(3000),
        x=50 * np.exp(steps.cumsum()),
        temperature=10 + 8 * season + 20 * steps,
    )
    assert mentions(found.cautions_for(["x"]), "wanders") and not found.cautions_for(["z", "temperature"])


def test_the_keys_survive_saving():
    data = DataSettings(where={"a": ["x", 2], "b": 4.5}, pivot=PIVOT, derived={"z": {"mean": "y", "steps": 7}})
    assert Analysis(**tomllib.loads(Analysis(version=1, data=data).to_toml())).data == data


def test_an_analysis_saved_with_the_rows_as_written_still_gets_them():
    frame = pd.DataFrame({"Water Year": np.arange(1950.0, 2010), "flow": FLOWS[0]})
    assert read(csv(frame)).time == "date"
    assert read(csv(frame), digest=Table(frame).digest).digest == Table(frame).digest
    pooled = read(csv(long()), where={"station": "all"})
    reopened = read(csv(long()), digest=pooled.digest)
    assert reopened.digest == pooled.digest and mentions(reopened.cautions_for(["flow"]), "taken as one record")


def test_the_reference_cases_give_their_twins_values(shared):
    def series(path):
        analysis = tomllib.loads(path.read_text())
        found = read_table([path.parent / name for name in analysis["data"]["files"]], DataSettings(**analysis["data"]))
        name = analysis["threshold"].get("response") or roles.measurements(found)[0]
        return np.sort(found.frame[name].dropna()), found.rate_for(name).per_year

    twins = sorted((shared / "cases").glob("*/clean.toml"))
    assert twins
    for twin in twins:
        (values, rate), (expected, true_rate) = series(twin.with_name("analysis.toml")), series(twin)
        np.testing.assert_allclose(values, expected, rtol=1e-12, err_msg=twin.parent.name)
        assert rate == approx(true_rate, rel=0.01), twin.parent.name
