"""Has NetworkX write graphs in its own ways, and compares what the program reads with the graphs themselves."""

import json
import subprocess
import sys

import networkx as nx


def solve(path, *options):
    subprocess.run([sys.argv[1], "-qg_file", path, "-qg_output", "u.geojson", *options], check=True)
    with open("u.geojson", encoding="utf-8") as file:
        return json.load(file)


def edges(output):
    return {(frozenset((edge["from"], edge["to"])), edge["length"]) for edge in (feature["properties"] for feature in output["features"])}


def main():
    grid = nx.grid_2d_graph(3, 3)
    for k, (_, _, data) in enumerate(grid.edges(data=True)):
        data.update(length_m=k + 0.5 if k % 2 else k + 1, name=f"<'{k}': 7> & é", lit=k > 5)
    for path, write in [("grid.edgelist.gz", nx.write_edgelist), ("grid.graphml", nx.write_graphml)]:
        write(grid, path)
        assert edges(solve(path)) == {(frozenset((str(a), str(b))), length) for a, b, length in grid.edges(data="length_m")}

    # As osmnx saves a two-way street: every value is a string, and a straight edge has no geometry.
    streets = nx.MultiDiGraph(crs="epsg:4326")
    for node, x, count in [(11, "8.1", "1"), (12, "8.11", "2"), (13, "8.12", "1")]:
        streets.add_node(node, x=x, y="53.0", street_count=count)
    streets.add_edge(11, 12, osmid="[7, 8]", length="700.5", geometry="LINESTRING (8.1 53, 8.105 53.001, 8.11 53)")
    streets.add_edge(12, 11, osmid="[7, 8]", length="700.5", geometry="LINESTRING (8.11 53, 8.105 53.001, 8.1 53)")
    streets.add_edge(12, 13, osmid="9", length="670.0")
    nx.write_graphml(streets, "streets.graphml")
    bent, straight = solve("streets.graphml", "-qg_dirichlet_where", "street_count==1", "-qg_dirichlet", "X")["features"]
    assert bent["geometry"]["coordinates"] == [[8.1, 53], [8.105, 53.001], [8.11, 53]] and bent["properties"]["osmid"] == "[7, 8]"
    assert straight["geometry"]["coordinates"] == [[8.11, 53], [8.12, 53]] and straight["properties"]["length"] == 670
    assert bent["properties"]["u_from"] == 8.1 and straight["properties"]["u_to"] == 8.12


if __name__ == "__main__":
    main()
