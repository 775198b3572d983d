/* Sets up the balance of a graph, and keeps its solution. */
#include "system/balance.h"

static PetscErrorCode ListElements(QGBalance *b)
{
  QGraph    graph = b->graph;
  PetscInt *ends;
  QGPort   *port, *error = NULL;
  QGPass    pass;

  PetscFunctionBegin;
  PetscCall(QGraphCheckFullSize(graph));
  PetscCall(PetscCalloc1(graph->edges.n + 1, &b->start));
  for (PetscInt e = 0; e < graph->edges.n; e++) b->start[e + 1] = b->start[e] + graph->elements[e];
  b->nstretches = b->start[graph->edges.n];
  PetscCall(QGMalloc(2 * (size_t)b->nstretches, &ends));
  PetscCall(QGMalloc(b->nstretches, &port));
  if (graph->tolerance) PetscCall(QGMalloc(b->nstretches, &error));
  b->ends = ends, b->port = port, b->error = error;
  PetscCall(QGPassBegin(graph, &pass));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscInt n = graph->elements[e], k = b->start[e];

    ends[2 * (size_t)k] = graph->ends[2 * e], ends[2 * (size_t)(k + n) - 1] = graph->ends[2 * e + 1];
    for (PetscInt i = k + 1; i < k + n; i++) ends[2 * (size_t)i - 1] = ends[2 * (size_t)i] = b->nnodes++;
    if (QGPassIsOff(&pass, e)) port[k] = (QGPort){0};
    else if (error && QGPassIsRefined(&pass, e)) PetscCall(QGRefinedElements(&pass, e, 0, n, port + k, error + k));
    else
      for (PetscInt i = 0; i < n; i += QG_CHUNK) PetscCall(QGIntegrateElements(&pass, e, i, (int)PetscMin(QG_CHUNK, n - i), port + k + i));
  }
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindComponents(QGBalance *b)
{
  QGraph          graph = b->graph;
  const PetscInt *off   = QGFrameInts(&graph->edges, QG_OFF);
  PetscInt       *parent, *root;

  PetscFunctionBegin;
  PetscCall(QGIdentity(graph->halo.nlocal, &parent));
  PetscCall(QGMalloc(b->nnodes, &root));
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (!off || !off[e]) QGUnion(parent, graph->ends[2 * e], graph->ends[2 * e + 1]);
  PetscCall(QGHaloComponents(&graph->halo, parent, root));
  for (PetscInt e = 0, i = graph->halo.nlocal; b->full && e < graph->edges.n; e++)
    for (PetscInt k = 1; k < graph->elements[e]; k++) root[i++] = root[graph->ends[2 * e]];
  PetscCall(PetscFree(parent));
  PetscCall(QGGroupsCreate(QGraphComm(graph), graph->halo.nowned, b->nnodes, root, &b->components));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Holds until the graph changes. */
PetscErrorCode QGBalanceCreate(QGraph graph, PetscBool full, QGBalance *b)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  *b = (QGBalance){.graph = graph, .full = full, .nnodes = graph->halo.nlocal, .nstretches = graph->edges.n, .ends = graph->ends};
  PetscCall(full ? ListElements(b) : QGraphCondense(graph, &b->port));
  PetscCall(FindComponents(b));
  PetscCall(QGMalloc(b->nnodes, &b->node));
  for (PetscInt i = 0; i < b->nnodes; i++)
    if (i >= graph->halo.nlocal || (i < graph->halo.nowned && graph->row[i] >= 0)) b->node[b->nunknowns++] = i;
  n = b->nnodes;
  PetscCall(QGMalloc(6 * (size_t)n, &b->u));
  b->low = b->u + n, b->r = b->low + n, b->diagonal = b->r + n, b->through = b->diagonal + n, b->noise = b->through + n;
  n = b->components.roots.nlocal;
  PetscCall(PetscCalloc3(n, &b->sums, n, &b->maxima, n, &b->excess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
PetscErrorCode QGBalanceSetSolution(QGBalance *b, Vec u)
{
  const PetscScalar *unknowns;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(b->u, b->graph->fixed, b->graph->halo.nowned));
  PetscCall(PetscArrayzero(b->low, b->nnodes));
  PetscCall(VecGetArrayRead(u, &unknowns));
  for (PetscInt k = 0; k < b->nunknowns; k++) b->u[b->node[k]] = unknowns[k];
  PetscCall(VecRestoreArrayRead(u, &unknowns));
  PetscCall(QGHaloUpdate(&b->graph->halo, MPIU_REAL, b->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With its fluxes attached. */
PetscErrorCode QGBalanceGetSolution(const QGBalance *b, Vec u)
{
  const PetscInt n = b->graph->edges.n;
  PetscScalar   *unknowns;
  PetscReal     *atFrom, *atTo;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(u, &unknowns));
  for (PetscInt k = 0; k < b->nunknowns; k++) unknowns[k] = b->u[b->node[k]];
  PetscCall(VecRestoreArrayWrite(u, &unknowns));
  PetscCall(QGMalloc(2 * (size_t)n, &atFrom));
  atTo = atFrom + n;
  for (PetscInt e = 0; e < n; e++) {
    const size_t first = (size_t)QGBalanceFirst(b, e), last = (size_t)QGBalanceFirst(b, e + 1) - 1;

    atFrom[e] = QGBalanceFlux(b, b->port[first], b->ends + 2 * first, 0);
    atTo[e]   = QGBalanceFlux(b, b->port[last], b->ends + 2 * last, 1);
  }
  PetscCall(QGraphAttachFluxes(b->graph, u, atFrom, atTo));
  PetscCall(PetscFree(atFrom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Knuth's sum of two numbers, with what rounding drops from it. */
static void AddExactly(PetscReal *high, PetscReal *low, PetscReal change)
{
  const PetscReal sum = *high + change, taken = sum - *high;

  *low += (*high - (sum - taken)) + (change - taken);
  *high = sum;
}

static void AddToNode(QGBalance *b, PetscInt i, PetscReal change)
{
  PetscReal rest = 0;

  AddExactly(&b->u[i], &b->low[i], change);
  AddExactly(&b->u[i], &rest, b->low[i]);
  b->low[i] = rest;
}

/* Collective, after a judgement. Adds a change at all nodes, if given, and gives each floating component a zero mean over its vertices. */
PetscErrorCode QGBalanceAdd(QGBalance *b, const PetscReal change[])
{
  const QGHalo   *roots = &b->components.roots;
  const PetscInt *slot  = b->components.slot;
  PetscReal      *sum, *count;

  PetscFunctionBegin;
  for (PetscInt i = 0; change && i < b->nnodes; i++) AddToNode(b, i, change[i]);
  PetscCall(PetscCalloc2(roots->nlocal, &sum, roots->nlocal, &count));
  for (PetscInt v = 0; v < b->graph->halo.nowned; v++)
    if (b->sums[slot[v]].held == 0) sum[slot[v]] += b->u[v], count[slot[v]]++;
  PetscCall(QGHaloCombine(roots, MPIU_REAL, sum, MPI_SUM));
  PetscCall(QGHaloCombine(roots, MPIU_REAL, count, MPI_SUM));
  for (PetscInt i = 0; i < b->nnodes; i++)
    if (sum[slot[i]] != 0) AddToNode(b, i, -sum[slot[i]] / count[slot[i]]);
  PetscCall(PetscFree2(sum, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGBalanceReset(QGBalance *b)
{
  PetscFunctionBegin;
  if (b->start) {
    PetscCall(PetscFree(b->start));
    PetscCall(PetscFree(b->ends));
    PetscCall(PetscFree(b->port));
    PetscCall(PetscFree(b->error));
  }
  PetscCall(PetscFree(b->node));
  PetscCall(PetscFree(b->u));
  PetscCall(PetscFree3(b->sums, b->maxima, b->excess));
  PetscCall(QGGroupsReset(&b->components));
  *b = (QGBalance){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
