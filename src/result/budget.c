/* Where the quantity of a steady solution comes from, and where it goes. */
#include "result/result.h"
#include "sys/traps.h"

#define LOAD_ACCURACY 1e-10 /* of the integral of f */

typedef struct {
  PetscReal enters, decays, leaves;
} Budget;

static void AddExchange(PetscReal gain, Budget *budget)
{
  if (gain > 0) budget->enters += gain;
  else budget->leaves -= gain;
}

/* The integral of f on each local edge. With no other coefficient, all of a load reaches the ends. */
static PetscErrorCode IntegrateLoads(QGPass *pass, PetscReal integral[])
{
  const QGEquation equation = pass->equation;
  const QGField   *f        = equation.field[QG_COEFFICIENT_F];
  QGStretch        stretch[QG_LANES];
  QGCondensed      condensed[QG_LANES];

  PetscFunctionBegin;
  pass->equation = (QGEquation){.field = {[QG_COEFFICIENT_F] = f}, .load = equation.load, .fixed = equation.fixed};
  for (PetscInt e = 0; e < pass->graph->edges.n;) {
    int n = 0;

    for (; e < pass->graph->edges.n && n < QG_LANES; e++) {
      if (f->formula[e] < 0) integral[e] = f->value[e] * pass->length[e];
      else if (!QGPassIsOff(pass, e)) stretch[n++] = QGWholeEdge(pass, e);
    }
    PetscCall(QGCondenseStretches(pass, LOAD_ACCURACY, n, stretch, condensed));
    for (int k = 0; k < n; k++) integral[stretch[k].edge] = condensed[k].port.fa + condensed[k].port.fb;
  }
  pass->equation = equation;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a fixed value at x[1] sends towards its neighbours, given u at all three. */
static PetscErrorCode FindHeldGain(QGPass *pass, PetscInt e, const PetscReal x[], const PetscReal u[], PetscReal *gain)
{
  const QGColumn *lumps = pass->equation.lumps;
  QGCondensed     side[2];
  QGResonance     resonance;

  PetscFunctionBegin;
  pass->equation.lumps = NULL;
  for (int k = 0; k < 2; k++) PetscCall(QGCondenseOne(pass, (QGStretch){e, x[k], x[k + 1]}, &side[k], &resonance));
  pass->equation.lumps = lumps;
  *gain                = QGPortFluxAtA(side[1].port, u[1], u[2]) - QGPortFluxAtB(side[0].port, u[0], u[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the points inside an edge to the budget, and their net gain to *net. */
static PetscErrorCode AddLumps(QGResult r, PetscInt e, Budget *budget, PetscReal *net)
{
  const QGLump  *end, *lump = QGPassLumps(r->pass, e, 0, &end);
  const PetscInt n = (PetscInt)(end - lump);
  PetscReal     *x, *u;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(n + 2, &x, n + 2, &u));
  for (PetscInt i = 0; i <= n; i++) x[i + 1] = r->pass->length[e] * (i < n ? lump[i].t : 1);
  PetscCall(QGResultAt(r, e, n + 2, x, u));
  for (PetscInt i = 0; i < n; i++) {
    PetscReal gain = lump[i].source, loss = lump[i].alpha * u[i + 1];

    if (!isnan(lump[i].dirichlet)) {
      PetscCall(FindHeldGain(r->pass, e, x + i, u + i, &gain));
      loss = 0;
    }
    AddExchange(gain, budget);
    AddExchange(-loss, budget);
    *net += gain - loss;
  }
  PetscCall(PetscFree2(x, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What decays on an edge is what it takes in and does not give out. `sent` gets what each vertex sends into the edges. */
static PetscErrorCode AddEdges(QGResult r, PetscReal sent[], Budget *budget)
{
  QGraph         graph = r->graph;
  const QGField *p     = &graph->field[QG_COEFFICIENT_P];
  PetscReal     *gain;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->edges.n, &gain));
  PetscCall(IntegrateLoads(r->pass, gain));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    if (QGPassIsOff(r->pass, e)) continue;
    AddExchange(gain[e], budget);
    if (QGPassHasLumps(r->pass, e)) PetscCall(AddLumps(r, e, budget, &gain[e]));
    if (p->formula[e] >= 0 || p->value[e] != 0) budget->decays += r->atFrom[e] - r->atTo[e] + gain[e];
    sent[graph->ends[2 * e]] += r->atFrom[e];
    sent[graph->ends[2 * e + 1]] -= r->atTo[e];
  }
  PetscCall(PetscFree(gain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultComputeBudget - Says how much enters the network, decays in it and leaves it in unit time, for a steady solution.

  Collective

  Input Parameter:
. result - a result of `QGResultCreate()`

  Output Parameters:
+ enters - by the inflow, the sources, f and Dirichlet values
. decays - the integral of p u
- leaves - by the outflow and alpha, and wherever any of the first takes away

  Note:
  The first is the sum of the others, to the accuracy of the solution. f counts by its integral on each edge.

.seealso: `QGResultComputeFluxes()`, `QGraphSetInflow()`
@*/
PetscErrorCode QGResultComputeBudget(QGResult result, PetscReal *enters, PetscReal *decays, PetscReal *leaves)
{
  Budget     budget = {0};
  PetscReal *sent, *u;
  QGEquation equation;
  QGraph     graph;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(enters, 2);
  PetscAssertPointer(decays, 3);
  PetscAssertPointer(leaves, 4);
  graph    = result->graph;
  equation = QGraphEquation(graph);
  PetscCheck(result->atFrom && result->hasFluxes, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "only a steady solution with fluxes has a budget");
  PetscCall(PetscCalloc2(graph->halo.nlocal, &sent, graph->halo.nlocal, &u));
  PetscCall(AddEdges(result, sent, &budget));
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, sent, MPI_SUM));
  PetscCall(result->ops->vertices(result, 0, u));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    AddExchange(QGEquationFixes(&equation, v) ? sent[v] : QGOrZero(equation.source, v), &budget);
    if (!QGEquationFixes(&equation, v)) AddExchange(-QGOrZero(equation.alpha, v) * u[v], &budget);
  }
  PetscCall(PetscFree2(sent, u));
  PetscCall(QGResultRaise(result));
  PetscCall(QGAllreduce(QGraphComm(graph), &budget, sizeof(budget) / sizeof(PetscReal), MPIU_REAL, MPIU_SUM));
  *enters = budget.enters;
  *decays = budget.decays;
  *leaves = budget.leaves;
  PetscFunctionReturn(PETSC_SUCCESS);
}
