/* Names the vertices of a small graph. Each name in turn takes the place around its vertex where it covers least. */
#include "io/draw/sketch.h"

#define SIZE       0.85 /* of a name, in font sizes */
#define DIRECTIONS 8
#define DISTANCES  2  /* the second is a line's height farther out */
#define LONGEST    24 /* characters of a name, beyond which it is cut short */
#define RIVAL      4  /* covered dots that are as bad as another vertex near a name */
#define ELLIPSIS   u8"\u2026"

typedef struct {
  PetscReal left, top, right, bottom;
} Rectangle;

static PetscBool RectanglesMeet(Rectangle a, Rectangle b)
{
  return (PetscBool)(a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
}

static Rectangle SquareAround(QGDot dot, PetscReal radius)
{
  return (Rectangle){dot.x - radius, dot.y - radius, dot.x + radius, dot.y + radius};
}

/* The dots of a stroke lie so close that they measure how much of it is covered. */
static int CountCoveredDots(const QGSketch *s, Rectangle box)
{
  int count = 0;

  for (QGStroke *stroke = NULL; (stroke = QGSketchNextStroke(s, stroke));)
    for (int i = 0; i <= stroke->n; i++) count += (int)RectanglesMeet(box, SquareAround(QGStrokeDots(stroke)[i], s->thickness));
  return count;
}

/* A name close to another vertex might be taken for that one's. The vertices are the first of the rectangles. */
static int CountRivals(const QGSketch *s, QGDot own, Rectangle box, const Rectangle taken[])
{
  const PetscReal reach = box.bottom - box.top;
  const Rectangle near  = {box.left - reach, box.top - reach, box.right + reach, box.bottom + reach};
  int             count = 0;

  for (PetscInt v = 0; v < s->vertices.n; v++) count += RectanglesMeet(near, taken[v]) && !RectanglesMeet(SquareAround(own, 0), taken[v]);
  return count;
}

/* Directions are tried from the upper right, which readers of maps expect. */
static Rectangle PlaceBeside(QGDot dot, int direction, PetscReal distance, PetscReal width, PetscReal height)
{
  static const int toward[DIRECTIONS][2] = {{1, -1}, {-1, -1}, {1, 1}, {-1, 1}, {1, 0}, {-1, 0}, {0, -1}, {0, 1}};
  const int        across = toward[direction][0], down = toward[direction][1];
  const PetscReal  gap = across && down ? distance / sqrt(2) : distance;
  const PetscReal  x = dot.x + across * (gap + width / 2), y = dot.y + down * (gap + height / 2);

  return (Rectangle){x - width / 2, y - height / 2, x + width / 2, y + height / 2};
}

/* Returns false if every place would leave the frame, or meet one of the n rectangles that are taken. */
static PetscBool FindPlace(const QGSketch *s, QGDot dot, PetscReal width, Rectangle frame, PetscInt n, const Rectangle taken[],
                           Rectangle *best)
{
  const PetscReal height = SIZE * s->font;
  int             least  = INT_MAX;

  for (int ring = 0; ring < DISTANCES && least == INT_MAX; ring++) {
    for (int direction = 0; direction < DIRECTIONS && least; direction++) {
      const Rectangle box = PlaceBeside(dot, direction, s->thickness + 4 * s->pixel + ring * height, width, height);
      PetscBool       fits =
          (PetscBool)(box.left >= frame.left && box.right <= frame.right && box.top >= frame.top && box.bottom <= frame.bottom);
      int covered;

      for (PetscInt k = 0; fits && k < n; k++) fits = (PetscBool)!RectanglesMeet(box, taken[k]);
      covered = fits ? CountCoveredDots(s, box) + RIVAL * CountRivals(s, dot, box, taken) : INT_MAX;
      if (covered < least) *best = box;
      least = PetscMin(least, covered);
    }
  }
  return (PetscBool)(least < INT_MAX);
}

static void NameOfVertex(const QGFrame *vertices, PetscInt v, char text[], size_t size)
{
  const char *name = QGColumnGet(QGFrameFind(vertices, QG_NAMES, QG_BYTES), v, NULL);
  int         end  = 0;

  for (int count = 0; name && name[end] && end < 4 * LONGEST; end++)
    if (((unsigned char)name[end] & 0xc0) != 0x80 && count++ == LONGEST) break;
  if (name) (void)snprintf(text, size, "%.*s%s", end, name, name[end] ? ELLIPSIS : "");
  else (void)snprintf(text, size, "%" PetscInt_FMT, v);
}

/* Names may reach so far beyond the drawing. One that finds no room is left out. Each has a pale ground, in case it lies on an edge. */
void QGPrintVertices(const QGSketch *s, int margin)
{
  static const char *const anchors[] = {"start", "middle", "end"};
  const PetscInt          *x = QGFrameInts(&s->vertices, QG_DOT_X), *y = QGFrameInts(&s->vertices, QG_DOT_Y), n = s->vertices.n;
  const Rectangle          frame  = {-margin, -margin, s->width + margin, s->height + margin};
  const PetscReal          radius = 2.0 * s->pixel;
  FILE                    *file   = s->w->out.file;
  Rectangle                taken[2 * QG_LABELLED];
  PetscInt                 ntaken = n;

  QGPrint(file, "<g fill=\"white\" stroke=\"black\" stroke-width=\"%d\">\n", s->pixel);
  for (PetscInt v = 0; v < n; v++) {
    taken[v] = SquareAround((QGDot){(int)x[v], (int)y[v]}, radius + s->pixel);
    QGPrint(file, "<circle cx=\"%d\" cy=\"%d\" r=\"%.3g\"/>\n", (int)x[v], (int)y[v], radius);
  }
  QGPrint(file, "</g>\n<g font-size=\"%.0f\">\n", SIZE * s->font);
  for (PetscInt v = 0; v < n; v++) {
    char      name[4 * LONGEST + sizeof(ELLIPSIS)];
    Rectangle box = {0};
    int       side;

    NameOfVertex(&s->vertices, v, name, sizeof(name));
    if (!FindPlace(s, (QGDot){(int)x[v], (int)y[v]}, SIZE * s->font * QGTextWidth(name) + 2 * s->pixel, frame, ntaken, taken, &box))
      continue;
    taken[ntaken++] = box;
    QGPrint(file, "<rect x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%.0f\" rx=\"%d\" fill=\"white\" fill-opacity=\"0.7\"/>", box.left,
            box.top, box.right - box.left, box.bottom - box.top, 3 * s->pixel);
    /* The name may be narrower than its box, and so keeps to the side of its vertex. */
    side = box.left > (PetscReal)x[v] ? 0 : box.right < (PetscReal)x[v] ? 2 : 1;
    QGPrint(file, "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\">", box.left + side * (box.right - box.left) / 2,
            (box.top + box.bottom) / 2 + QG_HALF_DIGIT * SIZE * s->font, anchors[side]);
    QGPrintXMLText(file, name);
    QGPrint(file, "</text>\n");
  }
  QGPrint(file, "</g>\n");
}
