/*
  With a flow, u can reach places from which nothing carries it on, and where nothing absorbs it. The equation then has no solution, though
  the rest of the component may be held.
*/
#include "edge/edge.h"

/* The ports that lead into each node, as linked lists of their ends. */
typedef struct {
  PetscInt *first, *next, *stack;
} Inlets;

static PetscErrorCode ListInlets(PetscInt nnodes, PetscInt n, const PetscInt ends[], const QGPort port[], const int drains[],
                                 Inlets *inlets)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc3(nnodes, &inlets->first, 2 * (size_t)n, &inlets->next, nnodes, &inlets->stack));
  for (PetscInt i = 0; i < nnodes; i++) inlets->first[i] = -1;
  for (PetscInt end = 0; end < 2 * n; end++) {
    if (drains[ends[end]] || (end % 2 ? port[end / 2].back : port[end / 2].g) == 0) continue;
    inlets->next[end]            = inlets->first[ends[end ^ 1]];
    inlets->first[ends[end ^ 1]] = end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks all that leads to a marked node, and uses up the lists on its way. Returns whether it has marked any. */
static int MarkUpstream(PetscInt nnodes, const PetscInt ends[], const Inlets *inlets, int drains[])
{
  int any = 0;

  for (PetscInt i = 0; i < nnodes; i++) {
    PetscInt depth = 0;

    if (drains[i]) inlets->stack[depth++] = i;
    while (depth) {
      const PetscInt node = inlets->stack[--depth];

      for (PetscInt end = inlets->first[node]; end >= 0; end = inlets->next[end]) {
        if (drains[ends[end]]) continue;
        drains[ends[end]] = any = 1;
        inlets->stack[depth++]  = ends[end];
      }
      inlets->first[node] = -1;
    }
  }
  return any;
}

/* Collective. Marks the nodes from which u can reach a shunt or a Dirichlet vertex. */
static PetscErrorCode FindDraining(const QGPass *pass, PetscInt nnodes, PetscInt n, const PetscInt ends[], const QGPort port[],
                                   int drains[])
{
  const QGEquation *equation = &pass->equation;
  const QGHalo     *halo     = &pass->graph->halo;
  const PetscBool   stores   = (PetscBool)(equation->shift != 0 || equation->omega != 0);
  Inlets            inlets;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++)
    drains[v] = QGEquationFixes(equation, v) || QGOrZero(equation->alpha, v) != 0 || (stores && QGOrZero(equation->capacity, v) != 0);
  for (size_t k = 0; k < (size_t)n; k++) {
    drains[ends[2 * k]] |= port[k].ra != 0;
    drains[ends[2 * k + 1]] |= port[k].rb != 0;
  }
  PetscCall(ListInlets(nnodes, n, ends, port, drains, &inlets));
  for (int again = 1; again;) {
    PetscCall(QGHaloCombine(halo, MPI_INT, drains, MPI_MAX));
    again = MarkUpstream(nnodes, ends, &inlets, drains) && halo->sf;
    PetscCall(QGAllreduce(halo->comm, &again, 1, MPI_INT, MPI_MAX));
  }
  PetscCall(PetscFree3(inlets.first, inlets.next, inlets.stack));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FailOnTrap(const QGPass *pass, PetscInt v, QGFault *fault)
{
  QGraph          graph   = pass->graph;
  const PetscBool shifted = (PetscBool)(pass->equation.shift != 0 || pass->equation.omega != 0);
  const char     *before  = "what the flow brings to ";

  if (shifted) QGraphFailOnVertex(graph, v, fault, before, " has no way out; use {outflow open}[, or give the vertex a {capacity}]");
  else if (graph->outflow == QG_OUTFLOW_CLOSED)
    QGraphFailOnVertex(graph, v, fault, before, " has no way out, so there is no steady state; use {outflow open}[, or a positive {p}]");
  else QGraphFailOnVertex(graph, v, fault, before, " has no way out, so there is no steady state; make p positive, or fix u somewhere");
}

/*
  Collective. Refuses an equation in which a flow leads to a vertex with no way out. The n ports have two ends each among the nodes, of
  which the local vertices come first. A component without flow may float as ever.
*/
PetscErrorCode QGCheckWayOut(const QGPass *pass, PetscInt nnodes, PetscInt n, const PetscInt ends[], const QGPort port[])
{
  QGraph  graph = pass->graph;
  QGFault fault = {0};
  int    *drains, *trap;

  PetscFunctionBegin;
  if (!QGPassHasFlow(pass)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc2(nnodes, &drains, nnodes, &trap));
  PetscCall(FindDraining(pass, nnodes, n, ends, port, drains));
  for (size_t k = 0; k < (size_t)n; k++) {
    const PetscInt downstream = ends[2 * k + (QGSize(port[k].g) > QGSize(port[k].back))];

    if (!drains[downstream] && port[k].g != port[k].back) trap[downstream] = 1;
  }
  PetscCall(QGHaloReduce(&graph->halo, MPI_INT, trap, MPI_MAX));
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (trap[v]) FailOnTrap(pass, v, &fault);
  PetscCall(PetscFree2(drains, trap));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
