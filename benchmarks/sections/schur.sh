# Set-up and solve on the vertices, against PETSc's own preconditioners.

schur_row() { # TITLE OPTION...: qgnn's times include the verdict, and the second also the estimate of the error under a tolerance
  local row="| $1 |" ours=() best=1e30 name
  shift
  for name in qgnn estimate jacobi icc hypre CHOLMOD; do
    case $name in
    qgnn) measure 1 "$@" -verdict ${solver[qgnn]} ;;
    estimate) measure 1 "$@" -verdict -default_accuracy ${solver[qgnn]} ;;
    *) measure 1 "$@" -system schur ${solver[$name]} ;;
    esac
    if measured; then row+=" $(figure "1000 * $alone") ($iterations) |"; else row+=" $total |" alone=1e30; fi
    if [ ${#ours[@]} -lt 2 ]; then ours+=("$alone"); else best=$(awk "BEGIN { print ($alone < $best ? $alone : $best) }"); fi
  done
  echo "$row $(figure "${ours[0]} / $best"), $(figure "${ours[1]} / $best") |"
}

section_schur() {
  printf '\nSet-up and solve on the Schur system: milliseconds (iterations)\n\n'
  printf '| Graph | qgnn, judged | and estimated | jacobi | icc | hypre | CHOLMOD | Those two / best peer |\n|---|--:|--:|--:|--:|--:|--:|--:|\n'
  schur_row "DGM(9)" -qg_generate dgm:9 $data
  schur_row "SF(5000)" -qg_generate ba:5000 $data
  for entry in road:100000 tree:100000 cube:64000 scalefree:50000 scalefree-uneven:50000 contrast:100000; do
    schur_row "${entry/:/, }" -family "${entry%:*}" -size "${entry#*:}"
  done
  for file in "${files[@]}"; do schur_row "$(basename "$file")" -qg_file "$file" ${FILE_OPTIONS:--qg_twins merge -qg_p 1e-6 -qg_f x/L}; done
}
