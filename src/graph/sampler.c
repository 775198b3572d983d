#include "graph/sampler.h"

static const QGEvaluator *Evaluator(const QGSampler *sampler)
{
  const QGKernel kernel = QGraphKernel(sampler->graph);

  return kernel == QG_KERNEL_SCALAR ? &QGEvaluator_scalar : QG_DISPATCH(kernel, QGEvaluator);
}

static PetscErrorCode PrepareSampler(QGSampler *sampler, QGraph graph, const QGFormula *formula, const PetscInt edge[])
{
  const size_t size = formula && !formula->function ? (size_t)formula->expr.workSize : QG_BLOCK;

  PetscFunctionBegin;
  if (sampler->graph != graph) {
    sampler->graph  = graph;
    sampler->id     = QGFrameInts(&graph->edges, QG_ID);
    sampler->length = QGFrameReals(&graph->edges, QG_LENGTH);
    sampler->shape  = QGFrameFind(&graph->edges, QG_SHAPE, QG_BYTES);
  }
  sampler->formula = formula;
  memcpy(sampler->edge, edge, sizeof(sampler->edge));
  PetscCall(QGReserve(size + 8, sizeof(PetscReal), &sampler->capacity, &sampler->allocation));
  sampler->work = QGCacheAligned(sampler->allocation);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts a local edge into each lane, and computes all that does not vary along them. */
PetscErrorCode QGSamplerBind(QGSampler *sampler, QGraph graph, const QGFormula *formula, const PetscInt edge[])
{
  const QGExpr *expr = &formula->expr;

  PetscFunctionBegin;
  PetscCall(PrepareSampler(sampler, graph, formula, edge));
  if (formula->function) PetscFunctionReturn(PETSC_SUCCESS);
  for (const QGStep *step = expr->steps; step < expr->steps + expr->nsteps; step++)
    if (step->op == QG_OP_VARIABLE && !step->varies)
      for (int l = 0; l < QG_LANES; l++) sampler->work[step->slot + l] = expr->variables[step->a].start[edge[l]];
  Evaluator(sampler)->run(expr, PETSC_FALSE, 1, NULL, sampler->work);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The edges must share their formula for this coefficient, or all have a constant. */
PetscErrorCode QGSamplerBindField(QGSampler *sampler, QGraph graph, const QGField *field, const PetscInt edge[])
{
  PetscFunctionBegin;
  if (field->formula[edge[0]] >= 0) PetscCall(QGSamplerBind(sampler, graph, &field->formulas[field->formula[edge[0]]], edge));
  else {
    PetscCall(PrepareSampler(sampler, graph, NULL, edge));
    for (int l = 0; l < QG_LANES; l++) sampler->work[l] = field->value[edge[l]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The segment of a polyline of n >= 2 points in which the point at a fraction of the way lies. */
size_t QGShapeSegment(const QGShapePoint shape[], size_t n, PetscReal fraction)
{
  size_t low = 0, high = n - 1;

  while (high - low > 1) {
    const size_t middle = (low + high) / 2;

    if (shape[middle].fraction <= fraction) low = middle;
    else high = middle;
  }
  return low;
}

/* One coordinate of that point. */
PetscReal QGShapePosition(const QGShapePoint shape[], size_t n, PetscReal fraction, int axis)
{
  const size_t low = QGShapeSegment(shape, n, fraction), high = low + 1;

  if (shape[high].fraction <= shape[low].fraction) return shape[low].position[axis];
  return shape[low].position[axis] + (shape[high].position[axis] - shape[low].position[axis]) * (fraction - shape[low].fraction) /
                                         (shape[high].fraction - shape[low].fraction);
}

static void FillVariable(const QGSampler *sampler, const QGVariable *variable, int rows, const PetscReal x[], PetscReal out[])
{
  PetscReal start[QG_LANES], slope[QG_LANES];

  for (int l = 0; l < QG_LANES; l++) {
    start[l] = variable->start[sampler->edge[l]];
    slope[l] = (variable->end[sampler->edge[l]] - start[l]) / sampler->length[sampler->edge[l]];
  }
  Evaluator(sampler)->line(rows, start, slope, x, out);
  for (int l = 0; variable->axis && sampler->shape && l < QG_LANES; l++) {
    size_t              size;
    const QGShapePoint *shape = QGColumnGet(sampler->shape, sampler->edge[l], &size);

    if (!shape || isnan(shape[0].position[variable->axis - 1])) continue;
    for (int i = l; i < rows * QG_LANES; i += QG_LANES)
      out[i] = QGShapePosition(shape, size / sizeof(*shape), x[i] / sampler->length[sampler->edge[l]], variable->axis - 1);
  }
}

/* What is bound, as a polynomial in x. A coordinate is no polynomial where edges may bend. */
int QGSamplerDegree(const QGSampler *sampler)
{
  const QGFormula *formula = sampler->formula;

  if (!formula) return 0;
  if (formula->function) return QG_NO_DEGREE;
  for (int k = 0; sampler->shape && k < formula->expr.nvariables; k++)
    if (formula->expr.variables[k].axis) return QG_NO_DEGREE;
  return formula->expr.steps[formula->expr.nsteps - 1].degree;
}

/* The bound callback at n points on any edges, which are given by their numbers. */
void QGSamplerCall(QGSampler *sampler, int n, const PetscInt number[], const PetscReal x[], PetscReal value[])
{
  if (!sampler->failure) sampler->failure = sampler->formula->function(n, number, x, value, sampler->formula->ctx);
  for (int i = 0; sampler->failure && i < n; i++) value[i] = NAN;
}

static QGBlock CallOnBoundEdges(QGSampler *sampler, int rows, const PetscReal x[])
{
  PetscInt number[QG_BLOCK];

  for (int l = 0; l < QG_LANES; l++) number[l] = sampler->id[sampler->edge[l]];
  for (int row = 1; row < rows; row++) memcpy(number + row * QG_LANES, number, QG_LANES * sizeof(*number));
  QGSamplerCall(sampler, rows * QG_LANES, number, x, sampler->work);
  return (QGBlock){sampler->work, QG_LANES};
}

/* The values at rows of points x, valid until the next call. */
QGBlock QGSamplerRun(QGSampler *sampler, int rows, const PetscReal x[])
{
  const QGFormula *formula = sampler->formula;
  const QGExpr    *expr;

  if (!formula) return (QGBlock){sampler->work, 0};
  if (formula->function) return CallOnBoundEdges(sampler, rows, x);
  expr = &formula->expr;
  for (const QGStep *step = expr->steps; expr->nvariables && step < expr->steps + expr->nsteps; step++)
    if (step->op == QG_OP_VARIABLE && step->varies) FillVariable(sampler, &expr->variables[step->a], rows, x, sampler->work + step->slot);
  Evaluator(sampler)->run(expr, PETSC_TRUE, rows, x, sampler->work);
  return QGExprValue(expr, expr->nsteps - 1, x, sampler->work);
}

/* With one edge in every lane: the values at n <= QG_BLOCK points on it. x is padded to whole rows. */
void QGSamplerRunAlong(QGSampler *sampler, int n, PetscReal x[], PetscReal value[])
{
  const int rows = (n + QG_LANES - 1) / QG_LANES;
  QGBlock   block;

  for (int i = n; i < rows * QG_LANES; i++) x[i] = x[n - 1];
  block = QGSamplerRun(sampler, rows, x);
  for (int i = 0; i < n; i++) value[i] = block.values[block.stride ? i : 0];
}

/* Evaluates an expression that does not vary along an edge, on the local edges from first to end - 1. */
PetscErrorCode QGSampleConstants(QGSampler *sampler, QGraph graph, const QGFormula *formula, PetscInt first, PetscInt end,
                                 PetscReal value[])
{
  PetscInt edge[QG_LANES];

  PetscFunctionBegin;
  for (PetscInt e = first; e < end; e += QG_LANES) {
    for (int l = 0; l < QG_LANES; l++) edge[l] = PetscMin(e + l, end - 1);
    PetscCall(QGSamplerBind(sampler, graph, formula, edge));
    PetscCall(PetscArraycpy(value + e, QGExprValue(&formula->expr, formula->expr.nsteps - 1, NULL, sampler->work).values,
                            PetscMin(QG_LANES, end - e)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSamplerReset(QGSampler *sampler)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(sampler->allocation));
  *sampler = (QGSampler){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
