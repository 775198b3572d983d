/* Ranks: 1 2 3. Circuits with a conductance each way: their products, sums and factors, against dense matrices and closed forms. */
#include <complex.h>
#include "mat/shell.h"
#include "factor/factor.h"
#include "mat/stencil.h"
#include "support/model.h"

enum { N = 60, LINKS = 150 };

/* What the header declares under QG_COMPLEX. */
PetscErrorCode QGFactorComputeComplex(QGFactor *factor, const QGCircuit *circuit, const double _Complex g[], const double _Complex back[],
                                      const double _Complex shunt[]);
PetscErrorCode QGFactorSolveComplex(const QGFactor *factor, QGAction action, double _Complex y[]);

typedef struct {
  QGBranch  branch;
  PetscReal back;
} TwoWay;

/* Each rank takes a run of the branches, or if they are `dealt` every so many. */
static PetscErrorCode CreateCircuit(PetscInt nvertices, PetscInt n, const TwoWay all[], PetscBool dealt, QGCircuit **c)
{
  PetscInt   mine = PETSC_DECIDE, count = 0;
  QGBranch  *branches;
  PetscReal *back;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &nvertices));
  PetscCall(PetscMalloc1(n, &branches));
  PetscCall(PetscMalloc1(n, &back));
  for (PetscInt k = 0; k < n; k++)
    if ((dealt ? k % nranks : k * nranks / n) == rank) branches[count] = all[k].branch, back[count++] = all[k].back;
  PetscCall(QGCircuitCreate(PETSC_COMM_WORLD, mine, count, branches, c));
  (*c)->back = back;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The seed fixes the ends, and the variant the values, of which the next variant changes only a few. Variant 0 is symmetric. */
static PetscErrorCode RandomCircuit(unsigned seed, unsigned variant, PetscReal lowest, Dense A, QGCircuit **c)
{
  const PetscInt n = 40 + 11 * (PetscInt)seed;
  TwoWay         all[LINKS];

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(A.a, N * N));
  Seed(seed);
  for (PetscInt k = 0; k < n; k++) {
    const PetscInt  a = RandomBelow(N), b = RandomBelow(N), kind = RandomBelow(6);
    const PetscReal g = Uniform(lowest, 2), back = Uniform(lowest, 2), ra = Uniform(lowest, 0.1), rb = Uniform(lowest, 0.1);

    all[k].back      = !variant ? g : kind == 1 ? 0 : k % 31 == 5 ? variant * back : back;
    all[k].branch    = QGBranchWithFlow(a, b, variant && kind == 2 ? 0 : g, &all[k].back, ra, rb);
    const QGBranch e = all[k].branch;
    AT(A, e.a, e.a) += e.g + e.ra, AT(A, e.b, e.b) += all[k].back + e.rb, AT(A, e.a, e.b) -= all[k].back, AT(A, e.b, e.a) -= e.g;
  }
  PetscCall(CreateCircuit(N, n, all, (PetscBool)(seed % 2), c));
  if (!variant) PetscCall(PetscFree((*c)->back));
  for (PetscInt v = 0; v < N; v++) {
    const PetscReal alpha = Uniform(0.01, 0.1);

    AT(A, v, v) += alpha;
    if (v >= (*c)->halo.start && v < (*c)->halo.start + (*c)->halo.nowned) (*c)->alpha[v - (*c)->halo.start] = alpha;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor is of A + i B, where B may be NULL. Both the solve and its transpose must leave a residual of rounding. */
static PetscErrorCode CheckSolves(const QGFactor *factor, const QGHalo *halo, Dense A, const Dense *B, PetscReal tolerance)
{
  PetscFunctionBeginUser;
  for (int transposed = 0; transposed < 2; transposed++) {
    double _Complex value[N] = {0};
    PetscReal size           = 0;

    for (PetscInt v = halo->start; v < halo->start + halo->nowned; v++) value[v] = cexp(I * (double)v);
    PetscCall(QGFactorSolveComplex(factor, transposed ? QG_SOLVE_TRANSPOSED : QG_SOLVE, value + halo->start));
    PetscCall(QGAllreduce(PETSC_COMM_WORLD, value, 2 * N, MPIU_REAL, MPIU_SUM));
    for (int i = 0; i < N; i++) size = PetscMax(size, cabs(value[i]));
    for (int i = 0; i < N; i++) {
      double _Complex sum = 0;

      for (int j = 0; j < N; j++) {
        const int row = transposed ? j : i, column = transposed ? i : j;

        sum += ((double)AT(A, row, column) + (B ? I * (double)AT(*B, row, column) : 0)) * value[j];
      }
      CHECK_NEAR(sum, cexp(I * (double)i), tolerance * size);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under each policy one factor goes from symmetric values to a flow, to a few changes of that, and back. */
static PetscErrorCode RealFactorsUnderBothPolicies(void)
{
  const unsigned variants[] = {0, 1, 2, 3, 0, 1};
  Dense          A;

  PetscFunctionBeginUser;
  PetscCall(DenseCreate(N, &A));
  for (unsigned seed = 0; seed <= 10; seed++) {
    for (int exact = 0; exact < 2; exact++) {
      QGFactor *factor;

      PetscCall(QGFactorCreate(&factor));
      for (int k = 0; k < LENGTH(variants); k++) {
        PetscBool  affordable;
        QGInertia  inertia;
        QGCircuit *c;

        SetContext("seed %u, exact %d, step %d", seed, exact, k);
        PetscCall(RandomCircuit(seed, variants[k], 0, A, &c));
        if (exact) PetscCall(QGFactorAnalyse(factor, c, INFINITY, &affordable));
        PetscCall(QGFactorUpdate(factor, c));
        inertia = QGFactorGetInertia(factor);
        CHECK((int)inertia.exact == exact && !inertia.sampled && !inertia.zero && inertia.closed == -1 && inertia.growth <= 1 + 1e-12);
        PetscCall(CheckSolves(factor, &c->halo, A, NULL, 2e-14));
        PetscCall(QGCircuitDestroy(&c));
      }
      PetscCall(QGFactorDestroy(&factor));
    }
  }
  PetscCall(DenseFree(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The imaginary parts have both signs. On one or two ranks the sampling policy is exact for the sparsest circuits. */
static PetscErrorCode ComplexFactorsHaveNoConjugate(void)
{
  double _Complex g[LINKS], back[LINKS], shunt[N];
  PetscReal  part[2][N];
  QGCircuit *c[2];
  Dense      A[2];
  int        unsampled = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) PetscCall(DenseCreate(N, &A[k]));
  for (unsigned seed = 0; seed <= 10; seed++) {
    PetscBool affordable;
    QGFactor *factor;

    SetContext("seed %u", seed);
    for (unsigned k = 0; k < 2; k++) PetscCall(RandomCircuit(seed, 1 + k, k ? -1 : 0, A[k], &c[k]));
    for (int k = 0; k < 2; k++) PetscCall(QGCircuitShunts(c[k], part[k]));
    for (PetscInt e = 0; e < c[0]->nbranches; e++)
      g[e] = c[0]->branches[e].g + I * c[1]->branches[e].g, back[e] = c[0]->back[e] + I * c[1]->back[e];
    for (PetscInt v = 0; v < c[0]->halo.nowned; v++) shunt[v] = part[0][v] + I * part[1][v];
    PetscCall(QGFactorCreate(&factor));
    for (int exact = 0; exact < 2; exact++) {
      if (exact) PetscCall(QGFactorAnalyse(factor, c[0], INFINITY, &affordable));
      PetscCall(QGFactorUpdate(factor, c[0]));
      PetscCall(QGFactorComputeComplex(factor, c[0], g, back, shunt));
      if (!QGFactorGetInertia(factor).sampled) PetscCall(CheckSolves(factor, &c[0]->halo, A[0], &A[1], 1e-13));
      unsampled += !QGFactorGetInertia(factor).sampled;
      PetscCall(QGFactorUpdate(factor, c[0]));
      PetscCall(CheckSolves(factor, &c[0]->halo, A[0], NULL, 2e-14));
    }
    PetscCall(QGFactorDestroy(&factor));
    for (int k = 0; k < 2; k++) PetscCall(QGCircuitDestroy(&c[k]));
  }
  CHECK(unsampled > 11 || (nranks > 2 && unsampled == 11));
  for (int k = 0; k < 2; k++) PetscCall(DenseFree(&A[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOperator(Mat M, Dense expected, PetscBool transposed)
{
  Dense found;

  PetscFunctionBeginUser;
  PetscCall(DenseOfOperator(M, NULL, &found));
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) CHECK_NEAR(AT(found, i, j), transposed ? AT(expected, j, i) : AT(expected, i, j), 5e-14);
  PetscCall(DenseFree(&found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its products with and without transposing, its entries, and the circuit of its transpose. */
static PetscErrorCode CheckMatrixOfCircuit(QGCircuit *c, Dense expected)
{
  QGCircuit *turned;
  Mat        M[4];

  PetscFunctionBeginUser;
  PetscCall(QGCircuitTranspose(c, &turned));
  PetscCall(QGStencilCreateShell(c, &M[0]));
  PetscCall(MatCreateTranspose(M[0], &M[1]));
  PetscCall(QGCircuitAssemble(c, NULL, &M[2]));
  PetscCall(QGStencilCreateShell(turned, &M[3]));
  for (int k = 0; k < 4; k++) PetscCall(CheckOperator(M[k], expected, (PetscBool)(k % 2)));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&M[k]));
  PetscCall(QGCircuitDestroy(&turned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumsAndTransposes(void)
{
  QGCircuit *c[2], *sum, *again;
  Dense      A[2];
  Mat        M;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) PetscCall(DenseCreate(N, &A[k]));
  for (unsigned variant = 0; variant < 2; variant++) {
    SetContext("variant %u", variant);
    PetscCall(RandomCircuit(9, variant, -1, A[0], &c[0]));
    PetscCall(RandomCircuit(10, 1, 0, A[1], &c[1]));
    PetscCall(QGCircuitSum(-0.5, c[0], c[1], &sum));
    for (int k = 0; k < N * N; k++) A[1].a[k] -= A[0].a[k] / 2;
    PetscCall(CheckMatrixOfCircuit(sum, A[1]));
    PetscCall(QGCircuitAssemble(sum, NULL, &M));
    PetscCall(QGCircuitFromMat(M, PETSC_TRUE, &again));
    PetscCall(CheckMatrixOfCircuit(again, A[1]));
    PetscCall(MatDestroy(&M));
    for (int k = 0; k < 2; k++) PetscCall(QGCircuitDestroy(&c[k]));
    PetscCall(QGCircuitDestroy(&sum));
    PetscCall(QGCircuitDestroy(&again));
  }
  for (int k = 0; k < 2; k++) PetscCall(DenseFree(&A[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank the values for a load of 1 at one vertex. */
static PetscErrorCode SolveForUnitLoad(QGCircuit *c, PetscBool exact, PetscInt at, PetscReal u[N], QGInertia *inertia)
{
  PetscBool affordable;
  QGFactor *factor;

  PetscFunctionBeginUser;
  PetscCall(QGFactorCreate(&factor));
  if (exact) PetscCall(QGFactorAnalyse(factor, c, INFINITY, &affordable));
  for (int again = 0; again < 2; again++) PetscCall(QGFactorUpdate(factor, c));
  *inertia = QGFactorGetInertia(factor);
  for (PetscInt v = 0; v < N; v++) u[v] = v == at && v >= c->halo.start && v < c->halo.start + c->halo.nowned;
  PetscCall(QGFactorSolve(factor, QG_SOLVE, u + c->halo.start));
  PetscCall(QGAllreduce(PETSC_COMM_WORLD, u, N, MPIU_REAL, MPI_SUM));
  PetscCall(QGFactorDestroy(&factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One way round, each vertex has 1 / (1 + r) of the value before it. A diagonal of 1 + r would keep four digits of r. */
static PetscErrorCode ARingKeepsItsTinyShunts(void)
{
  const PetscReal r = 1e-12;
  TwoWay          all[N];
  PetscReal       u[N];
  QGInertia       inertia;
  QGCircuit      *c;

  PetscFunctionBeginUser;
  for (PetscInt n = 3; n <= N; n += N - 3) {
    for (PetscInt k = 0; k < n; k++) all[k] = k % 2 ? (TwoWay){{k, (k + 1) % n, 1, r, 0}, 0} : (TwoWay){{(k + 1) % n, k, 0, 0, r}, 1};
    PetscCall(CreateCircuit(n, n, all, PETSC_FALSE, &c));
    for (int exact = 0; exact < 2; exact++) {
      PetscCall(SolveForUnitLoad(c, (PetscBool)exact, 0, u, &inertia));
      for (PetscInt v = 0; v < n; v++) CHECK_RELATIVE(u[v], exp(-(double)(v + 1) * log1p(r)) / -expm1(-(double)n * log1p(r)), 1e-14);
    }
    PetscCall(QGCircuitDestroy(&c));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A river from vertex 0 forks at 9. One arm has a way out, one ends at vertex 29, and one runs into the ring of vertices 40 to 49. */
static PetscErrorCode ClosedClassesAreGroundedAndNamed(void)
{
  TwoWay     all[N];
  PetscReal  u[N];
  QGInertia  inertia;
  QGCircuit *c;

  PetscFunctionBeginUser;
  for (int closed = 0; closed < 8; closed++) {
    const int end = closed & 1, ring = closed >> 1 & 1, exact = closed >> 2;

    for (PetscInt v = 1; v < 50; v++) all[v] = (TwoWay){{v == 20 || v == 30 ? 9 : v - 1, v, 1, 0, v == 19 || (v == 29 && !end)}, 0};
    all[0] = (TwoWay){{49, 40, 1, !ring, 0}, 0};
    SetContext("end %d, ring %d, exact %d", end, ring, exact);
    PetscCall(CreateCircuit(50, 50, all, (PetscBool)end, &c));
    PetscCall(SolveForUnitLoad(c, (PetscBool)exact, 0, u, &inertia));
    CHECK(inertia.zero == end + ring);
    CHECK(inertia.closed == -1 ? !end && !ring : inertia.closed == 29 ? end : ring && inertia.closed >= 40);
    for (PetscInt v = 0; v < 40; v++)
      if (v != 29) CHECK_RELATIVE(u[v], v < 9 ? 1 : 1.0 / 3, 1e-14);
    PetscCall(QGCircuitDestroy(&c));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { THROUGH_A_CUBE, ROUND_A_CUBE, ROUND_AN_EXPANDER } Pattern;

enum { SIDE = 18, CUBE = SIDE * SIDE * SIDE };

/* A stream function, which is 0 outside the faces between the vertices. */
static PetscReal Stream(int i, int j)
{
  return PetscMin(i, j) < 0 || PetscMax(i, j) >= SIDE - 1 ? 0
                                                          : SIDE / 3.0 * sin(PETSC_PI * (i + 1) / SIDE) * sin(PETSC_PI * (j + 1) / SIDE);
}

/* The conductances of an edge of length 1 with c = 1 / peclet, and a little decay. */
static TwoWay Pipe(PetscInt a, PetscInt b, PetscReal v, PetscReal peclet)
{
  const PetscReal against = v == 0 ? 1 / peclet : fabs(v) / expm1(fabs(v) * peclet);

  return (TwoWay){{a, b, against + PetscMax(v, 0), 1e-4, 1e-4}, against + PetscMax(-v, 0)};
}

static PetscErrorCode CreateNetwork(Pattern pattern, PetscReal peclet, QGCircuit **c)
{
  const PetscInt stride[3] = {1, SIDE, SIDE * SIDE}, factor[3] = {1, 389, 2003};
  PetscInt       n = 0;
  TwoWay        *all;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * CUBE, &all));
  for (PetscInt v = 0; v < CUBE; v++) {
    const int       at[3] = {(int)v % SIDE, (int)v / SIDE % SIDE, (int)v / SIDE / SIDE}, i = at[0], j = at[1], k = at[2];
    const PetscReal swirl[3] = {Stream(i, j) - Stream(i, j - 1), Stream(i - 1, j) - Stream(i, j) + Stream(j, k) - Stream(j, k - 1),
                                Stream(j - 1, k) - Stream(j, k)};

    for (int d = 0; d < 3; d++) {
      if (pattern == ROUND_AN_EXPANDER) all[n++] = Pipe(v, (factor[d] * v + 1) % CUBE, 1, peclet);
      else if (at[d] < SIDE - 1) all[n++] = Pipe(v, v + stride[d], pattern == ROUND_A_CUBE ? swirl[d] : 1, peclet);
      if (pattern == THROUGH_A_CUBE && at[d] == SIDE - 2) all[n - 1].branch.rb += 1;
    }
  }
  PetscCall(CreateCircuit(CUBE, n, all, PETSC_FALSE, c));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Factor(PC pc, Vec x, Vec y)
{
  QGFactor *factor;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &factor));
  PetscCall(QGFactorApply(factor, QG_SOLVE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountIterations(QGCircuit *c, QGFactor *factor, PetscInt *iterations)
{
  KSP ksp;
  PC  pc;
  Mat A;
  Vec x, b;

  PetscFunctionBeginUser;
  PetscCall(QGStencilCreateShell(c, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(QGSetRandom(b, 0));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPBCGS));
  PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, QG_NEVER_DIVERGED, 100));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, factor));
  PetscCall(PCShellSetApply(pc, PCApply_Factor));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exact factors of these networks have columns of 100 entries and more. */
static PetscErrorCode SamplingServesEveryPecletNumber(void)
{
  const PetscReal peclet[] = {1e-3, 1, 5, 1e12};

  PetscFunctionBeginUser;
  for (Pattern pattern = THROUGH_A_CUBE; pattern <= ROUND_AN_EXPANDER; pattern++) {
    for (int k = 0; k < LENGTH(peclet); k++) {
      const PetscBool ordered    = (PetscBool)(pattern == THROUGH_A_CUBE && peclet[k] >= 5 && nranks == 1);
      PetscInt        iterations = 0;
      QGCircuit      *c;
      QGFactor       *factor;

      PetscCall(CreateNetwork(pattern, peclet[k], &c));
      PetscCall(QGFactorCreate(&factor));
      PetscCall(QGFactorUpdate(factor, c));
      PetscCall(CountIterations(c, factor, &iterations));
      SetContext("pattern %d, Peclet %g: %d iterations, columns of %g", pattern, peclet[k], (int)iterations, QGFactorGetMeanColumn(factor));
      CHECK(iterations <= (ordered ? 3 : 22));
      CHECK(QGFactorGetMeanColumn(factor) <= (ordered ? 3.1 : 40));
      PetscCall(QGFactorDestroy(&factor));
      PetscCall(QGCircuitDestroy(&c));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(RealFactorsUnderBothPolicies), CASE(ComplexFactorsHaveNoConjugate), CASE(SumsAndTransposes), CASE(ARingKeepsItsTinyShunts),
      CASE(ClosedClassesAreGroundedAndNamed), CASE(SamplingServesEveryPecletNumber));
