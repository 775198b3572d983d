/* Ranks: 1 2 3. Results with several fields in every format. The fields are formulas, so that every byte of a file is known. */
#include <dirent.h>
#include <fcntl.h>
#include <jansson.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include "io/write/grid.h"
#include "support/harness.h"

static char     text[1 << 23], other[1 << 23];
static PetscInt spoilt = -1; /* the edge inside which the last field is NaN */

/* Field k is k + 1 times a function that runs linearly from the number of an edge's first vertex to that of its second. */
static PetscReal Formula(QGResult r, PetscInt k, PetscInt e, PetscReal x)
{
  const PetscReal t    = x / r->pass->length[e];
  const PetscInt *from = QGFrameInts(&r->graph->edges, QG_FROM), *to = QGFrameInts(&r->graph->edges, QG_TO);

  if (r->pass->id[e] == spoilt && k == r->nfields - 1 && t > 0 && t < 1) return NAN;
  return (PetscReal)(k + 1) * ((1 - t) * (PetscReal)from[e] + t * (PetscReal)to[e]);
}

static PetscErrorCode Vertices(QGResult r, PetscInt k, PetscReal value[])
{
  for (PetscInt v = 0; v < r->graph->vertices.n; v++) value[v] = (PetscReal)((k + 1) * QGFrameInts(&r->graph->vertices, QG_ID)[v]);
  for (PetscInt i = 0; i < 2 * r->graph->edges.n; i++) value[r->graph->ends[i]] = Formula(r, k, i / 2, i % 2 ? r->pass->length[i / 2] : 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode Nodes(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *s)
{
  for (PetscInt k = 0; k < r->nfields; k++)
    for (PetscInt i = 0; i < n; i++)
      for (PetscInt j = s->start[i]; j < s->start[i + 1]; j++) s->u[k * s->nnodes + j] = Formula(r, k, edge[i], s->x[j]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Fluxes(QGResult r, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[])
{
  for (PetscInt i = 0; i < n * r->nfields; i++) {
    const PetscInt k = i / n, id = r->pass->id[edge[i % n]];

    atFrom[i] = id == spoilt ? INFINITY : (PetscReal)(10 * k + id), atTo[i] = atFrom[i] + 0.5;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Destroy(QGResult r)
{
  (void)r;
  return PETSC_SUCCESS;
}

/* Field k belongs to the time (k + 1) / 4. The result takes the graph over. */
static PetscErrorCode MakeResult(QGraph graph, QGResultKind kind, int nfields, QGResult *result)
{
  static const QGResultOps ops   = {.vertices = Vertices, .nodes = Nodes, .fluxes = Fluxes, .destroy = Destroy};
  const int                parts = kind == QG_RESULT_RESPONSE ? 2 : 1;
  char                     name[32];

  PetscFunctionBeginUser;
  PetscCall(QGResultBegin(graph, NULL, kind, nfields, result));
  (*result)->ops    = &ops;
  (*result)->linear = (*result)->hasFluxes = PETSC_TRUE;
  for (int k = 0; k < nfields; k++) {
    const int step = k / parts + 1;

    (*result)->parameter[k] = step / 4.0;
    (void)snprintf(name, sizeof(name), "%s%d", parts == 1 ? "u" : k % 2 ? "im" : "re", step);
    PetscCall(PetscStrallocpy(name, &(*result)->name[k]));
    (void)snprintf(name, sizeof(name), "t = %d/4", step);
    PetscCall(PetscStrallocpy(name, &(*result)->caption[k]));
  }
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A triangle whose last edge is switched off, with a point on each edge and in another order. */
static PetscErrorCode MakeTriangle(QGResultKind kind, int nfields, QGResult *result)
{
  const PetscInt  edge[] = {1, 2, 0};
  const PetscReal t[]    = {0.25, 0.5, 1};
  const int       first = 3 * rank / nranks, n = 3 * (rank + 1) / nranks - first;
  QGraph          graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("t.csv", "from,to,length\na,b,1\nb,c,2\nc,a,2\n"));
  PetscCall(WriteText("v.csv", "vertex,x,y\na,0,0\nb,1,0\nc,1,2\n"));
  PetscCall(CreateGraph(&graph, "-qg_file t.csv -qg_vertex_file v.csv -qg_n 2"));
  PetscCall(QGraphSetEdgeActive(graph, 2, PETSC_FALSE));
  PetscCall(QGraphSetPoints(graph, n, edge + first, t + first, NULL, NULL, NULL, NULL));
  PetscCall(MakeResult(graph, kind, nfields, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns its size, on rank 0. */
static size_t Slurp(const char path[], char content[])
{
  FILE  *file = rank ? NULL : fopen(path, "rb");
  size_t size = file ? fread(content, 1, sizeof(text) - 1, file) : 0;

  if (!rank) CHECK(file && feof(file));
  if (file) (void)fclose(file);
  content[size] = 0;
  return size;
}

static void Expect(const char path[], PetscBool whole, const char expected[])
{
  if (!rank && !(Slurp(path, text) && (whole ? !strcmp(text, expected) : strstr(text, expected) != NULL)))
    Failed(__FILE__, __LINE__, "%s is\n%.2000s\nand should have\n%s", path, text, expected);
}

static void ExpectArray(const char path[], const char name[], const void *expected, size_t size)
{
  char        key[64];
  const char *data, *declared;
  uint64_t    found;

  if (!Slurp(path, text)) return;
  (void)snprintf(key, sizeof(key), "Name=\"%s\"", name);
  declared = strstr(text, key), data = strstr(text, "\"raw\">\n_");
  CHECK(declared && data);
  if (!declared || !data) return;
  data += 8 + strtol(strstr(declared, "offset=\"") + 8, NULL, 10);
  memcpy(&found, data, 8);
  if (found != size || memcmp(data + 8, expected, size) != 0) Failed(__FILE__, __LINE__, "%s has another array %s", path, name);
}

#define EXPECT_ARRAY(path, name, type, ...) ExpectArray(path, name, (const type[]){__VA_ARGS__}, sizeof((const type[]){__VA_ARGS__}))

static PetscErrorCode TablesHaveEveryField(void)
{
  QGResult r;

  PetscFunctionBeginUser;
  PetscCall(MakeTriangle(QG_RESULT_TIME, 2, &r));
  PetscCall(QGResultWriteVertices(r, "u.csv"));
  Expect("u.csv", PETSC_TRUE, "vertex,u1,u2\na,0,0\nb,1,2\nc,2,4\n");
  PetscCall(QGResultWrite(r, "u.csv"));
  Expect("u.csv", PETSC_TRUE, "edge,from,to,x,u1,u2\n0,a,b,0,0,0\n0,a,b,0.5,0.5,1\n0,a,b,1,1,2\n1,b,c,0,1,2\n1,b,c,1,1.5,3\n1,b,c,2,2,4\n");
  PetscCall(QGResultWriteFluxes(r, "u.csv"));
  Expect("u.csv", PETSC_TRUE,
         "edge,from,to,length,flux_from_u1,flux_to_u1,flux_from_u2,flux_to_u2\n0,a,b,1,0,0.5,10,10.5\n1,b,c,2,1,1.5,11,11.5\n");
  PetscCall(QGResultWritePoints(r, "u.csv"));
  Expect("u.csv", PETSC_TRUE, "point,edge,t,u1,u2\n0,1,0.25,1.25,2.5\n1,2,0.5,,\n2,0,1,1,2\n");
  PetscCall(QGResultWrite(r, "u.geojson"));
  Expect(
      "u.geojson", PETSC_FALSE,
      "\"edge\":1,\"from\":\"b\",\"to\":\"c\",\"length\":2,\"flux_from_u1\":1,\"flux_to_u1\":1.5,\"flux_from_u2\":11,\"flux_to_u2\":11.5,"
      "\"u1\":1.5,\"u1_from\":1,\"u1_to\":2,\"u1_nodes\":[1,1.5,2],\"u2\":3,\"u2_from\":2,\"u2_to\":4,\"u2_nodes\":[2,3,4],"
      "\"x_nodes\":[0,1,2]},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[[1,0],[1,2]]}}\n]}\n");
  r->hasFluxes = PETSC_FALSE;
  CHECK_FAILS(QGResultWriteFluxes(r, "u.csv"), "this result has no fluxes");
  PetscCall(QGraphSetElementCount(r->graph, 3));
  CHECK_FAILS(QGResultWrite(r, "u.csv"), "The graph has changed");
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GridsAndSeries(void)
{
  QGResult r;

  PetscFunctionBeginUser;
  PetscCall(MakeTriangle(QG_RESULT_TIME, 10, &r));
  PetscCall(QGResultWrite(r, "u.vtu"));
  PetscCall(QGResultWrite(r, "a&b.pvd"));
  Expect("a&b.pvd", PETSC_FALSE, "<Collection>\n<DataSet timestep=\"0.25\" part=\"0\" file=\"a&#38;b_01.vtu\"/>\n");
  Expect("a&b.pvd", PETSC_FALSE, "<DataSet timestep=\"2.5\" part=\"0\" file=\"a&#38;b_10.vtu\"/>\n</Collection>");
  for (int series = 0; series < 2; series++) {
    const char *path = series ? "a&b_02.vtu" : "u.vtu";

    EXPECT_ARRAY(path, "Points", double, 0, 0, 0, 1, 0, 0, 1, 2, 0, 0.5, 0, 0, 1, 1, 0);
    EXPECT_ARRAY(path, "connectivity", int32_t, 0, 3, 3, 1, 1, 4, 4, 2);
    EXPECT_ARRAY(path, "offsets", int32_t, 2, 4, 6, 8);
    EXPECT_ARRAY(path, "types", uint8_t, 3, 3, 3, 3);
    EXPECT_ARRAY(path, "edge", int32_t, 0, 0, 1, 1);
    EXPECT_ARRAY(path, series ? "u" : "u2", double, 0, 2, 4, 1, 3);
  }
  PetscCall(QGResultDestroy(&r));
  PetscCall(MakeTriangle(QG_RESULT_RESPONSE, 4, &r));
  PetscCall(QGResultWrite(r, "w.pvd"));
  Expect("w.pvd", PETSC_FALSE, "<DataSet timestep=\"0.5\" part=\"0\" file=\"w_2.vtu\"/>\n</Collection>");
  EXPECT_ARRAY("w_2.vtu", "re", double, 0, 3, 6, 1.5, 4.5);
  EXPECT_ARRAY("w_2.vtu", "im", double, 0, 4, 8, 2, 6);
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteWideGrid(QGWriting *w)
{
  QGGrid grid;

  PetscFunctionBeginUser;
  PetscCall(QGGridMeasure(w, &grid));
  grid.index = 8;
  PetscCall(QGGridWrite(w, &grid, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As for a billion cells. Each array starts with its size, and the five points take 128 bytes. */
static PetscErrorCode GridWithWideIntegers(void)
{
  const int64_t cells[] = {64, 0, 3, 3, 1, 1, 4, 4, 2, 32, 2, 4, 6, 8}, edge[] = {32, 0, 0, 1, 1};
  QGResult      r;

  PetscFunctionBeginUser;
  PetscCall(MakeTriangle(QG_RESULT_TIME, 1, &r));
  PetscCall(QGWritingRun(r, "wide", PETSC_TRUE, WriteWideGrid));
  if (Slurp("wide", text)) CHECK(!memcmp(text + 128, cells, sizeof(cells)) && !memcmp(text + 128 + sizeof(cells) + 12, edge, sizeof(edge)));
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* More values than are evaluated at a time. Point i lies at the end of edge i % 2, where field k is (k + 1) (1 + i % 2). */
static PetscErrorCode PointsKeepTheirOrder(void)
{
  const int first = 600 * rank / nranks, n = 600 * (rank + 1) / nranks - first;
  PetscInt  edge[600];
  PetscReal t[600];
  QGraph    graph;
  QGResult  r;
  FILE     *file;
  int       rows = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < 600; i++) edge[i] = i % 2, t[i] = 1;
  PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_n 1"));
  PetscCall(QGraphSetPoints(graph, n, edge + first, t + first, NULL, NULL, NULL, NULL));
  PetscCall(MakeResult(graph, QG_RESULT_TIME, 4000, &r));
  PetscCall(QGResultWritePoints(r, "u.csv"));
  file = rank ? NULL : fopen("u.csv", "r");
  for (; file && fgets(text, sizeof(text), file); rows++)
    if (rows) CHECK(strtol(text, NULL, 10) == rows - 1 && strtol(strrchr(text, ',') + 1, NULL, 10) == (rows % 2 ? 4000 : 8000));
  if (!rank) CHECK(file && !fclose(file) && rows == 601);
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Occurrences(const char path[], const char part[])
{
  int n = 0;

  (void)Slurp(path, text);
  for (const char *at = strstr(text, part); at; at = strstr(at + 1, part)) n++;
  return n;
}

/* The triangle is drawn 2000 units wide and 4000 high. Field k runs from 0 to 2 (k + 1). */
static PetscErrorCode PicturesShowPointsAndPanels(void)
{
  QGResult r;

  PetscFunctionBeginUser;
  for (int nfields = 8; nfields <= 9; nfields++) {
    PetscCall(MakeTriangle(QG_RESULT_TIME, nfields, &r));
    PetscCall(QGResultWrite(r, "u.svg"));
    Expect("u.svg", PETSC_FALSE, ">t = 8/4</text>");
    Expect("u.svg", PETSC_FALSE, ">2 points</text>");
    Expect("u.svg", PETSC_FALSE, "<circle cx=\"2000\" cy=\"3000\"");
    if (!rank) CHECK(Occurrences("u.svg", "#points") == nfields && Occurrences("u.svg", "#vertices") == nfields);
    if (!rank) CHECK(Occurrences("u.svg", "<circle") == 2 + 3 + 1); /* the points, the vertices and the key */
    /* Eight times share the range from 0 to 16. With nine, those up to 16 and up to 18 are the only ones that reach 15. */
    if (!rank) CHECK(Occurrences("u.svg", ">15</text>") == (nfields == 8 ? 8 : 2));
    PetscCall(QGResultDestroy(&r));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteAs(QGResult r, const char stem[], const char ending[])
{
  char path[64];

  PetscFunctionBeginUser;
  (void)snprintf(path, sizeof(path), "%s%s", stem, ending);
  if (!strcmp(ending, "-vertices.csv")) PetscCall(QGResultWriteVertices(r, path));
  else if (!strcmp(ending, "-fluxes.csv")) PetscCall(QGResultWriteFluxes(r, path));
  else if (!strcmp(ending, "-points.csv")) PetscCall(QGResultWritePoints(r, path));
  else PetscCall(QGResultWrite(r, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *const endings[] = {"-vertices.csv", "-fluxes.csv", "-points.csv", ".csv", ".geojson", ".vtu", ".svg", ".pvd"};

/* A seeded multigraph with loops: as a table without coordinates, or as lines with ids and properties. */
static PetscErrorCode WriteInput(PetscBool lines)
{
  uint64_t random = 7;
  char    *end    = other + sprintf(other, lines ? "{\"type\":\"FeatureCollection\",\"features\":[" : "from,to,length\n");

  PetscFunctionBeginUser;
  for (int e = 0; e < 200; e++) {
    const int a = (int)(36 * QGRandom(&random)), b = e % 20 ? (int)(36 * QGRandom(&random)) : a;

    if (!lines) end += sprintf(end, "v%d,v%d,%d\n", a, b, 1 + e % 3);
    else
      end += sprintf(end,
                     "%s{\"type\":\"Feature\",\"id\":%d,\"properties\":{\"name\":\"road %d\"},\"geometry\":{\"type\":\"LineString\","
                     "\"coordinates\":[[%d,%d],[%d,-1],[%d,%d]]}}",
                     e ? "," : "", 1000 - e, e, a % 6, a / 6, e % 50, b % 6, b / 6);
  }
  if (lines) (void)sprintf(end, "]}");
  PetscCall(WriteText(lines ? "in.geojson" : "in.csv", other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteOn(MPI_Comm comm, const char stem[])
{
  PetscInt    edge[600];
  PetscReal   t[600];
  PetscMPIInt size, first;
  QGraph      graph;
  QGResult    r;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  for (int i = 0; i < 600; i++) edge[i] = 37 * i % 200, t[i] = i / 600.0;
  first = 600 / size * rank;
  PetscCall(QGraphCreate(comm, &graph));
  PetscCall(QGraphSetFromOptions(graph));
  PetscCall(QGraphSetEdgeActive(graph, 0, PETSC_FALSE));
  PetscCall(QGraphSetPoints(graph, 600 / size, edge + first, t + first, NULL, NULL, NULL, NULL));
  PetscCall(MakeResult(graph, QG_RESULT_TIME, 3, &r));
  for (int k = 0; k < LENGTH(endings); k++) PetscCall(WriteAs(r, stem, endings[k]));
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SameOnAnyNumberOfRanks(void)
{
  char path[2][64];

  PetscFunctionBeginUser;
  for (int lines = 0; lines < 2; lines++) {
    PetscCall(WriteInput((PetscBool)lines));
    PetscCall(UseOptions("-qg_file %s -qg_n 150", lines ? "in.geojson" : "in.csv"));
    if (!rank) PetscCall(WriteOn(PETSC_COMM_SELF, "one"));
    PetscCall(WriteOn(PETSC_COMM_WORLD, "all"));
    for (int k = 0; !rank && k < LENGTH(endings); k++) {
      size_t size;

      for (int all = 0; all < 2; all++)
        (void)snprintf(path[all], 64, "%s%s", all ? "all" : "one", strcmp(endings[k], ".pvd") ? endings[k] : "_3.vtu");
      SetContext("%s of %s", path[1], lines ? "lines" : "a table");
      size = Slurp(path[0], text);
      CHECK(size > 100 && Slurp(path[1], other) == size && !memcmp(text, other, size));
    }
  }
  if (!rank) {
    json_t     *root = json_load_file("all.geojson", 0, NULL);
    const char *name = "";
    int         id = 0, edge = 0;

    CHECK(!json_unpack(json_array_get(json_object_get(root, "features"), 198), "{sis{siss}}", "id", &id, "properties", "edge", &edge,
                       "name", &name));
    CHECK(id == 801 && edge == 199 && !strcmp(name, "road 199"));
    json_decref(root);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CountFiles(void)
{
  DIR *folder = rank ? NULL : opendir(".");
  int  n      = 0;

  while (folder && readdir(folder)) n++;
  if (folder) (void)closedir(folder);
  return n;
}

static PetscErrorCode NotFiniteIsRefused(void)
{
  const char *const why[] = {NULL,
                             "u1 is not finite in its flux on edge 1",
                             "u2 is not finite at point 0",
                             "u2 is not finite on edge 1",
                             "is not finite",
                             "u2 is not finite on edge 1",
                             "u2 is not finite on edge 1",
                             "u2 is not finite on edge 1"};
  QGResult          r;
  int               nfiles;

  PetscFunctionBeginUser;
  PetscCall(MakeTriangle(QG_RESULT_TIME, 2, &r));
  nfiles = CountFiles();
  spoilt = 1;
  for (int k = 1; k < LENGTH(endings); k++) CHECK_FAILS(WriteAs(r, "nan", endings[k]), why[k]);
  spoilt = -1;
  CHECK(CountFiles() == nfiles);
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A limit on the size of files stands in for a full disk. It is met while the other ranks still have much to send. */
static PetscErrorCode FailureLeavesNothing(void)
{
  struct rlimit limit, small;
  QGraph        graph;
  QGResult      r;
  int           nfiles;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate grid:10x10 -qg_n 500"));
  PetscCall(MakeResult(graph, QG_RESULT_TIME, 3, &r));
  PetscCall(WriteText("full_1.vtu", "earlier"));
  nfiles = CountFiles();
  CHECK(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && !getrlimit(RLIMIT_FSIZE, &limit));
  small = (struct rlimit){500, limit.rlim_max};
  for (int k = 0; k < LENGTH(endings); k++) {
    if (!rank) CHECK(!setrlimit(RLIMIT_FSIZE, &small));
    if (strcmp(endings[k], "-points.csv") != 0) CHECK_FAILS(WriteAs(r, "full", endings[k]), "cannot write: File too large");
    CHECK(!setrlimit(RLIMIT_FSIZE, &limit));
  }
  if (!rank) CHECK(!mkdir("full_3.vtu", 0700));
  CHECK_FAILS(QGResultWrite(r, "full.pvd"), "full_3.vtu: cannot write: Is a directory");
  if (!rank) CHECK(!rmdir("full_3.vtu") && CountFiles() == nfiles);
  Expect("full_1.vtu", PETSC_TRUE, "earlier");
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GridGoesThroughAPipe(void)
{
  QGResult r;
  int      reader = -1;
  size_t   size;

  PetscFunctionBeginUser;
  PetscCall(MakeTriangle(QG_RESULT_TIME, 2, &r));
  if (!rank) CHECK(!mkfifo("pipe.vtu", 0600) && (reader = open("pipe.vtu", O_RDONLY | O_NONBLOCK)) >= 0);
  PetscCall(QGResultWrite(r, "pipe.vtu"));
  PetscCall(QGResultWrite(r, "file.vtu"));
  size = Slurp("file.vtu", text);
  if (!rank) CHECK(read(reader, other, sizeof(other)) == (ssize_t)size && !memcmp(text, other, size) && !close(reader));
  PetscCall(QGResultDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -u'' + u = 0 on a line with u = 1 at its end, from the vertex values alone. The first edge is longer than one sampling. */
static PetscErrorCode SolutionIsRecoveredAsItIsWritten(void)
{
  const char *array;
  char       *end;
  QGraph      graph;
  QGResult    r;
  Vec         u;
  PetscInt    n = 0;

  PetscFunctionBeginUser;
  PetscCall(WriteText("t.csv", "from,to,length\na,b,1\nb,c,0.001\n"));
  PetscCall(WriteText("v.csv", "vertex,dirichlet,x,y\na,,0,0\nb,,1,0\nc,1,1.001,0\n"));
  PetscCall(CreateGraph(&graph, "-qg_file t.csv -qg_vertex_file v.csv -qg_p 1 -qg_f 0 -qg_h %.17g", 0x1p-17));
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGResultCreate(graph, u, &r));
  PetscCall(QGResultWrite(r, "u.csv"));
  PetscCall(QGResultWrite(r, "u.geojson"));
  PetscCall(QGResultWrite(r, "u.vtu"));
  for (array = Slurp("u.csv", text) ? strstr(text, "\n0,a,b,") : NULL; array && !strncmp(array, "\n0,a,b,", 7); array = end, n++) {
    const double x = strtod(array + 7, &end), value = strtod(end + 1, &end);

    if (x != (double)n * 0x1p-17 || !(fabs(value - cosh(x) / cosh(1.001)) < 1e-10)) break;
    if (n % (1 << 17)) memcpy(other + 8 * (n + 2), &value, 8);
    else memcpy(other + 8 * (n > 0), &value, 8);
  }
  if (!rank) {
    json_t *root = json_load_file("u.geojson", 0, NULL), *nodes = NULL;
    double  mean = 0;

    CHECK(n == (1 << 17) + 1);
    CHECK(!json_unpack(root, "{s[{s{sFso}}]}", "features", "properties", "u", &mean, "u_nodes", &nodes));
    CHECK_NEAR(mean, sinh(1) / cosh(1.001), 1e-10);
    CHECK(json_array_size(nodes) == (size_t)n);
    CHECK_NEAR(json_real_value(json_array_get(nodes, 3 << 15)), cosh(0.75) / cosh(1.001), 1e-10);
    json_decref(root);
    (void)Slurp("u.vtu", text);
    array = strstr(text, "\"raw\">\n_") + 16 + strtol(strstr(text, "offset=\"") + 8, NULL, 10);
    CHECK(!memcmp(array, other, 16) && !memcmp(array + 24, other + 24, 8 * ((size_t)n - 2)));
  }
  PetscCall(QGResultDestroy(&r));
  PetscCall(VecDestroy(&u));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckDigits(double value)
{
  char ours[QG_DECIMAL_SIZE], theirs[QG_DECIMAL_SIZE];

  *QGFormatReal(ours, value) = 0;
  (void)snprintf(theirs, sizeof(theirs), "%.17g", value);
  if (strcmp(ours, theirs) != 0) Failed(__FILE__, __LINE__, "%s is printed as %s", theirs, ours);
}

/* Any bits; short fractions, among which are ties; and the neighbours of each power of ten and of two. */
static PetscErrorCode NumbersAreThoseOfPrintf(void)
{
  const double special[] = {0, -0.0, INFINITY, -INFINITY, NAN, DBL_MAX};
  double       value;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(special); k++) CheckDigits(special[k]);
  for (uint64_t i = 0; i < 50000; i++) {
    const uint64_t bits = QGMix(16 * i + (uint64_t)rank + 4 * (uint64_t)nranks);

    memcpy(&value, &bits, sizeof(value));
    CheckDigits(value);
    CheckDigits(ldexp((double)(bits >> i % 64), -(int)(i % 71)));
  }
  for (int power = -1074; power < 1024; power++) {
    (void)snprintf(text, 16, "1e%d", power);
    for (int two = 0; two < 2; two++) {
      value = two ? ldexp(1, power) : strtod(text, NULL);
      CheckDigits(value), CheckDigits(nextafter(value, 0)), CheckDigits(-nextafter(value, INFINITY));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u = 1 - cosh(x - L/2) / cosh(L/2) on each edge. Its peak is in the middle of the longest, and edge 5 is long enough to go in parts. */
static PetscErrorCode WritingFindsTheRange(void)
{
  const char *const paths[] = {"range.csv", "range.svg", "range.vtu", "range.geojson"};
  PetscReal         min, max;
  QGResult          result;
  QGraph            graph;
  PetscInt          elements[6] = {2000, 2000, 2000, 2000, 2000, 70000};
  Vec               u;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * LENGTH(paths); k++) {
    const PetscReal length[6] = {1, 1, k % 2 ? 1 : 3, 1, 1, k % 2 ? 3 : 1};

    PetscCall(CreateGraph(&graph, "-qg_dirichlet_where 1 -qg_partition"));
    PetscCall(QGraphSetEdges(graph, rank ? 0 : 6, (PetscInt[]){0, 0, 1, 2, 3, 4}, (PetscInt[]){1, 1, 2, 3, 4, 5}, length));
    PetscCall(QGraphSetElementCounts(graph, elements));
    PetscCall(QGraphSetEdgeActive(graph, 0, PETSC_FALSE));
    PetscCall(SolveGraph(graph, &u, NULL));
    PetscCall(QGResultCreate(graph, u, &result));
    PetscCall(QGResultWrite(result, paths[k / 2]));
    CHECK(result->nnoted == graph->edges.n || (graph->edges.n == 1 && QGPassIsOff(result->pass, 0)));
    PetscCall(QGResultComputeRange(result, PETSC_TRUE, &min, &max));
    CHECK(min == 0);
    CHECK_NEAR(max, 1 - 1 / cosh(1.5), 1e-6);
    PetscCall(QGResultComputeRange(result, PETSC_FALSE, &min, &max));
    CHECK(max == 0);
    PetscCall(QGResultDestroy(&result));
    PetscCall(VecDestroy(&u));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(TablesHaveEveryField), CASE(GridsAndSeries), CASE(GridWithWideIntegers), CASE(PointsKeepTheirOrder),
      CASE(PicturesShowPointsAndPanels), CASE(SameOnAnyNumberOfRanks), CASE(NotFiniteIsRefused), CASE(FailureLeavesNothing),
      CASE(GridGoesThroughAPipe), CASE(SolutionIsRecoveredAsItIsWritten), CASE(NumbersAreThoseOfPrintf), CASE(WritingFindsTheRange));
