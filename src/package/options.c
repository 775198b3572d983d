/* The options of a QGraph. This file lies above all layers, since options also set up the readers. */
#include "io/read/input.h"
#include "sys/number.h"
#include "sys/traps.h"

/* In the order in which they must take effect. */
typedef enum {
  FORMAT,
  COLUMNS,
  LAYER,
  FILTER,
  COORDINATES,
  JUNCTIONS,
  TWINS,
  SNAP,
  MORPHOLOGY,
  LENGTH,
  PARTITION,
  SEED,
  PATH,
  GENERATE,
  WHERE,
  DIRICHLET,
  ALPHA,
  SOURCE,
  CAPACITY,
  INFLOW,
  OUTFLOW,
  VERTEX_FILE,
  POINT_LAYER,
  POINT_WITHIN,
  POINT_FILE,
  SIGNAL,
  C,
  P,
  F,
  M,
  INITIAL,
  V,
  N,
  H,
  TOL,
  ELEMENT,
  KERNEL,
  PICTURE_SCALE,
  OPTIONS
} Option;

static const char *const automatic[]   = {"auto"};
static const char *const scales[]      = {"linear", "log"};
static const char *const outflows[]    = {"open", "closed"};
static const char *const twins[]       = {"auto", "keep", "merge"};
static const char *const junctions[]   = {"auto", "ends", "shared"};
static const char *const coordinates[] = {"auto", "planar", "spatial", "geographic"};
static const char *const somata[]      = {"points", "neuron"};

static const struct {
  const char *name, *help, *function, *shown;
} options[OPTIONS] = {
    [FORMAT]        = {"-qg_format", "table, adjacency, mtx, gr, swc, geojson, graphml or gdal", "QGraphSetFileFormat", "auto"},
    [COLUMNS]       = {"-qg_columns", "Columns that are not recognised: from=A,to=B,length=C", "QGraphSetFileColumns", ""},
    [LAYER]         = {"-qg_layer", "The layer of a GIS file that has several with lines", "QGraphSetFileLayer", ""},
    [FILTER]        = {"-qg_where", "Keep only the edges of a file where this expression is not 0", "QGraphSetEdgeFilter", ""},
    [COORDINATES]   = {"-qg_coordinates", "auto, planar, spatial or geographic", "QGraphSetCoordinateKind", "auto"},
    [JUNCTIONS]     = {"-qg_junctions", "ends, or shared for wherever lines share a point", "QGraphSetJunctions", "auto"},
    [TWINS]         = {"-qg_twins", "keep or merge records that repeat an edge backwards", "QGraphSetTwins", "auto"},
    [SNAP]          = {"-qg_snap", "Join the ends of lines within this distance", "QGraphSetSnap", "0"},
    [MORPHOLOGY]    = {"-qg_morphology", "points, or neuron for a soma as NEURON builds it", "QGraphSetMorphology", "points"},
    [LENGTH]        = {"-qg_length", "An expression that replaces each length", "QGraphSetLengthExpression", "L"},
    [PARTITION]     = {"-qg_partition", "Move edges between ranks to balance the work", "QGraphSetPartition", ""},
    [SEED]          = {"-qg_seed", "The seed of a random generator", "QGraphGenerate", "0"},
    [PATH]          = {"-qg_file", "Read the graph", "QGraphLoad", ""},
    [GENERATE]      = {"-qg_generate", "dgm:7, ba:1000, grid:30x40, star:5, path:10 or tree:8", "QGraphGenerate", ""},
    [VERTEX_FILE]   = {"-qg_vertex_file", "Read vertex conditions and coordinates", "QGraphLoadVertices", ""},
    [POINT_FILE]    = {"-qg_point_file", "Read sources, conditions, masses and probes on edges", "QGraphLoadPoints", ""},
    [POINT_LAYER]   = {"-qg_point_layer", "The layer of a point file that has several with points", "QGraphSetPointLayer", ""},
    [POINT_WITHIN]  = {"-qg_point_within", "Leave out points that are farther from the network", "QGraphSetPointWithin", ""},
    [WHERE]         = {"-qg_dirichlet_where", "Fix u at the vertices where this expression is not 0", "QGraphSetVertexRule", ""},
    [DIRICHLET]     = {"-qg_dirichlet", "The value of u there, as an expression", "QGraphSetVertexRule", "0"},
    [ALPHA]         = {"-qg_alpha", "A leak at every vertex, as an expression", "QGraphSetVertexRule", "0"},
    [SOURCE]        = {"-qg_source", "A source at every vertex, as an expression", "QGraphSetVertexRule", "0"},
    [CAPACITY]      = {"-qg_capacity", "What every vertex stores for a unit of u, as an expression", "QGraphSetVertexRule", "0"},
    [INFLOW]        = {"-qg_inflow", "u in the flow that enters at a vertex, as an expression", "QGraphSetVertexRule", "0"},
    [OUTFLOW]       = {"-qg_outflow", "open, or closed if the flow that leaves at a vertex takes no u along", "QGraphSetOutflow", "open"},
    [V]             = {"-qg_v", "The flow v, as an expression", "QGraphSetCoefficientExpression", "0"},
    [SIGNAL]        = {"-qg_signal", "Read a table of time,value that multiplies the loads", "QGraphLoadSignal", ""},
    [C]             = {"-qg_c", "The conductivity c, as an expression", "QGraphSetCoefficientExpression", "1"},
    [P]             = {"-qg_p", "The potential p, as an expression", "QGraphSetCoefficientExpression", "1"},
    [F]             = {"-qg_f", "The load f, as an expression", "QGraphSetCoefficientExpression", "1"},
    [M]             = {"-qg_m", "The capacity m, as an expression", "QGraphSetCoefficientExpression", "1"},
    [INITIAL]       = {"-qg_initial", "u at time 0, as an expression", "QGraphSetCoefficientExpression", "0"},
    [N]             = {"-qg_n", "Elements on each edge", "QGraphSetElementCount", "64"},
    [H]             = {"-qg_h", "The longest element, in place of -qg_n", "QGraphSetElementSize", ""},
    [TOL]           = {"-qg_tol", "The error allowed in u over the largest |u|, in place of a mesh", "QGraphSetTolerance", ""},
    [ELEMENT]       = {"-qg_element", "p1, or exact for constant coefficients", "QGraphSetElementType", "p1"},
    [KERNEL]        = {"-qg_kernel", "scalar, baseline, avx2 or avx512", "QGraphSetKernel", "auto"},
    [PICTURE_SCALE] = {"-qg_picture_scale", "linear or log", "QGraphSetPictureScale", "linear"},
};

static const char *SettingOf(Option option)
{
  return options[option].name + strlen("-qg_");
}

/* PETSc's own readers pass over a missing value, and cut a number that is too large. */
static PetscErrorCode ParseNumberOption(QGraph graph, Option option, const char text[], PetscBool whole, PetscReal *value)
{
  PetscFunctionBegin;
  PetscCheck(QGParseNumber(text, strlen(text), '.', value), QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{%s} needs a number, not '%.60s'", SettingOf(option), text));
  PetscCheck(!whole || (*value == floor(*value) && fabs(*value) <= INT32_MAX), QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{%s} needs a whole number below 2^31, not %.60s", SettingOf(option), text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseChoiceOption(QGraph graph, Option option, const char text[], const char *const choices[], PetscInt n,
                                        PetscInt *choice)
{
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(PetscEListFind(n, choices, text, choice, &found));
  PetscCheck(found, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{%s} does not know '%.60s'; its values are: %s", SettingOf(option), text, options[option].help));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyOption(QGraph graph, Option option, const char text[], PetscInt *seed)
{
  PetscReal number = 0;
  PetscInt  choice = 0;
  PetscBool flag   = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCheck(*text || option == PARTITION, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{%s} needs a value; put one that starts with a minus and a letter in brackets", SettingOf(option)));
  if (option == SNAP || option == POINT_WITHIN || option == SEED || option == N || option == H || option == TOL)
    PetscCall(ParseNumberOption(graph, option, text, (PetscBool)(option == SEED || option == N), &number));
  if (option == FORMAT && QGFindReaderByName(text)) choice = QGFindReaderByName(text)->format;
  else if (option == FORMAT) PetscCall(ParseChoiceOption(graph, option, text, automatic, 1, &choice));
  if (option == OUTFLOW) PetscCall(ParseChoiceOption(graph, option, text, outflows, PETSC_STATIC_ARRAY_LENGTH(outflows), &choice));
  if (option == TWINS) PetscCall(ParseChoiceOption(graph, option, text, twins, PETSC_STATIC_ARRAY_LENGTH(twins), &choice));
  if (option == JUNCTIONS) PetscCall(ParseChoiceOption(graph, option, text, junctions, PETSC_STATIC_ARRAY_LENGTH(junctions), &choice));
  if (option == COORDINATES)
    PetscCall(ParseChoiceOption(graph, option, text, coordinates, PETSC_STATIC_ARRAY_LENGTH(coordinates), &choice));
  if (option == MORPHOLOGY) PetscCall(ParseChoiceOption(graph, option, text, somata, PETSC_STATIC_ARRAY_LENGTH(somata), &choice));
  if (option == ELEMENT) PetscCall(ParseChoiceOption(graph, option, text, QGElementTypes, QG_ELEMENT_EXACT + 1, &choice));
  if (option == KERNEL) PetscCall(ParseChoiceOption(graph, option, text, QGKernels, QG_KERNEL_AVX512 + 1, &choice));
  if (option == PICTURE_SCALE) PetscCall(ParseChoiceOption(graph, option, text, scales, PETSC_STATIC_ARRAY_LENGTH(scales), &choice));
  if (option == PARTITION && *text) PetscCall(PetscOptionsStringToBool(text, &flag));
  switch (option) {
  case FORMAT: PetscCall(QGraphSetFileFormat(graph, (QGFormat)choice)); break;
  case COLUMNS: PetscCall(QGraphSetFileColumns(graph, text)); break;
  case LAYER: PetscCall(QGraphSetFileLayer(graph, text)); break;
  case FILTER: PetscCall(QGraphSetEdgeFilter(graph, text)); break;
  case COORDINATES: PetscCall(QGraphSetCoordinateKind(graph, (QGCoordinates)choice)); break;
  case JUNCTIONS: PetscCall(QGraphSetJunctions(graph, (QGJunctions)choice)); break;
  case TWINS: PetscCall(QGraphSetTwins(graph, (QGTwins)choice)); break;
  case SNAP: PetscCall(QGraphSetSnap(graph, number)); break;
  case MORPHOLOGY: PetscCall(QGraphSetMorphology(graph, (QGMorphology)choice)); break;
  case LENGTH: PetscCall(QGraphSetLengthExpression(graph, text)); break;
  case PARTITION: PetscCall(QGraphSetPartition(graph, flag)); break;
  case SEED: *seed = (PetscInt)number; break;
  case PATH: PetscCall(QGraphLoad(graph, text)); break;
  case GENERATE: PetscCall(QGraphGenerate(graph, text, *seed)); break;
  case VERTEX_FILE: PetscCall(QGraphLoadVertices(graph, text)); break;
  case SIGNAL: PetscCall(QGraphLoadSignal(graph, text)); break;
  case POINT_LAYER: PetscCall(QGraphSetPointLayer(graph, text)); break;
  case POINT_WITHIN: PetscCall(QGraphSetPointWithin(graph, number)); break;
  case POINT_FILE: PetscCall(QGraphLoadPoints(graph, text)); break;
  case WHERE:
  case DIRICHLET:
  case ALPHA:
  case SOURCE:
  case CAPACITY:
  case INFLOW: PetscCall(QGraphSetVertexRule(graph, (QGVertexRule)(option - WHERE), text)); break;
  case OUTFLOW: PetscCall(QGraphSetOutflow(graph, (QGOutflow)choice)); break;
  case N: PetscCall(QGraphSetElementCount(graph, (PetscInt)number)); break;
  case H: PetscCall(QGraphSetElementSize(graph, number)); break;
  case TOL:
    PetscCheck(number > 0, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s", QGraphSay(graph, "{tol} is %g, but must be positive", number));
    PetscCall(QGraphSetTolerance(graph, number));
    break;
  case ELEMENT: PetscCall(QGraphSetElementType(graph, (QGElementType)choice)); break;
  case KERNEL: PetscCall(QGraphSetKernel(graph, (QGKernel)choice)); break;
  case PICTURE_SCALE: PetscCall(QGraphSetPictureScale(graph, (QGScale)choice)); break;
  default: PetscCall(QGraphSetCoefficientExpression(graph, (QGCoefficient)(option - C), text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetFromOptions - Applies the `-qg_` options, and loads or generates the graph if they say so. Call it before `QGraphSetUp()`.

  Collective

  Input Parameter:
. graph - the graph

.seealso: `QGraphSetOptionsPrefix()`, `QGraphSetUp()`
@*/
PetscErrorCode QGraphSetFromOptions(QGraph graph)
{
  char      text[OPTIONS][QG_EXPR_MAX_LENGTH + 2]; /* an expression that is cut short here is still too long */
  PetscBool set[OPTIONS] = {PETSC_FALSE};
  PetscInt  seed         = 0;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  graph->wording.options = (PetscObject)graph;
  PetscObjectOptionsBegin((PetscObject)graph);
  for (int k = 0; k < OPTIONS; k++) {
    text[k][0] = 0;
    PetscCall(PetscOptionsString(options[k].name, options[k].help, options[k].function, options[k].shown, text[k], sizeof(text[k]), NULL));
    PetscCall(PetscOptionsHasName(((PetscObject)graph)->options, ((PetscObject)graph)->prefix, options[k].name, &set[k]));
  }
  PetscOptionsEnd();
  PetscCheck(!set[PATH] || !set[GENERATE], QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "give either {file} or {generate}, not both"));
  PetscCheck(!set[FILTER] || !set[GENERATE], QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{where} chooses among the edges of a file, so it does not go with {generate}"));
  PetscCheck(!set[N] || !set[H], QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s", QGraphSay(graph, "give either {n} or {h}, not both"));
  PetscCheck(!set[TOL] || !(set[N] || set[H]), QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
             QGraphSay(graph, "{tol} chooses the mesh, so it takes neither {n} nor {h}"));
  if (set[PATH] || set[GENERATE]) PetscCall(QGraphBeginInput(graph));
  for (int k = 0; k < OPTIONS; k++)
    if (set[k]) PetscCall(ApplyOption(graph, (Option)k, text[k], &seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetSettingNames - Says what the application calls the settings, so that errors and warnings give advice in its own terms.

  Logically Collective

  Input Parameters:
+ graph - the graph
- names - pairs of a pattern and a name, and then `NULL`; the list is copied. `NULL` restores the default

  Notes:
  By default a message names options if the graph has been set from options, and else functions.

  A pattern is an option without its `-qg_`, such as "twins", or that with a value, such as "twins keep". One star in it stands for any
  text, which then replaces the star in the name. The first pattern that fits counts. Advice on a setting that none fits is left out.
.vb
  const char *const names[] = {"tol", "--accuracy", "twins *", "--twins=*", NULL};
.ve

.seealso: `QGraphSetFromOptions()`, `QGraphGetWarnings()`
@*/
PetscErrorCode QGraphSetSettingNames(QGraph graph, const char *const names[])
{
  int n = 0;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  while (names && names[n]) n++;
  PetscCheck(n % 2 == 0, QGraphComm(graph), PETSC_ERR_ARG_WRONG, "The pattern '%.60s' has no name", names[n - 1]);
  PetscCall(QGWordingSetNames(&graph->wording, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}
