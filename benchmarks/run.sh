#!/bin/bash
# Prints the tables of docs/performance.md. Usage: benchmarks/run.sh BUILD "SECTION..." [FILE...]
# CAP is the limit on one peer's run in seconds, and FILE_OPTIONS the problem to solve on the files.
set -u
build=$1 sections=$2
shift 2
. "$(dirname "$0")/../scripts/local-mpi.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

data="-qg_c 5+x^2 -qg_p 0.1 -qg_f 2+x"
cg="-ksp_type cg -ksp_norm_type unpreconditioned -pc_type"
direct="-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type"
declare -A solver=([qgnn]="$cg qgnn" [jacobi]="$cg jacobi" [icc]="$cg icc" [hypre]="$cg hypre" [CHOLMOD]="$direct cholmod" [MUMPS]="$direct mumps"
  [BDDC]="$cg bddc -pc_bddc_dirichlet_pc_type cholesky -pc_bddc_neumann_pc_type cholesky")

launcher() { [ "$1" = 1 ] || echo "$MPIEXEC -n $1"; } # RANKS

# measure RANKS OPTION...: sets total, alone, iterations, residual and megabytes; or total to "capped" or "failed".
measure() {
  timeout "${CAP:-30}" $(launcher "$1") "$build/benchmarks/solve" "${@:2}" >"$scratch/out" 2>/dev/null
  case $? in
  0) read -r total alone iterations residual megabytes <"$scratch/out" ;;
  124) total=capped ;;
  *) total=failed ;;
  esac
}

measured() { [[ $total == [0-9]* ]]; }
figure() { awk "BEGIN { x = $1; printf((x >= 100 ? \"%.0f\" : \"%.3g\"), x) }" 2>/dev/null || printf -- -; }

driver() { # OPTION...: the best of three runs of the program itself, as "READING ALL EDGES"
  for _ in 1 2 3; do
    "$build/bin/qgnn" "$@" | awk '/^graph/ { edges = $4 } /^seconds/ { for (i = 3; i <= NF; i += 2) all += $i; print $3 + 0, all, edges }'
  done | sort -g -k2 | head -n 1
}

files=("$@")
for section in $sections; do
  . "$(dirname "$0")/sections/$section.sh"
  "section_$section"
done
