# Sourced after scripts/local-mpi.sh, to run tests side by side.
#
# A rank that waits for a message spins. So all ranks of a test share one core, and one that waits yields it to the others: no time is
# then spent on waiting. A session of its own makes the test one group to Linux's scheduler, so that no yield goes to another program.
# Other MPIs cannot be told to yield. Their ranks need a core each.
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
# Ranks on one machine need no network, and hwloc need not look for graphics cards and other devices.
export OMPI_MCA_btl=self,vader HWLOC_PLUGINS_PATH=/dev/null HWLOC_COMPONENTS=-linuxio PMIX_MCA_gds=hash

if $MPIEXEC --version 2>&1 | grep -qE 'OpenRTE|Open MPI' && setsid taskset -cp $$ >/dev/null 2>&1; then
  list_cores() { taskset -cp $$ | sed 's/.*: //' | tr , '\n' | awk -F- '{ for (core = $1; core <= $NF; core++) print core }'; }
  on_core() { echo setsid taskset -c "$1"; }
else
  list_cores() { seq $(($(getconf _NPROCESSORS_ONLN) / 3)) | grep . || echo 1; }
  on_core() { :; }
fi
