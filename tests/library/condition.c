/* Ranks: 1 2 3. Condition numbers: published ones, LAPACK's, closed forms, and the paper's theorems. */
#include "support/model.h"

static PetscErrorCode SpectraOf(QGraph graph, QGSpectrum spectra[])
{
  PetscErrorCode failure;
  Mat            S;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(CreateSolver(S, &ksp));
  failure = KSPQGComputeCondition(ksp, &spectra[0], &spectra[1]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(failure);
}

static PetscErrorCode Spectra(const char options[], const char more[], QGSpectrum spectra[])
{
  PetscErrorCode failure;
  QGraph         graph;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate %s %s", options, more));
  failure = SpectraOf(graph, spectra);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(failure);
}

/* Dense eigenvalues from a separate implementation of the paper's problem. */
static PetscErrorCode ThePapersProblem(void)
{
  const struct {
    const char *mesh;
    PetscReal   min, max, jacobi, polynomial, neumann;
  } table[]       = {{"dgm:7 -qg_n 16 " PAPER_DATA, 0.1986743, 695.0179, 160.2707, 53.84061, 53.84065},
                     {"dgm:7 -qg_n 4096 " PAPER_DATA, 0.1986733, 695.0082, 160.2696, 53.84023, 53.84027}};
  QGSpectrum s[2] = {{0}};

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(table); k++) {
    PetscCall(Spectra(table[k].mesh, "", s));
    CHECK_RELATIVE(s[0].min, table[k].min, 1e-6);
    CHECK_RELATIVE(s[0].max, table[k].max, 1e-6);
    CHECK_RELATIVE(s[1].min, 1.000001, 1e-6);
    CHECK_RELATIVE(s[1].max, table[k].neumann, 1e-6);
    PetscCall(Spectra(table[k].mesh, "-pc_type jacobi", s));
    CHECK_RELATIVE(s[1].kappa, table[k].jacobi, 1e-6);
    PetscCall(Spectra(table[k].mesh, "-pc_type qgpoly", s));
    CHECK_RELATIVE(s[1].kappa, table[k].polynomial, 1e-6);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each halving of h moves a condition number a quarter as far as the last. */
static PetscErrorCode ConditionSettlesAsTheMeshIsRefined(void)
{
  const char *const methods[] = {"-pc_qgnn_decomposition edges", "-pc_qgnn_subdomains 6 -pc_qgnn_scaling degree",
                                 "-pc_qgnn_subdomains 6 -pc_qgnn_coarse none -pc_qgnn_scaling degree"};
  QGSpectrum        s[3][2]   = {{{0}}};
  char              options[128];

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(methods); k++) {
    for (int level = 0; level < 3; level++) {
      (void)snprintf(options, sizeof(options), "ba:60 -qg_n %d -eps_tol 1e-11 " PAPER_DATA, 8 << level);
      PetscCall(Spectra(options, methods[k], s[level]));
      CHECK(s[level][1].min >= 1 - 1e-9);
    }
    for (int which = 0; which < 2; which++)
      CHECK_NEAR(s[2][which].kappa, s[1][which].kappa, 0.26 * fabs(s[1][which].kappa - s[0][which].kappa));
    CHECK_RELATIVE(s[2][1].kappa, s[0][1].kappa, 1e-3);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KappaOverDegreeIsBounded(void)
{
  const PetscReal published[] = {920.30, 1778.8, 3498.2};
  PetscReal       before      = INFINITY;
  QGSpectrum      s[2]        = {{0}};
  char            name[16];

  PetscFunctionBeginUser;
  for (int n = 3; n <= 8; n++) {
    (void)snprintf(name, sizeof(name), "dgm:%d", n);
    PetscCall(Spectra(name, PAPER_DATA, s));
    if (n >= 5 && n <= 7) CHECK_RELATIVE(s[0].kappa, published[n - 5], 3e-5); /* they have five digits */
    CHECK(s[0].kappa / (1 << n) < before);
    before = s[0].kappa / (1 << n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SmallCasesAgreeWithLapack(void)
{
  const char *const variants[]           = {"-pc_qgnn_decomposition edges",    "-pc_type jacobi", "-pc_type qgpoly",
                                            "-pc_qgnn_subdomains 3",           "-pc_type none",   "",
                                            "-pc_type jacobi -eps_type lapack"};
  PetscReal         values[MAX_VERTICES] = {0};
  QGSpectrum        s[2];
  QGraph            graph;
  Model             model;
  Dense             dense[2];
  Mat               S;
  KSP               ksp;
  PC                pc;

  PetscFunctionBeginUser;
  for (unsigned seed = 0; seed < 14; seed++) {
    SetContext("seed %u", seed);
    PetscCall(UseOptions("%s", variants[seed % LENGTH(variants)]));
    RandomModel(seed, PETSC_TRUE, &model);
    PetscCall(ModelGraph(&model, &graph));
    PetscCall(MatCreateQGSchur(graph, &S));
    PetscCall(CreateSolver(S, &ksp));
    PetscCall(KSPQGComputeCondition(ksp, &s[0], &s[1]));
    PetscCall(KSPGetPC(ksp, &pc));
    for (int k = 0; k < 2; k++) {
      PetscCall(DenseOfOperator(S, k ? pc : NULL, &dense[k]));
      PetscCall(DenseEigenvalues(2, dense[0], k ? &dense[1] : NULL, values));
      CHECK_RELATIVE(s[k].min, values[0], 1e-7);
      CHECK_RELATIVE(s[k].max, values[dense[k].n - 1], 1e-7);
    }
    PetscCall(DenseFree(&dense[0]));
    PetscCall(DenseFree(&dense[1]));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&S));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a path of N exact edges the Jacobi eigenvalues are 1 - cos(k pi / N) / cosh z, and at p = 0 those of S are 2 - 2 cos(k pi / (N + 1)).
 */
static PetscErrorCode IllConditionedAndSingular(void)
{
  QGSpectrum s[2] = {{0}};
  QGraph     graph;

  PetscFunctionBeginUser;
  PetscCall(Spectra("path:200 -qg_element exact -qg_p 1e-8", "-pc_type jacobi", s));
  CHECK(s[0].kappa > 1e8 && !s[0].deflated);
  CHECK_RELATIVE(s[0].min, 1e-8 * 200 / 201, 1e-6);
  CHECK_RELATIVE(s[1].min, 0.5e-8, 1e-6);
  CHECK_RELATIVE(s[1].max, 2, 1e-6);
  PetscCall(Spectra("path:3000 -qg_p 0", "", s)); /* the top is a cluster */
  CHECK_RELATIVE(s[0].max, 2 + 2 * cos(M_PI / 3001), 1e-5);
  PetscCall(Spectra("path:30 -qg_p 0", "-pc_type jacobi", s));
  CHECK(s[0].deflated && s[1].deflated);
  CHECK_RELATIVE(s[0].min, 2 - 2 * cos(M_PI / 31), 1e-7);
  CHECK_RELATIVE(s[1].min, 1 - cos(M_PI / 30), 1e-7);
  PetscCall(WriteText("two.csv", "from,to,p\na,b,0\nb,c,0\nd,e,0\n"));
  PetscCall(CreateGraph(&graph, "-qg_file two.csv"));
  PetscCall(SpectraOf(graph, s));
  CHECK_RELATIVE(s[0].min, 1, 1e-7);
  CHECK_RELATIVE(s[0].max, 3, 1e-7);
  CHECK_RELATIVE(s[1].kappa, 1, 1e-7);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With exact edges the spectrum of S on a long path fills [2 tanh(1/2), 2 / tanh(1/2)], but for a state at each end that lies lower. */
static PetscErrorCode ClusteredEndsAreWithinTheirBounds(void)
{
  const PetscReal top = 2 / tanh(0.5), jacobi = 1 / cosh(1);
  QGSpectrum      s[2] = {{0}};

  PetscFunctionBeginUser;
  PetscCall(Spectra("path:20000 -qg_element exact", "-pc_type jacobi", s));
  CHECK(s[0].residual <= 1e-6 && s[1].residual <= 1e-6);
  CHECK_RELATIVE(s[0].max, top, s[0].residual + 1e-8);
  CHECK_RELATIVE(s[0].min, tanh(1), s[0].residual + 1e-12);
  CHECK_RELATIVE(s[1].min, 1 - jacobi, s[1].residual);
  CHECK_RELATIVE(s[1].max, 1 + jacobi, s[1].residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The global database asks for solvers that would be refused. */
static PetscErrorCode ASolversOwnOptionsRule(void)
{
  QGSpectrum   s = {0};
  PetscOptions own;
  QGraph       graph;
  Mat          S;
  KSP          ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:200 -qg_p 0 -eps_type lobpcg -condition_pc_type nonsense"));
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(CreateSolver(S, &ksp));
  PetscCall(PetscOptionsCreate(&own));
  PetscCall(PetscObjectSetOptions((PetscObject)ksp, own));
  PetscCall(KSPQGComputeCondition(ksp, &s, NULL));
  CHECK_RELATIVE(s.min, 2 - 2 * cos(M_PI / 201), 1e-7);
  PetscCall(PetscOptionsInsertString(own, "-eps_type gd"));
  CHECK_FAILS(KSPQGComputeCondition(ksp, &s, NULL), "-eps_type gd");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscOptionsDestroy(&own));
  PetscCall(MatDestroy(&S));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EverySolverIsRightOrRefused(void)
{
  const char *const right[] = {
    "arnoldi",
    "lapack",
    "subspace",
#if defined(SLEPC_HAVE_ARPACK)
    "arpack",
#endif
    "krylovschur -st_type sinvert -eps_smallest_real -eps_hermitian"
  };
  const char *const refused[]   = {"lanczos", "gd", "jd", "rqcg", "lobpcg", "ciss", "lyapii"};
  QGSpectrum        expected[2] = {{0}}, s[2] = {{0}};
  char              option[128];

  PetscFunctionBeginUser;
  PetscCall(Spectra("dgm:3 " PAPER_DATA, "", expected));
  for (int k = 0; k < LENGTH(right); k++) {
    (void)snprintf(option, sizeof(option), "-eps_type %s", right[k]);
    if (PetscDefined(USE_COMPLEX) && nranks > 1 && !strcmp(right[k], "arpack")) {
      CHECK_FAILS(Spectra("dgm:3 " PAPER_DATA, option, s), "unknowns on each rank");
      continue;
    }
    PetscCall(Spectra("dgm:3 " PAPER_DATA, option, s));
    for (int which = 0; which < 2; which++)
      CHECK_RELATIVE(s[which].min, expected[which].min, 1e-6), CHECK_RELATIVE(s[which].max, expected[which].max, 1e-6);
  }
  /* The top of the spectrum of S is a cluster, which the power method resolves only through the polynomial. */
  PetscCall(Spectra("dgm:3 " PAPER_DATA, "-eps_type power -eps_max_it 5000 -eps_tol 1e-8", s));
  CHECK_RELATIVE(s[1].kappa, expected[1].kappa, 1e-6);
  CHECK_RELATIVE(s[0].min, expected[0].min, 1e-6);
  CHECK_RELATIVE(s[0].max, expected[0].max, 1e-6);
  for (int k = 0; k < LENGTH(refused); k++) {
    (void)snprintf(option, sizeof(option), "-eps_type %s", refused[k]);
    CHECK_FAILS(Spectra("dgm:3", option, s), option);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With p = 0 and unit lengths S is the graph's Laplacian. That of a grid has the sums of two paths' eigenvalues, most of them twice. */
static PetscErrorCode SeveralValuesAtEachEnd(void)
{
  enum { SIDE = 9, N = SIDE * SIDE, WANTED = 6 };
  const PetscReal *lowest, *highest;
  PetscReal        exact[N];
  QGSpectrum       s[2];
  PetscInt         n;
  QGraph           graph;
  KSP              ksp;

  PetscFunctionBeginUser;
  for (int k = 0; k < N; k++) exact[k] = 4 - 2 * cos(M_PI * floor((double)k / SIDE) / SIDE) - 2 * cos(M_PI * (k % SIDE) / SIDE);
  PetscCall(PetscSortReal(N, exact));
  PetscCall(CreateGraph(&graph, "-qg_generate grid:%dx%d -qg_p 0 -qg_f 0 -qg_n 1 -eps_nev %d -pc_type none", SIDE, SIDE, WANTED));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSetOperators(ksp, graph));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPQGGetExtremeEigenvalues(ksp, PETSC_FALSE, &n, NULL, NULL));
  CHECK(n == 0);
  PetscCall(KSPQGComputeCondition(ksp, &s[0], &s[1]));
  for (int preconditioned = 0; preconditioned < 2; preconditioned++) {
    PetscCall(KSPQGGetExtremeEigenvalues(ksp, (PetscBool)preconditioned, &n, &lowest, &highest));
    CHECK(n == WANTED && lowest[0] == s[preconditioned].min && highest[0] == s[preconditioned].max);
    for (int k = 0; k < n; k++) {
      CHECK_RELATIVE(lowest[k], exact[k + 1], 1e-7);
      CHECK_RELATIVE(highest[k], exact[N - 1 - k], 1e-7);
    }
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoNumberWithoutConvergence(void)
{
  QGSpectrum s[2] = {{0}};

  PetscFunctionBeginUser;
  PetscCall(Spectra("grid:20x20 -qg_p 0.01", "-pc_type jacobi -eps_max_it 1 -eps_ncv 3", s));
  CHECK(isnan(s[0].max) && isnan(s[0].kappa) && isnan(s[1].max) && isnan(s[1].kappa));
  CHECK_FAILS(Spectra("dgm:3", "-qg_p -1", s), "not positive definite");
  CHECK_FAILS(Spectra("grid:9x9", "-qg_p -1e-6", s), "not positive definite");
  CHECK_FAILS(Spectra("dgm:4", "-pc_type ksp -ksp_ksp_type cg -ksp_ksp_max_it 2 -ksp_pc_type none", s),
              "-pc_type ksp, as it is set up, is not symmetric");
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(SeveralValuesAtEachEnd), CASE(ThePapersProblem), CASE(ConditionSettlesAsTheMeshIsRefined), CASE(KappaOverDegreeIsBounded),
      CASE(SmallCasesAgreeWithLapack), CASE(IllConditionedAndSingular), CASE(ClusteredEndsAreWithinTheirBounds),
      CASE(ASolversOwnOptionsRule), CASE(EverySolverIsRightOrRefused), CASE(NoNumberWithoutConvergence));
