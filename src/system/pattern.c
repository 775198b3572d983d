#include "system/pattern.h"

/* Multiplications. An iterative solve costs about as much as this, since its preconditioner is real and knows no phase. */
#define BUDGET(nedges) (3e7 + 3e3 * (PetscReal)(nedges))

static PetscErrorCode ListEnds(QGPattern *p)
{
  QGraph graph = p->graph;

  PetscFunctionBegin;
  PetscCall(QGMalloc(2 * (size_t)p->nstretches, &p->ends));
  for (PetscInt e = 0, node = graph->halo.nlocal; e < graph->edges.n; e++) {
    const size_t first = (size_t)p->start[e], end = (size_t)p->start[e + 1];

    p->ends[2 * first]   = graph->ends[2 * e];
    p->ends[2 * end - 1] = graph->ends[2 * e + 1];
    for (size_t k = first + 1; k < end; k++) p->ends[2 * k - 1] = p->ends[2 * k] = node++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindComponents(const QGPass *pass, QGPattern *p)
{
  QGraph        graph = p->graph;
  const QGHalo *halo  = &graph->halo;
  PetscInt     *parent, *slot, nleaders = 0;

  PetscFunctionBegin;
  PetscCall(QGIdentity(halo->nlocal, &parent));
  PetscCall(QGMalloc(p->nnodes, &slot));
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (!QGPassIsOff(pass, e)) QGUnion(parent, graph->ends[2 * e], graph->ends[2 * e + 1]);
  PetscCall(QGHaloComponents(halo, parent, slot)); /* at first the lowest vertex of each component */
  p->leader = parent;
  for (PetscInt v = 0; v < halo->nowned; v++)
    if (slot[v] == halo->start + v) p->leader[nleaders++] = v;
  PetscCall(QGGroupsCreate(halo->comm, halo->nowned, halo->nlocal, slot, &p->components));
  for (PetscInt e = 0; p->start && e < graph->edges.n; e++) {
    const PetscInt here = QGPatternEdgeSlot(p, e);

    for (PetscInt i = QGPatternFirstInner(p, e), end = i + QGPatternInnerCount(p, e); i < end; i++) slot[i] = here;
  }
  p->components.n = p->nnodes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListUnknowns(const QGEquation *equation, QGPattern *p)
{
  const QGHalo *halo = &p->graph->halo;
  PetscInt      n    = 0;

  PetscFunctionBegin;
  PetscCall(QGMalloc(p->nnodes, &p->node));
  for (PetscInt v = 0, end = halo->nowned; v < end; v++)
    if (!QGEquationFixes(equation, v)) p->node[n++] = v;
  for (PetscInt i = halo->nlocal, end = p->nnodes; i < end; i++) p->node[n++] = i;
  p->nunknowns = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It serves every equation that fixes the same vertices as the pass's does. */
PetscErrorCode QGPatternCreate(const QGPass *pass, const QGDivision *division, QGPattern *pattern)
{
  QGraph graph = pass->graph;

  PetscFunctionBegin;
  *pattern            = (QGPattern){.graph = graph, .start = division->start, .ends = division->start ? NULL : graph->ends};
  pattern->nstretches = QGPatternFirst(pattern, graph->edges.n);
  pattern->nnodes     = QGPatternFirstInner(pattern, graph->edges.n);
  if (division->port) PetscCall(ListEnds(pattern));
  PetscCall(FindComponents(pass, pattern));
  PetscCall(ListUnknowns(&pass->equation, pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the circuit, with no values, unless it is there. */
PetscErrorCode QGPatternLink(QGPattern *p)
{
  QGraph          graph = p->graph;
  const PetscInt *off   = QGFrameInts(&graph->edges, QG_OFF);
  PetscInt       *row, first, n = 0;
  QGBranch       *branches;

  PetscFunctionBegin;
  if (p->circuit) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMalloc(p->nnodes, &row));
  PetscCall(QGOffset(QGraphComm(graph), p->nunknowns, &first, NULL));
  for (PetscInt i = 0; i < p->nnodes; i++) row[i] = -1;
  for (PetscInt k = 0; k < p->nunknowns; k++) row[p->node[k]] = first + k;
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_INT, row));
  PetscCall(QGMalloc(p->nstretches, &branches));
  PetscCall(QGMalloc(p->nstretches, &p->stretch));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    for (PetscInt k = QGPatternFirst(p, e); k < QGPatternFirst(p, e + 1) && !(off && off[e]); k++) {
      const PetscInt a = row[p->ends[2 * (size_t)k]], b = row[p->ends[2 * (size_t)k + 1]];

      if (a < 0 || b < 0 || a == b) continue;
      p->stretch[n] = k;
      branches[n++] = (QGBranch){.a = a, .b = b};
    }
  }
  PetscCall(PetscFree(row));
  PetscCall(QGCircuitCreate(QGraphComm(graph), p->nunknowns, n, branches, &p->circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise the symbolic factor. */
PetscErrorCode QGPatternAnalyse(QGPattern *p)
{
  PetscFunctionBegin;
  if (p->factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGPatternLink(p));
  PetscCall(QGFactorCreate(&p->factor));
  PetscCall(QGFactorAnalyse(p->factor, p->circuit, BUDGET(p->graph->edges.n), &p->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPatternReset(QGPattern *p)
{
  PetscFunctionBegin;
  if (p->start) PetscCall(PetscFree(p->ends));
  PetscCall(PetscFree(p->node));
  PetscCall(PetscFree(p->leader));
  PetscCall(QGGroupsReset(&p->components));
  PetscCall(QGFactorDestroy(&p->factor));
  PetscCall(QGCircuitDestroy(&p->circuit));
  PetscCall(PetscFree(p->stretch));
  for (int k = 0; k < 2; k++) PetscCall(PetscFree(p->space[k]));
  *p = (QGPattern){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
