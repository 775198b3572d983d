# Memory and messages for each rank.

section_ranks() {
  printf '\n| Graph | Ranks | MB after set-up | Messages per iteration | kB per iteration |\n|---|--:|--:|--:|--:|\n'
  for family in road scalefree scalefree-uneven; do
    for ranks in 1 2 4 8; do
      measure $ranks -family $family -size 400000 -repeat 1 ${solver[qgnn]} -traffic -malloc_debug
      awk -v start="| $family | $ranks |" '{ print start, $1, "|", $2, "|", $3, "|" }' "$scratch/out"
    done
  done
}
