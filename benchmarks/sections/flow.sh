# Steady transport, against the same graph without a flow and against PETSc's LU. The flow runs along or against the edges' numbering.

section_flow() {
  local river=(-family tree -size 500000 -default_accuracy) ours=(-ksp_type gmres -pc_type qgnn) whole solve entry row ordering v
  printf '\nA river of 500,000 reaches: milliseconds\n\n'
  printf '| Solver | From the graph | Set-up and solve | Its time over that of qgnn with the flow |\n|---|--:|--:|---|\n'
  measure 1 "${river[@]}" -qg_v -1000 "${ours[@]}"
  whole=$total solve=$alone
  river_row "qgnn, with the flow"
  measure 1 "${river[@]}" ${solver[qgnn]}
  river_row "qgnn, without it"
  for ordering in nd rcm; do
    measure 1 "${river[@]}" -qg_v -1000 -system schur -ksp_type preonly -pc_type lu -pc_factor_mat_ordering_type $ordering
    river_row "PETSc's LU, in the order \`$ordering\`"
  done

  printf '\nSet-up and solve with a flow v on edges with c = 1: milliseconds (iterations)\n\n'
  printf '| Graph | No flow | v = 0.001 | 1 | 30 | 1e12 |\n|---|--:|--:|--:|--:|--:|\n'
  for entry in road:100000 tree:100000 cube:64000 scalefree:50000 scalefree-uneven:50000 contrast:100000; do
    row="| ${entry/:/, } |"
    for v in 0 1e-3 1 30 1e12; do
      measure 1 -family "${entry%:*}" -size "${entry#*:}" $([ $v = 0 ] && echo ${solver[qgnn]} || echo -qg_v $v "${ours[@]}" -ksp_pc_side right)
      if measured; then row+=" $(figure "1000 * $alone") ($iterations) |"; else row+=" $total |"; fi
    done
    echo "$row"
  done
}

river_row() { # TITLE
  if measured; then
    echo "| $1 | $(figure "1000 * $total") | $(figure "1000 * $alone") | $(figure "$total / $whole"), $(figure "$alone / $solve") |"
  else echo "| $1 | $total | | |"; fi
}
