"""Results as maps: in Matplotlib, in GeoPandas, and with a logarithmic scale."""
import sys

import numpy as np
import pytest

import qgnn

PLACES = {0: (0, 0), 1: (3, 0), 2: (3, 4)}


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


@pytest.fixture
def corner():
    """The interval from 0 to 7, bent at 3, so that the distance along it is x + y. Its second edge runs backwards."""
    return qgnn.Graph([0, 2], [1, 1], [3, 4], positions=PLACES)


def middles(collection):
    return np.array(collection.get_segments()).mean(axis=1)


def test_plot_has_the_values_at_their_places(corner, ax):
    drawn = corner.solve(p=0, f=2, dirichlet={0: 0, 2: 0}, tol=1e-9).plot(ax)
    s, values = middles(drawn).sum(axis=1), np.asarray(drawn.get_array())
    assert values == pytest.approx(s * (7 - s), abs=1e-7) and len(values) >= 700
    assert sum(np.hypot(*(b - a)) for a, b in drawn.get_segments()) == pytest.approx(7)
    lightness = drawn.to_rgba(values)[:, :3] @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(values) >= 0).all() and lightness[0] > 0.7 and lightness[-1] < 0.1
    assert list(ax.collections) == [drawn] and ax.get_aspect() == 1 and ax.get_ylim()[1] >= 4
    assert drawn.colorbar.ax.get_ylabel() == "u"


def test_plot_takes_a_field_and_a_style(corner, ax):
    modes = corner.modes(3, p=0, tol=1e-7)
    drawn = modes.plot(ax, "mode3", colorbar=False, linewidth=5, cmap="viridis")
    wave = np.sqrt(2 / 7) * np.cos(2 * np.pi * middles(drawn).sum(axis=1) / 7)
    assert np.abs(np.asarray(drawn.get_array())) == pytest.approx(np.abs(wave), abs=1e-3)
    assert drawn.norm(0) == 0.5 and drawn.colorbar is None and list(drawn.get_linewidth()) == [5] and drawn.cmap.name == "viridis"
    with pytest.raises(qgnn.InputError, match="field is one of mode1, mode2, mode3, not 'u'"):
        modes.plot(ax, "u")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_logarithmic_plot_leaves_nothing_out(corner, ax, sign):
    drawn = corner.solve(p=1e6, f=0, dirichlet={0: sign}).plot(ax, scale="log")
    size = np.abs(drawn.get_array()).max()
    steps = np.diff(drawn.norm(sign * size * np.array([1, 1e-2, 1e-4])))
    assert steps[0] == pytest.approx(steps[1]) and np.abs(drawn.get_array()).min() == 0
    assert (drawn.to_rgba(drawn.get_array())[:, 3] == 1).all()
    ax.figure.canvas.draw()


def test_write_takes_a_scale(corner, folder):
    u = corner.solve(p=1, f=0, dirichlet={0: 1})
    u.write("log.svg", scale="log")
    u.write("linear.svg")
    assert ">0.01<" in (folder / "log.svg").read_text("utf-8") and ">0.01<" not in (folder / "linear.svg").read_text("utf-8")
    with pytest.raises(qgnn.InputError, match='scale is "linear" or "log", not \'sqrt\''):
        u.write("log.svg", scale="sqrt")


def test_a_geodataframe_has_means_and_ends(corner):
    pytest.importorskip("geopandas")
    frame = corner.solve(p=0, f=2, dirichlet={0: 0, 2: 0}, tol=1e-9).to_geodataframe()
    assert list(frame.columns) == ["from", "to", "length", "u", "u_from", "u_to", "geometry"] and frame.crs is None
    assert frame.drop(columns="geometry").to_numpy() == pytest.approx(np.array([[0, 1, 3, 7.5, 0, 12], [2, 1, 4, 26 / 3, 0, 12]]))
    assert [list(line.coords) for line in frame.geometry] == [[(0, 0), (3, 0)], [(3, 4), (3, 0)]]
    both = corner.response([1, 2], p=0).to_geodataframe()  # u = 1 / (i omega)
    assert both[["re1", "im1", "im2_to"]].to_numpy() == pytest.approx(np.array([[0, -1, -0.5]] * 2), abs=1e-3)


def test_a_map_joins_back_to_its_input(ax):
    geopandas, line = pytest.importorskip("geopandas"), pytest.importorskip("shapely.geometry").LineString
    shapes = [line([(10 + k / 100, 60), (10.002 + k / 100, 60.001), (10 + (k + 1) / 100, 60)]) for k in range(7)]
    roads = geopandas.GeoDataFrame({"load": range(7)}, geometry=shapes, index=list("gfedcba"), crs="EPSG:4258")
    u = qgnn.Graph.from_geodataframe(roads).solve(c=1e-6, f="load")
    frame = u.to_geodataframe()
    assert frame.crs == roads.crs and list(frame.index) == list(roads.index) and frame.geom_equals(roads).all()
    assert frame["u"].to_numpy() == pytest.approx(range(7), abs=1e-2)
    assert u.plot(ax).axes.get_aspect() == pytest.approx(2, rel=1e-4)


def test_a_graph_without_coordinates_is_laid_out():
    pytest.importorskip("geopandas")
    nx = pytest.importorskip("networkx")
    frame = qgnn.Graph.from_networkx(nx.MultiGraph([("a", "b"), ("b", "c"), ("c", "c")]), length=2).solve().to_geodataframe()
    assert frame.loc[("b", "c", 0), "to"] == "c" and frame.crs is None and frame.geometry.length.to_numpy() == pytest.approx(2, rel=0.02)


def test_the_packages_are_optional(rod, monkeypatch):
    for package, method in (("matplotlib", "plot"), ("geopandas", "to_geodataframe")):
        monkeypatch.setitem(sys.modules, package, None)
        with pytest.raises(ImportError, match=rf"{method}\(\) needs the package {package}"):
            getattr(rod.solve(), method)()
