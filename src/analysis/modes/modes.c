/*
  Eigenpairs of -(c u')' + p u = lambda m u. The edges are reduced to pieces (reduction.h), the pairs of that small model are found
  (search.c), and only then are they written out on the mesh.
*/
#include "analysis/modes/modes.h"
#include "graph/pointcolumns.h"
#include "sys/traps.h"

/* The accuracy of pieces with no mesh is the square of the tolerance, but within these bounds. */
#define FINEST_ACCURACY   1e-13 /* rounding allows no better */
#define COARSEST_ACCURACY 1e-10 /* worse pieces would split repeated eigenvalues, and blur the counts */

#define OVER_WEYL         1.37  /* the first range is a little wider than Weyl's law says, by no simple fraction */
#define LARGEST_UNIT      1e100 /* of the eigenvalues, and the inverse of the smallest; their squares need room to spare */
#define ELEMENTS_PER_MODE 4     /* with fewer, the default mesh cannot resolve the last mode */

/*
  The multiplications that one factorisation may take: a fixed part, and a part for each edge. A search takes about ten of them. Iterative
  solves do well below the spectrum and badly within it, so a target is worth more.
*/
#define LOWEST_BUDGET          5e8
#define LOWEST_BUDGET_PER_EDGE 1e4
#define TARGET_BUDGET          2e10
#define TARGET_BUDGET_PER_EDGE 2e4

/* SLEPc would slice the spectrum itself, so it is not to see the interval. The options that this overrules stay unused. */
static PetscErrorCode ReadInterval(QGModes *m, QGHiddenOptions *hidden)
{
  const char *const options[] = {"eps_interval", "eps_all", "eps_nev", "eps_target"};
  PetscObject       graph     = (PetscObject)m->graph;
  PetscReal         ends[3];
  PetscInt          n = 3;

  PetscFunctionBegin;
  PetscCall(QGHasOption(graph, "-eps_interval", &m->sliced));
  if (!m->sliced) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetRealArray(graph->options, graph->prefix, "-eps_interval", ends, &n, NULL));
  PetscCheck(n == 2 && ends[0] < ends[1] && isfinite(ends[1] - ends[0]), graph->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-eps_interval takes two finite numbers A,B with A < B");
  PetscCall(PetscArraycpy(m->interval, ends, 2));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options); k++) PetscCall(QGHideOption(graph, options[k], hidden));
  m->wanted = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadModeOptions(QGModes *m)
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

/* Collective. How many points inside edges are joints, and how many of those are held. */
static PetscErrorCode CountJoints(QGraph graph, PetscInt *joints, PetscInt *held)
{
  PetscInt counts[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n; e++)
    for (const QGLump *end, *lump = QGEdgeLumps(graph, e, &end); lump != end; lump++) {
      counts[0] += QGJointAlpha(lump) != 0;
      counts[1] += QGJointAlpha(lump) == INFINITY;
    }
  PetscCall(QGAllreduce(QGraphComm(graph), counts, 2, MPIU_INT, MPI_SUM));
  *joints = counts[0];
  *held   = counts[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 0 if the user has named a solver. */
static PetscErrorCode ChooseBudget(const QGModes *m, PetscReal *budget)
{
  const PetscReal nedges = (PetscReal)m->graph->nedges;
  PetscBool       solver, preconditioner;

  PetscFunctionBegin;
  PetscCall(QGHasOption((PetscObject)m->graph, "-st_ksp_type", &solver));
  PetscCall(QGHasOption((PetscObject)m->graph, "-st_pc_type", &preconditioner));
  if (solver || preconditioner) *budget = 0;
  else if (m->targeted || m->sliced) *budget = TARGET_BUDGET + TARGET_BUDGET_PER_EDGE * nedges;
  else *budget = LOWEST_BUDGET + LOWEST_BUDGET_PER_EDGE * nedges;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A guess at the width of the n lowest eigenvalues, from the time that a wave takes along all edges. */
static PetscReal WeylWidth(PetscInt n, PetscReal time)
{
  return OVER_WEYL * PetscSqr(PETSC_PI * ((PetscReal)n + 1) / time);
}

static PetscErrorCode SetUpAndSearch(QGModes *m, PetscBool meshed)
{
  QGraph          graph = m->graph;
  QGSearch       *s     = &m->search;
  const PetscReal accuracy =
      meshed || !graph->tolerance ? 0 : PetscClipInterval(PetscSqr(graph->tolerance), FINEST_ACCURACY, COARSEST_ACCURACY);
  PetscInt64 total = QG_INT_MAX;
  PetscReal  time  = 0;

  PetscFunctionBegin;
  *s = (QGSearch){0};
  PetscCall(QGPencilCreate(graph, &s->pencil));
  if (meshed) {
    total = s->pencil.nvertices + QGCountInteriorNodes(graph, graph->mesh);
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
  s->wanted.unit   = WeylWidth(s->wanted.n, time);
  PetscCheck(s->wanted.unit > 1 / LARGEST_UNIT && s->wanted.unit < LARGEST_UNIT, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "eigenvalues of size %g overflow or vanish when they are squared; choose other units", s->wanted.unit);
  if (m->sliced) {
    PetscCall(QGModesCountInterval(m));
    s->wanted.unit = WeylWidth(s->wanted.n, time);
  }
  PetscCall(QGSearchRun(s, (PetscInt)PetscMin(total, QG_INT_MAX)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetPairs(QGModes *m)
{
  PetscFunctionBegin;
  if (m->vectors) PetscCall(VecDestroyVecs(m->search.wanted.n, &m->vectors));
  PetscCall(PetscFree(m->values));
  PetscCall(QGSearchReset(&m->search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pairs of the mesh, or of the graph itself. */
static PetscErrorCode FindPairs(QGModes *m, PetscBool meshed)
{
  const QGSearch *s      = &m->search;
  QGModeRecord   *record = m->record;
  PetscReal       origin;

  PetscFunctionBegin;
  PetscCall(ResetPairs(m));
  PetscCall(QGModeRecordReset(record));
  PetscCall(SetUpAndSearch(m, meshed));
  origin  = s->pencil.reduction->origin;
  *record = (QGModeRecord){.n = s->wanted.n, .refined = meshed ? 0 : m->graph->nedges, .low = NAN, .high = NAN, .below = -1, .within = -1};
  if (s->high.below >= 0) {
    record->low    = origin + s->low.x;
    record->high   = origin + s->high.x;
    record->below  = s->low.below;
    record->within = s->high.below - s->low.below;
  }
  PetscCall(PetscMalloc2(record->n, &record->errors, record->n, &record->discretisation));
  PetscCall(PetscMalloc1(record->n, &m->values));
  PetscCall(PetscCalloc1(record->n, &m->vectors));
  PetscCall(QGSearchFinish(&m->search, m->values, record->errors, m->vectors));
  PetscCall(QGRaiseIfStopped(QGraphComm(m->graph)));
  if (m->sliced) PetscCall(QGModesCheckInterval(m));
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

/* `sampled` says whether the modes will be written out on a mesh. */
static PetscErrorCode ComputePairs(QGModes *m, PetscBool sampled)
{
  QGraph    graph  = m->graph;
  PetscBool meshed = (PetscBool)(graph->elementType == QG_ELEMENT_P1 && (!graph->tolerance || graph->keepsMesh));
  PetscInt  joints = 0;

  PetscFunctionBegin;
  PetscCall(ReadModeOptions(m));
  PetscCall(CountJoints(graph, &joints, &m->held));
  if (sampled) PetscCall(ChooseMesh(m, NAN));
  /* The default mesh is not tried where it must fail: it has no nodes at joints, and resolves only its lower modes. */
  if (graph->tolerance && (joints || m->wanted / (QG_DEFAULT_ELEMENTS / ELEMENTS_PER_MODE) >= graph->nedges)) meshed = PETSC_FALSE;
  if (graph->tolerance && m->sliced) meshed = PETSC_FALSE; /* its error could carry an eigenvalue across an end */
  PetscCall(FindPairs(m, meshed));
  /* All edges leave the mesh together, since a mixture would split the eigenvalues that the graph repeats. */
  if (meshed && graph->tolerance) {
    PetscCall(QGModesMeshSuffices(m, sampled, &meshed));
    if (!meshed) PetscCall(FindPairs(m, PETSC_FALSE));
  }
  PetscCall(graph->tolerance ? QGModesCheckTolerance(m) : QGModesWarnIfCoarse(m));
  if (sampled && !meshed && graph->tolerance) PetscCall(ChooseMesh(m, QGModesValue(m, m->record->n - 1)));
  if (graph->tolerance) PetscCall(QGMeshAssign(&graph->chosenMesh, m->mesh));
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

  `-eps_interval A,B` asks for all the eigenvalues from A to B, whatever `wanted` and `target` are. It is an error if there are none.

.seealso: `QGraphGetModeErrors()`, `QGraphGetModeCount()`, `QGraphWriteModes()`, `KSPQGComputeCondition()`
@*/
PetscErrorCode QGraphComputeModes(QGraph graph, PetscInt wanted, const PetscReal *target, PetscInt *n, PetscReal *values[], Vec *modes[])
{
  QGModes         m      = {.graph = graph, .wanted = wanted, .targeted = (PetscBool)(target != NULL), .target = target ? *target : 0};
  QGHiddenOptions hidden = {0};
  PetscErrorCode  failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveInt(graph, wanted, 2);
  PetscValidLogicalCollectiveBool(graph, m.targeted, 3);
  PetscValidLogicalCollectiveReal(graph, m.target, 3);
  PetscAssertPointer(n, 4);
  PetscAssertPointer(values, 5);
  PetscValidLogicalCollectiveBool(graph, (PetscBool)(modes != NULL), 6);
  PetscCall(QGraphRefuseFlow(graph, "modes are computed"));
  PetscCall(QGraphRequirePointValues(graph, QG_USES_ALPHA | QG_USES_DIRICHLET));
  PetscCall(QGraphGetModeRecord(graph, &m.record));
  PetscCall(ReadInterval(&m, &hidden));
  failure = ComputePairs(&m, (PetscBool)(modes != NULL));
  PetscCall(QGRestoreOptions((PetscObject)graph, &hidden));
  if (!failure && modes) failure = QGModesExpand(&m, modes);
  if (failure) PetscCall(QGModeRecordReset(m.record));
  else {
    *n = m.record->n;
    PetscCall(PetscMalloc1(*n, values));
    for (PetscInt k = 0; k < *n; k++) (*values)[k] = QGModesValue(&m, k);
  }
  PetscCall(ResetPairs(&m));
  PetscCall(QGMeshDestroy(&m.mesh));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
