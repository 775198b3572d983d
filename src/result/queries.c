/* What an application can ask of a result. */
#include "result/result.h"
#include "sys/traps.h"

/*@
  QGResultGetFields - Gives the number of fields in a result, and their names, which are the columns of its outputs.

  Not Collective

  Input Parameter:
. result - the result

  Output Parameters:
+ n     - how many there are, or NULL
- names - u; u1, u2 for several times; re, im or re1, im1 for frequencies; mode1; or NULL. They belong to the result

.seealso: `QGResultEvaluate()`
@*/
PetscErrorCode QGResultGetFields(QGResult result, PetscInt *n, const char *const *names[])
{
  PetscFunctionBegin;
  PetscAssertPointer(result, 1);
  if (n) *n = result->nfields;
  if (names) *names = (const char *const *)result->name;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultGetAccuracy - Says what the job that made a result took, and how good it is. Any output may be NULL.

  Not Collective

  Input Parameter:
. result - the result

  Output Parameters:
+ solves       - the shifted solves
. estimate     - of the error over the largest |u|; NaN on a fixed mesh, and for a result that was made from vectors
- refinedEdges - the edges that have no P1 elements

.seealso: `QGraphSetTolerance()`
@*/
PetscErrorCode QGResultGetAccuracy(QGResult result, PetscInt *solves, PetscReal *estimate, PetscInt *refinedEdges)
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscAssertPointer(result, 1);
  if (solves) *solves = result->solves;
  if (estimate) *estimate = result->estimate;
  if (refinedEdges) *refinedEdges = result->nrefined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultCreateVertexValues - Creates the vector whose entry v is one field at vertex v.

  Collective

  Input Parameters:
+ result - the result
- field  - its number, from 0

  Output Parameter:
. byVertex - the new vector; release it with `VecDestroy()`

.seealso: `QGResultEvaluate()`, `QGResultCreateNodalValues()`
@*/
PetscErrorCode QGResultCreateVertexValues(QGResult result, PetscInt field, Vec *byVertex)
{
  PetscReal *values;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscCheck(field >= 0 && field < result->nfields, QGraphComm(result->graph), PETSC_ERR_ARG_OUTOFRANGE,
             "There is no field %" PetscInt_FMT " among %" PetscInt_FMT, field, result->nfields);
  PetscCall(PetscMalloc1(result->graph->halo.nlocal, &values));
  PetscCall(result->ops->vertices(result, field, values));
  PetscCall(QGraphOrderByVertex(result->graph, values, byVertex));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A steady solution is recovered in place. Other fields are sums, which are formed a few edges at a time. */
static PetscErrorCode SampleAll(QGResult r, PetscInt start[], PetscReal u[])
{
  const PetscInt nedges = r->graph->edges.n;
  QGSamples      s      = {0};
  PetscInt       edge[QG_SAMPLE_EDGES], n, *all;

  PetscFunctionBegin;
  if (r->kind == QG_RESULT_STEADY) {
    (void)QGShouldStop("recovering", 0, 0);
    PetscCall(QGIdentity(nedges, &all));
    PetscCall(r->ops->nodes(r, nedges, all, &(QGSamples){.nnodes = start[nedges], .start = start, .u = u}));
    PetscCall(PetscFree(all));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt next = 0; next < nedges && !QGPassShouldStop(r->pass, "recovering", next, nedges);) {
    const PetscInt first = start[next];

    PetscCall(QGResultNextEdges(r, &next, &n, edge));
    PetscCall(QGResultSample(r, n, edge, &s));
    for (PetscInt64 k = 0; k < r->nfields; k++) PetscCall(PetscArraycpy(u + k * start[nedges] + first, s.u + k * s.nnodes, s.nnodes));
  }
  PetscCall(QGSamplesReset(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultCreateNodalValues - Lists all fields at all nodes of this rank's edges, edge by edge and with both ends.

  Collective

  Input Parameter:
. result - the result

  Output Parameters:
+ start - where each edge of `QGraphGetEdges()` begins, and then the number of nodes, n
. x     - the nodes' distances along their edges, or NULL
- u     - field k at node i is u[k * n + i]; or NULL

  Note:
  Free each array with `PetscFree()`.

.seealso: `QGResultEvaluate()`
@*/
PetscErrorCode QGResultCreateNodalValues(QGResult result, PetscInt *start[], PetscReal *x[], PetscReal *u[])
{
  PetscInt64 total = 0, most;
  PetscInt   n, nedges;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  nedges = result->graph->edges.n;
  for (PetscInt e = 0; e < nedges && !QGShouldStop("placing nodes", e, nedges); e++, total += n)
    PetscCall(QGResultCountNodes(result, e, &n));
  PetscCall(QGResultRaise(result));
  most = total;
  PetscCall(QGAllreduce(QGraphComm(result->graph), &most, 1, MPIU_INT64, MPI_MAX));
  PetscCheck(most < QG_INT_MAX, QGraphComm(result->graph), PETSC_ERR_USER_INPUT,
             "a rank has about %.3g nodes, more than this PETSc can index", (double)most);
  PetscCall(PetscCalloc1(nedges + 1, start));
  for (PetscInt e = 0; e < nedges; e++) (*start)[e + 1] = (*start)[e] + result->pass->mesh->elements[e] + 1;
  if (x) PetscCall(QGMalloc(total, x));
  if (u) PetscCall(QGMalloc(total * result->nfields, u));
  for (PetscInt e = 0; x && e < nedges; e++) QGPassNodes(result->pass, e, *x + (*start)[e]);
  if (u) PetscCall(SampleAll(result, *start, *u));
  PetscCall(QGResultRaise(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal t;
  PetscInt  edge, rank, index;
} Question;

static int ByPlace(const void *first, const void *second)
{
  const Question *a = first, *b = second;

  return a->edge != b->edge ? (a->edge > b->edge) - (a->edge < b->edge) : (a->t > b->t) - (a->t < b->t);
}

/* An answer is the question's index, and then the fields. */
static PetscErrorCode AnswerQuestions(QGResult r, PetscInt n, const Question question[], PetscReal answer[])
{
  const size_t width    = (size_t)r->nfields + 1;
  PetscReal   *x        = NULL;
  size_t       capacity = 0;
  PetscInt     e;

  PetscFunctionBegin;
  for (size_t first = 0, count; first < (size_t)n && !QGShouldStop("recovering", (PetscInt64)first, n); first += count) {
    for (count = 1; first + count < (size_t)n && question[first + count].edge == question[first].edge;) count++;
    for (size_t i = 0; question[first].edge < 0 && i < count; i++)
      for (size_t k = 1; k < width; k++) answer[(first + i) * width + k] = NAN;
    if (question[first].edge < 0) continue;
    PetscCall(PetscFindInt(question[first].edge, r->graph->edges.n, r->pass->id, &e));
    PetscCall(QGReserve(count * width, sizeof(PetscReal), &capacity, &x));
    for (size_t i = 0; i < count; i++) x[i] = r->pass->length[e] * question[first + i].t;
    PetscCall(QGResultAt(r, e, (PetscInt)count, x, x + count));
    for (size_t i = 0; i < count; i++)
      for (size_t k = 1; k < width; k++) answer[(first + i) * width + k] = QGPassIsOff(r->pass, e) ? NAN : x[k * count + i];
  }
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultEvaluate - Gives all fields at any places. This needs no memory for the mesh.

  Collective

  Input Parameters:
+ result - the result
. n      - how many places this rank asks for; they may lie on any edges
. edge   - the number of each one's edge
- t      - its place, as a fraction of the way from `from`

  Output Parameter:
. value - the caller's array: field k at place i goes to value[k * n + i]. It is NaN on an edge that is switched off, and
          for the edge -1 with a NaN for t, as a point without a place has them

.seealso: `QGraphGetPoints()`, `QGResultGetFields()`
@*/
PetscErrorCode QGResultEvaluate(QGResult result, PetscInt n, const PetscInt edge[], const PetscReal t[], PetscReal value[])
{
  PetscInt   *ranks, nasked;
  PetscReal  *answer, *reply;
  Question   *mine, *asked;
  PetscMPIInt rank;
  size_t      width;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscCall(QGraphCheckPlaces(result->graph, n, edge, t));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(result->graph), &rank));
  width = (size_t)result->nfields + 1;
  PetscCall(QGraphFindRanks(result->graph, n, edge, &ranks));
  PetscCall(PetscCalloc1(n, &mine));
  for (PetscInt i = 0; i < n; i++) {
    mine[i].t     = t[i];
    mine[i].edge  = edge[i];
    mine[i].rank  = rank;
    mine[i].index = i;
  }
  PetscCall(QGExchange(QGraphComm(result->graph), sizeof(Question), n, mine, ranks, &nasked, &asked));
  PetscCall(PetscFree(mine));
  PetscCall(PetscFree(ranks));
  if (nasked) qsort(asked, (size_t)nasked, sizeof(Question), ByPlace);
  PetscCall(PetscMalloc2((size_t)nasked * width, &answer, nasked + 1, &ranks));
  for (size_t i = 0; i < (size_t)nasked; i++) answer[i * width] = (PetscReal)asked[i].index;
  PetscCall(AnswerQuestions(result, nasked, asked, answer));
  for (PetscInt i = 0; i < nasked; i++) ranks[i] = asked[i].rank;
  PetscCall(QGExchange(QGraphComm(result->graph), width * sizeof(PetscReal), nasked, answer, ranks, NULL, &reply));
  for (size_t i = 0; i < (size_t)n; i++)
    for (size_t k = 1; k < width; k++) value[(k - 1) * (size_t)n + (size_t)reply[i * width]] = reply[i * width + k];
  PetscCall(PetscFree2(answer, ranks));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(reply));
  PetscCall(QGResultRaise(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultComputeFluxes - Gives -c u' + v u of all fields at both ends of each local edge. Modes and fractional powers have none.

  Collective

  Input Parameter:
. result - the result

  Output Parameters:
+ atFrom - the caller's array: field k on the i-th of the n edges of `QGraphGetEdges()` goes to atFrom[k * n + i]
- atTo   - likewise, for the other ends

  Note:
  The fluxes of times and densities are judged at the first call. If they miss the tolerance, the job is done again for them alone, and if
  they still do, `QGraphGetWarnings()` says so.

.seealso: `QGraphComputeFluxes()`
@*/
PetscErrorCode QGResultComputeFluxes(QGResult result, PetscReal atFrom[], PetscReal atTo[])
{
  PetscInt *edge;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscCheck(result->hasFluxes, QGraphComm(result->graph), PETSC_ERR_USER_INPUT, "this result has no fluxes");
  PetscCall(QGResultJudgeFluxes(result));
  PetscCall(QGIdentity(result->graph->edges.n, &edge));
  PetscCall(QGResultFluxes(result, result->graph->edges.n, edge, atFrom, atTo));
  PetscCall(PetscFree(edge));
  PetscCall(QGResultRaise(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
