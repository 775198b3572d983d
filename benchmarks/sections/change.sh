# One edge of a million changes, and the problem is solved again.

change_row() { # TITLE RANKS OPTION...
  local fresh first later iterations difference
  read -r fresh first later iterations difference < <($(launcher "$2") "$build/benchmarks/change" "${@:3}")
  echo "| $1 | $2 | $(figure "$fresh") | $(figure "$first") | $(figure "$later") | $(figure "$fresh / $first") | $iterations | $difference |"
}

section_change() {
  printf '\nA million edges: seconds from the loaded or changed graph to the values at its vertices\n\n'
  printf '| Change | Ranks | Fresh | First change | Later ones | Fresh / first | Iterations | Difference from fresh |\n'
  printf '|---|--:|--:|--:|--:|--:|--:|--:|\n'
  change_row "road: c of one edge" 1 -change c
  change_row "road: c of one edge" 2 -change c
  change_row "road: one length" 1 -change length
  change_row "road: one edge switched off" 1 -change active
  change_row "road: c of one edge, by \`KSPQGSolve()\` at \`-qg_tol 1e-6\`" 1 -change c -judged -qg_tol 1e-6
  change_row "road: p of all edges" 1 -change all
  change_row "tree: c of one edge" 1 -change c -family tree -size 1000000
  change_row "cube: c of one edge" 1 -change c -family cube -size 343000 -repeat 1
}
