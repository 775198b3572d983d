# Installing from the tarball and from a clone, and building a program against the result with pkg-config or CMake alone; and pip.
. "$ROOT/tests/support/outside.sh"
. "$ROOT/tests/support/python.sh"
unset MAKEFLAGS MFLAGS MAKELEVEL
built=$BUILD
here=$PWD
export BUILD=x86_64-conda-linux-gnu # as in conda's environments, where it names no folder
fast="CFLAGS=-O0 INSTALL_DEPS=no"

use() { # PREFIX: the first tutorial as C and as C++, and the installed driver
  export PKG_CONFIG_PATH=$1/lib/pkgconfig:${PKG_CONFIG_PATH:-}
  cp "$ROOT/tutorials/ex1.c" app.c && cp app.c app.cpp || return 1
  for compile in "cc app.c" "$(pkg-config --variable=ccompiler qgnn) app.c" "c++ app.cpp"; do
    # A PETSc that was configured without C++ cannot be used from it.
    [ "$compile" != "c++ app.cpp" ] || [ -n "$(pkg-config --variable=cxxcompiler qgnn)" ] || continue
    $compile $(pkg-config --cflags --libs qgnn) -o app && ./app | holds 'near(v[0], 0.69998, 1e-4)' || return 1
  done
  "$1/bin/qgnn" -qg_generate star:3
}

tarball() {
  make -C "$ROOT" dist BUILD="$here/dist" && tar xzf dist/qgnn-*.tar.gz && make -C qgnn-* $fast install PREFIX="$here/a" PYTHON="$python" &&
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

# Compiling is most of this test's time. So the clone takes the tarball's objects, but for those that depend on a file which it lacks or
# has in another form. Whatever only the clone has is compiled as well.
share_objects() {
  local file
  [ -d source/build/obj ] && diff -r source/mk clone/mk || return 0
  mkdir clone/build && cp -a source/build/{obj,flags} clone/build || return 1
  find clone/src clone/include -type f -exec touch -r clone/build/flags {} +
  while read -r file; do
    cmp -s "source/$file" "clone/$file" || grep -rlF --include='*.d' "$file" clone/build/obj | sed 'p; s/d$/o/' | xargs rm -f
  done < <(cd source && find src include -type f)
}

clone() {
  git clone -q "file://$ROOT" clone && share_objects && make -C clone $fast install PREFIX="$here/b" PYTHON=false && mv clone/build objects &&
    rm -rf clone && use "$here/b"
}

import() { # PYTHON FOLDER: the package and its library come from that folder, and GDAL's module is found if it was built
  "$1" - "$2" "$([ -e "$built/lib/qgnn/gdal.so" ] && echo u.gpkg || echo u.csv)" <<'END'
import sys, qgnn
u = qgnn.Graph([0], [1]).solve(f=3)
u.write(sys.argv[2])
libraries = {line.split()[-1] for line in open("/proc/self/maps") if "libqgnn" in line}
assert abs(u.at_vertices[1] - 3) < 1e-12 and all(path.startswith(sys.argv[1]) for path in [qgnn.__file__, *libraries]), libraries
END
}

installed_package() { # also after the prefix has moved
  cp -a a moved && PYTHONPATH=$(echo "$here"/moved/lib/python3.*/site-packages):${PYTHONPATH:-} import "$python" "$here/moved/"
}

pip() { CFLAGS=-O0 env/bin/python -m pip --no-cache-dir --disable-pip-version-check "$@"; }
new_environment() { rm -rf env && "$python" -m venv --system-site-packages --without-pip env; }
uninstall() { pip uninstall -y qgnn && ! find env -name '*qgnn*' | grep .; }

# with_pip SOURCE OBJECTS: offline, into a virtual environment. Objects of the cases above, dated ahead, save compiling again.
with_pip() {
  rm -rf reused && new_environment && cp -a "$2" reused && find reused ! -name flags -exec touch -h -d tomorrow {} + &&
    pip install --no-index --config-settings build="$here/reused" "$1" && rm -r reused && import env/bin/python "$here/env/" && uninstall
}

editable() { # sees a change in the source at once
  new_environment && pip install --no-index -e source && import env/bin/python "$here/source/build/" &&
    echo 'edited = 7' >>source/python/qgnn/__init__.py && env/bin/python -c 'import qgnn; assert qgnn.edited == 7' && uninstall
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
if [ -n "$has_python" ] && "$python" -c 'import pip, venv' 2>/dev/null; then
  check "installed package" installed_package
  check "pip of the checkout" with_pip "$ROOT" source/build
  check "pip of the tarball" with_pip dist/qgnn-*.tar.gz source/build
  if [ -e "$ROOT/.git" ]; then check "pip of a git URL" with_pip "git+file://$ROOT" objects; fi
  check "pip install -e" editable
else lacks "Python with petsc4py and pip" "Python package"; fi
check exports exports
check "no setenv" leaves_the_environment
check single refusal '#undef PETSC_USE_REAL_DOUBLE' 'double precision'
