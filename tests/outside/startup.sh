# The program shortens Open MPI's start only when it runs alone, and overrules nothing that the user has chosen.
. "$ROOT/tests/support/outside.sh"

alone() { # VARIABLE=VALUE... OPTION...: the program, with no other variables than these
  local variables=()
  while [[ ${1:-} == *=* ]]; do variables+=("$1") && shift; done
  env -i PATH="$PATH" HOME="$PWD" LD_LIBRARY_PATH="${LD_LIBRARY_PATH:-}" OMP_NUM_THREADS=1 "${variables[@]}" "$BUILD/bin/qgnn" -qg_generate path:2 "$@"
}

# The parameters of ours that Open MPI took from the environment, as "NAME=VALUE ...".
chosen() {
  alone OMPI_MCA_mpi_show_mca_params=enviro "$@" 2>&1 | grep -oE '\b(pml|ess_singleton_isolated)=[^ ]+' | sort | xargs
}

by_itself() { [ "$(chosen)" = "ess_singleton_isolated=true pml=ob1" ]; }
in_a_batch_job() { alone PBS_JOBID=1 && [ -z "$(chosen PBS_JOBID=1)" ]; }
with_variables() { [ "$(chosen OMPI_MCA_pml=^cm,ucx OMPI_MCA_ess_singleton_isolated=0)" = "ess_singleton_isolated=false pml=^cm,ucx" ]; }

with_a_file() {
  mkdir .openmpi && printf '# mine\n  pml = ^cm,ucx\n' >.openmpi/mca-params.conf
  trap 'rm -r .openmpi' EXIT
  [ "$(chosen)" = "ess_singleton_isolated=true" ]
}

under_a_launcher() {
  unset OMPI_MCA_ess_singleton_isolated
  OMPI_MCA_mpi_show_mca_params=enviro $MPIEXEC -n 1 "$BUILD/bin/qgnn" -qg_generate path:2 >out 2>&1
  grep -q 'pml=' out && ! grep -q 'singleton_isolated\|create_session_dirs' out
}

# Open MPI's own files would be in a folder that all these share.
side_by_side() {
  for k in 1 2 3 4; do (for _ in 1 2 3; do alone -qg_view "binary:$k.qg" -viewer_binary_mpiio >/dev/null || echo failed; done) >"$k.log" 2>&1 & done
  wait
  ! grep . ./[1-4].log && [ -s 4.qg ]
}

if $MPIEXEC --version 2>&1 | grep -qE '\((OpenRTE|Open MPI)\) [34]'; then
  for case in by_itself in_a_batch_job with_variables with_a_file under_a_launcher side_by_side; do check "${case//_/ }" $case; done
else echo "skip start-up: is for Open MPI 3 and 4"; fi
