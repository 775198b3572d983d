# GIS formats: GDAL's own tools write the inputs, and read the output back. NetworkX writes its own.
. "$ROOT/tests/support/outside.sh"
qgnn=$BUILD/bin/qgnn

# gives CONDITION OPTION...: solves, and tests an awk condition on the report's vertices, edges, components, length and max.
gives() {
  local condition=$1
  shift
  "$qgnn" -qg_report report.json "$@" >summary 2>warnings || { cat warnings && return 1; }
  sed -n 's/^ *"\(vertices\|edges\|components\|total_length\|max\)": \([^,]*\),*$/\1 \2/p' report.json | sed 's/total_//' | holds "$condition"
}

refuses() { # TEXT OPTION...
  local text=$1
  shift
  "$qgnn" "$@" 2>warnings
  [ $? = 1 ] && cat warnings && grep -q -- "$text" warnings
}

# A tee of 300 + 200 and 100 in UTM, whose load makes u = 2.5.
cat >tee.csv <<'END'
WKT,name,load,node_a,node_b
"LINESTRING (500000 6000000,500300 6000000,500500 6000000)",Hauptstraße,2.5,10,20
"LINESTRING (500300 6000000,500300 6000100)",Weg,2.5,30,40
END

absent() {
  export QGNN_MODULE_DIR=$PWD
  : >any.shp
  refuses 'any.shp: this format needs GDAL.*libgdal-dev' -qg_file any.shp &&
    refuses 'u.gpkg: this format needs GDAL' -qg_generate path:1 -qg_output u.gpkg && gives 'v["length"] == 600' -qg_file tee.csv &&
    ! ldd "$BUILD/lib/libqgnn.so" "$qgnn" | grep libgdal
}

# Steps of 0.001 degrees along the equator and its meridians are 111.3195 and 110.5743 m. osmium wrote the three PBF files from the XML.
encodings() {
  export QGNN_MODULE_DIR=$PWD
  gzip -c "$ROOT/tests/fuzz/seeds/town.osm.pbf" >town.pbf.gz
  for file in "$ROOT"/tests/fuzz/seeds/{town.osm,town.osm.pbf,plain.osm.pbf,dense.osm.pbf} town.pbf.gz; do
    gives 'v["edges"] == 3 && v["components"] == 1 && near(v["length"], 333.2133, 1e-3) && near(v["max"], 4, 1e-6)' -qg_file "$file" -qg_f lanes \
      -qg_output ways.geojson && grep 'such as way 71' warnings && grep 'Große Straße.*\[\[0,0\],\[-0.001,0\]\]' ways.geojson || return 1
  done
  head -c -5 "$ROOT/tests/fuzz/seeds/town.osm.pbf" >cut.osm.pbf && refuses 'cut off' -qg_file cut.osm.pbf
}

overpass() { # lists all ways before any node
  awk 'BEGIN { print "<osm>"; n = 80000
    for (i = 1; i <= n; i++) printf "<way id=\"%d\"><nd ref=\"%d\"/><nd ref=\"%d\"/><tag k=\"highway\" v=\"path\"/></way>\n", i, i, i + 1
    for (i = n + 1; i; i--) printf "<node id=\"%d\" lat=\"0\" lon=\"%.3f\"/>\n", i, i / 1000
    print "</osm>" }' >long.osm &&
    gives 'v["edges"] == 80000 && v["components"] == 1 && near(v["length"], 8905559.3, 0.1)' -qg_file long.osm -qg_element exact && [ ! -s warnings ]
}

check "without the module" absent
check "OpenStreetMap's encodings" encodings
check "ways before their nodes" overpass
python=${PYTHON:-/usr/bin/python3}
if $python -c 'import networkx' 2>/dev/null; then check NetworkX "$python" "$ROOT/tests/outside/networkx_files.py" "$qgnn"; else lacks NetworkX NetworkX; fi
if [ ! -e "$BUILD/lib/qgnn/gdal.so" ] || ! command -v ogr2ogr >/dev/null; then
  lacks "GDAL and its tools" "GIS formats"
  exit
fi

convert() { ogr2ogr "$1" tee.csv -oo AUTODETECT_TYPE=YES -oo KEEP_GEOM_COLUMNS=NO -nlt LINESTRING -s_srs EPSG:32633 -t_srs "EPSG:$2" "${@:3}"; }
tee='v["edges"] == 3 && v["components"] == 1 && near(v["max"], 2.5, 1e-6)'

projected() {
  for file in tee.shp tee.gpkg tee.fgb tee.gml; do
    convert $file 32633 && gives "$tee"' && v["length"] == 600' -qg_file $file -qg_junctions shared -qg_f load && [ ! -s warnings ] || return 1
  done
  gzip tee.gml && gives 'v["components"] == 2' -qg_file tee.gml.gz && grep -- '-qg_junctions shared' warnings
}

# On its central meridian UTM shrinks the ground by 0.9996. A survey foot is 1200/3937 m.
systems() {
  convert degrees.shp.zip 4326 && convert web.shp 3857 && convert feet.gpkg 32633 -t_srs '+proj=utm +zone=33 +datum=WGS84 +units=us-ft' &&
    gives 'near(v["length"], 600 / 0.9996, 1e-4)' -qg_file degrees.shp.zip &&
    gives 'near(v["length"], 600 / 0.9996, 1e-4)' -qg_file web.shp && grep Mercator warnings &&
    gives 'near(v["length"], 600 * 3937 / 1200, 1e-4)' -qg_file feet.gpkg -qg_output feet.geojson && ogrinfo -so -al feet.geojson | grep -i 'US survey foot'
}

named() { # CRS POSITIONS: a line in GeoJSON
  printf '{"type":"LineString","crs":{"type":"name","properties":{"name":"%s"}},"coordinates":%s}' "$@" >named.geojson
}

# PROJ's geodesic gives 104493.49 m for the first. Near latitude 60 Mercator's map doubles distances.
names() {
  named urn:ogc:def:crs:EPSG::6365 '[[-99.1,19.4],[-98.2,19]]' && gives 'near(v["length"], 104493.49, 0.03)' -qg_file named.geojson &&
    [ ! -s warnings ] && grep 'longitude and latitude in Mexico ITRF2008' summary || return 1
  for mercator in urn:ogc:def:crs,crs:EPSG::3857,crs:EPSG::5773 '+proj=merc +a=6378137 +b=6378137 +nadgrids=@null +units=m'; do
    named "$mercator" '[[1000000,8399738],[1001000,8399738]]' && gives 'near(v["length"], 501.2599, 1e-3)' -qg_file named.geojson || return 1
  done
  named EPSG:4807 '[[0,54],[0,54.01]]' && refuses 'NTF (Paris) has angles that are not degrees' -qg_file named.geojson &&
    named EPSG:99999 '[[0,0],[300,400]]' && gives 'v["length"] == 500' -qg_file named.geojson && grep 'not known to PROJ' warnings &&
    named EPSG:4647 '[[32500000,0],[32501000,0]]' && printf 'lon,lat,dirichlet\n9,0,5\n' >west.csv &&
    gives 'v["max"] == 5' -qg_file named.geojson -qg_point_file west.csv -qg_vertex_file west.csv -qg_output west.geojson && [ ! -s warnings ] &&
    grep 'UTM zone 32N (zE-N), whose unit is the metre' summary && grep EPSG:4647 west.geojson
}

layers() {
  printf 'x,y,source\n500300,6000100,6\n' >wells.csv
  ogr2ogr wells.fgb wells.csv -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo AUTODETECT_TYPE=YES -a_srs EPSG:32633 &&
    cp tee.gpkg two.gpkg && ogr2ogr -update two.gpkg wells.fgb &&
    gives 'near(v["max"], 2400, 1e-4)' -qg_file two.gpkg -qg_vertex_file two.gpkg -qg_junctions shared -qg_p 0 -qg_f 0 -qg_dirichlet_where X==500000 &&
    convert two.gpkg 32633 -update -nln paths -where "name = 'Weg'" && refuses 'several layers have lines (tee, paths)' -qg_file two.gpkg &&
    gives 'v["length"] == 100' -qg_file two.gpkg -qg_layer paths && refuses "no layer 'roads'" -qg_file two.gpkg -qg_layer roads
}

streets() {
  cat >town.osm <<'END'
<?xml version="1.0"?>
<osm version="0.6">
<node id="4" lat="0.001" lon="0.001"/><node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.001"/><node id="3" lat="0" lon="0.002"/>
<way id="71"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="ref" v='a, "b"=>c'/><tag k="lanes" v="4"/></way>
<way id="72"><nd ref="2"/><nd ref="4"/><tag k="highway" v="service"/><tag k="lanes" v="4"/></way>
</osm>
END
  gives 'v["edges"] == 3 && v["components"] == 1 && near(v["length"], 333.2133, 1e-3) && near(v["max"], 4, 1e-6)' -qg_file town.osm -qg_f lanes \
    -qg_output town.gpkg && ogrinfo town.gpkg -sql 'select feature_id, ref from edges where edge = 1' | grep -A1 '= 71$' | grep -F 'a, "b"=>c' &&
    ogrinfo -so town.gpkg edges | grep -F 'ID["EPSG",4326]'
}

back() { # The output joins to its input, and is an input itself.
  $MPIEXEC -n 3 "$qgnn" -qg_file tee.gpkg -qg_junctions shared -qg_columns from=node_a,to=node_b -qg_f load -qg_output u.gpkg &&
    ogr2ogr -f CSV /vsistdout/ u.gpkg -sql 'select edge, "from", "to", length, round(u, 6) as u, feature_id, name, ST_MinX(geom) as x from edges' |
    tr -d '"' | diff - <(printf '%s\n' edge,from,to,length,u,feature_id,name,x 0,10,30,300,2.5,1,Hauptstraße,500000 1,30,20,200,2.5,1,Hauptstraße,500300 \
      2,30,40,100,2.5,2,Weg,500300) &&
    ogrinfo -so u.gpkg edges | grep -F 'ID["EPSG",32633]' && gives "$tee" -qg_file u.gpkg -qg_f u
}

layout() { # is nowhere on the Earth, to GDAL and to qgnn
  for file in star.gpkg star.geojson; do
    gives 'v["edges"] == 1' -qg_generate path:1 -qg_output $file && ogrinfo -so -al $file | grep ENGCRS || return 1
  done
  gives 'near(v["length"], 1, 1e-2)' -qg_file star.gpkg
}

# 120 along the tee's first line and 5 beside it, in four systems. A source of 6 there raises u by 6 * 120.
points() {
  printf 'x,y,source\n500120,6000005,6\n' >leak.csv
  for system in 32633 4326 3857 3035; do
    ogr2ogr leak$system.gpkg leak.csv -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo AUTODETECT_TYPE=YES -s_srs EPSG:32633 -t_srs EPSG:$system &&
      gives 'near(v["max"], 720, 1e-2)' -qg_file tee.gpkg -qg_point_file leak$system.gpkg "$@" && grep 'at most 5)' summary && [ ! -s warnings ] || return 1
  done
  ogr2ogr -f CSV -lco GEOMETRY=AS_XY -select source /vsistdout/ leak4326.gpkg | sed '1s/X,Y/lon,lat/' >degrees.csv &&
    gives 'near(v["max"], 720, 1e-2)' -qg_file tee.gpkg -qg_point_file degrees.csv "$@" &&
    gives 'v["edges"] == 3' -qg_file degrees.shp.zip -qg_junctions shared -qg_point_file leak3035.gpkg && grep 'at most 5 m)' summary &&
    printf 'lon,lat\n15,54\n15,95\n' >pole.csv && refuses 'pole.csv:3: (15, 95) in WGS 84.* has no place' -qg_file tee.gpkg -qg_point_file pole.csv
}

# State-plane feet beside longitude and latitude, a row without a place, one at the pole's far side, and a second layer of points.
published() {
  local on=(-qg_file tee.gpkg -qg_density 10 -qg_point_within 50 -qg_output_points u.csv)
  local near='NR == 4 && near(v["a"], 0.0398942, 1e-4) && v["b"] == "" && v["c"] == "" && near(v["d"], 0.0398942, 1e-4)'
  printf '%s\n' id,X,Y,Longitude,Latitude a,9,9,15.001,54.14812 b,,,, c,9,9,15,95 d,9,9,15.003,54.14812 >crashes.csv &&
    "$qgnn" "${on[@]}" -qg_point_file crashes.csv && awk -F, 'NR > 1 { print $5 "," $4 }' u.csv | holds "$near" &&
    ogr2ogr both.gpkg crashes.csv -nln crashes -oo X_POSSIBLE_NAMES=Longitude -oo Y_POSSIBLE_NAMES=Latitude -a_srs EPSG:4326 &&
    ogr2ogr -update both.gpkg leak4326.gpkg -nln leaks && refuses 'choose one with -qg_point_layer NAME' "${on[@]}" -qg_point_file both.gpkg &&
    "$qgnn" "${on[@]}" -qg_point_file both.gpkg -qg_point_layer crashes && awk -F, 'NR > 1 { print $6 "," $4 }' u.csv | holds "$near" &&
    [ "$(cut -d, -f5 u.csv | xargs)" = 'feature_id 1 2 3 4' ]
}

saved() { # on two ranks, and written on three
  $MPIEXEC -n 2 "$qgnn" -qg_file tee.gpkg -qg_junctions shared -qg_view binary:tee.qg && [ ! -e tee.qg.info ] &&
    $MPIEXEC -n 3 "$qgnn" -qg_file tee.qg -qg_f load -qg_output saved.gpkg &&
    ogr2ogr -f CSV /vsistdout/ saved.gpkg -sql 'select edge, round(u, 6) as u, feature_id, name from edges' | tr -d '"' |
    diff - <(printf '%s\n' edge,u,feature_id,name 0,2.5,1,Hauptstraße 1,2.5,1,Hauptstraße 2,2.5,2,Weg) &&
    ogrinfo -so saved.gpkg edges | grep -F 'ID["EPSG",32633]' && truncate -s -8 tee.qg && refuses 'tee.qg: the file is cut off' -qg_file tee.qg
}

# Python writes the archives. The first is as a download has it, with a README beside the data's folder.
containers() {
  mkdir -p data mixed tabs && cp tee.shp tee.shx tee.dbf tee.prj data && echo text >README.txt && ogr2ogr mixed/tee.geojson tee.gpkg &&
    cp tee.gpkg mixed && echo '{"about": 1}' >mixed/meta.json && "$python" -m zipfile -c download.zip README.txt data &&
    "$python" -m zipfile -c json.zip mixed/tee.geojson && "$python" -m zipfile -c text.zip README.txt || return 1
  for file in download.zip json.zip data; do gives 'v["length"] == 600' -qg_file $file || return 1; done
  refuses 'several layers have lines (tee.geojson, tee.gpkg)' -qg_file mixed && gives 'v["length"] == 600' -qg_file mixed -qg_layer tee.gpkg &&
    refuses 'unpack the archive' -qg_file text.zip && refuses 'this is a folder' -qg_file tabs &&
    printf '!table\n!version 100\nOpen Table "../a" Hide\nCreate View v As Select * From a\n' >tabs/view.tab &&
    refuses 'the MapInfo table view.tab only names others' -qg_file tabs && refuses 'only names others' -qg_file tabs/view.tab &&
    printf '\1' | dd of=data/tee.dbf bs=1 seek=4 conv=notrunc && gives 'v["length"] == 500' -qg_file data/tee.shp && grep '1 of the 2 shapes' warnings
}

folders() { # of KML, one of them within another
  local line='<Placemark><LineString><coordinates>%s</coordinates></LineString></Placemark>'
  printf "<kml xmlns='http://www.opengis.net/kml/2.2'><Document><Folder><name>A</name>$line<Folder><name>B</name>$line</Folder></Folder>
    <Folder><name>C</name>$line</Folder></Document></kml>" '0,0 0.001,0' '0.001,0 0.002,0' '0.002,0 0.003,0' >folders.kml &&
    gives 'v["edges"] == 3 && v["components"] == 1 && near(v["length"], 333.9585, 1e-3)' -qg_file folders.kml -qg_output folders.geojson &&
    grep '"feature_id":2' folders.geojson && gives 'v["edges"] == 1' -qg_file folders.kml -qg_layer C
}

damage() {
  truncate -s -20 tee.shp tee.fgb && refuses 'tee.shp: feature 2: ' -qg_file tee.shp && refuses 'tee.fgb: feature 2: ' -qg_file tee.fgb &&
    rm tee.shx && refuses 'tee.shx' -qg_file tee.shp && refuses 'no layer has lines' -qg_file wells.fgb
}

check "projected formats" projected
check "coordinate systems" systems
check "systems by name" names
check "layers and points" layers
check OpenStreetMap streets
check "output joins back" back
check "a layout is local" layout
check "points in other systems" points -qg_junctions shared -qg_p 0 -qg_f 0 -qg_dirichlet_where X==500000
check "published points" published
check "a saved layer" saved
check "folders of KML" folders
if [ -x "$python" ]; then check "folders and archives" containers; else lacks Python "folders and archives"; fi
check "damaged files" damage
if [ -x "$python" ]; then check "local files only" "$python" "$ROOT/tests/outside/fetching.py" "$qgnn"; else lacks Python "local files only"; fi
