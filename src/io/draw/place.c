/* Where vertices and the points of edges are drawn. */
#include "io/draw/draw.h"

/* Vertices without coordinates take those of the nearest one that has them. Returns through `complete` whether that reached them all. */
static PetscErrorCode FillGaps(QGSnapshot *s, PetscBool *complete)
{
  PetscInt *ends, *queue, *start, *order, n = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * s->edges.n, &ends, s->vertices.n, &queue));
  for (PetscInt e = 0; e < s->edges.n; e++) ends[2 * e] = s->from[e], ends[2 * e + 1] = s->to[e];
  PetscCall(QGBucketSort(2 * s->edges.n, ends, s->vertices.n, &start, &order));
  for (PetscInt v = 0; v < s->vertices.n; v++)
    if (!isnan(s->position[v].x[0])) queue[n++] = v;
  /* With coordinates for only a few, a layout shows more. */
  for (PetscInt i = 0; 10 * (PetscInt64)n >= 9 * (PetscInt64)s->vertices.n && i < n; i++) {
    for (PetscInt k = start[queue[i]]; k < start[queue[i] + 1]; k++) {
      const PetscInt other = ends[order[k] ^ 1];

      if (isnan(s->position[other].x[0])) s->position[queue[n++] = other] = s->position[queue[i]];
    }
  }
  *complete = (PetscBool)(n == s->vertices.n);
  PetscCall(PetscFree2(ends, queue));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Chord(const QGSnapshot *s, PetscInt e)
{
  const PetscReal *a = s->position[s->from[e]].x, *b = s->position[s->to[e]].x;

  return hypot(b[0] - a[0], b[1] - a[1]);
}

/* A loop becomes a circle of its length. Parallel edges fan out to alternate sides. */
static PetscErrorCode Bend(QGSnapshot *s, PetscBool fanOut)
{
  PetscReal drawn = 0, actual = 0;
  PetscInt *earlier, k;
  QGNames   pairs = {0};

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(s->edges.n, &earlier));
  for (PetscInt e = 0; e < s->edges.n; e++)
    if (s->from[e] != s->to[e]) drawn += Chord(s, e), actual += s->length[e];
  for (PetscInt e = 0; e < s->edges.n; e++) {
    const PetscInt pair[2] = {PetscMin(s->from[e], s->to[e]), PetscMax(s->from[e], s->to[e])};
    PetscInt       rank;

    if (QGColumnGet(s->shapes, e, NULL) || (!fanOut && pair[0] != pair[1])) continue;
    PetscCall(QGNamesAdd(&pairs, pair, sizeof(pair), &k));
    rank = earlier[k]++;
    if (pair[0] == pair[1]) s->bend[e] = (rank % 2 ? -1 : 1) * s->length[e] / PETSC_PI * (drawn > 0 ? drawn / actual : 1);
    else s->bend[e] = ((rank % 2 == 0) == (s->from[e] < s->to[e]) ? -0.5 : 0.5) * tanh(0.25 * ceil(0.5 * (PetscReal)rank));
  }
  PetscCall(QGNamesReset(&pairs));
  PetscCall(PetscFree(earlier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Real coordinates are respected: parallel edges fan out only in a picture, or where the positions are made up anyway. */
PetscErrorCode QGSnapshotPlace(QGSnapshot *s, PetscBool picture)
{
  const PetscReal *given[3];
  PetscBool        complete = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(s->vertices.n, &s->position, s->edges.n, &s->bend));
  for (int axis = 0; axis < 3; axis++) given[axis] = QGFrameReals(&s->vertices, QGAxes[axis]);
  for (PetscInt v = 0; v < s->vertices.n; v++) {
    const PetscBool known = (PetscBool)(given[0] && !isnan(given[0][v]) && (!given[1] || !isnan(given[1][v])));

    s->position[v] = (QGPosition){{known ? given[0][v] : NAN, QGOrZero(given[1], v), QGOrZero(given[2], v)}};
  }
  PetscCall(FillGaps(s, &complete));
  s->laidOut = (PetscBool)!complete;
  if (s->laidOut) s->shapes = NULL;
  if (s->laidOut) PetscCall(QGLayOut(s->vertices.n, s->edges.n, s->from, s->to, s->length, s->position));
  PetscCall(Bend(s, (PetscBool)(picture || s->laidOut)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The point at a fraction t of the way along an edge. */
QGPosition QGSnapshotPoint(const QGSnapshot *s, PetscInt e, PetscReal t)
{
  const PetscReal    *a = s->position[s->from[e]].x, *b = s->position[s->to[e]].x, height = 4 * t * (1 - t) * s->bend[e];
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(s->shapes, e, &size);
  QGPosition          p;

  for (int axis = 0; axis < 3; axis++) {
    p.x[axis] = shape ? QGShapePosition(shape, size / sizeof(*shape), t, axis) : NAN;
    if (isnan(p.x[axis])) p.x[axis] = (1 - t) * a[axis] + t * b[axis];
  }
  if (s->from[e] == s->to[e]) p.x[0] += s->bend[e] / 2 * sin(2 * PETSC_PI * t), p.x[1] += s->bend[e] / 2 * (1 - cos(2 * PETSC_PI * t));
  else p.x[0] -= height * (b[1] - a[1]), p.x[1] += height * (b[0] - a[0]);
  return p;
}
