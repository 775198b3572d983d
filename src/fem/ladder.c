/* The scalar kernel: one edge at a time, on any mesh. It also has the last word on every edge that a vector kernel finds suspect. */
#include "fem/fem.h"

/* Gives the ports of n <= QG_CHUNK elements of an edge. Start each edge at its element 0, which binds the samplers. */
PetscErrorCode QGIntegrateElements(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[])
{
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL);
  const PetscReal  length = pass->length[e], equal = length / (PetscReal)pass->graph->elements[e];
  PetscReal        x[QG_BLOCK], h[QG_CHUNK], v[3][QG_BLOCK];
  PetscInt         lanes[QG_LANES];

  PetscFunctionBegin;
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
    if (pass->fault.failed && pass->fault.order <= pass->id[e]) continue;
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
  for (PetscInt first = 0; first < n && !(pass->fault.failed && pass->fault.order <= pass->id[e]); first += QG_CHUNK) {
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

/* Given u[0] and u[n], finds the values at the joints of n ports in series. `factor` is scratch space for n numbers. */
void QGLadderSolve(PetscInt n, const QGPort port[], PetscReal u[], PetscReal factor[])
{
  QGPort whole = port[0];

  for (PetscInt i = 1; i < n; i++) Eliminate(&whole, port[i], u[0], &u[i], &factor[i]);
  for (PetscInt i = n - 1; i > 0; i--) u[i] += factor[i] * u[i + 1];
}

/* Writes the values at the interior nodes of an edge, from those at its ends. */
PetscErrorCode QGRecoverEdge(QGPass *pass, PetscInt e, PetscReal ua, PetscReal ub, PetscReal u[])
{
  const PetscInt n = pass->graph->elements[e];
  QGPort         element[QG_CHUNK], whole = {0};

  PetscFunctionBegin;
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
