#include "fem/pass.h"

PetscErrorCode QGPassBegin(QGraph graph, QGPass *pass)
{
  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  *pass = (QGPass){.graph   = graph,
                   .nodes   = QGFrameFind(&graph->edges, QG_NODES, QG_BYTES),
                   .id      = QGFrameInts(&graph->edges, QG_ID),
                   .refined = QGFrameInts(&graph->edges, QG_REFINED),
                   .off     = QGFrameInts(&graph->edges, QG_OFF),
                   .length  = QGFrameReals(&graph->edges, QG_LENGTH)};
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

/* Collective. Raises the fault of the lowest edge, if there was one. */
PetscErrorCode QGPassEnd(QGPass *pass)
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_COEFFICIENTS; k++) PetscCall(QGSamplerReset(&pass->samplers[k]));
  PetscCall(PetscFree(pass->scratch));
  PetscCall(QGraphRaiseOnEdge(pass->graph, &pass->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records a value of coefficient k that is not allowed. */
void QGPassCheckValue(QGPass *pass, PetscInt e, int k, PetscReal x, PetscReal value)
{
  const char *name = QGCoefficientNames[k];

  if (isfinite(value) && (value > 0 || k == QG_COEFFICIENT_P || k == QG_COEFFICIENT_F)) return;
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

/* c, p and f on an edge where they are constant. A value that is not allowed is recorded. */
void QGPassConstants(QGPass *pass, PetscInt e, PetscReal cpf[])
{
  const QGField *field = pass->graph->field;

  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassUses(pass, k)) QGPassCheckValue(pass, e, k, 0, field[k].value[e]);
  cpf[0] = field[0].value[e];
  cpf[1] = field[1].value[e] + (pass->shift != 0 ? pass->shift * field[QG_COEFFICIENT_M].value[e] : 0);
  cpf[2] = pass->unloaded ? 0 : field[2].value[e];
}

/* c, p and f at rows of points on the bound edges, valid until the next call. Where m is not positive, p is NaN. */
void QGPassSample(QGPass *pass, int rows, const PetscReal x[], QGBlock cpf[])
{
  static const PetscReal zeros[QG_LANES];
  const PetscReal        shift = pass->shift;
  QGBlock                p, m;

  for (int k = 0; k < 3; k++) cpf[k] = QGPassUses(pass, k) ? QGSamplerRun(&pass->samplers[k], rows, x) : (QGBlock){zeros, 0};
  if (shift == 0) return;
  p      = cpf[1];
  m      = QGSamplerRun(&pass->samplers[QG_COEFFICIENT_M], rows, x);
  cpf[1] = (QGBlock){pass->shifted, p.stride | m.stride};
  for (int i = 0; i < (cpf[1].stride ? rows : 1); i++, p.values += p.stride, m.values += m.stride)
    QG_FOR_LANES(l) pass->shifted[i * QG_LANES + l] = p.values[l] + shift * m.values[l] + (m.values[l] > 0 ? 0 : NAN);
}

/* With one edge in every lane: c, p and f at n <= QG_BLOCK points on it. x is padded to whole rows. */
void QGPassSampleAlong(QGPass *pass, int n, PetscReal x[], PetscReal value[][QG_BLOCK])
{
  const int rows = (n + QG_LANES - 1) / QG_LANES;
  QGBlock   cpf[3];

  for (int i = n; i < rows * QG_LANES; i++) x[i] = x[n - 1];
  QGPassSample(pass, rows, x, cpf);
  for (int k = 0; k < 3; k++)
    for (int i = 0; i < n; i++) value[k][i] = cpf[k].values[cpf[k].stride ? i : 0];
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
