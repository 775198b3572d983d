# The commands of the page on flow, as they are printed there.
. "$ROOT/tests/support/outside.sh"

follow() {
  ln -s "$ROOT/examples" examples
  grep '^    ' "$ROOT/docs/flow.md" | PATH=$BUILD/bin:$PATH bash -e >summaries 2>&1 || { cat summaries && return 1; }
  ! grep warning summaries && grep -q curve2 taps.svg && grep -qF "$(grep -o '[0-9.]* enters, [^`]* leaves' "$ROOT/docs/flow.md")" summaries
}

check "the town from heads to traces" follow
