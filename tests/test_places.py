"""Matching sites with their coordinates, and drawing them."""

import numpy as np
import pytest
from pytest import approx

from tests.helpers import read, table
from yalla_core import InputError, joint
from yalla_core.data import Variable
from yalla_core.joint.places import locate
from yalla_core.report.sections import SECTIONS


def located(text, *names):
    return locate(read(text, "places.csv"), [Variable(name, name) for name in names])


def test_the_column_that_names_the_sites_is_found():
    places = located("town,id,Latitude,lon_deg\nA,7,60,10\nB,12,60,11\nC,99,0,0\n", "0012", "007", "5")
    assert places.longitude == approx([11, 10, np.nan], nan_ok=True)
    assert places.pairs()[2] == approx([55.6], abs=0.1) and places.aspect == approx(2)


@pytest.mark.parametrize("longitudes", [(179, -179), (359, 1)])
def test_neighbours_stay_side_by_side_where_longitude_wraps(longitudes):
    assert np.ptp(located("name,lon,lat\na,{},0\nb,{},1\n".format(*longitudes), "a", "b").longitude) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,east,lat\na,1,2\nb,3,4\n", "no column of numbers called 'longitude'"),
        ("name,lon,lat\na,1,200\nb,3,4\n", "holds 200"),
        ("name,lon,lat\na,1,2\nz,3,4\n", "fewer than two of a and b"),
    ],
)
def test_bad_places_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        located(text, "a", "b")


def test_the_map_needs_nothing_from_the_web_and_owns_up_to_missing_sites(rng):
    data = table(**dict(zip("abc", rng.exponential(size=(3, 1000)), strict=True)))
    study = joint.Study(data, joint.Settings(responses="all"), places=read("name,lon,lat\na,1,60\nb,3,60\n"))
    where, reach = SECTIONS["joint"].tabs["Places"](study, study.result())
    assert {trace.type for chart in (where, reach) for trace in chart.figure.data} == {"scatter"}
    assert where.figure.layout.yaxis.scaleratio == approx(2) and "1 of the 3 sites" in where.reading
