# Reading a million GIS lines that must be split and snapped, beside GDAL's own pass over the same file.

# Each cell of a grid has a street of two steps, and a side street. Of these, a third start at the street's middle point, a third 1 m short
# of it, and a third 1 m short of its first step. Every other street starts 1 m after the last one ends.
write_streets() { # LINES X Y METRE CRS
  awk -v n="$1" -v x0="$2" -v y0="$3" -v m="$4" -v crs="$5" 'function at(x, y) { return sprintf("[%.7f,%.7f]", x0 + m * x, y0 + m * y) }
    function line(points) {
      printf "%s{\"type\":\"Feature\",\"properties\":{\"id\":%d,\"lanes\":2},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[%s]}}\n",
        count++ ? "," : "", count, points
    }
    BEGIN {
      side = int(sqrt(n / 2)) + 1
      printf "{\"type\":\"FeatureCollection\",\"crs\":{\"type\":\"name\",\"properties\":{\"name\":\"EPSG:%d\"}},\"features\":[\n", crs
      for (k = 0; count < n; k++) {
        x = 100 * (k % side); y = 100 * int(k / side); foot = k % 3 == 2 ? 30 : 50
        line(at(x + k % 2, y) "," at(x + 50, y) "," at(x + 100, y))
        line(at(x + foot, y + (k % 3 > 0)) "," at(x + 60, y + 50) "," at(x + 100, y + 100))
      }
      print "]}"
    }'
}

lines_row() { # TITLE FILE
  local reading edges peer=- start
  read -r reading edges < <("$build/bin/qgnn" -qg_file "$2" -qg_junctions shared -qg_snap 2 -qg_element exact -qg_p 1e-4 2>/dev/null |
    awk '/^graph/ { edges = $4 } /^seconds/ { print $3 + 0, edges }')
  if command -v ogrinfo >/dev/null && [[ $2 = *.geojson ]]; then # a database counts without reading
    start=$(date +%s.%N)
    ogrinfo -so -al -where 'lanes = 2' "$2" >/dev/null && peer=$(figure "$(date +%s.%N) - $start")
  fi
  echo "| $1 | $edges | $(figure "$reading") | $peer |"
}

section_lines() {
  printf '\n| Lines, split and snapped | Edges | Seconds to read | Seconds for ogrinfo to count them |\n|---|--:|--:|--:|\n'
  write_streets 100000 500000 6000000 1 32633 >"$scratch/small.geojson"
  lines_row "10^5, GeoJSON, projected" "$scratch/small.geojson"
  write_streets 1000000 500000 6000000 1 32633 >"$scratch/streets.geojson"
  lines_row "10^6, GeoJSON, projected" "$scratch/streets.geojson"
  write_streets 1000000 8 53 0.000009 4326 >"$scratch/degrees.geojson"
  lines_row "10^6, GeoJSON, longitude and latitude" "$scratch/degrees.geojson"
  [ -e "$build/lib/qgnn/gdal.so" ] && command -v ogr2ogr >/dev/null || return 0
  ogr2ogr -lco SPATIAL_INDEX=NO "$scratch/streets.gpkg" "$scratch/streets.geojson"
  lines_row "10^6, GeoPackage, projected" "$scratch/streets.gpkg"
}
