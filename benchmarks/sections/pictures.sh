# The program with and without a picture: a density on bent grids, and a power on the road network among FILES, which is a .gr.

bent_grid() { # SIDE: writes streets of about 100 m, and a point for every tenth
  awk -v side="$1" -v to="$scratch" 'BEGIN {
    srand(1); edges = to "/grid.csv"; corners = to "/corners.csv"; points = to "/points.csv"
    print "from,to" >edges; print "vertex,x,y" >corners; print "x,y" >points
    for (v = 0; v < side * side; v++) {
      printf "%d,%.1f,%.1f\n", v, 100 * (v % side) + 40 * rand(), 100 * int(v / side) + 40 * rand() >corners
      if (v % side) print v - 1 "," v >edges
      if (v >= side) print v - side "," v >edges
    }
    for (i = 0; i < side * side / 5; i++) printf "%.2f,%.2f\n", 100 * (side - 1) * rand(), 100 * (side - 1) * rand() >points
  }'
}

picture_row() { # TITLE OPTION...
  local without with edges
  read -r _ without edges < <(driver "${@:2}" 2>/dev/null)
  read -r _ with _ < <(driver "${@:2}" -qg_output "$scratch/u.svg" 2>/dev/null)
  echo "| $1 | $edges | $(figure "$without") | $(figure "$with") | $(figure "$(wc -c <"$scratch/u.svg") / 1e6") |"
}

section_pictures() {
  local side file load
  printf '\n| Job | Edges | Seconds | With a picture | Its MB |\n|---|--:|--:|--:|--:|\n'
  for side in 100 317; do
    bent_grid $side
    picture_row "Density, σ = 200" -qg_file "$scratch/grid.csv" -qg_vertex_file "$scratch/corners.csv" -qg_length L \
      -qg_point_file "$scratch/points.csv" -qg_density 200
  done
  for file in ${files[@]+"${files[@]}"}; do
    for load in 1 x/L; do
      [[ $file != *.gr ]] || picture_row "Power 0.5 on $(basename "$file"), f = $load" -qg_file "$file" -qg_p 1e-4 -qg_f $load -qg_power 0.5
    done
  done
}
