# Output to streams, links and other users' files, interrupted runs, and GeoPackages, which GDAL writes and qgnn must still keep whole.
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

# With c = p = f = 1, u is 1 everywhere.
standard_output() {
  local run=("$qgnn" -qg_generate path:2 -qg_element exact)
  ln -s /dev/stdout link.csv && "${run[@]}" -qg_output_vertices table.csv || return 1
  for path in /dev/stdout /dev/fd/1 link.csv got; do
    { echo before && "${run[@]}" -qg_output_vertices $path && echo after; } >got 2>summary &&
      diff got <(echo before && cat table.csv && echo after) && grep ^converged summary || return 1
  done
  tail -n +2 table.csv | holds 'NR == 3 && near(v[0], 1, 1e-9) && near(v[2], 1, 1e-9)' &&
    $MPIEXEC -n 2 "${run[@]}" -qg_output_vertices /dev/stdout | cut -d, -f1 | diff - <(cut -d, -f1 table.csv) &&
    refuses '/dev/stdin: cannot write' "${run[@]}" -qg_output_vertices /dev/stdin <table.csv && [ "$(wc -l <table.csv)" = 4 ]
}

# The reader is gone before the program starts.
closed_pipe() {
  mkfifo gone && exec 3<>gone 4>gone 3<&- &&
    "$qgnn" -qg_generate path:2 -qg_output_vertices unread.csv >&4 2>errors && [ ! -s errors ] && [ "$(wc -l <unread.csv)" = 4 ] &&
    refuses '^qgnn: /dev/fd/4: cannot write: Broken pipe$' "$qgnn" -qg_generate path:2 -qg_output_vertices /dev/fd/4 && ! grep PETSC errors
}

# The second file of the series is a pipe without a reader, so the run waits there while the first is finished and hidden.
interrupted() {
  local signal run
  mkdir series && echo earlier >series/u.pvd && mkfifo series/u_2.vtu || return 1
  for signal in INT TERM HUP; do
    env --default-signal "$qgnn" -qg_generate path:2 -qg_time 1,2 -qg_output series/u.pvd 2>errors &
    run=$!
    until [ -s "$(find series -name '.qgnn*')" ]; do kill -0 $run && sleep 0.05 || return 1; done
    sleep 0.1 && kill -$signal $run
    wait $run
    [ $? = $((128 + $(kill -l $signal))) ] && ! grep PETSC errors && [ "$(ls -A series | xargs)" = 'u.pvd u_2.vtu' ] || return 1
  done
  [ "$(cat series/u.pvd)" = earlier ]
}

dangling_link() {
  mkdir links store && ln -s ../store/next.csv links/u.csv && ln -s last.csv store/next.csv && ln -s loop.csv loop.csv &&
    "$qgnn" -qg_generate path:2 -qg_output links/u.csv && [ -L links/u.csv ] && [ -L store/next.csv ] && grep ^edge store/last.csv &&
    refuses 'loop.csv: cannot write: Too many levels' "$qgnn" -qg_generate path:2 -qg_output loop.csv && [ -L loop.csv ]
}

# Without its capabilities root is like any user.
plainly() { if [ "$(id -u)" = 0 ]; then setpriv --bounding-set -all --inh-caps -all "$@"; else "$@"; fi; }

read_only_folder() {
  mkdir locked && echo earlier >locked/u.csv && chmod 555 locked &&
    refuses 'Permission denied: no file can be created in the folder locked/' plainly "$qgnn" -qg_generate path:2 -qg_output locked/u.csv
  local status=$?
  chmod 755 locked && [ $status = 0 ] && [ "$(cat locked/u.csv)" = earlier ]
}

# Root gives the new file away. Another user cannot, and copies it into the old one, which is longer.
owner_and_group() {
  mkdir owned && "$qgnn" -qg_generate path:2 -qg_output plain.csv || return 1
  for how in env plainly; do
    seq 100000 >owned/u.csv && chown 1234:4321 owned/u.csv && chmod 646 owned/u.csv && $how "$qgnn" -qg_generate path:2 -qg_output owned/u.csv &&
      [ "$(stat -c '%u %g %a' owned/u.csv)" = '1234 4321 646' ] && cmp plain.csv owned/u.csv && [ "$(ls -A owned)" = u.csv ] || return 1
  done
}

check "a table on the standard output" standard_output
check "a closed pipe" closed_pipe
check "an interrupted run" interrupted
check "a dangling link" dangling_link
if plainly true 2>/dev/null; then check "a read-only folder" read_only_folder; else echo "skip a read-only folder: root cannot drop its rights"; fi
if [ "$(id -u)" = 0 ] && plainly true 2>/dev/null; then check "owner and group" owner_and_group; else echo "skip owner and group: needs root"; fi
if [ -c /dev/full ]; then check "a full device" full_device; else echo "skip a full device: there is none"; fi
if [ -f "$BUILD/lib/qgnn/gdal.so" ] && command -v ogr2ogr >/dev/null; then
  check "modes in a GeoPackage" modes
  check "a GeoPackage on a full disk" full_disk
  check "a GeoPackage through a pipe" piped
else lacks "GDAL and its tools" GeoPackages; fi
