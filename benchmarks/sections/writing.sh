# From the loaded graph to the file on the disk, against CHOLMOD's factor and solve alone; and the memory that writing needs.

write_once() { # RANKS FORMAT OPTION...: sets total, alone, megabytes and size
  local file=$scratch/u.$2
  read -r total alone megabytes < <($(launcher "$1") "$build/benchmarks/writing" -output "$file" "${@:3}" $data ${solver[qgnn]}) || total=failed
  size=$(wc -c <"$file")
  rm -f "$file"
}

section_writing() {
  local headline="-qg_generate dgm:9 -uneven -qg_n 256" peer entry start
  measure 1 $headline $data -system full ${solver[CHOLMOD]}
  peer=$(measured && echo "$alone")
  printf "\nDGM(9), lengths 0.5 to 1.5, n = 256. CHOLMOD's factor and solve: %s s\n\n" "$(figure "$peer")"
  echo '| Format | Ranks | MB | Seconds in all | Recovering and writing | dd with fsync | CHOLMOD / qgnn in all |'
  echo '|---|--:|--:|--:|--:|--:|--:|'
  for entry in 1:vtu 1:csv 1:geojson 2:vtu 2:csv; do
    write_once "${entry%:*}" "${entry#*:}" $headline
    start=$EPOCHREALTIME
    dd if=/dev/zero of="$scratch/zeros" bs=1M count=$((size >> 20)) conv=fsync status=none
    echo "| .${entry#*:} | ${entry%:*} | $(figure "$size / 1e6") | $(figure "$total") | $(figure "$alone") | $(figure "$EPOCHREALTIME - $start") | $(figure "$peer / $total") |"
    rm "$scratch/zeros"
  done
  printf '\n| Peak MB of any rank | .vtu | .csv | .geojson | .svg | .vtu on 2 ranks |\n|---|--:|--:|--:|--:|--:|\n'
  printf 'from,to\na,b\n' >"$scratch/edge.csv"
  for entry in "DGM(9), n = 1120: 22 million nodes|-qg_generate dgm:9 -qg_n 1120" "One edge of 2^24 elements|-qg_file $scratch/edge.csv -qg_n 16777216"; do
    printf '| %s |' "${entry%|*}"
    for start in 1:vtu 1:csv 1:geojson 1:svg 2:vtu; do
      write_once "${start%:*}" "${start#*:}" ${entry#*|} -repeat 1
      printf ' %s |' "$(measured && echo "$megabytes" || echo "$total")"
    done
    echo
  done
}
