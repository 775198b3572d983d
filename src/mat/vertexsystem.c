#include "mat/vertexsystem.h"

/* Collective. */
PetscErrorCode QGraphCreateCircuit(QGraph graph, const QGPort port[], QGCircuit **circuit)
{
  const PetscInt  *off = QGFrameInts(&graph->edges, QG_OFF), *label = QGFrameInts(&graph->edges, QG_SUBGRAPH);
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA);
  PetscInt         n = 0, *subgraph = NULL;
  PetscReal       *back = NULL;
  QGBranch        *branches;

  PetscFunctionBegin;
  PetscCall(QGMalloc(graph->edges.n, &branches));
  if (label) PetscCall(QGMalloc(graph->edges.n, &subgraph));
  if (QGraphHasFlow(graph)) PetscCall(QGMalloc(graph->edges.n, &back));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscInt a = graph->row[graph->ends[2 * e]], b = graph->row[graph->ends[2 * e + 1]];
    PetscReal      toA = port[e].back;

    if ((off && off[e]) || (a < 0 && b < 0)) continue;
    if (label) subgraph[n] = label[e];
    branches[n] = QGBranchWithFlow(a, b, port[e].g, &toA, port[e].ra, port[e].rb);
    if (back) back[n] = toA;
    n++;
  }
  PetscCall(QGCircuitCreate(QGraphComm(graph), graph->nfree, n, branches, circuit));
  (*circuit)->subgraph = subgraph;
  (*circuit)->back     = back;
  for (PetscInt v = 0, i = 0; alpha && v < graph->halo.nowned; v++)
    if (graph->row[v] >= 0) (*circuit)->alpha[i++] = QGOrZero(alpha, v);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The right-hand side at the owned free vertices: the ports' loads, the sources, and what Dirichlet values drive in. */
PetscErrorCode QGraphVertexLoads(QGraph graph, const QGPort port[], Vec rhs)
{
  const PetscReal *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  PetscReal       *load;
  PetscScalar     *entries;

  PetscFunctionBegin;
  PetscCall(QGMalloc(graph->halo.nlocal, &load));
  PetscCall(PetscArrayzero(load, graph->halo.nlocal));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscInt a = graph->ends[2 * e], b = graph->ends[2 * e + 1];

    load[a] += port[e].fa + (graph->row[b] < 0 ? port[e].back * graph->fixed[b] : 0);
    load[b] += port[e].fb + (graph->row[a] < 0 ? port[e].g * graph->fixed[a] : 0);
  }
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, load, MPI_SUM));
  PetscCall(VecGetArray(rhs, &entries));
  for (PetscInt v = 0, i = 0; v < graph->halo.nowned; v++)
    if (graph->row[v] >= 0) entries[i++] = load[v] + QGOrZero(source, v);
  PetscCall(VecRestoreArray(rhs, &entries));
  PetscCall(PetscFree(load));
  PetscFunctionReturn(PETSC_SUCCESS);
}
