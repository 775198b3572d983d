/* Ranks: 1 2 3. The factor of a circuit: inertia, real and complex solves and new values, against dense algebra and closed forms. */
#include <complex.h>
#include "factor/dense.h"
#include "factor/factor.h"
#include "pc/types.h"
#include "support/model.h"

enum { N = 60, LINKS = 150 };

#define COMPLEX_TYPE (PetscDefined(USE_COMPLEX) ? MPIU_SCALAR : MPIU_2SCALAR)

/* What the header declares under QG_COMPLEX. */
PetscErrorCode QGFactorComputeComplex(QGFactor *factor, const QGCircuit *circuit, const double _Complex g[], const double _Complex back[],
                                      const double _Complex shunt[]);
PetscErrorCode QGFactorSolveComplex(const QGFactor *factor, QGAction action, double _Complex y[]);

/* The seed fixes the ends, and the variant the values. Each rank takes some of the branches. */
static PetscErrorCode RandomCircuit(unsigned seed, unsigned variant, Dense A, QGCircuit **c)
{
  PetscInt  ends[LINKS][2], n = 0, mine = PETSC_DECIDE, total = N, first;
  QGBranch *branches;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &total));
  PetscCall(QGOffset(PETSC_COMM_WORLD, mine, &first, NULL));
  PetscCall(PetscMalloc1(LINKS, &branches));
  PetscCall(PetscArrayzero(A.a, N * N));
  Seed(seed);
  for (int k = 0; k < 2 * LINKS; k++) ends[k / 2][k % 2] = (PetscInt)Uniform(0, N);
  Seed(100 * seed + variant);
  for (int k = 0; k < 40 + 11 * (int)seed; k++) {
    const QGBranch e =
        QGBranchBetween(ends[k][0], ends[k][1], k % 9 == (int)variant ? 0 : Uniform(-0.5, 2), Uniform(-1, 1), Uniform(-1, 1));

    AT(A, e.a, e.a) += e.g + e.ra, AT(A, e.b, e.b) += e.g + e.rb, AT(A, e.a, e.b) -= e.g, AT(A, e.b, e.a) -= e.g;
    if (k % nranks == rank) branches[n++] = e;
  }
  PetscCall(QGCircuitCreate(PETSC_COMM_WORLD, mine, n, branches, c));
  for (PetscInt v = 0; v < N; v++) {
    const PetscReal alpha = Uniform(-1, 1);

    AT(A, v, v) += alpha;
    if (v >= first && v < first + mine) (*c)->alpha[v - first] = alpha;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolve(QGFactor *exact, const QGCircuit *c, Dense A)
{
  PetscReal load[N], value[N], size = 0;
  Vec       b, x;

  PetscFunctionBeginUser;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, c->halo.nowned, N, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(VecRealPart(b));
  PetscCall(QGFactorApply(exact, QG_SOLVE, b, x));
  PetscCall(GatherEverywhere(b, load));
  PetscCall(GatherEverywhere(x, value));
  for (int i = 0; i < N; i++) size = PetscMax(size, fabs(value[i]));
  for (int i = 0; i < N; i++) {
    long double sum = 0;

    for (int j = 0; j < N; j++) sum += AT(A, i, j) * value[j];
    CHECK_NEAR(sum, load[i], 5e-14 * size);
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RandomSignsUnderOneAnalysis(void)
{
  PetscReal eigenvalue[N];
  PetscBool affordable = PETSC_FALSE;
  Dense     A;

  PetscFunctionBeginUser;
  PetscCall(DenseCreate(N, &A));
  for (unsigned seed = 0; seed <= 10; seed++) {
    QGFactor *exact;

    PetscCall(QGFactorCreate(&exact));
    for (unsigned variant = 0; variant < 3; variant++) {
      PetscInt   negative = 0;
      QGInertia  inertia;
      QGCircuit *c;

      SetContext("seed %u, variant %u", seed, variant);
      PetscCall(RandomCircuit(seed, variant, A, &c));
      if (!variant) PetscCall(QGFactorAnalyse(exact, c, INFINITY, &affordable));
      CHECK(affordable);
      PetscCall(QGFactorUpdate(exact, c));
      inertia = QGFactorGetInertia(exact);
      PetscCall(CheckSolve(exact, c, A));
      PetscCall(DenseEigenvalues(1, A, NULL, eigenvalue));
      for (int i = 0; i < N; i++) negative += eigenvalue[i] < 0;
      CHECK(inertia.exact && inertia.negative == negative && !inertia.zero);
      PetscCall(QGCircuitDestroy(&c));
    }
    PetscCall(QGFactorDestroy(&exact));
  }
  PetscCall(DenseFree(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor is of A + i B. */
static PetscErrorCode CheckComplexSolve(QGFactor *factor, const QGHalo *halo, Dense A, Dense B)
{
  double _Complex value[N] = {0};
  PetscReal size           = 0;

  PetscFunctionBeginUser;
  for (PetscInt v = halo->start; v < halo->start + halo->nowned; v++) value[v] = cexp(I * (double)v);
  PetscCall(QGFactorSolveComplex(factor, QG_SOLVE, value + halo->start));
  PetscCall(QGAllreduce(PETSC_COMM_WORLD, value, 2 * N, MPIU_REAL, MPIU_SUM));
  for (int i = 0; i < N; i++) size = PetscMax(size, cabs(value[i]));
  for (int i = 0; i < N; i++) {
    double _Complex sum = 0;

    for (int j = 0; j < N; j++) sum += ((double)AT(A, i, j) + I * (double)AT(B, i, j)) * value[j];
    CHECK_NEAR(cabs(sum - cexp(I * (double)i)), 0, 1e-12 * size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One object goes from sampling to a symbolic factor, to complex values, back to real ones, and then to other ends. */
static PetscErrorCode OneFactorServesEveryUse(void)
{
  double _Complex g[LINKS], shunt[N];
  PetscReal  part[2][N];
  PetscBool  affordable;
  QGFactor  *factor;
  QGCircuit *c[2];
  Dense      A[2];

  PetscFunctionBeginUser;
  PetscCall(QGFactorCreate(&factor));
  for (int k = 0; k < 2; k++) PetscCall(DenseCreate(N, &A[k]));
  for (unsigned seed = 3; seed <= 10; seed++) {
    SetContext("seed %u", seed);
    for (unsigned k = 0; k < 2; k++) PetscCall(RandomCircuit(seed, k, A[k], &c[k]));
    for (int k = 0; k < 2; k++) PetscCall(QGCircuitShunts(c[k], part[k]));
    for (PetscInt e = 0; e < c[0]->nbranches; e++) g[e] = c[0]->branches[e].g + I * c[1]->branches[e].g;
    for (PetscInt v = 0; v < c[0]->halo.nowned; v++) shunt[v] = part[0][v] + I * part[1][v];

    PetscCall(QGFactorAnalyse(factor, c[0], -1, &affordable));
    CHECK(!affordable);
    CHECK_FAILS(QGFactorComputeComplex(factor, c[0], g, NULL, shunt), "need a symbolic factor");
    PetscCall(QGFactorAnalyse(factor, c[0], INFINITY, &affordable));
    CHECK(affordable);
    CHECK_FAILS(QGFactorSolve(factor, QG_SOLVE, part[0]), "has no values");
    PetscCall(QGFactorComputeComplex(factor, c[0], g, NULL, shunt));
    CHECK(QGFactorGetInertia(factor).exact);
    PetscCall(CheckComplexSolve(factor, &c[0]->halo, A[0], A[1]));
    CHECK_FAILS(QGFactorSolve(factor, QG_SOLVE, part[0]), "to complex loads");
    PetscCall(QGFactorUpdate(factor, c[1]));
    PetscCall(CheckSolve(factor, c[1], A[1]));

    for (int k = 0; k < 2; k++) PetscCall(QGCircuitDestroy(&c[k]));
    PetscCall(RandomCircuit(seed - 3, 0, A[0], &c[0]));
    PetscCall(PetscArrayzero(A[1].a, N * N));
    PetscCall(QGFactorAnalyse(factor, c[0], -1, &affordable));
    PetscCall(QGFactorUpdate(factor, c[0]));
    CHECK(!QGFactorGetInertia(factor).exact && !QGFactorGetInertia(factor).sampled && !QGFactorGetInertia(factor).replaced);
    PetscCall(CheckComplexSolve(factor, &c[0]->halo, A[0], A[1]));
    PetscCall(QGCircuitDestroy(&c[0]));
  }
  for (int k = 0; k < 2; k++) PetscCall(DenseFree(&A[k]));
  PetscCall(QGFactorDestroy(&factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A quarter of all pairs are linked, so most columns lie in dense supernodes. Nothing refines these solves, so any slip shows. */
static PetscErrorCode DenseSupernodesAreExact(void)
{
  enum { SIZE = 120 };
  double _Complex g[2][SIZE * SIZE], shunt[SIZE], x[SIZE], product[SIZE];
  PetscReal  realG[2][SIZE * SIZE], realShunt[SIZE];
  PetscInt   n = 0, mine = PETSC_DECIDE, total = SIZE;
  PetscBool  affordable;
  QGBranch  *branches;
  QGFactor  *factor;
  QGCircuit *c;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &mine, &total));
  PetscCall(PetscMalloc1(SIZE * SIZE, &branches));
  Seed(5);
  for (int k = 0; k < SIZE * SIZE; k++)
    if (k / SIZE < k % SIZE && Uniform(0, 1) < 0.25 && k % nranks == rank) branches[n++] = QGBranchBetween(k / SIZE, k % SIZE, 1, 0, 0);
  PetscCall(QGCircuitCreate(PETSC_COMM_WORLD, mine, n, branches, &c));
  PetscCall(QGFactorCreate(&factor));
  PetscCall(QGFactorAnalyse(factor, c, INFINITY, &affordable));
  for (int variant = 0; variant < 4; variant++) {
    const int flow = variant / 2, imaginary = variant % 2;

    SetContext("flow %d, imaginary %d", flow, imaginary);
    for (PetscInt v = 0; v < c->halo.nlocal; v++) {
      shunt[v]   = (realShunt[v] = Uniform(0.5, 1)) + imaginary * I * Uniform(0, 1);
      product[v] = 0;
    }
    for (PetscInt v = 0; v < mine; v++) {
      x[v]       = cos((double)(c->halo.start + v));
      product[v] = shunt[v] * x[v];
    }
    PetscCall(QGHaloUpdate(&c->halo, COMPLEX_TYPE, x));
    for (PetscInt k = 0; k < n; k++) {
      const PetscInt a = c->branches[k].a, b = c->branches[k].b;

      for (int way = 0; way < 2; way++) g[way][k] = (realG[way][k] = Uniform(0.1, 2)) + imaginary * I * Uniform(0, 1);
      product[a] += g[0][k] * x[a] - g[flow][k] * x[b];
      product[b] -= g[0][k] * x[a] - g[flow][k] * x[b];
    }
    PetscCall(QGHaloReduce(&c->halo, COMPLEX_TYPE, product, MPI_SUM));
    if (imaginary) PetscCall(QGFactorComputeComplex(factor, c, g[0], flow ? g[1] : NULL, shunt));
    else PetscCall(QGFactorCompute(factor, c, realG[0], flow ? realG[1] : NULL, realShunt));
    PetscCall(QGFactorSolveComplex(factor, QG_SOLVE, product));
    for (PetscInt v = 0; v < mine; v++) CHECK_NEAR(product[v], x[v], 1e-13);
  }
  PetscCall(QGFactorDestroy(&factor));
  PetscCall(QGCircuitDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InertiaOfShifted(Mat S, PetscReal shift, QGFactor *exact, QGInertia *inertia)
{
  QGCircuit *c, *shifted;

  PetscFunctionBeginUser;
  PetscCall(MatQGSchurGetCircuit(S, &c));
  PetscCall(QGCircuitCopy(c, 1, &shifted));
  for (PetscInt v = 0; v < c->halo.nowned; v++) shifted->alpha[v] -= shift;
  PetscCall(QGFactorUpdate(exact, shifted));
  *inertia = QGFactorGetInertia(exact);
  PetscCall(QGCircuitDestroy(&shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With p = 0 the matrix is the lattice's Laplacian, whose eigenvalues are sums of two squared sines. */
static PetscErrorCode CountsOnALattice(void)
{
  const PetscReal shifts[] = {-1e-30, 1e-30, 0.01, 0.7, 3.3, 9};
  PetscBool       affordable;
  QGInertia       inertia;
  QGCircuit      *c;
  QGFactor       *exact;
  QGraph          graph;
  Mat             S;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate grid:50x41 -qg_p 0 -qg_n 1"));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatQGSchurGetCircuit(S, &c));
  PetscCall(QGFactorCreate(&exact));
  PetscCall(QGFactorAnalyse(exact, c, 1e3, &affordable));
  CHECK(!affordable);
  PetscCall(QGFactorAnalyse(exact, c, QGFactorBudget(c), &affordable));
  CHECK(affordable);
  for (int k = 0; k < LENGTH(shifts); k++) {
    PetscInt below = 0;

    for (int i = 0; i < 50; i++)
      for (int j = 0; j < 41; j++) below += 4 * (PetscSqr(sin(PETSC_PI * i / 100)) + PetscSqr(sin(PETSC_PI * j / 82))) < shifts[k];
    SetContext("shift %g", shifts[k]);
    PetscCall(InertiaOfShifted(S, shifts[k], exact, &inertia));
    CHECK(inertia.exact && inertia.negative == below && !inertia.zero);
  }
  PetscCall(InertiaOfShifted(S, 0, exact, &inertia));
  CHECK(inertia.exact && !inertia.negative && inertia.zero == 1);
  PetscCall(InertiaOfShifted(S, 2, exact, &inertia)); /* the diagonal is 0 at the corners */
  CHECK(!inertia.exact && inertia.replaced > 0);
  PetscCall(QGFactorDestroy(&exact));
  PetscCall(MatDestroy(&S));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the third, the diagonal vanishes. */
static PetscErrorCode IndefiniteLatticesTakeAFewIterations(void)
{
  const char *const variants[] = {"200x200 -qg_p -0.01 -ksp_type minres", "70x70 -qg_p -2 -ksp_type gmres",
                                  "30x31 -qg_f 1 -qg_element exact -qg_p -(pi/2)^2-1e-9 -ksp_type gmres"};
  PetscInt          iterations = 0;
  QGraph            graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreateGraph(&graph, "-qg_f x -ksp_rtol 1e-8 -qg_generate grid:%s", variants[k]));
    PetscCall(SolveGraph(graph, NULL, &iterations));
    CHECK(iterations <= 4);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Random links fill in, to supernodes of many widths whose rows lie scattered in the later columns. A tenth of the vertices stay. */
static PetscErrorCode CreateFilledPattern(QGSymbolic **s)
{
  enum { VERTICES = 700, CLIQUES = 200, CLIQUE = 9 };
  static QGLink links[CLIQUES * CLIQUE * CLIQUE];
  QGFront       front = {.nvertices = VERTICES, .neliminate = VERTICES - VERTICES / 10, .links = links};

  Seed(3);
  for (int k = 0; k < CLIQUES; k++) {
    const PetscInt first = RandomBelow(VERTICES - CLIQUE);

    for (PetscInt v = first; v < first + CLIQUE; v++) {
      const PetscInt other = RandomBelow(VERTICES);

      for (PetscInt w = first; w < v; w++) links[front.nlinks++] = (QGLink){v, w, 1};
      if (other != v && k % 2) links[front.nlinks++] = (QGLink){v, other, 1};
    }
  }
  return QGSymbolicCreate(&front, INFINITY, 0, s);
}

/* The clique of one column, entry by entry, in the rows from `from` on. */
static void AddCliqueByEntries(const QGDenseWork *w, PetscInt j, size_t from, PetscReal entries[])
{
  const QGSymbolic *s = w->symbolic;

  for (size_t a = from; a < s->column[j + 1]; a++)
    for (size_t b = a + 1; b < s->column[j + 1]; b++)
      entries[QGSymbolicFind(s, s->row[a], s->row[b])] += w->opposite[a] * w->pivot[j] * entries[b];
}

/* Rows before `firstRow` are left alone, as in a renewal. */
static PetscErrorCode CheckDenseKernel(const QGSymbolic *s, QGKernel kernel, PetscInt firstRow)
{
  const size_t size = s->column[s->n];
  PetscReal   *entries, *expected, *opposite, *pivot, worst = 0;
  QGDenseWork  w;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc4(size, &entries, size, &expected, size, &opposite, s->n, &pivot));
  for (size_t k = 0; k < size; k++) {
    entries[k] = expected[k] = Uniform(-1, 1);
    opposite[k]              = Uniform(-0.05, 0.05);
  }
  for (PetscInt j = 0; j < s->n; j++) pivot[j] = Uniform(-1, 1);
  w = (QGDenseWork){.symbolic = s, .entries = entries, .opposite = opposite, .pivot = pivot};
  PetscCall(QGDenseWorkAllocate(&w));
  for (const QGSupernode *node = s->dense; node < s->dense + s->ndense; node++) {
    for (PetscInt j = node->first; j < node->first + node->width; j++) {
      size_t from = s->column[j];

      while (from < s->column[j + 1] && s->row[from] < firstRow) from++;
      QG_DISPATCH(kernel, QGDenseKernel)->passOn(&w, *node, j, from);
      AddCliqueByEntries(&w, j, from, expected);
    }
  }
  for (size_t k = 0; k < size; k++) worst = QGMax(worst, isfinite(entries[k]) ? fabs(entries[k] - expected[k]) : INFINITY);
  CHECK(worst < 1e-13);
  PetscCall(QGDenseWorkFree(&w));
  PetscCall(PetscFree4(entries, expected, opposite, pivot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DenseKernelsAddEveryClique(void)
{
  QGSymbolic *s = NULL;

  PetscFunctionBeginUser;
  PetscCall(CreateFilledPattern(&s));
  CHECK(s->ndense > 3);
  for (int kernel = QG_KERNEL_BASELINE + rank; kernel <= (int)QGWidestKernel(); kernel += nranks) {
    SetContext("kernel %s", QGKernels[kernel]);
    PetscCall(CheckDenseKernel(s, (QGKernel)kernel, 0));
    PetscCall(CheckDenseKernel(s, (QGKernel)kernel, s->dense[s->ndense - 1].first + 5));
  }
  PetscCall(QGSymbolicDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPair(Mat A, PetscInt i, PetscInt j, PetscReal value)
{
  PetscFunctionBeginUser;
  PetscCall(MatSetValue(A, i, j, value, ADD_VALUES));
  PetscCall(MatSetValue(A, j, i, value, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cubic lattice with this diagonal, but for 0 at one corner. A further row ties two vertices, by links of opposite signs and no pivot. */
static PetscErrorCode CreateTiedCube(PetscReal diagonal, Mat *A)
{
  enum { SIDE = 16, VERTICES = SIDE * SIDE * SIDE };

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, VERTICES + 1, VERTICES + 1, 8, NULL, 8, NULL, A));
  for (PetscInt v = 0; !rank && v < VERTICES; v++) {
    PetscCall(MatSetValue(*A, v, v, v ? diagonal : 0, ADD_VALUES));
    for (PetscInt stride = 1; stride < VERTICES; stride *= SIDE)
      if (v / stride % SIDE) PetscCall(AddPair(*A, v, v - stride, -1));
  }
  if (!rank) PetscCall(AddPair(*A, VERTICES, VERTICES / 3, 1));
  if (!rank) PetscCall(AddPair(*A, VERTICES, VERTICES / 5 + 1, -1));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a diagonal of 0 most pivots cancel, and the factor is beyond repair. */
static PetscErrorCode AFewLostPivotsNeedNoLU(void)
{
  const PetscReal diagonals[] = {4.937, 0};
  PetscReal       distance;
  char            view[8192];
  Mat             A;
  Vec             expected, b, x;
  KSP             ksp;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(diagonals); k++) {
    SetContext("diagonal %g", diagonals[k]);
    PetscCall(UseOptions("-ksp_type preonly -pc_type qgnn"));
    PetscCall(CreateTiedCube(diagonals[k], &A));
    PetscCall(MatCreateVecs(A, &expected, &b));
    PetscCall(VecDuplicate(b, &x));
    PetscCall(VecSetRandom(expected, NULL));
    PetscCall(MatMult(A, expected, b));
    PetscCall(CreateSolver(A, &ksp));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(Distance(x, expected, &distance));
    CHECK(distance < 1e-9);
    PetscCall(ViewAsText((PetscObject)ksp, view, sizeof(view)));
    CHECK(strstr(view, k ? "vertex solver:" : "pivots or links were altered"));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&expected));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A few negative eigenvalues leave sampling good enough. */
static PetscErrorCode AnIndefiniteExpanderIsOwnedUpTo(void)
{
  PetscBool unaffordable;
  QGraph    graph;
  Mat       S;
  KSP       ksp;
  PC        pc;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate ba:80000 -qg_n 4 -qg_p %g", k ? -2 : -0.001));
    PetscCall(MatCreateQGSchur(graph, &S));
    PetscCall(CreateSolver(S, &ksp));
    PetscCall(KSPSetUp(ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCQGNNGetUnaffordable(pc, &unaffordable));
    CHECK((int)unaffordable == k);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&S));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(RandomSignsUnderOneAnalysis), CASE(OneFactorServesEveryUse), CASE(DenseSupernodesAreExact), CASE(DenseKernelsAddEveryClique),
      CASE(CountsOnALattice), CASE(IndefiniteLatticesTakeAFewIterations), CASE(AFewLostPivotsNeedNoLU),
      CASE(AnIndefiniteExpanderIsOwnedUpTo));
