/* Ranks: 1 2 3. Points from files and from coordinates: where they land, what is refused, and what is suspected. */
#include "library/samples.h"
#include "sys/util.h"

/* An L of 100 and 200, whose second edge is drawn towards the corner. */
#define CORNER   "from,to,length\na,b,100\nc,b,200\n"
#define VERTICES "vertex,x,y\na,1000,5000\nb,1100,5000\nc,1100,5200\n"
#define PLACED   "-qg_file corner.csv -qg_vertex_file vertices.csv "
#define BENT     "-qg_file bent.geojson "
#define EQUATOR  "-qg_file equator.geojson "
#define POINT(properties, position) \
  "{\"type\":\"Feature\",\"properties\":" properties ",\"geometry\":{\"type\":\"Point\",\"coordinates\":[" position "]}}"

static PetscErrorCode WriteNetworks(void)
{
  PetscFunctionBeginUser;
  PetscCall(WriteText("corner.csv", CORNER));
  PetscCall(WriteText("vertices.csv", VERTICES));
  PetscCall(WriteText("bent.geojson", COLLECTION(UTM, LINE("{}", "[[500000,0],[500300,0],[500300,100]]"))));
  PetscCall(WriteText("equator.geojson", COLLECTION("", LINE("{}", "[[10,0],[10.01,0]]"))));
  PetscCall(WriteText("cell.swc", "1 1 0 0 0 1 -1\n2 3 10 0 0 1 1\n3 3 10 0 10 1 1\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadPoints(QGraph *graph, const Sample *sample)
{
  PetscFunctionBeginUser;
  PetscCall(WriteText(sample->name, sample->text));
  PetscCall(CreateGraph(graph, "%s -qg_point_file %s", sample->options, sample->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `places` is "edge,t;" for each point, or NULL. */
static PetscErrorCode CheckPlaces(QGraph graph, const char places[], const char warning[])
{
  const char *const *warnings;
  const PetscInt    *edge;
  const PetscReal   *t;
  char               found[1024] = "";
  PetscInt           n, nwarnings;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetPoints(graph, NULL, &n, &edge, &t));
  PetscCall(QGraphGetWarnings(graph, &nwarnings, &warnings));
  CHECK(!rank || !n);
  if (rank) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < n; i++) (void)snprintf(found + strlen(found), sizeof(found) - strlen(found), "%d,%.4g;", (int)edge[i], t[i]);
  if (places && strcmp(found, places) != 0) Failed(__FILE__, __LINE__, "found %s for %s", found, places);
  if (warning ? !nwarnings || !strstr(warnings[nwarnings - 1], warning) : nwarnings)
    Failed(__FILE__, __LINE__, "the warning is '%s', not '%s'", nwarnings ? warnings[nwarnings - 1] : "", warning ? warning : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each sample is read before set-up, and again once the edges are spread. */
static PetscErrorCode RowsFindTheirPlaces(void)
{
  const Sample samples[] = {
      {"p.csv", PLACED, "edge,t\n1,0.25\n0,1\n0,0\n", "1,0.25;0,1;0,0;", NULL},
      {"p.csv", PLACED, "edge,distance\n1,50\n0,100.00000001\n", "1,0.25;0,1;", NULL},
      {"p.csv", PLACED "-qg_length 2*L", "edge,distance\n1,50\n", "1,0.125;", NULL},
      {"p.csv", PLACED, "vertex,mass\na,1\nb,1\nc,1\nb,2\n", "0,0;0,1;1,0;0,1;", NULL},
      {"p.csv", PLACED, "vertex\na\nc\n", "0,0;1,0;", NULL},
      {"p.csv", PLACED, "id,name,x,y\n7,a,1025,5003\n8,b,1104,5150\n9,c,1103,4996\n", "0,0.25;1,0.25;0,1;", NULL},
      {"p.csv", PLACED, "edge,t,distance,vertex,x,y\n1,0.5,100,,1101,5100\n1,,,b,,\n,,,c,1100,5200\n,,,,1050,5000\n",
       "1,0.5;1,1;1,0;0,0.5;", NULL},
      {"p.csv", PLACED, "wkt;mass\nPOINT (1025 5003);1,5\n", "0,0.25;", NULL},
      {"p.csv", PLACED "-qg_columns point_x=E,point_y=N,mass=n", "E,N,n\n1025,5003,2\n", "0,0.25;", NULL},
      {"p.csv", BENT "-qg_columns x=E,y=N,source=none", "E,N,source\n500310,60,police\n", "0,0.9;", NULL},
      {"p.geojson", BENT, COLLECTION(UTM, POINT("{\"id\":\"a\"}", "500100,-7") "," POINT("{}", "500310,60")), "0,0.25;0,0.9;", NULL},
      {"p.geojson", PLACED, COLLECTION("", POINT("{\"mass\":2}", "1025,5003")), "0,0.25;", NULL},
      {"p.csv", EQUATOR, "lat,lon\n0.0001,10.0025\n", "0,0.25;", NULL},
      {"p.csv", EQUATOR, "wkt\nSRID=3857;POINT(1113473.2067 10)\n", "0,0.25;", NULL},
      {"p.csv", "-qg_file cell.swc", "x,y,z\n5,0.1,0\n5,0.1,5\n", "0,0.5;1,0.5;", NULL},
      {"p.csv", "-qg_generate star:5 -qg_length 4", "edge,distance,vertex\n3,1,\n,,5\n,,0\n", "3,0.25;4,1;0,0;", NULL},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteNetworks());
  for (int k = 0; k < LENGTH(samples); k++) {
    PetscCall(LoadPoints(&graph, &samples[k]));
    SetContext("%s: %s", samples[k].options, samples[k].text);
    PetscCall(CheckPlaces(graph, samples[k].expected, NULL));
    PetscCall(QGraphSetUp(graph));
    PetscCall(QGraphLoadPoints(graph, samples[k].name));
    PetscCall(CheckPlaces(graph, samples[k].expected, NULL));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultyRowsAreRefused(void)
{
  const Sample samples[] = {
      {"p.csv", PLACED, "edge,t\n0,0.5\n1,1.5\n", "p.csv:3: the point lies beyond its edge: t is 1.5", NULL},
      {"p.csv", PLACED, "edge,distance\n0,100.1\n", "p.csv:2: the point lies beyond its edge: the distance is 100.1", NULL},
      {"p.csv", PLACED, "edge,distance\n0,-1\n", "beyond its edge", NULL},
      {"p.csv", PLACED, "edge,t\n2,0.5\n", "p.csv:2: there is no edge 2;", NULL},
      {"p.csv", PLACED, "edge,t\n0.5,0.5\n", "there is no edge 0.5", NULL},
      {"p.csv", PLACED, "edge,t\n1e30,0.5\n", "there is no edge 1e+30", NULL},
      {"p.csv", PLACED, "edge,mass\n0,1\n", "neither t nor distance", NULL},
      {"p.csv", PLACED, "x,y,edge,t\n1000,5000,,0.5\n", "a t but no edge", NULL},
      {"p.csv", PLACED, "vertex,mass\na,1\nd,1\n", "p.csv:3: the graph has no vertex 'd'", NULL},
      {"p.csv", "-qg_generate star:5", "vertex,mass\n6,1\n", "no vertex '6'", NULL},
      {"p.csv", PLACED, "edge,t,distance\n0,0.5,60\n", "t and distance contradict", NULL},
      {"p.csv", PLACED, "edge,vertex\n0,c\n", "'c' is not an end of edge 0", NULL},
      {"p.csv", PLACED, "edge,t,vertex\n0,0.1,a\n", "'a' is not at that place on edge 0", NULL},
      {"p.csv", PLACED, "edge,t,x,y\n0,0.5,1100,5100\n", "p.csv:2: the columns contradict each other", NULL},
      {"p.csv", PLACED, "x,y,mass\n1000,,1\n", "p.csv:2: the point has no place", NULL},
      {"p.csv", PLACED, "x,y\n1000,5000\n1000,many\n", "p.csv:3: y is 'many'", NULL},
      {"p.csv", PLACED, "vertex,x,y\nd,1000,5000\n", "no vertex 'd'", NULL},
      {"p.csv", "-qg_file cell.swc", "x,y,z\n5,0,high\n", "z is 'high'", NULL},
      {"p.csv", PLACED, "x,y\n1e200,5000\n", "too far", NULL},
      {"p.csv", PLACED, "x,y\n", "no points below its header", NULL},
      {"p.csv", PLACED, "1000,5000\n", "needs a header", NULL},
      {"p.csv", "-qg_generate star:5", "x,y\n0,0\n", "p.csv:2: the graph has no coordinates", NULL},
      {"p.csv", EQUATOR, "x,y\n500000,100\n", "cannot be longitude and latitude", NULL},
      {"p.csv", "-qg_file cell.swc", "x,y,z\n5,0,0\n5,0,\n", "p.csv:3: heights count", NULL},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteNetworks());
  for (int k = 0; k < LENGTH(samples); k++) {
    CHECK_FAILS(LoadPoints(&graph, &samples[k]), samples[k].expected);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DistancesAreReported(void)
{
  const Sample samples[] = {
      {"p.csv", PLACED, "x,y\n1025,5003\n1104,5150\n", "at most 4)", NULL},
      {"p.csv", EQUATOR, "x,y\n10.002,0.0001\n", "at most 11.1 m)", NULL},
      {"p.csv", PLACED, "x,y\n1025,5003\n1104,5150\n1600,5100\n", "at most 500)",
       "p.csv:4: this point was moved farthest, by 500, and 1 of 3"},
      {"p.csv", PLACED, "x,y\n5003,1025\n5150,1104\n", "at most", "x and y swapped"},
      {"p.csv", EQUATOR, "x,y\n0.0001,10.002\n", "at most", "x and y swapped"},
      {"p.csv", PLACED, "x,y\n1.025,5.003\n1.104,5.150\n", "at most", "multiplied by 1000"},
      {"p.csv", PLACED, "x,y\n3363,16414\n3622,16896\n", "at most", "they are in feet"},
      {"p.csv", PLACED, "x,y\n77000,9000\n", "at most", "another coordinate system"},
      {"p.csv", PLACED, "lon,lat\n8.8,53.1\n", "at most", "names no coordinate system"},
      {"p.csv", "-qg_file cell.swc", "name,x,y\na,2,0.5\nb,5,0.25\nTotal,7,0.75\n", "at most 0.75)", "p.csv:4: the last row"},
      /* Points in kilometres on a network in metres that starts at the origin are all close to it. */
      {"p.csv", "-qg_file cell.swc", "x,y\n.001,0\n.002,0\n.003,0\n.004,0\n.005,0\n.006,0\n.007,0\n.008,0\n", "at most",
       "multiplied by 1000"},
  };
  char   view[4096];
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteNetworks());
  for (int k = 0; k < LENGTH(samples); k++) {
    PetscCall(LoadPoints(&graph, &samples[k]));
    SetContext("%s", samples[k].text);
    PetscCall(CheckPlaces(graph, NULL, samples[k].warning));
    PetscCall(QGraphSetUp(graph));
    for (int again = 0; again < k % 3; again++) PetscCall(QGraphLoadPoints(graph, "p.csv"));
    PetscCall(ViewAsText((PetscObject)graph, view, sizeof(view)));
    CHECK(rank || (strstr(view, samples[k].expected) && !strstr(strstr(view, "p.csv") + 1, "p.csv")));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With u = 1 at 25 along the L, 225 from a leak of 1/100 with a source of 2, u = (1/225 + 2) / (1/225 + 1/100) there and beyond. */
static PetscErrorCode ConditionsReachTheSolution(void)
{
  const Sample sample = {"p.csv", PLACED "-qg_p 0 -qg_f 0", "x,y,dirichlet,alpha,source\n1025,5003,1,,\n1104,5150,,0.01,2\n1100,5010,,,\n",
                         NULL, NULL};
  PetscReal    u[3];
  QGraph       graph;

  PetscFunctionBeginUser;
  PetscCall(WriteNetworks());
  PetscCall(LoadPoints(&graph, &sample));
  PetscCall(SolveVertices(graph, u));
  CHECK_RELATIVE(u[0], 1, 1e-8);
  CHECK_RELATIVE(u[2], (1. / 225 + 2) / (1. / 225 + 0.01), 1e-8);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { NV = 40, NE = 90, NP = 300 };

static PetscReal DistanceAt(const PetscReal a[], const PetscReal b[], PetscReal t, PetscReal x, PetscReal y)
{
  return hypot(a[0] + t * (b[0] - a[0]) - x, a[1] + t * (b[1] - a[1]) - y);
}

/* Each rank gives its own edges and its own points, and every edge is tried for every point. */
static PetscErrorCode TheIndexFindsTheNearest(void)
{
  const PetscInt first = NE * rank / nranks, n = rank == 1 ? 0 : NP;
  uint64_t       seed = 15;
  PetscInt       from[NE], to[NE], edge[NP];
  PetscReal      at[NV][2], x[NP], y[NP], t[NP], distance[NP];
  char           text[64 * NV] = "vertex,x,y\n";
  QGraph         graph;

  PetscFunctionBeginUser;
  for (int v = 0; v < NV; v++) {
    at[v][0] = 1000 * QGRandom(&seed), at[v][1] = 1000 * QGRandom(&seed);
    (void)snprintf(text + strlen(text), 64, "%d,%.17g,%.17g\n", v, at[v][0], at[v][1]);
  }
  for (int e = 0; e < NE; e++) from[e] = e % NV, to[e] = (from[e] + 1 + (PetscInt)(QGRandom(&seed) * (NV - 1))) % NV;
  seed += (uint64_t)rank;
  for (int i = 0; i < NP; i++) x[i] = 1400 * QGRandom(&seed) - 200, y[i] = 1400 * QGRandom(&seed) - 200;
  PetscCall(WriteText("v.csv", text));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetEdges(graph, NE * (rank + 1) / nranks - first, from + first, to + first, NULL));
  CHECK_FAILS(QGraphLocatePoints(graph, n, x, y, NULL, edge, t, NULL), "has no coordinates");
  PetscCall(QGraphLoadVertices(graph, "v.csv"));
  PetscCall(QGraphSetEdgeActive(graph, 7, PETSC_FALSE));
  PetscCall(QGraphLocatePoints(graph, n, x, y, NULL, edge, t, distance));
  for (int i = 0; i < n; i++) {
    PetscReal best = INFINITY;

    for (int e = 0; e < NE; e++) {
      const PetscReal *a = at[from[e]], *b = at[to[e]], dx = b[0] - a[0], dy = b[1] - a[1];
      const PetscReal  along = ((x[i] - a[0]) * dx + (y[i] - a[1]) * dy) / (dx * dx + dy * dy);

      if (e != 7) best = fmin(best, DistanceAt(a, b, fmin(1, fmax(0, along)), x[i], y[i]));
    }
    CHECK(edge[i] != 7);
    CHECK_NEAR(distance[i], best, 1e-9);
    CHECK_NEAR(DistanceAt(at[from[edge[i]]], at[to[edge[i]]], t[i], x[i], y[i]), best, 1e-9);
  }
  if (!rank) x[5] = NAN;
  CHECK_FAILS(QGraphLocatePoints(graph, n, x, y, NULL, edge, t, NULL), "point 5 is at");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(RowsFindTheirPlaces), CASE(FaultyRowsAreRefused), CASE(DistancesAreReported), CASE(ConditionsReachTheSolution),
      CASE(TheIndexFindsTheNearest));
