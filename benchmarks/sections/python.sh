# What Python adds to the headline case, from arrays: the package against the same calls in C, and against the first row of section full.

section_python() {
  local here python=${PYTHON:-/usr/bin/python3} headline=1e9
  here=$(dirname "${BASH_SOURCE[0]}")/..
  if ! PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH} "$python" -c 'import qgnn' 2>/dev/null; then
    printf '\nPython is left out: %s has no petsc4py for this PETSc.\n' "$python"
    return
  fi
  for _ in 1 2 3 4 5; do # in turns, since the machine's speed drifts
    "$build/benchmarks/python" -edges "$scratch/edges" >>"$scratch/from-c"
    PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH} "$python" "$here/python.py" "$scratch/edges" >>"$scratch/from-python"
    measure 1 -qg_generate dgm:9 -uneven -qg_n 256 $data -recover -repeat 20 ${solver[qgnn]}
    headline=$(printf '%s\n' "$headline" "$total" | sort -g | head -n 1)
  done
  printf '\n| From arrays to | C, ms | Python, ms | Python / C |\n|---|--:|--:|--:|\n'
  awk -v headline="$headline" '
    { side = FILENAME ~ /python$/; if (sum && $3 != sum) print "The answers differ: " $3 " and " sum; sum = $3 }
    { for (k = 1; k <= 2; k++) if (FNR == 1 || $k < best[side, k]) best[side, k] = $k }
    function row(title, c, python) { printf "| %s | %.1f | %.1f | %.2f |\n", title, 1000 * c, 1000 * python, python / c }
    END {
      row("u at the vertices", best[0, 1], best[1, 1])
      row("u at every node", best[0, 2], best[1, 2])
      row("u at every node, against the headline, which starts from a loaded graph and judges nothing", headline, best[1, 2])
    }' "$scratch/from-c" "$scratch/from-python"
}
