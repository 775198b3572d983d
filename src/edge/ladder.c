/* The scalar kernel: one edge at a time, on any mesh. It also has the last word on every edge that a vector kernel finds suspect. */
#include "edge/edgeimpl.h"

/* The ports of n elements of a refined edge, and if asked for their errors. */
PetscErrorCode QGRefinedElements(QGPass *pass, PetscInt e, PetscInt first, PetscInt n, QGPort element[], QGPort error[])
{
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n + 1, &x));
  for (PetscInt i = 0; i <= n; i++) x[i] = QGPassNode(pass, e, first + i);
  PetscCall(QGCondenseBetween(pass, pass->accuracy, e, n, x, element, error));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the ports of n <= QG_CHUNK elements of an edge. Start each edge at its element 0, which binds the samplers. */
PetscErrorCode QGIntegrateElements(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[])
{
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL);
  const PetscReal  length = pass->length[e], equal = length / (PetscReal)pass->elements[e];
  PetscReal        x[QG_BLOCK], h[QG_CHUNK];
  QGScalar         v[3][QG_BLOCK];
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
    element[i] = QGElementP1(0.5 * h[i], 0.5 / h[i], QGRe(v[0][j]), QGRe(v[0][j + 1]), v[1][j], v[1][j + 1], v[2][j], v[2][j + 1]);
    if (QGPassHasLumps(pass, e)) QGAddLumps(pass, e, QGPassNode(pass, e, first + i), QGPassNode(pass, e, first + i + 1), &element[i]);
    if (QGRe(v[0][j]) > 0 && QGRe(v[0][j + 1]) > 0 && QGPortIsFinite(element[i])) continue;
    if (QGPassHasFailed(pass, e)) continue;
    for (int point = j; point < j + 2; point++) PetscCall(QGPassCheckPoint(pass, e, x[point]));
    QGFail(&pass->fault, pass->id[e], "its coefficients overflow on an element of length %g; choose other units", h[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CondenseP1(QGPass *pass, PetscInt e, QGPort *port, PetscReal *amplification)
{
  const PetscInt n = pass->elements[e];
  QGPort         element[QG_CHUNK], whole = {0};
  PetscReal      growth = 0;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < n && !QGPassHasFailed(pass, e); first += QG_CHUNK) {
    const int count = (int)PetscMin(QG_CHUNK, n - first);

    PetscCall(QGIntegrateElements(pass, e, first, count, element));
    if (!first) whole = element[0];
    for (int i = !first; i < count; i++) {
      if (QGRe(whole.rb + element[i].ra) < 0) growth = fmax(growth, QGSize(element[i].g) / QGSize(QGPortPivot(whole, element[i])));
      whole = QGPortJoin(whole, element[i]);
    }
  }
  *port          = whole;
  *amplification = growth > 2 ? growth * (PetscReal)n : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CondenseExactly(QGPass *pass, PetscInt e, QGPort *port, PetscReal *amplification)
{
  const QGStretch whole = {e, 0, pass->length[e]};
  QGCondensed     exact = {.port.g = 1};

  PetscFunctionBegin;
  QGPassRequireConstant(pass, e);
  if (QGPassIsConstant(pass, e)) PetscCall(QGCondenseStretches(pass, 0, 1, &whole, &exact));
  *port          = exact.port;
  *amplification = exact.amplification;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGCondenseEdge(QGPass *pass, PetscInt e, QGPort *port)
{
  PetscReal amplification = 1;

  PetscFunctionBegin;
  *port = (QGPort){0};
  if (QGPassIsOff(pass, e)) PetscFunctionReturn(PETSC_SUCCESS);
  if (pass->graph->elementType == QG_ELEMENT_EXACT) PetscCall(CondenseExactly(pass, e, port, &amplification));
  else PetscCall(CondenseP1(pass, e, port, &amplification));
  if (pass->mayResonate && (amplification > QG_MAX_AMPLIFICATION || !QGPortIsFinite(*port))) {
    port->g = NAN;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (amplification > QG_MAX_AMPLIFICATION)
    QGFail(&pass->fault, pass->id[e], "%s",
           QGraphSay(pass->graph, "with this negative p the edge, or a part of it, resonates when held at both ends, so it cannot be "
                                  "condensed; use another {n}[, or P1 elements with {system full}]"));
  if (!QGPortIsFinite(*port)) QGFail(&pass->fault, pass->id[e], "its coefficients overflow; choose other units");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Port i, or where `whole` and that would resonate together, as many from i on as pass the resonance. Sets *end to the one after. */
QG_INLINE QGPort NextPorts(QGPort whole, PetscInt n, const QGPort port[], PetscInt i, PetscInt *end)
{
  QGPort next = port[i];

  for (*end = i + 1; *end < n && 4 * QGSize(QGPortPivot(whole, next)) < QGSize(next.g); ++*end) next = QGPortJoin(next, port[*end]);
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
void QGLadderSolve(PetscInt n, const QGPort port[], QGScalar u[], QGScalar factor[])
{
  QGPort   whole = port[0];
  PetscInt end;

  for (PetscInt i = 1; i < n; i = end) {
    QGPortEliminate(&whole, NextPorts(whole, n, port, i, &end), u[0], &u[i], &factor[i]);
    for (PetscInt passed = i + 1; passed < end; passed++) factor[passed] = INFINITY;
  }
  end = n;
  for (PetscInt i = n - 1; i > 0; i--) {
    if (isinf(QGRe(factor[i]))) continue;
    u[i] += factor[i] * u[end];
    if (end - i > 1) QGLadderSolve(end - i, port + i, u + i, factor + i);
    end = i;
  }
}
