/* A picture of the network, with a panel for each field that is coloured by it. */
#include "io/draw/sketch.h"

#define MARGIN     200
#define LEGEND     1000
#define RINGED     500       /* points, up to which each gets a ring */
#define PATH_SIZE  (1 << 16) /* XML parsers refuse very long attributes */
#define PATH_SPOTS 4096      /* in one path, for the same reason */

/* Five points of viridis (van der Walt and Smith, CC0), and for modes a scale that diverges from grey. */
static const unsigned char palettes[2][5][3] = {
    {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}},
    {{20, 60, 160}, {90, 150, 215}, {200, 200, 200}, {235, 130, 90}, {170, 20, 35}},
};

/* Lines are gathered by shade, so that the picture has a few long paths and not one per edge. */
typedef struct {
  char  text[PATH_SIZE + 4 * QG_DECIMAL_SIZE];
  int   used;
  QGDot pen;
} Path;

typedef struct {
  const QGSketch *s;
  QGResult        result;
  FILE           *file;
  int             height; /* of a panel, which may exceed that of its drawing */
  Path           *path;
} Canvas;

static unsigned ColourOfShade(const Canvas *c, int shade)
{
  const unsigned char(*palette)[3] = palettes[c->result->kind == QG_RESULT_MODES];
  const PetscReal t                = 4.0 * shade / (QG_SHADES - 1);
  const int       k                = PetscMin((int)t, 3);
  unsigned        rgb              = 0;

  for (int channel = 0; channel < 3; channel++)
    rgb = rgb << 8 | (unsigned)lround((k + 1 - t) * palette[k][channel] + (t - k) * palette[k + 1][channel]);
  return rgb;
}

static void PrintPath(Canvas *c, int shade)
{
  Path *path = &c->path[shade];

  if (path->used) QGPrint(c->file, "<path stroke=\"#%06x\" d=\"%.*s\"/>\n", ColourOfShade(c, shade), path->used, path->text);
  path->used = 0;
}

static char *FormatInteger(char *text, char before, int value)
{
  *text++ = before;
  if (value < 0) *text++ = '-';
  return QGFormatCount(text, (uint64_t)abs(value));
}

static void DrawLine(Canvas *c, int shade, QGDot a, QGDot b)
{
  Path *path = &c->path[shade];
  char *end  = path->text + path->used;

  if (a.x == b.x && a.y == b.y) return;
  if (!path->used || path->pen.x != a.x || path->pen.y != a.y) end = FormatInteger(FormatInteger(end, 'M', a.x), ' ', a.y);
  path->used = (int)(FormatInteger(FormatInteger(end, 'l', b.x - a.x), ' ', b.y - a.y) - path->text);
  path->pen  = b;
  if (path->used >= PATH_SIZE) PrintPath(c, shade);
}

/* A straight edge is cut only where its shade changes. */
static void PrintEdges(Canvas *c, PetscInt k)
{
  QGPrint(c->file, "<g fill=\"none\" stroke-width=\"%.3g\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n", c->s->thickness);
  for (size_t at = 0; at < c->s->size;) {
    const QGStroke      *stroke = (const QGStroke *)(c->s->strokes + at);
    const QGDot         *dot    = (const QGDot *)(stroke + 1);
    const unsigned char *shade  = (const unsigned char *)(dot + stroke->n + 1) + (size_t)k * (size_t)stroke->n;

    for (int from = 0, i = 1; i <= stroke->n; i++) {
      if (i == stroke->n || stroke->curved || shade[i] != shade[from]) {
        DrawLine(c, shade[from], dot[from], dot[i]);
        from = i;
      }
    }
    at += QGStrokeSize(stroke->n, c->result->nfields);
  }
  for (int shade = 0; shade < QG_SHADES; shade++) PrintPath(c, shade);
  QGPrint(c->file, "</g>\n");
}

/* Once for all panels. A few points are rings on the edges. Many would hide the colours, and are grey spots beneath them. */
static void DefinePoints(const Canvas *c)
{
  const QGSketch *s = c->s;

  if (s->npoints <= RINGED) {
    QGPrint(c->file, "<defs><g id=\"points\" fill=\"none\" stroke=\"#e0115f\" stroke-width=\"%.3g\">\n", 1.2 * s->pixel);
    for (PetscInt i = 0; i < s->npoints; i++)
      QGPrint(c->file, "<circle cx=\"%d\" cy=\"%d\" r=\"%.3g\"/>\n", s->points[i].x, s->points[i].y,
              s->thickness / 2 + (s->npoints <= RINGED / 10 ? 4 : 1.5) * s->pixel);
  } else {
    QGPrint(c->file, "<defs><g id=\"points\" stroke=\"#c4c4c4\" stroke-width=\"%.3g\" stroke-linecap=\"round\">\n",
            s->thickness + 3 * s->pixel);
    for (PetscInt i = 0; i < s->npoints; i++)
      QGPrint(c->file, "%sM%d %dh1%s", i % PATH_SPOTS ? "" : "<path d=\"", s->points[i].x, s->points[i].y,
              (i + 1) % PATH_SPOTS && i + 1 < s->npoints ? "" : "\"/>\n");
  }
  QGPrint(c->file, "</g></defs>\n");
}

static void PrintLegend(const Canvas *c, PetscInt k)
{
  const PetscReal low = c->s->range[k][0], high = c->s->range[k][1];
  const int       x = c->s->width + MARGIN, cell = (c->height - 300) / QG_SHADES, bottom = 250 + QG_SHADES * cell;
  const int       digits = 3 + (int)PetscClipInterval(log10(PetscMax(fabs(low), fabs(high)) / (high - low)) + 0.7, 0, 7);

  QGPrint(c->file, "<text x=\"%d\" y=\"130\" font-size=\"%d\">%s</text>\n", x, 100 + 6 * c->s->pixel, c->result->name[k]);
  for (int shade = 0; shade < QG_SHADES; shade++)
    QGPrint(c->file, "<rect x=\"%d\" y=\"%d\" width=\"110\" height=\"%d\" fill=\"#%06x\" shape-rendering=\"crispEdges\"/>\n", x,
            bottom - (shade + 1) * cell, cell, ColourOfShade(c, shade));
  for (int tick = 0; tick <= 4; tick++)
    QGPrint(c->file, "<text x=\"%d\" y=\"%d\">%.*g</text>\n", x + 140, bottom - tick * QG_SHADES * cell / 4 + 30, digits,
            (4 - tick) * (low / 4) + tick * (high / 4));
}

static void PrintVertices(const Canvas *c)
{
  const QGFrame  *vertices = &c->s->vertices;
  const PetscInt *xs = QGFrameInts(vertices, QG_DOT_X), *ys = QGFrameInts(vertices, QG_DOT_Y);

  for (PetscInt v = 0; v < vertices->n; v++) {
    const int   x = (int)xs[v], y = (int)ys[v], right = 2 * x > c->s->width;
    const char *name = QGColumnGet(QGFrameFind(vertices, QG_NAMES, QG_BYTES), v, NULL);

    QGPrint(c->file, "<circle cx=\"%d\" cy=\"%d\" r=\"16\"/><text x=\"%d\" y=\"%d\" font-size=\"%d\"%s>", x, y, x + (right ? -35 : 35),
            y - 35, 40 + 6 * c->s->pixel, right ? " text-anchor=\"end\"" : "");
    if (name) QGPrintXMLText(c->file, name);
    else QGPrint(c->file, "%" PetscInt_FMT, v);
    QGPrint(c->file, "</text>\n");
  }
}

static void PrintPanel(Canvas *c, PetscInt k)
{
  const char *points = c->s->npoints ? "<use xlink:href=\"#points\"/>\n" : "";

  QGPrint(c->file, "<g transform=\"translate(0 %d)\">\n%s", (c->height - c->s->height) / 2, c->s->npoints > RINGED ? points : "");
  PrintEdges(c, k);
  QGPrint(c->file, "%s", c->s->npoints > RINGED ? "" : points);
  PrintVertices(c);
  QGPrint(c->file, "</g>\n");
  PrintLegend(c, k);
  if (!c->result->caption[k]) return;
  QGPrint(c->file, "<text y=\"-70\" font-size=\"%d\">", 100 + 6 * c->s->pixel);
  QGPrintXMLText(c->file, c->result->caption[k]);
  QGPrint(c->file, "</text>\n");
}

static PetscErrorCode PrintPicture(const QGSketch *s)
{
  Canvas    c       = {.s = s, .result = s->w->result, .file = s->w->out.file, .height = PetscMax(s->height, QG_SIDE / 3)};
  const int columns = s->columns, rows = (int)((c.result->nfields + columns - 1) / columns), top = MARGIN + (c.result->caption[0] ? 60 : 0);
  const int across = s->width + 2 * MARGIN + LEGEND, down = c.height + top + MARGIN;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(QG_SHADES, &c.path));
  QGPrint(
      c.file,
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" "
      "width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"%d\">\n",
      columns * across / s->pixel, rows * down / s->pixel, columns * across, rows * down, 60 + 6 * s->pixel);
  QGPrint(c.file, "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n");
  if (s->npoints) DefinePoints(&c);
  for (int k = 0; k < c.result->nfields && !ferror(c.file); k++) {
    QGPrint(c.file, "<g transform=\"translate(%d %d)\">\n", k % columns * across + MARGIN, k / columns * down + top);
    PrintPanel(&c, k);
    QGPrint(c.file, "</g>\n");
  }
  QGPrint(c.file, "</svg>\n");
  PetscCall(PetscFree(c.path));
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
