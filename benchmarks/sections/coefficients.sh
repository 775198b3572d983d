# The headline graph with other coefficients and under tolerances, against CHOLMOD on the headline case. Then a fractional power with a
# variable load against a constant one, on the road network among FILES, which is a .gr.

coefficient_row() { # COEFFICIENTS "WHAT IS ASKED" OPTION...
  measure 1 -qg_generate dgm:9 -uneven "${@:3}" ${solver[qgnn]}
  echo "| $1 | $2 | $(figure "1000 * $total") | $(figure "$peer / $total") |"
}

function_row() { # "WHAT IS ASKED" [ELEMENTS]
  total=$(PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH} "${PYTHON:-/usr/bin/python3}" "$(dirname "${BASH_SOURCE[0]}")/../functions.py" \
    "$scratch/edges" "${@:2}" 2>/dev/null)
  echo "| The polynomials as NumPy functions | $1 | $(figure "1000 * $total") | $(figure "$peer / $total") |"
}

power_row() { # FILE "WHAT IS ASKED" OPTION...
  local constant variable
  read -r _ constant _ < <(driver -qg_file "$1" -qg_p 1e-4 -qg_power 0.5 -qg_f 1 "${@:3}" 2>/dev/null)
  read -r _ variable _ < <(driver -qg_file "$1" -qg_p 1e-4 -qg_power 0.5 -qg_f x/L "${@:3}" 2>/dev/null)
  echo "| $2 | $(figure "$constant") | $(figure "$variable") | $(figure "$variable / $constant") |"
}

section_coefficients() {
  local peer file waves="-qg_c 2+sin(3*x) -qg_p exp(-x) -qg_f cos(5*x)"
  local revised="-qg_c 1+1/(1+exp(-25*(x-0.5))) -qg_p 0.05+1.25*(abs(x-0.5)-0.2)^2 -qg_f exp(-1000*x^2)"
  measure 1 -qg_generate dgm:9 -uneven -qg_n 256 $data -system full ${solver[CHOLMOD]}
  peer=$alone
  printf '\n| Coefficients | Mesh, and values | Milliseconds | CHOLMOD at n = 256 (%s s) / that |\n|---|---|--:|--:|\n' "$(figure "$peer")"
  set -f
  coefficient_row "The paper's polynomials" "n = 256, all" $data -qg_n 256 -recover
  coefficient_row "The paper's polynomials" "To 1e-6, all" $data -qg_tol 1e-6 -recover
  coefficient_row "exp, sin and cos" "n = 256, all" $waves -qg_n 256 -recover
  coefficient_row "The revised data" "n = 256, all" $revised -qg_n 256 -recover
  coefficient_row "The revised data" "The default accuracy, at the vertices" $revised -default_accuracy
  coefficient_row "The revised data" "To 1e-6, all" $revised -qg_tol 1e-6 -recover
  set +f
  "$build/benchmarks/python" -edges "$scratch/edges" >/dev/null
  function_row "The default accuracy, all"
  function_row "n = 256, all" 256
  for file in ${files[@]+"${files[@]}"}; do
    [[ $file == *.gr ]] || continue
    printf '\n| Power 0.5 on %s | Seconds with f = 1 | With f = x/L | Ratio |\n|---|--:|--:|--:|\n' "$(basename "$file")"
    power_row "$file" "At the vertices"
    power_row "$file" "As a picture" -qg_output "$scratch/u.svg"
    power_row "$file" "At all nodes" -qg_recover
  done
}
