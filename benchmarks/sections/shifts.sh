# Densities, time and fractional powers. Of FILES, a .gr is the road network and a .swc the neuron; without them, generated ones stand in.

# spatstat writes its chicago data as tables, and gives its seconds.
chicago_row() {
  local theirs solves seconds error peak
  command -v Rscript >/dev/null && theirs=$(Rscript - "$scratch" 2>/dev/null <<'R'
suppressMessages(library(spatstat.linnet))
folder <- commandArgs(TRUE)[1]
net <- as.linnet(chicago)
write.csv(data.frame(from = net$from, to = net$to, length = lengths_psp(as.psp(net))), file.path(folder, "chicago.csv"), row.names = FALSE)
write.csv(data.frame(edge = coords(chicago)$seg - 1, t = coords(chicago)$tp), file.path(folder, "crimes.csv"), row.names = FALSE)
cat(system.time(densityHeat(unmark(chicago), sigma = 100))[["elapsed"]])
R
  ) || return 0
  read -r solves seconds error peak < <("$build/benchmarks/shifts" -job points -sigma 100 -qg_file "$scratch/chicago.csv" \
    -qg_point_file "$scratch/crimes.csv")
  echo "| Density on chicago, largest value $peak | $solves | $seconds | $error | densityHeat | $theirs | $(figure "$theirs / $seconds") |"
}

section_shifts() {
  local file roads=(-family road -qg_length 80*L) neuron=(-family tree -size 5800 -qg_length 2*L -qg_c 5e5 -qg_p 1 -qg_m 10 -qg_source degree==1)
  for file in ${files[@]+"${files[@]}"}; do
    [[ $file != *.gr ]] || roads=(-qg_file "$file")
    [[ $file != *.swc ]] || neuron=(-qg_file "$file" -qg_c 5e5*r^2 -qg_p r -qg_m 10*r -qg_source root)
  done
  printf '\n| Job | Solves | Seconds | Error | Peer | Its seconds | Peer / qgnn |\n|---|--:|--:|--:|---|--:|--:|\n'
  "$build/benchmarks/shifts" -job density "${roads[@]}"
  chicago_row
  "$build/benchmarks/shifts" -job cable "${neuron[@]}" -qg_f 0 -qg_n 64
  "$build/benchmarks/shifts" -job power -qg_generate dgm:9 -uneven -qg_n 256 $data
}
