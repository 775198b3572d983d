#!/bin/bash
# Stands in for the commands that install Debian's packages, under the name that it is called by. Its machine is the folder $SYSTEM:
#   log    the commands that would change a real machine         offered    the version of PETSc in the lists of packages
#   pc/    the modules of pkg-config                             broken     packages that fail to install
set -u
note() { echo "$*" >>"$SYSTEM/log"; }

module() { # NAME VERSION PREFIX
  mkdir -p "$3/include"
  printf 'prefix=%s\nincludedir=${prefix}/include\nccompiler=mpicc\nName: %s\nDescription: mock\nVersion: %s\n' "$3" "$1" "$2" >"$SYSTEM/pc/$1.pc"
}

unpack() { # PACKAGE
  local scalar=real
  [[ $1 != *complex* ]] || scalar=complex
  local petsc=$SYSTEM/lib/petscdir/petsc3.18/x86_64-linux-gnu-$scalar slepc=$SYSTEM/lib/slepcdir/slepc3.18/x86_64-linux-gnu-$scalar
  case $1 in
  libpetsc-*)
    module PETSc "$(cut -d+ -f1 "$SYSTEM/offered")" "$petsc"
    echo '#define PETSC_HAVE_OMPI_MAJOR_VERSION 4' >"$petsc/include/petscconf.h"
    ln -sf "$0" "$SYSTEM/bin/mpicc.openmpi"
    printf 'mpi auto /usr/bin/mpicc.openmpi\nmpirun auto /usr/bin/mpirun.openmpi\n' >"$SYSTEM/alternatives"
    ;;
  libslepc-*)
    module SLEPc 3.18.2 "$slepc"
    printf '#define SLEPC_PETSC_DIR "%s"\n#define SLEPC_PETSC_ARCH ""\n' "$petsc" >"$slepc/include/slepcconf.h"
    ;;
  libjansson-dev) module jansson 2 "$SYSTEM" ;;
  libexpat1-dev) module expat 2 "$SYSTEM" ;;
  zlib1g-dev) module zlib 1 "$SYSTEM" ;;
  libgdal-dev) module gdal 3.6 "$SYSTEM" ;;
  esac
}

apt_get() {
  if [[ $* == *--simulate* ]]; then echo '14 upgraded, 238 newly installed, 0 to remove and 5 not upgraded.' && return; fi
  [ "${USER_ID:-0}" = 0 ] || return 100
  note "apt-get $*"
  echo "running apt-get $1"
  [ "$1" != update ] || : >"$SYSTEM/updated"
  for word; do
    ! grep -qxFe "$word" "$SYSTEM/broken" || return 100
    unpack "$word"
  done
}

case ${0##*/} in
apt-get) apt_get "$@" ;;
apt-cache) [ ! -e "$SYSTEM/updated" ] || printf '%s:\n  Installed: (none)\n  Candidate: %s\n' "$2" "$(cat "$SYSTEM/offered")" ;;
dpkg) printf '%s\n' "$4" "$2" | sort -CV ;; # --compare-versions A ge B
id) echo "${USER_ID:-0}" ;;
sudo)
  note "sudo $1"
  [ "$1" != -n ] || shift
  USER_ID=0 "$@"
  ;;
update-alternatives)
  if [ "$1" = --get-selections ]; then cat "$SYSTEM/alternatives"; else
    note "update-alternatives $*"
    [ "${USER_ID:-0}" = 0 ] && sed -i "s|^$3 .*|$3 manual $4|" "$SYSTEM/alternatives"
  fi
  ;;
esac
