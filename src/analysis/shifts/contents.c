/* Which kinds of data a graph has, since that decides what a job must guard against. */
#include "analysis/shifts/job.h"

static void AddConditions(QGContents *has, PetscReal source, PetscReal alpha, PetscReal dirichlet)
{
  has->sources |= source != 0;
  has->values |= !isnan(dirichlet) && dirichlet != 0;
  has->conditions |= source != 0 || alpha != 0 || !isnan(dirichlet);
  has->negative |= alpha < 0;
}

/* Collective. The masses are those of the given lumps, and the conditions are the graph's own. */
PetscErrorCode QGraphFindContents(QGraph graph, const QGColumn *masses, QGContents *has)
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  const QGColumn  *conditions = QGFrameFind(&graph->edges, QG_LUMPS, QG_BYTES);
  const QGField   *p = &graph->field[QG_COEFFICIENT_P], *f = &graph->field[QG_COEFFICIENT_F];
  QGBreaks         scratch = {0};
  QGEnclosure      range   = {0};
  size_t           size;

  PetscFunctionBegin;
  *has = (QGContents){0};
  for (PetscInt v = 0; v < graph->halo.nowned; v++) AddConditions(has, QGOrZero(source, v), QGOrZero(alpha, v), graph->fixed[v]);
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const QGLump *lump = QGColumnGet(conditions, e, &size);

    for (size_t i = 0; lump && i < size / sizeof(*lump); i++) AddConditions(has, lump[i].source, lump[i].alpha, lump[i].dirichlet);
    lump = QGColumnGet(masses, e, &size);
    for (size_t i = 0; lump && i < size / sizeof(*lump); i++) {
      has->masses |= lump[i].mass != 0;
      has->negativeMass |= lump[i].mass < 0;
    }
    has->load |= f->formula[e] >= 0 || f->value[e] != 0;
    if (p->formula[e] < 0) range.low = p->value[e];
    else if (!has->negative) PetscCall(QGFormulaEnclose(&scratch, graph, &p->formulas[p->formula[e]], e, &range));
    has->negative |= !(range.low >= 0);
  }
  PetscCall(QGBreaksReset(&scratch));
  PetscCall(QGAllreduce(QGraphComm(graph), has, sizeof(*has) / sizeof(int), MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}
