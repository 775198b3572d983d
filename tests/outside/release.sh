# Holds this build to each release in tests/release: what that exported, declared, accepted, reported, read and wrote.
. "$ROOT/tests/support/outside.sh"
. "$ROOT/tests/support/python.sh"
export PYTHONPATH=$BUILD/python${PYTHONPATH:+:$PYTHONPATH}
tools=$ROOT/tests/release
library=$BUILD/lib/libqgnn.so
flags="$(pkg-config --cflags --libs "$SLEPC_PC" "$PETSC_PC") -L$BUILD/lib -Wl,-rpath,$BUILD/lib -lqgnn"
for pc in "$PETSC_PC" "$SLEPC_PC"; do flags+=" -Wl,-rpath,$(pkg-config --variable=libdir "$pc")"; done

alike() { awk -v tolerance="${tolerance:-}" -f "$tools/alike.awk" "$@"; }
covers() { ! LC_ALL=C comm -23 <(LC_ALL=C sort -u "$1") <(LC_ALL=C sort -u) | grep . && [ -s "$1" ]; } # LIST: the input has all its lines

symbols() {
  objdump -p "$library" | grep -E 'SONAME +libqgnn\.so\.0$' && nm -D --defined-only "$library" | awk '{ print $3 }' | covers "$release/symbols.txt"
}

declarations() {
  awk -f "$tools/layout.awk" "$release"/include/qgnn/*.h >old.c &&
    $CC -fsyntax-only -I"$ROOT/include" $(pkg-config --cflags "$SLEPC_PC" "$PETSC_PC") old.c
}

program() { # HEADERS: with the release's own it stands for a binary that was built then
  $CC -Werror=implicit-function-declaration -I"$1" "$release/program.c" $flags -o program && ./program "$release/read" >printed &&
    alike "$release/program.txt" printed
}

options() {
  "$BUILD/bin/qgnn" -help | grep -oE -- '-(qg|pc_qg)[a-z_]*' | covers "$release/options.txt"
}

statuses() {
  rm -rf written && mkdir written && "$tools/record.sh" "$release" "$BUILD" "$PWD/written"
}

keys() {
  local each='{ print $1; for (i = 2; i <= NF; i++) print $1, $i }'
  awk "$each" "$release/written/keys.txt" >old-keys && awk "$each" written/keys.txt | covers old-keys
}

outputs() {
  local name tolerance file
  diff <(ls "$release/written") <(ls written) || return 1
  while read -r name _ tolerance _; do
    [ "$name" != '*' ] || continue
    alike <(grep "^$name " "$release/written/reports.txt") <(grep "^$name " written/reports.txt) || { echo "in the report of $name" && return 1; }
    for file in "$release/written/$name"[-._]*; do
      [ ! -e "$file" ] || alike "$file" "written/${file##*/}" || return 1
    done
  done <"$release/runs.txt"
}

python_names() {
  "$python" "$tools/api.py" | covers "$release/api.txt"
}

python_program() {
  "$python" "$release/program.py" "$release/read" >printed && alike "$release/program.py.txt" printed
}

can_import() { # SCRIPT: whether the modules that it imports are installed
  "$python" -c 'import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))' $(awk '/^import / { print $2 }' "$1")
}

for release in "$tools"/[0-9]*/; do
  version=$(basename "$release")
  check "symbols of $version" symbols
  check "declarations of $version" declarations
  check "binary of $version" program "$release/include"
  check "source of $version" program "$ROOT/include"
  check "options of $version" options
  check "exit statuses of $version" statuses
  check "report keys of $version" keys
  check "files and reports of $version" outputs
  [ -e "$release/api.txt" ] || continue
  if [ -n "$has_python" ] && can_import "$release/program.py"; then
    check "Python names of $version" python_names
    check "Python program of $version" python_program
  else lacks "the modules that program.py imports" "Python of $version"; fi
done
