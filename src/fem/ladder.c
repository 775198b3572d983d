/* The scalar kernel: one edge at a time, on any mesh. It also has the last word on every edge that a vector kernel finds suspect. */
#include "fem/fem.h"
#include "fem/stretch.h"

/* The ports of n elements of a refined edge, and if asked for their errors. */
PetscErrorCode QGRefinedElements(QGPass *pass, PetscInt e, PetscInt first, PetscInt n, QGPort element[], QGPort error[])
{
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n + 1, &x));
  for (PetscInt i = 0; i <= n; i++) x[i] = QGPassNode(pass, e, first + i);
  PetscCall(QGCondenseBetween(pass, QGraphPortAccuracy(pass->graph), e, n, x, element, error));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the ports of n <= QG_CHUNK elements of an edge. Start each edge at its element 0, which binds the samplers. */
PetscErrorCode QGIntegrateElements(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[])
{
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL);
  const PetscReal  length = pass->length[e], equal = length / (PetscReal)pass->graph->elements[e];
  PetscReal        x[QG_BLOCK], h[QG_CHUNK], v[3][QG_BLOCK];
  PetscInt         lanes[QG_LANES];

  PetscFunctionBegin;
  if (QGPassIsRefined(pass, e)) PetscFunctionReturn(QGRefinedElements(pass, e, first, n, element, NULL));
  QGFillLanes(e, lanes);
  if (!first) PetscCall(QGPassBind(pass, lanes));
  for (int i = 0; i < n; i++) {
    h[i]         = fraction ? length * (fraction[first + i + 1] - fraction[first + i]) : equal;
    x[2 * i]     = fraction ? length * fraction[first + i] + QG_GAUSS_LOW * h[i] : ((PetscReal)(first + i) + QG_GAUSS_LOW) * equal;
    x[2 * i + 1] = fraction ? length * fraction[first + i] + QG_GAUSS_HIGH * h[i] : ((PetscReal)(first + i) + QG_GAUSS_HIGH) * equal;
  }
  QGPassSampleAlong(pass, 2 * n, x, v);
  for (int i = 0, j = 0; i < n; i++, j += 2) {
    element[i] = QGElementP1(0.5 * h[i], 0.5 / h[i], v[0][j], v[0][j + 1], v[1][j], v[1][j + 1], v[2][j], v[2][j + 1]);
    if (v[0][j] > 0 && v[0][j + 1] > 0 && isfinite(element[i].g + element[i].fa)) continue;
    if (QGPassHasFailed(pass, e)) continue;
    for (int point = j; point < j + 2; point++) PetscCall(QGPassCheckPoint(pass, e, x[point]));
    QGFail(&pass->fault, pass->id[e], "its coefficients overflow on an element of length %g; choose other units", h[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CondenseP1(QGPass *pass, PetscInt e, QGPort *port, PetscReal *amplification)
{
  const PetscInt n = pass->graph->elements[e];
  QGPort         element[QG_CHUNK], whole = {0};
  PetscReal      growth = 0;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < n && !QGPassHasFailed(pass, e); first += QG_CHUNK) {
    const int count = (int)PetscMin(QG_CHUNK, n - first);

    PetscCall(QGIntegrateElements(pass, e, first, count, element));
    if (!first) whole = element[0];
    for (int i = !first; i < count; i++) {
      if (whole.rb + element[i].ra < 0) growth = PetscMax(growth, fabs(element[i].g / QGPortPivot(whole, element[i])));
      whole = QGPortJoin(whole, element[i]);
    }
  }
  *port          = whole;
  *amplification = growth > 2 ? growth * (PetscReal)n : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CondenseExactly(QGPass *pass, PetscInt e, QGPort *port, PetscReal *amplification)
{
  PetscReal cpf[3];

  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) >= 0)
      QGFail(&pass->fault, pass->id[e],
             "%s is variable, and -qg_element exact needs coefficients that are constant on each edge; use -qg_element p1",
             QGCoefficientNames[k]);
  QGPassConstants(pass, e, cpf);
  *port          = QGElementExact(pass->length[e], cpf[0], cpf[1], cpf[2]);
  *amplification = QGElementExactAmplification(pass->length[e], cpf[0], cpf[1]);
}

PetscErrorCode QGCondenseEdge(QGPass *pass, PetscInt e, QGPort *port)
{
  PetscReal amplification;

  PetscFunctionBegin;
  *port = (QGPort){0};
  if (QGPassIsOff(pass, e)) PetscFunctionReturn(PETSC_SUCCESS);
  if (pass->graph->elementType == QG_ELEMENT_EXACT) CondenseExactly(pass, e, port, &amplification);
  else PetscCall(CondenseP1(pass, e, port, &amplification));
  if (pass->mayResonate && (amplification > QG_MAX_AMPLIFICATION || !QGPortIsFinite(*port))) {
    port->g = NAN;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (amplification > QG_MAX_AMPLIFICATION)
    QGFail(&pass->fault, pass->id[e],
           "with this negative p the edge, or a part of it, resonates when held at both ends, so it cannot be condensed; use another "
           "-qg_n, or P1 elements with -qg_system full");
  if (!QGPortIsFinite(*port)) QGFail(&pass->fault, pass->id[e], "its coefficients overflow; choose other units");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One step of forward elimination: the node after `whole` is offset + factor times the next node. */
static void Eliminate(QGPort *whole, QGPort next, PetscReal ua, PetscReal *offset, PetscReal *factor)
{
  const PetscReal d = 1 / QGPortPivot(*whole, next);

  *offset = (whole->g * ua + (whole->fb + next.fa)) * d;
  *factor = next.g * d;
  *whole  = QGPortJoin(*whole, next);
}

/* Port i, or where `whole` and that would resonate together, as many from i on as pass the resonance. Sets *end to the one after. */
static QGPort NextPorts(QGPort whole, PetscInt n, const QGPort port[], PetscInt i, PetscInt *end)
{
  QGPort next = port[i];

  for (*end = i + 1; *end < n && 4 * fabs(QGPortPivot(whole, next)) < fabs(next.g); ++*end) next = QGPortJoin(next, port[*end]);
  return next;
}

/* Joins n ports in series. */
QGPort QGLadderJoin(PetscInt n, const QGPort port[])
{
  QGPort whole = port[0];

  for (PetscInt i = 1; i < n;) {
    whole   = QGPortJoin(whole, NextPorts(whole, n, port, i, &i));
    whole.g = QGFlush(whole.g);
  }
  return whole;
}

/* Given u[0] and u[n], finds the values at the joints of n ports in series. `factor` is scratch space for n numbers. */
void QGLadderSolve(PetscInt n, const QGPort port[], PetscReal u[], PetscReal factor[])
{
  QGPort   whole = port[0];
  PetscInt end;

  for (PetscInt i = 1; i < n; i = end) {
    Eliminate(&whole, NextPorts(whole, n, port, i, &end), u[0], &u[i], &factor[i]);
    for (PetscInt passed = i + 1; passed < end; passed++) factor[passed] = INFINITY;
  }
  end = n;
  for (PetscInt i = n - 1; i > 0; i--) {
    if (isinf(factor[i])) continue;
    u[i] += factor[i] * u[end];
    if (end - i > 1) QGLadderSolve(end - i, port + i, u + i, factor + i);
    end = i;
  }
}

/* Given u[0] and u[n], finds u to the graph's tolerance at the others of n + 1 ascending places on an edge. */
PetscErrorCode QGSolveBetween(QGPass *pass, PetscInt e, PetscInt n, const PetscReal x[], PetscReal u[])
{
  PetscReal *factor;
  QGPort    *port;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &port, n, &factor));
  PetscCall(QGCondenseBetween(pass, QGraphPortAccuracy(pass->graph), e, n, x, port, NULL));
  QGLadderSolve(n, port, u, factor);
  PetscCall(PetscFree2(port, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecoverRefined(QGPass *pass, PetscInt e, PetscReal ua, PetscReal ub, PetscReal inside[])
{
  const PetscInt n = pass->graph->elements[e];
  PetscReal     *x, *u;

  PetscFunctionBegin;
  PetscCall(QGReserve(2 * (size_t)n + 2, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  x = pass->scratch, u = x + n + 1;
  for (PetscInt i = 0; i <= n; i++) x[i] = QGPassNode(pass, e, i);
  u[0] = ua, u[n] = ub;
  PetscCall(QGSolveBetween(pass, e, n, x, u));
  PetscCall(PetscArraycpy(inside, u + 1, n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the values at the interior nodes of an edge, from those at its ends. */
PetscErrorCode QGRecoverEdge(QGPass *pass, PetscInt e, PetscReal ua, PetscReal ub, PetscReal u[])
{
  const PetscInt n = pass->graph->elements[e];
  QGPort         element[QG_CHUNK], whole = {0};

  PetscFunctionBegin;
  if (QGPassIsRefined(pass, e)) PetscFunctionReturn(RecoverRefined(pass, e, ua, ub, u));
  if (pass->graph->elementType == QG_ELEMENT_EXACT) {
    PetscReal cpf[3];

    QGPassConstants(pass, e, cpf);
    for (PetscInt i = 1; i < n; i++)
      u[i - 1] = QGElementExactValue(pass->length[e], cpf[0], cpf[1], cpf[2], ua, ub, QGPassNode(pass, e, i));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGReserve((size_t)n, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  for (PetscInt first = 0; first < n; first += QG_CHUNK) {
    const int count = (int)PetscMin(QG_CHUNK, n - first);

    PetscCall(QGIntegrateElements(pass, e, first, count, element));
    if (!first) whole = element[0];
    for (int i = !first; i < count; i++) Eliminate(&whole, element[i], ua, &u[first + i - 1], &pass->scratch[first + i - 1]);
  }
  for (PetscInt i = n - 2; i >= 0; i--) ub = u[i] += pass->scratch[i] * ub;
  PetscFunctionReturn(PETSC_SUCCESS);
}
