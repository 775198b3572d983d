# Matrices that an application assembled, beside PETSc's LU, in its default order and in the better one of AMD, and beside GAMG.

assembled_run() { # OPTION...: sets unknowns, seconds, iterations and residual; or seconds to "capped" or "failed"
  timeout "${CAP:-30}" "$build/benchmarks/assembled" "$@" >"$scratch/out" 2>/dev/null
  case $? in
  0) read -r unknowns seconds iterations residual <"$scratch/out" ;;
  124) seconds=capped ;;
  *) seconds=failed ;;
  esac
}

assembled_row() { # TITLE OPTION...
  local ours peer lu="-ksp_type preonly -pc_type lu"
  assembled_run "${@:2}" -ksp_type gmres -pc_type qgnn
  ours=$seconds
  printf '| %s | %s | %s | %s | %s |' "$1" "$unknowns" "$(figure "$ours")" "$iterations" "$residual"
  for peer in "$lu" "$lu -pc_factor_mat_ordering_type amd" "-ksp_type gmres -pc_type gamg"; do
    assembled_run "${@:2}" $peer
    if [[ $seconds == [0-9]* ]]; then printf ' %s (%s) |' "$(figure "$seconds")" "$(figure "$seconds / $ours")"; else printf ' %s |' "$seconds"; fi
  done
  echo
}

section_assembled() {
  printf '\nA 60 x 60 lattice, assembled by an application: seconds of set-up and solve, with the ratio to qgnn in brackets\n\n'
  echo '| Edges | Unknowns | qgnn with GMRES | Iterations | Residual | LU | LU in AMD order | GAMG |'
  echo '|---|--:|--:|--:|--:|--:|--:|--:|'
  assembled_row "P4" -order 4 -elements 36
  assembled_row "P1, 2 unknowns per node" -fields 2 -elements 71
  assembled_row "P1, 4 unknowns per node" -fields 4 -elements 36
  assembled_row "P1, cell Péclet number 10" -peclet 10 -elements 142
}
