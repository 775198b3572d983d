#include "graph/mesh.h"
#include "graph/order.h"

/* Collective, once the graph is distributed. Each rank orders its own share, and the shares follow one another. */
PetscErrorCode QGraphFindOrder(QGraph graph)
{
  const PetscInt n = graph->edges.n, nlocal = graph->halo.nlocal;
  PetscInt      *from, *to, *order, *place, *edgePlace, *vertexPlace, *count, first, total;

  PetscFunctionBegin;
  if (QGFrameInts(&graph->edges, QG_ORDER)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFrameAddInts(&graph->edges, QG_ORDER, &edgePlace));
  PetscCall(QGFrameAddInts(&graph->vertices, QG_ORDER, &vertexPlace));
  PetscCall(PetscCalloc5(n, &from, n, &to, nlocal, &order, nlocal, &place, nlocal, &count));
  for (PetscInt e = 0; e < n; e++) {
    from[e] = graph->ends[2 * e];
    to[e]   = graph->ends[2 * e + 1];
  }
  /* An edge takes the place of its host, which edgePlace[] holds until that place is known. */
  if (n) PetscCall(QGOrderByParts(nlocal, n, from, to, edgePlace, order));
  for (PetscInt e = 0; e < n; e++) count[edgePlace[e]]++;
  PetscCall(QGOffset(QGraphComm(graph), n, &first, &total));
  for (PetscInt k = 0; n && k < nlocal; k++) {
    place[order[k]] = (PetscInt)PetscMin((PetscInt64)first * QG_PLACES / total, QG_PLACES - 1);
    first += count[order[k]];
  }
  for (PetscInt e = 0; e < n; e++) edgePlace[e] = place[edgePlace[e]];
  /* A vertex takes its place from a rank that has one of its edges, since its owner may have none. */
  PetscCall(PetscArrayzero(count, nlocal));
  for (PetscInt e = 0; e < n; e++) {
    count[from[e]] = place[from[e]];
    count[to[e]]   = place[to[e]];
  }
  PetscCall(QGHaloReduce(&graph->halo, MPIU_INT, count, MPI_MAX));
  PetscCall(PetscArraycpy(vertexPlace, count, graph->vertices.n));
  PetscCall(PetscFree5(from, to, order, place, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Cuts the order into stretches of equal work, and gives the rank of each local edge and vertex. */
PetscErrorCode QGraphSplitOrder(QGraph graph, PetscInt edgeRank[], PetscInt vertexRank[])
{
  const PetscInt *edgePlace = QGFrameInts(&graph->edges, QG_ORDER), *vertexPlace = QGFrameInts(&graph->vertices, QG_ORDER);
  PetscReal      *work, total                                                    = 0;
  PetscInt       *rank;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(QG_PLACES, &work, QG_PLACES, &rank));
  for (PetscInt e = 0; e < graph->edges.n; e++) work[edgePlace[e]] += (PetscReal)graph->mesh->elements[e] + QG_EDGE_COST;
  PetscCall(QGAllreduce(QGraphComm(graph), work, QG_PLACES, MPIU_REAL, MPI_SUM));
  for (PetscInt k = 0; k < QG_PLACES; k++) total += work[k];
  QGSplitByWork(QG_PLACES, work, total, graph->home->size, rank);
  for (PetscInt e = 0; e < graph->edges.n; e++) edgeRank[e] = rank[edgePlace[e]];
  for (PetscInt v = 0; v < graph->vertices.n; v++) vertexRank[v] = rank[vertexPlace[v]];
  PetscCall(PetscFree2(work, rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}
