#!/bin/sh
# Makes sure that a compiler, MPI, PETSc, SLEPc, Jansson, Expat and zlib are there, installing Debian's or Ubuntu's packages if allowed.
# GDAL is offered with them, once, but qgnn builds without it. Usage: dependencies.sh BUILD
#   INSTALL_DEPS    no: install nothing. yes: do not ask. Otherwise: ask if there is a terminal.
#   GDAL            no: do not offer it. yes: offer it again.
# shellcheck disable=SC2086 # commands and lists of packages are split into words
set -eu
find_petsc=$(dirname "$0")/find-petsc.sh
gdal_offered=$1/gdal-offered
oldest_petsc=3.18
own_build='set PETSC_DIR, PETSC_ARCH and SLEPC_DIR'

say() { echo "qgnn: $*" >&2; }
fail() { say "$@" && exit 1; }
has_command() { command -v "$1" >/dev/null; }
has_module() { pkg-config --exists "$1" 2>/dev/null; }

check_choice() { # NAME VARIABLE FOLDER
  [ -z "$3" ] || [ -d "$3/${PETSC_ARCH:-}/lib/pkgconfig" ] || [ -d "$3/lib/pkgconfig" ] ||
    fail "$2=$3 PETSC_ARCH=${PETSC_ARCH:-} holds no built $1"
}

# The distribution has a SLEPc for each of its own PETSc builds, and for no other.
add_slepc() { # PETSC-PREFIX
  case ${SLEPC_DIR:+chosen}$1 in
  chosen*) fail "SLEPC_DIR=$SLEPC_DIR holds no SLEPc that was built with the PETSc in $1" ;;
  */lib/petscdir/petsc64*-real | */lib/petscdir/petsc64*-complex) missing="$missing libslepc64-${1##*-}-dev" ;;
  */lib/petscdir/*-real | */lib/petscdir/*-complex) missing="$missing libslepc-${1##*-}-dev" ;;
  *) fail "found no SLEPc that was built with the PETSc in $1: build one, and $own_build" ;;
  esac
}

find_missing() {
  missing=
  compiler=${CC:-cc}
  petsc=$("$find_petsc" petsc)
  has_command pkg-config || missing="$missing pkg-config"
  has_command "${compiler%% *}" || has_command cc || missing="$missing build-essential"
  if [ -z "$petsc" ]; then
    missing="$missing libpetsc-real-dev libslepc-real-dev mpi-default-bin"
  elif has_command pkg-config; then
    pkg-config --atleast-version=$oldest_petsc "$petsc" ||
      fail "found PETSc $(pkg-config --modversion "$petsc"), but needs $oldest_petsc or later: build one, and $own_build"
    [ -n "$("$find_petsc" slepc)" ] || add_slepc "$(pkg-config --variable=prefix "$petsc")"
  fi
  has_module jansson || missing="$missing libjansson-dev"
  has_module expat || missing="$missing libexpat1-dev"
  has_module zlib || missing="$missing zlib1g-dev"
}

wants_gdal() {
  case ${GDAL:-} in
  no) return 1 ;;
  yes) ! has_module gdal ;;
  *) ! has_module gdal && [ ! -e "$gdal_offered" ] ;;
  esac
}

# Before the lists of packages have been fetched, there may be no version to check.
check_offered_petsc() {
  [ -z "$petsc" ] || return 0
  version=$(LC_ALL=C apt-cache policy libpetsc-real-dev 2>/dev/null | sed -n 's/^ *Candidate: \([0-9]*:\)\{0,1\}\([0-9][0-9.]*\).*/\2/p')
  [ -z "$version" ] || dpkg --compare-versions "$version" ge $oldest_petsc ||
    fail "this distribution has PETSc $version, but qgnn needs $oldest_petsc or later: build PETSc and SLEPc, and $own_build"
}

announce() {
  say "packages are missing${gdal:+ ($gdal is optional, and GDAL=no leaves it out)}. These commands install them:"
  for command in "$update" "${missing:+$install$missing}" "${gdal:+$install $gdal}"; do
    [ -z "$command" ] || echo "  $command" >&2
  done
  LC_ALL=C apt-get install --simulate $options $missing $gdal 2>/dev/null |
    sed -n 's/^\([0-9]*\) upgraded, \([0-9]*\) newly installed.*/qgnn: they add about \2 packages, upgrade \1 and remove none/p' >&2
}

is_allowed() {
  if [ "${INSTALL_DEPS:-}" = yes ] || [ ! -t 0 ]; then
    say "running them (make INSTALL_DEPS=no declines)"
    return 0
  fi
  printf 'qgnn: run them? [Y/n] ' >&2
  read -r answer || return 1
  case $answer in '' | [Yy] | [Yy][Ee][Ss]) ;; *) return 1 ;; esac
}

# Open MPI comes with PETSc, and would replace an MPICH as the default. The build finds it by its own name.
list_mpi_defaults() { update-alternatives --get-selections 2>/dev/null | awk '$1 ~ /^mpi/ { print $1, $3 }'; }

restore_mpi_defaults() {
  echo "$mpi_defaults" | while read -r name path; do
    if [ -z "$name" ] || list_mpi_defaults | grep -qxF "$name $path"; then continue; fi
    say "keeping your default MPI: ${sudo}update-alternatives --set $name $path"
    ${sudo}update-alternatives --quiet --set "$name" "$path" </dev/null || say "that has failed"
  done
}

note_gdal_offered() {
  mkdir -p "$(dirname "$gdal_offered")" && : >"$gdal_offered"
  say "going on without GDAL, and so without most GIS formats; make GDAL=yes offers it again"
}

install_packages() {
  mpi_defaults=$(list_mpi_defaults)
  trap restore_mpi_defaults EXIT
  trap 'exit 130' HUP INT TERM
  # One source that cannot be reached fails the update, though the others may have all that is needed.
  $update || true
  check_offered_petsc
  [ -z "$missing" ] || $install $missing || fail "could not install$missing; do so by hand, or build PETSc and SLEPc, and $own_build"
  [ -z "$gdal" ] || { $install $gdal && has_module gdal; } || note_gdal_offered
}

check_choice PETSc PETSC_DIR "${PETSC_DIR:-}"
check_choice SLEPc SLEPC_DIR "${PETSC_DIR:+${SLEPC_DIR:-}}"
find_missing
if [ "${INSTALL_DEPS:-}" = no ]; then
  [ -z "$missing" ] || fail "not found, and not installed because INSTALL_DEPS=no or PETSC_DIR is set:$missing"
  exit 0
fi
if ! has_command apt-get; then
  [ -z "$missing" ] || fail "install what Debian calls$missing, and if need be $own_build"
  exit 0
fi
gdal=
if wants_gdal; then gdal=libgdal-dev; fi
[ -n "$missing$gdal" ] || exit 0

# Without a terminal nobody could give sudo a password.
if [ "$(id -u)" = 0 ]; then sudo=; elif [ -t 0 ]; then sudo='sudo '; else sudo='sudo -n '; fi
options='--no-remove --no-upgrade --no-install-recommends'
update="${sudo}apt-get update -qq"
install="${sudo}env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $options"

check_offered_petsc
announce
if is_allowed; then
  install_packages
  find_missing
  [ -z "$missing" ] || fail "still not found after installing:$missing"
elif [ -z "$missing" ]; then note_gdal_offered
else fail "nothing was installed. To use builds of your own, $own_build"; fi
