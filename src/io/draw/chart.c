/* A chart of curves against a common x. Its units are pixels. */
#include <petsc/private/petscimpl.h>
#include "io/draw/axis.h"
#include "sys/traps.h"

#define FONT        14
#define WIDTH       520 /* of the area between the axes */
#define HEIGHT      320
#define MARGIN      16
#define TICK        5  /* its length, and the gap before its label */
#define INSET       12 /* between the axes and the curves */
#define KEY_LINE    34 /* the length of a curve's sample in the key */
#define KEY_ROW     20
#define KEY_ROWS    (HEIGHT / KEY_ROW)
#define MOST_MARKED 25   /* values on a curve, up to which each gets a dot */
#define NEAR_DECADE 1e-3 /* decades: a value this near a power of ten does not begin another */
#define PATH_POINTS 4096 /* in one path, since XML parsers refuse very long attributes */

/* The colours are Okabe and Ito's. Dashes tell curves apart in grey print, and where one lies on another. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
static const char *const dashes[]  = {"none", "9 4", "3 3"};

typedef struct {
  PetscReal x;
  PetscInt  index;
} Abscissa;

typedef struct {
  FILE              *file;
  PetscInt           n, ncurves;
  Abscissa          *sorted;
  const PetscReal   *y;
  const char *const *titles, *const *names;
  QGAxis  axis[2];
  QGTicks ticks[2];
} Chart;

static int ByAbscissa(const void *first, const void *second)
{
  const Abscissa *a = first, *b = second;

  return a->x != b->x ? (a->x < b->x ? -1 : 1) : a->index < b->index ? -1 : 1;
}

static PetscBool CanShow(QGScale scale, PetscReal value)
{
  return (PetscBool)(isfinite(value) && (scale == QG_SCALE_LINEAR || value >= DBL_MIN));
}

static QGAxis SpanValues(QGScale scale, size_t n, const PetscReal value[])
{
  QGAxis axis = {scale, INFINITY, -INFINITY, 0, PETSC_TRUE};

  for (size_t i = 0; i < n; i++) {
    if (!CanShow(scale, value[i])) continue;
    axis.low  = PetscMin(axis.low, value[i]);
    axis.high = PetscMax(axis.high, value[i]);
    if (value[i] != floor(value[i])) axis.whole = PETSC_FALSE;
  }
  /* A logarithmic axis of more than a decade gets whole ones, so that no value lies far beyond the last label. */
  if (scale == QG_SCALE_LOG && axis.high > 10 * axis.low) {
    axis.low  = fmax(pow(10, floor(log10(axis.low) + NEAR_DECADE)), DBL_MIN);
    axis.high = fmin(pow(10, ceil(log10(axis.high) - NEAR_DECADE)), DBL_MAX);
  }
  axis.least = axis.low;
  QGAxisWidenIfConstant(&axis);
  return axis;
}

static PetscReal PixelAcross(const Chart *c, PetscReal x)
{
  return INSET + (WIDTH - 2 * INSET) * QGAxisFraction(&c->axis[0], x);
}

static PetscReal PixelDown(const Chart *c, PetscReal y)
{
  return HEIGHT - INSET - (HEIGHT - 2 * INSET) * QGAxisFraction(&c->axis[1], y);
}

static void PrintAxes(const Chart *c)
{
  QGPrint(c->file, "<g id=\"y\" text-anchor=\"end\">\n");
  for (int k = 0; k < c->ticks[1].n; k++) {
    const PetscReal y = PixelDown(c, c->ticks[1].value[k]);

    QGPrint(c->file, "<path d=\"M0 %.2fH%d\" stroke=\"#e2e2e2\"/><path d=\"M0 %.2fh%d\" stroke=\"black\"/><text x=\"%d\" y=\"%.2f\">", y,
            WIDTH, y, -TICK, -2 * TICK, y + QG_HALF_DIGIT * FONT);
    QGPrintNumeral(c->file, &c->ticks[1].label[k], FONT);
    QGPrint(c->file, "</text>\n");
  }
  QGPrint(c->file, "</g>\n<g id=\"x\" text-anchor=\"middle\">\n");
  for (int k = 0; k < c->ticks[0].n; k++) {
    const PetscReal x = PixelAcross(c, c->ticks[0].value[k]);

    QGPrint(c->file, "<path d=\"M%.2f %dv%d\" stroke=\"black\"/><text x=\"%.2f\" y=\"%d\">", x, HEIGHT, TICK, x, HEIGHT + 2 * TICK + FONT);
    QGPrintNumeral(c->file, &c->ticks[0].label[k], FONT);
    QGPrint(c->file, "</text>\n");
  }
  QGPrint(c->file, "</g>\n<path d=\"M0 0V%dH%d\" fill=\"none\" stroke=\"black\"/>\n", HEIGHT, WIDTH);
  QGPrint(c->file, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">", WIDTH / 2, HEIGHT + 3 * TICK + 2 * FONT + TICK);
  QGPrintXMLText(c->file, c->titles[0]);
  QGPrint(c->file, "</text>\n<text y=\"%d\">", -FONT);
  QGPrintXMLText(c->file, c->titles[1]);
  QGPrint(c->file, "</text>\n");
}

/* A value that cannot be shown leaves a gap. */
static void PrintCurve(const Chart *c, QGScale scale, PetscInt k)
{
  const PetscReal *y      = c->y + (size_t)k * (size_t)c->n;
  const char      *colour = colours[(size_t)k % PETSC_STATIC_ARRAY_LENGTH(colours)];

  QGPrint(c->file, "<g id=\"curve%" PetscInt_FMT "\" fill=\"%s\">\n", k, colour);
  QGPrint(c->file, "<g fill=\"none\" stroke=\"%s\" stroke-width=\"1.8\" stroke-linejoin=\"round\" stroke-dasharray=\"%s\">\n", colour,
          dashes[(size_t)k % PETSC_STATIC_ARRAY_LENGTH(dashes)]);
  for (PetscInt first = 0; first < c->n - 1; first += PATH_POINTS) {
    char command = 'M';

    QGPrint(c->file, "<path d=\"");
    for (const Abscissa *a = c->sorted + first; a < c->sorted + c->n && a - c->sorted - first <= PATH_POINTS; a++) {
      if (CanShow(scale, y[a->index])) QGPrint(c->file, "%c%.2f %.2f", command, PixelAcross(c, a->x), PixelDown(c, y[a->index]));
      command = CanShow(scale, y[a->index]) ? 'L' : 'M';
    }
    QGPrint(c->file, "\"/>\n");
  }
  if (k < KEY_ROWS) QGPrint(c->file, "<path d=\"M%d %dh%d\"/>\n", WIDTH + MARGIN, (int)k * KEY_ROW + INSET, KEY_LINE);
  QGPrint(c->file, "</g>\n");
  for (const Abscissa *a = c->sorted; c->n <= MOST_MARKED && a < c->sorted + c->n; a++)
    if (CanShow(scale, y[a->index]))
      QGPrint(c->file, "<circle cx=\"%.2f\" cy=\"%.2f\" r=\"3\"/>\n", PixelAcross(c, a->x), PixelDown(c, y[a->index]));
  QGPrint(c->file, "</g>\n");
}

/* The text in a row of the key. After the last name for which there is room, it counts the others. */
static const char *KeyText(const Chart *c, int row, char text[], size_t size)
{
  (void)snprintf(text, size, "and %" PetscInt_FMT " more", c->ncurves - KEY_ROWS);
  return row < KEY_ROWS ? c->names[row] : text;
}

static void PrintChart(Chart *c, QGScale scale)
{
  const int rows = (int)PetscMin(c->ncurves, KEY_ROWS + 1), key = WIDTH + MARGIN + KEY_LINE + 2 * TICK, top = MARGIN + 2 * FONT;
  PetscReal widest = 0;
  char      text[64];
  int       left;

  c->ticks[0] = QGAxisTicks(&c->axis[0], (WIDTH - 2.0 * INSET) / FONT, PETSC_TRUE);
  c->ticks[1] = QGAxisTicks(&c->axis[1], (HEIGHT - 2.0 * INSET) / FONT, PETSC_FALSE);
  left        = MARGIN + 2 * TICK + (int)ceil(FONT * PetscMax(c->ticks[1].widest, c->ticks[0].widest / 2));
  for (int row = 0; row < rows; row++) widest = PetscMax(widest, QGTextWidth(KeyText(c, row, text, sizeof(text))));
  QGPrintSVGHead(c->file, left + key + (int)ceil(FONT * widest) + MARGIN, top + HEIGHT + 4 * TICK + 2 * FONT + MARGIN, 1, FONT);
  QGPrint(c->file, "<g transform=\"translate(%d %d)\">\n", left, top);
  PrintAxes(c);
  for (PetscInt k = 0; k < c->ncurves; k++) PrintCurve(c, scale, k);
  for (int row = 0; row < rows; row++) {
    QGPrint(c->file, "<text x=\"%d\" y=\"%.2f\">", key, row * KEY_ROW + INSET + QG_HALF_DIGIT * FONT);
    QGPrintXMLText(c->file, KeyText(c, row, text, sizeof(text)));
    QGPrint(c->file, "</text>\n");
  }
  QGPrint(c->file, "</g>\n</svg>\n");
}

static PetscErrorCode WriteChart(Chart *c, const char path[], QGScale scale, const PetscReal x[], QGFault *fault)
{
  QGOutput out = {.path = path};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < c->n; i++)
    if (!isfinite(x[i])) QGFail(fault, i, "%.500s: not written, since x[%" PetscInt_FMT "] is not finite", path, i);
  if (fault->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(c->n + 1, &c->sorted));
  for (PetscInt i = 0; i < c->n; i++) c->sorted[i] = (Abscissa){x[i], i};
  qsort(c->sorted, (size_t)c->n, sizeof(Abscissa), ByAbscissa);
  c->axis[0] = SpanValues(QG_SCALE_LINEAR, (size_t)c->n, x);
  c->axis[1] = SpanValues(scale, (size_t)c->n * (size_t)c->ncurves, c->y);
  QGOutputOpen(path, &out, fault);
  c->file = out.file;
  if (c->file) PrintChart(c, scale);
  QGOutputClose(&out, PETSC_TRUE, fault);
  PetscCall(PetscFree(c->sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGNNWriteChart - Draws curves against a common x, and writes them as an SVG file, whole or not at all.

  Collective

  Input Parameters:
+ comm    - the ranks that learn the outcome
. path    - the file
. titles  - those of the x axis and of the y axis, in UTF-8
. scale   - that of the y axis: `QG_SCALE_LINEAR` or `QG_SCALE_LOG`
. n       - the number of values on each curve
. x       - their places, in any order
. ncurves - the number of curves
. names   - one for each curve, for the key
- y       - curve k has the value y[k * n + i] at x[i]

  Note:
  Only the data of rank 0 are read. A value that is not finite, or on a logarithmic axis not positive, leaves a gap in its curve.

.seealso: `QGNNCheckWritable()`, `QGResultWrite()`
@*/
PetscErrorCode QGNNWriteChart(MPI_Comm comm, const char path[], const char *const titles[], QGScale scale, PetscInt n, const PetscReal x[],
                              PetscInt ncurves, const char *const names[], const PetscReal y[])
{
  Chart       c     = {.n = n, .ncurves = ncurves, .y = y, .titles = titles, .names = names};
  QGFault     fault = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscAssertPointer(path, 2);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && (n < 0 || ncurves < 0 || (scale != QG_SCALE_LINEAR && scale != QG_SCALE_LOG)))
    QGFail(&fault, 0, "%.500s: not written, since a count is negative or the scale is unknown", path);
  else if (!rank) PetscCall(WriteChart(&c, path, scale, x, &fault));
  PetscCall(QGRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
