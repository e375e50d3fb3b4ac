"""Locations of cases and controls, and clusters as GeoJSON."""

import json
import math

import numpy as np
import polars as pl
import pytest

from genoseg import io
from genoseg.core.errors import InputError
from tests.io.guises import WITH_HEADER, save
from tests.io.reading import cells, check_damage, tabs

HOMES = tabs("id|x_km|y_km|type|age|sex\n1|353.2|428|case|61|m\n2|353.1|422.3|control|NA|f\n")


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: io.read_locations(save(tmp_path / "t", tabs(text)), **options)


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_subjects(tmp_path, guise):
    path = save(tmp_path / "t", WITH_HEADER[guise](cells(HOMES)))
    assert io.read_locations(path, covariates=["age"], by="sex").to_dicts() == [
        {"x": 353.2, "y": 428, "group": "m", "status": "case", "age": 61},
        {"x": 353.1, "y": 422.3, "group": "f", "status": "control", "age": None},
    ]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Lat|Lon|case", {}),
        ("home_lat|home_lon|case", {"x": "home_lon", "y": "home_lat"}),
        ("lat|lng|case", {"x": "lat", "y": "lng"}),
        ("y|x|ill", {"geographic": True, "status": 3}),
    ],
)
def test_degrees(read, header, options):
    frame = read(f"{header}\n53.6|-2.7|1\n", **options)
    assert frame.to_dicts() == [{"longitude": -2.7, "latitude": 53.6, "status": "1"}]


def test_a_status_keeps_one_spelling(read):
    frame = read("case|x|y|status\n1|0|0|Case\n2|0|0|case\n3|0|0|case\n4|0|0|control\n")
    assert frame["status"].to_list() == ["case"] * 3 + ["control"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("lat|lon|case\n120|30|1\n", {}, "line 2: '120'.*swapped"),
        ("x|y|case\n1|2|1\ninf|2|0\n", {}, "line 3.*not finite"),
        ("a|b|case\n1|2|1\n", {}, "--x"),
        ("x|y|ill\n1|2|1\n", {}, "--status"),
        ("x|y|status|disease\n1|2|1|0\n", {}, "'status', 'disease'.*--status"),
        (HOMES, {"covariates": ["weight"]}, "no column 'weight'"),
        (HOMES, {"covariates": ["type"], "status": "type"}, "cannot be a covariate"),
        (HOMES, {"x": "y_km"}, "different columns"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    check_damage(lambda path: io.read_locations(path, covariates=["age"]), [HOMES], tmp_path, 30)


def test_chorley(data):
    frame = io.read_locations(data / "blocks/chorley.tsv.gz")
    assert (frame.row(0), frame.height) == ((353.2, 428, "larynx"), 58 + 978)


def features(tmp_path, columns, geographic):
    io.write_clusters_geojson(pl.DataFrame(columns), tmp_path / "map", geographic=geographic)
    text = (tmp_path / "map").read_text()
    assert "<" not in text
    return json.loads(text, parse_constant=pytest.fail)["features"]


def test_a_planar_circle_is_a_closed_anticlockwise_ring(tmp_path):
    row = {"name": '</script>"é', "x": 3.0, "y": 4.0, "radius": 2.0, "odds_ratio": math.inf}
    [feature] = features(tmp_path, row, False)
    [ring] = np.array(feature["geometry"]["coordinates"]) - (3, 4)
    assert feature["properties"] == {**row, "odds_ratio": None}
    assert (ring[0] == ring[-1]).all()
    assert np.hypot(*ring.T) == pytest.approx(2)
    assert (ring[:-1, 0] * ring[1:, 1] > ring[1:, 0] * ring[:-1, 1]).all()


def test_a_geographic_circle_has_its_radius_in_kilometres(tmp_path):
    [feature] = features(tmp_path, {"longitude": 179.9, "latitude": 60.0, "radius": 50.0}, True)
    east, north = np.radians(feature["geometry"]["coordinates"][0]).T
    x, y = math.radians(179.9), math.radians(60)
    cosine = np.sin(north) * math.sin(y) + np.cos(north) * math.cos(y) * np.cos(east - x)
    assert 6371 * np.arccos(cosine) == pytest.approx(50, abs=0.01)


def test_rows_without_a_circle(tmp_path):
    found = features(tmp_path, {"x": [1.0, None], "y": [2.0, None], "radius": [0.0, None]}, False)
    assert [at["geometry"] for at in found] == [{"type": "Point", "coordinates": [1, 2]}, None]
    assert features(tmp_path, {"x": [], "y": [], "radius": []}, False) == []
