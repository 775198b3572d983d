/* Ranks: 1 2 3. Generators, distribution, and the errors of bad problems, which every rank must return. */
#include "graph/mesh.h"
#include "support/harness.h"

static PetscErrorCode GeneratorsHaveTheirSizes(void)
{
  const struct {
    const char *name;
    PetscInt    vertices, edges, degree;
  } expected[] = {{"dgm:0", 2, 1, 1},     {"dgm:7", 1095, 2187, 128}, {"grid:30x40", 1200, 2330, 4}, {"star:5", 6, 5, 5},
                  {"path:10", 11, 10, 2}, {"tree:8", 511, 510, 3},    {"ba:1000", 1000, 1996, -1}};
  const PetscInt *from, *to;
  PetscInt        nvertices, nedges, ncomponents, degree, n;
  PetscReal       length;
  QGraph          graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(expected); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate %s", expected[k].name));
    PetscCall(QGraphGetStatistics(graph, &ncomponents, &length, &degree));
    PetscCall(QGraphGetSizes(graph, &nvertices, &nedges, NULL));
    CHECK(nvertices == expected[k].vertices && nedges == expected[k].edges && ncomponents == 1 && length == (PetscReal)nedges);
    CHECK(expected[k].degree < 0 ? degree > 30 : degree == expected[k].degree);
    PetscCall(QGraphGetEdges(graph, &n, NULL, &from, &to, NULL));
    for (PetscInt e = 0; e < n; e++) CHECK(from[e] < to[e]);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tenth of the edges have most of the elements, and the numbering has no locality. */
static PetscErrorCode PartitionBalancesElementsWithASmallCut(void)
{
  enum { SIDE = 40, VERTICES = SIDE * SIDE };
  static PetscInt from[2 * VERTICES], to[2 * VERTICES], elements[2 * VERTICES];
  PetscInt        n = 0, mine = 0, total;
  QGraph          graph;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < 2 * VERTICES && !rank; k++) {
    const PetscInt v = k / 2, w = v + (k % 2 ? SIDE : 1);

    if (w < VERTICES && (k % 2 || w % SIDE))
      from[n] = v * 997 % VERTICES, to[n] = w * 997 % VERTICES, elements[n++] = v < VERTICES / 10 ? 5000 : 200;
  }
  PetscCall(CreateGraph(&graph, "-qg_partition"));
  PetscCall(QGraphSetEdges(graph, n, from, to, NULL));
  PetscCall(QGraphSetElementCounts(graph, elements));
  PetscCall(QGraphSetUp(graph));
  for (PetscInt e = 0; e < graph->edges.n; e++) mine += graph->mesh->elements[e];
  PetscCallMPI(MPI_Allreduce(&mine, &total, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  CHECK_RELATIVE(mine, (PetscReal)total / nranks, 0.1);
  CHECK(graph->halo.nghost <= 2 * SIDE);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrefixesKeepGraphsApart(void)
{
  PetscInt64 unknowns;
  QGraph     graph;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-qg_generate dgm:3 -river_qg_generate path:3 -river_qg_length 0.3 -river_qg_h 0.1"));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetOptionsPrefix(graph, "river_"));
  PetscCall(QGraphSetFromOptions(graph));
  PetscCall(QGraphGetSizes(graph, NULL, NULL, &unknowns));
  CHECK(unknowns == 10);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAndSolve(QGraph *graph, const char options[])
{
  PetscFunctionBeginUser;
  PetscCall(CreateGraph(graph, "%s", options));
  PetscCall(SolveGraph(*graph, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BadProblemsAreNamed(void)
{
  const char *const faults[][2] = {
      {"", "no edges"},
      {"-qg_generate dgm:60", "the limit is"},
      {"-qg_generate ba:99999999999999999999999", "the limit is"},
      {"-qg_generate ba:2", "too small"},
      {"-qg_generate ring:4", "is none of"},
      {"-qg_generate dgm:3 -qg_n 0", "from 1 to 2^30"},
      {"-qg_generate dgm:3 -qg_n 2.5", "whole number"},
      {"-qg_generate dgm:3 -qg_n", "needs a value"},
      {"-qg_generate dgm:3 -qg_h 1e-12", "the limit is 2^30"},
      {"-qg_generate dgm:3 -qg_n 4 -qg_h 1", "not both"},
      {"-qg_generate dgm:3 -qg_element p2", "does not know 'p2'"},
      {"-qg_generate dgm:3 -qg_length L-1", "edge 0 (from 0 to 1): the length 0 is not"},
      {"-qg_generate dgm:3 -qg_length x", "varies along an edge"},
      {"-qg_generate dgm:3 -qg_f 2*y", "-qg_f: unknown name 'y'"},
      {"-qg_generate dgm:3 -qg_f X", "unknown name 'X'"},
      {"-qg_generate dgm:5 -qg_c 0", "edge 0 (from 0 to 1): c = 0 is not positive"},
      {"-qg_generate dgm:5 -qg_c 0.5-x -qg_n 2", "c = -0.105662 is not positive at x = 0.605662"},
      {"-qg_generate path:1 -qg_c 1-2*(x>0.99999) -qg_n 100000", "c = -1 is not positive at x = 0.99999"},
      {"-qg_generate dgm:5 -qg_p sqrt(0.5-x) -qg_n 2", "p is not finite (nan) at x = 0.605662"},
      {"-qg_generate dgm:5 -qg_f 1/(x<0.5)", "f = inf is not finite"},
      {"-qg_generate dgm:5 -qg_c 1/0 -qg_n 1", "c = inf is not finite"},
      {"-qg_generate dgm:5 -qg_c 1e308", "overflow"},
      {"-qg_generate dgm:3 -qg_p 1+x -qg_element exact", "p is variable"},
      {"-qg_generate dgm:3 -qg_p -12 -qg_n 2", "resonates"},
      {"-qg_generate dgm:3 -qg_p -12+0*x -qg_n 2", "resonates"},
      {"-qg_generate dgm:3 -qg_p (-pi^2) -qg_element exact", "resonates"},
      {"-qg_generate dgm:3 -qg_p 0", "the component of vertex 0 has p = 0"},
      {"-qg_generate path:4 -qg_p 0 -qg_f cos(2*pi*x)+1e-7", "its load sums to 4e-07"},
      {"-qg_file last.csv", "last.csv:5: edge 3 (from d to e): c = -1 is not positive"},
      {"-qg_file last.csv -qg_c 1", "the component of vertex d has p = 0"},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("last.csv", "from,to,c,p\na,b,1,1\nb,c,1,0\nc,a,1,0\nd,e,-1,0\n"));
  for (int k = 0; k < LENGTH(faults); k++) {
    CHECK_FAILS(CreateAndSolve(&graph, faults[k][0]), faults[k][1]);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailOnLastRank(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  (void)edge, (void)x, (void)ctx;
  for (PetscInt i = 0; i < n; i++) value[i] = 1;
  return rank == nranks - 1 ? PETSC_ERR_USER : PETSC_SUCCESS;
}

/* Only the last rank is at fault, and the graph can be put right afterwards. */
static PetscErrorCode OneRanksFaultReachesAll(void)
{
  const PetscBool last = (PetscBool)(rank == nranks - 1);
  const PetscInt  from = rank, to = rank + 1, negative = last ? -1 : 0, beyond = last ? 99 : 0, count = last ? 0 : 1;
  const PetscReal length = last ? -1 : 1, one = 1, nodes[] = {0, 0.7, 0.3, 1};
  PetscReal       u[4];
  QGraph          graph;
  Mat             S;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_f 2"));
  CHECK_FAILS(QGraphSetEdges(graph, 1, &negative, &to, NULL), "numbered from 0");
  PetscCall(QGraphSetEdges(graph, 1, &from, &to, &length));
  CHECK_FAILS(QGraphSetUp(graph), "the length -1");
  PetscCall(QGraphSetEdgeLength(graph, nranks - 1, 1));
  CHECK_FAILS(QGraphSetDirichlet(graph, 1, &beyond, &one), "no vertex 99");
  CHECK_FAILS(QGraphSetElementCounts(graph, &count), "not 0");
  CHECK_FAILS(QGraphSetSubgraphs(graph, &negative), "label -1");
  CHECK_FAILS(QGraphSetEdgeNodes(graph, nranks - 1, 4, nodes), "must increase");
  CHECK_FAILS(QGraphSetEdgeNodes(graph, nranks - 1, 2, nodes), "from 0 to its length");
  CHECK_FAILS(QGraphSetEdgeActive(graph, nranks, PETSC_FALSE), "no edge");
  PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_P, FailOnLastRank, NULL));
  CHECK_FAILS(MatCreateQGSchur(graph, &S), "the function for p returned error");
  CHECK_FAILS(QGraphAssemble(graph, &S, NULL, NULL), "the function for p returned error");
  CHECK_FAILS(QGraphGenerate(graph, "dgm:1", 0), "cannot be replaced");
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, 4));
  PetscCall(SolveVertices(graph, u));
  CHECK_NEAR(u[nranks], 0.5, 1e-13);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(GeneratorsHaveTheirSizes), CASE(PartitionBalancesElementsWithASmallCut), CASE(PrefixesKeepGraphsApart),
      CASE(BadProblemsAreNamed), CASE(OneRanksFaultReachesAll));
