/* The edges of a graph: their ends, lengths and labels. */
#include "graph/mesh.h"
#include "graph/sampler.h"

/* Forgets an earlier input, and keeps the settings. */
PetscErrorCode QGraphBeginInput(QGraph graph)
{
  PetscFunctionBegin;
  PetscCheck(!graph->distributed, QGraphComm(graph), PETSC_ERR_ARG_WRONGSTATE,
             "The edges of a graph cannot be replaced after QGraphSetUp(); create another graph");
  PetscCall(QGFrameReset(&graph->edges));
  PetscCall(QGFrameReset(&graph->vertices));
  PetscCall(QGFrameReset(&graph->points));
  PetscCall(PetscLayoutDestroy(&graph->home));
  PetscCall(PetscFree(graph->path));
  PetscCall(PetscFree(graph->origin));
  PetscCall(QGMeshDestroy(&graph->mesh));
  PetscCall(QGWarningsReset(&graph->warnings));
  graph->nedges = graph->nvertices = graph->npoints = 0;
  graph->lengthsMapped                              = PETSC_FALSE;
  PetscCall(QGraphChanged(graph, QG_INPUT, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberRows(MPI_Comm comm, QGFrame *frame, PetscInt *total)
{
  PetscInt first, *id;

  PetscFunctionBegin;
  PetscCall(QGOffset(comm, frame->n, &first, total));
  PetscCall(QGFrameAddInts(frame, QG_ID, &id));
  for (PetscInt i = 0; i < frame->n; i++) id[i] = first + i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Numbers what the frames now hold. A graph made on rank 0 alone is partitioned unless the application says otherwise. */
PetscErrorCode QGraphEndInput(QGraph graph, PetscBool onRankZero)
{
  MPI_Comm comm = QGraphComm(graph);

  PetscFunctionBegin;
  if (onRankZero) {
    PetscCall(QGFrameShareColumns(comm, &graph->edges));
    PetscCall(QGFrameShareColumns(comm, &graph->vertices));
  }
  if (!graph->partitionChosen) graph->partition = onRankZero;
  PetscCall(NumberRows(comm, &graph->edges, &graph->nedges));
  PetscCall(NumberRows(comm, &graph->vertices, &graph->nvertices));
  PetscCall(PetscLayoutCreateFromSizes(comm, graph->vertices.n, graph->nvertices, 1, &graph->home));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphRequireEdges(QGraph graph)
{
  PetscFunctionBegin;
  PetscCheck(graph->nedges, QGraphComm(graph), PETSC_ERR_ARG_WRONGSTATE, "%s",
             QGraphSay(graph, "the graph has no edges; use {file PATH} or {generate NAME:SIZE}, or call QGraphSetEdges()"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetEdges - Gives the graph its edges, each rank its own share.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - the number of edges on this rank, which may be 0
. from   - the vertex at x = 0 of each; vertices are numbered from 0 over all ranks
. to     - the vertex at x = length
- length - the lengths, or NULL for 1

  Notes:
  Edges are numbered in order of rank, and stay where they were given unless `QGraphSetPartition()` says otherwise. A vector of the Schur
  system then lists the vertices in order, without the Dirichlet ones.

.seealso: `QGraphGetEdges()`, `QGraphLoad()`, `QGraphGenerate()`
@*/
PetscErrorCode QGraphSetEdges(QGraph graph, PetscInt n, const PetscInt from[], const PetscInt to[], const PetscReal length[])
{
  QGFault    fault   = {0};
  PetscInt   highest = -1, nvertices, nowned = PETSC_DECIDE, first, *a, *b;
  PetscReal *L;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGOffset(QGraphComm(graph), PetscMax(n, 0), &first, NULL));
  if (n < 0 || (n && (!from || !to))) QGFail(&fault, -1, "QGraphSetEdges() needs a count of at least 0, and both ends of each edge");
  for (PetscInt e = 0; e < n && from && to; e++) {
    if (PetscMin(from[e], to[e]) < 0 || PetscMax(from[e], to[e]) == QG_INT_MAX)
      QGFail(&fault, first + e, "edge %" PetscInt_FMT " joins %" PetscInt_FMT " and %" PetscInt_FMT ", but vertices are numbered from 0",
             first + e, from[e], to[e]);
    highest = PetscMax(highest, PetscMax(from[e], to[e]));
  }
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscCall(QGraphBeginInput(graph));
  PetscCall(QGAllreduce(QGraphComm(graph), &highest, 1, MPIU_INT, MPI_MAX));
  nvertices = highest + 1;
  PetscCall(PetscSplitOwnership(QGraphComm(graph), &nowned, &nvertices));
  PetscCall(QGFrameResize(&graph->vertices, nowned));
  PetscCall(QGFrameResize(&graph->edges, n));
  PetscCall(QGFrameAddInts(&graph->edges, QG_FROM, &a));
  PetscCall(QGFrameAddInts(&graph->edges, QG_TO, &b));
  PetscCall(QGFrameAddReals(&graph->edges, QG_LENGTH, &L));
  for (PetscInt e = 0; e < n && from && to; e++) {
    a[e] = from[e];
    b[e] = to[e];
    L[e] = length ? length[e] : 1;
  }
  PetscCall(QGraphEndInput(graph, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetEdges - Gives this rank's edges: their count, numbers, ends and lengths. Any output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ n      - how many edges this rank has
. number - their numbers, ascending
. from   - the vertex at x = 0 of each
. to     - the vertex at x = length
- length - their lengths

  Note:
  Every per-edge array of the interface follows this list. `QGraphSetUp()` changes it if the graph is partitioned, and arrays that were set
  before travel with their edges. The lists belong to the graph, and are valid until then.

.seealso: `QGraphSetEdges()`
@*/
PetscErrorCode QGraphGetEdges(QGraph graph, PetscInt *n, const PetscInt *number[], const PetscInt *from[], const PetscInt *to[],
                              const PetscReal *length[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (n) *n = graph->edges.n;
  if (number) *number = QGFrameInts(&graph->edges, QG_ID);
  if (from) *from = QGFrameInts(&graph->edges, QG_FROM);
  if (to) *to = QGFrameInts(&graph->edges, QG_TO);
  if (length) *length = QGFrameReals(&graph->edges, QG_LENGTH);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Logically collective. The local index of an edge, or QG_NO_EDGE where another rank has it. */
PetscErrorCode QGraphFindEdge(QGraph graph, PetscInt edge, PetscInt *local)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveInt(graph, edge, 2);
  PetscCheck(edge >= 0 && edge < graph->nedges, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE,
             "There is no edge %" PetscInt_FMT " among %" PetscInt_FMT, edge, graph->nedges);
  PetscCall(PetscFindInt(edge, graph->edges.n, QGFrameInts(&graph->edges, QG_ID), local));
  if (*local < 0) *local = QG_NO_EDGE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetLengthExpression - Replaces each length by an expression in L and the input's columns (`-qg_length`).

  Logically Collective

  Input Parameters:
+ graph      - the graph
- expression - the new length, or NULL for none; it is copied

  Note:
  Call it before `QGraphLoad()`, or for other graphs before `QGraphSetUp()`.

.seealso: `QGraphSetEdgeLength()`
@*/
PetscErrorCode QGraphSetLengthExpression(QGraph graph, const char expression[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(!graph->lengthsMapped, QGraphComm(graph), PETSC_ERR_ORDER, "%s",
             QGraphSay(graph, "The lengths are already final: set {length} before the graph is loaded, changed or set up"));
  PetscCall(QGReplaceText(&graph->lengthExpression, expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies the length expression to the local edges, once. */
PetscErrorCode QGraphMapLengths(QGraph graph, QGFault *fault)
{
  QGFormula formula;
  QGSampler sampler = {0};

  PetscFunctionBegin;
  if (!graph->lengthsMapped && graph->lengthExpression) {
    PetscCall(QGraphCompile(graph, graph->lengthExpression, &formula, fault));
    if (!fault->failed && QGExprVaries(&formula.expr))
      QGFail(fault, 0, "%s",
             QGraphSay(graph, "{length} '%.200s' varies along an edge; it may use L and the input's columns", graph->lengthExpression));
    if (!fault->failed) PetscCall(QGSampleConstants(&sampler, graph, &formula, 0, graph->edges.n, QGFrameReals(&graph->edges, QG_LENGTH)));
    PetscCall(QGSamplerReset(&sampler));
    PetscCall(QGExprReset(&formula.expr));
  }
  graph->lengthsMapped = (PetscBool)!fault->failed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishLengths(QGraph graph)
{
  QGFault fault = {0};

  PetscFunctionBegin;
  if (graph->lengthsMapped) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphMapLengths(graph, &fault));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphCheckLengths(QGraph graph)
{
  const PetscReal *length = QGFrameReals(&graph->edges, QG_LENGTH);
  const PetscInt  *id     = QGFrameInts(&graph->edges, QG_ID);
  QGFault          fault  = {0};

  PetscFunctionBegin;
  PetscCall(FinishLengths(graph));
  for (PetscInt e = 0; e < graph->edges.n && !fault.failed; e++)
    if (!(length[e] > 0 && isfinite(length[e]))) QGFail(&fault, id[e], "the length %g is not a positive number", length[e]);
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetEdgeLength - Changes the length of one edge. Only that edge is condensed again.

  Logically Collective

  Input Parameters:
+ graph  - the graph
. edge   - the number of the edge, the same on all ranks
- length - the new length

.seealso: `QGraphSetEdgeCoefficient()`, `QGraphSetEdgeActive()`
@*/
PetscErrorCode QGraphSetEdgeLength(QGraph graph, PetscInt edge, PetscReal length)
{
  PetscInt e;

  PetscFunctionBegin;
  PetscCall(QGraphFindEdge(graph, edge, &e));
  PetscValidLogicalCollectiveReal(graph, length, 3);
  PetscValidLogicalCollectiveReal(graph, length, 3);
  PetscCheck(length > 0 && isfinite(length), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "The length %g is not a positive number", length);
  PetscCall(FinishLengths(graph));
  if (e >= 0) QGFrameReals(&graph->edges, QG_LENGTH)[e] = length;
  PetscCall(QGraphEdgeChanged(graph, QG_LOAD | QG_OPERATOR, e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetEdgeActive - Switches one edge off, as if it were not there, or on again. The Schur system keeps its size.

  Logically Collective

  Input Parameters:
+ graph  - the graph
. edge   - the number of the edge, the same on all ranks
- active - whether it takes part

.seealso: `QGraphSetEdgeLength()`
@*/
PetscErrorCode QGraphSetEdgeActive(QGraph graph, PetscInt edge, PetscBool active)
{
  PetscInt e, *off;

  PetscFunctionBegin;
  PetscCall(QGraphFindEdge(graph, edge, &e));
  PetscValidLogicalCollectiveBool(graph, active, 3);
  PetscValidLogicalCollectiveBool(graph, active, 3);
  PetscCall(QGFrameAddInts(&graph->edges, QG_OFF, &off));
  if (e >= 0) off[e] = !active;
  PetscCall(QGraphEdgeChanged(graph, QG_LOAD | QG_OPERATOR, e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetSubgraphs - Gives `PCQGNN` its decomposition: a label, from 0, for each local edge. A subgraph may span ranks.

  Collective

  Input Parameters:
+ graph - the graph
- label - one for each edge of `QGraphGetEdges()`; they are copied

.seealso: `PCQGNNSetSubdomains()`
@*/
PetscErrorCode QGraphSetSubgraphs(QGraph graph, const PetscInt label[])
{
  QGFault   fault = {0};
  PetscInt *column;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphRequireEdges(graph));
  if (graph->edges.n) PetscAssertPointer(label, 2);
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (label[e] < 0 || label[e] >= graph->nedges)
      QGFail(&fault, QGFrameInts(&graph->edges, QG_ID)[e],
             "the subgraph label %" PetscInt_FMT " is not between 0 and the number of edges less one", label[e]);
  PetscCall(QGraphRaiseOnEdge(graph, &fault));
  PetscCall(QGFrameAddInts(&graph->edges, QG_SUBGRAPH, &column));
  PetscCall(PetscArraycpy(column, label, graph->edges.n));
  PetscCall(QGraphChanged(graph, QG_OPERATOR, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
