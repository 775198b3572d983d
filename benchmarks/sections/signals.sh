# Loads that vary in time. Of FILES, a .geojson is the rivers, for which a tree can stand in; and a .swc is the neuron, which needs NEURON too.

section_signals() {
  local file cell= rivers=(-qg_generate tree:4) python=${PYTHON:-/usr/bin/python3}
  for file in ${files[@]+"${files[@]}"}; do
    [[ $file != *.geojson ]] || rivers=(-qg_file "$file")
    [[ $file != *.swc ]] || cell=$file
  done
  printf '\n| Job | Solves | Seconds | Error | Peer | Its seconds | Peer / qgnn |\n|---|--:|--:|--:|---|--:|--:|\n'
  "$build/benchmarks/spill" "${rivers[@]}"
  [ -n "$cell" ] && "$python" -c 'import neuron' >/dev/null 2>&1 || return 0
  NEURON_MODULE_OPTIONS=-nogui "$python" "$(dirname "$0")/soma.py" "$build/bin/qgnn" "$cell" "$scratch" | grep '^|'
}
