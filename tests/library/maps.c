/* Ranks: 1 2 3. Maps and drawings as they are published. Everything here is read without GDAL; tests/outside/gis.sh has the rest. */
#include "library/samples.h"

#define NAMED(name)  "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":\"" name "\"}},"
#define BARE(points) LINE("{}", points)

static void HideGDAL(void)
{
  CHECK(!setenv("QGNN_MODULE_DIR", ".", 1));
}

/* 0.05 degrees of the equator are 6378137 pi / 3600 = 5565.975 m. */
#define EQUATOR(name) COLLECTION(NAMED(name), BARE("[[80,0],[80.05,0]]"))
#define GEOGCS(radius, unit) \
  "GEOGCS[\\\"A [1]\\\",DATUM[\\\"D\\\",SPHEROID[\\\"S\\\"," radius ",298.3]],PRIMEM[\\\"G\\\",0],UNIT[" unit "]]"
#define DEGREE "\\\"degree\\\",0.0174532925199433"
#define GRADS  EQUATOR(GEOGCS("6378249.2", "\\\"grad\\\",0.015707963267949"))
#define FEET   "PROJCS[\\\"Grid\\\"," GEOGCS("6378137", DEGREE) ",PROJECTION[\\\"Transverse_Mercator\\\"],UNIT[\\\"foot\\\",0.3048]]"

static PetscErrorCode SystemsAreKnownOrWarnedOf(void)
{
  const Sample samples[] = {
      {"l.geojson", "", EQUATOR("urn:ogc:def:crs:OGC:1.3:CRS84"), "0,1,5565.975;", NULL},
      {"l.geojson", "", EQUATOR("http://www.opengis.net/def/crs/EPSG/0/4258"), "0,1,5565.975;", NULL},
      {"l.geojson", "", EQUATOR("{'init': 'epsg:4326', 'no_defs': True}"), "0,1,5565.975;", NULL},
      {"l.geojson", "", EQUATOR("+proj=longlat +ellps=WGS84 +no_defs"), "0,1,5565.975;", NULL},
      {"l.geojson", "", EQUATOR("COMPD_CS[\\\"C\\\"," GEOGCS("6378137", DEGREE) ",VERT_CS[\\\"H\\\",UNIT[\\\"metre\\\",1]]]"),
       "0,1,5565.975;", NULL},
      {"l.geojson", "", EQUATOR("EPSG:9057"), "0,1,5565.975;",
       "EPSG:9057 is not known without GDAL, and the coordinates were taken for lon"},
      {"l.geojson", "-qg_coordinates geographic", EQUATOR("EPSG:9057"), "0,1,5565.975;", NULL},
      {"l.geojson", "", EQUATOR("EPSG:32633"), "0,1,0.05;", "look like longitude and latitude"},
      {"l.geojson", "", COLLECTION(NAMED("EPSG:6365"), BARE("[[-99,19],[-98,19]]")), "0,1,1;", "not known without GDAL"},
      {"l.geojson", "", COLLECTION(NAMED("EPSG:4647"), BARE("[[0,0],[30,40]]")), "0,1,50;", "were taken as planar"},
      {"l.geojson", "", COLLECTION(NAMED("EPSG:3857+4326"), BARE("[[0,0],[30,40]]")), "0,1,50;", "not known without GDAL"},
      {"l.geojson", "", COLLECTION(NAMED("urn:ogc:def:crs,crs:EPSG::3857,crs:EPSG::4326"), BARE("[[0,0],[30,40]]")), "0,1,50;",
       "not known"},
      {"l.geojson", "-qg_coordinates planar", GRADS, "0,1,0.05;", NULL},
      {"l.geojson", "", COLLECTION(UTM, LINE("{\"LENGTHKM\":1.5}", "[[0,0],[1500,0]]")), "0,1,1500;", NULL},
      {"l.geojson", "", COLLECTION(UTM, LINE("{\"LENGTHKM\":15}", "[[0,0],[1500,0]]")), "0,1,1500;", "LENGTHKM is far from them"},
      {"l.geojson", "", COLLECTION(NAMED(FEET), LINE("{\"Length (mi)\":1}", "[[0,0],[5280,0]]")), "0,1,5280;", NULL},
  };
  const Sample faults[] = {
      {"l.geojson", "", GRADS, "A [1] has angles that are not degrees", NULL},
      {"l.geojson", "", EQUATOR(GEOGCS("3396190", DEGREE)), "is not on the Earth", NULL},
  };

  PetscFunctionBeginUser;
  HideGDAL();
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool AreSame(const char text[], const char expected[])
{
  return (PetscBool)(text && expected ? !strcmp(text, expected) : text == expected);
}

static PetscErrorCode SystemAndUnitAreTold(void)
{
  const struct {
    const char *options, *text, *crs, *unit, *summary;
  } files[] = {
      {"", COLLECTION(NAMED("epsg:32719"), BARE("[[0,0],[3,4]]")), "epsg:32719", "m", "WGS 84 / UTM zone 19S, whose unit is the metre"},
      {"", COLLECTION("", BARE("[[80,0],[80.05,0]]")), "EPSG:4326", "m", "metres on the ground"},
      {"-qg_coordinates planar", EQUATOR("EPSG:4326"), NULL, NULL, "distances in their units"},
      {"", COLLECTION(NAMED("EPSG:2263"), BARE("[[0,0],[300,400]]")), "EPSG:2263", NULL, "distances in their units"},
      {"", COLLECTION(NAMED("PROJCS[\\\"P\\\",PROJECTION[\\\"Polyconic\\\"],UNIT[\\\"foot\\\",0.3048]]"), BARE("[[0,0],[3,4]]")),
       "PROJCS[\"P\",PROJECTION[\"Polyconic\"],UNIT[\"foot\",0.3048]]", "ft", "in P, whose unit is the foot"},
  };

  PetscFunctionBeginUser;
  HideGDAL();
  for (int k = 0; k < 2 * LENGTH(files); k++) {
    const Sample sample = {k % 2 ? "l.qg" : "l.geojson", k % 2 ? "" : files[k / 2].options, k % 2 ? NULL : files[k / 2].text, NULL, NULL};
    const char  *crs, *unit;
    char         view[2048];
    QGraph       graph;

    SetContext("%s %s", sample.name, files[k / 2].text);
    PetscCall(Load(&graph, &sample));
    PetscCall(QGraphGetCoordinateSystem(graph, &crs, &unit));
    CHECK(AreSame(crs, rank ? NULL : files[k / 2].crs) && AreSame(unit, rank ? NULL : files[k / 2].unit));
    PetscCall(ViewAsText((PetscObject)graph, view, sizeof(view)));
    CHECK(k % 2 || strstr(view, files[k / 2].summary));
    if (k % 2 == 0) PetscCall(QGraphSave(graph, "l.qg"));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each file fixes u = 5 at the first vertex, which p = f = 1 leave at 1 if the row goes to the other. */
static PetscErrorCode VertexRowsAreConverted(void)
{
  const char *const files[][2] = {
      {COLLECTION(NAMED("EPSG:3857"), BARE("[[1113194.91,8399737.89],[1114194,8399737]]")), "lon,lat,dirichlet\n10,60,5\n"},
      {COLLECTION(NAMED("EPSG:3395"), BARE("[[1113194.91,8362698.55],[1113194,8399737]]")), "lon,lat,dirichlet\n10,60,5\n"},
      {COLLECTION("", BARE("[[10,60],[10.01,60]]")), "wkt,dirichlet\nSRID=3395;POINT (1113194.91 8362698.55),5\n"},
      {COLLECTION(UTM, BARE("[[500000,6000000],[500300,6000000]]")), "lon,lat,dirichlet\n500000,6000000,5\n"},
      {COLLECTION(NAMED("EPSG:4258"), BARE("[[10,60],[10.01,60]]")), "wkt,dirichlet\nSRID=4326;POINT (10 60),5\n"},
  };
  const Sample far = {"l.geojson", "-qg_vertex_file v.csv", COLLECTION(UTM, BARE("[[500000,6000000],[500300,6000000]]")),
                      "converting from EPSG:4326 to the network's EPSG:32633 needs GDAL", NULL};

  PetscFunctionBeginUser;
  HideGDAL();
  for (int k = 0; k < LENGTH(files); k++) {
    const Sample sample = {"l.geojson", "-qg_vertex_file v.csv -qg_length 100", files[k][0], NULL, NULL};
    PetscReal    u[2];
    QGraph       graph;

    SetContext("%s", files[k][0]);
    PetscCall(WriteText("v.csv", files[k][1]));
    PetscCall(Load(&graph, &sample));
    PetscCall(SolveVertices(graph, u));
    CHECK_NEAR(u[0], 5, 0);
    CHECK_NEAR(u[1], 1, 1e-6);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscCall(WriteText("v.csv", "lon,lat,dirichlet\n15,54.148,5\n"));
  PetscCall(CheckAllFail(1, &far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PIPES "from,to,length,diameter,Pipe kind,has\na,b,1,0.2,iron,0\nb,c,2,0.05,,1\nc,d,3,,NA,1\nd,e,,0.01,clay,0\n"
#define FENCE \
  COLLECTION(UTM, \
             LINE("{\"highway\":\"path\",\"lanes\":2}", "[[0,0],[10,0],[30,0]]") "," LINE( \
                 "{\"barrier\":\"fence\",\"highway\":null}", "[[10,0],[10,5]]") "," LINE("{\"highway\":\"track\"}", "[[30,0],[30,7]]"))
#define GRAPHML(keys, direction, body) "<graphml>" keys "<graph edgedefault='" direction "'>" body "</graph></graphml>"
#define KEY(domain, name, type)        "<key id='" name "' for='" domain "' attr.name='" name "' attr.type='" type "'/>"
#define DATA(key, text)                "<data key='" key "'>" text "</data>"
#define EDGE(from, to, data)           "<edge source='" from "' target='" to "'>" data "</edge>"

static PetscErrorCode WhereChoosesEdges(void)
{
  const Sample samples[] = {
      {"t.csv", "-qg_where has(length)", PIPES, "a,b,1;b,c,2;c,d,3;", NULL},
      {"t.csv", "-qg_where has(Pipe_kind)*has(length)", PIPES, "a,b,1;", NULL},
      {"t.csv", "-qg_where has*has(has)", PIPES, "b,c,2;c,d,3;", NULL},
      {"t.csv", "-qg_where diameter>0.02", PIPES, "a,b,1;b,c,2;", "t.csv:4: edges at which -qg_where has no value"},
      {"t.csv", "-qg_where if(has(diameter),diameter>0.1,1)", PIPES, "a,b,1;c,d,3;", NULL},
      {"t.csv", "-qg_where has(length)*(1-has(valve))", PIPES, "a,b,1;b,c,2;c,d,3;", "asks for valve, which no edge has"},
      {"t.csv", "-qg_where L>1 -qg_length 10*L", "a,b,1\nb,c,2\n", "b,c,20;", NULL},
      {"t.txt", "-qg_where has(name)", "a b {'length': 2, 'name': 'A'}\nb c {'name': None}\n", "a,b,2;", NULL},
      {"t.gr", "-qg_where L<5", "p sp 3 2\na 1 2 4\na 2 3 5\n", "1,2,4;", NULL},
      {"t.mtx", "-qg_where L>4", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 4\n3 2 5\n", "3,2,5;", NULL},
      {"t.swc", "-qg_where type!=2", "1 1 0 0 0 1 -1\n2 2 3 0 0 1 1\n3 3 0 4 0 1 1\n", "1,3,4;", NULL},
      {"l.geojson", "-qg_junctions shared", FENCE, "0,1,10;1,2,20;1,3,5;2,4,7;", NULL},
      {"l.geojson", "-qg_junctions shared -qg_where has(highway)", FENCE, "0,1,30;1,2,7;", NULL},
      {"l.geojson", "-qg_junctions shared -qg_where L!=7", FENCE, "0,1,10;1,2,20;1,3,5;", NULL},
      {"l.geojson", "-qg_where has(highway) -qg_length if(has(lanes),lanes,9)", FENCE, "0,1,2;1,2,9;", NULL},
      {"g.graphml", "-qg_where has(name)",
       GRAPHML(KEY("edge", "name", "string") KEY("edge", "length", "int"), "undirected",
               EDGE("a", "b", "") EDGE("b", "c", DATA("name", "B") DATA("length", "4"))),
       "b,c,4;", NULL},
  };
  const Sample faults[] = {
      {"t.csv", "-qg_where has(diameter)", PIPES, "t.csv:5: the length is missing here", NULL},
      {"t.csv", "-qg_where Pipe_kind", PIPES, "has(NAME) asks for a column of text", NULL},
      {"t.csv", "-qg_where L<0", PIPES, "keeps none of the 4 edges", NULL},
      {"t.csv", "-qg_where has(Diameter)", PIPES, "it asks for Diameter, which none has", NULL},
      {"t.csv", "-qg_where x<1", PIPES, "varies along an edge", NULL},
      {"t.csv", "-qg_where has(L+1)", PIPES, "expected ')'", NULL},
      {"t.csv", "-qg_where has()", PIPES, "expected the name of a column", NULL},
      {"t.csv", "-qg_where has(length) -qg_c has(Pipe_kind)", PIPES, "unknown name 'Pipe_kind'", NULL},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  CHECK_FAILS(CreateGraph(&graph, "-qg_generate path:2 -qg_where L>1"), "does not go with -qg_generate");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From u = 0 at a, the current of 3 + 1 passes a resistance of 1/4, and then that of 1 one of 1/4 + 1/8. */
static PetscErrorCode HasFillsGaps(void)
{
  const Sample sample = {"t.csv",
                         "-qg_vertex_file v.csv -qg_c if(has(k),k,2+2*(x>0.5))+if(has(k),0*abs(k-x),0) -qg_p 0 -qg_f 0 -qg_tol 1e-9 "
                         "-qg_source if(has(demand),demand,degree==1)*(1-has(tank)) -qg_dirichlet_where has(tank)",
                         "from,to,length,k\na,b,1,4\nb,c,1,\n", NULL, NULL};
  PetscReal    u[3];
  QGraph       graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("v.csv", "vertex,demand,tank\na,,0\nb,3,\nc,,\n"));
  PetscCall(Load(&graph, &sample));
  PetscCall(SolveVertices(graph, u));
  CHECK_NEAR(u[1], 1, 1e-8);
  CHECK_NEAR(u[2], 1.375, 1e-8);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nodes 1 to 6 lie on the equator, 111.3195 m apart. Node 7 is at the place of 2, and 8 and 9 are 110.5743 m south and north of it. */
#define NODE(id, lon, lat) "<node id='" #id "' lon='" #lon "' lat='" #lat "'/>"
#define NODES \
  NODE(1, 0, 0) \
  NODE(2, 0.001, 0) NODE(3, 0.002, 0) NODE(5, 0.004, 0) NODE(6, 0.005, 0) NODE(7, 0.001, 0) NODE(8, 0.001, -0.001) NODE(9, 0.001, 0.001)
#define ND(id)         "<nd ref='" #id "'/>"
#define TAG(key, text) "<tag k='" #key "' v='" #text "'/>"
#define WAY(id, body)  "<way id='" #id "'>" body "</way>"
#define ROAD(id, nds)  WAY(id, nds TAG(highway, path))
#define MAP(ways)      "<?xml version='1.0'?>\n<osm version='0.6'>" ways NODES "</osm>"
#define STREET         ROAD(10, ND(1) ND(2) ND(3))
#define RING           ND(1) ND(2) ND(9) ND(1)

static PetscErrorCode WaysMeetByNode(void)
{
  const Sample samples[] = {
      {"m.osm", "", MAP(STREET ROAD(11, ND(8) ND(2) ND(9))), "0,1,111.3195;1,2,111.3195;3,1,110.5743;1,4,110.5743;", NULL},
      {"m.osm", "", MAP(STREET ROAD(11, ND(8) ND(7) ND(9))), "0,1,222.639;2,3,221.1486;", NULL},
      {"m.osm", "", MAP(ROAD(10, ND(1) ND(2) ND(7) ND(3)) ROAD(11, ND(7) ND(9))), "0,1,111.3195;1,2,111.3195;1,3,110.5743;", NULL},
      {"m.xml", "", MAP(ROAD(10, ND(1) ND(2) ND(4) ND(5) ND(6))), "0,1,111.3195;2,3,111.3195;", "not in the file, as at the border"},
      {"m.osm", "", MAP(ROAD(10, ND(1) ND(4) ND(5) ND(6)) ROAD(11, ND(4) ND(1))), "0,1,111.3195;", "2, such as way 10"},
      {"m.osm", "", MAP(STREET "<way id='11' action='delete'>" ND(2) ND(9) TAG(highway, path) "</way>"), "0,1,222.639;", NULL},
      {"m.osm", "", MAP(ROAD(-1, ND(5) ND(6) ND(4)) "<node id='4' visible='false' lon='1' lat='1'/>"), "0,1,111.3195;", "way -1"},
      {"m.osm", "", MAP(STREET STREET NODES), "0,1,222.639;", "listed again were left out: 1"},
      {"m.osm", "", MAP(STREET WAY(11, RING TAG(building, yes)) WAY(12, RING)), "0,1,222.639;", NULL},
      {"m.osm", "", MAP(WAY(11, RING TAG(leisure, track) TAG(area, no))), "0,0,378.7972;", NULL},
      {"m.osm", "", MAP(STREET WAY(11, ND(2) ND(9) TAG(barrier, fence))), "0,1,111.3195;1,2,111.3195;1,3,110.5743;",
       "1 of the 2 lines are no roads, but rivers, fences or the like; -qg_where 'has(highway)'"},
      {"m.osm", "-qg_where has(highway)", MAP(STREET WAY(11, ND(2) ND(9) TAG(barrier, fence))), "0,1,222.639;", NULL},
      {"m.osm", "-qg_length z_order+osm_id", MAP(WAY(11, ND(1) ND(2) TAG(highway, primary) TAG(bridge, yes) TAG(layer, 2))), "0,1,48;",
       NULL},
      {"m.osm", "", "<osm>" ROAD(10, "<nd ref='1' lat='0' lon='0'/><nd ref='2' lat='0' lon='0.001'/>") "</osm>", "0,1,111.3195;", NULL},
      {"m.osm", "",
       "<osm>" ROAD(1, "<nd lat='0' lon='0'/><nd lat='0' lon='0.001'/>")
           ROAD(2, "<nd lat='0' lon='0.001'/><nd lat='0.001' lon='0.001'/>") "</osm>",
       "0,1,111.3195;1,2,110.5743;", NULL},
      {"m.osm", "", MAP(STREET "<remark> runtime error: Query timed out </remark>"), "0,1,222.639;", "may be incomplete"},
  };
  const Sample faults[] = {
      {"m.osm", "", "<osm>" STREET "</osm>", "the nodes of the ways are not in the file", NULL},
      {"m.osm", "", MAP(WAY(11, RING TAG(building, yes)) WAY(12, RING)), "1 outline an area, and 1 have no tags", NULL},
      {"m.osm", "", MAP(STREET NODE(2, 1, 1)), "node 2 is listed at two places", NULL},
      {"m.osm", "", MAP(STREET NODE(4, 1, 91)), "m.osm:2: node 4 has no valid longitude and latitude", NULL},
      {"m.osm", "", MAP(ROAD(1, ND(a))), "the id 'a' is not a whole number", NULL},
      {"m.osm", "", "<osm>" NODES STREET, "cut off", NULL},
      {".", "", NULL, ".: this is a folder, which only GDAL reads", NULL},
      {"m.osc", "", "<osmChange></osmChange>", "its first element is 'osmChange'", NULL},
  };

  PetscFunctionBeginUser;
  HideGDAL();
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define MULTI(parts) \
  COLLECTION( \
      UTM, \
      "{\"type\":\"Feature\",\"properties\":{\"u\":1,\"v\":2,\"m\":7},\"geometry\":{\"type\":\"MultiLineString\",\"coordinates\":" parts \
      "}}")
#define STREETS(edges)              GRAPHML(KEY("edge", "length", "double") KEY("edge", "geometry", "string"), "directed", edges)
#define STREET_OF(from, to, points) EDGE(from, to, DATA("length", "128") DATA("geometry", "LINESTRING (" points ")"))
#define NORTH                       STREET_OF("a", "b", "0 0, 500 400, 1000 0")

static PetscErrorCode DoubtfulJunctionsAreTold(void)
{
  const Sample samples[] = {
      {"l.geojson", "", COLLECTION(UTM, BARE("[[0,0],[100,0]]") "," BARE("[[100.000000001,0],[200,0]]")), "0,1,100;2,3,100;",
       ": 1; -qg_snap 0.02 joins"},
      {"l.geojson", "-qg_snap 0.02", COLLECTION(UTM, BARE("[[0,0],[100,0]]") "," BARE("[[100.000000001,0],[200,0]]")), "0,1,100;1,2,100;",
       "joined ends"},
      {"l.geojson", "", COLLECTION(UTM, BARE("[[0,0],[100,0]]") "," BARE("[[100.5,0],[200.5,0]]")), "0,1,100;2,3,100;", NULL},
      {"l.geojson", "", COLLECTION(UTM, BARE("[[0,0],[100,0]]") "," BARE("[[100,0],[100.001,0]]")), "0,1,100;1,2,0.001;", NULL},
      {"l.geojson", "",
       COLLECTION("", BARE("[[0,0],[0.001,0]]") "," BARE("[[0.001,0],[0.002,0]]") "," BARE("[[0.001,0.001],[0.001,1e-9]]")),
       "0,1,111.3195;1,2,111.3195;3,4,110.5742;", "feature 3: ends miss another by at most 0.00011, and were not joined to it: 1"},
      {"l.geojson", "-qg_columns from=u,to=v", MULTI("[[[0,0],[10,0]],[[11,0],[20,0]]]"), "1,j0,10;j1,2,9;", "multi-lines have a gap"},
      {"l.geojson", "-qg_columns from=u,to=v,length=m", MULTI("[[[0,0],[10,0]],[[11,0],[20,0]]]"), "1,2,7;", NULL},
      {"l.geojson", "-qg_columns from=u,to=v", MULTI("[[[0,0],[10,0]],[[10,0],[10,5]],[[10,0],[20,0]]]"), "1,j0,10;j0,j1,5;j0,2,10;", NULL},
      {"g.graphml", "", STREETS(NORTH STREET_OF("b", "a", "1000 0, 500 -400, 0 0")), "a,b,128;b,a,128;", NULL},
      {"g.graphml", "", STREETS(NORTH STREET_OF("b", "a", "1000 0, 500 -400, 0 0") STREET_OF("b", "a", "1000 0, 750 200, 500 400.1, 0 0")),
       "a,b,128;b,a,128;", "merged: 1 of 3"},
      {"g.graphml", "", STREETS(NORTH EDGE("b", "a", DATA("length", "128"))), "a,b,128;", "merged: 1 of 2"},
      {"t.csv", "", "from,to,length\n101,103,1\n103,0,2\n201,0,3\n", "101,103,1;103,0,2;201,0,3;",
       "t.csv:3: 0 was read as the name of a vertex"},
      {"t.csv", "", "from,to,length\n1,0,2\n2,0,3\n", "1,0,2;2,0,3;", NULL},
      {"t.csv", "", "from,to,length\n101,103,1\n103,0,2\n", "101,103,1;103,0,2;", NULL},
  };

  PetscFunctionBeginUser;
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define VERTEX(id, data) "<node id='" id "'>" data "</node>"
#define GEPHI \
  GRAPHML(KEY("edge", "weight", "double") KEY("node", "x", "float") KEY("node", "y", "float") KEY("node", "lon", "double") \
              KEY("node", "lat", "double"), \
          "undirected", \
          VERTEX("a", DATA("x", "-212") DATA("y", "33") DATA("lon", "8") DATA("lat", "0")) \
              VERTEX("b", DATA("x", "401") DATA("y", "-97") DATA("lon", "8.001") DATA("lat", "0")) EDGE("a", "b", DATA("weight", "1.0")))
#define GRAPH_TOOL \
  GRAPHML(KEY("edge", "length", "double") KEY("node", "pos", "vector_double"), "undirected", \
          VERTEX("n0", DATA("pos", "0x0p+0, -0x1p+8")) VERTEX("n1", DATA("pos", "0x1.8p+7, 0x0p+0")) \
              EDGE("n0", "n1", DATA("length", "0x1.4p+2")))
#define BOX(id, label, box) \
  VERTEX(id, "<data key='d6'><y:ShapeNode><y:Geometry " box "/><y:NodeLabel>" label \
             "<y:Model/></y:NodeLabel><y:NodeLabel>2nd</y:NodeLabel></y:ShapeNode></data>")
#define YED \
  GRAPHML("<key for='node' id='d6' yfiles.type='nodegraphics'/>", "directed", \
          BOX("n0", "well", "x='0' y='0' width='30' height='30'") BOX("n1", "mill", "x='290' y='0' width='50' height='30'") \
              BOX("n2", "farm", "x='300' y='410' width='30' height='10'") EDGE("n0", "n1", "") EDGE("n1", "n2", ""))
#define IGRAPH(a, b, c, first) \
  GRAPHML(KEY("node", "name", "string") KEY("edge", "length", "double"), "undirected", \
          VERTEX("n0", DATA("name", a)) VERTEX("n1", DATA("name", b)) VERTEX("n2", DATA("name", c)) \
              EDGE("n0", "n1", DATA("length", first)) EDGE("n1", "n2", DATA("length", "4")))

static PetscErrorCode GraphMLOfOtherTools(void)
{
  const Sample samples[] = {
      {"g.graphml", "", GEPHI, "a,b,1;", "the attribute weight was taken for the length"},
      {"g.graphml", "-qg_columns length=weight", GEPHI, "a,b,1;", "only a layout, say -qg_columns x=lon,y=lat"},
      {"g.graphml", "-qg_columns x=lon,y=lat,length=none", GEPHI, "a,b,111.3195;", NULL},
      {"g.graphml", "", GRAPH_TOOL, "n0,n1,5;", NULL},
      {"g.graphml", "-qg_columns position=pos,length=none", GRAPH_TOOL, "n0,n1,320;", "the property length is far from them"},
      {"g.graphml", "", YED, "n0,n1,1;n1,n2,1;", "measure the drawing with -qg_columns position=yEd"},
      {"g.graphml", "-qg_columns position=yEd,label=yEd", YED, "well,mill,300;mill,farm,400;", NULL},
      {"g.graphml", "", IGRAPH("well", "mill", "farm", "3"), "n0,n1,3;n1,n2,4;", NULL},
      {"g.graphml", "-qg_columns label=name", IGRAPH("well", "mill", "farm", "3"), "well,mill,3;mill,farm,4;", NULL},
      {"g.graphml", "-qg_vertex_file labels.csv", IGRAPH("well", "mill", "farm", "3"), "well,mill,3;mill,farm,4;", NULL},
      {"g.graphml", "-qg_vertex_file labels.csv", IGRAPH("well", "mill", "farm", "0"), "mill,farm,4;", "contracted"},
      {"g.graphml", "-qg_vertex_file ids.csv", IGRAPH("n2", "n1", "n0", "3"), "n0,n1,3;n1,n2,4;", NULL},
  };
  const Sample faults[] = {
      {"g.graphml", "-qg_columns label=name", IGRAPH("well", "mill", "well", "3"), "name cannot name the vertices: at node 'n2'", NULL},
      {"g.graphml", "-qg_vertex_file labels.csv", IGRAPH("well", "well", "farm", "3"), "the graph has no vertex 'well'", NULL},
      {"g.graphml", "-qg_vertex_file mixed.csv", IGRAPH("well", "mill", "farm", "3"), "the graph has no vertex 'n1'", NULL},
      {"g.graphml", "-qg_columns label=title", GEPHI, "the nodes have no attribute 'title'", NULL},
      {"g.graphml", "-qg_columns position=lon", GEPHI, "the position '8' is not two or three numbers", NULL},
  };
  const Sample named = {"g.graphml", "-qg_vertex_file labels.csv -qg_p 0 -qg_f 0", IGRAPH("farm", "mill", "well", "3"), NULL, NULL};
  PetscReal    u[3];
  QGraph       graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("labels.csv", "name,dirichlet\nwell,7\nfarm,0\n"));
  PetscCall(WriteText("ids.csv", "name,dirichlet\nn0,7\n"));
  PetscCall(WriteText("mixed.csv", "name,dirichlet\nwell,7\nn1,3\nfarm,0\n"));
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  PetscCall(Load(&graph, &named));
  PetscCall(SolveVertices(graph, u));
  CHECK_NEAR(u[1], 3, 1e-9);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(SystemsAreKnownOrWarnedOf), CASE(SystemAndUnitAreTold), CASE(VertexRowsAreConverted), CASE(WhereChoosesEdges),
      CASE(HasFillsGaps), CASE(WaysMeetByNode), CASE(DoubtfulJunctionsAreTold), CASE(GraphMLOfOtherTools));
