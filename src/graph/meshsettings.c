/* The settings that say how each edge is divided, and by which element and kernel it is condensed. */
#include "graph/graphimpl.h"

#define DEFAULT_TOLERANCE 1e-3
#define LEAST_TOLERANCE   1e-14 /* below which rounding rules */
#define SAME_LENGTH       1e-12 /* relative: a sum of the elements' lengths is off by so much */

static PetscErrorCode SetRule(QGraph graph, PetscInt count, PetscReal size)
{
  PetscFunctionBegin;
  graph->elementCount = count;
  graph->elementSize  = size;
  graph->tolerance    = 0;
  graph->keepsMesh    = PETSC_FALSE;
  PetscCall(QGFrameRemove(&graph->edges, QG_ELEMENTS));
  PetscCall(QGFrameRemove(&graph->edges, QG_NODES));
  PetscCall(QGraphChanged(graph, QG_LOAD | QG_OPERATOR, QG_ALL_EDGES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetElementCount - Puts n equal elements on every edge (`-qg_n`), in place of any earlier mesh.

  Logically Collective

  Input Parameters:
+ graph - the graph
- n     - from 1 to 2^30

.seealso: `QGraphSetElementSize()`, `QGraphSetElementCounts()`
@*/
PetscErrorCode QGraphSetElementCount(QGraph graph, PetscInt n)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveInt(graph, n, 2);
  PetscCheck(n >= 1 && n <= QG_MAX_ELEMENTS, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "%s",
             QGraphSay(graph, "{n} is %" PetscInt_FMT ", but an edge takes from 1 to 2^30 elements", n));
  PetscCall(SetRule(graph, n, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetElementSize - Puts on every edge the fewest equal elements no longer than h (`-qg_h`), in place of any earlier mesh.

  Logically Collective

  Input Parameters:
+ graph - the graph
- h     - the longest element

.seealso: `QGraphSetElementCount()`
@*/
PetscErrorCode QGraphSetElementSize(QGraph graph, PetscReal h)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveReal(graph, h, 2);
  PetscCheck(h > 0, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "%s", QGraphSay(graph, "{h} is %g, but must be positive", h));
  PetscCall(SetRule(graph, 1, h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetTolerance - Has each edge treated so that the error in u is within a tolerance (`-qg_tol`), in place of any earlier mesh.

  Logically Collective

  Input Parameters:
+ graph     - the graph
- tolerance - the error allowed in u over the largest |u|, and in a flux over the largest flux; or `PETSC_DEFAULT`

  Notes:
  `PETSC_DEFAULT` is what the qgnn program does unasked: 1e-3, with 64 P1 elements on every edge that they resolve.

  This sets the accuracy of single edges. Only `KSPQGSolve()` measures what that makes of u, and tightens it where need be. A refined edge
  has no unknowns of its own, and gets nodes, which show the shape of u, when the values inside it are asked for.

.seealso: `KSPQGSolve()`, `QGraphSetElementCount()`
@*/
PetscErrorCode QGraphSetTolerance(QGraph graph, PetscReal tolerance)
{
  const PetscBool byDefault = (PetscBool)(tolerance == (PetscReal)PETSC_DEFAULT);

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveReal(graph, tolerance, 2);
  PetscCheck(byDefault || (tolerance >= LEAST_TOLERANCE && tolerance < 1), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "%s",
             QGraphSay(graph, "{tol} is %g, but must be at least 1e-14 and below 1", tolerance));
  PetscCall(SetRule(graph, QG_DEFAULT_ELEMENTS, 0));
  graph->tolerance  = byDefault ? DEFAULT_TOLERANCE : tolerance;
  graph->strictness = 1;
  graph->keepsMesh  = byDefault;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the warning on an earlier mesh. The order of a finding is the number of its edge. */
PetscErrorCode QGraphSetMeshWarning(QGraph graph, const QGFault *finding)
{
  QGWarnings *list = &graph->warnings;
  PetscMPIInt rank;
  QGFault     named;

  PetscFunctionBegin;
  PetscCall(QGraphNameEdge(graph, finding, &named));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (graph->meshWarning) {
    PetscCall(PetscFree(list->text[graph->meshWarning - 1]));
    for (PetscInt i = graph->meshWarning; i < list->n; i++) list->text[i - 1] = list->text[i];
    list->n--;
  }
  if (named.failed && !rank) PetscCall(QGWarn(list, "%s", named.message));
  graph->meshWarning = named.failed && !rank ? list->n : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetElementCounts - Gives each local edge its own number of equal elements, in place of any earlier mesh.

  Collective

  Input Parameters:
+ graph - the graph
- n     - one for each edge of `QGraphGetEdges()`; they are copied

.seealso: `QGraphSetElementCount()`, `QGraphSetEdgeNodes()`
@*/
PetscErrorCode QGraphSetElementCounts(QGraph graph, const PetscInt n[])
{
  QGFault   fault = {0};
  PetscInt *column;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphRequireEdges(graph));
  if (graph->edges.n) PetscAssertPointer(n, 2);
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (n[e] < 1 || n[e] > QG_MAX_ELEMENTS)
      QGFail(&fault, QGFrameInts(&graph->edges, QG_ID)[e], "an edge takes from 1 to 2^30 elements, not %" PetscInt_FMT, n[e]);
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscCall(SetRule(graph, graph->elementCount, graph->elementSize));
  PetscCall(QGFrameAddInts(&graph->edges, QG_ELEMENTS, &column));
  PetscCall(PetscArraycpy(column, n, graph->edges.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetEdgeNodes - Gives one edge a mesh of its own: n nodes, increasing from x[0] = 0 to x[n - 1] = its length.

  Collective

  Input Parameters:
+ graph - the graph
. edge  - the number of the edge, the same on all ranks
. n     - the number of nodes, both ends included
- x     - their distances from the start; they are copied

  Note:
  Only the rank that has the edge reads n and x. If the length changes later, the nodes stretch with it.

.seealso: `QGraphSetElementCounts()`
@*/
PetscErrorCode QGraphSetEdgeNodes(QGraph graph, PetscInt edge, PetscInt n, const PetscReal x[])
{
  QGFault    fault = {0};
  QGColumn  *nodes;
  PetscInt   e, *counts;
  PetscReal *fraction;

  PetscFunctionBegin;
  PetscCall(QGraphFindEdge(graph, edge, &e));
  PetscCheck(!graph->tolerance, QGraphComm(graph), PETSC_ERR_ARG_INCOMP,
             "A graph with a tolerance chooses its own nodes: call QGraphSetElementCount() first");
  if (!graph->lengthsMapped) PetscCall(QGraphCheckLengths(graph));
  if (e >= 0) {
    const PetscReal length = QGFrameReals(&graph->edges, QG_LENGTH)[e];

    if (n < 2 || n > QG_MAX_ELEMENTS || x[0] != 0 || !(PetscAbsReal(x[n - 1] - length) <= SAME_LENGTH * length))
      QGFail(&fault, edge, "its nodes must run from 0 to its length, %.17g", length);
    for (PetscInt i = 1; i < n && !fault.failed; i++)
      if (!(x[i] / x[n - 1] > x[i - 1] / x[n - 1]))
        QGFail(&fault, edge, "its nodes must increase, but node %" PetscInt_FMT " is %g after %g", i, x[i], x[i - 1]);
  }
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscCall(QGFrameAdd(&graph->edges, QG_NODES, QG_BYTES, &nodes));
  PetscCall(QGFrameAddInts(&graph->edges, QG_ELEMENTS, &counts));
  if (e >= 0) {
    PetscCall(PetscMalloc1(n, &fraction));
    for (PetscInt i = 0; i < n; i++) fraction[i] = x[i] / x[n - 1];
    PetscCall(QGColumnSet(nodes, e, fraction, (size_t)n * sizeof(PetscReal)));
    PetscCall(PetscFree(fraction));
    counts[e] = n - 1;
  }
  PetscCall(QGraphEdgeChanged(graph, QG_LOAD | QG_OPERATOR, e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetElementType - Chooses P1 elements, or the closed-form solution on each edge (`-qg_element`).

  Logically Collective

  Input Parameters:
+ graph - the graph
- type  - `QG_ELEMENT_P1` or `QG_ELEMENT_EXACT`

  Note:
  `QG_ELEMENT_EXACT` needs coefficients that are constant on each edge. Its mesh only says where `QGraphRecover()` samples the solution.

.seealso: `QGraphSetElementCount()`
@*/
PetscErrorCode QGraphSetElementType(QGraph graph, QGElementType type)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(graph, type, 2);
  PetscCheck(type == QG_ELEMENT_P1 || type == QG_ELEMENT_EXACT, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown element type %d",
             (int)type);
  graph->elementType = type;
  PetscCall(QGraphChanged(graph, QG_LOAD | QG_OPERATOR, QG_ALL_EDGES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetKernel - Chooses the instruction set of the condensation (`-qg_kernel`). By default each rank takes the widest that it has.

  Collective

  Input Parameters:
+ graph  - the graph
- kernel - one that every rank can run, or `QG_KERNEL_AUTO`

.seealso: `QGraphGetKernel()`
@*/
PetscErrorCode QGraphSetKernel(QGraph graph, QGKernel kernel)
{
  QGFault fault = {0};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(graph, kernel, 2);
  PetscCheck((unsigned)kernel <= QG_KERNEL_AVX512, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown kernel %d", (int)kernel);
  if (kernel > QGWidestKernel())
    QGFail(&fault, 0, "%s",
           QGraphSay(graph, "this processor cannot run {kernel %s}; its widest is %s", QGKernels[kernel], QGKernels[QGWidestKernel()]));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  graph->kernel = kernel;
  PetscCall(QGraphChanged(graph, QG_LOAD | QG_OPERATOR, QG_ALL_EDGES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetKernel - Gives the kernel that runs on this rank, never `QG_KERNEL_AUTO`.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. kernel - the instruction set

.seealso: `QGraphSetKernel()`
@*/
PetscErrorCode QGraphGetKernel(QGraph graph, QGKernel *kernel)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  *kernel = QGraphKernel(graph);
  PetscFunctionReturn(PETSC_SUCCESS);
}
