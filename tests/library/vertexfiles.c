/* Ranks: 1 2 3. What a vertex file can do: give lengths, place its rows by coordinates, and feed the rules. */
#include "library/samples.h"

#define WITH "-qg_vertex_file v.csv "
#define PATH "from,to\na,b\nb,c\n"

typedef struct {
  const char *vertices;
  Sample      sample;
} Pair;

static PetscErrorCode CoordinatesGiveLengths(void)
{
  const Pair pairs[] = {
      {"id,x,y\na,0,0\nb,300,400\nc,300,0\n", {"t.csv", WITH, PATH, "a,b,500;b,c,400;", "measured by the coordinates in v.csv"}},
      {"id,x,y\na,0,0\nb,300,400\nc,300,0\n", {"t.csv", WITH "-qg_length L/100", PATH, "a,b,5;b,c,4;", NULL}},
      {"id,x,y\na,0,0\nb,300,400\nc,300,0\n", {"t.csv", WITH "-qg_length 1", PATH, "a,b,1;b,c,1;", NULL}},
      {"id,x,y\na,0,0\nb,300,400\nc,300,0\n", {"t.txt", WITH, "a b {}\nb c {}\n", "a,b,500;b,c,400;", "measured"}},
      {"id,x,y\na,0,0\nb,300,400\nc,300,0\n", {"t.csv", WITH, "a,b,7\nb,c,8\n", "a,b,7;b,c,8;", NULL}},
      {"id,x,y\na,0,0\nb,0,0\nc,300,0\n", {"t.csv", WITH, PATH, "b,c,300;", "contracted: 1"}},
      {"id,x,y\na,0,0\nb,3,4\n", {"t.csv", WITH, PATH, "a,b,1;b,c,1;", "vertex c has no coordinates"}},
      {"id,x,y\na,0,0\nb,3,4\nc,3,0\n", {"t.csv", WITH, PATH, "a,b,5;b,c,4;", "taken as planar"}},
      {"id,lon,lat\na,0,0\nb,0.1,0\nc,0.3,0\n", {"t.csv", WITH "-qg_length L", PATH, "a,b,11131.95;b,c,22263.9;", NULL}},
      {"id,x,y,z\na,0,0,0\nb,3,0,4\nc,3,0,9\n", {"t.csv", WITH "-qg_coordinates spatial -qg_length L", PATH, "a,b,5;b,c,5;", NULL}},
      {"id,x,y,z\na,0,0,0\nb,3,0,4\nc,4,0,4\n", {"t.csv", WITH, PATH, "a,b,3;b,c,1;", "heights were not counted"}},
      {"id,geometry\na,POINT (0 0)\nb,POINT (300 400)\nc,POINT(300 0)\n", {"t.csv", WITH, PATH, "a,b,500;b,c,400;", "measured"}},
      {"c New York\np aux sp co 2\nv 1 -73500000 0\nv 2 -73400000 0\n", {"t.txt", WITH, "1 2\n", "1,2,11131.95;", "measured"}},
      {"p aux sp co 2\nv 1 -73500000 0\nv 2 -73400000 0\n", {"t.txt", WITH "-qg_coordinates planar", "1 2\n", "1,2,100000;", "measured"}},
  };
  const char *const *warnings;
  PetscInt           n;
  QGraph             graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(pairs); k++) {
    PetscCall(WriteText("v.csv", pairs[k].vertices));
    PetscCall(CheckSample(&pairs[k].sample));
  }
  /* The warning that every length is 1 is taken back. */
  PetscCall(WriteText("v.csv", pairs[0].vertices));
  PetscCall(Load(&graph, &pairs[0].sample));
  PetscCall(QGraphGetWarnings(graph, &n, &warnings));
  CHECK(n == !rank);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define ROAD \
  COLLECTION(UTM, LINE("{\"u\":1,\"v\":2}", "[[0,0],[100,0]]") "," LINE("{\"u\":2,\"v\":3}", "[[100,0],[200,0]]") "," LINE( \
                      "{\"u\":3,\"v\":4}", "[[200,0],[300,0]]"))
#define POINT(properties, x) \
  "{\"type\":\"Feature\",\"properties\":" properties ",\"geometry\":{\"type\":\"Point\",\"coordinates\":[" #x ",0]}}"
#define OWN_IDS "id,dirichlet,x,y\n1,10,0,0\n3,0,200,0\n"

/* Each gives u = 10, 5, 0, 0 along the road, and so the fluxes 0.05, 0.05 and 0. */
static PetscErrorCode RowsFindTheirVertices(void)
{
  const Pair pairs[] = {
      {OWN_IDS, {"l.geojson", "-qg_columns from=u,to=v", ROAD, NULL, NULL}},
      {OWN_IDS, {"l.geojson", "-qg_columns vertex=none", ROAD, NULL, NULL}},
      {"vertex,dirichlet,x,y\n0,10,0.01,0\n2,0,200,0\n", {"l.geojson", "", ROAD, NULL, NULL}},
      {"vertex,dirichlet\n0,10\n2,0\n", {"l.geojson", "", ROAD, NULL, "say -qg_columns from=u,to=v"}},
      {"id,dirichlet,lon,lat\n1,10,15,54\n3,0,15.002,54\n",
       {"l.geojson", "-qg_columns from=u,to=v", ROAD, NULL, "x and y were not used: 1"}},
      {"x,y,dirichlet\n0,0,10\n200,0.001,0\n", {"l.geojson", "", ROAD, NULL, NULL}},
      {"x,y,source,dirichlet\n0,0,0.02,\n-3,4,0.03,\n200,0,,0\n",
       {"l.geojson", "", ROAD, NULL, "v.csv:3: rows that lie at no vertex went to the nearest: 1, of which this is the farthest, 5 away"}},
      {COLLECTION(UTM, POINT("{\"id\":2,\"dirichlet\":10}", 0) "," POINT("{\"dirichlet\":\"0\"}", 200)),
       {"l.geojson", "", ROAD, NULL, NULL}},
      {"x,y,head\n0,0,10\n200,0,0\n", {"l.geojson", "-qg_dirichlet_where head>=0 -qg_dirichlet head", ROAD, NULL, "is empty: 2 of 4"}},
      {"id,tank,elevation\n1,1,10\n2,0,\n3,1,0\n4,0,\n",
       {"t.csv", "-qg_dirichlet_where tank -qg_dirichlet elevation", "1,2,100\n2,3,100\n3,4,100\n", NULL, NULL}},
      {"id,x,y,source\n1,0,0,0.02\n0,0,0,0.03\n2,100,0,\n3,200,0,\n4,300,0,\n",
       {"t.csv", "-qg_dirichlet_where X==200", "from,to\n0,1\n1,2\n2,3\n3,4\n", NULL, "contracted: 1"}},
  };
  const char *const *warnings;
  PetscReal          u[4];
  PetscInt           n;
  QGraph             graph;

  PetscFunctionBeginUser;
  for (const Pair *pair = pairs; pair < pairs + LENGTH(pairs); pair++) {
    PetscCall(WriteText("v.csv", pair->vertices));
    PetscCall(WriteText(pair->sample.name, pair->sample.text));
    PetscCall(CreateGraph(&graph, "-qg_file %s " WITH "-qg_p 0 -qg_f 0 %s", pair->sample.name, pair->sample.options));
    SetContext("%s", pair->vertices);
    PetscCall(QGraphSetTolerance(graph, 1e-2)); /* so that only reading can warn */
    PetscCall(SolveVertices(graph, u));
    for (int v = 0; v < 4; v++) CHECK_NEAR(u[v], PetscMax(0, 10 - 5 * v), 1e-11);
    PetscCall(QGraphGetWarnings(graph, &n, &warnings));
    if (!rank) CHECK(pair->sample.warning ? n && strstr(warnings[n - 1], pair->sample.warning) : !n);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Faults(void)
{
  const Pair pairs[] = {
      {OWN_IDS,
       {"l.geojson", WITH, ROAD,
        "v.csv:2: the row puts vertex 1 at (0, 0), but the lines put it at (100, 0); qgnn has numbered the vertices itself, and "
        "-qg_columns from=u,to=v",
        NULL}},
      {"x,y,source\n9000,9000,1\n", {"l.geojson", WITH, ROAD, "v.csv:2: the nearest vertex is 1.25e+04 away", NULL}},
      {"x,y,source\n0,,1\n", {"l.geojson", WITH, ROAD, "v.csv:2: the row names no vertex, and has no coordinates", NULL}},
      {"x,y,dirichlet\n0,0,1\n1,0,2\n",
       {"l.geojson", WITH, ROAD, "v.csv:3: an earlier row has given the nearest vertex another Dirichlet value", NULL}},
      {COLLECTION(UTM, POINT("{\"source\":\"survey\"}", 0)), {"l.geojson", WITH, ROAD, "v.csv: feature 1: source is 'survey'", NULL}},
      {"x,y,source\n0,0,1\n", {"t.csv", WITH, PATH, "the graph has no coordinates", NULL}},
      {"id,x,y,dirichlet\na,0,0,1\nb,0,0,2\nc,500,0,\n", {"t.csv", WITH, PATH, "v.csv:3: an edge of length 0 joins", NULL}},
      {"id,x,y\na,0,0\nb,0,0\nc,0,0\n", {"t.csv", WITH, PATH, "every edge has length 0", NULL}},
      {"id,x,y\na,0,0\nb,500,0\nc,600,0\n",
       {"t.csv", WITH "-qg_length 200-L", PATH, "t.csv:2: -qg_length '200-L' makes the length -300", NULL}},
      {"p aux sp co 3\nv 1 0 0\n", {"g.gr", WITH, "a 1 2 3\n", "v.csv:2: the file is cut off", NULL}},
      {"p aux sp co 1\nv 1 0\n", {"g.gr", WITH, "a 1 2 3\n", "v.csv:2: expected v VERTEX X Y", NULL}},
  };

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(pairs); k++) {
    PetscCall(WriteText("v.csv", pairs[k].vertices));
    PetscCall(CheckAllFail(1, &pairs[k].sample));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The manual's command, on a cable of radius 1/2 and length 100, whose input conductance is sqrt(c p) tanh(100 sqrt(p / c)). A soma of
  radius 6 adds 4 pi 36 of membrane: as a leak at its one point, or as the cylinder of NeuroMorpho's three points.
*/
static PetscErrorCode CurrentIntoEveryKindOfSoma(void)
{
  const PetscReal c = PETSC_PI / 4, p = 1e-5 * PETSC_PI, cable = sqrt(c * p) * tanh(100 * sqrt(p / c));
  const PetscReal halfSoma = 36 * PETSC_PI * sqrt(1e-5 / 3) * tanh(6 * sqrt(1e-5 / 3));
  const struct {
    const char *text, *options;
    PetscReal   soma;
  } cells[] = {
      {"2 3 0 0 0 0.5 1\n1 1 0 0 0 6 -1\n3 3 100 0 0 0.5 2\n", "", 0},
      {"1 1 0 0 0 6 -1\n2 3 0 0 0 0.5 1\n3 3 100 0 0 0.5 2\n", "-qg_alpha 1e-5*4*pi*r^2*root", 1e-5 * 4 * PETSC_PI * 36},
      {"1 1 0 0 0 6 -1\n2 1 0 6 0 6 1\n3 1 0 -6 0 6 1\n4 3 0 0 0 0.5 1\n5 3 100 0 0 0.5 4\n", "", 2 * halfSoma},
  };
  PetscReal u[4];
  QGraph    graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(cells); k++) {
    PetscCall(WriteText("cell.swc", cells[k].text));
    PetscCall(
        CreateGraph(&graph, "-qg_file cell.swc -qg_c pi*r^2 -qg_p 1e-5*2*pi*r -qg_f 0 -qg_source root -qg_n 1024 %s", cells[k].options));
    PetscCall(SolveVertices(graph, u));
    CHECK_RELATIVE(u[0], 1 / (cable + cells[k].soma), 1e-7);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(CoordinatesGiveLengths), CASE(RowsFindTheirVertices), CASE(Faults), CASE(CurrentIntoEveryKindOfSoma));
