#!/bin/sh
# Refuses an include that points the wrong way. Each line below names a folder of src, and those that it stands on directly.
cd "$(dirname "$0")/.." || exit 1
layers='
sys
gdal
expr                  sys
graph                 expr
edge                  graph
result                edge
mat                   edge
factor                mat
pc                    factor
pc/impls/edges        pc
pc/impls/subgraphs    pc
pc/assembled          pc
pc/qgnn               pc/assembled pc/impls/edges pc/impls/subgraphs
pc/qgpoly             pc
system                pc result
analysis              pc
analysis/condition    analysis
analysis/modes        analysis
analysis/shifts       system
io/text               expr
io                    result io/text gdal
io/read               io
io/draw               io
io/write              io/draw
package               analysis/condition analysis/modes analysis/shifts io/read io/write
cli
'
grep -rn --include='*.[ch]' -E '^ *# *include *("|<qgnn)' src | LAYERS=$layers awk -F'["<>]' '
  function folder(path) { sub(/\/[^\/]*$/, "", path); return path }
  function refuse(why) { print file ":" place[2] ": " why; failed = 1 }
  BEGIN {
    nlines = split(ENVIRON["LAYERS"], line, "\n")
    for (i = 1; i <= nlines; i++) {
      n = split(line[i], word, " ")
      if (n) known[word[1]] = sees[word[1], word[1]] = 1
      for (k = 2; k <= n; k++) for (lower in known) if ((word[k], lower) in sees) sees[word[1], lower] = 1
    }
  }
  {
    split($1, place, ":"); file = place[1]; from = folder(substr(file, 5)); header = $2; to = folder(header)
    # A public header belongs to the layer of its name.
    if (to == "qgnn") to = header == "qgnn/files.h" ? "io/text" : header == "qgnn/eps.h" ? "analysis" : header == "qgnn/ksp.h" ? "system" : \
      header == "qgnn/shift.h" ? "analysis/shifts" : substr(header, 6, length(header) - 7)
    if (!(from in known)) refuse("the folder " from " is not in scripts/check-layers.sh")
    else if (from == "cli") { if (to != "cli" && header !~ /^(qgnn|sys\/compat\.h)/) refuse("the program uses the public interface alone, not " header) }
    else if (!((from, to) in sees)) refuse(from " may not include " header)
    # A factor or a preconditioner sees condensed edges, never a graph, an expression or a mesh.
    else if (from ~ /^(pc|factor)/ && (to ~ /^(expr|graph)$/ || (to == "edge" && header != "edge/port.h"))) refuse(from " may not include " header)
  }
  END { exit failed }'
