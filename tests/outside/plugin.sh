# -dll_append into programs that have never heard of qgnn, and the output files in other people's readers.
. "$ROOT/tests/support/outside.sh"
plug="-dll_append $BUILD/lib/libqgnn.so -ksp_type cg -pc_type qgnn -ksp_converged_reason"
prefix=$(pkg-config --variable=prefix "$PETSC_PC")
python=${PYTHON:-/usr/bin/python3}

for sources in "$prefix/share/petsc/examples/src" "${PETSC_DIR:-.}/src" \
  /usr/share/petsc/"$(pkg-config --modversion "$PETSC_PC" | cut -d. -f1,2)"/share/petsc/examples/src; do
  [ -f "$sources/ksp/ksp/tutorials/ex23.c" ] && break
done

compile() { # PROGRAM SOURCE...
  (cd "$sources" && $CC -w "${@:2}" $(pkg-config --cflags --libs "$PETSC_PC") -Wl,-rpath,"$(pkg-config --variable=libdir "$PETSC_PC")" -lm -o "$OLDPWD/$1")
}

foreign() { # NAME OPTION...: at most two iterations, since these graphs are eliminated exactly
  compile "$1" "ksp/ksp/tutorials/$1.c" || return 1
  for ranks in 1 2 3; do
    $MPIEXEC -n $ranks "./$1" $plug "${@:2}" | tee log && grep -E 'converged due to CONVERGED_[AR]TOL iterations [12]$' log || return 1
  done
}

from_file() {
  "$BUILD/bin/qgnn" -qg_generate dgm:4 -qg_p 0.01 -qg_system full -ksp_view_mat binary:system -ksp_view_rhs binary:system::append &&
    foreign ex10 -f0 system
}

numbers() { grep -E '^ *-?[0-9][0-9.e+-]*$' "$1" | $order; }

# tutorial "RANKS" SOLVER "SOURCES" OPTION...: the program as it is, under GMRES with qgnn, ends where a direct solver takes it.
# SOLVER is ksp, snes or ts, after the program's prefix if it has one.
tutorial() {
  local ranks stem=-${2%${2##*_}} direct=svd order=cat
  grep -q PETSC_HAVE_MUMPS "$configuration" && direct="lu ${stem}pc_factor_mat_solver_type mumps"
  compile program $3 && cp program reference || return 1
  # No direct solver takes a MATNEST. The plain version of that program solves the same circuit, in another numbering.
  if [[ $3 == *_nest.c ]]; then order="sort -g" && compile reference "${3/_nest/}" || return 1; fi
  for ranks in $1; do
    rm -f direct ours
    $MPIEXEC -n $ranks ./reference "${@:4}" ${stem}ksp_type preonly ${stem}pc_type $direct "-$2_view_solution" ascii:direct:ascii_matlab >log &&
      $MPIEXEC -n $ranks ./program "${@:4}" -dll_append "$BUILD/lib/libqgnn.so" ${stem}ksp_type gmres ${stem}pc_type qgnn \
        ${stem}ksp_converged_reason ${stem}ksp_error_if_not_converged ${stem}ksp_view_pre ascii:view "-$2_view_solution" ascii:ours:ascii_matlab >log &&
      grep -q 'type: qgnn' view && awk '/Linear.*solve/ { n++; if (!/ CONVERGED_[AR]TOL iterations [0-3]$/) exit 1 } END { exit !n }' log &&
      paste <(numbers direct) <(numbers ours) | awk 'function abs(x) { return x < 0 ? -x : x }
        NF != 2 { exit 1 } { if (abs($1) > size) size = abs($1); if (abs($1 - $2) > gap) gap = abs($1 - $2) }
        END { print NR " values up to " size " differ by " gap; exit !(NF == 2 && size > 0 && gap <= 1e-8 * size) }' || return 1
  done
}

if [ -f "$sources/ksp/ksp/tutorials/ex23.c" ]; then
  for folder in $(pkg-config --cflags-only-I "$PETSC_PC"); do
    [ -f "${folder#-I}/petscconf.h" ] && configuration=${folder#-I}/petscconf.h
  done
  simple="-petscpartitioner_type simple" network=tutorials/network
  cp "$sources"/snes/$network/{power/{case9.m,poweroptions},water/{sample1.inp,wateroptions}} "$sources/ts/$network/pOption" .
  check ex23 foreign ex23 -n 500
  check ex10 from_file
  for name in ex1 ex1_nest ex2; do check "ksp/network/$name" tutorial "1 2" ksp "ksp/ksp/$network/$name.c" $simple; done
  check power tutorial "1 2" snes "$(echo snes/$network/power/{power,PFReadData,pffunctions}.c)" $simple
  # PETSc's water network does not compile with complex scalars.
  [ -n "${COMPLEX_PETSC:-}" ] ||
    check water tutorial "1 2" water_snes "$(echo snes/$network/water/{water,waterreaddata,waterfunctions}.c)" $simple -water_snes_rtol 1e-12
  check pipes tutorial "1 2" ts "$(echo ts/$network/{pipes,pipeInterface,pipeImpls}.c)" $simple -case 1 -ts_max_steps 5
  check snes/ex2 tutorial 1 snes snes/tutorials/ex2.c -nox -n 50
  check snes/ex3 tutorial "1 2" snes snes/tutorials/ex3.c -nox -n 50
  check ts/ex2 tutorial "1 2" ts ts/tutorials/ex2.c -nox -ts_max_steps 10
  check ts/ex3 tutorial 1 ts ts/tutorials/ex3.c -nox -ts_type beuler -ts_max_steps 10
  check ts/ex4 tutorial "1 2" ts ts/tutorials/ex4.c -nox -ts_type beuler -ts_max_steps 10
  check ts/ex17 tutorial "1 2" ts ts/tutorials/ex17.c -da_grid_x 40 -ts_max_steps 10
  # A debugging PETSc refuses this program's default scheme, whatever the solver, since its mass matrix is not the identity.
  scheme=$(grep -q 'define PETSC_USE_DEBUG ' "$configuration" && echo -ts_arkimex_type l2)
  check ts/ex25 tutorial "1 2" ts ts/tutorials/ex25.c -da_grid_x 40 -ts_max_steps 10 $scheme
else lacks "PETSc's tutorials" "PETSc's tutorials"; fi

# A PETSc of another kind is imitated by replacing the function that tells.
other_petsc() { # TEXT DEFINITION
  printf '#include <petscsys.h>\n%s\n' "$2" >other.c && $CC -shared -fPIC other.c $(pkg-config --cflags "$PETSC_PC") -o other.so &&
    ! LD_PRELOAD=$PWD/other.so "$BUILD/bin/qgnn" -qg_generate star:3 >log 2>&1 && grep "$1" log
}

check "another version" other_petsc 'and this is 3.99' \
  'PetscErrorCode PetscGetVersionNumber(PetscInt *a, PetscInt *b, PetscInt *c, PetscInt *d) { *a = 3, *b = 99; return 0; }'
check "another index size" other_petsc 'this one has 16-bit ones' \
  'PetscErrorCode PetscDataTypeGetSize(PetscDataType type, size_t *size) { *size = 2; return 0; }'
check "another scalar" other_petsc 'scalars in double precision, and this is not one' \
  'PetscErrorCode PetscDataTypeFromString(const char *name, PetscDataType *type, PetscBool *found) { *type = PETSC_SCALAR == PETSC_COMPLEX ? PETSC_DOUBLE : PETSC_COMPLEX; return 0; }'

# Debian's petsc4py finds its build through PETSC_DIR.
export PYTHONPATH=$prefix/lib/python3/dist-packages${PYTHONPATH:+:$PYTHONPATH}
if [ -d "$prefix/lib/python3/dist-packages/petsc4py" ] && $python -c 'import scipy' 2>/dev/null; then
  check petsc4py env PETSC_DIR="$prefix" "$python" "$ROOT/tests/outside/shuffled.py" $plug
elif [ -n "${PETSC_DIR:-}" ]; then echo "skip petsc4py: there is none for this PETSc"
else lacks "petsc4py and SciPy" petsc4py; fi

if $python -c 'import meshio' 2>/dev/null; then check readers "$python" "$ROOT/tests/outside/readers.py" "$BUILD/bin/qgnn"; else lacks meshio readers; fi
