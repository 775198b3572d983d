#!/bin/bash
# Repeats a release's runs with a build. Usage: tests/release/record.sh RELEASE BUILD OUT
# For a new release, OUT is its folder `written`; tests/outside/release.sh compares later builds with that.
set -eu -o noglob
release=$1 build=$2 out=$3
cd "$release"
while read -r name options; do
  outputs="-qg_output_vertices $out/$name-vertices.csv -qg_output_fluxes $out/$name-fluxes.csv -qg_output $out/$name.csv -ksp_rtol 1e-12"
  [ "$name" != degrees ] || outputs=${outputs/$name.csv/$name.geojson}
  [ "$name" != modes ] || outputs=
  # shellcheck disable=SC2086 # lists of options
  "$build/bin/qgnn" $options $outputs -qg_report "$out/report.json" >/dev/null 2>"$out/errors" </dev/null || { cat "$out/errors" && exit 1; }
  if grep 'was not used' "$out/errors"; then exit 1; fi
  # Every key, by its path; and the values that depend on neither the machine nor the course of the iteration.
  awk -F'"' '{ depth = match($0, /[^ ]/); key[depth] = /": / ? $2 : ""; path = ""; for (d = 3; d <= depth; d += 2) path = path "/" key[d] }
    /": / { print path }' "$out/report.json" >>"$out/keys.txt"
  awk -v name="$name" '/"(vertices|edges|components|max_degree|total_length|unknowns|nullity|min|max|kappa|l2|h1|converged)":/ || /^ +-?[0-9]/ {
    sub(/,$/, ""); $1 = $1; print name, $0 }' "$out/report.json" >>"$out/reports.txt"
done <runs.txt
LC_ALL=C sort -u -o "$out/keys.txt" "$out/keys.txt"
rm "$out/report.json" "$out/errors"
