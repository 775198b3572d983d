/* Spreads edges and vertices over the ranks, and links each edge to its ends. */
#include "graph/mesh.h"
#include "graph/order.h"

/*@
  QGraphSetPartition - Says whether `QGraphSetUp()` moves edges and vertices to balance the elements with a small cut (`-qg_partition`).

  Logically Collective

  Input Parameters:
+ graph     - the graph
- partition - whether edges may move

  Note:
  By default it does for files and generators, and does not for `QGraphSetEdges()`.

.seealso: `QGraphSetUp()`, `QGraphGetEdges()`
@*/
PetscErrorCode QGraphSetPartition(QGraph graph, PetscBool partition)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveBool(graph, partition, 2);
  PetscValidLogicalCollectiveBool(graph, partition, 2);
  PetscCheck(!graph->distributed, QGraphComm(graph), PETSC_ERR_ORDER, "The graph is already distributed");
  graph->partition       = partition;
  graph->partitionChosen = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 sees the whole topology, for this step only. */
static PetscErrorCode ChooseRanks(QGraph graph, PetscInt edgeRank[], PetscInt vertexRank[])
{
  MPI_Comm       comm = QGraphComm(graph);
  const PetscInt n    = graph->edges.n;
  PetscInt       nedges, *from, *to, *elements, *allEdges, *allVertices;

  PetscFunctionBegin;
  PetscCall(QGExchange(comm, sizeof(PetscInt), n, QGFrameInts(&graph->edges, QG_FROM), NULL, &nedges, &from));
  PetscCall(QGExchange(comm, sizeof(PetscInt), n, QGFrameInts(&graph->edges, QG_TO), NULL, NULL, &to));
  PetscCall(QGExchange(comm, sizeof(PetscInt), n, graph->mesh->elements, NULL, NULL, &elements));
  PetscCall(PetscMalloc2(nedges, &allEdges, nedges ? graph->nvertices : 0, &allVertices));
  if (nedges) PetscCall(QGPartition(graph->nvertices, nedges, from, to, elements, graph->home->size, allEdges, allVertices));
  PetscCall(QGScatterBack(comm, n, allEdges, edgeRank));
  PetscCall(QGScatterBack(comm, graph->vertices.n, allVertices, vertexRank));
  PetscCall(PetscFree2(allEdges, allVertices));
  PetscCall(PetscFree(from));
  PetscCall(PetscFree(to));
  PetscCall(PetscFree(elements));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveFrame(MPI_Comm comm, QGFrame *frame, const PetscInt rank[])
{
  QGFrame moved;

  PetscFunctionBegin;
  PetscCall(QGFrameSend(comm, frame, rank, &moved));
  PetscCall(QGFrameReset(frame));
  *frame = moved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where each vertex went is recorded in equal blocks by vertex number, so that no rank keeps a table of them all. */
static PetscErrorCode RecordPositions(QGraph graph)
{
  PetscInt first, *position;
  PetscSF  sf;

  PetscFunctionBegin;
  PetscCall(PetscLayoutDestroy(&graph->home));
  PetscCall(PetscLayoutCreateFromSizes(QGraphComm(graph), PETSC_DECIDE, graph->nvertices, 1, &graph->home));
  PetscCall(PetscMalloc1(graph->home->n + 1, &graph->position));
  PetscCall(QGOffset(QGraphComm(graph), graph->vertices.n, &first, NULL));
  PetscCall(PetscMalloc1(graph->vertices.n, &position));
  for (PetscInt v = 0; v < graph->vertices.n; v++) position[v] = first + v;
  PetscCall(QGCreateSF(graph->home, graph->vertices.n, QGFrameInts(&graph->vertices, QG_ID), &sf));
  PetscCall(QGReduce(sf, MPIU_INT, position, graph->position, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MigrateToRanks(QGraph graph)
{
  PetscInt *edgeRank, *vertexRank;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(graph->edges.n, &edgeRank, graph->vertices.n, &vertexRank));
  PetscCall(QGFrameInts(&graph->edges, QG_ORDER) ? QGraphSplitOrder(graph, edgeRank, vertexRank)
                                                 : ChooseRanks(graph, edgeRank, vertexRank));
  PetscCall(QGMeshDestroy(&graph->mesh));
  PetscCall(MoveFrame(QGraphComm(graph), &graph->edges, edgeRank));
  PetscCall(MoveFrame(QGraphComm(graph), &graph->vertices, vertexRank));
  PetscCall(PetscFree2(edgeRank, vertexRank));
  PetscCall(RecordPositions(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinkEnds(QGraph graph)
{
  const PetscInt *from = QGFrameInts(&graph->edges, QG_FROM), *to = QGFrameInts(&graph->edges, QG_TO);
  PetscInt       *numbers;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * graph->edges.n, &numbers));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    numbers[2 * e]     = from[e];
    numbers[2 * e + 1] = to[e];
  }
  if (graph->position) {
    PetscCall(PetscMalloc1(2 * graph->edges.n, &graph->ends));
    PetscCall(QGraphLocateVertices(graph, 2 * graph->edges.n, numbers, graph->ends));
    PetscCall(PetscFree(numbers));
  } else graph->ends = numbers;
  PetscCall(QGHaloCreate(QGraphComm(graph), graph->vertices.n, 2 * graph->edges.n, graph->ends, &graph->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the coordinates of its ends to each edge, where expressions find them as X, Y and Z. */
static PetscErrorCode AttachPositions(QGraph graph)
{
  const char *const columns[3][2] = {{".X", ".X.end"}, {".Y", ".Y.end"}, {".Z", ".Z.end"}};

  PetscFunctionBegin;
  for (int axis = 0; axis < 3; axis++) {
    const PetscReal *owned = QGFrameReals(&graph->vertices, QGAxes[axis]);
    PetscReal       *local, *column;

    if (!owned) continue;
    PetscCall(PetscMalloc1(graph->halo.nlocal, &local));
    PetscCall(PetscArraycpy(local, owned, graph->halo.nowned));
    PetscCall(QGHaloUpdate(&graph->halo, MPIU_REAL, local));
    for (int side = 0; side < 2; side++) {
      PetscCall(QGFrameAddReals(&graph->edges, columns[axis][side], &column));
      for (PetscInt e = 0; e < graph->edges.n; e++) column[e] = local[graph->ends[2 * e + side]];
    }
    PetscCall(PetscFree(local));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphDistribute(QGraph graph)
{
  PetscFunctionBegin;
  PetscCall(QGraphUpdateMesh(graph));
  PetscCall(PetscLogEventBegin(QG_Distribute, graph, 0, 0, 0));
  if (graph->partition && graph->home->size > 1) PetscCall(MigrateToRanks(graph));
  PetscCall(LinkEnds(graph));
  PetscCall(AttachPositions(graph));
  graph->distributed = PETSC_TRUE;
  PetscCall(PetscLogEventEnd(QG_Distribute, graph, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
