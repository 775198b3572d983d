/* Gives lines their vertices: at their ends, and under -qg_junctions shared wherever they have a point in common. */
#include "io/read/junctions.h"

PetscErrorCode QGJoinerAddCut(QGJoiner *j, QGLineCut cut)
{
  PetscFunctionBegin;
  PetscCall(QGReserve(j->ncuts + 1, sizeof(QGLineCut), &j->cutCapacity, &j->cuts));
  j->cuts[j->ncuts++] = cut;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The key of a place is its coordinates, with one spelling for 0 and for the date line, and then any node that the input gives it. */
static PetscErrorCode AddPlace(QGJoiner *j, const QGShapePoint *point, PetscInt *node)
{
  const PetscReal *position = point->position;
  const PetscReal  x        = position[0] - (j->metric.system == QG_SYSTEM_DEGREES && position[0] >= 180 ? 360 : 0);
  PetscReal        key[4]   = {x + 0.0, position[1] + 0.0, QGOrZero(position, 2) + 0.0, 0};
  size_t           n        = j->metric.heights ? 3 : 2;

  PetscFunctionBegin;
  /* No way crosses the date line: it ends there at a node of its own on either side. */
  if (j->input->pointNodes && x > -180) key[n++] = (PetscReal)j->input->pointNodes[point - (const QGShapePoint *)j->shapes->arena];
  PetscCall(QGNamesAdd(&j->places, key, n * sizeof(*key), node));
  *node += j->nnames;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindEnds(QGJoiner *j)
{
  const PetscInt n = 2 * j->input->graph->edges.n;
  size_t         size;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &j->node));
  PetscCall(PetscMalloc1(n, &j->place));
  for (PetscInt i = 0; i < n; i++) {
    const QGShapePoint *shape = QGColumnGet(j->shapes, i / 2, &size);
    const PetscInt      name  = ((PetscInt *)(i % 2 ? j->input->to : j->input->from)->cells)[i / 2];

    j->place[i] = -1;
    if (shape) PetscCall(AddPlace(j, &shape[i % 2 ? size / sizeof(*shape) - 1 : 0], &j->place[i]));
    j->node[i] = name >= 0 ? name : j->place[i];
  }
  j->nends = j->places.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsInner(const QGShapePoint shape[], size_t i)
{
  return (PetscBool)(shape[i].fraction > shape[i - 1].fraction && shape[i].fraction < 1);
}

/* A cut at each inner point of a line that is also an end, or an inner point once more. A point that is merely repeated is one. */
static PetscErrorCode FindSharedPoints(QGJoiner *j)
{
  const PetscInt n = j->input->graph->edges.n;
  PetscInt      *inner;
  char          *shared;
  size_t         size, k = 0;

  PetscFunctionBegin;
  PetscCall(QGMalloc(j->shapes->used / sizeof(QGShapePoint), &inner));
  PetscCall(PetscCalloc1((size_t)j->nnames + j->shapes->used / sizeof(QGShapePoint), &shared));
  for (PetscInt e = 0; e < n; e++) {
    const QGShapePoint *shape = QGColumnGet(j->shapes, e, &size);

    for (size_t i = 1; i + 1 < size / sizeof(*shape); i++) {
      const PetscInt before = j->places.n;

      if (!IsInner(shape, i)) continue;
      PetscCall(AddPlace(j, &shape[i], &inner[k]));
      shared[inner[k++]] = (char)(j->places.n == before);
    }
  }
  k = 0;
  for (PetscInt e = 0; e < n; e++) {
    const QGShapePoint *shape = QGColumnGet(j->shapes, e, &size);

    for (size_t i = 1; i + 1 < size / sizeof(*shape); i++)
      if (IsInner(shape, i) && shared[inner[k++]])
        PetscCall(QGJoinerAddCut(j, (QGLineCut){.edge = e, .node = inner[k - 1], .fraction = shape[i].fraction, .gap = -1}));
  }
  PetscCall(PetscFree(inner));
  PetscCall(PetscFree(shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends with ids of their own are joined by those alone, as at a bridge, unless geometry is to count or an end there has none. */
static PetscErrorCode TieNamesToPlaces(QGJoiner *j, PetscBool all)
{
  const PetscInt n = 2 * j->input->graph->edges.n;
  char          *open;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(j->nnames + j->nends, &open));
  for (PetscInt i = 0; i < n; i++) open[j->node[i]] = 1;
  for (PetscInt i = 0; i < n; i++)
    if (j->place[i] >= 0 && (all || open[j->place[i]])) QGUnion(j->parent, j->node[i], j->place[i]);
  PetscCall(PetscFree(open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountComponents(const QGJoiner *j, PetscInt parent[], char seen[], char mark)
{
  PetscInt count = 0;

  for (PetscInt e = 0; e < j->input->graph->edges.n; e++) {
    const PetscInt root = QGFind(parent, j->node[2 * e]);

    count += seen[root] != mark;
    seen[root] = mark;
  }
  return count;
}

static PetscErrorCode WarnIfSharingWouldJoin(QGJoiner *j)
{
  const PetscInt n = j->input->graph->edges.n, nnodes = j->nnames + (PetscInt)(j->shapes->used / sizeof(QGShapePoint));
  PetscInt      *parent, now, then;
  char          *seen;

  PetscFunctionBegin;
  PetscCall(QGIdentity(nnodes, &parent));
  PetscCall(PetscArraycpy(parent, j->parent, j->nnames + j->nends));
  PetscCall(PetscCalloc1(nnodes, &seen));
  for (PetscInt e = 0; e < n; e++) QGUnion(parent, j->node[2 * e], j->node[2 * e + 1]);
  now = CountComponents(j, parent, seen, 1);
  if (now > 1) PetscCall(FindSharedPoints(j));
  for (size_t k = 0; k < j->ncuts; k++) QGUnion(parent, j->node[2 * j->cuts[k].edge], j->cuts[k].node);
  for (PetscInt i = 0; now > 1 && i < 2 * n; i++)
    if (j->place[i] >= 0) QGUnion(parent, j->node[i], j->place[i]);
  then     = CountComponents(j, parent, seen, 2);
  j->ncuts = 0;
  if (then < now)
    PetscCall(QGTextWarn(&j->input->text, 0,
                         "lines were joined at their ends only, which gives %" PetscInt_FMT
                         " components; {junctions shared} joins them wherever they share a point, and gives %" PetscInt_FMT,
                         now, then));
  PetscCall(PetscFree(parent));
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Among the file's own ids a junction that has none is j0, j1, ...; else it is a number. */
static PetscErrorCode AddJunction(QGInput *input, PetscInt64 *count, PetscInt *vertex)
{
  const PetscInt before = input->vertices.n;
  char           name[32];

  PetscFunctionBegin;
  if (!input->named) PetscCall(QGInputAddNumberedVertex(input, before, vertex));
  while (input->vertices.n == before)
    PetscCall(QGNamesAdd(&input->vertices, name, (size_t)snprintf(name, sizeof(name), "j%" PetscInt64_FMT, (*count)++), vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The root of a set is its lowest node, so it is a name if the set has any. */
static PetscErrorCode NameVertices(QGJoiner *j)
{
  QGInput   *input = j->input;
  PetscInt  *vertex; /* per place: from 1 */
  PetscInt64 count = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(j->places.n, &vertex));
  for (PetscInt i = 0; i < 2 * input->graph->edges.n; i++) {
    const PetscInt root = j->node[i] < j->nnames ? j->node[i] : QGFind(j->parent, j->node[i]);
    PetscInt       v    = root < j->nnames ? root : vertex[root - j->nnames] - 1;

    if (v < 0) PetscCall(AddJunction(input, &count, &v));
    if (root >= j->nnames) vertex[root - j->nnames] = v + 1;
    ((PetscInt *)(i % 2 ? input->to : input->from)->cells)[i / 2] = v;
  }
  PetscCall(QGIdentity(input->vertices.n, &input->joined));
  for (PetscInt v = 0; v < j->nnames; v++) input->joined[v] = QGFind(j->parent, v);
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The edges have measured shapes, of these lengths. They may be split, and some contracted; all then have both their ends. */
PetscErrorCode QGInputJoinLines(QGInput *input, const PetscReal extent[])
{
  const QGJunctions choice = input->state->junctions;
  const PetscBool   shared = (PetscBool)(choice == QG_JUNCTIONS_AUTO ? input->shared : choice == QG_JUNCTIONS_SHARED);
  QGJoiner j = {.input = input, .metric = input->facts->metric, .extent = extent, .snap = input->state->snap, .nnames = input->vertices.n};

  PetscFunctionBegin;
  j.shapes = QGFrameFind(&input->graph->edges, QG_SHAPE, QG_BYTES);
  QGInputDescribe(input, "; lines meet %s",
                  shared         ? (input->pointNodes ? "wherever they share a node" : "wherever they share a point")
                  : input->named ? "by their ids"
                                 : "at their ends");
  PetscCall(FindEnds(&j));
  if (shared) PetscCall(FindSharedPoints(&j));
  PetscCall(QGIdentity(j.nnames + j.places.n, &j.parent));
  if (input->named) PetscCall(TieNamesToPlaces(&j, (PetscBool)(shared || j.snap > 0)));
  if (j.snap > 0) PetscCall(QGJoinerSnap(&j, shared));
  else if (!input->named && !input->pointNodes) PetscCall(QGJoinerWarnOfNearMisses(&j));
  if (!shared) PetscCall(WarnIfSharingWouldJoin(&j));
  if (j.ncuts && !QGInputFailed(input)) PetscCall(QGJoinerSplit(&j));
  PetscCall(NameVertices(&j));
  if (input->named) PetscCall(QGInputWarnOfGaps(input));
  if (j.snap > 0) PetscCall(QGJoinerContract(&j));
  PetscCall(QGNamesReset(&j.places));
  PetscCall(PetscFree(j.node));
  PetscCall(PetscFree(j.place));
  PetscCall(PetscFree(j.parent));
  PetscCall(PetscFree(j.cuts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
