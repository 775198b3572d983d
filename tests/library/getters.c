/* Ranks: 1 2 3. Each getter gives back what its setter was given, before and after the edges move. */
#include "support/harness.h"

#define CHECK_TEXT(text, expected) CHECK((text) && !strcmp(text, expected))

static PetscErrorCode Twice(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  PetscFunctionBegin;
  (void)edge;
  (void)ctx;
  for (PetscInt i = 0; i < n; i++) value[i] = 2 * x[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ignore(PetscInt done, PetscInt total, void *ctx)
{
  PetscFunctionBegin;
  (void)done;
  (void)total;
  (void)ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SettingsForFiles(void)
{
  for (int set = 0; set < 2; set++) {
    const char   *columns, *layer, *where, *length, *pointLayer;
    QGFormat      format;
    QGTwins       twins;
    QGJunctions   junctions;
    QGCoordinates kind;
    QGMorphology  morphology;
    PetscReal     snap, within;
    PetscBool     partition;
    QGScale       scale;
    QGraph        graph;

    PetscCall(UseOptions("%s", set ? "-qg_format swc -qg_columns from=A -qg_layer roads -qg_twins merge -qg_junctions ends "
                                     "-qg_coordinates geographic -qg_snap 0.25 -qg_length 2*L -qg_partition -qg_where L>1 "
                                     "-qg_picture_scale log -qg_morphology neuron -qg_point_layer crashes -qg_point_within 50"
                                   : ""));
    PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
    PetscCall(QGraphSetFromOptions(graph));
    PetscCall(QGraphGetFileFormat(graph, &format));
    PetscCall(QGraphGetFileColumns(graph, &columns));
    PetscCall(QGraphGetFileLayer(graph, &layer));
    PetscCall(QGraphGetEdgeFilter(graph, &where));
    PetscCall(QGraphGetTwins(graph, &twins));
    PetscCall(QGraphGetJunctions(graph, &junctions));
    PetscCall(QGraphGetCoordinateKind(graph, &kind));
    PetscCall(QGraphGetSnap(graph, &snap));
    PetscCall(QGraphGetMorphology(graph, &morphology));
    PetscCall(QGraphGetPointLayer(graph, &pointLayer));
    PetscCall(QGraphGetPointWithin(graph, &within));
    PetscCall(QGraphGetLengthExpression(graph, &length));
    PetscCall(QGraphGetPartition(graph, &partition));
    PetscCall(QGraphGetPictureScale(graph, &scale));
    CHECK(scale == (set ? QG_SCALE_LOG : QG_SCALE_LINEAR));
    if (set) {
      CHECK(format == QG_FORMAT_SWC && twins == QG_TWINS_MERGE && junctions == QG_JUNCTIONS_ENDS && kind == QG_COORDINATES_GEOGRAPHIC);
      CHECK(snap == 0.25 && partition && morphology == QG_MORPHOLOGY_NEURON && within == 50);
      CHECK_TEXT(pointLayer, "crashes");
      CHECK_TEXT(columns, "from=A");
      CHECK_TEXT(where, "L>1");
      CHECK_TEXT(layer, "roads");
      CHECK_TEXT(length, "2*L");
    } else {
      CHECK(format == QG_FORMAT_AUTO && twins == QG_TWINS_AUTO && junctions == QG_JUNCTIONS_AUTO && kind == QG_COORDINATES_AUTO);
      CHECK(morphology == QG_MORPHOLOGY_POINTS && !pointLayer && isinf(within));
      CHECK(snap == 0 && !partition && !columns && !layer && !where && !length);
    }
    PetscCall(QGraphDestroy(&graph));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode NamesAndMonitor(void)
{
  const char *const *names;
  const char        *prefix;
  QGMonitorFn       *monitor;
  void              *ctx;
  QGraph             graph;

  PetscFunctionBegin;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphGetOptionsPrefix(graph, &prefix));
  PetscCall(QGraphGetSettingNames(graph, &names));
  PetscCall(QGraphGetMonitor(graph, &monitor, NULL));
  CHECK(!prefix && !names && !monitor);
  PetscCall(QGraphSetOptionsPrefix(graph, "river_"));
  PetscCall(QGraphSetSettingNames(graph, (const char *const[]){"h", "spacing", NULL}));
  PetscCall(QGraphSetMonitor(graph, Ignore, &graph));
  PetscCall(QGraphGetOptionsPrefix(graph, &prefix));
  PetscCall(QGraphGetSettingNames(graph, &names));
  PetscCall(QGraphGetMonitor(graph, &monitor, &ctx));
  CHECK_TEXT(prefix, "river_");
  CHECK(names && !strcmp(names[1], "spacing") && !names[2] && monitor == Ignore && ctx == &graph);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the four ways to give f, the last alone shows. */
static PetscErrorCode CoefficientsOfAllEdges(void)
{
  const PetscReal given[6] = {7, 7, 7, 7, 7, 7}, *array;
  const char     *expression;
  QGPointFn      *function;
  void           *ctx;
  PetscReal       constant;
  PetscInt        n;
  QGraph          graph;

  PetscFunctionBegin;
  PetscCall(CreateGraph(&graph, "-qg_generate star:6"));
  for (int k = QG_COEFFICIENT_C; k <= QG_COEFFICIENT_INITIAL; k++) {
    PetscCall(QGraphGetCoefficient(graph, (QGCoefficient)k, &constant));
    CHECK(constant == (k == QG_COEFFICIENT_INITIAL ? 0 : 1));
  }
  for (int step = 0; step < 8; step++) {
    const int way = step % 4;

    if (way == 0) PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_F, 3));
    if (way == 1) PetscCall(QGraphSetCoefficientArray(graph, QG_COEFFICIENT_F, given));
    if (way == 2) PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_F, Twice, &graph));
    if (way == 3) PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, "1+x"));
    PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
    PetscCall(QGraphGetCoefficient(graph, QG_COEFFICIENT_F, &constant));
    PetscCall(QGraphGetCoefficientArray(graph, QG_COEFFICIENT_F, &array));
    PetscCall(QGraphGetCoefficientFunction(graph, QG_COEFFICIENT_F, &function, &ctx));
    PetscCall(QGraphGetCoefficientExpression(graph, QG_COEFFICIENT_F, &expression));
    CHECK(way == 0 ? constant == 3 : isnan(constant));
    CHECK(way == 1 ? array && (!n || array[n - 1] == 7) : !array);
    CHECK(way == 2 ? function == Twice && ctx == &graph : !function && !ctx);
    CHECK(way == 3 ? expression && !strcmp(expression, "1+x") : !expression);
    PetscCall(QGraphGetEdgeCoefficient(graph, 5, QG_COEFFICIENT_F, &constant));
    CHECK(way > 1 ? isnan(constant) : constant == (way ? 7 : 3));
  }
  CHECK_FAILS(QGraphGetCoefficient(graph, (QGCoefficient)(QG_COEFFICIENT_V + 1), &constant), "Unknown coefficient");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingleEdges(void)
{
  PetscReal value, x[3];
  PetscBool active;
  PetscInt  n;
  QGraph    graph;

  PetscFunctionBegin;
  PetscCall(WriteText("g.csv", "from,to,length,c\n0,1,1,10\n1,2,2,20\n2,3,3,1+x\n3,4,4,40\n4,5,5,50\n5,6,6,60\n"));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphLoad(graph, "g.csv"));
  PetscCall(QGraphSetEdgeCoefficient(graph, 4, QG_COEFFICIENT_C, 0.5));
  PetscCall(QGraphSetEdgeActive(graph, 0, PETSC_FALSE));
  PetscCall(QGraphSetEdgeNodes(graph, 3, 3, (const PetscReal[]){0, 1, 4}));
  PetscCall(QGraphSetEdgeLength(graph, 3, 8));
  for (int round = 0; round < 2; round++) {
    PetscCall(QGraphGetCoefficient(graph, QG_COEFFICIENT_C, &value));
    CHECK(isnan(value));
    for (PetscInt edge = 0; edge < 6; edge++) {
      PetscCall(QGraphGetEdgeCoefficient(graph, edge, QG_COEFFICIENT_C, &value));
      CHECK(edge == 2 ? isnan(value) : value == (edge == 4 ? 0.5 : 10.0 * (PetscReal)(edge + 1)));
      PetscCall(QGraphGetEdgeLength(graph, edge, &value));
      CHECK(value == (PetscReal)(edge == 3 ? 8 : edge + 1));
      PetscCall(QGraphGetEdgeActive(graph, edge, &active));
      CHECK(active == (edge != 0));
      PetscCall(QGraphGetEdgeNodes(graph, edge, &n, NULL));
      CHECK(n == (edge == 3 ? 3 : 0));
    }
    PetscCall(QGraphGetEdgeNodes(graph, 3, &n, x));
    CHECK(x[0] == 0 && x[1] == 2 && x[2] == 8);
    PetscCall(QGraphSetUp(graph));
  }
  CHECK_FAILS(QGraphGetEdgeLength(graph, 6, &value), "no edge 6");
  PetscCall(QGraphDestroy(&graph));

  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphGenerate(graph, "path:2", 0));
  PetscCall(QGraphSetLengthExpression(graph, "3*L"));
  PetscCall(QGraphGetEdgeLength(graph, 1, &value));
  CHECK(value == 3);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VerticesAndPoints(void)
{
  const PetscInt  vertex[3] = {8, 0, 3 + rank}, edge = 2, outside = rank ? 0 : 9;
  const PetscReal t = 0.5, mass = 2 + rank, *values[4];
  const PetscBool last = (PetscBool)(rank == nranks - 1);
  const char     *rule;
  PetscReal       fixed[3], alpha[3], source[3];
  QGraph          graph;

  PetscFunctionBegin;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphGenerate(graph, "grid:3x3", 0));
  PetscCall(QGraphGetDirichlet(graph, 3, vertex, fixed));
  CHECK(isnan(fixed[0]));
  PetscCall(QGraphSetDirichlet(graph, last, vertex, (const PetscReal[]){-4}));
  PetscCall(QGraphSetDelta(graph, 1, &vertex[2], &mass, &t));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_SOURCE, "degree"));
  PetscCall(QGraphSetPoints(graph, 1, &edge, &t, &t, NULL, NULL, &mass));
  for (int round = 0; round < 2; round++) {
    PetscCall(QGraphGetDirichlet(graph, 3, vertex, fixed));
    PetscCall(QGraphGetDelta(graph, 3, vertex, alpha, NULL));
    PetscCall(QGraphGetDelta(graph, last ? 3 : 0, vertex, NULL, source));
    CHECK(fixed[0] == -4 && isnan(fixed[1]) && isnan(fixed[2]));
    CHECK(alpha[0] == 0 && alpha[1] == 0 && alpha[2] == mass);
    CHECK(!last || (source[1] == 0 && source[2] == 0.5));
    PetscCall(QGraphGetPointValues(graph, &values[0], &values[1], &values[2], &values[3]));
    CHECK(*values[0] == 0.5 && isnan(*values[1]) && isnan(*values[2]) && *values[3] == mass);
    PetscCall(QGraphSetUp(graph));
  }
  PetscCall(QGraphGetVertexRule(graph, QG_RULE_SOURCE, &rule));
  CHECK_TEXT(rule, "degree");
  PetscCall(QGraphGetVertexRule(graph, QG_RULE_ALPHA, &rule));
  CHECK(!rule);
  CHECK_FAILS(QGraphGetDirichlet(graph, 1, &outside, fixed), "no vertex 9");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMeshRule(QGraph graph, PetscInt count, PetscReal size, PetscReal tolerance)
{
  const PetscInt *counts;
  PetscInt        n;
  PetscReal       h, tol;

  PetscFunctionBegin;
  PetscCall(QGraphGetElementCount(graph, &n));
  PetscCall(QGraphGetElementSize(graph, &h));
  PetscCall(QGraphGetTolerance(graph, &tol));
  PetscCall(QGraphGetElementCounts(graph, &counts));
  CHECK(n == count && h == size && tol == tolerance && !counts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Meshes(void)
{
  const PetscInt *number, *counts, *labels;
  PetscInt        n, given[6];
  PetscReal       u[7];
  QGElementType   type;
  QGraph          graph;

  PetscFunctionBegin;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphGenerate(graph, "path:6", 0));
  PetscCall(CheckMeshRule(graph, 64, 0, 0));
  PetscCall(QGraphGetSubgraphs(graph, &labels));
  CHECK(!labels);
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt e = 0; e < n; e++) given[e] = 1 + number[e] / 2;
  PetscCall(QGraphSetElementCounts(graph, given));
  PetscCall(QGraphSetSubgraphs(graph, given));
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  PetscCall(QGraphGetElementCounts(graph, &counts));
  PetscCall(QGraphGetSubgraphs(graph, &labels));
  for (PetscInt e = 0; e < n; e++) CHECK(counts[e] == 1 + number[e] / 2 && labels[e] == counts[e]);
  PetscCall(QGraphSetElementSize(graph, 0.125));
  PetscCall(CheckMeshRule(graph, 0, 0.125, 0));
  PetscCall(QGraphSetTolerance(graph, PETSC_DEFAULT));
  PetscCall(CheckMeshRule(graph, 0, 0, 1e-3));
  PetscCall(QGraphSetTolerance(graph, 1e-9));
  PetscCall(SolveVertices(graph, u));
  PetscCall(CheckMeshRule(graph, 0, 0, 1e-9));
  PetscCall(QGraphSetElementCount(graph, 5));
  PetscCall(CheckMeshRule(graph, 5, 0, 0));
  PetscCall(QGraphGetElementType(graph, &type));
  CHECK(type == QG_ELEMENT_P1);
  PetscCall(QGraphSetElementType(graph, QG_ELEMENT_EXACT));
  PetscCall(QGraphGetElementType(graph, &type));
  CHECK(type == QG_ELEMENT_EXACT);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(SettingsForFiles), CASE(NamesAndMonitor), CASE(CoefficientsOfAllEdges), CASE(SingleEdges), CASE(VerticesAndPoints),
      CASE(Meshes));
