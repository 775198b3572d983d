/* Measures of a solution: its range, its means, and its distance from a known one. */
#include "fem/fem.h"

enum { POINTS = 5, MOST_PARTS = 4 };

/* Gauss-Legendre on (0, 1) */
static const PetscReal gaussPoint[POINTS]  = {0.046910077030668004, 0.23076534494715845, 0.5, 0.76923465505284155, 0.95308992296933200};
static const PetscReal gaussWeight[POINTS] = {0.11846344252809454, 0.23931433524968323, 0.28444444444444444, 0.23931433524968323,
                                              0.11846344252809454};

/*@
  QGraphComputeRange - Gives the least and the greatest value in a solution of the Schur or the full system, Dirichlet vertices included.

  Collective

  Input Parameters:
+ graph - the graph
- u     - a solution of the Schur or the full system

  Output Parameters:
+ min - the least value
- max - the greatest

.seealso: `QGraphRecover()`
@*/
PetscErrorCode QGraphComputeRange(QGraph graph, Vec u, PetscReal *min, PetscReal *max)
{
  PetscReal range[2];

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  PetscCall(VecMin(u, NULL, &range[0]));
  PetscCall(VecMax(u, NULL, &range[1]));
  range[0] = -range[0];
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (graph->row[v] < 0) range[0] = PetscMax(range[0], -graph->fixed[v]), range[1] = PetscMax(range[1], graph->fixed[v]);
  PetscCall(QGAllreduce(QGraphComm(graph), range, 2, MPIU_REAL, MPIU_MAX));
  *min = -range[0];
  *max = range[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u at the Gauss points of `parts` equal parts of one element of an edge that has no P1 elements. */
static PetscErrorCode AtGaussPoints(QGPass *pass, PetscInt e, const PetscReal node[], const PetscReal u[], int parts, PetscReal value[])
{
  PetscReal x[MOST_PARTS * POINTS + 2] = {node[0]}, all[MOST_PARTS * POINTS + 2] = {u[0]};
  const int n = parts * POINTS;

  PetscFunctionBegin;
  for (int part = 0, k = 1; part < parts; part++)
    for (int q = 0; q < POINTS; q++) x[k++] = node[0] + (part + gaussPoint[q]) / parts * (node[1] - node[0]);
  x[n + 1] = node[1], all[n + 1] = u[1];
  if (node[1] - node[0] < 1e4 * PETSC_MACHINE_EPSILON * node[1])
    for (int k = 1; k <= n; k++) all[k] = u[0] + (x[k] - node[0]) / (node[1] - node[0]) * (u[1] - u[0]);
  else PetscCall(QGSolveBetween(pass, e, n + 1, x, all));
  PetscCall(PetscArraycpy(value, all + 1, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integral(QGPass *pass, PetscInt e, PetscBool exactly, const PetscReal node[], const PetscReal u[],
                               PetscReal *integral)
{
  const PetscInt n     = pass->graph->elements[e];
  const int      parts = pass->graph->tolerance < 1e-7 ? MOST_PARTS : 1;
  PetscReal      cpf[3], value[MOST_PARTS * POINTS];

  PetscFunctionBegin;
  *integral = 0;
  if (exactly && QGPassIsConstant(pass, e)) {
    QGPassConstants(pass, e, cpf);
    if (QGElementExactAmplification(node[n], cpf[0], cpf[1]) < 10)
      *integral = QGElementExactIntegral(node[n], cpf[0], cpf[1], cpf[2], u[0], u[n]);
    else
      for (PetscInt i = 0; i < n; i++) *integral += QGElementExactIntegral(node[i + 1] - node[i], cpf[0], cpf[1], cpf[2], u[i], u[i + 1]);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal h = node[i + 1] - node[i];

    if (exactly) PetscCall(AtGaussPoints(pass, e, node + i, u + i, parts, value));
    else *integral += h * (u[i] + u[i + 1]) / 2;
    for (int k = 0; exactly && k < parts * POINTS; k++) *integral += h / parts * gaussWeight[k % POINTS] * value[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The mean of u on each local edge. Between the nodes of a refined or exact edge, u solves the equation, unless it is a mode.
 */
PetscErrorCode QGraphComputeMeans(QGraph graph, Vec full, PetscBool mode, PetscReal mean[])
{
  PetscInt  *start;
  PetscReal *x, *u;
  QGPass     pass;

  PetscFunctionBegin;
  PetscCall(QGraphSample(graph, full, mode, &start, &x, &u));
  PetscCall(QGPassBegin(graph, &pass));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const PetscBool exactly =
        (PetscBool)(!mode && !QGPassIsOff(&pass, e) && (QGPassIsRefined(&pass, e) || graph->elementType == QG_ELEMENT_EXACT));

    PetscCall(Integral(&pass, e, exactly, x + start[e], u + start[e], &mean[e]));
    mean[e] /= pass.length[e];
  }
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* slope[q][j] is the derivative at point q of the Lagrange polynomial of point j. */
static void Differentiation(PetscReal slope[POINTS][POINTS])
{
  PetscReal product[POINTS];

  for (int j = 0; j < POINTS; j++) {
    product[j] = 1;
    for (int k = 0; k < POINTS; k++) product[j] *= k == j ? 1 : gaussPoint[j] - gaussPoint[k];
  }
  for (int q = 0; q < POINTS; q++) {
    slope[q][q] = 0;
    for (int j = 0; j < POINTS; j++)
      if (j != q) slope[q][q] -= slope[q][j] = product[q] / (product[j] * (gaussPoint[q] - gaussPoint[j]));
  }
}

/* Adds the squared errors of u and u' on one edge. The derivative is that of the error's interpolant, which is good to O(h^4). */
static PetscErrorCode AddErrors(QGPass *pass, QGSampler *exact, PetscInt e, const PetscReal node[], const PetscReal u[],
                                PetscReal squares[])
{
  enum { ELEMENTS = QG_BLOCK / POINTS };
  const QGField *field = pass->graph->field;
  const PetscInt n     = pass->graph->elements[e];
  PetscReal      x[QG_BLOCK], error[QG_BLOCK], slope[POINTS][POINTS], value[POINTS] = {0};

  PetscFunctionBegin;
  Differentiation(slope);
  for (PetscInt first = 0; first < n; first += ELEMENTS) {
    const int count = POINTS * (int)PetscMin(ELEMENTS, n - first);

    for (int k = 0; k < count; k++)
      x[k] = node[first + k / POINTS] + gaussPoint[k % POINTS] * (node[first + k / POINTS + 1] - node[first + k / POINTS]);
    QGSamplerRunAlong(exact, count, x, error);
    for (int k = 0; k < count; k++) {
      const PetscInt i = first + k / POINTS;

      if (!isfinite(error[k])) QGFail(&pass->fault, pass->id[e], "the exact solution is not finite at x = %g", x[k]);
      if (QGPassIsRefined(pass, e) && k % POINTS == 0) PetscCall(AtGaussPoints(pass, e, node + i, u + i, 1, value));
      if (QGPassIsRefined(pass, e)) error[k] -= value[k % POINTS];
      else if (pass->graph->elementType == QG_ELEMENT_P1) error[k] -= u[i] + gaussPoint[k % POINTS] * (u[i + 1] - u[i]);
      else error[k] -= QGElementExactValue(pass->length[e], field[0].value[e], field[1].value[e], field[2].value[e], u[0], u[n], x[k]);
    }
    for (int k = 0; k < count; k++) {
      const PetscReal h          = node[first + k / POINTS + 1] - node[first + k / POINTS];
      const int       q          = k % POINTS;
      PetscReal       derivative = 0;

      for (int j = 0; j < POINTS; j++) derivative += slope[q][j] * error[k - q + j] / h;
      squares[0] += h * gaussWeight[q] * error[k] * error[k];
      squares[1] += h * gaussWeight[q] * derivative * derivative;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Subtracts c u', pointing into the edge, from the balance at each of its ends. Refined and exact edges have their fluxes instead. */
static PetscErrorCode AddSlopes(QGPass *pass, PetscReal *const flux[], PetscInt e, const PetscReal node[], const PetscReal u[],
                                PetscReal balance[])
{
  const PetscInt n = pass->graph->elements[e], *end = pass->graph->ends + 2 * e;
  PetscReal      x[QG_LANES] = {node[1] / 2, (node[n - 1] + node[n]) / 2}, c[2];
  PetscInt       lanes[QG_LANES];

  PetscFunctionBegin;
  if (QGPassIsRefined(pass, e) || pass->graph->elementType == QG_ELEMENT_EXACT) {
    balance[end[0]] += flux[0][e];
    balance[end[1]] -= flux[1][e];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  QGFillLanes(e, lanes);
  PetscCall(QGSamplerBindField(&pass->samplers[0], pass->graph, QG_COEFFICIENT_C, lanes));
  QGSamplerRunAlong(&pass->samplers[0], 2, x, c);
  balance[end[0]] -= c[0] * (u[1] - u[0]) / node[1];
  balance[end[1]] -= c[1] * (u[n - 1] - u[n]) / (node[n] - node[n - 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LargestImbalance(QGraph graph, Vec full, PetscReal balance[], PetscReal *largest)
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  PetscReal       *u;

  PetscFunctionBegin;
  PetscCall(QGraphCreateLocalValues(graph, full, PETSC_FALSE, &u));
  PetscCall(QGHaloReduce(&graph->halo, MPIU_REAL, balance, MPI_SUM));
  *largest = 0;
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (graph->row[v] >= 0) *largest = PetscMax(*largest, fabs(balance[v] + QGOrZero(alpha, v) * u[v] - QGOrZero(source, v)));
  PetscCall(QGAllreduce(QGraphComm(graph), largest, 1, MPIU_REAL, MPIU_MAX));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(QGraph graph, Vec full, const QGFormula *exact, PetscReal *l2, PetscReal *h1, PetscReal *kirchhoff)
{
  PetscReal *flux[2];
  QGSampler  sampler = {0};
  QGPass     pass;
  PetscInt  *start, lanes[QG_LANES];
  PetscReal  squares[2] = {0, 0}, *x, *u, *balance;

  PetscFunctionBegin;
  PetscCall(QGraphSample(graph, full, PETSC_FALSE, &start, &x, &u));
  PetscCall(PetscCalloc2(graph->edges.n, &flux[0], graph->edges.n, &flux[1]));
  if (graph->tolerance || graph->elementType == QG_ELEMENT_EXACT) PetscCall(QGraphComputeFluxes(graph, full, flux[0], flux[1]));
  PetscCall(QGPassBegin(graph, &pass));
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
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphCompile(graph, exact, &formula, &fault));
  if (!fault.failed) failure = Measure(graph, full, &formula, l2, h1, kirchhoff);
  PetscCall(QGExprReset(&formula.expr));
  PetscCall(failure);
  PetscCheck(!fault.failed, QGraphComm(graph), PETSC_ERR_USER_INPUT, "-qg_exact: %s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
