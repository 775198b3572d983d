# Modes against SciPy and SLEPc on the assembled pair, and the time that condition numbers take. FILES adds networks to every table.

against_peers() { # TITLE OPTION...
  local title=$1 ours slepc last theirs shift scipy= found=
  shift
  read -r ours slepc last theirs shift < <("$build/benchmarks/modes" "$@" -qg_p 0 -qg_n 64 -write_pair "$scratch/pair" 2>/dev/null)
  if [[ $ours != [0-9]* ]]; then # as where the lowest modes are all 0, which leaves the peers no shift
    echo "| $title | failed | | | | | |"
    return
  fi
  read -r scipy found < <("${PYTHON:-/usr/bin/python3}" "$(dirname "$0")/eigsh.py" "$scratch/pair" 20 "$shift" 2>/dev/null)
  echo "| $title | $(figure "$ours") | $(figure "$scipy") | $(figure "$scipy / $ours") | $(figure "$slepc") | $(figure "$slepc / $ours") |" \
    "$last, ${found:--}, $theirs |"
}

shifted() { # TITLE OPTION...
  local title=$1 plain raised
  shift
  read -r plain _ < <("$build/benchmarks/modes" "$@" -qg_n 2 -count 5 -alone -qg_p 0 2>/dev/null)
  read -r raised _ < <("$build/benchmarks/modes" "$@" -qg_n 2 -count 5 -alone -qg_p 1 2>/dev/null)
  echo "| $title | $(figure "$plain") | $(figure "$raised") | $(figure "$raised / $plain") |"
}

condition() { # TITLE OPTION...
  "$build/bin/qgnn" "${@:2}" -qg_n 64 -qg_condition 2>/dev/null |
    awk -v title="$1" '/kappa/ { kappa[n++] = $NF } /^seconds/ { printf("| %s | %.3g | %s | %s |\n", title, $NF, kappa[0], kappa[1]) }'
}

section_spectra() {
  local file
  printf '\n| 20 lowest modes, p = 0, n = 64 | Seconds | eigsh | Ratio | SLEPc with Cholesky | Ratio | The last eigenvalue, from each |\n'
  echo '|---|--:|--:|--:|--:|--:|---|'
  against_peers "road, 2,000 vertices" -family road -size 2000
  for file in "${files[@]}"; do against_peers "${file##*/}" -qg_file "$file" -qg_twins merge; done
  printf '\n| 5 lowest modes, n = 2 | Seconds with p = 0 | With p = 1 | Ratio |\n|---|--:|--:|--:|\n'
  shifted "road, 40,000 vertices" -family road -size 40000
  for file in "${files[@]}"; do shifted "${file##*/}" -qg_file "$file" -qg_twins merge; done
  printf '\n| `-qg_condition`, p = 1, n = 64 | Seconds | kappa(S) | Preconditioned |\n|---|--:|--:|--:|\n'
  condition '`path:20000`' -qg_generate path:20000
  condition '`grid:300x300`' -qg_generate grid:300x300
  for file in "${files[@]}"; do condition "${file##*/}" -qg_file "$file" -qg_twins merge; done
}
