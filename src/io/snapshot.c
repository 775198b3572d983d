#include "io/snapshot.h"

#define START     ".start"
#define COUNT     ".count"
#define VALUE     ".value"
#define FLUX_FROM ".flux.from"
#define FLUX_TO   ".flux.to"

/* The name of an end of an edge (side 0 or 1), as the file had it there. */
const char *QGSnapshotName(const QGSnapshot *s, PetscInt e, int side, char label[])
{
  const PetscInt v = side ? s->to[e] : s->from[e];

  if (s->names) return (const char *)QGColumnGet(s->names, v, NULL) + (s->alias[side] ? s->alias[side][e] : 0);
  (void)snprintf(label, QG_LABEL_SIZE, "%" PetscInt_FMT, v);
  return label;
}

const char *QGSnapshotField(const QGSnapshot *s, PetscInt k, char label[])
{
  (void)snprintf(label, QG_LABEL_SIZE, "mode%" PetscInt_FMT, k + 1);
  return s->modes ? label : "u";
}

static const char *MeanColumn(PetscInt k, char name[])
{
  (void)snprintf(name, QG_LABEL_SIZE, ".mean%" PetscInt_FMT, k);
  return name;
}

/* The mean of field k over edge e. */
PetscReal QGSnapshotMean(const QGSnapshot *s, PetscInt k, PetscInt e)
{
  char name[QG_LABEL_SIZE];

  return QGFrameReals(&s->edges, MeanColumn(k, name))[e];
}

/* Gathers a local array as one more column of a frame that has been gathered, and not yet sorted. */
static PetscErrorCode GatherColumn(MPI_Comm comm, PetscInt n, const void *local, QGColumnType type, QGFrame *frame, const char name[])
{
  QGColumn *column;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(frame, name, type, &column));
  PetscCall(PetscFree(column->cells));
  PetscCall(QGExchange(comm, type == QG_INTS ? sizeof(PetscInt) : sizeof(PetscReal), n, local, NULL, NULL, &column->cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces a local array by all of them on rank 0. */
static PetscErrorCode GatherInPlace(QGraph graph, PetscInt n, PetscReal *array[])
{
  PetscReal *all;

  PetscFunctionBegin;
  if (!graph->halo.sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGExchange(QGraphComm(graph), sizeof(PetscReal), n, *array, NULL, NULL, &all));
  PetscCall(PetscFree(*array));
  *array = all;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name that a vector was given. Those that PETSc makes up start with that of the class. */
static const char *GivenName(Vec field)
{
  const char *name = ((PetscObject)field)->name;

  return name && strncmp(name, "Vec_", 4) != 0 ? name : NULL;
}

static PetscErrorCode GatherFields(QGSnapshot *s, const Vec field[])
{
  QGraph    graph = s->graph;
  PetscInt *start, *count;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(s->nfields, &s->u));
  PetscCall(PetscCalloc1(s->nfields, &s->caption));
  for (PetscInt k = 0; k < s->nfields; k++) {
    if (s->modes) s->caption[k] = GivenName(field[k]);
    PetscCall(QGraphSample(graph, field[k], s->modes, &start, k ? NULL : &s->x, &s->u[k]));
    if (!k) PetscCall(GatherInPlace(graph, start[graph->edges.n], &s->x));
    PetscCall(GatherInPlace(graph, start[graph->edges.n], &s->u[k]));
    PetscCall(PetscFree(start));
  }
  PetscCall(GatherColumn(QGraphComm(graph), graph->edges.n, graph->elements, QG_INTS, &s->edges, COUNT));
  PetscCall(QGFrameAddInts(&s->edges, START, &start));
  count = QGFrameInts(&s->edges, COUNT);
  for (PetscInt e = 1; e < s->edges.n; e++) start[e] = start[e - 1] + count[e - 1] + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherMeans(QGSnapshot *s, const Vec field[])
{
  PetscReal *mean;
  char       name[QG_LABEL_SIZE];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(s->graph->edges.n, &mean));
  for (PetscInt k = 0; k < s->nfields; k++) {
    QGSamples samples = {0};
    QGResult  result;

    PetscCall(s->modes ? QGResultCreateModes(s->graph, 1, field + k, &result) : QGResultCreate(s->graph, field[k], &result));
    for (PetscInt e = 0; e < s->graph->edges.n; e++) {
      PetscCall(QGResultSample(result, 1, &e, &samples));
      PetscCall(QGResultMeans(result, 1, &e, &samples, mean + e));
    }
    PetscCall(QGSamplesReset(&samples));
    PetscCall(QGResultDestroy(&result));
    PetscCall(GatherColumn(QGraphComm(s->graph), s->graph->edges.n, mean, QG_REALS, &s->edges, MeanColumn(k, name)));
  }
  PetscCall(PetscFree(mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherFluxes(QGSnapshot *s, Vec u)
{
  QGraph     graph = s->graph;
  PetscReal *atFrom, *atTo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(graph->edges.n, &atFrom, graph->edges.n, &atTo));
  PetscCall(QGraphComputeFluxes(graph, u, atFrom, atTo));
  PetscCall(GatherColumn(QGraphComm(graph), graph->edges.n, atFrom, QG_REALS, &s->edges, FLUX_FROM));
  PetscCall(GatherColumn(QGraphComm(graph), graph->edges.n, atTo, QG_REALS, &s->edges, FLUX_TO));
  PetscCall(PetscFree2(atFrom, atTo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. `content` says what is needed beyond the vertices. The graph, and the number and kind of the fields, must be set. */
PetscErrorCode QGSnapshotGather(QGSnapshot *s, int content, const Vec field[])
{
  QGraph     graph = s->graph;
  MPI_Comm   comm  = QGraphComm(graph);
  PetscReal *value;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &s->state));
  PetscCall(QGFrameSend(comm, &graph->vertices, NULL, &s->vertices));
  PetscCall(QGraphCreateLocalValues(graph, field[0], s->modes, &value));
  PetscCall(GatherColumn(comm, graph->vertices.n, value, QG_REALS, &s->vertices, VALUE));
  PetscCall(PetscFree(value));
  PetscCall(QGFrameSort(&s->vertices, QG_ID));
  s->names       = QGFrameFind(&s->vertices, QG_NAMES, QG_BYTES);
  s->vertexValue = QGFrameReals(&s->vertices, VALUE);
  if (!content) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(QGFrameSend(comm, &graph->edges, NULL, &s->edges));
  if (content & QG_NODAL_VALUES) PetscCall(GatherFields(s, field));
  if ((content & QG_NODAL_VALUES) && (content & QG_FLUXES)) PetscCall(GatherMeans(s, field)); /* a line for each edge */
  if ((content & QG_FLUXES) && !s->modes) PetscCall(GatherFluxes(s, field[0]));
  PetscCall(QGFrameSort(&s->edges, QG_ID));
  s->from     = QGFrameInts(&s->edges, QG_FROM);
  s->to       = QGFrameInts(&s->edges, QG_TO);
  s->off      = QGFrameInts(&s->edges, QG_OFF);
  s->alias[0] = QGFrameInts(&s->edges, QG_FROM_ALIAS);
  s->alias[1] = QGFrameInts(&s->edges, QG_TO_ALIAS);
  s->start    = QGFrameInts(&s->edges, START);
  s->elements = QGFrameInts(&s->edges, COUNT);
  s->length   = QGFrameReals(&s->edges, QG_LENGTH);
  s->flux[0]  = QGFrameReals(&s->edges, FLUX_FROM);
  s->flux[1]  = QGFrameReals(&s->edges, FLUX_TO);
  s->shapes   = QGFrameFind(&s->edges, QG_SHAPE, QG_BYTES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSnapshotReset(QGSnapshot *s)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; s->u && k < s->nfields; k++) PetscCall(PetscFree(s->u[k]));
  PetscCall(PetscFree(s->u));
  PetscCall(PetscFree(s->caption));
  PetscCall(PetscFree(s->x));
  PetscCall(PetscFree2(s->position, s->bend));
  PetscCall(QGFrameReset(&s->edges));
  PetscCall(QGFrameReset(&s->vertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}
