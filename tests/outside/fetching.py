"""Files that name a URL must not make qgnn open it. The URL is that of a listener on the loopback interface, which this test starts."""

import http.server
import os
import sqlite3
import subprocess
import sys
import threading

requests = []


class Listener(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        requests.append(self.path)
        self.send_error(404)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


def run(*command, **variables):
    direct = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    return subprocess.run(command, env=direct | variables, capture_output=True, text=True, timeout=60)


def write(path, text):
    with open(path, "w") as file:
        file.write(text)


def main():
    server = http.server.HTTPServer(("127.0.0.1", 0), Listener)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    line = '"type":"LineString","coordinates":[[0,0],[1,1]]'

    write("virtual.shp", f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{url}/a.fgb</SrcDataSource>'
          "</OGRVRTLayer></OGRVRTDataSource>")
    write("linked.json", f'{{{line},"crs":{{"type":"link","properties":{{"href":"{url}/crs"}}}}}}')
    write("named.json", f'{{{line},"crs":{{"type":"name","properties":{{"name":"{url}/crs"}}}}}}')
    assert run("ogr2ogr", "-f", "GML", "schema.gml", "tee.gpkg").returncode == 0
    write("schema.xsd", f'<schema xmlns="http://www.w3.org/2001/XMLSchema"><include schemaLocation="{url}/a.xsd"/></schema>')
    with sqlite3.connect("virtual.sqlite") as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'a', 'a', 0, ?)",
                         [f"CREATE VIRTUAL TABLE a USING VirtualOGR('/vsicurl_streaming/{url}/a.fgb')"])

    run("ogrinfo", "-al", "virtual.shp")
    assert requests, "GDAL on its own does fetch, so the listener would tell"
    requests.clear()

    for status, *options in [(1, f"{url}/a.shp"), (1, f"/vsicurl/{url}/a.fgb"), (1, "virtual.shp"), (1, "virtual.sqlite"),
                             (1, "linked.json", "-qg_format", "gdal"), (0, "named.json", "-qg_output", "named.gpkg"), (0, "schema.gml")]:
        outcome = run(sys.argv[1], "-qg_file", *options)
        assert outcome.returncode == status and not requests, (options, outcome.stderr, requests)

    # From NAD27 the best conversion takes a grid, which PROJ downloads if it may.
    online = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url, "PROJ_USER_WRITABLE_DIRECTORY": os.getcwd()}
    write("nad83.csv", 'wkt\n"SRID=4269;LINESTRING (-100 40, -100.1 40)"\n')
    write("nad27.csv", "wkt\nSRID=4267;POINT (-100.05 40)\n")
    outcome = run(sys.argv[1], "-qg_file", "nad83.csv", "-qg_point_file", "nad27.csv", **online)
    assert "converted from NAD27" in outcome.stdout and not requests, (outcome.stderr, requests)
    write("nad27.json", '{"type":"Point","coordinates":[-100.05,40]}')
    run("ogr2ogr", "-s_srs", "EPSG:4267", "-t_srs", "EPSG:4269", "nad83.json", "nad27.json", **online)
    assert requests, "PROJ on its own does ask for the grid"


if __name__ == "__main__":
    main()
