#include "edge/pass.h"

/* Collective. */
PetscErrorCode QGPassBegin(QGraph graph, QGPass *pass)
{
  const QGFrame *edges = &graph->edges;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  *pass = (QGPass){.graph    = graph,
                   .id       = QGFrameInts(edges, QG_ID),
                   .off      = QGFrameInts(edges, QG_OFF),
                   .length   = QGFrameReals(edges, QG_LENGTH),
                   .elements = graph->elements,
                   .refined  = QGFrameInts(edges, QG_REFINED),
                   .nodes    = QGFrameFind(edges, QG_MESH, QG_BYTES),
                   .lumps    = QGFrameFind(edges, QG_LUMPS, QG_BYTES),
                   .accuracy = QGraphPortAccuracy(graph)};
  if (!pass->nodes) pass->nodes = QGFrameFind(edges, QG_NODES, QG_BYTES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts a local edge into each lane. They must have the same formulas. */
PetscErrorCode QGPassBind(QGPass *pass, const PetscInt edge[])
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassUses(pass, k)) PetscCall(QGSamplerBindField(&pass->samplers[k], pass->graph, (QGCoefficient)k, edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The highest degree of the bound equation. m may be linear at most, so that it is positive wherever it is so at both ends. */
int QGPassDegree(const QGPass *pass)
{
  int degree[QG_COEFFICIENTS], highest = 0;

  for (int k = 0; k < QG_COEFFICIENTS; k++) degree[k] = QGPassUses(pass, k) ? QGSamplerDegree(&pass->samplers[k]) : 0;
  degree[QG_COEFFICIENT_INITIAL] += degree[QG_COEFFICIENT_M];
  for (int k = 0; k < QG_COEFFICIENTS; k++) highest = PetscMax(highest, degree[k]);
  return degree[QG_COEFFICIENT_M] > 1 ? QG_NO_DEGREE : highest;
}

PetscErrorCode QGPassReset(QGPass *pass)
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_COEFFICIENTS; k++) PetscCall(QGSamplerReset(&pass->samplers[k]));
  PetscCall(PetscFree(pass->scratch));
  pass->capacity = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Resets the pass, and raises the fault of the lowest edge, if there was one. */
PetscErrorCode QGPassEnd(QGPass *pass)
{
  PetscFunctionBegin;
  PetscCall(QGPassReset(pass));
  PetscCall(QGraphRaiseOnEdge(pass->graph, &pass->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first lump of an edge at x or beyond, and the end of its lumps. */
const QGLump *QGPassLumps(const QGPass *pass, PetscInt e, PetscReal x, const QGLump **end)
{
  size_t        size;
  const QGLump *low = QGColumnGet(pass->lumps, e, &size), *high = low ? low + size / sizeof(*low) : NULL;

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
  if (pass->samplers[k].failure)
    QGFail(&pass->fault, pass->id[e], "the function for %s returned error %d", name, (int)pass->samplers[k].failure);
  else if (isnan(value)) QGFail(&pass->fault, pass->id[e], "%s is not finite (nan) at x = %g", name, x);
  else QGFail(&pass->fault, pass->id[e], "%s = %g is not %s at x = %g", name, value, isfinite(value) ? "positive" : "finite", x);
}

/* Records which coefficient, if any, is not allowed at a point. It leaves the samplers bound to this edge. */
PetscErrorCode QGPassCheckPoint(QGPass *pass, PetscInt e, PetscReal x)
{
  PetscReal row[QG_LANES], value;
  PetscInt  lanes[QG_LANES];

  PetscFunctionBegin;
  QGFillLanes(e, lanes);
  PetscCall(QGPassBind(pass, lanes));
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    if (!QGPassUses(pass, k)) continue;
    row[0] = x;
    QGSamplerRunAlong(&pass->samplers[k], 1, row, &value);
    QGPassCheckValue(pass, e, k, x, value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists, in order, the breaks of all the coefficients between two places on an edge. */
PetscErrorCode QGPassFindBreaks(const QGPass *pass, PetscInt e, PetscReal from, PetscReal to, QGBreaks *breaks)
{
  PetscFunctionBegin;
  breaks->n = 0;
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    const QGFormula *formula = QGPassFormula(pass, k, e) < 0 ? NULL : &pass->graph->field[k].formulas[QGPassFormula(pass, k, e)];

    if (formula && formula->rough) PetscCall(QGBreaksAdd(breaks, pass->graph, formula, e, from, to));
  }
  if (breaks->n) PetscCall(QGBreaksSort(breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL), length = pass->length[e];
  const int        n = (int)pass->elements[e];

  for (int i = 0; fraction && i < n; i++) x[i] = length * fraction[i];
  for (int i = 0; !fraction && i < n; i++) x[i] = length * ((PetscReal)i / n);
  x[n] = length;
}
