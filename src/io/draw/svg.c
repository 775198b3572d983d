/* A picture of the network, with a panel for each field that is coloured by it. */
#include "io/draw/sketch.h"

#define MARGIN       2             /* font sizes around a drawing, for the names of vertices */
#define LEAST_SIDE   (QG_SIDE / 2) /* of a panel, so that its bars have room beside a narrow drawing */
#define TALLEST_BAR  (5 * QG_SIDE / 8)
#define PALEST_LINE  0.75 /* the thickness of the palest and of the darkest lines, over the sketch's */
#define DARKEST_LINE 1.25
#define DARKEST_GAIN 2.0       /* pixels that the darkest of thin lines get on top, so that a hot spot shows among them */
#define RINGED       100       /* points, up to which each gets a ring */
#define CROWDED      5000      /* points, beyond which their spots would fill the paper, and so are smaller */
#define PATH_SIZE    (1 << 16) /* XML parsers refuse very long attributes */
#define PATH_SPOTS   4096      /* in one path, for the same reason */

/* The lines of one shade, so that the picture has a few long paths and not one per edge. A zero byte ends each path. */
typedef struct {
  char  *text;
  size_t start, size, capacity; /* the last path starts at `start` */
  QGDot  pen;
} ShadePaths;

typedef struct {
  const QGSketch *s;
  QGResult        result;
  FILE           *file;
  QGAxis         *axis;          /* per field */
  int             width, height; /* of the room for a drawing */
  ShadePaths      paths[QG_SHADES];
} Canvas;

static PetscReal LineWidth(const QGSketch *s, PetscReal weight)
{
  return (PALEST_LINE + (DARKEST_LINE - PALEST_LINE) * weight) * s->thickness +
         PetscSqr(weight * weight) * fmax(DARKEST_GAIN * s->pixel - s->thickness / 2, 0);
}

static char *FormatInteger(char *text, char before, int value)
{
  *text++ = before;
  if (value < 0) *text++ = '-';
  return QGFormatCount(text, (uint64_t)abs(value));
}

/* A line of no length is drawn as a dot. */
static PetscErrorCode AddLine(ShadePaths *p, QGDot a, QGDot b)
{
  char *end;

  PetscFunctionBegin;
  if (p->size - p->start >= PATH_SIZE) p->start = ++p->size;
  PetscCall(QGReserve(p->size + 4 * QG_DECIMAL_SIZE, 1, &p->capacity, &p->text));
  end = p->text + p->size;
  if (p->size == p->start || p->pen.x != a.x || p->pen.y != a.y) end = FormatInteger(FormatInteger(end, 'M', a.x), ' ', a.y);
  end     = FormatInteger(FormatInteger(end, 'l', b.x - a.x), ' ', b.y - a.y);
  *end    = 0;
  p->size = (size_t)(end - p->text);
  p->pen  = b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PrintShade(Canvas *c, const QGAxis *axis, int shade)
{
  ShadePaths *p = &c->paths[shade];

  for (size_t at = 0; at < p->size; at += strlen(p->text + at) + 1)
    QGPrint(c->file, "<path stroke=\"#%06x\" stroke-width=\"%.3g\" d=\"%s\"/>\n", QGShadeColour(axis, shade),
            LineWidth(c->s, QGShadeWeight(axis, shade)), p->text + at);
  p->start = p->size = 0;
}

/* A straight edge is cut only where its shade changes. The shades are printed from the palest outwards, so that the darkest lie on top. */
static PetscErrorCode PrintEdges(Canvas *c, PetscInt k)
{
  const QGAxis *axis = &c->axis[k];
  int           order[QG_SHADES];

  PetscFunctionBegin;
  for (QGStroke *stroke = NULL; (stroke = QGSketchNextStroke(c->s, stroke));) {
    const QGDot     *dot   = QGStrokeDots(stroke);
    const PetscReal *value = QGStrokeValues(stroke, k);

    for (int from = 0, i = 1, shade = QGShadeOf(axis, value[0]); i <= stroke->n; i++) {
      const int next = i < stroke->n ? QGShadeOf(axis, value[i]) : -1;

      if (next == shade && !stroke->curved) continue;
      PetscCall(AddLine(&c->paths[shade], dot[from], dot[i]));
      from  = i;
      shade = next;
    }
  }
  for (int low = 0, high = QG_SHADES - 1, i = QG_SHADES - 1; i >= 0; i--)
    order[i] = QGShadeWeight(axis, low) > QGShadeWeight(axis, high) ? low++ : high--;
  QGPrint(c->file, "<g fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n");
  for (int i = 0; i < QG_SHADES; i++) PrintShade(c, axis, order[i]);
  QGPrint(c->file, "</g>\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points lie beneath the edges. A few are rings, and many are pale spots in a hue that no value has. */
static void PrintMarks(const Canvas *c, PetscInt n, const QGDot dot[])
{
  const QGSketch *s = c->s;

  if (s->npoints <= RINGED) {
    QGPrint(c->file, "<g fill=\"none\" stroke=\"#333\" stroke-width=\"%.3g\">\n", 0.8 * s->pixel);
    for (PetscInt i = 0; i < n; i++)
      QGPrint(c->file, "<circle cx=\"%d\" cy=\"%d\" r=\"%.3g\"/>\n", dot[i].x, dot[i].y, LineWidth(s, 1) / 2 + 2 * s->pixel);
  } else {
    QGPrint(c->file, "<g stroke=\"#8fc4b8\" stroke-width=\"%.3g\" stroke-linecap=\"round\">\n",
            s->thickness + (s->npoints <= CROWDED ? 3 : 1) * s->pixel);
    for (PetscInt i = 0; i < n; i++)
      QGPrint(c->file, "%sM%d %dh1%s", i % PATH_SPOTS ? "" : "<path d=\"", dot[i].x, dot[i].y,
              (i + 1) % PATH_SPOTS && i + 1 < n ? "" : "\"/>\n");
  }
  QGPrint(c->file, "</g>\n");
}

/* What is the same in all panels is printed once. */
static void DefineSharedParts(const Canvas *c)
{
  const QGSketch *s = c->s;

  QGPrint(c->file, "<defs>\n<g id=\"points\">\n");
  if (s->npoints) PrintMarks(c, s->npoints, s->points);
  QGPrint(c->file, "</g>\n<g id=\"vertices\">\n");
  if (s->vertices.n) QGPrintVertices(s, MARGIN * s->font - s->font / 4);
  QGPrint(c->file, "</g>\n</defs>\n");
}

/* It ends at `right`, on the line of the scale bar. */
static void PrintKeyOfPoints(const Canvas *c, int right)
{
  const int        font = c->s->font;
  const PetscInt64 n    = c->s->ndrawn;
  char             text[48];
  int              left;

  (void)snprintf(text, sizeof(text), "%" PetscInt64_FMT " point%s", n, n == 1 ? "" : "s");
  left = right - (int)(font * QGTextWidth(text));
  PrintMarks(c, 1, &(QGDot){left - 3 * font / 4, (int)((0.75 - QG_HALF_DIGIT) * font)});
  QGPrint(c->file, "<text x=\"%d\" y=\"%d\">%s</text>\n", left, font * 3 / 4, text);
}

static void BeginGroupAt(const Canvas *c, int x, int y)
{
  QGPrint(c->file, "<g transform=\"translate(%d %d)\">\n", x, y);
}

static int BarHeight(const Canvas *c)
{
  return PetscMin(c->height, TALLEST_BAR);
}

/* The origin is the upper left corner of the room for the drawing. */
static PetscErrorCode PrintPanel(Canvas *c, PetscInt k)
{
  const QGSketch *s      = c->s;
  const int       margin = MARGIN * s->font;

  PetscFunctionBegin;
  BeginGroupAt(c, (c->width - s->width) / 2, (c->height - s->height) / 2);
  if (s->npoints) QGPrint(c->file, "<use xlink:href=\"#points\"/>\n");
  PetscCall(PrintEdges(c, k));
  if (s->vertices.n) QGPrint(c->file, "<use xlink:href=\"#vertices\"/>\n");
  QGPrint(c->file, "</g>\n");
  BeginGroupAt(c, c->width + margin, (c->height - BarHeight(c)) / 2);
  QGPrintColourBar(s, k, &c->axis[k], BarHeight(c));
  QGPrint(c->file, "</g>\n");
  if (!c->result->caption[k]) PetscFunctionReturn(PETSC_SUCCESS);
  QGPrint(c->file, "<text y=\"%d\" font-weight=\"bold\">", -margin);
  QGPrintXMLText(c->file, c->result->caption[k]);
  QGPrint(c->file, "</text>\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All panels have one scale, so there is one scale bar, below the first column. */
static PetscErrorCode PrintPanels(Canvas *c, int barWidth)
{
  const QGSketch *s       = c->s;
  const int       columns = s->columns, rows = (int)((c->result->nfields + columns - 1) / columns), margin = MARGIN * s->font;
  const int       top    = margin + (c->result->caption[0] ? 3 * s->font / 2 : 0);
  const int       across = c->width + 2 * margin + barWidth, down = top + c->height + margin;
  const char     *unit;

  PetscFunctionBegin;
  PetscCall(QGraphGetCoordinateSystem(s->w->graph, NULL, &unit));
  QGPrintSVGHead(c->file, columns * across + s->font, rows * down + 2 * s->font, s->pixel, s->font);
  DefineSharedParts(c);
  for (int k = 0; k < c->result->nfields && !ferror(c->file); k++) {
    BeginGroupAt(c, k % columns * across + margin, k / columns * down + top);
    PetscCall(PrintPanel(c, k));
    QGPrint(c->file, "</g>\n");
  }
  BeginGroupAt(c, margin, rows * down);
  QGPrintScaleBar(s, unit);
  if (s->npoints) PrintKeyOfPoints(c, columns * across - margin);
  QGPrint(c->file, "</g>\n</svg>\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintPicture(const QGSketch *s)
{
  Canvas  c        = {.s = s, .result = s->w->result, .file = s->w->out.file};
  int     barWidth = 0;
  QGScale scale;

  PetscFunctionBegin;
  c.width  = PetscMax(s->width, LEAST_SIDE);
  c.height = PetscMax(s->height, LEAST_SIDE);
  PetscCall(QGraphGetPictureScale(s->w->graph, &scale));
  PetscCall(PetscMalloc1(c.result->nfields, &c.axis));
  for (PetscInt k = 0; k < c.result->nfields; k++) {
    c.axis[k] = QGSketchColourAxis(s, scale, k);
    barWidth  = PetscMax(barWidth, QGColourBarWidth(s, k, &c.axis[k], BarHeight(&c)));
  }
  PetscCall(PrintPanels(&c, barWidth));
  for (int shade = 0; shade < QG_SHADES; shade++) PetscCall(PetscFree(c.paths[shade].text));
  PetscCall(PetscFree(c.axis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteSVG(QGWriting *w)
{
  QGSketch       s;
  PetscErrorCode failure = QGSketchMake(w, &s);

  PetscFunctionBegin;
  if (!failure && !w->rank) failure = PrintPicture(&s);
  PetscCall(QGSketchReset(&s));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
