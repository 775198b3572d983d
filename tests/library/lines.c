/* Ranks: 1 2 3. Lines with a geometry: their lengths, their junctions, their ids, and what the output carries of them. */
#include <jansson.h>
#include "io/index.h"
#include "library/samples.h"

#define CRS(code)    "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":\"EPSG:" #code "\"}},"
#define BARE(points) LINE("{}", points)
#define PARTS(properties, parts) \
  "{\"type\":\"Feature\",\"properties\":" properties ",\"geometry\":{\"type\":\"MultiLineString\",\"coordinates\":" parts "}}"

#define MERCATOR BARE("[[1000000,8399738],[1001000,8399738]]")
#define MODEL    COLLECTION("", LINE("{\"length\":710}", "[[10,70],[20,70]]"))
#define RISER    COLLECTION(UTM, BARE("[[0,0,0],[3,0,0]]") "," BARE("[[3,0,0],[3,0,40]]") "," BARE("[[3,0,40],[6,0,44]]"))
#define MULTI    COLLECTION(UTM, PARTS("{\"length\":400,\"k\":2,\"u\":\"a\",\"v\":\"b\"}", "[[[0,0],[50,0]],[[50,0],[200,0]]]"))

/* A step of 1000 along the parallel of 60 degrees on Mercator's map is 1000 cos 60 / sqrt(1 - e^2 sin^2 60) = 501.2599 m. */
static PetscErrorCode LengthsFollowTheSystem(void)
{
  const Sample samples[] = {
      {"l.geojson", "", COLLECTION(CRS(3857), MERCATOR), "0,1,501.2599;", "metres on the ground; -qg_coordinates planar"},
      {"l.geojson", "", COLLECTION(CRS(3395), BARE("[[0,8362698.55],[1000,8362698.55]]")), "0,1,501.2599;", "metres on the ground"},
      {"l.geojson", "-qg_coordinates planar", COLLECTION(CRS(3857), MERCATOR), "0,1,1000;", NULL},
      {"l.geojson", "-qg_coordinates planar", MODEL, "0,1,10;", "the property length is far from them on 1 of 1"},
      {"l.geojson", "-qg_coordinates planar -qg_length length", MODEL, "0,1,710;", NULL},
      {"l.geojson", "", COLLECTION("", BARE("[[10,0],[12,0]]")), "0,1,222639;", "though the steps between them are long"},
      {"l.geojson", "", COLLECTION("\"crs\":{\"type\":\"link\"},", BARE("[[80,0],[80.05,0]]")), "0,1,5565.975;",
       "names no coordinate system"},
      {"l.geojson", "", RISER, "0,1,3;1,2,3;", "-qg_coordinates spatial"},
      {"l.geojson", "-qg_coordinates spatial", RISER, "0,1,3;1,2,40;2,3,5;", NULL},
      {"l.geojson", "-qg_coordinates spatial", COLLECTION("", BARE("[[0,0,0],[3,0,4]]")), "0,1,5;", NULL},
      {"l.geojson", "-qg_coordinates spatial", COLLECTION("", BARE("[[80,0,0],[80.001,0,100]]")), "0,1,149.6397;", "taken for longitude"},
      {"l.geojson", "-qg_length length", MULTI, "0,1,100;1,2,300;", NULL},
      {"l.geojson", "-qg_columns length=length", MULTI, "0,1,100;1,2,300;", NULL},
      {"l.geojson", "-qg_length L/k", MULTI, "0,1,25;1,2,75;", "far from them"},
      {"l.geojson", "-qg_length 1", MULTI, "0,1,1;1,2,1;", NULL},
      {"l.geojson", "-qg_twins merge", COLLECTION(UTM, BARE("[[0,0],[3,9],[12,4],[22,7]]") "," BARE("[[22,7],[12,4],[3,9],[0,0]]")),
       "0,1,30.22277;", "merged: 1 of 2"},
      {"l.geojson", "", COLLECTION(UTM, LINE("{\"d\":NaN,\"e\":[-Infinity]}", "[[0,0,NaN],[3,4]]")), "0,1,5;", "missing values: 3"},
      {"l.geojson", "", COLLECTION(UTM, BARE("[[0,0],[3,4]]") "," BARE("[[3,4]]")), "0,1,5;", "of a single position were left out: 1"},
      {"l.geojsonl", "-qg_coordinates planar", BARE("[[0,0],[3,4]]") "\n\x1e" BARE("[[3,4],[3,5]]") "\n", "0,1,5;1,2,1;", NULL},
      {"l.geojson", "", "{\"coordinates\":[[0,0],[3,4]]," UTM "\"type\":\"LineString\"}", "0,1,5;", NULL},
  };
  const Sample faults[] = {
      {"l.geojson", "-qg_coordinates geographic", MULTI "x", "this is not valid JSON", NULL},
      {"l.geojson", "-qg_coordinates geographic", COLLECTION("", MERCATOR), "cannot be longitude and latitude", NULL},
      {"l.geojson", "", COLLECTION(UTM, MERCATOR) COLLECTION(CRS(3857), MERCATOR), "differs from the earlier", NULL},
      {"l.geojson", "", COLLECTION("", BARE("[[0,0],[NaN,1]]")), "feature 1: position 2", NULL},
      {"l.geojson", "-qg_f d", COLLECTION(UTM, LINE("{\"d\":1}", "[[0,0],[0,1]]") "," LINE("{\"d\":NaN}", "[[0,1],[0,2]]")),
       "feature 2: edge 1", NULL},
      {"l.geojson", "-qg_columns length=km", MULTI, "there is no property 'km'", NULL},
      {"l.geojson", "-qg_columns length=u", MULTI, "feature 1: the length 'a' is not a number", NULL},
  };

  PetscFunctionBeginUser;
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define TEE      COLLECTION(UTM, LINE("{\"km\":60}", "[[0,0],[10,0],[10,0],[30,0]]") "," LINE("{\"km\":5}", "[[10,0],[10,5]]"))
#define CROSSING COLLECTION(UTM, BARE("[[0,0],[10,0],[30,0]]") "," BARE("[[10,-4],[10,0],[10,5]]") "," BARE("[[20,-1],[20,1]]"))
#define MISSES \
  COLLECTION(UTM, BARE("[[0,0],[100,0]]") "," BARE("[[30,3],[30,50]]") "," BARE("[[30,-3],[30,-40]]") "," BARE("[[70,6],[70,30]]"))
#define SHARED "-qg_junctions shared "

static PetscErrorCode Junctions(void)
{
  const Sample samples[] = {
      {"l.geojson", "", TEE, "0,1,30;2,3,5;", "gives 2 components; -qg_junctions shared"},
      {"l.geojson", SHARED, TEE, "0,1,10;1,2,20;1,3,5;", NULL},
      {"l.geojson", SHARED "-qg_length km", TEE, "0,1,20;1,2,40;1,3,5;", NULL},
      {"l.geojson", SHARED, CROSSING, "0,1,10;1,2,20;3,1,4;1,4,5;5,6,2;", NULL},
      {"l.geojson", SHARED, COLLECTION(UTM, BARE("[[0,0],[5,0],[8,0],[8,4],[5,0]]")), "0,1,5;1,1,12;", NULL},
      {"l.geojson", "-qg_snap 5", MISSES, "0,1,100;2,3,47;4,5,37;6,7,24;", NULL},
      {"l.geojson", SHARED "-qg_snap 5", MISSES, "0,1,30;1,2,70;1,3,47;1,4,37;5,6,24;", "to the lines beside them: 2, across at most 3"},
      {"l.geojson", SHARED "-qg_snap 0.2", COLLECTION("", BARE("[[0,0],[0.25,0]]") "," BARE("[[0.1,0.000001],[0.1,0.010001]]")),
       "0,1,11131.95;1,2,16697.92;1,3,1105.743;", "across at most 0.111"},
      {"l.geojson", "-qg_snap 5",
       COLLECTION(UTM, BARE("[[0,0],[100,0]]") "," BARE("[[100,3],[200,3]]") "," BARE("[[200,3],[202,3]]") "," BARE("[[202,3],[300,3]]")),
       "0,1,100;1,2,100;2,3,98;", "joined were contracted: 1"},
      {"l.geojson", "-qg_snap 5", COLLECTION(UTM, BARE("[[0,0],[30,0],[30,30],[0,30],[0,1]]")), "0,0,119;", "other ends: 1"},
      {"t.csv", SHARED, "a,b,1\n", "a,b,1;", "-qg_junctions applies only to lines"},
  };
  const Sample nothingLeft = {"l.geojson", "-qg_snap 500", TEE, "leaves no edge", NULL};

  PetscFunctionBeginUser;
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(1, &nothingLeft));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define IDS "-qg_columns from=u,to=v "
#define BRIDGE \
  COLLECTION(UTM, LINE("{\"u\":1.0,\"v\":9007199254740993}", \
                       "[[0,0],[5,0],[10,0]]") "," LINE("{\"u\":\"j0\",\"v\":\"\\u00e9\\ud83d\\ude00\"}", "[[10,0],[5,3],[5,0],[5,-1]]"))
#define SMILE "\xc3\xa9\xf0\x9f\x98\x80"
#define WKT   "u,v,key,geometry\n1,2,0,\"LINESTRING (0 0, 30 40)\"\n2,3,0,\"LINESTRING (30 40, 30 100)\"\n"

static PetscErrorCode OwnIdsAndWellKnownText(void)
{
  const Sample samples[] = {
      {"l.geojson", IDS, BRIDGE, "1,9007199254740993,10;j0," SMILE ",9.830952;", "-qg_junctions shared"},
      {"l.geojson", IDS SHARED, BRIDGE, "1,j1,5;j1,9007199254740993,5;j0,j1,8.830952;j1," SMILE ",1;", NULL},
      {"l.geojson", IDS "-qg_length length", MULTI, "a,j0,100;j0,b,300;", NULL},
      {"t.csv", "-qg_coordinates planar", WKT, "1,2,50;2,3,60;", NULL},
      {"t.csv", "-qg_columns geometry=none", WKT, "1,2,1;2,3,1;", "no column looks like a length"},
      {"t.csv", "", "u,v,wkt\n1,2,\"LINESTRING(0 0,3 4)\"\n", "1,2,5;", "taken as planar"},
      {"t.csv", "", "u;v;geom\n1;2;LineString M (80 0 7,80.05 0 9)\n", "1,2,5565.975;", "taken for longitude and latitude"},
      {"t.csv", "", "WKT,name\n\"SRID=32633;MULTILINESTRING Z((0 0 1,3 4 1),(3 4 1,3 6 1))\",x\nPOINT (1 1),y\n", "0,1,5;1,2,2;",
       "not lines were left out: 1"},
      {"t.csv", "", "u,v,length,geometry\na,b,7,\"MULTILINESTRING ((0 0, 1 0), (1 0, 2 0))\"\nb,c,2,\nc,d,1,\"LINESTRING (0\"\n",
       "a,b,7;b,c,2;c,d,1;", "drawn straight: 1"},
      {"t.csv", "", WKT "3,4,0,\"LINESTRING (500 0, 510 0)\"\n", "1,2,50;2,3,60;3,4,10;", "t.csv:4: lines end far from the vertex"},
      {"t.csv", "", "u,v,shape,length\na,b,round,2\n", "a,b,2;", NULL},
  };
  const Sample faults[] = {
      {"t.csv", "", WKT "3,4,0,\"LINESTRING (30 100, 3\"\n", "t.csv:4: the geometry 'LINESTRING (30 100, 3' is cut off", NULL},
      {"t.csv", "", WKT "3,4,0,\"LINESTRING (30 100, 3 x)\"\n", "not two to four numbers", NULL},
      {"t.csv", "", "wkt\nLINESTRING EMPTY\nunknown\n", "t.csv:3: the geometry 'unknown' is not a LINESTRING", NULL},
      {"t.csv", "", WKT "3,4,0,\n", "t.csv:4: the geometry is no line, and no column gives the length", NULL},
      {"l.geojson", IDS, COLLECTION(UTM, LINE("{\"u\":1,\"v\":null}", "[[0,0],[5,0]]")), "feature 1: the name of a vertex is empty", NULL},
  };

  PetscFunctionBeginUser;
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOutput(const char name[], const char text[], const char options[], const char expected[])
{
  const Sample sample = {name, options, text, NULL, NULL};
  char         written[8192];
  json_t      *root;
  QGraph       graph;
  Vec          u, full;

  PetscFunctionBeginUser;
  PetscCall(Load(&graph, &sample));
  PetscCall(QGraphSetElementCount(graph, 1));
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGraphRecover(graph, u, &full));
  PetscCall(QGraphWriteSolution(graph, "u.geojson", full));
  PetscCall(ReadText("u.geojson", written, sizeof(written)));
  if (!strstr(written, expected)) Failed(__FILE__, __LINE__, "%s\nlacks %s", written, expected);
  root = json_loads(written, JSON_REJECT_DUPLICATES, NULL);
  CHECK(root);
  json_decref(root);
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&full));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define ROAD \
  "{\"type\":\"Feature\",\"id\":\"way/" \
  "7\",\"properties\":{\"Length\":1.10,\"osm\":9007199254740993,\"name\":\"\\\"A\\\"\\n\",\"lit\":true,\"tags\":{\"a b\": [1, " \
  "NaN]},\"gap\":null},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[[8,53],[8.5,53]]}}"
#define LOCAL "{\"name\":\"LOCAL_CS["

static PetscErrorCode OutputJoinsBack(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckOutput("l.geojson", ROAD, "", "{\"type\":\"FeatureCollection\",\"features\":[\n{\"type\":\"Feature\",\"id\":\"way/7\","));
  PetscCall(CheckOutput(
      "l.geojson", ROAD, "",
      "\"feature_id\":\"way/7\",\"input_Length\":1.10,\"osm\":9007199254740993,\"name\":\"\\\"A\\\"\\u000a\",\"lit\":true,\"tags\":{\"a "
      "b\":[1,null]},\"gap\":null}"));
  PetscCall(CheckOutput("l.geojson", TEE, SHARED,
                        "\"feature_id\":0,\"km\":60},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[[10,0],[30,0]]"));
  PetscCall(CheckOutput("l.geojson", MISSES, SHARED "-qg_snap 5", "\"coordinates\":[[0,0],[30,0]]"));
  PetscCall(CheckOutput("l.geojson", TEE, "", "EPSG::32633"));
  PetscCall(
      CheckOutput("t.csv", "u,v,zip,geometry\n1,2,007,\"LINESTRING (3 4, 0 4, 0 0)\"\n2,3,12,\"LINESTRING (3 4, 9 4)\"\n", "",
                  "\"input_u\":1,\"v\":2,\"zip\":\"007\"},\"geometry\":{\"type\":\"LineString\",\"coordinates\":[[0,0],[0,4],[3,4]]"));

  /* Nothing but degrees goes without a coordinate system. */
  PetscCall(WriteText("feet.csv", "vertex,lon,lat\na,0,0\nb,1500,20\n"));
  PetscCall(WriteText("degrees.csv", "vertex,lon,lat\na,8,53\nb,8.5,53\n"));
  PetscCall(CheckOutput("l.geojson", ROAD, "-qg_coordinates planar", LOCAL));
  PetscCall(CheckOutput("l.geojson", COLLECTION(CRS(4326), MERCATOR), "", LOCAL));
  PetscCall(CheckOutput("t.csv", "a,b,1\n", "", LOCAL));
  PetscCall(CheckOutput("t.csv", "a,b,1\n", "-qg_vertex_file feet.csv", LOCAL));
  PetscCall(CheckOutput("t.csv", "a,b,1\nb,c,1\n", "-qg_vertex_file degrees.csv", LOCAL));
  PetscCall(CheckOutput("t.csv", "a,b,1\n", "-qg_vertex_file degrees.csv", "\"FeatureCollection\",\"features\""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal DistanceToSegment(QGPoint p, const QGShapePoint end[])
{
  const PetscReal *a = end[0].position, *b = end[1].position, length = hypot(b[0] - a[0], b[1] - a[1]);
  const PetscReal  along = ((p.x[0] - a[0]) * (b[0] - a[0]) + (p.x[1] - a[1]) * (b[1] - a[1])) / length;

  if (along <= 0 || along >= length) return fmin(hypot(p.x[0] - a[0], p.x[1] - a[1]), hypot(p.x[0] - b[0], p.x[1] - b[1]));
  return fabs((p.x[0] - a[0]) * (b[1] - a[1]) - (p.x[1] - a[1]) * (b[0] - a[0])) / length;
}

enum { RANDOM = 600 };

/* Clusters on scales from 1 to 1e-4, and some points twice. */
static QGPoint RandomPoint(uint64_t *seed)
{
  const PetscReal scale = pow(10, -floor(5 * QGRandom(seed))), x = floor(40 * QGRandom(seed)) / 40, y = floor(40 * QGRandom(seed)) / 40;

  return (QGPoint){{scale * x, scale * y, 0}};
}

static PetscErrorCode IndexFindsSegmentsAsASearchOfAllDoes(void)
{
  const QGMetric plane = {QG_SYSTEM_PLANE, PETSC_FALSE};
  QGShapePoint   shape[RANDOM][2];
  QGFrame        frame = {0};
  QGPoint        point[RANDOM];
  QGIndex        index = {0}, points = {0};
  QGHits         hits = {0};
  QGColumn      *shapes;
  uint64_t       seed = 1 + (uint64_t)rank;

  PetscFunctionBeginUser;
  PetscCall(QGFrameResize(&frame, RANDOM));
  PetscCall(QGFrameAdd(&frame, "shapes", QG_BYTES, &shapes));
  for (PetscInt e = 0; e < RANDOM; e++) {
    const QGPoint a = RandomPoint(&seed), step = RandomPoint(&seed);

    shape[e][0] = (QGShapePoint){0, {a.x[0], a.x[1], NAN}};
    shape[e][1] = (QGShapePoint){1, {a.x[0] + step.x[0] + 1e-6, a.x[1] - step.x[1], NAN}};
    PetscCall(QGColumnSet(shapes, e, shape[e], sizeof(shape[e])));
    PetscCall(QGIndexAddPoint(&points, e, point[e] = RandomPoint(&seed)));
  }
  PetscCall(QGIndexBuild(&points));
  PetscCall(QGIndexAddShapes(&index, plane, RANDOM, shapes));
  PetscCall(QGIndexBuild(&index));
  for (int trial = 0; trial < 300; trial++) {
    const QGPoint    p      = RandomPoint(&seed);
    const QGHit      hit    = QGIndexNearest(&index, p);
    const PetscReal  radius = pow(10, -5 * QGRandom(&seed));
    const PetscReal *a = shape[hit.owner][0].position, *b = shape[hit.owner][1].position;
    PetscReal        nearest = INFINITY;
    size_t           n       = 0;

    for (int e = 0; e < RANDOM; e++) nearest = fmin(nearest, DistanceToSegment(p, shape[e]));
    for (int i = 0; i < RANDOM; i++) n += DistanceToSegment(point[i], shape[index.segments[trial].owner]) <= radius;
    PetscCall(QGIndexAlong(&points, &index.segments[trial], radius, &hits));
    CHECK(hits.n == n);
    CHECK_NEAR(hit.distance, nearest, 1e-14);
    CHECK_NEAR(hypot(a[0] + hit.fraction * (b[0] - a[0]) - p.x[0], a[1] + hit.fraction * (b[1] - a[1]) - p.x[1]), nearest, 1e-14);
  }
  PetscCall(PetscFree(hits.hit));
  PetscCall(QGIndexReset(&index));
  PetscCall(QGIndexReset(&points));
  PetscCall(QGFrameReset(&frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IndexJoinsPointsAsAllPairsDo(void)
{
  QGPoint  point[RANDOM];
  PetscInt parent[2][RANDOM];
  QGIndex  index = {0};
  uint64_t seed  = 7 + (uint64_t)rank;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < RANDOM; i++) PetscCall(QGIndexAddPoint(&index, i, point[i] = RandomPoint(&seed)));
  PetscCall(QGIndexBuild(&index));
  for (int power = 0; power < 14; power++) {
    const PetscReal radius = 1.1 * pow(3, -power);

    for (PetscInt i = 0; i < RANDOM; i++) parent[0][i] = parent[1][i] = i;
    PetscCall(QGIndexJoin(&index, radius, parent[0]));
    for (PetscInt i = 0; i < RANDOM; i++)
      for (PetscInt k = 0; k < i; k++)
        if (QGDistance(point[i], point[k]) <= radius) QGUnion(parent[1], i, k);
    for (PetscInt i = 0; i < RANDOM; i++) CHECK(QGFind(parent[0], i) == QGFind(parent[1], i));
  }
  PetscCall(QGIndexReset(&index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(LengthsFollowTheSystem), CASE(Junctions), CASE(OwnIdsAndWellKnownText), CASE(OutputJoinsBack),
      CASE(IndexFindsSegmentsAsASearchOfAllDoes), CASE(IndexJoinsPointsAsAllPairsDo));
