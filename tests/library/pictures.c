/* Ranks: 1 2 3. Pictures of networks: their colours, bars and labels, and what they ask of a result. */
#include "io/draw/sketch.h"
#include "support/harness.h"

static char text[1 << 22], other[1 << 22];

static PetscErrorCode DrawSteady(QGraph *graph)
{
  QGResult result;
  Vec      u;

  PetscFunctionBeginUser;
  PetscCall(SolveGraph(*graph, &u, NULL));
  PetscCall(QGResultCreate(*graph, u, &result));
  PetscCall(QGResultWrite(result, "u.svg"));
  PetscCall(ReadText("u.svg", text, sizeof(text)));
  PetscCall(QGResultDestroy(&result));
  PetscCall(VecDestroy(&u));
  PetscCall(QGraphDestroy(graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double NumberAfter(const char at[], const char before[])
{
  return at && strstr(at, before) ? strtod(strstr(at, before) + strlen(before), NULL) : NAN;
}

/* A run of one colour along a horizontal line, whose ends lie at 0 and 1. */
typedef struct {
  double middle, width, lightness, redness;
} Band;

/* The first run of each path, in the order of drawing. */
static int ReadBands(Band band[])
{
  int n = 0;

  for (const char *at = text; (at = strstr(at + 1, "<path stroke=\"#")); n++) {
    const long   rgb = strtol(strchr(at, '#') + 1, NULL, 16);
    const double red = (double)(rgb >> 16) / 255, green = (double)(rgb >> 8 & 255) / 255, blue = (double)(rgb & 255) / 255;

    band[n] = (Band){(NumberAfter(at, "d=\"M") + NumberAfter(strstr(at, "d=\"M"), "l") / 2) / QG_SIDE, NumberAfter(at, "width=\""),
                     0.2126 * red + 0.7152 * green + 0.0722 * blue, red - blue};
  }
  return n;
}

/* u runs from `left` to `right` along a horizontal edge. */
static PetscErrorCode DrawRod(double left, double right, const char options[], int *n, Band band[])
{
  QGraph graph;

  PetscFunctionBeginUser;
  (void)snprintf(other, sizeof(other), "vertex,x,y,dirichlet\na,0,0,%.17g\nb,1,0,%.17g\n", left, right);
  PetscCall(WriteText("t.csv", "from,to,length\na,b,1\n"));
  PetscCall(WriteText("v.csv", other));
  PetscCall(CreateGraph(&graph, "-qg_file t.csv -qg_vertex_file v.csv -qg_f 0 -qg_n 2000 %s", options));
  PetscCall(DrawSteady(&graph));
  *n = ReadBands(band);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LargeMagnitudesStandOut(void)
{
  Band band[2 * QG_SHADES];
  int  n = 0;

  PetscFunctionBeginUser;
  for (int sign = -1; sign <= 1; sign += 2) {
    PetscCall(DrawRod(sign * 3, sign * 13, "-qg_p 0", &n, band));
    CHECK(n == QG_SHADES && band[0].lightness > 0.7 && band[0].lightness < 0.8 && band[n - 1].lightness < 0.15);
    for (int i = 0; i < n; i++) CHECK_NEAR(band[i].middle, (i + 0.5) / QG_SHADES, 0.004);
    for (int i = 1; i < n; i++) CHECK(band[i].lightness < band[i - 1].lightness && band[i].width >= band[i - 1].width);
    CHECK(band[n - 1].width > 1.5 * band[0].width && sign * band[n / 2].redness > 0.3);
  }
  PetscCall(DrawRod(-1, 3, "-qg_p 0", &n, band));
  CHECK(n == QG_SHADES && fabs(band[0].middle - 0.25) < 0.02 && band[n - 1].middle > 0.98);
  for (int i = 8; i < n; i++) CHECK((band[i].middle < 0.25) == (band[i].redness < 0) || band[i].middle > 0.9);
  PetscCall(DrawRod(2, 2 + 1e-9, "-qg_p 0 -qg_picture_scale log", &n, band));
  CHECK(n == 1 && strstr(text, ">2.0</text>"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ALogarithmicScaleShowsDecades(void)
{
  Band band[2 * QG_SHADES];
  char options[64];
  int  n = 0;

  PetscFunctionBeginUser;
  /* u = 10^(4 (x - 1)) fills the scale. Of u = 10^(12 (x - 1)), the left half lies below it. */
  for (int decades = 4; decades <= 12; decades += 8) {
    (void)snprintf(options, sizeof(options), "-qg_p %.17g -qg_picture_scale log", PetscSqr(decades * log(10)));
    PetscCall(DrawRod(pow(10, -decades), 1, options, &n, band));
    CHECK(n == QG_SHADES && !strstr(text, "z\" fill=") == (decades == 4));
    for (int i = 1; i < n; i++) CHECK_NEAR(band[i].middle, 1 - fmin(1, 6.0 / decades) * (1 - (i + 0.5) / QG_SHADES), 0.004);
    CHECK(strstr(text, ">" QG_MINUS "4</tspan>") && !strstr(text, ">" QG_MINUS "6</tspan>") == (decades == 4));
  }
  PetscCall(DrawRod(-100, 100, "-qg_p 0 -qg_picture_scale log", &n, band));
  CHECK(strstr(text, ">" QG_MINUS "10</text>") && strstr(text, ">0</text>") && strstr(text, ">10</text>"));
  PetscCall(DrawRod(0, 0, "-qg_p 0 -qg_picture_scale log", &n, band));
  CHECK(n == 1 && strstr(text, ">0</text>"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TheScaleBarHasItsUnit(void)
{
  static const struct {
    const char *crs, *line, *label;
    double      fraction; /* of the line */
  } known[] = {
      {"OGC:CRS84", "[10,60],[11,60]", ">10 km<", 10 / 55.8}, /* a degree of that parallel has 55,800 m */
      {"OGC:CRS84", "[10,0],[10.01,0]", ">200 m<", 200 / 1113.195},
      {"EPSG:3857", "[0,8399737.89],[1000,8399737.89]", ">100 m<", 100 / 501.26},
      {"EPSG:32632", "[500000,0],[503000,0]", ">500 m<", 500 / 3000.0},
  };
  QGraph graph;
  Band   band[2 * QG_SHADES];
  int    n;

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(known); i++) {
    (void)snprintf(other, sizeof(other),
                   "{\"type\":\"FeatureCollection\",\"crs\":{\"type\":\"name\",\"properties\":{\"name\":\"%s\"}},\"features\":[{\"type\":"
                   "\"Feature\",\"properties\":{},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[%s]}}]}",
                   known[i].crs, known[i].line);
    PetscCall(WriteText("t.geojson", other));
    PetscCall(CreateGraph(&graph, "-qg_file t.geojson"));
    PetscCall(DrawSteady(&graph));
    SetContext("%s", known[i].line);
    CHECK(strstr(text, known[i].label));
    CHECK_NEAR(NumberAfter(strstr(text, "id=\"scale\""), "h"), known[i].fraction * QG_SIDE, 1);
  }
  PetscCall(DrawRod(0, 1, "", &n, band));
  CHECK(strstr(text, ">0.2 map units<") && NumberAfter(strstr(text, "id=\"scale\""), "h") == 0.2 * QG_SIDE);
  PetscCall(CreateGraph(&graph, "-qg_generate star:3"));
  PetscCall(DrawSteady(&graph));
  CHECK(strstr(text, "not to scale") && !strstr(text, "id=\"scale\""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Along a row there is room for each name only above or below it, and at its crowded end not for all. */
static PetscErrorCode NamesDoNotOverlap(void)
{
  double box[QG_LABELLED][4];
  char  *edges = other + sprintf(other, "from,to,length\n"), *vertices = text + sprintf(text, "vertex,x,y\n");
  QGraph graph;
  int    n = 0;

  PetscFunctionBeginUser;
  for (int v = 0; v < 30; v++) {
    if (v) edges += sprintf(edges, "junction%d,junction%d,1\n", v - 1, v);
    vertices += sprintf(vertices, "junction%d,%g,0\n", v, v < 12 ? v : 12 + 0.001 * v);
  }
  (void)sprintf(edges, "junction0,a name that is far too long to be shown,1\n");
  (void)sprintf(vertices, "a name that is far too long to be shown,0,5\n");
  PetscCall(WriteText("t.csv", other));
  PetscCall(WriteText("v.csv", text));
  PetscCall(CreateGraph(&graph, "-qg_file t.csv -qg_vertex_file v.csv"));
  PetscCall(DrawSteady(&graph));
  for (const char *at = text; (at = strstr(at + 1, "<rect x=")); n++) {
    const char *const keys[] = {"x=\"", "y=\"", "width=\"", "height=\""};

    for (int k = 0; k < 4; k++) box[n][k] = NumberAfter(at, keys[k]);
    for (int i = 0; i < n; i++)
      CHECK(box[i][0] >= box[n][0] + box[n][2] - 1 || box[n][0] >= box[i][0] + box[i][2] - 1 || box[i][1] >= box[n][1] + box[n][3] - 1 ||
            box[n][1] >= box[i][1] + box[i][3] - 1);
  }
  CHECK(n >= 13 && n < 31 && strstr(text, ">junction7<") && strstr(text, u8">a name that is far too l\u2026<"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define LONG_PATH 12000 /* edges, each a fifteenth of a pixel long */

static PetscErrorCode WriteLongPath(void)
{
  char *edges = other + sprintf(other, "from,to,length,k\n"), *vertices = text + sprintf(text, "vertex,x,y\n");

  PetscFunctionBeginUser;
  for (int v = 0; v <= LONG_PATH; v++) {
    if (v) edges += sprintf(edges, "%d,%d,1,%d\n", v - 1, v, v);
    vertices += sprintf(vertices, "%d,%d,0\n", v, v);
  }
  PetscCall(WriteText("t.csv", other));
  PetscCall(WriteText("v.csv", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGResultOps ownOps;
static PetscInt    nplaces;

static PetscErrorCode CountPlaces(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  nplaces += n;
  return ownOps.places(r, e, n, x, value);
}

static PetscErrorCode CountNodes(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *samples)
{
  nplaces += samples->nnodes;
  return ownOps.nodes(r, n, edge, samples);
}

/* Counts the places inside the edges at which the result is evaluated. */
static PetscErrorCode DrawAndCount(QGResult *result, const char path[], PetscInt *evaluated)
{
  QGResultOps counting = ownOps = *(*result)->ops;

  PetscFunctionBeginUser;
  counting.places = CountPlaces;
  counting.nodes  = CountNodes;
  (*result)->ops  = &counting;
  nplaces         = 0;
  PetscCall(QGResultWrite(*result, path));
  *evaluated = nplaces;
  PetscCall(QGAllreduce(QGraphComm((*result)->graph), evaluated, 1, MPIU_INT, MPI_SUM));
  PetscCall(QGResultDestroy(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawDensity(MPI_Comm comm, const char path[], PetscInt *evaluated)
{
  const PetscInt  edge = LONG_PATH / 4;
  const PetscReal t    = 0.25;
  QGResult        result;
  QGraph          graph;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(comm, &graph));
  PetscCall(QGraphSetFromOptions(graph));
  PetscCall(QGraphSetPoints(graph, !rank, &edge, &t, NULL, NULL, NULL, NULL));
  PetscCall(QGraphComputeDensity(graph, 0.1, &result));
  PetscCall(DrawAndCount(&result, path, evaluated));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The peak is 1 / (0.1 sqrt(2 pi)) = 3.989. No vertex, and no middle of an edge, has a twentieth of that. */
static PetscErrorCode ALargePictureAsksForLittleAndKeepsItsPeak(void)
{
  PetscInt evaluated = 0;
  Band     band[2 * QG_SHADES];
  int      n;

  PetscFunctionBeginUser;
  PetscCall(WriteLongPath());
  PetscCall(UseOptions("-qg_file t.csv -qg_vertex_file v.csv -qg_tol 1e-3"));
  if (!rank) PetscCall(DrawDensity(PETSC_COMM_SELF, "one.svg", &evaluated));
  PetscCall(DrawDensity(PETSC_COMM_WORLD, "u.svg", &evaluated));
  PetscCall(ReadText("one.svg", other, sizeof(other)));
  PetscCall(ReadText("u.svg", text, sizeof(text)));
  CHECK(!strcmp(text, other) && evaluated > 100 && evaluated < LONG_PATH / 20);
  n = ReadBands(band);
  CHECK(strstr(text, ">3</text>") && !strstr(text, ">4</text>") && band[n - 1].lightness < 0.15);
  CHECK_NEAR(band[n - 1].middle, 0.25, 1e-3);
  CHECK(strstr(text, "#points") < strstr(text, "<path stroke=\"#") && strstr(text, ">1 point<"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u is 0 at the vertices, and X over the path's length in the middle of each edge: in the steady state, and after a long time. */
static PetscErrorCode ShortEdgesAreEvaluatedIfTheirEndsMislead(void)
{
  const PetscReal late      = 100;
  PetscInt        evaluated = 0;
  QGResult        result;
  QGraph          graph;
  Band            band[2 * QG_SHADES];
  int             n;

  PetscFunctionBeginUser;
  PetscCall(WriteLongPath());
  for (int job = 0; job < 2; job++) {
    PetscCall(CreateGraph(&graph, "-qg_file t.csv -qg_vertex_file v.csv -qg_p 0 -qg_f 8*k/%d -qg_dirichlet_where 1 %s", LONG_PATH,
                          job ? "-qg_tol 1e-3" : "-qg_n 2"));
    if (job) {
      PetscCall(QGraphEvolve(graph, 1, &late, &result));
      PetscCall(DrawAndCount(&result, "u.svg", &evaluated));
      PetscCall(ReadText("u.svg", text, sizeof(text)));
      PetscCall(QGraphDestroy(&graph));
      CHECK(evaluated >= LONG_PATH && evaluated < 1.1 * LONG_PATH);
    } else PetscCall(DrawSteady(&graph));
    n = ReadBands(band);
    CHECK(n == QG_SHADES && strstr(text, ">1.0</text>"));
    for (int i = 0; i < n; i++) CHECK_NEAR(band[i].middle, (double)i / QG_SHADES, 1e-3);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(LargeMagnitudesStandOut), CASE(ALogarithmicScaleShowsDecades), CASE(TheScaleBarHasItsUnit), CASE(NamesDoNotOverlap),
      CASE(ALargePictureAsksForLittleAndKeepsItsPeak), CASE(ShortEdgesAreEvaluatedIfTheirEndsMislead));
