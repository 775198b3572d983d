# Matrices that an application assembled: the first set-up and solve, a further solve, and the set-up for new values in the same pattern.

assembled_run() { # RANKS OPTION...: sets unknowns, times (those three, in seconds) and residual; or times to "capped" or "failed"
  timeout "${CAP:-30}" $(launcher "$1") "$build/benchmarks/assembled" "${@:2}" >"$scratch/out" 2>/dev/null
  case $? in
  0) read -r unknowns 'times[0]' 'times[1]' 'times[2]' _ residual <"$scratch/out" ;;
  124) times=(capped capped capped) ;;
  *) times=(failed failed failed) ;;
  esac
}

assembled_cell() { # OURS PEER
  if [[ $1 != [0-9]* ]]; then printf ' %s |' "$1"
  elif [[ $2 != [0-9]* ]]; then printf ' %s, %s |' "$(figure "1e3 * $1")" "$2"
  else printf ' %s, %s (%s) |' "$(figure "1e3 * $1")" "$(figure "1e3 * $2")" "$(figure "$2 / $1")"; fi
}

assembled_row() { # TITLE RANKS KSP PEER OPTION...: the peer runs on one rank, under the same KSP
  local ours k
  assembled_run "$2" "${@:5}" $3 -pc_type qgnn
  ours=("${times[@]}")
  printf '| %s | %s | %s |' "$1" "$unknowns" "$residual"
  assembled_run 1 "${@:5}" $3 $4
  for k in 0 1 2; do assembled_cell "${ours[k]}" "${times[k]}"; done
  echo
}

assembled_table() { # TITLE
  printf '\n%s\n\n| Matrix | Unknowns | Residual | Set-up and solve | A further solve | Set-up with new values |\n' "$1"
  echo '|---|--:|--:|--:|--:|--:|'
}

section_assembled() {
  local once="-ksp_type preonly" cg="-ksp_type cg -ksp_norm_type unpreconditioned" times
  local cholmod="-pc_type cholesky -pc_factor_mat_solver_type cholmod" lu="-pc_type lu -pc_factor_mat_ordering_type amd"
  assembled_table "DGM(9), lengths 0.5 to 1.5, the paper's coefficients: milliseconds of qgnn and of CHOLMOD, and their ratio"
  assembled_row "n = 256" 1 "$once" "$cholmod" -qg_generate dgm:9 -qg_n 256 $data
  assembled_row "n = 256, both inside CG" 1 "$cg" "$cholmod" -qg_generate dgm:9 -qg_n 256 $data
  assembled_row "n = 256, qgnn on two ranks" 2 "$once" "$cholmod" -qg_generate dgm:9 -qg_n 256 $data
  assembled_row "n = 256, numbered at random" 1 "$once" "$cholmod" -qg_generate dgm:9 -qg_n 256 $data -shuffle -repeat 2
  assembled_row "n = 32" 1 "$once" "$cholmod" -qg_generate dgm:9 -qg_n 32 $data
  assembled_row "n = 8" 1 "$once" "$cholmod" -qg_generate dgm:9 -qg_n 8 $data
  assembled_table "K + M, lengths 0.5 to 1.5, with PETSc's default norms: milliseconds of qgnn and of PETSc's LU in AMD order, and their ratio"
  assembled_row "Repeated solve under CG: 40 x 40 grid, n = 64" 1 "-ksp_type cg" "$lu" -qg_generate grid:40x40 -qg_n 64 -qg_p 1
  assembled_row "Repeated solve under GMRES: the same" 1 "-ksp_type gmres" "$lu" -qg_generate grid:40x40 -qg_n 64 -qg_p 1
  assembled_row "Repeated solve under CG: 150 x 150 grid, n = 8" 1 "-ksp_type cg" "$lu" -qg_generate grid:150x150 -qg_n 8 -qg_p 1
  assembled_row "Repeated solve under CG: SF(10000), n = 64" 1 "-ksp_type cg" "$lu" -qg_generate ba:10000 -qg_n 64 -qg_p 1
  assembled_row "Repeated solve under CG: 150 x 150 grid, n = 2" 1 "-ksp_type cg" "$lu" -qg_generate grid:150x150 -qg_n 2 -qg_p 1
  assembled_row "The same, both under preonly" 1 "$once" "$lu" -qg_generate grid:150x150 -qg_n 2 -qg_p 1
  assembled_row "Repeated solve under CG: SF(5000), n = 3" 1 "-ksp_type cg" "$lu" -qg_generate ba:5000 -qg_n 3 -qg_p 1
  assembled_table "A 60 x 60 lattice: milliseconds of qgnn and of PETSc's LU in AMD order, and their ratio"
  assembled_row "P1, cell Péclet number 10" 1 "$once" "$lu" -peclet 10 -elements 142
  assembled_row "P4" 1 "$once" "$lu" -order 4 -elements 36
  assembled_row "P1, 2 unknowns per node" 1 "$once" "$lu" -fields 2 -elements 71
  assembled_row "P1, 4 unknowns per node" 1 "$once" "$lu" -fields 4 -elements 36
  assembled_row "P2, 2 unknowns per node, cell Péclet number 1" 1 "$once" "$lu" -order 2 -fields 2 -peclet 1 -elements 36
}
