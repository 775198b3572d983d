# The headline case on ever finer meshes, also drawn as meshes.svg in the build's folder.

section_meshes() {
  local n problem
  {
    printf '\n| Elements on an edge | hypre | CHOLMOD | qgnn, assembled | qgnn, to a .vtu | qgnn, all nodes | qgnn, vertices |\n'
    echo '|--:|--:|--:|--:|--:|--:|--:|'
    for n in 4 16 64 256 1024; do
      problem="-qg_generate dgm:9 -uneven -qg_n $n $data"
      printf '| %s |' $n
      for name in hypre CHOLMOD qgnn; do
        CAP=${CAP:-90} measure 1 $problem -system full ${solver[$name]}
        printf ' %s |' "$(measured && figure "$alone" || echo "$total")"
      done
      printf ' %s |' "$(figure "$("$build/benchmarks/writing" -output "$scratch/u.vtu" $problem ${solver[qgnn]} | cut -d' ' -f1)")"
      rm -f "$scratch/u.vtu"
      for name in -recover ""; do
        measure 1 $problem $name ${solver[qgnn]}
        printf ' %s |' "$(figure "$total")"
      done
      echo
    done
  } | tee "$scratch/table"
  awk -v title="Seconds on DGM(9), with 19,683 edges" -f "$(dirname "$0")/plot.awk" "$scratch/table" >"$build/meshes.svg"
}
