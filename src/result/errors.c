/* The distance of a solution from a known one. */
#include "edge/gauss.h"
#include "result/unknowns.h"
#include "sys/traps.h"

/* slope[q][j] is the derivative at point q of the Lagrange polynomial of point j. */
static void Differentiation(PetscReal slope[QG_GAUSS_POINTS][QG_GAUSS_POINTS])
{
  PetscReal product[QG_GAUSS_POINTS];

  for (int j = 0; j < QG_GAUSS_POINTS; j++) {
    product[j] = 1;
    for (int k = 0; k < QG_GAUSS_POINTS; k++) product[j] *= k == j ? 1 : QGGaussPoint[j] - QGGaussPoint[k];
  }
  for (int q = 0; q < QG_GAUSS_POINTS; q++) {
    slope[q][q] = 0;
    for (int j = 0; j < QG_GAUSS_POINTS; j++)
      if (j != q) slope[q][q] -= slope[q][j] = product[q] / (product[j] * (QGGaussPoint[q] - QGGaussPoint[j]));
  }
}

/* Adds the squared errors of u and u' on one edge. The derivative is that of the error's interpolant, which is good to O(h^4). */
static PetscErrorCode AddErrors(QGPass *pass, QGSampler *exact, PetscInt e, const PetscReal node[], const PetscReal u[],
                                PetscReal squares[])
{
  enum { ELEMENTS = QG_BLOCK / QG_GAUSS_POINTS };
  const PetscInt n = pass->mesh->elements[e];
  PetscReal      x[QG_BLOCK], error[QG_BLOCK], slope[QG_GAUSS_POINTS][QG_GAUSS_POINTS], value[QG_GAUSS_POINTS] = {0};

  PetscFunctionBegin;
  Differentiation(slope);
  for (PetscInt first = 0; first < n; first += ELEMENTS) {
    const int count = QG_GAUSS_POINTS * (int)PetscMin(ELEMENTS, n - first);

    for (int k = 0; k < count; k++)
      x[k] = node[first + k / QG_GAUSS_POINTS] +
             QGGaussPoint[k % QG_GAUSS_POINTS] * (node[first + k / QG_GAUSS_POINTS + 1] - node[first + k / QG_GAUSS_POINTS]);
    QGSamplerRunAlong(exact, count, x, error);
    for (int k = 0; k < count; k++) {
      const PetscInt i = first + k / QG_GAUSS_POINTS;

      if (!isfinite(error[k])) QGFail(&pass->fault, pass->id[e], "the exact solution is not finite at x = %g", x[k]);
      if (!QGPassIsP1(pass, e) && k % QG_GAUSS_POINTS == 0)
        PetscCall(QGSolveAt(pass, NULL, (QGStretch){e, node[i], node[i + 1]}, u[i], u[i + 1], QG_GAUSS_POINTS, x + k, value));
      error[k] -= QGPassIsP1(pass, e) ? u[i] + QGGaussPoint[k % QG_GAUSS_POINTS] * (u[i + 1] - u[i]) : value[k % QG_GAUSS_POINTS];
    }
    for (int k = 0; k < count; k++) {
      const PetscReal h          = node[first + k / QG_GAUSS_POINTS + 1] - node[first + k / QG_GAUSS_POINTS];
      const int       q          = k % QG_GAUSS_POINTS;
      PetscReal       derivative = 0;

      for (int j = 0; j < QG_GAUSS_POINTS; j++) derivative += slope[q][j] * error[k - q + j] / h;
      squares[0] += h * QGGaussWeight[q] * error[k] * error[k];
      squares[1] += h * QGGaussWeight[q] * derivative * derivative;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Subtracts c u', pointing into the edge, from the balance at each of its ends. Edges that are not plain P1 have their fluxes instead. */
static PetscErrorCode AddSlopes(QGPass *pass, PetscReal *const flux[], PetscInt e, const PetscReal node[], const PetscReal u[],
                                PetscReal balance[])
{
  const PetscInt n = pass->mesh->elements[e], *end = pass->graph->ends + 2 * e;
  PetscReal      x[QG_LANES] = {node[1] / 2, (node[n - 1] + node[n]) / 2}, c[2];

  PetscFunctionBegin;
  if (!QGPassIsP1(pass, e) || QGPassHasFlow(pass)) {
    balance[end[0]] += flux[0][e];
    balance[end[1]] -= flux[1][e];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGPassBindEdge(pass, e));
  QGSamplerRunAlong(&pass->samplers[QG_COEFFICIENT_C], 2, x, c);
  balance[end[0]] -= c[0] * (u[1] - u[0]) / node[1];
  balance[end[1]] -= c[1] * (u[n - 1] - u[n]) / (node[n] - node[n - 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LargestImbalance(QGraph graph, Vec full, PetscReal balance[], PetscReal *largest)
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  PetscReal       *u;

  PetscFunctionBegin;
  PetscCall(QGraphCreateLocalValues(graph, full, QG_VEC_FULL, &u));
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, balance, MPI_SUM));
  *largest = 0;
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (graph->row[v] >= 0) *largest = PetscMax(*largest, fabs(balance[v] + QGOrZero(alpha, v) * u[v] - QGOrZero(source, v)));
  PetscCall(QGAllreduce(QGraphComm(graph), largest, 1, MPIU_REAL, MPIU_MAX));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureErrors(QGraph graph, Vec full, const QGFormula *exact, PetscReal *l2, PetscReal *h1, PetscReal *kirchhoff)
{
  PetscReal *flux[2];
  QGSampler  sampler = {0};
  QGPass     pass;
  QGMesh    *mesh;
  PetscInt  *start, lanes[QG_LANES];
  PetscReal  squares[2] = {0, 0}, *x, *u, *balance;

  PetscFunctionBegin;
  PetscCall(QGraphCreateNodalValues(graph, full, &start, &x, &u));
  PetscCall(PetscCalloc2(graph->edges.n, &flux[0], graph->edges.n, &flux[1]));
  if (graph->tolerance || graph->elementType == QG_ELEMENT_EXACT || QGraphHasFlow(graph))
    PetscCall(QGraphComputeFluxes(graph, full, flux[0], flux[1]));
  PetscCall(QGraphFindMeshOfVec(graph, full, QG_VEC_FULL, &mesh));
  PetscCall(QGPassBegin(graph, mesh, &pass));
  PetscCall(QGMeshDestroy(&mesh));
  PetscCall(PetscCalloc1(graph->halo.nlocal, &balance));
  QGFormulaCheckColumns(graph, exact, 0, graph->edges.n, &pass.fault);
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    if (QGPassIsOff(&pass, e)) continue;
    QGFillLanes(e, lanes);
    PetscCall(QGSamplerBind(&sampler, graph, exact, lanes));
    PetscCall(AddErrors(&pass, &sampler, e, x + start[e], u + start[e], squares));
    PetscCall(AddSlopes(&pass, flux, e, x + start[e], u + start[e], balance));
  }
  PetscCall(LargestImbalance(graph, full, balance, kirchhoff));
  PetscCall(QGAllreduce(QGraphComm(graph), squares, 2, MPIU_REAL, MPIU_SUM));
  *l2 = sqrt(squares[0]);
  *h1 = sqrt(squares[0] + squares[1]);
  PetscCall(QGSamplerReset(&sampler));
  PetscCall(PetscFree2(flux[0], flux[1]));
  PetscCall(PetscFree(balance));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeErrors - Compares a solution of the full system with an expression for the exact one (`-qg_exact`).

  Collective

  Input Parameters:
+ graph - the graph
. full  - a vector of the full system
- exact - an expression for the true solution

  Output Parameters:
+ l2        - the error in the L2 norm
. h1        - the error in the H1 norm
- kirchhoff - the largest |-F(v) + alpha u(v) - source|, with F from the slopes of the end elements; for P1 it falls as h

.seealso: `QGraphRecover()`
@*/
PetscErrorCode QGraphComputeErrors(QGraph graph, Vec full, const char exact[], PetscReal *l2, PetscReal *h1, PetscReal *kirchhoff)
{
  QGFault        fault   = {0};
  PetscErrorCode failure = PETSC_SUCCESS;
  QGFormula      formula;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphCompile(graph, exact, &formula, &fault));
  if (!fault.failed) failure = MeasureErrors(graph, full, &formula, l2, h1, kirchhoff);
  PetscCall(QGExprReset(&formula.expr));
  PetscCall(failure);
  PetscCheck(!fault.failed, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s", QGraphSay(graph, "{exact}: %s", fault.message));
  PetscFunctionReturn(PETSC_SUCCESS);
}
