#!/bin/sh
# Prints one fact about the PETSc that the build uses, or nothing if it is not there. Usage: find-petsc.sh WHAT
#   petsc                     its pkg-config module
#   slepc                     the module of a SLEPc that was built with it
#   mpicc, mpicxx, mpiexec    the tools of its MPI

# Of the modules with these names, first those in PKG_CONFIG_PATH: a chosen build must win over the system's under another name.
list_modules() {
  echo "${PKG_CONFIG_PATH:-}" | tr : '\n' | while read -r folder; do
    for name; do [ ! -f "$folder/$name.pc" ] || echo "$name"; done
  done
  for name; do ! pkg-config --exists "$name" 2>/dev/null || echo "$name"; done
}

variable() { pkg-config --variable="$2" "$1" 2>/dev/null; }
resolve() { (cd "$1" 2>/dev/null && pwd -P); }

# SLEPc's header says which PETSc it was built with. If that has moved since, nothing can be told.
find_slepc() {
  for module in $(list_modules SLEPc slepc SLEPc64); do
    header=$(variable "$module" includedir)/slepcconf.h
    folder=$(sed -n 's/^#define SLEPC_PETSC_DIR "\(.*\)"/\1/p' "$header" 2>/dev/null)
    arch=$(sed -n 's/^#define SLEPC_PETSC_ARCH "\(.*\)"/\1/p' "$header" 2>/dev/null)
    [ -d "$folder/$arch" ] || arch=
    if [ ! -d "$folder" ] || [ "$(resolve "$folder/$arch")" = "$(resolve "$prefix")" ]; then
      echo "$module"
      return
    fi
  done
}

# PETSc may give just a name. That is its own prefix's tool if there is one. A distribution's PETSc needs the MPI that it was built with,
# which need not be the default one, and Debian then tells them apart by a suffix.
find_tool() {
  suffix=mpich
  ! grep -qE 'PETSC_HAVE_(OMPI_MAJOR_VERSION|OPENMPI) ' "$(variable "$petsc" includedir)/petscconf.h" 2>/dev/null || suffix=openmpi
  if [ -z "$1" ] || [ "${1#*/}" != "$1" ]; then echo "$1"
  elif [ -x "$prefix/bin/$1" ]; then echo "$prefix/bin/$1"
  elif [ "${prefix#*/lib/petscdir/}" != "$prefix" ] && command -v "$1.$suffix" >/dev/null; then echo "$1.$suffix"
  else echo "$1"; fi
}

petsc=$(list_modules PETSc petsc PETSc64 | head -n 1)
[ -n "$petsc" ] || exit 0
prefix=$(variable "$petsc" prefix)
case $1 in
petsc) echo "$petsc" ;;
slepc) find_slepc ;;
mpicc) find_tool "$(variable "$petsc" ccompiler)" ;;
mpicxx) find_tool "$(variable "$petsc" cxxcompiler)" ;;
mpiexec) find_tool mpiexec ;;
esac
