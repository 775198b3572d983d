/* Ranks: 1 2 3. Points as authorities publish them: rows without a place, far points, foreign columns, and an output that joins back. */
#include "graph/pointcolumns.h"
#include "library/samples.h"

/* A tee of streets, each about a kilometre long. Two points lie beside the middles of the first and the last. */
#define STREETS \
  COLLECTION("", LINE("{}", "[[-73.99,40.75],[-73.98,40.75]]") "," LINE("{}", "[[-73.98,40.75],[-73.97,40.75]]") "," LINE( \
                     "{}", "[[-73.98,40.75],[-73.98,40.76]]"))
#define FIRST  "-73.985,40.7501"
#define SECOND "-73.9801,40.755"
#define PEAK   "0.003989" /* of a normal density of width 100 */

#define FEATURE(members, geometry) "{\"type\":\"Feature\"," members ",\"geometry\":" geometry "}"
#define POINT(position)            "{\"type\":\"Point\",\"coordinates\":[" position "]}"

static PetscErrorCode LoadOnStreets(QGraph *graph, const char name[], const char options[], const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(WriteText("streets.geojson", STREETS));
  PetscCall(WriteText(name, text));
  PetscCall(CreateGraph(graph, "-qg_file streets.geojson -qg_point_file %s -qg_tol 1e-6 %s", name, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts each number of many digits to four. */
static void Shorten(const char table[], char shorter[])
{
  while (*table) {
    char        *end;
    const double value = strtod(table, &end);

    if (end - table > 12) shorter += snprintf(shorter, 12, "%.4g", value);
    else end = NULL;
    if (end) table = end;
    else *shorter++ = *table++;
  }
  *shorter = 0;
}

static PetscErrorCode CheckOnlyWarning(QGraph graph, const char expected[])
{
  const char *const *warnings;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetWarnings(graph, &n, &warnings));
  if (!rank && (n != (expected != NULL) || (n && !strstr(warnings[0], expected))))
    Failed(__FILE__, __LINE__, "the last of %d warnings is '%s', not '%s'", (int)n, n ? warnings[n - 1] : "", expected ? expected : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `expected` is the table of a density at the points. */
static PetscErrorCode CheckDensities(int n, const Sample samples[])
{
  char     table[2048], shorter[2048];
  QGraph   graph;
  QGResult density;

  PetscFunctionBeginUser;
  for (const Sample *s = samples; s < samples + n; s++) {
    PetscCall(LoadOnStreets(&graph, s->name, s->options, s->text));
    SetContext("%s: %s", s->options, s->text);
    PetscCall(QGraphComputeDensity(graph, 100, &density));
    PetscCall(QGResultWritePoints(density, "u.csv"));
    PetscCall(QGResultWrite(density, "u.svg"));
    PetscCall(ReadText("u.csv", table, sizeof(table)));
    Shorten(table, shorter);
    if (strcmp(shorter, s->expected) != 0) Failed(__FILE__, __LINE__, "wrote\n%sfor\n%s", shorter, s->expected);
    PetscCall(CheckOnlyWarning(graph, s->warning));
    PetscCall(QGResultDestroy(&density));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define AT_FIRST  ",0,0.5," PEAK
#define AT_SECOND ",2,0.5," PEAK
#define WITH_GAP  "point,edge,t,u\n0" AT_FIRST "\n1,,,\n2" AT_SECOND "\n"

static PetscErrorCode RowsKeepTheirNumbers(void)
{
  const Sample samples[] = {
      {"p.csv", "", "lon,lat\n" FIRST "\nNULL,NULL\n" SECOND "\n", WITH_GAP,
       "p.csv:3: points without a place were left out, and keep their numbers: 1 of 3"},
      {"p.csv", "", "lon,lat\n" FIRST "\nunknown,#N/A\n" SECOND "\n", WITH_GAP, "p.csv:3: points without a place"},
      {"p.csv", "", "lon,lat\n" FIRST "\n-73.98,\n" SECOND "\n", WITH_GAP, "without a place"},
      {"p.csv", "", "lon,lat\n" FIRST "\n999.9999,99.9999\n" SECOND "\n", WITH_GAP, "p.csv:3: points whose coordinates are no place"},
      {"p.csv", "", "wkt,mass\nPOINT(-73.985 40.7501),1\nPOINT EMPTY,\nPOINT(-73.9801 40.755),1\n", WITH_GAP, "without a place"},
      {"p.csv", "", "edge,t,mass\n0,0.5,1\n,,7\n2,0.5,1\n", WITH_GAP, "without a place"},
      {"p.csv", "-qg_point_within 50", "lon,lat\n" FIRST "\n0,0\n" SECOND "\n", WITH_GAP,
       "p.csv:3: points farther than 50 m from the network were left out, and keep their numbers: 1 of 3"},
      {"p.csv", "-qg_point_within 10", "lon,lat\n" FIRST "\n" SECOND "\n", "point,edge,t,u\n0,,,\n1" AT_SECOND "\n",
       "1 of 2"}, /* 11.1 and 8.4 m */
      {"p.csv", "", "lon,lat\n" FIRST "\n,\n" SECOND "\n,\n", "point,edge,t,u\n0" AT_FIRST "\n1" AT_SECOND "\n",
       "p.csv:3: rows of empty cells were skipped, and have no number among the points: 1"},
      {"p.geojson", "",
       COLLECTION("", FEATURE("\"properties\":{\"id\":1}", POINT(FIRST)) "," FEATURE("\"properties\":{\"id\":2}", "null") "," FEATURE(
                          "\"properties\":{\"id\":3}", POINT("null,null")) "," FEATURE("\"properties\":{\"id\":4}",
                                                                                       "{\"type\":\"MultiPoint\",\"coordinates\":[[" SECOND
                                                                                       "]]}")),
       "point,edge,t,u,id\n0" AT_FIRST ",1\n1,,,,2\n2,,,,3\n3" AT_SECOND ",4\n",
       "feature 2: points without a place were left out, and keep their numbers: 2 of 4"},
      {"p.geojson", "", COLLECTION("", LINE("{}", "[[0,0],[1,1]]") "," FEATURE("\"properties\":{}", POINT(FIRST))),
       "point,edge,t,u\n0" AT_FIRST "\n", "not points were left out: 1"},
  };

  return CheckDensities(LENGTH(samples), samples);
}

static PetscErrorCode OutputJoinsBack(void)
{
  const Sample samples[] = {
      {"p.csv", "",
       "DATE,LONGITUDE,LATITUDE,LOCATION,DIRECTION,COLLISION_ID\n01/02/2021," FIRST
       ",\"(40.7, \"\"N\"\")\",north,011\n05/06/2021,,,,=A1,13\n",
       "point,edge,t,u,DATE,LONGITUDE,LATITUDE,LOCATION,DIRECTION,COLLISION_ID\n0" AT_FIRST ",\"01/02/2021\"," FIRST
       ",\"(40.7, \"\"N\"\")\",north,011\n1,,,,\"05/06/2021\",,,,\"'=A1\",13\n",
       "without a place"},
      {"p.csv", "", ",Point,edge,t,U,u\n5,a,0,0.5,b,c\n",
       "point,edge,t,u,input_,input_Point,input_U,input_input_u\n0" AT_FIRST ",5,a,b,c\n", NULL},
      {"p.geojson", "",
       COLLECTION("", FEATURE("\"id\":\"a\",\"properties\":{\"fatal\":true,\"speed\":12.50}",
                              POINT(FIRST)) "," FEATURE("\"id\":7,\"properties\":{\"cars\":[1,2],\"fatal\":null}", POINT(SECOND))),
       "point,edge,t,u,feature_id,fatal,speed,cars\n0" AT_FIRST ",a,true,12.50,\n1" AT_SECOND ",7,,,\"[1,2]\"\n", NULL},
  };

  return CheckDensities(LENGTH(samples), samples);
}

static PetscErrorCode ForeignColumnsArePassedOver(void)
{
  const Sample samples[] = {
      {"p.csv", "", "X Coordinate,Y Coordinate,Longitude,Latitude\n988406,212534," FIRST "\n,," SECOND "\n",
       "point,edge,t,u,X Coordinate,Y Coordinate,Longitude,Latitude\n0" AT_FIRST ",988406,212534," FIRST "\n1" AT_SECOND ",,," SECOND "\n",
       NULL},
      {"p.csv", "", "x,y,lon,lat\n" FIRST "," SECOND "\n", "point,edge,t,u,x,y,lon,lat\n0" AT_FIRST "," FIRST "," SECOND "\n", NULL},
      {"p.csv", "", "y,lon,lat\n55," FIRST "\n", "point,edge,t,u,y,lon,lat\n0" AT_FIRST ",55," FIRST "\n", NULL},
      {"p.csv", "", "id,source,lon,lat\n1,police," FIRST "\n", "point,edge,t,u,id,source,lon,lat\n0" AT_FIRST ",1,police," FIRST "\n",
       NULL},
      {"p.csv", "", "t,Distance(mi),elevation,lon,lat\n9:00,0.3,high," FIRST "\n",
       "point,edge,t,u,input_t,Distance(mi),elevation,lon,lat\n0" AT_FIRST ",9:00,0.3,high," FIRST "\n", NULL},
      {"p.csv", "", "edge,lon,lat\nleft," FIRST "\n", "point,edge,t,u,input_edge,lon,lat\n0" AT_FIRST ",left," FIRST "\n", NULL},
      {"p.csv", "", "NODE_ID,lon,lat\n1," FIRST "\n43078," SECOND "\n", "point,edge,t,u\n0" AT_FIRST "\n1" AT_SECOND "\n",
       "the column NODE_ID was passed over"},
      {"p.csv", "", "edge,t,mass\n0,0.5,5\n2,0.5,\n", "point,edge,t,u\n0,0,0.5,0.01995\n1" AT_SECOND "\n",
       "given the mass 1, though others have their own: 1 of 2"},
  };

  return CheckDensities(LENGTH(samples), samples);
}

/* Whether a steady solve, its matrices, modes, a time and a density all fail just if they are to, and for this cause. */
static PetscErrorCode CheckRefusals(QGraph graph, const char cause[], const int fails[])
{
  const PetscReal time = 100;
  const char     *refusal;

  PetscFunctionBeginUser;
  for (int job = 0; job < 5; job++) {
    PetscReal *values = NULL;
    QGResult   result = NULL;
    Mat        A      = NULL;
    PetscInt   n;

    if (job == 0) ATTEMPT(MatCreateQGSchur(graph, &A), &refusal);
    if (job == 1) ATTEMPT(QGraphAssemble(graph, &A, NULL, NULL), &refusal);
    if (job == 2) ATTEMPT(QGraphComputeModes(graph, 1, NULL, &n, &values, NULL), &refusal);
    if (job == 3) ATTEMPT(QGraphEvolve(graph, 1, &time, &result), &refusal);
    if (job == 4) ATTEMPT(QGraphComputeDensity(graph, 100, &result), &refusal);
    if (fails[job] ? !refusal || !strstr(refusal, cause) : refusal != NULL)
      Failed(__FILE__, __LINE__, "job %d: '%s' for '%s'", job, refusal ? refusal : "", cause);
    PetscCall(MatDestroy(&A));
    PetscCall(PetscFree(values));
    PetscCall(QGResultDestroy(&result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JobsRefuseOnlyWhatTheyUse(void)
{
  const struct {
    const char *text, *cause;
    int         fails[5];
  } files[] = {
      {"edge,t,source\n0,0.5,1\n0,0.5,police\n", "p.csv:3: source is 'police'", {1, 1, 0, 1, 0}},
      {"edge,t,alpha\n0,0.5,high\n", "p.csv:2: alpha is 'high'", {1, 1, 1, 1, 0}},
      {"edge,t,dirichlet,source\n0,0.5,1,2\n",
       "p.csv:2: a point has either a Dirichlet value, or alpha and a source, but this has both",
       {1, 1, 1, 1, 0}},
      {"edge,t,mass\n0,0.5,many\n", "p.csv:2: mass is 'many'", {0, 0, 0, 1, 1}},
  };
  const int none[5] = {0};
  QGVerdict verdict;
  KSP       ksp;
  Vec       u;
  QGraph    graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(files); k++) {
    PetscCall(WriteText("p.csv", files[k].text));
    PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_n 8 -qg_point_file p.csv"));
    PetscCall(CheckRefusals(graph, files[k].cause, files[k].fails));
    PetscCall(KSPQGCreate(graph, &ksp));
    if (files[k].fails[0]) CHECK_FAILS(KSPQGSolve(ksp, graph, &u, &verdict), files[k].cause);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(QGraphSetPoints(graph, !rank, (const PetscInt[]){0}, (const PetscReal[]){0.5}, NULL, NULL, NULL, NULL));
    if (!k) PetscCall(CheckRefusals(graph, "", none));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FarPointsAreTold(void)
{
  const PetscReal *distance;
  QGraph           graph;

  PetscFunctionBeginUser;
  PetscCall(LoadOnStreets(&graph, "p.csv", "", "lon,lat\n" FIRST "\n0,0\n" SECOND "\n"));
  PetscCall(CheckOnlyWarning(graph, "-qg_point_within leaves far points out"));
  PetscCall(QGraphSetPointWithin(graph, 50));
  PetscCall(QGraphLoadPoints(graph, "p.csv"));
  PetscCall(QGraphGetPointDistances(graph, &distance));
  if (!rank) {
    CHECK_NEAR(distance[0], 11.105, 0.01); /* a degree of latitude has 111.05 km there */
    CHECK(distance[1] > 7e6);
  }
  CHECK_FAILS(QGraphSetPointWithin(graph, 0), "must be a positive distance");
  PetscCall(QGraphDestroy(&graph));
  CHECK_FAILS(LoadOnStreets(&graph, "p.csv", "-qg_point_within 50", "lon,lat\n40.7501,-73.985\n"),
              "no point lies within 50 m of the network, as -qg_point_within asks; they fit the network with x and y swapped");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank lists one point without a place, and a source of 1 that makes u = 1 under a leak of 1. */
static PetscErrorCode CallersMayListNoPlace(void)
{
  const PetscInt  edge[] = {-1, 1};
  const PetscReal t[] = {NAN, 1}, source[] = {5, 1}, alpha[] = {0, 1};
  PetscReal       value[2];
  QGraph          graph;
  QGResult        result;
  Vec             u;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:4 -qg_p 0 -qg_f 0"));
  PetscCall(QGraphSetPoints(graph, 2, edge, t, source, alpha, NULL, NULL));
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGResultCreate(graph, u, &result));
  PetscCall(QGResultEvaluate(result, 2, edge, t, value));
  CHECK(isnan(value[0]));
  CHECK_RELATIVE(value[1], 1, 1e-8);
  CHECK_FAILS(QGResultEvaluate(result, 1, edge, t + 1, value), "there is no edge -1");
  PetscCall(QGResultDestroy(&result));
  PetscCall(VecDestroy(&u));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumbersAreKeptByName(void)
{
  const Sample samples[] = {
      {"p.csv", "", "edge;t;y;Top speed;name\n0;0,5;1,5;;a\n1;0,5;2;30;b\n", NULL, NULL},
      {"p.geojson", "",
       COLLECTION("", FEATURE("\"properties\":{\"y\":1.5,\"name\":\"a\"}",
                              POINT(FIRST)) "," FEATURE("\"properties\":{\"y\":2,\"Top speed\":30}", POINT(SECOND))),
       NULL, NULL},
  };
  QGPointColumns *columns;
  QGraph          graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(samples); k++) {
    const PetscReal *y, *speed;

    PetscCall(LoadOnStreets(&graph, samples[k].name, "", samples[k].text));
    PetscCall(QGraphSetUp(graph));
    PetscCall(QGraphGetPointColumns(graph, &columns));
    y     = QGFrameReals(&columns->frame, "y");
    speed = QGFrameReals(&columns->frame, "Top_speed");
    CHECK(y && speed && !QGFrameReals(&columns->frame, "name") && columns->frame.n == (rank ? 0 : 2));
    CHECK(rank || (y && speed && y[0] == 1.5 && y[1] == 2 && isnan(speed[0]) && speed[1] == 30));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(RowsKeepTheirNumbers), CASE(OutputJoinsBack), CASE(ForeignColumnsArePassedOver), CASE(JobsRefuseOnlyWhatTheyUse),
      CASE(FarPointsAreTold), CASE(CallersMayListNoPlace), CASE(NumbersAreKeptByName));
