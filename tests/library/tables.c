/* Ranks: 1 2 3. Graphs and points from tables in memory, the way back to their rows, and duplicates. */
#include "support/harness.h"

/* a - b = c - d and a lone e, where b = c has the length 0, and a - b is listed both ways. */
static const char *const names[] = {"a", "b", "c", "d", "e"};
static const PetscInt    from[] = {0, 1, 1, 3}, to[] = {1, 0, 2, 2};
static const PetscReal   length[] = {1, 1, 0, 6}, width[] = {1, 1, 1, 2}, x[] = {0, 1, 1, 7, 9}, y[] = {5, 5, 5, 5, 5};
static const char *const demand[] = {"0", "0", "0", "2", NULL};

static const QGDataColumn edgeColumns[]   = {{"length", length, NULL}, {"pipe width", width, NULL}};
static const QGDataColumn vertexColumns[] = {{"x", x, NULL}, {"y", y, NULL}, {"demand", NULL, demand}};
static const QGDataTable  edges           = {.name = "pipes", .nrows = 4, .ncolumns = 2, .columns = edgeColumns};
static const QGDataTable  vertices        = {.nrows = 5, .ncolumns = 3, .columns = vertexColumns, .ids = {.texts = names}};

static PetscErrorCode LoadPipes(QGraph *graph)
{
  const QGDataTable nothing = {.name = "pipes"};

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, graph));
  PetscCall(QGraphSetTwins(*graph, QG_TWINS_MERGE));
  PetscCall(rank ? QGraphLoadTables(*graph, &nothing, NULL, NULL, NULL) : QGraphLoadTables(*graph, &edges, &vertices, from, to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A flow of 2 from d to a, through the resistances 3 and 1. */
static PetscErrorCode SolvePipes(QGraph graph, PetscReal u[])
{
  PetscFunctionBeginUser;
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_C, "pipe_width"));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, 0));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_F, 0));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_DIRICHLET_WHERE, "X==0"));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_SOURCE, "demand"));
  PetscCall(SolveVertices(graph, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOrigins(QGraph graph)
{
  const PetscInt *number, *feature;
  PetscInt        n, *vertex;
  size_t          size;
  char           *text;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  PetscCall(QGraphGetEdgeFeatures(graph, &feature));
  for (PetscInt e = 0; e < n; e++) CHECK(feature[e] == 3 * number[e]);
  PetscCall(QGraphCreateVertexNames(graph, &n, &size, &text, &vertex));
  CHECK(rank ? !n && !size : n == 4 && size == 8);
  for (PetscInt k = 0; k < n; k++) CHECK(vertex[k] == (text[2 * k] - 'a' + 1) / 2 && !text[2 * k + 1]);
  PetscCall(PetscFree(text));
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TablesAreTidiedLikeAFile(void)
{
  const char *const *warnings;
  PetscReal          u[3];
  PetscInt           n;
  QGraph             graph;

  PetscFunctionBeginUser;
  PetscCall(LoadPipes(&graph));
  PetscCall(QGraphGetWarnings(graph, &n, &warnings));
  if (!rank) CHECK(n == 3 && strstr(warnings[0], "pipes: twins") && strstr(warnings[1], "length 0") && strstr(warnings[2], "left out"));
  PetscCall(CheckOrigins(graph));
  PetscCall(SolvePipes(graph, u));
  CHECK_NEAR(u[1], 2, 1e-12);
  CHECK_NEAR(u[2], 8, 1e-12);
  PetscCall(CheckOrigins(graph));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ADuplicateHasTheInputAlone(void)
{
  const PetscReal    px[] = {4}, py[] = {5.1}, source[] = {2};
  const QGDataColumn columns[] = {{"x", px, NULL}, {"y", py, NULL}, {"source", source, NULL}};
  PetscReal          u[3];
  QGraph             graph, plain, withPoint;

  PetscFunctionBeginUser;
  PetscCall(LoadPipes(&graph));
  PetscCall(QGraphSetCoefficientArray(graph, QG_COEFFICIENT_F, length));
  PetscCall(QGraphDuplicate(graph, &plain));
  PetscCall(QGraphDuplicate(graph, &withPoint));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(QGraphLoadPointTable(withPoint, &(QGDataTable){.nrows = 1, .ncolumns = 3, .columns = columns}));
  PetscCall(SolvePipes(withPoint, u));
  CHECK_NEAR(u[2], 13, 1e-12);
  PetscCall(CheckOrigins(withPoint));
  PetscCall(SolveVertices(plain, u));
  CHECK_NEAR(u[2], 1, 1e-12);
  CHECK_FAILS(QGraphDuplicate(plain, &graph), "before QGraphSetUp()");
  PetscCall(QGraphDestroy(&plain));
  PetscCall(QGraphDestroy(&withPoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line of two parts, 500 and 400 long, and a triangle of the length 1200 that is drawn both ways. */
static PetscErrorCode LinesMeetWhereTheyEnd(void)
{
  const PetscReal corner[][2] = {{0, 0}, {3, 4}, {3, 4}, {3, 0}, {3, 0}, {7, 0}, {7, 3}, {3, 0}, {3, 0}, {7, 3}, {7, 0}, {3, 0}};
  PetscInt        firstLine[] = {0, 2, 3, 4}, firstPosition[] = {0, 2, 4, 8, 12}, nvertices, nedges;
  PetscReal       positions[12][3], total;
  QGDataTable lines = {.crs = "EPSG:32632", .nrows = 3, .firstLine = firstLine, .firstPosition = firstPosition, .positions = *positions};
  QGraph      graph;

  PetscFunctionBeginUser;
  for (int i = 0; i < 12; i++) positions[i][0] = 100 * corner[i][0], positions[i][1] = 100 * corner[i][1], positions[i][2] = NAN;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  firstPosition[2] = 1;
  CHECK_FAILS(QGraphLoadTables(graph, &lines, NULL, NULL, NULL), "offsets that ascend");
  firstPosition[2] = 4, positions[5][1] = NAN;
  CHECK_FAILS(QGraphLoadTables(graph, &lines, NULL, NULL, NULL), "table: feature 2: the line has a position that is not finite");
  positions[5][1] = 0;
  PetscCall(QGraphSetTwins(graph, QG_TWINS_MERGE));
  PetscCall(QGraphLoadTables(graph, &lines, NULL, NULL, NULL));
  PetscCall(QGraphGetSizes(graph, &nvertices, &nedges, NULL));
  PetscCall(QGraphGetStatistics(graph, NULL, &total, NULL));
  CHECK(nvertices == 3 && nedges == 3);
  CHECK_NEAR(total, 2100, 1e-10);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultyTablesAreRefused(void)
{
  const PetscInt beyond[] = {1, 0, 5, 2};
  QGraph         graph;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  CHECK_FAILS(QGraphLoadTables(graph, &edges, &vertices, from, beyond), "pipes: feature 3: it joins 1 and 5");
  CHECK_FAILS(QGraphLoadTables(graph, &edges, &vertices, from, NULL), "both its ends");
  CHECK_FAILS(QGraphLoadTables(graph, &edges, &(QGDataTable){.nrows = 5, .ids = {.numbers = x}}, from, to), "two vertices are called '1'");
  CHECK_FAILS(QGraphLoadTables(graph, &edges, NULL, NULL, NULL), "no LineString");
  CHECK_FAILS(QGraphLoadTables(graph, &(QGDataTable){0}, &vertices, from, to), "there are no edges");
  CHECK_FAILS(QGraphLoadTables(graph, &(QGDataTable){.nrows = 4, .ncolumns = 1}, &vertices, from, to), "its columns");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(TablesAreTidiedLikeAFile), CASE(ADuplicateHasTheInputAlone), CASE(LinesMeetWhereTheyEnd), CASE(FaultyTablesAreRefused));
