/*
  Eigenpairs of -(c u')' + p u = lambda m u. The edges are reduced to pieces (reduction.h), the pairs of that small model are found
  (search.c), and only then are they written out on the mesh.
*/
#include "analysis/modes/modes.h"
#include "edge/label.h"

static PetscErrorCode ReadOptions(QGModes *m)
{
  PetscOptions options = ((PetscObject)m->graph)->options;
  const char  *prefix  = ((PetscObject)m->graph)->prefix;
  PetscBool    given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetInt(options, prefix, "-eps_nev", &m->wanted, NULL));
  PetscCall(PetscOptionsGetReal(options, prefix, "-eps_target", &m->target, &given));
  if (given) m->targeted = PETSC_TRUE;
  PetscCheck(m->wanted >= 1, QGraphComm(m->graph), PETSC_ERR_ARG_OUTOFRANGE, "Ask for at least one mode, not %" PetscInt_FMT, m->wanted);
  PetscCheck(isfinite(m->target), QGraphComm(m->graph), PETSC_ERR_ARG_OUTOFRANGE, "-eps_target must be finite, not %g", m->target);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On this rank. */
static PetscInt64 InteriorNodes(QGraph graph, const QGMesh *mesh)
{
  PetscInt64 n = 0;

  for (PetscInt e = 0; e < graph->edges.n; e++) n += mesh->elements[e] - 1;
  return n;
}

/* A search takes about ten factorisations. Iterating does well below the spectrum and badly within it, which is worth more of them. */
static PetscErrorCode ChooseBudget(const QGModes *m, PetscReal *budget)
{
  PetscBool solver, preconditioner;

  PetscFunctionBegin;
  PetscCall(QGHasOption((PetscObject)m->graph, "-st_ksp_type", &solver));
  PetscCall(QGHasOption((PetscObject)m->graph, "-st_pc_type", &preconditioner));
  *budget = solver || preconditioner ? 0 : m->targeted ? 2e10 + 2e4 * (PetscReal)m->graph->nedges : 5e8 + 1e4 * (PetscReal)m->graph->nedges;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(QGModes *m, PetscBool meshed)
{
  QGraph          graph    = m->graph;
  QGSearch       *s        = &m->search;
  const PetscReal accuracy = meshed || !graph->tolerance ? 0 : PetscClipInterval(PetscSqr(graph->tolerance), 1e-13, 1e-10);
  PetscInt64      total    = QG_INT_MAX;
  PetscReal       time     = 0;

  PetscFunctionBegin;
  *s = (QGSearch){0};
  PetscCall(QGPencilCreate(graph, &s->pencil));
  if (meshed) {
    total = s->pencil.nvertices + InteriorNodes(graph, graph->mesh);
    PetscCall(QGAllreduce(QGraphComm(graph), &total, 1, MPIU_INT64, MPI_SUM));
    total -= m->held;
  }
  PetscCheck(total, QGraphComm(graph), PETSC_ERR_USER_INPUT, "every node is a Dirichlet vertex, so there is no mode; use more elements");
  PetscCall(ChooseBudget(m, &s->pencil.budget));
  PetscCall(QGReductionCreate(graph, meshed, accuracy, &s->pencil.reduction));
  for (PetscInt e = 0; e < graph->edges.n; e++) time += s->pencil.reduction->outline[e].time;
  PetscCall(QGAllreduce(QGraphComm(graph), &time, 1, MPIU_REAL, MPI_SUM));
  s->wanted        = (QGWanted){.n = (PetscInt)PetscMin(m->wanted, total), .lowest = (PetscBool)!m->targeted};
  s->wanted.target = m->targeted ? m->target - s->pencil.reduction->origin : 0;
  s->wanted.unit   = 1.37 * PetscSqr(PETSC_PI * ((PetscReal)s->wanted.n + 1) / time); /* a little over Weyl's law */
  PetscCheck(s->wanted.unit > 1e-100 && s->wanted.unit < 1e100, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "eigenvalues of size %g overflow or vanish when they are squared; choose other units", s->wanted.unit);
  PetscCall(QGSearchRun(s, (PetscInt)PetscMin(total, QG_INT_MAX)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(QGModes *m)
{
  PetscFunctionBegin;
  if (m->vectors) PetscCall(VecDestroyVecs(m->search.wanted.n, &m->vectors));
  PetscCall(PetscFree(m->values));
  PetscCall(QGSearchReset(&m->search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pairs of the mesh, or of the graph itself. */
static PetscErrorCode Find(QGModes *m, PetscBool meshed)
{
  const QGSearch *s      = &m->search;
  QGModeRecord   *record = m->record;
  PetscReal       origin;

  PetscFunctionBegin;
  PetscCall(Release(m));
  PetscCall(QGModeRecordReset(record));
  PetscCall(Search(m, meshed));
  origin  = s->pencil.reduction->origin;
  *record = (QGModeRecord){.n = s->wanted.n, .refined = meshed ? 0 : m->graph->nedges, .low = NAN, .high = NAN, .below = -1, .within = -1};
  if (s->high.below >= 0) {
    record->low = origin + s->low.x, record->high = origin + s->high.x;
    record->below = s->low.below, record->within = s->high.below - s->low.below;
  }
  PetscCall(PetscMalloc2(record->n, &record->errors, record->n, &record->discretisation));
  PetscCall(PetscMalloc1(record->n, &m->values));
  PetscCall(PetscCalloc1(record->n, &m->vectors));
  PetscCall(QGSearchFinish(&m->search, m->values, record->errors, m->vectors));
  PetscCall(QGModesEstimate(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Chooses the graph's own mesh or, unless lambda is NaN, one that shows the modes up to lambda. */
static PetscErrorCode ChooseMesh(QGModes *m, PetscReal lambda)
{
  QGraph         graph = m->graph;
  PetscErrorCode failure;
  QGPass         pass;

  PetscFunctionBegin;
  PetscCall(QGMeshDestroy(&m->mesh));
  PetscCall(isnan(lambda) ? QGMeshAssign(&m->mesh, graph->mesh) : QGMeshCreatePending(graph, -lambda, &m->mesh));
  PetscCall(QGPassBegin(graph, m->mesh, &pass));
  pass.equation = QGEquationUnloaded(QGraphEquationWithMass(graph));
  failure       = QGPassCompleteMesh(&pass);
  PetscCall(QGPassReset(&pass));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(QGModes *m, PetscBool sampled)
{
  QGraph    graph  = m->graph;
  PetscBool meshed = (PetscBool)(graph->elementType == QG_ELEMENT_P1 && (!graph->tolerance || graph->keepsMesh));
  PetscInt  joints = 0;

  PetscFunctionBegin;
  PetscCall(ReadOptions(m));
  PetscCall(QGraphCountJoints(graph, &joints, &m->held));
  if (sampled) PetscCall(ChooseMesh(m, NAN));
  /* The default mesh has no nodes at points, and no mesh is right about a quarter of its modes. */
  if (graph->tolerance && (joints || m->wanted / (QG_DEFAULT_ELEMENTS / 4) >= graph->nedges)) meshed = PETSC_FALSE;
  PetscCall(Find(m, meshed));
  /* All edges leave the mesh together, since a mixture would split the eigenvalues that the graph repeats. */
  if (meshed && graph->tolerance && !QGModesMeshSuffices(m)) PetscCall(Find(m, meshed = PETSC_FALSE));
  PetscCall(graph->tolerance ? QGModesCheckTolerance(m) : QGModesWarnIfCoarse(m));
  if (sampled && !meshed && graph->tolerance) PetscCall(ChooseMesh(m, QGModesValue(m, m->record->n - 1)));
  if (graph->tolerance) PetscCall(QGMeshAssign(&graph->chosenMesh, m->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Makes the largest of the values positive. VecMin() and VecMax() would take longer than writing them did. */
static PetscErrorCode Orient(MPI_Comm comm, PetscInt n, PetscReal u[])
{
  PetscReal down = 0, up = 0, extremes[2];

  PetscFunctionBegin;
#pragma omp simd reduction(max : down, up)
  for (PetscInt i = 0; i < n; i++) down = PetscMax(down, -u[i]), up = PetscMax(up, u[i]);
  extremes[0] = down, extremes[1] = up;
  PetscCall(QGAllreduce(comm, extremes, 2, MPIU_REAL, MPIU_MAX));
  if (extremes[0] > 1.000001 * extremes[1])
    for (PetscInt i = 0; i < n; i++) u[i] = -u[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A picture takes the name for a caption. */
static PetscErrorCode Name(Vec mode, PetscInt k, PetscReal value)
{
  char name[64];

  PetscFunctionBegin;
  (void)snprintf(name, sizeof(name), "mode%" PetscInt_FMT ": eigenvalue %.4g", k + 1, value);
  PetscCall(PetscObjectSetName((PetscObject)mode, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Expand(const QGModes *m, Vec modes[])
{
  const QGPencil *p = &m->search.pencil;
  const PetscInt  n = m->record->n, nnodes = p->circuit->halo.nlocal + 1;
  const PetscInt  size = m->graph->nfree + (PetscInt)InteriorNodes(m->graph, m->mesh);
  PetscReal     **nodes, **bubbles, **full;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &nodes, n, &bubbles, n, &full));
  for (PetscInt k = 0; k < n; k++) {
    const PetscScalar *x;

    PetscCall(QGMalloc(nnodes + p->reduction->nbubbles, &nodes[k]));
    PetscCall(QGMalloc(size, &full[k]));
    bubbles[k] = nodes[k] + nnodes;
    PetscCall(VecGetArrayRead(m->vectors[k], &x));
    PetscCall(QGPencilNodes(p, x, nodes[k]));
    if (p->reduction->nbubbles) PetscCall(PetscArraycpy(bubbles[k], x + p->circuit->halo.nowned, p->reduction->nbubbles));
    for (PetscInt v = 0, i = 0; v < m->graph->halo.nowned; v++)
      if (m->graph->row[v] >= 0) full[k][i++] = p->node[v] < 0 ? 0 : x[p->node[v]];
    PetscCall(VecRestoreArrayRead(m->vectors[k], &x));
  }
  PetscCall(QGReductionExpand(p->reduction, m->mesh, n, (const PetscReal *const *)nodes, (const PetscReal *const *)bubbles, full));
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(PetscFree(nodes[k]));
    PetscCall(Orient(QGraphComm(m->graph), size, full[k]));
    PetscCall(QGVecAdopt(QGraphComm(m->graph), size, full[k], &modes[k]));
    PetscCall(QGLabelAttach(m->graph, m->mesh, (PetscObject)modes[k], NULL));
    PetscCall(Name(modes[k], k, QGModesValue(m, k)));
  }
  PetscCall(PetscFree3(nodes, bubbles, full));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphComputeModes - Finds eigenpairs of -(c u')' + p u = lambda m u, each eigenvalue as often as it is repeated (`-qg_modes`).

  Collective

  Input Parameters:
+ graph  - the graph; its f, sources and Dirichlet values play no part
. wanted - how many, unless `-eps_nev` says otherwise
- target - NULL for the lowest, or the value that they are to be nearest, unless `-eps_target` says otherwise

  Output Parameters:
+ n      - how many there are: fewer than wanted only if a fixed mesh has fewer unknowns
. values - the eigenvalues, ascending; free them with `PetscFree()`
- modes  - vectors of the full system, orthonormal in L2 with the weight m; free them with `VecDestroyVecs()`. With NULL
           nothing of the size of the mesh is made.

  Notes:
  On a fixed P1 mesh these are the pairs of the matrices of `QGraphAssemble()`, and `QGraphGetWarnings()` tells if the mesh is too coarse
  for them. With `QG_ELEMENT_EXACT` or a tolerance they are the graph's own, and the vectors sample orthonormal functions at the nodes.
Under a tolerance they lie on a mesh that shows them, which they keep until the graph is changed. No other vector or result is affected.

  The `-eps_` and `-st_` options act under the graph's prefix, from its options database. `-st_ksp_type` or `-st_pc_type` puts that solver
  in the place of exact elimination, and then nothing is counted. Not converging is an error, `PETSC_ERR_NOT_CONVERGED`.

.seealso: `QGraphGetModeErrors()`, `QGraphGetModeCount()`, `QGraphWriteModes()`, `KSPQGComputeCondition()`
@*/
PetscErrorCode QGraphComputeModes(QGraph graph, PetscInt wanted, const PetscReal *target, PetscInt *n, PetscReal *values[], Vec *modes[])
{
  QGModes        m = {.graph = graph, .wanted = wanted, .targeted = (PetscBool)(target != NULL), .target = target ? *target : 0};
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphGetModeRecord(graph, &m.record));
  failure = Compute(&m, (PetscBool)(modes != NULL));
  if (failure) PetscCall(QGModeRecordReset(m.record));
  else {
    *n = m.record->n;
    PetscCall(PetscMalloc1(*n, values));
    for (PetscInt k = 0; k < *n; k++) (*values)[k] = QGModesValue(&m, k);
    if (modes) PetscCall(PetscMalloc1(*n, modes));
    if (modes) PetscCall(Expand(&m, *modes));
  }
  PetscCall(Release(&m));
  PetscCall(QGMeshDestroy(&m.mesh));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
