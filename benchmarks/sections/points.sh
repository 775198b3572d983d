# A million points in random order, placed by their coordinates on a bent grid of half a million edges.

section_points() {
  local network=(-qg_file "$scratch/grid.csv" -qg_vertex_file "$scratch/corners.csv" -qg_length L -qg_p 1e-6 -qg_n 1) alone with
  awk -v to="$scratch" 'BEGIN {
    srand(1); side = 500; edges = to "/grid.csv"; corners = to "/corners.csv"; points = to "/points.csv"
    print "from,to" >edges; print "vertex,x,y" >corners; print "x,y,mass" >points
    for (v = 0; v < side * side; v++) {
      printf "%d,%.1f,%.1f\n", v, 100 * (v % side) + 40 * rand(), 100 * int(v / side) + 40 * rand() >corners
      if (v % side) print v - 1 "," v >edges
      if (v >= side) print v - side "," v >edges
    }
    for (i = 0; i < 1000000; i++) printf "%.2f,%.2f,1\n", 100 * (side - 1) * rand(), 100 * (side - 1) * rand() >points
  }'
  read -r alone _ < <(driver "${network[@]}")
  read -r with _ < <(driver "${network[@]}" -qg_point_file "$scratch/points.csv")
  printf '\n| Reading | Seconds |\n|---|--:|\n'
  echo "| 499,000 edges and their vertex file | $(figure "$alone") |"
  echo "| A million points, with the index and the search | $(figure "$with - $alone") |"
}
