# How time and iterations grow with the mesh, the graph and the ranks.

section_scale() {
  local one two reading small large edges row
  printf '\n| Case | Seconds | Figure |\n|---|--:|---|\n'
  measure 1 -qg_generate ba:500000 -qg_n 1024 $data ${solver[qgnn]} -repeat 1
  echo "| \`ba:500000\`, n = 1024, vertex values | $(figure "$total") | $megabytes MB at the peak, $iterations iterations |"
  for row in "vertex values:" "all values in a vector:-recover" "all values in pieces:-range"; do
    for _ in 1 2 3; do # in turns, since the machine's speed drifts
      for ranks in 1 2; do
        measure $ranks -qg_generate dgm:9 -qg_n 8192 $data ${solver[qgnn]} ${row#*:}
        echo "$total" >>"$scratch/on$ranks"
      done
    done
    one=$(sort -g "$scratch/on1" | head -n 1) two=$(sort -g "$scratch/on2" | head -n 1)
    rm "$scratch"/on?
    echo "| DGM(9), n = 8192, ${row%:*}, one rank and two | $(figure "$one"), $(figure "$two") | $(figure "$one / $two") times as fast |"
  done
  read -r _ small _ < <(driver -qg_generate dgm:9 -qg_n 256 $data -qg_recover)
  read -r _ large _ < <(driver -qg_generate dgm:9 -qg_n 2560 $data -qg_recover)
  echo "| DGM(9), n = 256 and 2560, all values | $(figure "$small"), $(figure "$large") | $(figure "$large / $small") times the time |"
  for size in 100000 1000000; do
    small=$large
    "$build/benchmarks/kernels" -write_roads "$scratch/roads.csv" -size $size
    read -r reading large edges < <(driver -qg_file "$scratch/roads.csv")
  done
  echo "| road from a file, 10^5 and 10^6 vertices | $(figure "$small"), $(figure "$large") | $(figure "$large / $small") times the time |"
  echo "| Reading the larger table | $(figure "$reading") | $(figure "$edges / $reading / 1e6") million edges a second |"
  printf '\n| Iterations at a million vertices | 1 rank | 2 | 4 |\n|---|--:|--:|--:|\n'
  for family in road tree cube scalefree scalefree-uneven contrast; do
    row="| $family |"
    for ranks in 1 2 4; do
      measure $ranks -family $family -size 1000000 -repeat 1 ${solver[qgnn]}
      row+=" $(measured && echo "$iterations" || echo "$total") |"
    done
    echo "$row"
  done
}
