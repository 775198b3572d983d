# What make installs, and how it asks. Each case has a mock machine of its own, whose PATH holds none of the real commands that install.
. "$ROOT/tests/support/outside.sh"
unset MAKEFLAGS MFLAGS MAKELEVEL

new_machine() { # PACKAGE...: with these installed
  SYSTEM=$(mktemp -d "$PWD/machine.XXXX")
  cd "$SYSTEM" && mkdir bin pc && touch log broken alternatives && echo 3.18.5+dfsg1-1 >offered || return 1
  for tool in sh bash env make pkg-config sed awk grep cat cut sort head tr ln mkdir dirname; do ln -s "$(command -v $tool)" bin; done
  for mock in apt-get apt-cache dpkg id sudo update-alternatives cc; do ln -s "$ROOT/tests/support/mock-system.sh" bin/$mock; done
  machine="env -i SYSTEM=$SYSTEM PATH=$SYSTEM/bin PKG_CONFIG_LIBDIR=$SYSTEM/pc"
  make="make -s -C $ROOT dependencies BUILD=$SYSTEM/build"
  [ $# = 0 ] || { $machine apt-get install "$@" && : >log; }
}

unattended() { $machine $make "$@" </dev/null >out 2>&1 && cat out log || { cat out log && false; }; }
answering() { echo "$1" | script -qec "$machine $make ${*:2}" /dev/null >out && cat out log || { cat out log && false; }; }
untouched() { [ ! -s log ]; }
installed() { for name; do [ -f "pc/$name.pc" ] || return 1; done; }
small="libjansson-dev libexpat1-dev zlib1g-dev"
needed="libpetsc-real-dev libslepc-real-dev $small"

own_petsc() {
  mkdir -p own/lib/pkgconfig own/include &&
    printf 'prefix=%s\nName: PETSc\nDescription: own\nVersion: %s\n' "$SYSTEM/own" "$1" >own/lib/pkgconfig/PETSc.pc
}

fresh_machine() { # and the second time there is nothing to do
  new_machine && unattended && installed PETSc SLEPc jansson expat zlib gdal && ! grep -E 'sudo|update-alternatives' log &&
    : >log && unattended && untouched && [ ! -s out ]
}

prints_each_command_first() {
  new_machine && unattended && sed '/^running/,$d' out >before && [ "$(wc -l <log)" = 3 ] && grep 'add about 238 packages, upgrade 14' before &&
    while read -r command; do grep -F "$command" before || return 1; done <log
}

removes_nothing() { new_machine && unattended && grep -q 'apt-get install' log && ! grep 'apt-get install' log | grep -v -e --no-remove; }
needs_no_password_unattended() { new_machine && unattended USER_ID=1000 && installed PETSc gdal && ! grep sudo log | grep -vx 'sudo -n'; }
can_be_declined() { new_machine && ! unattended INSTALL_DEPS=no && untouched && grep libpetsc-real-dev out; }

takes_yes() { new_machine && answering '' USER_ID=1000 && grep -F '[Y/n]' out && installed PETSc gdal && grep -x 'sudo apt-get' log; }
takes_no() { new_machine && ! answering n && untouched && grep 'nothing was installed' out; }
need_not_ask() { new_machine && answering n INSTALL_DEPS=yes && installed PETSc && ! grep -F '[Y/n]' out; }
asks_for_gdal_once() { new_machine $needed && answering n && answering y && untouched && ! grep qgnn: out; }

tries_gdal_once() {
  new_machine && echo libgdal-dev >broken && unattended && installed PETSc && grep 'without GDAL' out &&
    : >log && : >broken && unattended && untouched && unattended GDAL=yes && installed gdal
}

leaves_gdal_out() { new_machine && unattended GDAL=no && installed PETSc && ! grep gdal log; }
survives_a_failed_update() { new_machine && echo update >broken && unattended && installed PETSc gdal; }
reports_a_failure() { new_machine && echo libslepc-real-dev >broken && ! unattended && grep 'could not install' out && ! installed gdal; }

refuses_an_old_offer() { # before anything is run, once the lists are there
  new_machine && echo 3.15.5+dfsg1-1 >offered && ! unattended && grep 'has PETSc 3.15.5' out && ! grep install log &&
    : >log && ! unattended && untouched
}

refuses_an_old_petsc() { new_machine && own_petsc 3.17.4 && ! unattended PKG_CONFIG_PATH="$SYSTEM/own/lib/pkgconfig" && grep 3.17.4 out && untouched; }

keeps_the_default_mpi() { # [BROKEN-PACKAGE]: and then builds with PETSc's own
  new_machine && printf 'mpi auto /usr/bin/mpicc.mpich\nmpirun auto /usr/bin/mpirun.mpich\n' >alternatives && echo "${1:-}" >broken || return 1
  unattended USER_ID=1000
  [ "$(xargs <alternatives)" = "mpi manual /usr/bin/mpicc.mpich mpirun manual /usr/bin/mpirun.mpich" ] &&
    [ "$($machine "$ROOT/scripts/find-petsc.sh" mpicc)" = mpicc.openmpi ]
}

adds_the_matching_slepc() { new_machine libpetsc-complex-dev $small && unattended && grep libslepc-complex-dev log && ! grep -e -real- log; }

keeps_its_slepc_from_another_petsc() { # PACKAGE...: however that PETSc is chosen
  new_machine "$@" && own_petsc 3.18.5 || return 1
  for choice in "PKG_CONFIG_PATH=$SYSTEM/own/lib/pkgconfig" "PETSC_DIR=$SYSTEM/own" "PETSC_DIR=$SYSTEM/own INSTALL_DEPS=yes"; do
    ! unattended $choice && grep "no SLEPc that was built with the PETSc in $SYSTEM/own" out && untouched || return 1
  done
}

takes_a_slepc_of_its_own() { # built in place, as PETSc is
  new_machine $needed && own_petsc 3.25.0 && mkdir -p petsc slepc/opt/{include,lib/pkgconfig} && ln -s ../own petsc/opt &&
    printf 'includedir=%s\nName: SLEPc\nDescription: own\nVersion: 3.25.0\n' "$SYSTEM/slepc/opt/include" >slepc/opt/lib/pkgconfig/slepc.pc &&
    printf '#define SLEPC_PETSC_DIR "%s"\n#define SLEPC_PETSC_ARCH "opt"\n' "$SYSTEM/petsc" >slepc/opt/include/slepcconf.h &&
    unattended PETSC_DIR="$SYSTEM/petsc" PETSC_ARCH=opt SLEPC_DIR="$SYSTEM/slepc" && untouched
}

for case in fresh_machine prints_each_command_first removes_nothing needs_no_password_unattended can_be_declined tries_gdal_once \
  leaves_gdal_out survives_a_failed_update reports_a_failure refuses_an_old_offer refuses_an_old_petsc keeps_the_default_mpi \
  adds_the_matching_slepc takes_a_slepc_of_its_own; do check "${case//_/ }" $case; done
check "keeps the default MPI after a failure" keeps_the_default_mpi libslepc-real-dev
check "installs no SLEPc for another PETSc" keeps_its_slepc_from_another_petsc $small
check "uses no SLEPc of another PETSc" keeps_its_slepc_from_another_petsc $needed
if script --version 2>/dev/null | grep -q util-linux; then
  for case in takes_yes takes_no need_not_ask asks_for_gdal_once; do check "${case//_/ }" $case; done
else lacks "util-linux's script" "questions at a terminal"; fi
