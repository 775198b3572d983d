#!/bin/sh
# Makes sure that a compiler, MPI, PETSc, SLEPc, Jansson, Expat and zlib are there, installing Debian's or Ubuntu's packages if allowed.
# GDAL is installed with them unless GDAL=no, but qgnn builds without it.
set -eu

has_module() {
  for name; do pkg-config --exists "$name" 2>/dev/null && return 0; done
  return 1
}

fail() {
  echo "qgnn: $*" >&2
  exit 1
}

if [ -n "${PETSC_DIR:-}" ] && [ ! -d "$PETSC_DIR/${PETSC_ARCH:-}/lib/pkgconfig" ] && [ ! -d "$PETSC_DIR/lib/pkgconfig" ]; then
  fail "PETSC_DIR=$PETSC_DIR PETSC_ARCH=${PETSC_ARCH:-} holds no built PETSc"
fi
if [ -n "${PETSC_DIR:-}" ] && [ -n "${SLEPC_DIR:-}" ] && [ ! -d "$SLEPC_DIR/${PETSC_ARCH:-}/lib/pkgconfig" ] && [ ! -d "$SLEPC_DIR/lib/pkgconfig" ]; then
  fail "SLEPC_DIR=$SLEPC_DIR holds no built SLEPc"
fi

missing=
command -v pkg-config >/dev/null || missing="$missing pkg-config"
command -v cc >/dev/null || missing="$missing build-essential"
has_module PETSc petsc PETSc64 || missing="$missing libpetsc-real-dev mpi-default-bin"
has_module SLEPc slepc SLEPc64 || missing="$missing libslepc-real-dev"
has_module jansson || missing="$missing libjansson-dev"
has_module expat || missing="$missing libexpat1-dev"
has_module zlib || missing="$missing zlib1g-dev"
optional=
[ "${GDAL:-yes}" = no ] || has_module gdal || optional=libgdal-dev
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo

install() {
  echo "qgnn: installing $* with ${sudo:+sudo }apt-get (make INSTALL_DEPS=no declines)"
  $sudo apt-get update -qq && $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

if [ -n "$missing" ]; then
  [ "${INSTALL_DEPS:-yes}" != no ] || fail "not found, and not installed because INSTALL_DEPS=no or PETSC_DIR is set:$missing"
  command -v apt-get >/dev/null || fail "install PETSc, SLEPc, Jansson, Expat, zlib and pkg-config, and set PETSC_DIR, PETSC_ARCH and SLEPC_DIR"
  # shellcheck disable=SC2086 # a list of packages
  install $missing
fi
if [ -n "$optional" ] && [ "${INSTALL_DEPS:-yes}" != no ] && command -v apt-get >/dev/null; then
  install $optional || echo "qgnn: going on without GDAL, and so without most GIS formats (make GDAL=no does not try)" >&2
fi
