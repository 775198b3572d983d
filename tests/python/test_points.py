"""Points as they are published, places by coordinates, and neurons."""
import csv
import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qgnn

PEAK = 1 / (10 * math.sqrt(2 * math.pi))  # of a normal density of width 10


@pytest.fixture
def gpd():
    return pytest.importorskip("geopandas")


@pytest.fixture
def shapes():
    return pytest.importorskip("shapely.geometry")


@pytest.fixture
def street(write):
    """1000 m along the equator in UTM, from the longitude 15."""
    line = {"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": [[500000, 0], [501000, 0]]}}
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    return qgnn.Graph.read(write("street.geojson", json.dumps({"type": "FeatureCollection", "crs": crs, "features": [line]})))


def test_rows_keep_their_numbers(street, folder):
    points = {"x": [500250, None, 0, 500750], "y": [3, None, 0, -4], "source": ["police"] * 4, "speed": [0.1, 2, np.inf, None]}
    with pytest.warns(qgnn.GraphWarning) as caught:
        density = street.density(10, points, point_within=50, tol=1e-6)
    assert [str(warning.message)[:29] for warning in caught] == ["point 2: points farther than ", "point 1: points without a pla"]
    assert_allclose(density.at_points(), [PEAK, np.nan, np.nan, PEAK], rtol=1e-5)
    density.write("u.csv", "points")
    rows = list(csv.DictReader((folder / "u.csv").read_text().splitlines()))
    assert [(row["point"], row["t"], row["speed"]) for row in rows] == [("0", "0.25", "0.1"), ("1", "", "2"), ("2", "", "inf"),
                                                                        ("3", "0.75", "")]
    with pytest.raises(qgnn.InputError, match="^point 0: source is 'police'"):
        street.solve(points=points)


def test_a_missing_mass_is_told(rod):
    with pytest.warns(qgnn.GraphWarning, match="given the mass 1, though others have their own: 1 of 2"):
        rod.density(0.1, {"edge": [0, 0], "t": [0.3, 0.7], "mass": [5, np.nan]})
    with pytest.warns(qgnn.GraphWarning, match="point_within plays no part without points"):
        rod.solve(point_within=1)


def test_locate(street):
    edge, t, distance = street.locate([[500000, 500001], [500002, 500003]], [0, 0], distances=True)
    assert edge.tolist() == [[0, 0], [0, 0]] and not distance.any()
    assert_allclose(t, [[0, 0.001], [0.002, 0.003]])
    assert_allclose(street.locate(500250, -7, distances=True), (0, 0.25, 7))
    assert [array.shape for array in street.locate([], [])] == [(0,), (0,)]
    with pytest.warns(qgnn.GraphWarning, match="another coordinate system than the network"):
        street.locate([15.002, 15.004], [0, 0])
    with pytest.raises(qgnn.InputError, match="takes x and y"):
        street.locate([1, 2])


def test_geometries(street, gpd, shapes, folder):
    geometry = [shapes.Point(500250, 3), None, shapes.MultiPoint([(500750, -4)]), shapes.Point()]
    frame = gpd.GeoDataFrame({"x": list("pqrs")}, index=list("abcd"), geometry=geometry, crs="EPSG:32633")
    with pytest.warns(qgnn.GraphWarning, match="without a place were left out, and keep their numbers: 2 of 4"):
        edge, t, distance = street.locate(frame.geometry, distances=True)
        density = street.density(10, frame, tol=1e-6)
    assert_allclose([edge, t, distance], [[0, -1, 0, -1], [0.25, np.nan, 0.75, np.nan], [3, np.nan, 4, np.nan]])
    assert_allclose(density.at(edge, t), [PEAK, np.nan, PEAK, np.nan], rtol=1e-5)
    density.write("u.csv", "points")
    rows = csv.DictReader((folder / "u.csv").read_text().splitlines())
    assert [row["feature_id"] + row["input_x"] for row in rows] == ["ap", "bq", "cr", "ds"]
    with pytest.raises(qgnn.InputError, match="that of point 1 is a LineString"):
        street.locate(gpd.GeoSeries([shapes.Point(0, 0), shapes.LineString([(0, 0), (1, 1)])]))


def test_locate_converts_a_geoseries(gpd, shapes):
    graph = qgnn.Graph.from_geodataframe(gpd.GeoSeries([shapes.LineString([(10, 0), (10.01, 0)])], crs="EPSG:4326"))
    points = gpd.GeoSeries([shapes.Point(10.0025, 0.0001)], crs="EPSG:4326").to_crs("EPSG:3857")
    assert_allclose(graph.locate(points, distances=True), [[0], [0.25], [11.0574]], rtol=1e-4)


def test_ball_and_stick(write):
    """A sphere of radius 10 beside a sealed cable of radius 1 and length 500."""
    cell = qgnn.Graph.read(write("cell.swc", "1 1 0 0 0 10 -1\n2 3 10 0 0 1 1\n3 3 510 0 0 1 2\n"), morphology="neuron")
    u = cell.solve(c="pi*r^2", p="5e-7*area", f=0, source="soma", tol=1e-8)
    assert u.at_vertices[1] == u.at_vertices[2] == pytest.approx(1 / (5e-7 * 400 * math.pi + math.pi * 1e-3 * math.tanh(0.5)), rel=1e-5)
