#include "edge/pass.h"

/* Collective. A pass with the steady equation, on this mesh or with NULL on that of the graph's settings. It must be reset or ended. */
PetscErrorCode QGPassBegin(QGraph graph, QGMesh *mesh, QGPass *pass)
{
  const QGFrame *edges = &graph->edges;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  *pass = (QGPass){.graph    = graph,
                   .id       = QGFrameInts(edges, QG_ID),
                   .off      = QGFrameInts(edges, QG_OFF),
                   .length   = QGFrameReals(edges, QG_LENGTH),
                   .equation = QGraphEquation(graph)};
  PetscCall(QGMeshAssign(&pass->mesh, mesh ? mesh : graph->mesh));
  pass->accuracy = pass->mesh->accuracy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts a local edge into each lane. They must have the same formulas. */
PetscErrorCode QGPassBind(QGPass *pass, const PetscInt edge[])
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (pass->equation.field[k]) PetscCall(QGSamplerBindField(&pass->samplers[k], pass->graph, pass->equation.field[k], edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts one edge into all lanes. */
PetscErrorCode QGPassBindEdge(QGPass *pass, PetscInt e)
{
  PetscInt lanes[QG_LANES];

  PetscFunctionBegin;
  QGFillLanes(e, lanes);
  PetscCall(QGPassBind(pass, lanes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The highest degree of the bound equation. m may be linear at most, so that it is positive wherever it is so at both ends. */
int QGPassDegree(const QGPass *pass)
{
  int degree[QG_COEFFICIENTS], highest = 0;

  for (int k = 0; k < QG_COEFFICIENTS; k++) degree[k] = pass->equation.field[k] ? QGSamplerDegree(&pass->samplers[k]) : 0;
  degree[QG_COEFFICIENT_INITIAL] += degree[QG_COEFFICIENT_M];
  for (int k = 0; k < QG_COEFFICIENTS; k++) highest = PetscMax(highest, degree[k]);
  return degree[QG_COEFFICIENT_M] > 1 ? QG_NO_DEGREE : highest;
}

PetscErrorCode QGPassReset(QGPass *pass)
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_COEFFICIENTS; k++) PetscCall(QGSamplerReset(&pass->samplers[k]));
  for (int k = 0; pass->knownBreaks && k < QG_COEFFICIENTS; k++) PetscCall(QGKnownBreaksReset(&pass->knownBreaks[k]));
  PetscCall(PetscFree(pass->knownBreaks));
  PetscCall(PetscFree(pass->lookahead));
  PetscCall(PetscFree(pass->scratch));
  PetscCall(QGMeshDestroy(&pass->mesh));
  pass->capacity = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Raises a stop, or else the fault of the lowest edge on any rank, and forgets the fault. */
PetscErrorCode QGPassRaise(QGPass *pass)
{
  const QGFault fault = pass->fault;

  PetscFunctionBegin;
  pass->fault.failed = PETSC_FALSE;
  PetscCall(QGRaiseIfStopped(QGraphComm(pass->graph)));
  PetscCall(QGraphRaiseOnEdge(pass->graph, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Resets the pass, and raises its fault. */
PetscErrorCode QGPassEnd(QGPass *pass)
{
  PetscFunctionBegin;
  PetscCall(QGPassReset(pass));
  PetscCall(QGPassRaise(pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first lump of an edge at x or beyond, and the end of its lumps. */
const QGLump *QGPassLumps(const QGPass *pass, PetscInt e, PetscReal x, const QGLump **end)
{
  size_t        size;
  const QGLump *low = QGColumnGet(pass->equation.lumps, e, &size), *high = low ? low + size / sizeof(*low) : NULL;

  for (*end = high; low != high;) {
    const QGLump *middle = low + (high - low) / 2;

    if (pass->length[e] * middle->t < x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/* Records a value of coefficient k that is not allowed. */
void QGPassCheckValue(QGPass *pass, PetscInt e, int k, PetscReal x, PetscReal value)
{
  const char *name = QGCoefficientNames[k];

  if (isfinite(value) && (value > 0 || (k != QG_COEFFICIENT_C && k != QG_COEFFICIENT_M))) return;
  if (k == QG_COEFFICIENT_C && value == 0 && QGPassHasFlow(pass)) {
    if (!QGPassFlowsOn(pass, e)) QGPassFailStagnant(pass, e, x);
  } else if (pass->samplers[k].failure)
    QGFail(&pass->fault, pass->id[e], "the function for %s returned error %d", name, (int)pass->samplers[k].failure);
  else if (isnan(value)) QGFail(&pass->fault, pass->id[e], "%s is not finite (nan) at x = %g", name, x);
  else QGFail(&pass->fault, pass->id[e], "%s = %g is not %s at x = %g", name, value, isfinite(value) ? "positive" : "finite", x);
}

/* Records which coefficient, if any, is not allowed at a point. It leaves the samplers bound to this edge. */
PetscErrorCode QGPassCheckPoint(QGPass *pass, PetscInt e, PetscReal x)
{
  PetscReal row[QG_LANES], value[QG_COEFFICIENTS] = {[QG_COEFFICIENT_C] = 1};

  PetscFunctionBegin;
  PetscCall(QGPassBindEdge(pass, e));
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    if (!pass->equation.field[k]) continue;
    row[0] = x;
    QGSamplerRunAlong(&pass->samplers[k], 1, row, &value[k]);
    QGPassCheckValue(pass, e, k, x, value[k]);
  }
  if (value[QG_COEFFICIENT_C] == 0 && value[QG_COEFFICIENT_V] == 0) QGPassFailStagnant(pass, e, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists, in order, the breaks of all the coefficients between two places on an edge. */
PetscErrorCode QGPassFindBreaks(QGPass *pass, PetscInt e, PetscReal from, PetscReal to, QGBreaks *breaks)
{
  PetscFunctionBegin;
  breaks->n = 0;
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    const QGFormula *formula = QGPassFormula(pass, k, e) < 0 ? NULL : &pass->equation.field[k]->formulas[QGPassFormula(pass, k, e)];

    if (!formula || !formula->rough) continue;
    if (!pass->knownBreaks) PetscCall(PetscCalloc1(QG_COEFFICIENTS, &pass->knownBreaks));
    PetscCall(QGBreaksAdd(breaks, &pass->knownBreaks[k], pass->graph, formula, e, pass->length[e], from, to));
  }
  if (breaks->n) PetscCall(QGBreaksSort(breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void QGPassFailOverflow(QGPass *pass, PetscInt e)
{
  QGFail(&pass->fault, pass->id[e], "its coefficients overflow; choose other units");
}

void QGPassFailStagnant(QGPass *pass, PetscInt e, PetscReal x)
{
  QGFail(&pass->fault, pass->id[e], "c and v are both 0 at x = %.6g, so nothing moves u there; give it a small positive c", x);
}

void QGPassFailResonance(QGPass *pass, PetscInt e)
{
  QGFail(&pass->fault, pass->id[e], "%s",
         QGraphSay(pass->graph, "with this negative p the edge, or a part of it, resonates when held at both ends, so it cannot be "
                                "condensed; use another {n}[, or P1 elements with {system full}]"));
}

/* For exact elements. */
void QGPassRequireConstant(QGPass *pass, PetscInt e)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) >= 0)
      QGFail(&pass->fault, pass->id[e], "%s",
             QGraphSay(pass->graph,
                       "%s is variable, and {element exact} needs coefficients that are constant on each edge; use {element p1}",
                       QGCoefficientNames[k]));
}

/* QGPassNode() of all the nodes of an edge. */
void QGPassNodes(const QGPass *pass, PetscInt e, PetscReal x[])
{
  const PetscReal *fraction = QGMeshFractions(pass->mesh, e), length = pass->length[e];
  const int        n = (int)pass->mesh->elements[e];

  if (fraction)
    for (int i = 0; i < n; i++) x[i] = length * fraction[i];
  else if (n & (n - 1))
    for (int i = 0; i < n; i++) x[i] = length * ((PetscReal)i / n);
  else /* the inverse of a power of two is exact, and a product is faster than a quotient */
    for (int i = 0; i < n; i++) x[i] = length * (i * (1.0 / n));
  x[n] = length;
}

/* The first node of an edge that is at x or beyond. */
PetscInt QGPassFindNode(const QGPass *pass, PetscInt e, PetscReal x)
{
  PetscInt low = 0, high = pass->mesh->elements[e];

  if (x <= 0 || x >= pass->length[e]) return x <= 0 ? low : high;
  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (QGPassNode(pass, e, middle) < x) low = middle + 1;
    else high = middle;
  }
  return low;
}
