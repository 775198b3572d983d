/* A picture of the network, coloured by u, or a panel for each mode. Its size follows what can be seen, not the mesh. */
#include "io/draw/draw.h"

#define SIDE     4000 /* of a panel's drawing, in the integer units of the paths */
#define MARGIN   200
#define LEGEND   900
#define SHADES   64
#define STEP     12 /* units between samples along an edge */
#define LABELLED 40 /* vertices, up to which they are named */

/* Five points of viridis (van der Walt and Smith, CC0), and for modes a scale that diverges from grey. */
static const unsigned char palettes[2][5][3] = {
    {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}},
    {{20, 60, 160}, {90, 150, 215}, {200, 200, 200}, {235, 130, 90}, {170, 20, 35}},
};

typedef struct {
  int x, y;
} Dot;

typedef struct {
  const QGSnapshot *s;
  PetscReal         low[2], scale[2];
  int               width, height;
  PetscReal         stroke, uLow, uHigh;
  /* Pieces of path, gathered by shade so that the picture has SHADES elements and not one per edge */
  struct {
    char  *text;
    size_t used, capacity;
    Dot    pen;
  } path[SHADES];
} Canvas;

static Dot ToCanvas(const Canvas *c, QGPosition p)
{
  return (Dot){(int)lround((p.x[0] - c->low[0]) * c->scale[0]), c->height - (int)lround((p.x[1] - c->low[1]) * c->scale[1])};
}

static void Frame(Canvas *c)
{
  const QGSnapshot *s       = c->s;
  PetscReal         high[2] = {-INFINITY, -INFINITY}, squeeze = 1, extent, ink = 0;

  c->low[0] = c->low[1] = INFINITY;
  for (PetscInt e = 0; e < s->edges.n; e++) {
    for (int i = 0; i <= 32; i += s->shapes || s->bend[e] != 0 ? 1 : 32) {
      const QGPosition p = QGSnapshotPoint(s, e, i / 32.0);

      for (int axis = 0; axis < 2; axis++) c->low[axis] = PetscMin(c->low[axis], p.x[axis]), high[axis] = PetscMax(high[axis], p.x[axis]);
    }
  }
  if (s->state->input.metric.system == QG_SYSTEM_DEGREES && !s->laidOut)
    squeeze = PetscMax(0.05, cos((c->low[1] + high[1]) / 2 * PETSC_PI / 180));
  extent      = PetscMax(squeeze * (high[0] - c->low[0]), high[1] - c->low[1]);
  c->scale[1] = extent > 1e-290 && isfinite(extent) ? SIDE / extent : 0;
  c->scale[0] = squeeze * c->scale[1];
  c->width    = c->scale[0] > 0 ? (int)ceil((high[0] - c->low[0]) * c->scale[0]) : 0;
  c->height   = c->scale[0] > 0 ? (int)ceil((high[1] - c->low[1]) * c->scale[1]) : 0;
  for (PetscInt e = 0; e < s->edges.n; e++) {
    const Dot a = ToCanvas(c, s->position[s->from[e]]), b = ToCanvas(c, s->position[s->to[e]]);

    ink += hypot(b.x - a.x, b.y - a.y);
  }
  c->stroke = PetscClipInterval(0.06 * SIDE * SIDE / (ink + 1), 3, s->edges.n > 1000 ? 10 : 36);
}

static int Shade(const Canvas *c, PetscReal u)
{
  return (int)PetscClipInterval((u - c->uLow) / (c->uHigh - c->uLow) * SHADES, 0, SHADES - 1);
}

static unsigned Colour(const Canvas *c, int shade)
{
  const PetscReal t   = 4.0 * shade / (SHADES - 1);
  const int       k   = PetscMin((int)t, 3);
  unsigned        rgb = 0;

  for (int channel = 0; channel < 3; channel++)
    rgb = rgb << 8 | (unsigned)lround((k + 1 - t) * palettes[c->s->modes][k][channel] + (t - k) * palettes[c->s->modes][k + 1][channel]);
  return rgb;
}

static PetscErrorCode Line(Canvas *c, int shade, Dot a, Dot b)
{
  const Dot pen = c->path[shade].pen;
  char     *end;

  PetscFunctionBegin;
  if (a.x == b.x && a.y == b.y) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve(c->path[shade].used + 64, 1, &c->path[shade].capacity, &c->path[shade].text));
  end = c->path[shade].text + c->path[shade].used;
  if (!c->path[shade].used || pen.x != a.x || pen.y != a.y) end += snprintf(end, 32, "M%d %d", a.x, a.y);
  end += snprintf(end, 32, "l%d %d", b.x - a.x, b.y - a.y);
  c->path[shade].used = (size_t)(end - c->path[shade].text);
  c->path[shade].pen  = b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A straight edge is cut only where its shade changes, and in a crowded picture at most a few times. */
static PetscErrorCode DrawEdge(Canvas *c, PetscInt e, const PetscReal u[])
{
  const QGSnapshot *s      = c->s;
  const PetscReal  *x      = s->x + s->start[e];
  const PetscBool   curved = (PetscBool)(s->bend[e] != 0 || QGColumnGet(s->shapes, e, NULL));
  Dot               from = ToCanvas(c, QGSnapshotPoint(s, e, 0)), previous = from;
  PetscReal         drawn = 0;
  PetscInt          node  = 0;
  int               n, shade = 0;

  PetscFunctionBegin;
  for (int i = 1; i <= 4; i++) {
    const Dot next = ToCanvas(c, QGSnapshotPoint(s, e, i / 4.0));

    drawn += hypot(next.x - previous.x, next.y - previous.y);
    previous = next;
  }
  n = (int)PetscClipInterval(drawn / STEP, 1, 1 + 200000 / (PetscReal)s->edges.n);
  for (int i = 0; i < n; i++) {
    const PetscReal middle = (i + 0.5) / n * s->length[e];
    int             here;

    while (node < s->elements[e] - 1 && x[node + 1] < middle) node++;
    here = Shade(c, u[node] + (u[node + 1] - u[node]) * (middle - x[node]) / (x[node + 1] - x[node]));
    if (i && (curved || here != shade)) {
      const Dot to = ToCanvas(c, QGSnapshotPoint(s, e, (PetscReal)i / n));

      PetscCall(Line(c, shade, from, to));
      from = to;
    }
    shade = here;
  }
  PetscCall(Line(c, shade, from, previous));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solution that is constant but for the solver's error gets one colour, so that the error is not shown as a pattern. */
static void ChooseRange(Canvas *c, const PetscReal u[])
{
  const QGSnapshot *s = c->s;
  PetscReal         size;

  c->uLow = INFINITY, c->uHigh = -INFINITY;
  for (PetscInt e = 0; e < s->edges.n; e++)
    for (PetscInt i = s->start[e]; i <= s->start[e] + s->elements[e]; i++)
      c->uLow = PetscMin(c->uLow, u[i]), c->uHigh = PetscMax(c->uHigh, u[i]);
  size = PetscMax(fabs(c->uLow), fabs(c->uHigh));
  if (s->modes) c->uLow = -size, c->uHigh = size;
  if (c->uHigh - c->uLow <= 1e-7 * size) c->uLow -= size > 0 ? size / 2 : 1, c->uHigh += size > 0 ? size / 2 : 1;
}

static void PrintLegend(const Canvas *c, const char name[], int height, FILE *file)
{
  const int x = c->width + MARGIN, cell = (height - 300) / SHADES, bottom = 250 + SHADES * cell;
  const int digits = 3 + (int)PetscClipInterval(log10(PetscMax(fabs(c->uLow), fabs(c->uHigh)) / (c->uHigh - c->uLow)) + 0.7, 0, 7);

  QGPrint(file, "<text x=\"%d\" y=\"130\" font-size=\"130\">%s</text>\n", x, name);
  for (int shade = 0; shade < SHADES; shade++)
    QGPrint(file, "<rect x=\"%d\" y=\"%d\" width=\"110\" height=\"%d\" fill=\"#%06x\" shape-rendering=\"crispEdges\"/>\n", x,
            bottom - (shade + 1) * cell, cell, Colour(c, shade));
  for (int tick = 0; tick <= 4; tick++)
    QGPrint(file, "<text x=\"%d\" y=\"%d\">%.*g</text>\n", x + 140, bottom - tick * SHADES * cell / 4 + 30, digits,
            ((4 - tick) * c->uLow + tick * c->uHigh) / 4);
}

static void PrintVertices(const Canvas *c, FILE *file)
{
  for (PetscInt v = 0; c->s->vertices.n <= LABELLED && v < c->s->vertices.n; v++) {
    const Dot   dot  = ToCanvas(c, c->s->position[v]);
    const char *name = QGColumnGet(c->s->names, v, NULL);

    QGPrint(file, "<circle cx=\"%d\" cy=\"%d\" r=\"16\"/><text x=\"%d\" y=\"%d\" font-size=\"70\"%s>", dot.x, dot.y,
            dot.x + (2 * dot.x > c->width ? -35 : 35), dot.y - 35, 2 * dot.x > c->width ? " text-anchor=\"end\"" : "");
    if (name) QGPrintXMLText(file, name);
    else QGPrint(file, "%" PetscInt_FMT, v);
    QGPrint(file, "</text>\n");
  }
}

static PetscErrorCode PrintPanel(Canvas *c, PetscInt k, int height, FILE *file)
{
  const QGSnapshot *s = c->s;
  char              label[QG_LABEL_SIZE];

  PetscFunctionBegin;
  ChooseRange(c, s->u[k]);
  for (PetscInt e = 0; e < s->edges.n; e++)
    if (!QGSnapshotIsOff(s, e)) PetscCall(DrawEdge(c, e, s->u[k] + s->start[e]));
  QGPrint(file,
          "<g transform=\"translate(0 %d)\">\n<g fill=\"none\" stroke-width=\"%.3g\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n",
          (height - c->height) / 2, c->stroke);
  for (int shade = 0; shade < SHADES; shade++) {
    if (c->path[shade].used) QGPrint(file, "<path stroke=\"#%06x\" d=\"%s\"/>\n", Colour(c, shade), c->path[shade].text);
    c->path[shade].used = 0;
  }
  QGPrint(file, "</g>\n");
  PrintVertices(c, file);
  QGPrint(file, "</g>\n");
  PrintLegend(c, QGSnapshotField(s, k, label), height, file);
  if (s->caption[k]) {
    QGPrint(file, "<text y=\"-70\" font-size=\"130\">");
    QGPrintXMLText(file, s->caption[k]);
    QGPrint(file, "</text>\n");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteSVG(QGSnapshot *s, FILE *file)
{
  const int columns = (int)ceil(sqrt((double)s->nfields)), rows = (int)((s->nfields + columns - 1) / columns);
  Canvas    c = {.s = s};
  int       height, across, down;

  PetscFunctionBegin;
  PetscCall(QGSnapshotPlace(s, PETSC_TRUE));
  Frame(&c);
  height = PetscMax(c.height, SIDE / 3);
  across = c.width + 2 * MARGIN + LEGEND;
  down   = height + 2 * MARGIN;
  QGPrint(file,
          "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 "
          "%d %d\" font-family=\"sans-serif\" font-size=\"90\">\n",
          columns * across / (3 + 2 * columns), rows * down / (3 + 2 * columns), columns * across, rows * down);
  QGPrint(file, "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n");
  for (int k = 0; k < s->nfields; k++) {
    QGPrint(file, "<g transform=\"translate(%d %d)\">\n", k % columns * across + MARGIN, k / columns * down + MARGIN);
    PetscCall(PrintPanel(&c, k, height, file));
    QGPrint(file, "</g>\n");
  }
  QGPrint(file, "</svg>\n");
  for (int shade = 0; shade < SHADES; shade++) PetscCall(PetscFree(c.path[shade].text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
