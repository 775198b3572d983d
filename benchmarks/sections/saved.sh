# The peak memory of a rank from load to output, for a table and for the same graph saved.

# peak RANKS OPTION...: the largest resident size of any rank in MB.
peak() {
  rm -f "$scratch/peaks"
  $MPIEXEC -n "$1" /usr/bin/time -a -o "$scratch/peaks" -f %M "$build/bin/qgnn" "${@:2}" >"$scratch/out" 2>/dev/null || { echo failed && return; }
  sort -n "$scratch/peaks" | awk 'END { printf "%.0f", $1 / 1024 }'
}

section_saved() {
  local run=(-qg_n 4 -qg_output "$scratch/u.csv" -qg_output_vertices "$scratch/v.csv") ranks
  [ -x /usr/bin/time ] || { echo "The section needs GNU time, as /usr/bin/time." && return; }
  "$build/benchmarks/kernels" -write_roads "$scratch/roads.csv" -size "${VERTICES:-1000000}"
  "$build/bin/qgnn" -qg_file "$scratch/roads.csv" -qg_n 4 -qg_view "binary:$scratch/roads.qg" >/dev/null 2>&1
  printf '\n| Ranks | MB on the fullest rank: one edge | From the table | From the saved graph |\n|--:|--:|--:|--:|\n'
  for ranks in ${RANKS:-1 2 4 8}; do
    echo "| $ranks | $(peak "$ranks" -qg_generate path:1 "${run[@]}") | $(peak "$ranks" -qg_file "$scratch/roads.csv" "${run[@]}") |" \
      "$(peak "$ranks" -qg_file "$scratch/roads.qg" "${run[@]}") |"
  done
}
