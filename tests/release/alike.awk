# awk [-v tolerance=1e-8] -f alike.awk OLD NEW: succeeds if the text is the same, and each number is within the tolerance, relative
# to its size plus 1e-3.
function take(line, numbers,    n) {
  for (text = ""; match(line, /-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?/); line = substr(line, RSTART + RLENGTH)) {
    text = text substr(line, 1, RSTART - 1) "#"
    numbers[++n] = substr(line, RSTART, RLENGTH) + 0
  }
  text = text line
  return n
}
function abs(x) { return x < 0 ? -x : x }
function differ(why) { print FILENAME ":" FNR ": " why; failed = 1; exit }
BEGIN { if (tolerance == "") tolerance = 1e-8 }

FILENAME == ARGV[1] { old[++lines] = $0; next }
{
  n = take(old[FNR], a); before = text; take($0, b); seen++
  if (text != before) differ($0 " was " old[FNR])
  for (i = 1; i <= n; i++) if (abs(a[i] - b[i]) > tolerance * (abs(a[i]) + 1e-3)) differ(b[i] " was " a[i])
}
END { if (!failed && seen != lines) print "there are " seen + 0 " lines, and there were " lines; exit failed || seen != lines }
