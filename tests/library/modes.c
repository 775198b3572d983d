/* Ranks: 1 2 3. Eigenmodes, against published values, closed forms and LAPACK. */
#include "analysis/modes/lifted.h"
#include "analysis/modes/search.h"
#include "support/model.h"

#define PI2  (M_PI * M_PI)
#define MOST 200 /* modes in a test */

typedef struct {
  PetscInt   n, below, within, refined;
  PetscReal *values, errors[MOST], discretisation[MOST];
  Vec       *modes;
} Result;

static PetscErrorCode Compute(QGraph graph, int count, const PetscReal *target, Result *r)
{
  const PetscReal *errors, *discretisation;

  PetscFunctionBeginUser;
  PetscCall(QGraphComputeModes(graph, count, target, &r->n, &r->values, &r->modes));
  PetscCheck(r->n == count, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "%" PetscInt_FMT " modes, not %d", r->n, count);
  PetscCall(QGraphGetModeErrors(graph, &errors, &discretisation, &r->refined));
  PetscCall(QGraphGetModeCount(graph, NULL, NULL, &r->below, &r->within));
  PetscCall(PetscArraycpy(r->errors, errors, count));
  PetscCall(PetscArraycpy(r->discretisation, discretisation, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(Result *r)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroyVecs(r->n, &r->modes));
  PetscCall(PetscFree(r->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against the assembled matrices: orthonormal, and if asked, eigenvectors to within that share of the largest value. */
static PetscErrorCode CheckVectors(QGraph graph, const Result *r, PetscReal tolerance)
{
  PetscScalar products[MOST];
  PetscReal   norm, size, largest;
  Mat         A, M;
  Vec         image, residual;

  PetscFunctionBeginUser;
  PetscCall(QGraphAssemble(graph, &A, &M, NULL));
  PetscCall(MatCreateVecs(M, &image, &residual));
  PetscCall(MatNorm(A, NORM_INFINITY, &size));
  for (int k = 0; k < r->n; k++) {
    PetscCall(MatMult(M, r->modes[k], image));
    PetscCall(VecMDot(image, r->n, r->modes, products));
    for (int j = 0; j < r->n; j++) CHECK_NEAR(products[j], j == k, 1e-10);
    PetscCall(MatMult(A, r->modes[k], residual));
    PetscCall(VecAXPY(residual, -r->values[k], image));
    PetscCall(VecNorm(residual, NORM_INFINITY, &norm));
    PetscCall(VecNorm(r->modes[k], NORM_INFINITY, &largest));
    CHECK_NEAR(norm, 0, tolerance * size * largest);
  }
  PetscCall(VecDestroy(&image));
  PetscCall(VecDestroy(&residual));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each value to a relative tolerance, so a 0 exactly; and the library must know as much. */
static PetscErrorCode Check(const char options[], int count, const PetscReal expected[], PetscReal tolerance)
{
  QGraph graph;
  Result r;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "%s", options));
  PetscCall(Compute(graph, count, NULL, &r));
  for (int k = 0; k < count; k++) {
    CHECK_RELATIVE(r.values[k], expected[k], tolerance);
    CHECK(expected[k] == 0 || r.errors[k] <= PetscMax(tolerance, 1e-10) * fabs(expected[k]));
  }
  CHECK(strstr(options, "-st_") ? r.within == -1 : r.within >= count);
  PetscCall(Release(&r));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of n elements on a unit length, for a wave of this phase along it. */
static PetscReal MeshEigenvalue(PetscReal phase, PetscReal n)
{
  return 12 * PetscSqr(n * sin(phase / n / 2)) / (2 + cos(phase / n));
}

#define Y_GRAPH "-qg_file y.csv -qg_vertex_file tips.csv -qg_p 0 "
#define EXACT   " -qg_element exact "

/* QGLAB (Goodman, Conte and Marzuola). P1 is too high by lambda h^2 / 12, at most 8.3e-7 here. */
static PetscErrorCode YGraph(void)
{
  const PetscReal published[] = {0.5690511333, 3.2455908001, PI2, PI2, 20.0850341362, 30.5679670042, 4 * PI2};

  PetscFunctionBeginUser;
  PetscCall(WriteText("y.csv", "from,to,length\no,a,1.5\no,b,1\no,c,1\n"));
  PetscCall(WriteText("tips.csv", "vertex,dirichlet\nb,0\nc,0\n"));
  PetscCall(Check(Y_GRAPH EXACT, 7, published, 1e-10));
  PetscCall(Check(Y_GRAPH "-qg_tol 1e-10", 7, published, 1e-10));
  PetscCall(Check(Y_GRAPH EXACT "-eps_target 16", 3, published + 2, 1e-10));
  PetscCall(Check(Y_GRAPH EXACT "-eps_target 9.869604401089358", 2, published + 2, 1e-10));
  PetscCall(Check(Y_GRAPH EXACT "-eps_target -1e9", 2, published, 1e-10));
  PetscCall(Check(Y_GRAPH EXACT "-eps_type arnoldi", 5, published, 1e-10));
  PetscCall(Check(Y_GRAPH EXACT "-eps_type lapack", 5, published, 1e-10));
  PetscCall(Check(Y_GRAPH EXACT "-st_ksp_type cg", 7, published, 1e-9));
  PetscCall(Check(Y_GRAPH EXACT "-st_ksp_type minres -eps_target 16", 3, published + 2, 1e-9));
  PetscCall(Check(Y_GRAPH "-qg_h 5e-4", 7, published, 1e-6));
  PetscCall(Check(Y_GRAPH "-qg_h 5e-4 -eps_target 9.869604401", 2, published + 2, 1e-6));
  PetscCall(Check(Y_GRAPH "-qg_h 5e-4 -eps_target 29", 1, published + 5, 1e-6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The wavenumbers up to 4 pi of a connected graph of unit edges (von Below 1985): those whose cosine is an eigenvalue of its random walk,
  and at the multiples of pi one more for each cycle, whose modes vanish at every vertex.
*/
static PetscErrorCode Wavenumbers(const char name[], PetscReal k[], int *count)
{
  PetscReal       cosine[MAX_VERTICES];
  const PetscInt *from, *to;
  PetscInt        nvertices, nedges;
  QGraph          graph;
  Dense           adjacency, degree;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_SELF, &graph));
  PetscCall(QGraphGenerate(graph, name, 0));
  PetscCall(QGraphGetSizes(graph, &nvertices, NULL, NULL));
  PetscCall(QGraphGetEdges(graph, &nedges, NULL, &from, &to, NULL));
  PetscCall(DenseCreate((int)nvertices, &adjacency));
  PetscCall(DenseCreate((int)nvertices, &degree));
  for (PetscInt e = 0; e < nedges; e++)
    AT(adjacency, from[e], to[e])++, AT(adjacency, to[e], from[e])++, AT(degree, from[e], from[e])++, AT(degree, to[e], to[e])++;
  PetscCall(DenseEigenvalues(1, adjacency, &degree, cosine));
  *count = 0, k[(*count)++] = 0;
  for (int turn = 0; turn < 2; turn++) {
    const PetscBool bipartite = (PetscBool)(cosine[0] < -1 + 1e-12);

    for (PetscInt v = bipartite; v < nvertices - 1; v++)
      k[(*count)++] = 2 * M_PI * turn + acos(cosine[v]), k[(*count)++] = 2 * M_PI * (turn + 1) - acos(cosine[v]);
    for (PetscInt j = 0; j < nedges - nvertices + (bipartite ? 2 : 0); j++) k[(*count)++] = M_PI * (2 * turn + 1);
    for (PetscInt j = 0; j < nedges - nvertices + 2; j++) k[(*count)++] = M_PI * (2 * turn + 2);
  }
  PetscCall(PetscSortReal(*count, k));
  PetscCall(DenseFree(&adjacency));
  PetscCall(DenseFree(&degree));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EquilateralGraphs(void)
{
  const char *const names[] = {"dgm:2", "grid:3x4", "tree:3"};
  PetscReal         k[MOST], expected[MOST];
  char              options[128];
  int               count;

  PetscFunctionBeginUser;
  for (int g = 0; g < LENGTH(names); g++) {
    PetscCall(Wavenumbers(names[g], k, &count));
    for (int i = 0; i < count; i++) expected[i] = k[i] * k[i];
    (void)snprintf(options, sizeof(options), "-qg_generate %s -qg_p 0" EXACT, names[g]);
    PetscCall(Check(options, count, expected, 1e-12));
    for (int i = 0; i < count; i++) expected[i] = 1 + MeshEigenvalue(k[i], 64);
    (void)snprintf(options, sizeof(options), "-qg_generate %s -eps_target 10.87158635", names[g]);
    PetscCall(Check(options, g ? count / 2 + 1 : 20, expected, 1e-12));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* People paste an eigenvalue in, and on a symmetric graph its parts resonate there too. */
static PetscErrorCode TargetsOnEigenvalues(void)
{
  PetscReal k[MOST], expected[MOST] = {0};
  int       count, first            = 0;

  PetscFunctionBeginUser;
  PetscCall(Wavenumbers("tree:3", k, &count));
  for (int i = 0; i < count; i++) expected[i] = 1 + MeshEigenvalue(k[i], 16);
  while (expected[first + 5] - 15.18057 < 15.18057 - expected[first]) first++;
  PetscCall(Check("-qg_generate tree:3 -qg_n 16 -eps_target 15.18057", 5, expected + first, 1e-12));
  /* The random walk on this graph has -1/3 three times, and it has two more edges than vertices. */
  for (int i = 0; i < 5; i++) expected[i] = -2 + 0.1 * MeshEigenvalue(i < 3 ? acos(-1.0 / 3) : M_PI, 4);
  PetscCall(WriteText("k4.csv", "from,to,length\na,b,1000\na,c,1000\na,d,1000\nb,c,1000\nb,d,1000\nc,d,1000\n"));
  PetscCall(Check("-qg_file k4.csv -qg_c 1e5 -qg_p -2 -qg_n 4 -eps_target -1.3", 5, expected, 1e-12));
  PetscCall(Check("-qg_file k4.csv -qg_c 1e5 -qg_p -2 -qg_n 4 -eps_target -0.9613357994778742", 5, expected, 1e-12));
  for (int i = 0; i < 3; i++) expected[i] = PI2 * PetscSqr(999.0 + i);
  PetscCall(Check("-qg_generate path:1 -qg_p 0 -eps_target 9869604.401089358" EXACT, 3, expected, 1e-12));
  for (int i = 0; i < 3; i++) expected[i] = MeshEigenvalue(M_PI * (62 + i), 64);
  PetscCall(Check("-qg_generate path:1 -qg_p 0 -eps_target 1e30", 3, expected, 1e-12));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two unit edges joined by a light one with a tiny c have the eigenvalue 2 c. */
static PetscErrorCode SliversContrastAndFineMeshesCostNoDigits(void)
{
  const PetscReal row[] = {0, 1e-6 * PI2, 4e-6 * PI2}, fine[] = {1, 1 + MeshEigenvalue(M_PI, 1e6)}, weak[] = {0, 2e-14};
  const PetscReal raised[] = {1, 1 + 1e-12 * PI2};

  PetscFunctionBeginUser;
  PetscCall(WriteText("sliver.csv", "from,to,length\na,b,300\nb,c,1e-11\nc,d,700\n"));
  PetscCall(Check("-qg_file sliver.csv -qg_p 0" EXACT, 3, row, 1e-12));
  PetscCall(Check("-qg_file sliver.csv -qg_p 0", 3, row, 4e-4));
  PetscCall(Check("-qg_file sliver.csv -qg_p 0 -qg_h 1e-3", 3, row, 1e-11));
  PetscCall(WriteText("stiff.csv", "from,to,length,c\na,b,300,1\nb,c,1e-11,1e30\nc,d,700,1\n"));
  PetscCall(Check("-qg_file stiff.csv -qg_p 0" EXACT, 3, row, 1e-12));
  PetscCall(Check("-qg_generate path:1 -qg_n 1000000", 2, fine, 1e-13));
  PetscCall(WriteText("weak.csv", "from,to,c,m\na,b,1,1\nb,c,1e-14,1e-15\nc,d,1,1\n"));
  PetscCall(Check("-qg_file weak.csv -qg_p 0 -qg_c c -qg_m m" EXACT, 2, weak, 1e-10));
  PetscCall(Check("-qg_generate path:10 -qg_length 1e5" EXACT, 2, raised, 1e-15));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ZeroAndRepeatedEigenvalues(void)
{
  const PetscReal q = PI2 / 4, star[] = {0, q, q, q, q, q, q, q, PI2, 9 * q}, parts[] = {0, 0, 1, 1, 4, 4, 9, 9, PI2};
  const PetscReal far[] = {0, 0, 1e-10 * PI2, 4e-10 * PI2};
  PetscReal       raised[60];

  PetscFunctionBeginUser;
  PetscCall(Check("-qg_generate star:8 -qg_p 0 -qg_n 2000", 10, star, 1e-6));
  PetscCall(Check("-qg_generate star:8 -qg_p 0 -qg_n 2000 -st_ksp_type cg", 10, star, 1e-6));
  PetscCall(Check("-qg_generate star:8 -qg_p 0 -eps_target 0" EXACT, 2, star, 1e-12));
  for (int k = 0; k < LENGTH(raised); k++) raised[k] = 100 + (k ? q : 0);
  PetscCall(Check("-qg_generate star:300 -qg_p 100" EXACT, 3, raised, 1e-12));
  PetscCall(Check("-qg_generate star:300 -qg_p 100" EXACT, LENGTH(raised), raised, 1e-12));
  PetscCall(WriteText("parts.csv", "from,to,length\na,a,6.283185307179586\nb,c,1\n"));
  PetscCall(Check("-qg_file parts.csv -qg_p 0" EXACT, 9, parts, 1e-12));
  PetscCall(WriteText("far.csv", "from,to,length\na,b,3e4\nb,c,7e4\nd,e,1\n"));
  PetscCall(Check("-qg_file far.csv -qg_p 0" EXACT, 4, far, 1e-12));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ring with random chords, whose first three edges are so many times as long as the others. */
static PetscErrorCode WriteChords(const char path[], int stretch)
{
  enum { VERTICES = 150 };
  char   text[64 * VERTICES] = "from,to,length\n";
  size_t n                   = strlen(text);

  Seed(5);
  for (int e = 0; e < 2 * VERTICES; e++)
    n += (size_t)snprintf(text + n, sizeof(text) - n, "%d,%d,%.4f\n", e / 2, e % 2 ? (int)RandomBelow(VERTICES) : (e / 2 + 1) % VERTICES,
                          Uniform(0.8, 1.2) * (e < 3 ? stretch : 1));
  return WriteText(path, text);
}

/* An expander has a cluster above a gap, a square lattice has pairs, and long edges have modes of their own. */
static PetscErrorCode IterativeSearchesAgreeWithCounts(void)
{
  const char *const problems[] = {"-qg_generate ba:1200", "-qg_generate grid:9x9", "-qg_file chords.csv"};
  Result            counted, iterated;
  QGraph            graph;

  PetscFunctionBeginUser;
  PetscCall(WriteChords("chords.csv", 15));
  for (int k = 0; k < LENGTH(problems); k++) {
    SetContext("%s", problems[k]);
    PetscCall(CreateGraph(&graph, "%s -qg_p 0 -qg_n 4", problems[k]));
    PetscCall(Compute(graph, 8, NULL, &counted));
    PetscCall(UseOptions("-st_pc_type %s", k ? "qgnn" : "jacobi"));
    PetscCall(Compute(graph, 8, NULL, &iterated));
    CHECK(counted.within >= 8 && iterated.within == -1);
    for (int j = 0; j < 8; j++) {
      CHECK_NEAR(iterated.values[j], counted.values[j], iterated.errors[j] + counted.errors[j] + 1e-14 * counted.values[j]);
      CHECK(iterated.errors[j] <= 1e-8 * counted.values[7]);
    }
    PetscCall(CheckVectors(graph, &iterated, 1e-8));
    PetscCall(Release(&counted));
    PetscCall(Release(&iterated));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the lowest pairs by counts, and gives the pencil an iterative solver below them. */
static PetscErrorCode SearchThenIterate(QGraph graph, PetscInt count, QGSearch *s)
{
  PetscInt unknown;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGPencilCreate(graph, &s->pencil));
  PetscCall(QGReductionCreate(graph, PETSC_FALSE, 0, &s->pencil.reduction));
  s->pencil.budget = INFINITY;
  s->wanted        = (QGWanted){.n = count, .lowest = PETSC_TRUE, .unit = 1e-3};
  PetscCall(QGSearchRun(s, QG_INT_MAX));
  PetscCall(QGFactorDestroy(&s->pencil.factor));
  PetscCall(QGPencilShift(&s->pencil, -1e-3, &unknown));
  PetscCall(QGPencilPrepareSolver(&s->pencil, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The pairs are taken out of the basis from the highest down. Each must be missed from just above its eigenvalue, and not from just below.
  The long edges have eigenvalues of their own below most of these, even with their ends held.
*/
static PetscErrorCode OneSolveNoticesAMissingMode(void)
{
  PetscBool complete;
  QGraph    graph;

  PetscFunctionBeginUser;
  for (int stretch = 1; stretch < 30; stretch += 14) {
    QGSearch s = {0};

    PetscCall(WriteChords("chords.csv", stretch));
    PetscCall(CreateGraph(&graph, "-qg_file chords.csv -qg_p 0" EXACT));
    PetscCall(SearchThenIterate(graph, 7, &s));
    while (s.basis.n > 1) {
      PetscInt  highest = 0;
      PetscReal value;

      for (PetscInt j = 1; j < s.basis.n; j++) highest = s.basis.eigenvalues[j].value > s.basis.eigenvalues[highest].value ? j : highest;
      value = s.basis.eigenvalues[highest].value;
      SetContext("stretch %d, eigenvalue %g", stretch, value);
      PetscCall(QGBasisRemove(&s.basis, highest));
      PetscCall(QGPencilIsCompleteBelow(&s.pencil, &s.basis, value * (1 + 1e-9), &complete));
      CHECK(!complete);
      PetscCall(QGPencilIsCompleteBelow(&s.pencil, &s.basis, value * (1 - 1e-9), &complete));
      CHECK(complete);
    }
    PetscCall(QGSearchReset(&s));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An attracting vertex of degree 3 binds one state, at -(alpha / 3)^2 if its edges are long. Above it lie those of the arms. */
static PetscErrorCode BoundStatesAndBarriers(void)
{
  const PetscReal bound[] = {-4, 1e-8 * PI2 / 4, 1e-8 * PI2 / 4}, k = M_PI / (1 + 2e-6), well[] = {k * k};

  PetscFunctionBeginUser;
  PetscCall(WriteText("well.csv", "vertex,alpha\n0,-6\n"));
  PetscCall(Check("-qg_generate star:3 -qg_length 6 -qg_vertex_file well.csv -qg_p 0 -qg_n 5000", 1, bound, 1e-6));
  PetscCall(Check("-qg_generate star:3 -qg_length 1e4 -qg_vertex_file well.csv -qg_p 0" EXACT, 3, bound, 1e-12));
  PetscCall(Check("-qg_generate star:3 -qg_length 20 -qg_vertex_file well.csv -qg_p 0 -st_ksp_type cg" EXACT, 1, bound, 1e-9));
  /* A mode reaches 1 / sqrt(p) into each wall. */
  PetscCall(WriteText("walls.csv", "from,to,p\na,b,1e12\nb,c,0\nc,d,1e12\n"));
  PetscCall(Check("-qg_file walls.csv" EXACT, 1, well, 1e-12));
  PetscCall(Check("-qg_generate path:1 -qg_length 3 -qg_p 1e12*(abs(x-1.5)>0.5) -qg_tol 1e-11", 1, well, 1e-11));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define HELD "-qg_generate path:1 -qg_vertex_file ends.csv "

/* Euler's equation; its image under a change of variable; an oscillator; and two halves that a wave crosses in equal times. */
static PetscErrorCode VariableCoefficientsMeetTheTolerance(void)
{
  PetscReal euler[6], plain[6], oscillator[6], halves[6];
  char      options[192];

  PetscFunctionBeginUser;
  PetscCall(WriteText("ends.csv", "vertex,dirichlet\n0,0\n1,0\n"));
  for (int k = 0; k < 6; k++) {
    euler[k]      = 0.25 + PetscSqr((k + 1) * M_PI / log(2));
    plain[k]      = PetscSqr((k + 1) * M_PI / log(1 + 1e6));
    oscillator[k] = 1000 * (2 * k + 1);
    halves[k]     = PetscSqr((k + 1) * M_PI * 1.5);
  }
  for (int digits = 3; digits <= 12; digits += 3) {
    const char *const problems[] = {"-qg_c (1+x)^2 -qg_p 0", "-qg_c x+1e-6 -qg_m 1/(x+1e-6) -qg_p 0", "-qg_p 1e6*(x-0.5)^2",
                                    "-qg_c 1+3*(x>1/3) -qg_p 0"};
    const PetscReal  *expected[] = {euler, plain, oscillator, halves};

    for (int k = 0; k < LENGTH(problems); k++) {
      (void)snprintf(options, sizeof(options), HELD "%s -qg_tol 1e-%d", problems[k], digits);
      PetscCall(Check(options, 6, expected[k], pow(10, -digits)));
    }
  }
  PetscCall(Check(HELD "-qg_c (1+x)^2 -qg_p 0 -qg_n 100000", 6, euler, 1e-8));
  PetscCall(Check(HELD "-qg_p 1e6*(x-0.5)^2 -qg_n 20000", 6, oscillator, 1e-5));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces each X in the options by x, or by its mirror image. */
static void Orient(const char options[], int reversed, char text[], size_t size)
{
  *text = 0;
  for (const char *c = options; *c; c++) {
    if (*c == 'X') (void)PetscStrlcat(text, reversed ? "(1-x)" : "x", size);
    else (void)PetscStrlcat(text, (char[]){*c, 0}, size);
  }
}

/*
  Legendre's and Chebyshev's even polynomials; the roots of tan k = k, for a centrifugal barrier and for a cone; hydrogen; and a tip that
  conducts, whose mode is x^(1/4) J(1/3, 4/3 k x^(3/4)). The second problem loses the digits of x at either end.
*/
static PetscErrorCode SingularEndsAreAlikeAtTailAndHead(void)
{
  const PetscReal first = PetscSqr(4.493409457909064), second = PetscSqr(7.725251836937707);
  const struct {
    const char *options;
    int         count;
    PetscReal   tolerance, expected[4];
  } problems[] = {{"-qg_c X*(2-X) -qg_p 0", 4, 1e-9, {0, 6, 20, 42}},
                  {"-qg_c 1-X^2 -qg_p 0", 4, 1e-9, {0, 6, 20, 42}},
                  {"-qg_c sqrt(X*(2-X)) -qg_m 1/sqrt(X*(2-X)) -qg_p 0", 3, 1e-6, {0, 4, 16}},
                  {"-qg_p 2/X^2 -qg_dirichlet_where 1", 2, 1e-11, {first, second}},
                  {"-qg_c X^2 -qg_m X^2 -qg_p 0", 3, 1e-10, {0, first, second}},
                  {"-qg_p -80/X -qg_dirichlet_where 1", 1, 1e-9, {-1600}},
                  {"-qg_c sqrt(X) -qg_p 0 -qg_dirichlet_where 1", 1, 1e-6, {PetscSqr(0.75 * 2.902586248416952)}}};
  char   options[192];
  QGraph graph;
  Result r;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * LENGTH(problems); k++) {
    const PetscReal *expected = problems[k / 2].expected, tolerance = problems[k / 2].tolerance;

    Orient(problems[k / 2].options, k % 2, options, sizeof(options));
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_tol %g %s", tolerance, options));
    PetscCall(Compute(graph, problems[k / 2].count, NULL, &r));
    for (int j = 0; j < r.n; j++) {
      CHECK_RELATIVE(r.values[j], expected[j], tolerance);
      CHECK_NEAR(r.values[j], expected[j], r.errors[j]);
    }
    PetscCall(Release(&r));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 3 P(4, x), up to its sign, as far as the end at which c vanishes. */
static PetscErrorCode ModesAreRightBesideASingularEnd(void)
{
  const PetscInt  edge[] = {0, 0, 0, 0, 0};
  const PetscReal x[]    = {0, 0.3, 0.987, 1 - 1e-7, 1};
  PetscReal       t[LENGTH(x)], u[LENGTH(x)];
  QGResult        result;
  QGraph          graph;
  Result          r;

  PetscFunctionBeginUser;
  for (int reversed = 0; reversed < 2; reversed++) {
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 -qg_tol 1e-8 -qg_c %s", reversed ? "x*(2-x)" : "1-x^2"));
    PetscCall(Compute(graph, 3, NULL, &r));
    PetscCall(QGResultCreateModes(graph, 1, r.modes + 2, &result));
    for (int i = 0; i < LENGTH(x); i++) t[i] = reversed ? 1 - x[i] : x[i];
    PetscCall(QGResultEvaluate(result, LENGTH(x), edge, t, u));
    for (int i = 0; i < LENGTH(x); i++) CHECK_NEAR(u[i], copysign(3, u[0]) * (35 * pow(x[i], 4) - 30 * x[i] * x[i] + 3) / 8, 3e-8);
    PetscCall(QGResultDestroy(&result));
    PetscCall(Release(&r));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two continuous spectra, one that has no lower bound, and a condition at a tip that conducts nothing. */
static PetscErrorCode HopelessProblemsNameTheirEdge(void)
{
  const char *const problems[] = {"-qg_c X^2 -qg_p 0", "-qg_c X^4 -qg_p 0", "-qg_p -1/X^2 -qg_dirichlet_where 1",
                                  "-qg_c X -qg_p 0 -qg_dirichlet_where 1"};
  char              options[192];
  PetscReal        *values;
  PetscInt          n;
  QGraph            graph;
  PetscErrorCode    failure = PETSC_SUCCESS;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * LENGTH(problems); k++) {
    Orient(problems[k / 2], k % 2, options, sizeof(options));
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_tol 1e-3 %s", options));
    CHECK_FAILS(failure = QGraphComputeModes(graph, 2, NULL, &n, &values, NULL), "edge 0");
    CHECK(failure == PETSC_ERR_NOT_CONVERGED);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sqrt(2 / m) cos(k pi x), up to its sign, on whatever nodes the graph then has. */
static PetscErrorCode ModesHaveTheirShapes(void)
{
  const char *const routes[] = {EXACT "-qg_n 37", "-qg_tol 1e-8", "-qg_tol 1e-8 -qg_c 1+0*x", "-qg_n 100000"};
  PetscReal        *x, *u;
  PetscInt          nedges, *start;
  QGraph            graph;
  Result            r;

  PetscFunctionBeginUser;
  for (int route = 0; route < LENGTH(routes); route++) {
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_m 8 %s", routes[route]));
    PetscCall(Compute(graph, 30, NULL, &r));
    PetscCall(QGraphGetEdges(graph, &nedges, NULL, NULL, NULL, NULL));
    for (int k = 1; k < r.n; k += 7) {
      PetscCall(QGraphCreateNodalValues(graph, r.modes[k], &start, &x, &u));
      for (PetscInt i = 0; i < start[nedges]; i++) CHECK_NEAR(u[i], copysign(0.5, u[0]) * cos(k * M_PI * x[i]), 1e-7);
      if (nedges && strstr(routes[route], "-qg_tol")) CHECK(start[1] > 8 * r.n);
      PetscCall(PetscFree(start));
      PetscCall(PetscFree(x));
      PetscCall(PetscFree(u));
    }
    PetscCall(Release(&r));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against sqrt(2) cos(k pi t), in which the ranks ask for different places. One element, or two, hides whole waves between its nodes. */
static PetscErrorCode ModesAreRightBetweenNodes(void)
{
  enum { COUNT = 9, PLACES = 3 };
  const struct {
    const char *options;
    PetscReal   tolerance;
  } routes[]                   = {{"-qg_tol 1e-10", 1e-10}, {"-qg_tol 1e-10 -qg_c 1+0*x", 1e-10},
                                  {"-qg_tol 1e-3", 1e-3},   {EXACT, 1e-10},
                                  {EXACT "-qg_n 1", 1e-10}, {EXACT "-qg_n 2", 1e-10}};
  const PetscInt  edge[PLACES] = {0};
  const PetscReal t[PLACES]    = {0, 0.4141, 0.99 - 0.1 * rank};
  PetscReal       u[COUNT][PLACES];
  QGResult        result;
  QGraph          graph;
  Result          r;

  PetscFunctionBeginUser;
  for (int route = 0; route < LENGTH(routes); route++) {
    SetContext("%s", routes[route].options);
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 %s", routes[route].options));
    PetscCall(Compute(graph, COUNT, NULL, &r));
    PetscCall(QGResultCreateModes(graph, r.n, r.modes, &result));
    PetscCall(Release(&r));
    PetscCall(QGResultEvaluate(result, PLACES, edge, t, u[0]));
    for (int k = 0; k < COUNT; k++)
      for (int i = 0; i < PLACES; i++)
        CHECK_NEAR(u[k][i], copysign(k ? M_SQRT2 : 1, u[k][0]) * cos(k * M_PI * t[i]), routes[route].tolerance);
    PetscCall(QGResultDestroy(&result));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing is known of a changed vector but its nodes, and a P1 mode has no more. */
static PetscErrorCode OtherVectorsAreLinearBetweenNodes(void)
{
  const PetscInt  edge[] = {0, 0, 0};
  const PetscReal t[]    = {0, 0.125, 0.25};
  PetscReal       u[LENGTH(t)];
  QGResult        result;
  QGraph          graph;
  Result          r;

  PetscFunctionBeginUser;
  for (int changed = 0; changed < 2; changed++) {
    PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_n 4 %s", changed ? EXACT : ""));
    PetscCall(Compute(graph, 3, NULL, &r));
    if (changed) PetscCall(VecAXPY(r.modes[2], 5, r.modes[1]));
    PetscCall(QGResultCreateModes(graph, 1, r.modes + 2, &result));
    PetscCall(QGResultEvaluate(result, LENGTH(t), edge, t, u));
    CHECK(fabs(u[0] - u[2]) > 0.1);
    CHECK_NEAR(u[1], (u[0] + u[2]) / 2, 1e-14);
    PetscCall(QGResultDestroy(&result));
    PetscCall(Release(&r));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the last eigenvalue and its estimate, and says whether there was a warning on the first rank. */
static PetscErrorCode LastMode(const char options[], PetscBool byDefault, int count, Result *r, PetscReal *value, PetscBool *warned)
{
  const char *const *warnings;
  PetscInt           n;
  QGraph             graph;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 %s", options));
  if (byDefault) PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
  PetscCall(Compute(graph, count, NULL, r));
  PetscCall(QGraphGetWarnings(graph, &n, &warnings));
  *warned = (PetscBool)(n && strstr(warnings[n - 1], "too coarse") && strstr(warnings[n - 1], "edge 0"));
  *value  = r->values[count - 1];
  PetscCall(Release(r));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TheMeshIsJudged(void)
{
  PetscReal value, truth;
  PetscBool warned;
  Result    r;

  PetscFunctionBeginUser;
  PetscCall(LastMode("", PETSC_TRUE, 50, &r, &value, &warned));
  CHECK(r.refined == 1 && !warned);
  CHECK_RELATIVE(value, 49 * 49 * PI2, 1e-12);
  PetscCall(LastMode("", PETSC_TRUE, 2, &r, &value, &warned));
  CHECK(r.refined == 0 && !warned);
  CHECK_RELATIVE(value, MeshEigenvalue(M_PI, 64), 1e-12);
  CHECK_RELATIVE(r.errors[1], value - PI2, 0.01);
  PetscCall(LastMode("-qg_n 64", PETSC_FALSE, 50, &r, &value, &warned));
  CHECK(r.refined == 0 && (rank || warned) && r.errors[49] < 1e-10 * value && r.discretisation[49] > value - 49 * 49 * PI2);
  CHECK_RELATIVE(value, MeshEigenvalue(49 * M_PI, 64), 1e-12);
  PetscCall(LastMode("-qg_n 64", PETSC_FALSE, 3, &r, &value, &warned));
  CHECK(!warned);
  /* No Gauss point of the default mesh falls on this resistor. */
  PetscCall(LastMode("-qg_c 1-0.9999*(abs(x-0.5)<0.001) -qg_tol 1e-9", PETSC_FALSE, 2, &r, &truth, &warned));
  PetscCall(LastMode("-qg_c 1-0.9999*(abs(x-0.5)<0.001)", PETSC_TRUE, 2, &r, &value, &warned));
  CHECK(r.refined == 1 && truth < 0.2);
  CHECK_RELATIVE(value, truth, 1e-3);
  PetscCall(LastMode("-qg_c 1-0.9999*(abs(x-0.5)<0.001) -qg_n 64", PETSC_FALSE, 2, &r, &value, &warned));
  CHECK(rank || warned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The end of a long edge binds a state at 1 - alpha^2, which the default mesh lifts above those of the short edges. So does a well
  within one element, whose lowest state is as deep (Poeschl and Teller).
*/
static PetscErrorCode NoMeshHidesABoundState(void)
{
  const PetscReal    target     = 0.76;
  const char *const  problems[] = {"-qg_vertex_file binding.csv", "-qg_vertex_file binding.csv -st_ksp_type gmres",
                                   "-qg_p p-0.5/cosh((x-437.1)/2)^2"};
  const char *const *warnings;
  PetscInt           nwarnings;
  QGraph             graph;
  Result             r;

  PetscFunctionBeginUser;
  PetscCall(WriteText("hidden.csv", "from,to,length,p\n0,1,1000,1\n1,2,35,1\n2,3,20,0.8\n"));
  PetscCall(WriteText("binding.csv", "vertex,alpha\n0,-0.5\n"));
  for (int k = 0; k < 2 * LENGTH(problems); k++) {
    SetContext("%s", problems[k / 2]);
    PetscCall(CreateGraph(&graph, "-qg_file hidden.csv %s", problems[k / 2]));
    PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
    PetscCall(QGraphComputeModes(graph, 1, k % 2 ? &target : NULL, &r.n, &r.values, NULL));
    CHECK_RELATIVE(r.values[0], 0.75, 1e-3);
    PetscCall(PetscFree(r.values));
    PetscCall(QGraphDestroy(&graph));
  }
  /* A chosen mesh is kept, with a warning only if it does hide something. */
  for (int binds = 0; binds < 2; binds++) {
    PetscCall(CreateGraph(&graph, "-qg_file hidden.csv -qg_n 64 %s", binds ? problems[0] : ""));
    PetscCall(Compute(graph, 1, NULL, &r));
    PetscCall(QGraphGetWarnings(graph, &nwarnings, &warnings));
    CHECK(r.values[0] > 0.8 && (r.values[0] - r.discretisation[0] < 0.75) == binds);
    CHECK(rank || (nwarnings == binds && (!binds || strstr(warnings[0], "edge 0"))));
    PetscCall(Release(&r));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A large p makes any mesh good enough for the eigenvalues, but not for the modes. */
static PetscErrorCode TheDefaultMeshMustShowTheModes(void)
{
  enum { COUNT = 5 };
  const PetscInt  edge[] = {0, 0};
  const PetscReal t[]    = {0, 16.5 / 64};
  PetscReal       u[COUNT][2];
  QGResult        result;
  QGraph          graph;
  Result          r;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 1e4"));
  PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
  PetscCall(Compute(graph, COUNT, NULL, &r));
  PetscCall(QGResultCreateModes(graph, r.n, r.modes, &result));
  PetscCall(QGResultEvaluate(result, 2, edge, t, u[0]));
  for (int k = 1; k < COUNT; k++)
    for (int i = 0; i < 2; i++) CHECK_NEAR(u[k][i], copysign(M_SQRT2, u[k][0]) * cos(k * M_PI * t[i]), 1e-3);
  PetscCall(QGResultDestroy(&result));
  PetscCall(Release(&r));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All eigenvalues of a model. Its Dirichlet vertices are left out. */
static PetscErrorCode DenseSpectrum(const Model *model, PetscReal values[], int *n)
{
  int   kept[MAX_NODES];
  Dense whole[2], part[2];

  PetscFunctionBeginUser;
  PetscCall(ModelAssemble(model, NULL, 0, &whole[0], &whole[1], NULL));
  *n = 0;
  for (int i = 0; i < whole[0].n; i++)
    if (i >= model->nvertices || isnan(model->dirichlet[i])) kept[(*n)++] = i;
  for (int k = 0; k < 2; k++) {
    PetscCall(DenseCreate(*n, &part[k]));
    for (int i = 0; i < *n; i++)
      for (int j = 0; j < *n; j++) AT(part[k], i, j) = AT(whole[k], kept[i], kept[j]);
  }
  PetscCall(DenseEigenvalues(1, part[0], &part[1], values));
  for (int k = 0; k < 2; k++) {
    PetscCall(DenseFree(&whole[k]));
    PetscCall(DenseFree(&part[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A third of the models have equal edges, and so repeat their eigenvalues; some have attracting vertices or a negative p. */
static void VaryModel(unsigned seed, Model *model)
{
  RandomModel(seed, (PetscBool)(seed % 2 == 0 || seed % 5 == 0), model);
  for (PetscInt e = 0; e < model->nedges; e++) {
    if (seed % 3 == 0) model->length[e] = model->scale[0][e] = model->scale[1][e] = 1, model->elements[e] = MAX_ELEMENTS - seed % 7;
    if (seed % 7 == 1) model->scale[1][e] *= -1;
  }
  if (seed % 3 == 0) model->constant = PETSC_TRUE;
  for (PetscInt v = 0; seed % 5 == 0 && v < model->nvertices; v++) model->alpha[v] *= -3;
}

/* LAPACK's own error is a few roundings of the largest eigenvalue. */
static PetscErrorCode CheckAgainst(QGraph graph, int n, const PetscReal values[], int count, const PetscReal *target)
{
  const PetscReal noise = 1e-14 * PetscMax(values[n - 1], -values[0]);
  PetscReal       low, high, radius = 0;
  int             first = 0, below = 0, within = 0;
  Result          r;

  PetscFunctionBeginUser;
  PetscCall(Compute(graph, count, target, &r));
  while (target && first + count < n && values[first + count] - *target < *target - values[first]) first++;
  for (int k = 0; k < count; k++) CHECK_NEAR(r.values[k], values[first + k], 1e-11 * fabs(values[first + k]) + noise);
  for (int k = 0; k < count; k++) radius = PetscMax(radius, fabs(r.values[k] - values[first + k]) - r.errors[k]);
  CHECK(radius <= noise);
  PetscCall(QGraphGetModeCount(graph, &low, &high, NULL, NULL));
  for (int k = 0; k < n; k++) below += values[k]<low, within += values[k]> low && values[k] < high;
  CHECK(r.below == below && r.within == within && low < r.values[0] && high > r.values[count - 1]);
  PetscCall(CheckVectors(graph, &r, 1e-7));
  PetscCall(Release(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RandomGraphsAgreeWithLapack(void)
{
  const char *const more              = getenv("QGNN_SEEDS");
  const unsigned    seeds             = more ? (unsigned)strtol(more, NULL, 10) : 24;
  PetscReal         values[MAX_NODES] = {0};
  QGraph            graph;
  Model             model;
  int               n = 0;

  PetscFunctionBeginUser;
  for (unsigned seed = 0; seed < seeds; seed++) {
    VaryModel(seed, &model);
    PetscCall(DenseSpectrum(&model, values, &n));
    PetscCall(UseOptions("-eps_type %s", seed % 20 == 2 ? "lapack" : "krylovschur"));
    PetscCall(ModelGraph(&model, &graph));
    Seed(seed); /* again, since the ranks have drawn their shares */
    for (int trial = 0; trial < 3; trial++) {
      const int       count  = 1 + (int)Uniform(0, PetscMin(n, 14));
      const PetscReal target = values[(int)Uniform(0, trial == 1 ? n / 4.0 : n)];

      SetContext("seed %u, trial %d, %d modes near %.17g", seed, trial, count, target);
      PetscCall(CheckAgainst(graph, n, values, n < 60 && !trial ? n : count, trial ? &target : NULL));
    }
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EigenvaluesAloneNeedNoVectors(void)
{
  PetscReal *values;
  PetscInt   n;
  QGraph     graph;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate star:3 -qg_p 0 -qg_n 8388608"));
  PetscCall(QGraphComputeModes(graph, 2, NULL, &n, &values, NULL));
  CHECK(n == 2 && values[0] == 0);
  CHECK_RELATIVE(values[1], PI2 / 4, 1e-12);
  PetscCall(PetscFree(values));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The first edge is held at 0.25, which leaves lengths of 0.25 and 0.75 with one end held. The second has a well so deep and so far from
  its ends that it binds at -(alpha / 2)^2; its odd modes are untouched, and its even ones have k tan(k / 2) = alpha / 2. A source plays
  no part.
*/
static PetscErrorCode PointsHoldAndAttract(void)
{
  const char *const routes[] = {EXACT, "-qg_tol 1e-10 -qg_c 1+0*x", "-qg_n 100001", ""};
  const PetscInt    edge[]   = {0, 1, 1};
  const PetscReal   t[] = {0.25, 0.5, 0.7}, source[] = {NAN, NAN, 3}, alpha[] = {NAN, -80, NAN}, dirichlet[] = {5, NAN, NAN};
  const PetscReal   expected[] = {-1600, PI2 / 2.25, PI2, 0, PI2 / 0.25, PI2 / 0.25};
  QGraph            graph;
  Result            r;

  PetscFunctionBeginUser;
  PetscCall(WriteText("two.csv", "from,to,length\na,b,1\nc,d,1\n"));
  for (int route = 0; route < LENGTH(routes); route++) {
    PetscCall(CreateGraph(&graph, "-qg_file two.csv -qg_p 0 %s", routes[route]));
    if (!*routes[route]) PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
    PetscCall(QGraphSetPoints(graph, rank ? 0 : LENGTH(edge), edge, t, source, alpha, dirichlet, NULL));
    PetscCall(Compute(graph, LENGTH(expected), NULL, &r));
    for (int k = 0; k < r.n; k++)
      if (k != 3) CHECK_RELATIVE(r.values[k], expected[k], route == 2 ? 1e-7 : 1e-11);
    CHECK_RELATIVE(sqrt(r.values[3]) * tan(sqrt(r.values[3]) / 2), -40, 1e-7);
    CHECK(r.within == r.n);
    PetscCall(Release(&r));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Switching off the last edge of a path leaves its end with no mass. */
static PetscErrorCode EdgesThatAreOffPlayNoPart(void)
{
  QGraph graph;
  Result r;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:3 -qg_p 0 -qg_n 4"));
  PetscCall(QGraphSetEdgeActive(graph, 2, PETSC_FALSE));
  PetscCall(Compute(graph, 9, NULL, &r));
  for (int k = 0; k < r.n; k++) CHECK_RELATIVE(r.values[k], MeshEigenvalue(k * M_PI / 2, 4), 1e-12);
  CHECK(r.within == 9);
  PetscCall(CheckVectors(graph, &r, 1e-10));
  PetscCall(Release(&r));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The global database asks for something else, and for a solver that would be refused. */
static PetscErrorCode AGraphsOwnOptionsRule(void)
{
  PetscOptions own;
  QGraph       graph;
  Result       r;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 -eps_nev 7 -eps_target 500 -eps_type lobpcg -st_pc_type nonsense" EXACT));
  PetscCall(PetscOptionsCreate(&own));
  PetscCall(PetscOptionsInsertString(own, "-eps_nev 2 -eps_target 60 -st_ksp_type gmres"));
  PetscCall(PetscObjectSetOptions((PetscObject)graph, own));
  PetscCall(QGraphComputeModes(graph, 1, NULL, &r.n, &r.values, &r.modes));
  CHECK(r.n == 2);
  for (int k = 0; k < r.n; k++) CHECK_RELATIVE(r.values[k], PetscSqr(k + 2) * PI2, 1e-9);
  PetscCall(Release(&r));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(PetscOptionsDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TinyMeshesAndRefusals(void)
{
  const PetscReal   twoElements[] = {0, 12, 48}, held[] = {PI2, 4 * PI2};
  const char *const faults[][2] = {{"-qg_element exact -qg_c 1+x", "c is variable"},
                                   {"-qg_m x-0.5", "is not positive"},
                                   {"-qg_c x-0.5 -qg_tol 1e-6", "is not positive"},
                                   {"-qg_element exact -eps_target 1e30", "too fine"},
                                   {"-eps_nev 0", "at least one mode"},
                                   {"-eps_type lobpcg", "-eps_type lobpcg"},
                                   {"-eps_type subspace", "-eps_type subspace"},
                                   {"-eps_largest_magnitude", "the lowest ones"},
                                   {"-eps_nev 8 -st_pc_type none -st_ksp_max_it 2", "-st_pc_type lu"},
                                   {"-eps_nev 8 -eps_ncv 9 -eps_max_it 1 -eps_tol 1e-30 -st_ksp_type cg", "did not converge"}};
  PetscReal        *values;
  PetscInt          n;
  QGraph            graph;
  Vec              *modes;

  PetscFunctionBeginUser;
  PetscCall(Check("-qg_generate path:1 -qg_p 0 -qg_n 2 -eps_nev 9", 3, twoElements, 1e-12));
  PetscCall(WriteText("ends.csv", "vertex,dirichlet\n0,0\n1,0\n"));
  PetscCall(Check(HELD "-qg_p 0 -qg_n 1" EXACT, 2, held, 1e-12));
  PetscCall(Check(HELD "-qg_p 0 -st_ksp_type cg" EXACT, 1, held, 1e-9));
  PetscCall(CreateGraph(&graph, HELD "-qg_n 1"));
  CHECK_FAILS(QGraphComputeModes(graph, 1, NULL, &n, &values, &modes), "there is no mode");
  PetscCall(QGraphDestroy(&graph));
  for (int k = 0; k < LENGTH(faults); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate grid:4x5 %s", faults[k][0]));
    CHECK_FAILS(QGraphComputeModes(graph, 1, NULL, &n, &values, &modes), faults[k][1]);
    CHECK_FAILS(QGraphGetModeCount(graph, NULL, NULL, NULL, &n), "QGraphComputeModes() first");
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(YGraph), CASE(EquilateralGraphs), CASE(TargetsOnEigenvalues), CASE(SliversContrastAndFineMeshesCostNoDigits),
      CASE(ZeroAndRepeatedEigenvalues), CASE(IterativeSearchesAgreeWithCounts), CASE(OneSolveNoticesAMissingMode),
      CASE(BoundStatesAndBarriers), CASE(VariableCoefficientsMeetTheTolerance), CASE(SingularEndsAreAlikeAtTailAndHead),
      CASE(ModesAreRightBesideASingularEnd), CASE(HopelessProblemsNameTheirEdge), CASE(ModesHaveTheirShapes),
      CASE(ModesAreRightBetweenNodes), CASE(OtherVectorsAreLinearBetweenNodes), CASE(TheMeshIsJudged), CASE(NoMeshHidesABoundState),
      CASE(TheDefaultMeshMustShowTheModes), CASE(RandomGraphsAgreeWithLapack), CASE(EigenvaluesAloneNeedNoVectors),
      CASE(PointsHoldAndAttract), CASE(EdgesThatAreOffPlayNoPart), CASE(AGraphsOwnOptionsRule), CASE(TinyMeshesAndRefusals));
