# Installing from the tarball and from a clone, and building a program against the result with pkg-config or CMake alone.
. "$ROOT/tests/support/outside.sh"
unset MAKEFLAGS MFLAGS MAKELEVEL
built=$BUILD
unset BUILD
here=$PWD
fast="CFLAGS=-O0 INSTALL_DEPS=no"

use() { # PREFIX: the first tutorial as C and as C++, and the installed driver
  export PKG_CONFIG_PATH=$1/lib/pkgconfig:$PKG_CONFIG_PATH
  cp "$ROOT/tutorials/ex1.c" app.c && cp app.c app.cpp || return 1
  for compile in "cc app.c" "$(pkg-config --variable=ccompiler qgnn) app.c" "c++ app.cpp"; do
    # A PETSc that was configured without C++ cannot be used from it.
    [ "$compile" != "c++ app.cpp" ] || [ -n "$(pkg-config --variable=cxxcompiler qgnn)" ] || continue
    $compile $(pkg-config --cflags --libs qgnn) -o app && ./app | holds 'near(v[0], 0.69998, 1e-4)' || return 1
  done
  "$1/bin/qgnn" -qg_generate star:3
}

tarball() {
  make -C "$ROOT" dist BUILD="$here/dist" && tar xzf dist/qgnn-*.tar.gz && make -C qgnn-* $fast install PREFIX="$here/a" &&
    mv qgnn-* source && use "$here/a"
}

with_cmake() { # against the installation from the tarball, which must also turn down a request for a later version
  mkdir project && cp "$ROOT/tutorials/ex1.c" project && cat >project/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.13)
project(app C)
find_package(qgnn ${WANTED} REQUIRED)
add_executable(app ex1.c)
target_link_libraries(app qgnn::qgnn)
END
  CC=cc cmake -S project -B project/build -DCMAKE_PREFIX_PATH="$here/a" -DWANTED=0.1 && cmake --build project/build &&
    project/build/app | holds 'near(v[0], 0.69998, 1e-4)' && ! cmake -S project -B project/build -DWANTED=99
}

staged() {
  make -C source $fast install PREFIX=/opt/qgnn DESTDIR="$here/stage" &&
    grep -qx 'prefix=/opt/qgnn' stage/opt/qgnn/lib/pkgconfig/qgnn.pc && [ -L stage/opt/qgnn/lib/libqgnn.so.0 ] &&
    make -C source uninstall PREFIX=/opt/qgnn DESTDIR="$here/stage" && [ -z "$(find stage ! -type d)" ]
}

clone() {
  git clone -q "file://$ROOT" clone && make -C clone $fast install PREFIX="$here/b" && rm -rf clone && use "$here/b"
}

exports() { # just the names in the headers, and the hook of -dll_append
  nm -D --defined-only "$built/lib/libqgnn.so" | awk '$3 !~ /^_/ { print $3 }' | sort >exported
  { echo PetscDLLibraryRegister_qgnn && sed -n 's/^QGNN_EXTERN[^([]*[ *]\([A-Za-z]*\)[([].*/\1/p' "$ROOT"/include/qgnn/*.h; } | sort | diff - exported
}

leaves_the_environment() { # which another thread of the application may be reading
  nm -D --undefined-only "$built/lib/libqgnn.so" >imported && grep -q PCRegister imported && ! grep -E 'setenv|putenv' imported
}

refusal() { # MACRO-EDIT TEXT: a PETSc that cannot be served stops the compiler with a plain message
  printf '#include <petscsys.h>\n%s\n#include <qgnn/sys.h>\n' "$1" >other.c
  ! $CC -E -I"$ROOT/include" $(pkg-config --cflags "$PETSC_PC") other.c >/dev/null 2>errors && grep "$2" errors
}

check tarball tarball
if command -v cmake >/dev/null; then check CMake with_cmake; else lacks cmake CMake; fi
check "DESTDIR and uninstall" staged
if [ -e "$ROOT/.git" ]; then check clone clone; else echo "skip clone: not in a git checkout"; fi
check exports exports
check "no setenv" leaves_the_environment
check complex refusal '#define PETSC_USE_COMPLEX 1' 'real scalars'
check single refusal '#undef PETSC_USE_REAL_DOUBLE' 'double precision'
