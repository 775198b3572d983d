#!/bin/bash
# Repeats a release's runs with a build, and fails if one ends with another exit status. Usage: tests/release/record.sh RELEASE BUILD OUT
# For a new release, OUT is its folder `written`; tests/outside/release.sh compares later builds with that. README.md has the formats.
set -eu -o pipefail -o noglob
export LC_ALL=C
release=$1 build=$2 out=$3 common=
cd "$release"
values=$(paste -sd'|' values.txt)

# Prints "PATH NAME" for every key of the report, which is indented by two spaces a level.
list_keys() {
  awk -F'"' -v name="$name" '{ depth = match($0, /[^ ]/); key[depth] = /": / ? $2 : "" }
    /": / { path = ""; for (d = 3; d <= depth; d += 2) path = path "/" key[d]; print path, name }' "$out/report.json"
}

# Values under a key that the release did not have are left out, since the lists are compared line by line.
list_values() {
  awk -v name="$name" -v wanted="\"($values)\":" 'NR == FNR { known[$1]; next }
    { depth = match($0, /[^ ]/); split($0, part, "\""); key[depth] = /": / ? part[2] : "" }
    $0 ~ wanted || /^ +-?[0-9]/ {
      path = ""; for (d = 3; d <= depth - (/": / ? 0 : 2); d += 2) path = path "/" key[d]
      sub(/,$/, ""); $1 = $1; if (path in known) print name, $0
    }' written/keys.txt "$out/report.json"
}

# FILE: prints a .vtu with numbers in place of its raw arrays, each of which follows its size in bytes.
spell_out() {
  local -A format=([Float64]=f8 [Int64]=d8 [Int32]=d4 [UInt8]=u1)
  local start type offset size
  sed '/<AppendedData/q' "$1"
  start=$(($(sed '/<AppendedData/q' "$1" | wc -c) + 1))
  sed -n '/<AppendedData/q; s/.*<DataArray type="\([^"]*\)".* offset="\([0-9]*\)".*/\1 \2/p' "$1" | while read -r type offset; do
    size=$(od -An -tu8 -j $((start + offset)) -N 8 "$1")
    od -An -v -t"${format[$type]}" -j $((start + offset + 8)) -N $((size)) "$1" | xargs
  done
}

while read -r name expected tolerance options; do
  if [ "$name" = '*' ]; then
    common="$expected $tolerance $options"
    continue
  fi
  options="$common $options" status=0
  # shellcheck disable=SC2086 # a list of options
  "$build/bin/qgnn" ${options//@/$out/$name} -qg_report "$out/report.json" >/dev/null 2>"$out/errors" </dev/null || status=$?
  if [ $status != "$expected" ] || grep -q 'was not used' "$out/errors" || { [ $status != 0 ] && ! grep -q '^qgnn: ' "$out/errors"; }; then
    echo "$name: the exit status is $status, and was $expected; standard error has:" && cat "$out/errors" && exit 1
  fi
  if [ -e "$out/report.json" ]; then
    list_keys >>"$out/keys.txt"
    list_values >>"$out/reports.txt"
  fi
  rm -f "$out/report.json" "$out/errors"
done <runs.txt

sort -u -o "$out/keys.txt" "$out/keys.txt"
keys=$(awk '$1 != path { printf "%s%s", (NR > 1 ? "\n" : ""), path = $1 } { printf " %s", $2 }' "$out/keys.txt")
echo "$keys" >"$out/keys.txt"
set +o noglob
for file in "$out"/*; do
  if [[ $file == *.vtu ]]; then spell_out "$file" >"$file.txt" && rm "$file"; else sed -i -f ignore.sed "$file"; fi
done
