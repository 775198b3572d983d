/* Which kinds of data a graph has, since that decides what a job must guard against. */
#include "analysis/shifts/job.h"

static void AddConditions(QGContents *has, PetscReal source, PetscReal alpha, PetscReal dirichlet)
{
  has->sources |= source != 0;
  has->values |= !isnan(dirichlet) && dirichlet != 0;
  has->conditions |= source != 0 || alpha != 0 || !isnan(dirichlet);
  has->negative |= alpha < 0;
  has->negativeLoad |= source < 0 || dirichlet < 0;
}

/* Sets the flag if a coefficient is or may be below 0 on an edge. */
static PetscErrorCode NoteIfNegative(QGraph graph, const QGField *field, PetscInt e, QGBreaks *scratch, int *flag)
{
  QGEnclosure range = {.low = field->value[e]};

  PetscFunctionBegin;
  if (field->formula[e] >= 0 && !*flag) PetscCall(QGFormulaEnclose(scratch, graph, &field->formulas[field->formula[e]], e, &range));
  *flag |= !(range.low >= 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise for p, and the alpha of a lump. */
static PetscErrorCode NoteIfGrowing(QGraph graph, const QGColumn *lumps, PetscInt e, QGBreaks *scratch, int *negative)
{
  size_t        size;
  const QGLump *lump = QGColumnGet(lumps, e, &size);

  PetscFunctionBegin;
  for (size_t i = 0; lump && i < size / sizeof(*lump); i++) *negative |= lump[i].alpha < 0;
  PetscCall(NoteIfNegative(graph, &graph->field[QG_COEFFICIENT_P], e, scratch, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The masses are those of the given lumps, and the conditions are the graph's own. */
PetscErrorCode QGraphFindContents(QGraph graph, const QGColumn *masses, QGContents *has)
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  const PetscReal *capacity   = QGFrameReals(&graph->vertices, QG_CAPACITY);
  const QGColumn  *conditions = QGFrameFind(&graph->edges, QG_LUMPS, QG_BYTES);
  const QGField   *f = &graph->field[QG_COEFFICIENT_F], *initial = &graph->field[QG_COEFFICIENT_INITIAL];
  QGBreaks         scratch = {0};
  size_t           size;

  PetscFunctionBegin;
  *has = (QGContents){0};
  for (PetscInt v = 0; v < graph->halo.nowned; v++) AddConditions(has, QGOrZero(source, v), QGOrZero(alpha, v), graph->fixed[v]);
  for (PetscInt v = 0; capacity && v < graph->halo.nowned; v++) has->capacities |= capacity[v] != 0;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    const QGLump *lump = QGColumnGet(conditions, e, &size);

    for (size_t i = 0; lump && i < size / sizeof(*lump); i++) AddConditions(has, lump[i].source, lump[i].alpha, lump[i].dirichlet);
    lump = QGColumnGet(masses, e, &size);
    for (size_t i = 0; lump && i < size / sizeof(*lump); i++) {
      has->masses |= lump[i].mass != 0;
      has->negativeMass |= lump[i].mass < 0;
    }
    has->load |= f->formula[e] >= 0 || f->value[e] != 0;
    has->initial |= initial->formula[e] >= 0 || initial->value[e] != 0;
    PetscCall(NoteIfGrowing(graph, conditions, e, &scratch, &has->negative));
    for (int k = 0; k < 2 && QGraphHasFlow(graph); k++) PetscCall(NoteIfNegative(graph, k ? initial : f, e, &scratch, &has->negativeLoad));
  }
  PetscCall(QGBreaksReset(&scratch));
  PetscCall(QGAllreduce(QGraphComm(graph), has, sizeof(*has) / sizeof(int), MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Allocates, for each local vertex, a number that is above 0 if some p or alpha of its component may be negative. */
static PetscErrorCode FindGrowing(const QGPass *pass, PetscReal *growing[])
{
  QGraph     graph   = pass->graph;
  QGBreaks   scratch = {0};
  QGPattern  pattern;
  PetscReal *sum;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(graph->halo.nlocal, growing));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) (*growing)[v] = QGOrZero(pass->equation.alpha, v) < 0;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    int negative = 0;

    PetscCall(NoteIfGrowing(graph, pass->equation.lumps, e, &scratch, &negative));
    if (negative && !QGPassIsOff(pass, e)) (*growing)[graph->ends[2 * e]] = 1;
  }
  PetscCall(QGBreaksReset(&scratch));
  PetscCall(QGPatternCreate(pass, &(QGDivision){0}, &pattern));
  PetscCall(PetscMalloc1(pattern.components.roots.nlocal, &sum));
  PetscCall(QGGroupsSum(&pattern.components, *growing, sum));
  for (PetscInt v = 0; v < graph->halo.nlocal; v++) (*growing)[v] = sum[pattern.components.slot[v]];
  PetscCall(PetscFree(sum));
  PetscCall(QGPatternReset(&pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Fills in the regions, unless no component is calm. */
PetscErrorCode QGJobFindRegions(const QGJob *job, QGRegion region[])
{
  const QGPass *pass  = job->result->pass;
  QGraph        graph = job->graph;
  PetscReal    *growing;
  int           anyCalm = 0;

  PetscFunctionBegin;
  PetscCall(FindGrowing(pass, &growing));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) anyCalm |= growing[v] == 0;
  PetscCall(QGAllreduce(QGraphComm(graph), &anyCalm, 1, MPI_INT, MPI_MAX));
  for (int k = 0; anyCalm && k < QG_REGIONS; k++) {
    const PetscBool grows = (PetscBool)(k == QG_REGION_GROWING);

    PetscCall(PetscMalloc2(graph->edges.n + 1, &region[k].off, graph->halo.nlocal + 1, &region[k].fixed));
    for (PetscInt v = 0; v < graph->halo.nlocal; v++) region[k].fixed[v] = (growing[v] > 0) == grows ? pass->equation.fixed[v] : 0;
    for (PetscInt e = 0; e < graph->edges.n; e++) region[k].off[e] = QGPassIsOff(pass, e) || (growing[graph->ends[2 * e]] > 0) != grows;
  }
  PetscCall(PetscFree(growing));
  PetscFunctionReturn(PETSC_SUCCESS);
}
