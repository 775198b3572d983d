/* Where ids name the ends of lines, a line may be drawn from its `to` to its `from`, as osmnx leaves them in undirected graphs. */
#include "io/read/input.h"

#define CLEARLY_NEARER 4 /* times nearer must one end be than the other, to place a vertex there */
#define CLEARLY_BETTER 2 /* times better must a line fit backwards, to be turned round */

typedef struct {
  const PetscReal *end[2];
} LineEnds;

static PetscReal Gap(const PetscReal a[], const PetscReal b[])
{
  return a && b ? fabs(a[0] - b[0]) + fabs(a[1] - b[1]) : 0;
}

static LineEnds EndsOf(const QGColumn *shapes, PetscInt e)
{
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(shapes, e, &size);

  return shape ? (LineEnds){{shape[0].position, shape[size / sizeof(*shape) - 1].position}} : (LineEnds){{NULL, NULL}};
}

/* A vertex without coordinates lies at that end of its first line which a later one comes near. Twins come near both, and tell nothing. */
static PetscErrorCode LocateVertices(const QGInput *input, const QGColumn *shapes, PetscReal place[][2])
{
  const PetscInt *vertex[2] = {input->from->cells, input->to->cells};
  PetscInt       *first; /* per vertex: a line, from 1 */

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(input->vertices.n, &first));
  for (PetscInt i = 0; i < 2 * input->graph->edges.n; i++) {
    const PetscInt v     = vertex[i % 2][i / 2];
    const LineEnds later = EndsOf(shapes, i / 2);
    LineEnds       earlier;
    PetscReal      gap[2];

    if (v < 0 || !later.end[0] || !isnan(place[v][0])) continue;
    if (!first[v]) first[v] = i / 2 + 1;
    earlier = EndsOf(shapes, first[v] - 1);
    if (!earlier.end[0]) continue;
    for (int k = 0; k < 2; k++) gap[k] = PetscMin(Gap(earlier.end[k], later.end[0]), Gap(earlier.end[k], later.end[1]));
    for (int k = 0; k < 2; k++) {
      if (CLEARLY_NEARER * gap[k] < gap[!k]) {
        place[v][0] = earlier.end[k][0];
        place[v][1] = earlier.end[k][1];
      }
    }
  }
  PetscCall(PetscFree(first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReverseShape(QGColumn *shapes, PetscInt e)
{
  const QGSpan  span  = ((const QGSpan *)shapes->cells)[e];
  QGShapePoint *front = (QGShapePoint *)(shapes->arena + span.offset), *back = front + span.size / sizeof(*front) - 1;

  for (; front < back; front++, back--) {
    const QGShapePoint point = *front;

    *front = *back;
    *back  = point;
  }
}

/* Turns such lines round. Call it before they are measured. */
PetscErrorCode QGInputOrientLines(QGInput *input)
{
  QGColumn        *shapes = QGFrameFind(&input->graph->edges, QG_SHAPE, QG_BYTES);
  const PetscReal *x = QGFrameReals(&input->graph->vertices, QGAxes[0]), *y = QGFrameReals(&input->graph->vertices, QGAxes[1]);
  PetscReal(*place)[2];

  PetscFunctionBegin;
  PetscCall(PetscFree(input->pointNodes)); /* the ids of the ends take their place */
  PetscCall(PetscMalloc1(input->vertices.n, &place));
  for (PetscInt v = 0; v < input->vertices.n; v++) {
    place[v][0] = x && y && !isnan(y[v]) ? x[v] : NAN;
    place[v][1] = QGOrZero(y, v);
  }
  PetscCall(LocateVertices(input, shapes, place));
  for (PetscInt e = 0; e < input->graph->edges.n; e++) {
    const PetscInt   a = ((PetscInt *)input->from->cells)[e], b = ((PetscInt *)input->to->cells)[e];
    const LineEnds   line = EndsOf(shapes, e);
    const PetscReal *from, *to;

    if (a < 0 || b < 0) continue;
    from = isnan(place[a][0]) ? NULL : place[a];
    to   = isnan(place[b][0]) ? NULL : place[b];
    if (CLEARLY_BETTER * (Gap(from, line.end[1]) + Gap(to, line.end[0])) < Gap(from, line.end[0]) + Gap(to, line.end[1]))
      ReverseShape(shapes, e);
  }
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
