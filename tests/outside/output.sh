# Output to a full device, and GeoPackages, which GDAL writes and qgnn must still keep whole.
. "$ROOT/tests/support/outside.sh"
qgnn=$BUILD/bin/qgnn

refuses() { # TEXT COMMAND...
  "${@:2}" 2>errors
  [ $? = 1 ] && cat errors && grep -q -- "$1" errors
}

full_device() {
  for file in full.csv full.vtu; do
    ln -s /dev/full $file && refuses "$file: cannot write: No space" "$qgnn" -qg_generate path:2 -qg_output $file || return 1
  done
}

# On a path of length 2 the second mode is cos(pi x / 2). The text of an edge is longer than a message between ranks.
modes() {
  echo earlier >modes.gpkg && chmod 640 modes.gpkg &&
    $MPIEXEC -n 2 "$qgnn" -qg_generate path:2 -qg_n 8000 -qg_modes -eps_nev 2 -qg_output modes.gpkg && [ "$(stat -c %a modes.gpkg)" = 640 ] &&
    ogr2ogr -f CSV /vsistdout/ modes.gpkg -sql "select abs(mode2) as mean, length(x_nodes) - length(replace(x_nodes, ',', '')) as n from edges" |
    tr -d '"' | awk -F, 'NR > 1 { print "mean" NR, $1; print "n" NR, $2 }' |
      holds 'near(v["mean2"], 0.636620, 1e-5) && near(v["mean3"], 0.636620, 1e-5) && v["n2"] == 8000 && v["n3"] == 8000'
}

# A limit on the size of files stands in for a full disk. MPI needs some megabytes of its own.
full_disk() {
  mkdir small && echo earlier >small/u.gpkg && trap '' XFSZ && ulimit -f 12000 &&
    refuses 'u.gpkg: cannot write' "$qgnn" -qg_generate grid:20x20 -qg_n 1000 -qg_f x -qg_output small/u.gpkg &&
    [ "$(ls -A small)" = u.gpkg ] && [ "$(cat small/u.gpkg)" = earlier ]
}

piped() {
  mkfifo pipe.gpkg && { timeout 60 cat pipe.gpkg >piped.gpkg & } && "$qgnn" -qg_generate path:3 -qg_output pipe.gpkg && wait &&
    ogrinfo -so piped.gpkg edges | grep 'Feature Count: 3'
}

if [ -c /dev/full ]; then check "a full device" full_device; else echo "skip a full device: there is none"; fi
if [ -f "$BUILD/lib/qgnn/gdal.so" ] && command -v ogr2ogr >/dev/null; then
  check "modes in a GeoPackage" modes
  check "a GeoPackage on a full disk" full_disk
  check "a GeoPackage through a pipe" piped
else lacks "GDAL and its tools" GeoPackages; fi
