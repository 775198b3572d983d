# Modes against SciPy and SLEPc on the assembled pair, how their time grows on graphs that fill in, an indefinite solve on such a graph, and
# the time that condition numbers take. FILES adds networks to the tables that have roads.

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

lattice() { # SIDE: writes a cubic lattice of unit edges, and prints its path
  awk -v n="$1" 'BEGIN {
    print "from,to"
    for (step = n * n; step >= 1; step /= n) for (v = 0; v < n * n * n; v++) if (int(v / step) % n < n - 1) print v "," v + step
  }' >"$scratch/lattice$1.csv"
  echo "$scratch/lattice$1.csv"
}

ten_modes() { # OPTION...: the best of three runs of the program, in seconds
  for _ in 1 2 3; do "$build/bin/qgnn" "$@" -qg_modes -eps_nev 10 2>/dev/null | awk '/^seconds/ { print $NF }'; done | sort -g | head -n 1
}

growth() { # TITLE OPTION SMALL LARGE
  local small large
  small=$(ten_modes "$2" "$3") large=$(ten_modes "$2" "$4")
  echo "| $1 | $(figure "$small") | $(figure "$large") | $(figure "$large / $small") |"
}

indefinite() { # TITLE OPTION...
  local row="| $1 |" package
  shift
  measure 1 "$@" -qg_p -1 -ksp_type gmres -pc_type qgnn
  if measured; then row+=" $(figure "$alone") s, $(figure "$megabytes") MB |"; else row+=" $total |"; fi
  for package in umfpack mumps; do
    measure 1 "$@" -qg_p -1 -system schur -ksp_type preonly -pc_type lu -pc_factor_mat_solver_type $package
    if measured; then row+=" $(figure "$alone") s, $(figure "$megabytes") MB |"; else row+=" $total |"; fi
  done
  echo "$row"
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
  printf '\n| 10 lowest modes, no options | Seconds at a tenth of the size | Seconds | Ratio |\n|---|--:|--:|--:|\n'
  growth '`ba:30000`' -qg_generate ba:3000 ba:30000
  growth "31³ lattice, against 14³" -qg_file "$(lattice 14)" "$(lattice 31)"
  printf '\n| Set-up and solve on the vertices, p = −1 | qgnn | UMFPACK | MUMPS |\n|---|--:|--:|--:|\n'
  indefinite "31³ lattice" -qg_file "$(lattice 31)" -qg_f x
  indefinite "cube, 30000" -family cube -size 30000
  printf '\n| `-qg_condition`, p = 1, n = 64 | Seconds | kappa(S) | Preconditioned |\n|---|--:|--:|--:|\n'
  condition '`path:20000`' -qg_generate path:20000
  condition '`grid:300x300`' -qg_generate grid:300x300
  for file in "${files[@]}"; do condition "${file##*/}" -qg_file "$file" -qg_twins merge; done
}
