# Draws the last Markdown table of its input as SVG: the rows side by side, and a curve for each further column, on a logarithmic scale.
# Usage: awk -v title=TEXT -f benchmarks/plot.awk TABLES >PICTURE. A cell that is no number is left out.
BEGIN { FS = " *\\| *"; split("#b2182b #2166ac #1b7837 #e08214 #762a83 #555555", colour, " ") }

/^\|/ && !inside { columns = split($0, name) - 1; rows = -1; low = 1e300; high = 0 }
{ inside = /^\|/ }
inside && ++rows > 1 {
  for (k = 2; k <= columns; k++) cell[rows - 1, k] = $k
  for (k = 3; k <= columns; k++) if ($k + 0 > 0) { low = $k + 0 < low ? $k + 0 : low; high = $k + 0 > high ? $k + 0 : high }
}

function decades(value) { return log(value) / log(10) }
function x(row) { return 70 + 440 * (row - 1) / (rows - 2) }
function y(decade) { return 365 - 320 * (decade - bottom) / (top - bottom) }

END {
  bottom = int(decades(low) + 1000) - 1000
  top = 1000 - int(1000 - decades(high))
  print "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"720\" height=\"420\" font-family=\"sans-serif\" font-size=\"14\">"
  printf "<rect width=\"720\" height=\"420\" fill=\"white\"/><text x=\"20\" y=\"24\">%s</text>\n", title
  printf "<text x=\"290\" y=\"408\" text-anchor=\"middle\">%s</text>\n", name[2]
  for (d = bottom; d <= top; d++)
    printf "<path d=\"M70 %.1fh440\" stroke=\"#ddd\"/><text x=\"58\" y=\"%.1f\" text-anchor=\"end\">%s</text>\n", y(d), y(d) + 5, d * d < 16 && top < 4 ? 10 ^ d : "1e" d
  for (row = 1; row < rows; row++) printf "<text x=\"%.1f\" y=\"387\" text-anchor=\"middle\">%s</text>\n", x(row), cell[row, 2]
  for (k = 3; k <= columns; k++) {
    points = dots = ""
    for (row = 1; row < rows; row++) {
      if (!(cell[row, k] + 0 > 0)) continue
      last = y(decades(cell[row, k]))
      points = points sprintf("%.1f,%.1f ", x(row), last)
      dots = dots sprintf("<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\"/>", x(row), last)
    }
    printf "<g fill=\"%s\"><polyline fill=\"none\" stroke=\"%s\" stroke-width=\"2\" points=\"%s\"/>%s", colour[k - 2], colour[k - 2], points, dots
    for (j = 3; j < k; j++) if ((last - label[j]) ^ 2 < 15 ^ 2) last = label[j] + (last > label[j] ? 15 : -15) # keeps the labels apart
    label[k] = last
    printf "<text x=\"522\" y=\"%.1f\">%s</text></g>\n", last + 5, name[k]
  }
  print "</svg>"
}
