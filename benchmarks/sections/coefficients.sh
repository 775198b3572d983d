# The headline graph with other coefficients and under tolerances, against CHOLMOD on the headline case.

coefficient_row() { # COEFFICIENTS "WHAT IS ASKED" OPTION...
  measure 1 -qg_generate dgm:9 -uneven "${@:3}" ${solver[qgnn]}
  echo "| $1 | $2 | $(figure "1000 * $total") | $(figure "$peer / $total") |"
}

function_row() { # "WHAT IS ASKED" [ELEMENTS]
  total=$(PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH} "${PYTHON:-/usr/bin/python3}" "$(dirname "${BASH_SOURCE[0]}")/../functions.py" \
    "$scratch/edges" "${@:2}" 2>/dev/null)
  echo "| The polynomials as NumPy functions | $1 | $(figure "1000 * $total") | $(figure "$peer / $total") |"
}

section_coefficients() {
  local peer waves="-qg_c 2+sin(3*x) -qg_p exp(-x) -qg_f cos(5*x)"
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
}
