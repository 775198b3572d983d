"""Reads the program's output with meshio and Python's own parsers."""

import csv
import json
import subprocess
import sys
from xml.etree import ElementTree

import meshio
import numpy as np

NAMES = ["=SUM(A1)", '<a href="x">&', "two\nlines, \\ é"]


def solve(output, *options):
    subprocess.run([sys.argv[1], "-qg_file", "path.csv", "-qg_vertex_file", "ends.csv", "-qg_output", output, "-qg_p", "0", *options],
                   check=True)


def read_with_vtk(path, mesh):
    """ParaView's own reader must see what meshio does. It is large, so it is used only where it is installed."""
    try:
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
    except ImportError:
        return
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    assert np.array_equal(vtk_to_numpy(grid.GetPoints().GetData()), mesh.points)
    assert np.array_equal(vtk_to_numpy(grid.GetCells().GetConnectivityArray()), mesh.cells_dict["line"].ravel())
    assert np.array_equal(vtk_to_numpy(grid.GetPointData().GetScalars()), mesh.point_data["u"].ravel())
    assert list(vtk_to_numpy(grid.GetCellData().GetArray("edge"))) == [0] * 64 + [1] * 64


def main():
    with open("path.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("from", "to", "length"), (NAMES[0], NAMES[1], 1), (NAMES[2], NAMES[1], 2)])
    with open("ends.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("vertex", "dirichlet", "x", "y"), (NAMES[0], 0, 0, 5), (NAMES[1], "", 1, 5), (NAMES[2], 0, 3, 5)])

    solve("u.vtu")
    mesh = meshio.read("u.vtu")
    x, lines = mesh.points[:, 0], mesh.cells_dict["line"]
    assert np.allclose(mesh.point_data["u"].ravel(), x * (3 - x) / 2, rtol=0, atol=1e-12)
    assert len(lines) == 128 and np.isclose(abs(x[lines[:, 0]] - x[lines[:, 1]]).sum(), 3)

    solve("modes.vtu", "-qg_modes", "-eps_nev", "2")
    mode = meshio.read("modes.vtu").point_data["mode2"].ravel()
    assert np.allclose(abs(mode), abs(np.sqrt(2 / 3) * np.sin(2 * np.pi * x / 3)), rtol=0, atol=1e-3)

    solve("modes.pvd", "-qg_modes", "-eps_nev", "2")
    steps = {float(step.get("timestep")): step.get("file") for step in ElementTree.parse("modes.pvd").iter("DataSet")}
    assert np.array_equal(meshio.read(steps[2]).point_data["mode"].ravel(), mode)
    read_with_vtk("u.vtu", mesh)

    solve("u.geojson")
    with open("u.geojson", encoding="utf-8") as file:
        edge = json.load(file)["features"][1]
    assert edge["geometry"]["coordinates"] == [[3, 5], [1, 5]] and edge["properties"]["from"] == NAMES[2]
    assert np.isclose(edge["properties"]["flux_from"], -1.5)

    solve("u.svg")
    assert NAMES[1] in [text.text for text in ElementTree.parse("u.svg").iter("{http://www.w3.org/2000/svg}text")]

    solve("u.csv")
    with open("u.csv", newline="", encoding="utf-8") as file:
        assert {row["from"] for row in csv.DictReader(file)} == {"'" + NAMES[0], NAMES[2]}


if __name__ == "__main__":
    main()
