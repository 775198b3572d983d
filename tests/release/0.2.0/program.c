/* An application of release 0.2.0, which calls every function that 0.1.0 lacked and prints what they give. Usage: program FOLDER */
#include <qgnn.h>

#define SHOW(value)     PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %.12e\n", #value, (double)(value)))
#define SHOW_TEXT(text) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s\n", #text, (text)))

static const char *folder;

static const char *InFolder(const char name[])
{
  static char path[PETSC_MAX_PATH_LEN];

  (void)snprintf(path, sizeof(path), "%s/%s", folder, name);
  return path;
}

static PetscErrorCode ShowFile(const char path[])
{
  char  line[512];
  FILE *file = fopen(path, "r");

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "No file %s", path);
  while (fgets(line, sizeof(line), file)) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s", line));
  (void)fclose(file);
  PetscFunctionReturn(0);
}

/* Every field at one place. The result is destroyed. */
static PetscErrorCode ShowResult(QGResult *result)
{
  const PetscInt     edge = 1;
  const PetscReal    t    = 0.3;
  const char *const *names;
  PetscReal          value[4];
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(QGResultGetFields(*result, &n, &names));
  PetscCall(QGResultEvaluate(*result, 1, &edge, &t, value));
  for (PetscInt k = 0; k < n; k++) {
    const PetscBool isMode = (PetscBool)(names[k][0] == 'm'); /* whose sign is arbitrary */

    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %.12e\n", names[k], isMode ? fabs(value[k]) : value[k]));
  }
  PetscCall(QGResultDestroy(result));
  PetscFunctionReturn(0);
}

static PetscErrorCode ShowSolve(QGraph graph, QGResult *result)
{
  struct {
    QGVerdict verdict;
    int       after; /* which a library with a larger struct would overwrite */
  } out = {.after = 7};
  KSP ksp;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 100));
  PetscCall(KSPQGSolve(ksp, graph, &u, &out.verdict));
  SHOW(out.verdict.converged);
  SHOW(out.verdict.full);
  SHOW(out.verdict.iterations >= 1 && out.verdict.iterations + out.verdict.corrections <= 100);
  SHOW(out.verdict.nullity);
  SHOW(out.verdict.refinedEdges);
  SHOW(out.verdict.residual < 1e-10);
  SHOW(isnan(out.verdict.estimate) ? -1 : out.verdict.estimate <= 1e-11);
  SHOW(strlen(out.verdict.message));
  SHOW(out.after);
  PetscCall(QGResultCreate(graph, u, result));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

static PetscErrorCode Count(PetscInt done, PetscInt total, void *ctx)
{
  *(PetscBool *)ctx = (PetscBool)(done > 0 && done <= total);
  return 0;
}

static PetscErrorCode ShowJobs(QGraph graph)
{
  const PetscReal times[] = {0.1, 2}, omega[] = {0.5, 3};
  PetscBool       counted = PETSC_FALSE;
  PetscReal       estimate;
  PetscInt        solves, refined;
  QGResult        result;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetMonitor(graph, Count, &counted));
  PetscCall(QGraphEvolve(graph, 2, times, &result));
  PetscCall(QGraphSetMonitor(graph, NULL, NULL));
  PetscCall(QGResultGetAccuracy(result, &solves, &estimate, &refined));
  SHOW(counted && solves > 1 && estimate <= 1e-11);
  SHOW(refined);
  PetscCall(ShowResult(&result));
  PetscCall(QGraphComputeResponse(graph, 2, omega, &result));
  PetscCall(ShowResult(&result));
  PetscCall(QGraphComputeDensity(graph, 0.7, &result));
  PetscCall(ShowResult(&result));
  PetscCall(QGraphSolvePower(graph, 0.75, &result));
  PetscCall(ShowResult(&result));
  PetscFunctionReturn(0);
}

static PetscErrorCode ShowModes(QGraph graph)
{
  const PetscReal *errors, *discretisation;
  PetscReal       *values, low, high;
  PetscInt         n, refined, below, within;
  QGResult         result;
  Vec             *modes;

  PetscFunctionBeginUser;
  PetscCall(QGraphComputeModes(graph, 2, NULL, &n, &values, &modes));
  PetscCall(QGraphGetModeErrors(graph, &errors, &discretisation, &refined));
  PetscCall(QGraphGetModeCount(graph, &low, &high, &below, &within));
  SHOW(values[0]);
  SHOW(values[1]);
  SHOW(errors[1] < 1e-9 && discretisation[1] > 1e-9 && low < values[0] && high > values[1]);
  SHOW(refined);
  SHOW(below);
  SHOW(within);
  PetscCall(QGResultCreateModes(graph, n, modes, &result));
  PetscCall(ShowResult(&result));
  PetscCall(PetscFree(values));
  PetscCall(VecDestroyVecs(n, &modes));
  PetscFunctionReturn(0);
}

static PetscErrorCode ShowSolver(QGraph graph)
{
  struct {
    QGSpectrum plain, preconditioned;
  } spectra;
  PCQGNNExact exact;
  Mat         S;
  KSP         ksp, inner;
  PC          pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCQGNNSetExact(pc, PC_QGNN_EXACT_TRUE));
  PetscCall(PCQGNNGetExact(pc, &exact));
  PetscCall(PCQGNNGetSubKSP(pc, PC_QGNN_SOLVER_VERTEX, &inner));
  PetscCall(KSPQGComputeCondition(ksp, &spectra.plain, &spectra.preconditioned));
  SHOW(exact);
  SHOW(inner != NULL);
  SHOW(spectra.plain.min);
  SHOW(spectra.plain.max);
  SHOW(spectra.plain.kappa);
  SHOW(spectra.plain.residual <= 1e-8);
  SHOW(spectra.plain.deflated);
  SHOW(spectra.preconditioned.kappa);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(0);
}

static PetscErrorCode ShowOutputs(QGResult result)
{
  PetscReal atFrom[4], atTo[4], min, max, norm, *x, *u;
  PetscInt *start;
  Vec       byVertex;

  PetscFunctionBeginUser;
  PetscCall(QGResultCreateVertexValues(result, 0, &byVertex));
  PetscCall(VecNorm(byVertex, NORM_1, &norm));
  PetscCall(QGResultCreateNodalValues(result, &start, &x, &u));
  PetscCall(QGResultComputeFluxes(result, atFrom, atTo));
  PetscCall(QGResultComputeRange(result, PETSC_TRUE, &min, &max));
  SHOW(norm);
  SHOW(start[4]);
  SHOW(x[1]);
  SHOW(u[1]);
  SHOW(atFrom[1]);
  SHOW(atTo[2]);
  SHOW(min);
  SHOW(max);
  PetscCall(QGResultWrite(result, "u.csv"));
  PetscCall(ShowFile("u.csv"));
  PetscCall(QGResultWriteVertices(result, "u.csv"));
  PetscCall(ShowFile("u.csv"));
  PetscCall(QGResultWriteFluxes(result, "u.csv"));
  PetscCall(ShowFile("u.csv"));
  PetscCall(QGResultWritePoints(result, "u.csv"));
  PetscCall(ShowFile("u.csv"));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscCall(VecDestroy(&byVertex));
  PetscFunctionReturn(0);
}

static PetscErrorCode UseSavedGraph(void)
{
  const PetscInt  edge[] = {0, 2};
  const PetscReal t[] = {0.25, 0.5}, source[] = {1, NAN}, alpha[] = {NAN, 0.5}, fixed[] = {NAN, 0}, mass[] = {2, NAN};
  PetscViewer     viewer;
  QGResult        result;
  QGraph          graph;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, InFolder("mains.qg"), FILE_MODE_READ, &viewer));
  PetscCall(QGraphLoadFromViewer(graph, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(QGraphViewFromOptions(graph, NULL, "-qg_view"));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_SOURCE, "-demand"));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_M, "k"));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_INITIAL, "x"));
  PetscCall(QGraphSetPoints(graph, 2, edge, t, source, alpha, fixed, mass));
  PetscCall(QGraphSetTolerance(graph, 1e-11));
  PetscCall(ShowSolve(graph, &result));
  PetscCall(ShowResult(&result));
  PetscCall(ShowJobs(graph));
  PetscCall(QGraphLoadPoints(graph, InFolder("points.csv")));
  PetscCall(QGraphSetElementCount(graph, 2));
  PetscCall(ShowSolve(graph, &result));
  PetscCall(ShowOutputs(result));
  PetscCall(ShowResult(&result));
  PetscCall(ShowSolver(graph));
  PetscCall(QGraphSetPoints(graph, 0, NULL, NULL, NULL, NULL, NULL, NULL));
  PetscCall(ShowModes(graph));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(0);
}

/* Two features, of which the second ends in the middle of the first. */
static PetscErrorCode UseLayerInMemory(void)
{
  const char *const ids[] = {"high", "lane"}, *const loads[] = {"2", "1"};
  const PetscReal    width[] = {3, 5}, positions[] = {0, 0, 0, 3, 0, 4, 5, 0, 4, 3, 0, 4, 3, 1, 4}, x = 4, y = 0.5, source = 2;
  const PetscInt     firstLine[] = {0, 1, 2}, firstPosition[] = {0, 3, 5};
  const QGDataColumn columns[] = {{"width", width, NULL}, {"f", NULL, loads}};
  const QGDataColumn place[]   = {{"x", &x, NULL}, {"y", &y, NULL}, {"source", &source, NULL}};
  const QGDataTable  lines     = {"lines", "EPSG:32632", 2, 2, columns, {"id", NULL, ids}, firstLine, firstPosition, positions};
  const QGDataTable  points    = {.name = "points", .nrows = 1, .ncolumns = 3, .columns = place};
  const PetscInt    *feature, *edges;
  const PetscReal   *places;
  PetscReal          t, distance;
  PetscInt           edge, total, n;
  QGResult           result;
  QGraph             graph, copy;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetFileLayer(graph, NULL));
  PetscCall(QGraphSetJunctions(graph, QG_JUNCTIONS_SHARED));
  PetscCall(QGraphSetCoordinateKind(graph, QG_COORDINATES_SPATIAL));
  PetscCall(QGraphLoadTables(graph, &lines, NULL, NULL, NULL));
  PetscCall(QGraphDuplicate(graph, &copy));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(QGraphGetEdgeFeatures(copy, &feature));
  SHOW(feature[1]);
  SHOW(feature[2]);
  PetscCall(QGraphLocatePoints(copy, 1, &x, &y, NULL, &edge, &t, &distance));
  SHOW(edge);
  SHOW(t);
  SHOW(distance);
  PetscCall(QGraphLoadPointTable(copy, &points));
  PetscCall(QGraphGetPoints(copy, &total, &n, &edges, &places));
  SHOW(total + n);
  SHOW(edges[0]);
  SHOW(places[0]);
  PetscCall(QGraphSetCoefficientExpression(copy, QG_COEFFICIENT_C, "width"));
  PetscCall(ShowSolve(copy, &result));
  PetscCall(ShowResult(&result));
  PetscCall(QGraphDestroy(&copy));
  PetscFunctionReturn(0);
}

static PetscErrorCode UseTablesInMemory(void)
{
  const char *const  ids[]    = {"a", "b", "c"};
  const PetscReal    length[] = {2, 3};
  const PetscInt     from[] = {0, 1}, to[] = {1, 2};
  const QGDataColumn column   = {"length", length, NULL};
  const QGDataTable  edges    = {.name = "edges", .nrows = 2, .ncolumns = 1, .columns = &column};
  const QGDataTable  vertices = {.name = "vertices", .nrows = 3, .ids = {.texts = ids}};
  PetscInt           n, *vertex;
  PetscReal          totalLength;
  size_t             size;
  char              *names;
  QGraph             graph;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphLoadTables(graph, &edges, &vertices, from, to));
  PetscCall(QGraphSave(graph, "path.qg"));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphLoad(graph, "path.qg"));
  PetscCall(QGraphCreateVertexNames(graph, &n, &size, &names, &vertex));
  PetscCall(QGraphGetStatistics(graph, NULL, &totalLength, NULL));
  SHOW(n);
  SHOW(size);
  SHOW_TEXT(names + 4);
  SHOW(vertex[2]);
  SHOW(totalLength);
  PetscCall(PetscFree(names));
  PetscCall(PetscFree(vertex));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  folder = argv[1];
  PetscCall(UseSavedGraph());
  PetscCall(UseLayerInMemory());
  PetscCall(UseTablesInMemory());
  PetscCall(SlepcFinalize());
  return 0;
}
