# The program itself, by the clock on the wall: from its start to its exit.

wall() { # VARIABLE=VALUE OPTION...: the best of seven runs, without the variables that the other sections set for Open MPI
  local start
  for _ in 1 2 3 4 5 6 7; do
    rm -f "$scratch"/u.*
    start=$EPOCHREALTIME
    env -i PATH="$PATH" "$1" "$build/bin/qgnn" "${@:2}" >/dev/null && awk "BEGIN { print $EPOCHREALTIME - $start }"
  done | sort -g | head -n 1
}

section_program() {
  local format seconds
  "$build/bin/qgnn" -qg_generate dgm:9 -qg_n 1 -qg_output_fluxes "$scratch/fluxes.csv" >/dev/null
  awk -F, 'NR == 1 { print "from,to,length"; srand(1); next } { printf "%s,%s,%.17g\n", $2, $3, 0.5 + rand() }' "$scratch/fluxes.csv" >"$scratch/dgm.csv"
  measure 1 -qg_file "$scratch/dgm.csv" -qg_n 256 $data -system full ${solver[CHOLMOD]}
  printf "\n| From start to exit | Seconds | CHOLMOD's factor and solve (%s s) / that |\n|---|--:|--:|\n" "$(figure "$alone")"
  echo "| Two edges | $(figure "$(wall A=1 -qg_generate path:2)") | |"
  echo "| Two edges, with Open MPI left as it is | $(figure "$(wall PBS_JOBID=1 -qg_generate path:2)") | |"
  for format in vtu csv; do
    seconds=$(wall A=1 -qg_file "$scratch/dgm.csv" -qg_n 256 $data -qg_output "$scratch/u.$format")
    echo "| DGM(9), n = 256, from a table to .$format | $(figure "$seconds") | $(figure "$alone / $seconds") |"
  done
}
