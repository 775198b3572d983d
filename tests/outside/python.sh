# The pytest tests of tests/python, on 1, 2 and 3 ranks. Whatever follows pytest's last line, such as PETSc's list of leaks, is a failure.
. "$ROOT/tests/support/outside.sh"
. "$ROOT/tests/support/python.sh"
export PYTHONPATH=$BUILD/python${PYTHONPATH:+:$PYTHONPATH} PYTEST_DISABLE_PLUGIN_AUTOLOAD=1

# A sanitized library needs its runtime first in the process, and the C++ one for the exceptions of libraries that are loaded later.
sanitizer=$(ldd "$BUILD/lib/libqgnn.so" | awk '/libasan/ { print $3 }')
[ -z "$sanitizer" ] || sanitizer="LD_PRELOAD=$sanitizer:$($CC -print-file-name=libstdc++.so.6) PYTHONMALLOC=malloc"

suite() { # RANKS OPTION...
  local launch= log
  [ "$1" = 1 ] || launch="$MPIEXEC -n $1"
  mkdir "on$1"
  timeout 200 $launch sh -c 'exec env "$@" --basetemp="$0/tmp$$" >"$0/log$$" 2>&1' "on$1" $sanitizer PETSC_OPTIONS=-malloc_dump \
    "$python" -m pytest -qx -rps --tb=short -p no:cacheprovider "${@:2}" "$ROOT/tests/python" || echo "not ok pytest on $1"
  for log in "on$1"/log*; do
    tail -n 1 "$log" | grep -qE '^[0-9]+ passed' || grep -v ^PASSED "$log" | tail -n 30
  done
  sed -n "s/^PASSED .*::\(.*\)/ok \1 on $1/p" "$log"
  sed -n 's/^SKIPPED [^:]*:[0-9]*: //p' "$log" | grep -vx 'one rank' | while read -r what; do lacks "$what" "some tests on $1"; done
}

if [ -n "$has_python" ] && "$python" -c 'import pytest' 2>/dev/null; then
  suite 1
  for ranks in 2 3; do suite $ranks --ignore="$ROOT/tests/python/test_processes.py"; done
else lacks "Python with petsc4py and pytest" python; fi
