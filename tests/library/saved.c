/* Ranks: 1 2 3. A saved graph is the same graph on any ranks, and no other file passes for one. */
#include <signal.h>
#include <sys/resource.h>
#include "io/saved.h"
#include "library/samples.h"

#define TEXT_SIZE 65536

static PetscErrorCode ReadBytes(const char path[], char bytes[], size_t *size)
{
  FILE *file;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  file  = fopen(path, "rb");
  *size = file ? fread(bytes, 1, TEXT_SIZE, file) : 0;
  CHECK(file && !fclose(file) && *size < TEXT_SIZE);
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves, and appends the outputs that show names, numbers, shapes, properties and the coordinate system. */
static PetscErrorCode Describe(QGraph graph, char text[])
{
  Vec u, whole;

  PetscFunctionBeginUser;
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGraphRecover(graph, u, &whole));
  PetscCall(QGraphWriteSolution(graph, "u.geojson", whole));
  PetscCall(QGraphWriteVertices(graph, "u.csv", u));
  PetscCall(ReadText("u.geojson", text, TEXT_SIZE / 2));
  PetscCall(ReadText("u.csv", text + strlen(text), TEXT_SIZE / 2));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Numbers may differ by the solver's tolerance. */
static void CheckAlike(const char *a, const char *b)
{
  CHECK(rank || strlen(a) > 100);
  while (*a && *b) {
    char           *endA, *endB;
    const PetscReal x = strtod(a, &endA), y = strtod(b, &endB);

    if (endA > a && endB > b && fabs(x - y) <= 1e-9 * (1 + fabs(x))) a = endA, b = endB;
    else if (*a == *b) a++, b++;
    else break;
  }
  if (*a || *b) Failed(__FILE__, __LINE__, "'%.60s' has become '%.60s'", a, b);
}

#define TABLE "from,to,length,c,f,width\na,b,2,3,sin(x),4\nb,B2,0,1,1,1\nB2,\"c,d\",1.5,1+x,2,5\nb,b,1,1,1,6\n"
#define LAYER \
  COLLECTION(UTM, LINE("{\"name\":\"Stra\\u00dfe\",\"lanes\":2,\"tags\":[1]}", \
                       "[[0,0,1],[3,0,2],[3,4,2]]") "," LINE("{\"lanes\":1.5,\"lit\":true,\"name\":null}", "[[3,0,2],[5,0,1]]"))

static PetscErrorCode NothingIsLost(void)
{
  const struct {
    const char *name, *text, *reading, *solving;
  } inputs[] = {
      {"t.csv", TABLE, "-qg_vertex_file v.csv", "-qg_p width*X -qg_source demand"},
      {"l.geojson", LAYER, "-qg_junctions shared -qg_length 2*L", "-qg_f lanes*Z"},
      {"n.swc", "1 1 0 0 0 2 -1\n2 3 3 0 4 1 1\n3 4 0 2 0 1 1\n", "", "-qg_c r^2 -qg_f type -qg_source root"},
  };
  static char before[TEXT_SIZE], after[TEXT_SIZE];
  QGraph      graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("v.csv", "vertex,x,y,dirichlet,alpha,source,demand\na,1,0,2,,,0\nb,2,0,,1,3,7\n\"c,d\",3,1,,,,1\n"));
  for (int k = 0; k < LENGTH(inputs); k++) {
    PetscCall(WriteText(inputs[k].name, inputs[k].text));
    PetscCall(CreateGraph(&graph, "-qg_n 2 -qg_file %s %s %s", inputs[k].name, inputs[k].reading, inputs[k].solving));
    PetscCall(Describe(graph, before));
    /* The second copy is saved while its features are still spread. */
    for (int copy = 0; copy < 2; copy++) {
      PetscCall(QGraphSave(graph, "g.qg"));
      PetscCall(QGraphDestroy(&graph));
      PetscCall(CreateGraph(&graph, "-qg_n 2 -qg_file g.qg %s", inputs[k].solving));
    }
    PetscCall(Describe(graph, after));
    CheckAlike(before, after);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 has few of the names that these files use. A unit flow runs along 4 edges of length 2 and a quarter of the fifth. */
static PetscErrorCode OtherFilesStillApply(void)
{
  PetscReal u[6];
  QGraph    graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("t.csv", "from,to,length\na,b,1\nb,c,1\nc,d,1\nd,e,1\ne,f,1\n"));
  PetscCall(WriteText("v.csv", "vertex,dirichlet\nf,1\n"));
  PetscCall(WriteText("p.csv", "edge,distance,vertex,source\n0,1.5,,1\n,,e,0\n"));
  PetscCall(CreateGraph(&graph, "-qg_file t.csv"));
  PetscCall(QGraphSave(graph, "g.qg"));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(CreateGraph(&graph, "-qg_file g.qg -qg_length 2*L -qg_p 0 -qg_f 0 -qg_vertex_file v.csv -qg_point_file p.csv"));
  PetscCall(SolveVertices(graph, u));
  CHECK_RELATIVE(u[0], 1 + 4 * 2 + 0.5, 1e-8);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { SIDE = 120, EDGES = 2 * SIDE * (SIDE - 1) };

/* A grid whose numbers say nothing of its shape. */
static void ScrambledEdge(PetscInt number, PetscInt *from, PetscInt *to)
{
  const PetscInt e = number * 7919 % EDGES, line = e / 2 / (SIDE - 1), step = e / 2 % (SIDE - 1);
  const PetscInt v = e % 2 ? line * SIDE + step : step * SIDE + line;

  *from = v * 7919 % (SIDE * SIDE);
  *to   = (v + (e % 2 ? 1 : SIDE)) * 7919 % (SIDE * SIDE);
}

static PetscErrorCode SaveScrambled(MPI_Comm comm, PetscBool mpiio)
{
  static PetscInt from[EDGES], to[EDGES];
  PetscViewer     viewer;
  PetscInt        mark = 42;
  QGraph          graph;

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < EDGES; e++) ScrambledEdge(e, from + e, to + e);
  PetscCall(QGraphCreate(comm, &graph));
  PetscCall(QGraphSetPartition(graph, PETSC_TRUE));
  PetscCall(QGraphSetEdges(graph, rank ? 0 : EDGES, from, to, NULL));
  PetscCall(QGOpenViewer(comm, "g.qg", FILE_MODE_WRITE, &viewer));
  PetscCall(PetscViewerBinarySetUseMPIIO(viewer, mpiio));
  PetscCall(PetscViewerBinaryWrite(viewer, &mark, 1, PETSC_INT));
  PetscCall(QGraphView(graph, viewer));
  PetscCall(PetscViewerBinaryWrite(viewer, &mark, 1, PETSC_INT));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From one rank and from all, between other data. Straight cuts of the grid would leave SIDE ghosts for each rank but one. */
static PetscErrorCode AnyRanksGetCompactShares(void)
{
  const PetscInt *number, *from, *to;
  PetscViewer     viewer;
  PetscInt        mark[2], n, a, b;
  QGraph          graph;

  PetscFunctionBeginUser;
  for (int all = 0; all < 2; all++) {
    if (all || !rank) PetscCall(SaveScrambled(all ? PETSC_COMM_WORLD : PETSC_COMM_SELF, (PetscBool)(all && PetscDefined(HAVE_MPIIO))));
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
    PetscCall(QGOpenViewer(PETSC_COMM_WORLD, "g.qg", FILE_MODE_READ, &viewer));
    PetscCall(PetscViewerBinarySetUseMPIIO(viewer, (PetscBool)(!all && PetscDefined(HAVE_MPIIO))));
    PetscCall(PetscViewerBinaryRead(viewer, mark, 1, NULL, PETSC_INT));
    PetscCall(QGraphLoadFromViewer(graph, viewer));
    PetscCall(PetscViewerBinaryRead(viewer, mark + 1, 1, NULL, PETSC_INT));
    PetscCall(PetscViewerDestroy(&viewer));
    CHECK(mark[0] == 42 && mark[1] == 42 && graph->edges.n == EDGES / nranks);
    PetscCall(QGraphSetUp(graph));
    PetscCall(QGraphGetEdges(graph, &n, &number, &from, &to, NULL));
    CHECK_RELATIVE(n, (PetscReal)EDGES / nranks, 0.01);
    for (PetscInt e = 0; e < n; e++) ScrambledEdge(number[e], &a, &b), CHECK(from[e] == a && to[e] == b);
    n = graph->halo.nghost;
    PetscCall(QGAllreduce(PETSC_COMM_WORLD, &n, 1, MPIU_INT, MPI_SUM));
    CHECK_NEAR(n, 0, 4 * SIDE * (nranks - 1));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SaveSample(const char name[], const char text[])
{
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText(name, text));
  PetscCall(CreateGraph(&graph, "-qg_file %s", name));
  PetscCall(QGraphSave(graph, "g.qg"));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DamageIsRefused(void)
{
  static char bytes[TEXT_SIZE];
  size_t      size;
  QGraph      graph;

  PetscFunctionBeginUser;
  PetscCall(SaveSample("l.geojson", LAYER));
  PetscCall(ReadBytes("g.qg", bytes, &size));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  for (size_t at = 16; at < size; at += nranks == 1 ? 7 : 61) {
    SetContext("byte %zu", at);
    bytes[at] = (char)(bytes[at] ^ 1 << at / 8 % 8);
    PetscCall(WriteFile("bad.qg", bytes, size));
    CHECK_FAILS(QGraphLoad(graph, "bad.qg"), "damaged");
    bytes[at] = (char)(bytes[at] ^ 1 << at / 8 % 8);
    PetscCall(WriteFile("bad.qg", bytes, at));
    CHECK_FAILS(QGraphLoad(graph, "bad.qg"), "bad.qg: the file is cut off");
  }
  bytes[15] = 2;
  PetscCall(WriteFile("bad.qg", bytes, size));
  CHECK_FAILS(QGraphLoad(graph, "bad.qg"), "the format is version 2");
  CHECK_FAILS(QGraphSetUp(graph), "has no edges");
  PetscCall(QGraphLoad(graph, "g.qg"));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As another program might write it, with the right checksums. */
static PetscErrorCode NonsenseIsRefused(void)
{
  const char *const columns[] = {QG_TO, QG_FROM_ALIAS, ".order", QG_LENGTH, ".c.text"};
  QGFault           fault     = {0};
  PetscViewer       viewer;
  QGraph            graph;

  PetscFunctionBeginUser;
  PetscCall(SaveSample("t.csv", TABLE));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  for (int k = 0; k < LENGTH(columns); k++) {
    QGFrame table[QG_SAVED_TABLES] = {0}, *edges = &table[QG_SAVED_EDGES];

    PetscCall(QGOpenViewer(PETSC_COMM_WORLD, "g.qg", FILE_MODE_READ, &viewer));
    PetscCall(QGArchiveRead(viewer, QG_SAVED_TABLES, table, &fault));
    PetscCall(PetscViewerDestroy(&viewer));
    if (k < 3 && rank == nranks - 1) QGFrameInts(edges, columns[k])[0] = k < 2 ? 5 : -1;
    if (k == 3) PetscCall(QGFrameRemove(edges, columns[k]));
    if (k == 4 && !rank) PetscCall(QGColumnSet(QGFrameFind(edges, columns[k], QG_BYTES), 0, "12345678", 8));
    PetscCall(QGOpenViewer(PETSC_COMM_WORLD, "bad.qg", FILE_MODE_WRITE, &viewer));
    PetscCall(QGArchiveWrite(viewer, QG_SAVED_TABLES, table, &fault));
    PetscCall(PetscViewerDestroy(&viewer));
    CHECK_FAILS(QGraphLoad(graph, "bad.qg"), columns[k]);
    for (int t = 0; t < QG_SAVED_TABLES; t++) PetscCall(QGFrameReset(&table[t]));
  }
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AFailedWriteKeepsTheEarlierFile(void)
{
  struct rlimit limit, small;
  char          text[16];
  QGraph        graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("g.qg", "earlier"));
  PetscCall(CreateGraph(&graph, "-qg_generate grid:30 -qg_view binary:g.qg"));
  PetscCall(QGraphSetUp(graph));
  CHECK_FAILS(QGraphSave(graph, "nowhere/g.qg"), "nowhere/g.qg: cannot write");
  CHECK_FAILS(QGraphSave(graph, "/dev/null"), "needs a regular file");
  CHECK(!getrlimit(RLIMIT_FSIZE, &limit) && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
  small = (struct rlimit){30000, limit.rlim_max};
  CHECK(rank || !setrlimit(RLIMIT_FSIZE, &small));
  CHECK_FAILS(QGraphViewFromOptions(graph, NULL, "-qg_view"), "g.qg: cannot write");
  CHECK(!setrlimit(RLIMIT_FSIZE, &limit));
  PetscCall(ReadText("g.qg", text, sizeof(text)));
  CHECK(rank || !strcmp(text, "earlier"));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(NothingIsLost), CASE(OtherFilesStillApply), CASE(AnyRanksGetCompactShares), CASE(DamageIsRefused), CASE(NonsenseIsRefused),
      CASE(AFailedWriteKeepsTheEarlierFile));
