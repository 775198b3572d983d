#!/bin/sh
# Makes a folder that stands in for PETSc and the other libraries of a Mac, out of this machine's. Usage: macos-stubs.sh FOLDER
# It has links to their headers, which must come without glibc's beside them, and text stubs with their symbols.
set -eu
petsc=$("$(dirname "$0")/find-petsc.sh" petsc)
slepc=$("$(dirname "$0")/find-petsc.sh" slepc)
mkdir -p "$1"
for header in jansson.h jansson_config.h expat.h expat_external.h zlib.h zconf.h; do ln -sf "/usr/include/$header" "$1"; done
grep -vE 'INTRIN|HAVE_MALLOC_H|_GNU_SOURCE|_DEFAULT_SOURCE|_BSD_SOURCE|FLOAT128' "$(pkg-config --variable=includedir "$petsc")/petscconf.h" >"$1/petscconf.h"

list_libraries() {
  for module in "$petsc" "$slepc" ompi jansson expat zlib; do
    for name in $(pkg-config --libs-only-l "$module"); do
      file=$(pkg-config --variable=libdir "$module")/lib${name#-l}.so
      [ ! -e "$file" ] || echo "$file"
    done
  done
}

write_stub() { # NAME, with the symbols as input
  cat <<END
--- !tapi-tbd
tbd-version: 4
targets: [ x86_64-macos, arm64-macos ]
install-name: '@rpath/$1.dylib'
exports:
  - targets: [ x86_64-macos, arm64-macos ]
    symbols: [ $(sed 's/@.*//; s/^/_/' | sort -u | paste -sd,) ]
...
END
}

list_libraries | xargs nm -D --defined-only | awk 'NF == 3 { print $3 }' | write_stub libothers >"$1/libothers.tbd"
printf '%s\n' iconv iconv_open iconv_close | write_stub libiconv >"$1/libiconv.tbd"
