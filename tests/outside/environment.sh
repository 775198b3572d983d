# What package managers need: the variables that they set, and the recipe.
. "$ROOT/tests/support/outside.sh"
unset MAKEFLAGS MFLAGS MAKELEVEL OMPI_CC MPICH_CC
here=$PWD
plain=$($CC -show 2>/dev/null | cut -d' ' -f1) # the compiler inside MPI's wrapper

# A compiler that knows nothing of MPI compiles and links a tutorial against the library of this build, and is the one that does so.
plain_compiler() {
  printf '#!/bin/sh\necho "$*" >>%s\nexec %s "$@"\n' "$here/calls" "${plain:-$CC}" >mycc && chmod +x mycc && mkdir plain &&
    ln -s "$BUILD/lib" plain/lib || return 1
  CC=$here/mycc CPPFLAGS=-DNDEBUG CFLAGS=-O0 LDFLAGS=-Wl,--as-needed make -C "$ROOT" -f mk/rules.mk BUILD="$here/plain" \
    -o "$here/plain/lib/libqgnn.so" "$here/plain/tutorials/ex1" &&
    grep -e '-c tutorials/ex1.c' calls && grep -e "-o $here/plain/tutorials/ex1" calls &&
    plain/tutorials/ex1 | holds 'near(v[0], 0.69998, 1e-4)'
}

new_tree() { rm -rf tree && mkdir -p tree/{build,src,include/qgnn} && cp -r "$ROOT"/{makefile,mk} tree && cp "$ROOT/include/qgnn/sys.h" tree/include/qgnn; }

clean_ignores_the_environment() {
  new_tree && mkdir tree/theirs && touch tree/theirs/flags && BUILD=theirs make -C tree clean && [ -f tree/theirs/flags ] && [ ! -e tree/build ]
}

clean_heeds_the_command_line() {
  new_tree && mkdir tree/ours && touch tree/ours/flags && make -C tree clean BUILD=ours && [ ! -e tree/ours ] && [ -d tree/build ]
}

clean_spares_other_folders() { new_tree && ! make -C tree clean BUILD=include && [ -f tree/include/qgnn/sys.h ]; }

recipe_has_the_version() { grep -x "  version: $(sed -n 's/.*QGNN_VERSION "\(.*\)"/\1/p' "$ROOT/include/qgnn/sys.h")" "$ROOT/conda/recipe.yaml"; }

for case in plain_compiler clean_ignores_the_environment clean_heeds_the_command_line clean_spares_other_folders recipe_has_the_version; do
  check "${case//_/ }" $case
done
