/* What a flow does at the vertices where it does not balance: it carries u out of the network, or brings some in. */
#include "graph/sampler.h"

#define BALANCED (8 * PETSC_MACHINE_EPSILON) /* of all that meets at a vertex: a smaller excess is rounding */

/*@
  QGraphSetOutflow - Says what becomes of u where more flow reaches a vertex than leaves it (`-qg_outflow`).

  Logically Collective

  Input Parameters:
+ graph   - the graph
- outflow - `QG_OUTFLOW_OPEN`, the default, if the rest of the flow carries u out of the network; or `QG_OUTFLOW_CLOSED` if it leaves u
behind

  Note:
  The open condition is Danckwerts's. It suits the mouth of a river and the tap of a pipe, and the closed one a filter or evaporation.

.seealso: `QGraphSetInflow()`, `QGraphSetCoefficient()`
@*/
PetscErrorCode QGraphSetOutflow(QGraph graph, QGOutflow outflow)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(graph, outflow, 2);
  PetscCheck((unsigned)outflow <= QG_OUTFLOW_CLOSED, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown outflow %d", (int)outflow);
  graph->outflow = outflow;
  PetscCall(QGraphChanged(graph, QG_LOAD | QG_OPERATOR, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether v has been given at all. This needs no set-up. */
PetscBool QGraphMayFlow(QGraph graph)
{
  const QGField *v = &graph->field[QG_COEFFICIENT_V];

  return (PetscBool)(v->kind != QG_FIELD_CONSTANT || v->constant != 0 ||
                     QGFrameReals(&graph->edges, QGCoefficientOverrides[QG_COEFFICIENT_V]));
}

/* Collective, in set-up, once v has been resolved. */
PetscErrorCode QGraphFindFlow(QGraph graph)
{
  const QGField  *v   = &graph->field[QG_COEFFICIENT_V];
  const PetscInt *off = QGFrameInts(&graph->edges, QG_OFF);
  int             any = 0;

  PetscFunctionBegin;
  if (QGraphMayFlow(graph)) {
    for (PetscInt e = 0; e < graph->edges.n && !any; e++) any = !(off && off[e]) && (v->formula[e] >= 0 || v->value[e] != 0);
    PetscCall(QGAllreduce(QGraphComm(graph), &any, 1, MPI_INT, MPI_MAX));
  }
  graph->flows = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A formula is taken just inside its edge, so that a jump at an end does not count. */
static PetscErrorCode SampleEnds(QGSampler *sampler, QGraph graph, PetscInt e, PetscReal atEnd[])
{
  const PetscReal length      = QGFrameReals(&graph->edges, QG_LENGTH)[e];
  PetscReal       x[QG_LANES] = {PETSC_MACHINE_EPSILON * length, (1 - PETSC_MACHINE_EPSILON) * length};
  PetscInt        lanes[QG_LANES];

  PetscFunctionBegin;
  QGFillLanes(e, lanes);
  PetscCall(QGSamplerBindField(sampler, graph, &graph->field[QG_COEFFICIENT_V], lanes));
  QGSamplerRunAlong(sampler, 2, x, atEnd);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. At each owned vertex: what arrives less what leaves, and the sizes of both. */
static PetscErrorCode SumFlows(QGraph graph, PetscReal excess[], PetscReal size[], QGFault *fault)
{
  const QGField  *v   = &graph->field[QG_COEFFICIENT_V];
  const PetscInt *off = QGFrameInts(&graph->edges, QG_OFF), *id = QGFrameInts(&graph->edges, QG_ID);
  QGSampler       sampler = {0};

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    PetscReal atEnd[2] = {v->value[e], v->value[e]};

    if (off && off[e]) continue;
    if (v->formula[e] >= 0) PetscCall(SampleEnds(&sampler, graph, e, atEnd));
    if (sampler.failure) QGFail(fault, id[e], "the function for v returned error %d", (int)sampler.failure);
    for (int side = 0; side < 2; side++) {
      if (!isfinite(atEnd[side])) QGFail(fault, id[e], "v is not finite at its %s", side ? "head" : "tail");
      excess[graph->ends[2 * e + side]] += side ? atEnd[side] : -atEnd[side];
      size[graph->ends[2 * e + side]] += fabs(atEnd[side]);
    }
  }
  PetscCall(QGSamplerReset(&sampler));
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, excess, MPI_SUM));
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, size, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. An inflow that meets no entering flow would give u = 0 in silence. `excess` is NULL if nothing flows. */
static PetscErrorCode WarnOfIdleInflow(QGraph graph, const PetscReal inflow[], const PetscReal excess[])
{
  int         any[2] = {0, 0}; /* it is given; it is used */
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (!inflow) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    if (QGOrZero(inflow, v) == 0) continue;
    any[0] = 1;
    if (excess && excess[v] < 0) any[1] = 1;
  }
  PetscCall(QGAllreduce(QGraphComm(graph), any, 2, MPI_INT, MPI_MAX));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (any[0] && !any[1] && !rank)
    PetscCall(QGWarn(&graph->warnings, "%s",
                     QGraphSay(graph, "{inflow} plays no part: by {v}, no flow enters the network at any vertex where it is given")));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, once after each QGraphNumberVertices(). Adds the outflow to QG_ALPHA, and what the inflow brings to QG_SOURCE. */
PetscErrorCode QGraphAddOpenEnds(QGraph graph)
{
  const PetscReal *inflow = QGFrameReals(&graph->vertices, QG_INFLOW);
  PetscReal       *excess, *size, *alpha = NULL, *source = NULL;
  QGFault          fault = {0};

  PetscFunctionBegin;
  if (!graph->flows) {
    PetscCall(WarnOfIdleInflow(graph, inflow, NULL));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscCalloc2(graph->halo.nlocal, &excess, graph->halo.nlocal, &size));
  PetscCall(SumFlows(graph, excess, size, &fault));
  if (graph->outflow == QG_OUTFLOW_OPEN) PetscCall(QGFrameAddReals(&graph->vertices, QG_ALPHA, &alpha));
  if (inflow) PetscCall(QGFrameAddReals(&graph->vertices, QG_SOURCE, &source));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    if (!(fabs(excess[v]) > BALANCED * size[v])) excess[v] = 0;
    if (alpha) alpha[v] = QGOrZero(alpha, v) + PetscMax(excess[v], 0);
    if (source) source[v] = QGOrZero(source, v) + PetscMax(-excess[v], 0) * QGOrZero(inflow, v);
  }
  PetscCall(WarnOfIdleInflow(graph, inflow, excess));
  PetscCall(PetscFree2(excess, size));
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. For a job that needs a symmetric operator. `what` is a clause such as "modes are computed". */
PetscErrorCode QGraphRefuseFlow(QGraph graph, const char what[])
{
  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  PetscCheck(!graph->flows, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "a flow makes the equation unsymmetric, and %s only for a symmetric one; leave out {v}", what));
  PetscFunctionReturn(PETSC_SUCCESS);
}
