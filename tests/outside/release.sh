# Holds this build to each release in tests/release: what that exported, declared, accepted, reported, read and wrote.
. "$ROOT/tests/support/outside.sh"
library=$BUILD/lib/libqgnn.so
flags="$(pkg-config --cflags --libs "$SLEPC_PC" "$PETSC_PC") -L$BUILD/lib -Wl,-rpath,$BUILD/lib -lqgnn"
for pc in "$PETSC_PC" "$SLEPC_PC"; do flags+=" -Wl,-rpath,$(pkg-config --variable=libdir "$pc")"; done

alike() { awk -f "$ROOT/tests/release/alike.awk" "$@"; }
covers() { ! LC_ALL=C sort -u | LC_ALL=C comm -23 "$1" - | grep .; } # LIST: standard input has every line of it

symbols() {
  objdump -p "$library" | grep -E 'SONAME +libqgnn\.so\.0$' && nm -D --defined-only "$library" | awk '{ print $3 }' | covers "$release/symbols.txt"
}

# A changed argument makes the old declaration conflict with the present one.
declarations() {
  { echo '#include <qgnn.h>' && sed -n '/^\(QGNN_EXTERN\|typedef PetscErrorCode\)/{:more /;/!{N;bmore};p}' "$release"/include/qgnn/*.h; } >old.c &&
    $CC -fsyntax-only -I"$ROOT/include" $(pkg-config --cflags "$SLEPC_PC" "$PETSC_PC") old.c
}

program() { # HEADERS: with the release's own it stands for a binary that was built then
  $CC -I"$1" "$release/program.c" $flags -o program && ./program >printed && alike "$release/program.txt" printed
}

options() {
  "$BUILD/bin/qgnn" -help | grep -oE -- '-(qg|pc_qg)[a-z_]*' | covers "$release/options.txt"
}

runs() {
  mkdir written && "$ROOT/tests/release/record.sh" "$release" "$BUILD" "$PWD/written" && covers "$release/written/keys.txt" <written/keys.txt || return 1
  # The input's properties, which follow the release's own, are an addition.
  sed -i 's/\("x_nodes":\[[^]]*\]\),"feature_id".*},"geometry"/\1},"geometry"/' written/*.geojson
  for file in "$release"/written/*; do
    [ "${file##*/}" = keys.txt ] || alike "$file" "written/${file##*/}" || return 1
  done
  rm -r written
}

for release in "$ROOT"/tests/release/*/; do
  version=$(basename "$release")
  check "symbols of $version" symbols
  check "declarations of $version" declarations
  check "binary of $version" program "$release/include"
  check "source of $version" program "$ROOT/include"
  check "options of $version" options
  check "files and reports of $version" runs
done
