/* Ranks: 1 2 3. What is kept from one solve to the next changes no answer. */
#include "../benchmarks/families.h"
#include "graph/graphimpl.h"
#include "support/harness.h"

#define STEPS 14

/* The bare preconditioner is the solver, so that no iteration can mend a factor that missed a change. */
#define BARE "-ksp_type preonly -pc_qgnn_exact false -pc_qgnn_interface elimination"

/* The kinds before ACTIVE leave the links of the circuit as they are. */
typedef enum { STRETCH, C, P, F, NODES, ALPHA, SOURCE, SEVERAL, MANY, ALL, ACTIVE, POINTS, MESH, KINDS } Kind;

typedef struct {
  const char *options;
  int         family; /* or -1 */
  PetscBool   judged, unloaded;
} Setting;

static PetscInt Below(uint64_t *random, PetscInt n)
{
  return (PetscInt)(QGRandom(random) * (PetscReal)n);
}

static PetscErrorCode Change(const Setting *s, QGraph graph, Kind kind, uint64_t *random)
{
  const PetscInt edge = Below(random, graph->nedges), vertex = Below(random, graph->nvertices), gate = Below(random, 3) * graph->nedges / 3;
  const PetscReal value = exp(4 * QGRandom(random) - 2), nodes[] = {0, 0.3 * value, value}, t[] = {0.4, 1}, source[] = {value, 1};
  const PetscInt  edges[] = {edge, gate};

  PetscFunctionBeginUser;
  if (kind == STRETCH || kind == NODES) PetscCall(QGraphSetEdgeLength(graph, edge, value));
  if (kind == NODES && !s->judged) PetscCall(QGraphSetEdgeNodes(graph, edge, 3, nodes));
  if (kind == C) PetscCall(QGraphSetEdgeCoefficient(graph, edge, QG_COEFFICIENT_C, value));
  if (kind == P) PetscCall(QGraphSetEdgeCoefficient(graph, edge, QG_COEFFICIENT_P, value));
  if (kind == F && !s->unloaded) PetscCall(QGraphSetEdgeCoefficient(graph, edge, QG_COEFFICIENT_F, value));
  if (kind == ALPHA) PetscCall(QGraphSetDelta(graph, !rank, &vertex, &value, NULL));
  if (kind == SOURCE && !s->unloaded) PetscCall(QGraphSetDelta(graph, !rank, &vertex, NULL, &value));
  for (int k = 0; k < (kind == SEVERAL ? 5 : kind == MANY ? QG_MAX_LISTED + 9 : 0); k++) PetscCall(Change(s, graph, (Kind)(k % 2), random));
  if (kind == ALL) PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_C, value > 1 ? "1+L" : "2+sin(x)"));
  if (kind == ACTIVE) PetscCall(QGraphSetEdgeActive(graph, edge, PETSC_FALSE));
  if (kind == ACTIVE) PetscCall(QGraphSetEdgeActive(graph, gate, (PetscBool)(value > 1)));
  if (kind == POINTS)
    PetscCall(QGraphSetPoints(graph, rank || value < 0.5 ? 0 : 2, edges, t, s->unloaded ? NULL : source, source, NULL, NULL));
  if (kind == MESH && !s->judged) PetscCall(QGraphSetElementSize(graph, 0.3 * value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const Setting *s, QGraph *graph)
{
  PetscFunctionBeginUser;
  PetscCall(UseOptions("%s %s", s->judged ? "" : BARE, s->options));
  PetscCall(s->family < 0 ? QGraphCreate(PETSC_COMM_WORLD, graph) : CreateFamily(PETSC_COMM_WORLD, (Family)s->family, 900, 1, graph));
  PetscCall(QGraphSetFromOptions(*graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the solver if there is none. Gives u by vertex. */
static PetscErrorCode Solve(const Setting *s, QGraph graph, KSP *ksp, Vec *values)
{
  QGVerdict verdict;
  Mat       S;
  Vec       g, u;

  PetscFunctionBeginUser;
  if (!*ksp) {
    PetscCall(MatCreateQGSchur(graph, &S));
    PetscCall(CreateSolver(S, ksp));
    PetscCall(MatDestroy(&S));
  }
  PetscCall(KSPGetOperators(*ksp, &S, NULL));
  if (s->judged) {
    PetscCall(KSPQGSolve(*ksp, graph, &u, &verdict));
    CHECK(verdict.converged);
  } else {
    PetscCall(MatCreateVecs(S, &u, &g));
    PetscCall(MatQGSchurGetRHS(S, g));
    PetscCall(KSPSolve(*ksp, g, u));
    PetscCall(VecDestroy(&g));
  }
  PetscCall(QGraphCreateVertexValues(graph, u, values));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountOrderings(int *count)
{
  PetscEventPerfInfo info;
  PetscLogEvent      event;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId("MatGetOrdering", &event));
  PetscCall(PetscLogEventGetPerfInfo(0, event, &info));
  *count = info.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against a graph that has had the same changes before its first set-up. */
static PetscErrorCode CompareWithFresh(const Setting *s, uint64_t seed, int nsteps, const Kind kinds[], QGraph kept, Vec values)
{
  PetscInt64 unknowns[2];
  PetscReal  distance;
  QGraph     graph;
  KSP        ksp = NULL;
  Vec        expected;

  PetscFunctionBeginUser;
  PetscCall(Create(s, &graph));
  for (int step = 0; step < nsteps; step++) PetscCall(Change(s, graph, kinds[step], &seed));
  PetscCall(Solve(s, graph, &ksp, &expected));
  PetscCall(Distance(values, expected, &distance));
  CHECK_NEAR(distance, 0, 1e-11);
  PetscCall(QGraphGetSizes(graph, NULL, NULL, &unknowns[0]));
  PetscCall(QGraphGetSizes(kept, NULL, NULL, &unknowns[1]));
  CHECK(unknowns[0] == unknowns[1]);
  PetscCall(VecDestroy(&expected));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each kind of change comes once, in an order of the seed's, and ACTIVE a second time. */
static PetscErrorCode RunSequence(const Setting *s, uint64_t seed)
{
  uint64_t random = seed;
  Kind     kinds[STEPS];
  QGraph   graph;
  KSP      ksp = NULL;
  Vec      values;

  PetscFunctionBeginUser;
  for (int step = 0; step < STEPS; step++) kinds[step] = step < KINDS ? (Kind)step : ACTIVE;
  for (int step = 1; step < STEPS; step++) {
    const size_t other = QGMix(seed + (uint64_t)step) % (size_t)(step + 1);
    const Kind   kind  = kinds[step];

    kinds[step] = kinds[other], kinds[other] = kind;
  }
  PetscCall(Create(s, &graph));
  PetscCall(Solve(s, graph, &ksp, &values));
  for (int step = 0; step < STEPS; step++) {
    SetContext("family %d %s, seed %d, step %d of kind %d", s->family, s->options, (int)seed, step, (int)kinds[step]);
    PetscCall(VecDestroy(&values));
    PetscCall(Change(s, graph, kinds[step], &random));
    PetscCall(Solve(s, graph, &ksp, &values));
    PetscCall(CompareWithFresh(s, seed, step + 1, kinds, graph, values));
  }
  PetscCall(VecDestroy(&values));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnySequenceGivesTheFreshAnswer(void)
{
  const Setting settings[] = {
      {"-qg_n 3 -qg_p 0.01", ROAD, PETSC_FALSE, PETSC_FALSE},
      {"-qg_h 0.5 -qg_p 0.01/(1+L) -qg_f 1+x", CONTRAST, PETSC_FALSE, PETSC_FALSE},
      {"-qg_n 2 -qg_p 0 -qg_f 0 -qg_dirichlet_where degree>3 -qg_dirichlet degree", TREE, PETSC_FALSE, PETSC_TRUE},
      {"-qg_generate dgm:5 -qg_n 2", -1, PETSC_FALSE, PETSC_FALSE},
      {"-qg_generate grid:14 -qg_n 2 -qg_partition 0", -1, PETSC_FALSE, PETSC_FALSE},
      {"-qg_generate grid:64 -qg_n 1 -qg_p 0.01", -1, PETSC_FALSE, PETSC_FALSE}, /* has dense supernodes */
      {"-qg_file ring.csv -qg_n 4", -1, PETSC_FALSE, PETSC_FALSE},
      {"-qg_generate grid:8 -qg_tol 1e-9 -qg_p 0.01*(1+x)", -1, PETSC_TRUE, PETSC_FALSE},
  };

  PetscFunctionBeginUser;
  PetscCall(WriteText("ring.csv",
                      "from,to,length,c,p,f\na,b,1,1+L,1,x\nb,c,2,2,L,1\nc,a,3,1+x,2*L,L\nc,d,1,1+L,1,0\nd,d,2,1,L,1\nb,a,1,3,1,x\n"));
  for (int k = 0; k < LENGTH(settings); k++)
    for (uint64_t seed = 1; seed <= (nranks == 1 ? 4 : 1); seed++)
      PetscCall(RunSequence(&settings[k], 10 * seed + (uint64_t)(k + 100 * nranks)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NewValuesKeepTheOrder(void)
{
  const Setting s      = {"-qg_n 3", ROAD, PETSC_FALSE, PETSC_FALSE};
  uint64_t      random = 5;
  int           first, last;
  QGraph        graph;
  KSP           ksp = NULL;
  Vec           values;

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(Create(&s, &graph));
  PetscCall(Solve(&s, graph, &ksp, &values));
  PetscCall(CountOrderings(&first));
  /* An edge that is switched off can change which vertices the ranks share. */
  for (int kind = 0; kind < ACTIVE + (nranks == 1); kind++) {
    PetscCall(VecDestroy(&values));
    PetscCall(Change(&s, graph, (Kind)kind, &random));
    PetscCall(Solve(&s, graph, &ksp, &values));
  }
  PetscCall(CountOrderings(&last));
  CHECK(first > 0 && last == first);
  PetscCall(VecDestroy(&values));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As TS and SNES would. Some of the matrices are indefinite, and one has a NaN. */
static PetscErrorCode NewValuesInAnAssembledMatrix(void)
{
  const Setting   s        = {"-qg_n 3 -pc_qgnn_exact false", ROAD, PETSC_FALSE, PETSC_FALSE};
  const PetscReal shifts[] = {0, 0.5, 1e-3, -1e-7, -0.3, 2, NAN, 0.1};
  PetscReal       distance;
  QGraph          graph;
  Mat             A, B;
  Vec             b, x, expected;
  KSP             ksp, fresh;

  PetscFunctionBeginUser;
  PetscCall(Create(&s, &graph));
  PetscCall(QGraphAssemble(graph, &A, NULL, &b));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &B));
  PetscCall(MatCreateVecs(A, &x, &expected));
  PetscCall(CreateSolver(B, &ksp));
  for (int k = 0; k < LENGTH(shifts); k++) {
    SetContext("shift %g", shifts[k]);
    PetscCall(MatCopy(A, B, SAME_NONZERO_PATTERN));
    if (isnan(shifts[k])) PetscCall(MatSetValue(B, 0, 0, NAN, INSERT_VALUES));
    PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
    if (!isnan(shifts[k])) PetscCall(MatShift(B, shifts[k]));
    PetscCall(KSPSolve(ksp, b, x));
    if (isnan(shifts[k])) continue;
    PetscCall(CreateSolver(B, &fresh));
    PetscCall(KSPSolve(fresh, b, expected));
    PetscCall(KSPDestroy(&fresh));
    PetscCall(Distance(x, expected, &distance));
    CHECK_NEAR(distance, 0, 1e-11);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&expected));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A change that set-up refuses stays to be dealt with, and so do those beside it. */
static PetscErrorCode ARefusedChangeCanBeUndone(void)
{
  PetscInt64 unknowns;
  QGraph     graph;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:6 -qg_h 0.5"));
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphSetEdgeLength(graph, 5, 1e12));
  PetscCall(QGraphSetEdgeLength(graph, 0, 3));
  for (int attempt = 0; attempt < 2; attempt++) CHECK_FAILS(QGraphSetUp(graph), "the limit is 2^30");
  PetscCall(QGraphSetEdgeLength(graph, 5, 2));
  PetscCall(QGraphGetSizes(graph, NULL, NULL, &unknowns));
  CHECK(unknowns == 1 + 2 * (3 + 4 + 2));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(AnySequenceGivesTheFreshAnswer), CASE(NewValuesKeepTheOrder), CASE(NewValuesInAnAssembledMatrix),
      CASE(ARefusedChangeCanBeUndone));
