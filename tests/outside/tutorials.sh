# Every tutorial, on 1, 2 and 3 ranks, against its closed form.
. "$ROOT/tests/support/outside.sh"

run() {
  $MPIEXEC -n "$ranks" "$BUILD/tutorials/$1" "${@:2}" -malloc_debug -malloc_dump 2>&1 || echo "it failed with $?"
}

star() { # u at the centre is 1 - 1 / (sinh 1 (2 tanh 1 + coth 1))
  run ex1 -qg_n 4096 -ksp_type bcgs -ksp_rtol 1e-12 |
    holds 'near(v[0], 1 - 1 / (2 * (exp(1) - exp(-1))^2 / (2 * (exp(1) + exp(-1))) + (exp(1) + exp(-1)) / 2), 1e-8) && near(v[3], 0, 0)'
}

richardson() {
  run ex2 | holds 'v["predicted"] > 0.9 && near(v["observed"], v["predicted"], 1e-3)'
}

network() { # on this mesh the discrete solution is cos(pi x) (1 + pi^2) / (1 + 4 n^2 sin^2(pi / 2n))
  local n simple=
  [ "$ranks" = 1 ] || simple='-petscpartitioner_type simple' # Debian's default one hangs with 64-bit indices
  for n in 8 64; do
    run ex3 -elements $n $simple -ksp_type cg -pc_type qgnn -ksp_rtol 1e-12 |
      holds "v[\"iterations\"] <= 12 && near(v[\"error\"], (1 + atan2(0, -1)^2) / (1 + (2 * $n * sin(atan2(1, 0) / $n))^2) - 1, 1e-8)" || return 1
  done
}

changes() {
  run ex4 | holds 'near(v["open"], 6 / 5, 1e-6) && near(v["blocked"], 3, 1e-6) && near(v["widened"], 3 / 4, 1e-6) && near(v["rush"], 9 / 4, 1e-6)'
}

cable() { # second order in space and time together
  { run ex5 -qg_n 32 -steps 50 | sed 's/^error/coarse/' && run ex5 -qg_n 64 -steps 100; } |
    holds 'v["error"] < 1e-4 && near(v["coarse"] / v["error"], 4, 0.02)'
}

soliton() { # u at the centre is sech a, with tanh a = 2 / 5; second order in the mesh, in a few Newton steps
  { run ex6 -qg_n 256 | sed -n 's/^error/coarse/p' && run ex6 -qg_n 512; } |
    holds 'near(v["centre"], sqrt(21) / 5, 1e-4) && v["error"] < 1e-4 && near(v["coarse"] / v["error"], 4, 0.02) && v["steps"] <= 8'
}

for ranks in 1 2 3; do
  for name in star richardson network changes cable soliton; do check "$name on $ranks" $name; done
done
