# The whole solve, against direct solvers and multigrid on the assembled system.

full_system() { # TITLE OPTION...
  local title=$1 ours=1 judged=- peer=- entry name ranks system verdict
  shift
  printf '\n%s\n\n| Solver | Ranks | Seconds in all | Set-up and solve | Iterations | Residual | Set-up and solve / qgnn in all |\n' "$title"
  echo '|---|--:|--:|--:|--:|--:|--:|'
  for entry in qgnn:1:shell qgnn:2:shell qgnn:1:full qgnn:1:full:-verdict CHOLMOD:1:full MUMPS:1:full hypre:1:full BDDC:2:matis; do
    IFS=: read -r name ranks system verdict <<<"$entry"
    measure "$ranks" "$@" -recover -system "$system" $verdict ${solver[$name]}
    [ "$entry" != qgnn:1:shell ] || ours=$total
    [ "$entry" != qgnn:1:full ] || name="qgnn on the assembled matrix"
    [ -z "$verdict" ] || name="The same with its verdict, as \`-qg_system full\`"
    if measured; then
      [ -z "$verdict" ] || judged=$alone
      [ "$name" != CHOLMOD ] || peer=$alone
      echo "| $name | $ranks | $(figure "$total") | $(figure "$alone") | $iterations | $residual | $([ "$system" = shell ] || figure "$alone / $ours") |"
    else echo "| $name | $ranks | $total | | | | |"; fi
  done
  printf "\nCHOLMOD's set-up and solve / those of \`-qg_system full\` with its verdict: %s\n" "$(figure "$peer / $judged")"
}

section_full() {
  full_system "DGM(9), lengths 0.5 to 1.5, n = 256, the paper's coefficients" -qg_generate dgm:9 -uneven -qg_n 256 $data
  full_system "SF(5000), n = 64, the paper's coefficients" -qg_generate ba:5000 $data
}
