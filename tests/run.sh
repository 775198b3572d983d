#!/bin/bash
# Runs the tests of a build, one on each core at a time, and ends with "N passed, N failed". Usage: tests/run.sh BUILD [NAME...]
# A test prints "ok CASE" or "not ok CASE". Any other output, such as PETSc's list of leaks, is a failure too.
# One whose first line says "Ranks: 1 2 3." is run once for each. TEST_JOBS limits the number of tests that run at a time.
# One whose first line says "Needs a complex PETSc" is run only if COMPLEX_PETSC is set, as make test does for such a build.
set -u
ROOT=$(cd "$(dirname "$0")/.." && pwd)
BUILD=$(cd "$1" && pwd)
shift
. "$ROOT/scripts/local-mpi.sh"
. "$ROOT/tests/support/cores.sh"
export ROOT BUILD
scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

# Prints "NAME RANKS" for each run. The long ones, which start many programs, come first, so that the cores finish together.
list_runs() {
  local source name ranks
  for source in "$ROOT"/tests/outside/*.sh "$ROOT"/tests/program/*.c "$ROOT"/tests/library/*.c; do
    name=${source#"$ROOT"/tests/}
    name=${name%.*}
    [ $# = 0 ] || [[ " $* " == *" $name "* || " $* " == *" ${name%/*} "* ]] || continue
    [ -n "${COMPLEX_PETSC:-}" ] || ! head -n 1 "$source" | grep -q 'Needs a complex PETSc' || continue
    for ranks in $(sed -n '1s/.*Ranks: \([0-9 ]*\)\..*/\1/p' "$source" | grep . || echo -); do echo "$name $ranks"; done
  done
}

# FOLDER CORE NAME RANKS. Open MPI gets a folder for each test, since processes that share one delete it under each other.
execute() {
  local command=("$BUILD/tests/$3")
  case $3 in
  library/*) command=($MPIEXEC -n "$4" "${command[@]}" -malloc_dump) ;;
  outside/*) command=(bash "$ROOT/tests/$3.sh") ;;
  esac
  mkdir "$1/work" "$1/tmp" && cd "$1/work" || return 1
  RANKS=$4 TMPDIR=$1/tmp $(on_core "$2") timeout 900 "${command[@]}" >"$1/log" 2>&1 </dev/null &
  wait $!
}

# FOLDER TITLE STATUS: prints the outcome, and leaves the numbers of cases that passed, failed and were skipped in the folder.
judge() {
  local log=$1/log good bad left seconds
  good=$(grep -ac '^ok ' "$log")
  bad=$(grep -ac '^not ok ' "$log")
  left=$(grep -ac '^skip ' "$log")
  if [ "$bad" = 0 ] && { [ "$3" != 0 ] || [ $((good + left)) = 0 ] || grep -aqvE '^(ok|skip) ' "$log"; }; then bad=1; fi
  seconds=$(tail -n 1 "$1/time" | tr , . | LC_ALL=C awk '{ printf "%.1f", $1 + $2 }')
  if [ "$bad" = 0 ]; then echo "ok    $2 ($good cases, $seconds s of CPU)"; else echo "FAIL  $2 (exit status $3)"; fi
  grep -av '^ok ' "$log" | head -n 60 | sed 's/^/      /'
  echo "$good $bad $left" >"$1/counts"
}

# CORE: takes each run that no other worker has taken. Only one can make its folder.
work() {
  local k name ranks folder status TIMEFORMAT='%U %S'
  trap 'kill $(jobs -p) 2>/dev/null; wait; exit' TERM
  for k in "${!runs[@]}"; do
    folder=$scratch/$k
    mkdir "$folder" 2>/dev/null || continue
    read -r name ranks <<<"${runs[k]}"
    { time execute "$folder" "$1" "$name" "$ranks"; } 2>"$folder/time"
    status=$?
    [ "$ranks" = - ] || name+=" on $ranks"
    judge "$folder" "$name" $status >"$folder/outcome"
    cat "$folder/outcome"
    cd "$scratch" && rm -rf "$folder/work" "$folder/tmp"
  done
}

mapfile -t runs < <(list_runs "$@")
for core in $(list_cores | head -n "${TEST_JOBS:-${#runs[@]}}"); do work "$core" & done
wait

passed=0 failed=0 skipped=0
for k in "${!runs[@]}"; do
  read -r good bad left <"$scratch/$k/counts" || { echo "FAIL  ${runs[k]} (did not end)" && good=0 bad=1 left=0; }
  passed=$((passed + good)) failed=$((failed + bad)) skipped=$((skipped + left))
done
echo "$passed passed, $failed failed$([ $skipped = 0 ] || echo ", $skipped skipped")"
[ $failed = 0 ] && [ $passed != 0 ]
