/* Ranks: 1 2 3. Every format, as people save it, and as it goes wrong. */
#include <zlib.h>
#include "io/text/text.h"
#include "library/samples.h"

#define AB "a,b,1.5;b,c,2;"

static PetscErrorCode EdgeTables(void)
{
  const Sample samples[] = {
      {"t.csv", "", "from,to,length\na,b,1.5\nb,c,2\n", AB, NULL},
      {"t.csv", "",
       "\xef\xbb\xbf"
       "From,TO,Length (m)\r\na,b,1.5\r\n\r\n,,\r\nb,c,2",
       AB, NULL},
      {"t.csv", "", "from;to;length\na;b;1.500\nb;c;2\n", AB, "t.csv:2: the point in a number here was taken for a decimal point"},
      {"t.csv", "", "from;to;length;d\na;b;2;1\nb;c;2;1.200\n", "a,b,2;b,c,2;", "t.csv:3: the point in a number"},
      {"t.csv", "", "from;to;length\na;b;1.500\nb;c;2.0\n", AB, NULL},
      {"t.csv", "", "source;target;weight\ra;b;1,5\rb;c;2\r\x1a", AB, NULL},
      {"t.csv", "", "sep=;\nRoads from A to B;;\n\nu;v;distance;\na;b;1,500;\nb;c;2;\n", AB, NULL},
      {"t.tsv", "", "# a \"comment\nid\tfrom_node_id\tto_node_id\tlength\tnote\n7\ta\tb\t1.5\t\n8\tb\tc\t2e0\t5\" pipe\n", AB, NULL},
      {"t.txt", "", "Roads from A to B\n  from   to length\n a  b 1.5 # the first\nb\tc +2\n", AB, NULL},
      {"t.csv", "", "\"\",\"from\",\"to\",\"length\",\"name\"\n\"1\", \"a\" ,\"b\",\"1,5\",\"two\nlines, \"\"quoted\"\"\"\n2,b,c,2,\n", AB,
       NULL},
      {"t.csv", "", "from , to , weight, length\n a\xc2\xa0, b , 9, 1.5\nfrom,to,weight,length\nb, c, 9, 2\n", AB, NULL},
      {"t.csv", "", "# from,to,length\na,b,1.5\nb,c,2\n", AB, NULL},
      {"t.csv", "", "a,b,1.5\nb,c,2\n", AB, NULL},
      {"t.txt", "", "a b 1,5\nb c 2\n", AB, NULL},
      {"t.txt", "", "a b {'weight': 1.5, 'name': 'x, y'}\nb c {'weight': np.float64(2.0)}\n", AB, NULL},
      {"t.csv", "-qg_columns from=B,to=A,length=C", "A,B,C\nb,a,1.5\nc,b,2\n", AB, NULL},
      {"t.csv", "-qg_length L*Top_speed/4", "from,to,length,Top speed\na,b,3,2\nb,c,2,4\n", AB, NULL},
      {"t.txt", "", "0 1 {}\n1 2 {}\n", "0,1,1;1,2,1;", NULL},
      {"t.txt", "", "# Nodes: 3\n% KONECT\n1\t2\n2\t02\n", "1,2,1;2,02,1;", NULL},
      {"t.txt", "", "s t 1\nu v 2\n", "s,t,1;u,v,2;", NULL},
      {"t.txt", "", "0 1 1\n1 2 1\n2 0 1\n", "0,1,1;1,2,1;2,0,1;", NULL},
      {"t.csv", "", "New York,San Jose\nSan Jose,El Paso\n", "New York,San Jose,1;San Jose,El Paso,1;", NULL},
      {"t.csv", "", "from,to,length\n\"'=A1\",\"x,\"\"y\"\"\",1\n", "\"'=A1\",\"x,\"\"y\"\"\",1;", NULL},
      {"t.csv", "", "from;to;length\nK\xf6ln;\x80;3\n", "K\xc3\xb6ln,\xe2\x82\xac,3;", "Windows-1252"},
      {"t.csv", "", "from,to,km\na,b,5\n", "a,b,1;", "no column looks like a length"},
      {"t.csv", "-qg_length 1", "from,to,length\na,b,-5\nb,c,n/a\n", "a,b,1;b,c,1;", NULL},
      {"t.csv", "", "sep=,\nMy roads\na,b,1.5\nb,c,2\n", AB, NULL},
      {"t.csv", "", "a,b,1.5,9\nb,c,2,9\n", AB, "only the first three of the 4 columns"},
      {"t.csv", "", "from,to,length\nUlm,Bonn,1\nBONN,Ulm,2\n", "Ulm,Bonn,1;BONN,Ulm,2;", "BONN and Bonn are different"},
      {"t.csv", "", "from,to,length\n\xc3\xa9,e\xcc\x81,1\n", "\xc3\xa9,e\xcc\x81,1;", "are different"},
      {"t.csv", "", "from,to,length\n1,2,1\n2.0,3,1\n", "1,2,1;2.0,3,1;", "2.0 and 2 are different"},
  };

  return CheckAll(LENGTH(samples), samples);
}

static PetscErrorCode WideEncodings(void)
{
  const unsigned short text[] = {0xfeff, 'u', '\t', 'v', '\t', 'l', '\r', '\n', 0x3b1, '\t', 0xd83d, 0xde00, '\t', '2', '\r', '\n'};
  const Sample         sample = {"wide.txt", "", NULL, "\xce\xb1,\xf0\x9f\x98\x80,2;", NULL};
  unsigned char        bytes[32];
  QGraph               graph;

  PetscFunctionBeginUser;
  for (int variant = 0; variant < 4; variant++) {
    const size_t skip = variant < 2 ? 0 : 2;

    for (int i = 0; i < 32; i++) bytes[i] = (unsigned char)(text[i / 2] >> (i % 2 == variant % 2 ? 0 : 8));
    PetscCall(WriteFile(sample.name, bytes + skip, 32 - skip));
    PetscCall(CheckSample(&sample));
  }
  PetscCall(WriteFile(sample.name, bytes, 31));
  CHECK_FAILS(Load(&graph, &sample), "wide.txt:2: the file is cut off");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define TWINS "from,to,length\na,b,1\nb,a,1\nb,a,1\nb,a,2\nc,c,1\nc,c,1\n"

static PetscErrorCode TwinsZerosAndStrays(void)
{
  const Sample samples[] = {
      {"t.csv", "", TWINS, "a,b,1;b,a,1;b,a,1;b,a,2;c,c,1;c,c,1;", "-qg_twins merge"},
      {"t.csv", "-qg_twins keep", TWINS, "a,b,1;b,a,1;b,a,1;b,a,2;c,c,1;c,c,1;", NULL},
      {"t.csv", "-qg_twins merge", TWINS, "a,b,1;b,a,1;b,a,2;c,c,1;c,c,1;", "were merged: 1 of 6"},
      {"t.csv", "", "from,to,length\na,b,1\nb,c,0\nc,d,2\n", "a,b,1;c,d,2;", "contracted: 1"},
      {"t.csv", "", "from,to,length\na,b,1\ny,z,0\n", "a,b,1;", "without edges were left out: 2"},
  };

  return CheckAll(LENGTH(samples), samples);
}

#define BANNER "%%MatrixMarket matrix "

static PetscErrorCode MatricesAndDimacs(void)
{
  const Sample samples[] = {
      {"a.txt", "", "0 1.5 0\n1.5 0 2\n0 2 0\n", "0,1,1.5;1,2,2;", "merged: 2 of 4"},
      {"a.csv", "", "0,1,0,0\n0,0,3,0\n0,0,0,0\n0,0,0,0\n", "0,1,1;1,2,3;", "left out: 1"},
      {"a.csv", "", ",a,b,c\na,0,1.5,\nb,1.5,0,2\nc,,2,0\n", AB, "merged"},
      {"a.txt", "", "\"a\" \"b\" \"c\"\n\"a\" 0 1.5 0\n\"b\" 0 0 2\n\"c\" 0 0 0\n", AB, NULL},
      {"a.csv", "", "Distances,,\n0,1.5,0\n0,0,2\n0,0,0\n", "0,1,1.5;1,2,2;", NULL},
      {"a.csv", "", "a;b;c\n0;1,5;0\n0;0;2\n0;0;0\n", AB, NULL},
      {"a.txt", "-qg_format adjacency -qg_twins keep", "4 1\n1 0\n", "0,0,4;0,1,1;1,0,1;", NULL},
      {"m.mtx", "", BANNER "coordinate pattern symmetric\n% note\n\n3 3 2\n2 1\n3 2\n", "2,1,1;3,2,1;", NULL},
      {"m.dat", "", "%%MatrixMarket MATRIX Coordinate Real General\n3 3 4\n1 1 -9\n1 2 1.5\n2 1 1.5\n2 3 2\n", "1,2,1.5;2,3,2;",
       "diagonal"},
      {"m.mtx", "", BANNER "coordinate integer general\n400000000 400000000 2\n1 2 3\n2 3 0\n", "1,2,3;", "left out: 399999998"},
      {"m.mtx", "", BANNER "array real general\n2 2\n0\n3\n4\n0\n", "2,1,3;1,2,4;", NULL},
      {"m.mtx", "", BANNER "array real symmetric\n3 3\n0\n1\n0\n0\n2\n0\n", "2,1,1;3,2,2;", NULL},
      {"m.mtx", "-qg_length abs(L)", BANNER "array real skew-symmetric\n3 3\n-1\n0\n2\n", "2,1,1;3,2,2;", NULL},
      {"m.mtx", "-qg_length 1", BANNER "coordinate complex hermitian\n2 2 1\n2 1 0 -1\n", "2,1,1;", NULL},
      {"g.gr", "", "c a \"comment\np sp 3 3\na 1 2 5\na 2 1 5\nc\na 2 3 7\n", "1,2,5;2,3,7;", "merged: 1 of 3"},
      {"g.txt", "", "a 0 1 5\na 1 1 2\n", "0,1,5;1,1,2;", NULL},
      {"g.col", "", "c colouring\np edge 3 2\ne 1 2\ne 2 3\n", "1,2,1;2,3,1;", NULL},
  };

  return CheckAll(LENGTH(samples), samples);
}

#define GAP COLLECTION(UTM, LINE("null", "[[0,0],[3,4]]") "," LINE("{}", "[[3,4.25],[3,6]]") "," LINE("{}", "[[3.25,4.25],[9,4.25]]"))

/* A degree of the equator is 6378137 pi / 180 m, and one of the meridian there is 110574.39 m. */
static PetscErrorCode NeuronsAndGeoJSON(void)
{
  const Sample samples[] = {
      {"n.swc", "", "# a cell\r\n3 3 3 4 12 0.5 2\r\n1 1 0 0 0 2 -1\r\n2 3 3 4 0 1 1 extra\r\n", "2,3,12;1,2,5;", NULL},
      {"n.txt", "", "1 1 0 0 0 2 -1\n2 3 0 0 0 1 1\n3.0 3 0 2 0 1 2\n9 1 5 5 5 1 -1\n", "2,3,2;", "contracted: 1"},
      {"l.geojson", "", COLLECTION("", LINE("{}", "[[0,0],[0.05,0],[0.1,0]]") "," LINE("{}", "[[0,1,7],[0,0.5,8],[-0.0,0,9]]")),
       "0,1,11131.95;2,0,110574.4;", NULL},
      {"l.json", "", "{\"type\":\"MultiLineString\",\"coordinates\":[[[179.9,0],[180,0]],[[-180,0],[-179.9,0]]]}",
       "0,1,11131.95;1,2,11131.95;", NULL},
      {"l.geojson", "", GAP, "0,1,5;2,3,1.75;4,5,5.75;", NULL},
      {"l.geojson", "-qg_snap 0.3", GAP, "0,1,5;1,2,1.75;1,3,5.75;", "joined ends to other ends: 2, across at most 0.354"},
      {"l.txt", "-qg_length L*lanes",
       COLLECTION(UTM, LINE("{\"lanes\":\"2\",\"name\":\"x\"}",
                            "[[0,0],[0,1],[1,1],[1,0],[0,0]]") ",{\"type\":\"Feature\",\"geometry\":null},{\"type\":\"Feature\","
                                                               "\"geometry\":{\"type\":\"Point\",\"coordinates\":[0,0]}}"),
       "0,0,8;", "not lines were left out: 2"},
      {"l.geojson", "", "{\"type\":\"GeometryCollection\",\"geometries\":[{\"type\":\"LineString\",\"coordinates\":[[500,0],[500,200]]}]}",
       "0,1,200;", "cannot be longitude"},
  };

  return CheckAll(LENGTH(samples), samples);
}

#define UNKNOWN_RADIUS "1 1 0 0 0 2 -1\n2 0 3 4 0 -1 1\n"
#define SCALED         "# SCALE 0.5 0.5 2.0\n1 1 0 0 0 2 -1\n2 3 6 8 6 1 1\n"

/* What R, pandas and NetworkX write by default, and other files that could pass for another network. */
static PetscErrorCode OrdinaryFilesAreNotMisread(void)
{
  const Sample samples[] = {
      {"t.csv", "", "u,v,length,source\n1,2,10,survey\n2,3,20,survey\n", "1,2,10;2,3,20;", NULL},
      {"t.csv", "", "source,origin,dest,length\nmap,a,b,1.5\nmap,b,c,2\n", AB, "the ends are origin and dest"},
      {"t.txt", "", "a b {'weight': 2}\nb c {}\n", "a,b,2;b,c,1;", "t.txt:2: edges without a weight have length 1"},
      {"t.csv", "", "u,v,from,to,length\nb,a,a,b,1.5\nc,b,b,c,2\n", AB, "-qg_columns from=u,to=v"},
      {"t.csv", "-qg_columns length=none", "from,to,weight\na,b,7\n", "a,b,1;", NULL},
      {"t.txt", "", "a b {'length_m': 1.5}\nb c {'weight': 9, 'length_m': '2'}\n", AB, NULL},
      {"t.txt", "-qg_columns length=km", "a b {'km': 1.5, 'weight': 9}\nb c {'km': 2}\n", AB, NULL},
      {"t.txt", "", "a b {'km': 1.5}\n", "a,b,1;", "no attribute looks like a length"},
      {"t.txt", "-qg_length 1", "a b {'length': 1.5}\nb c {}\n", "a,b,1;b,c,1;", NULL},
      {"t.txt", "", "(0, 0) (1, 0) {}\n(0, 0) (0, (1, 2)) {}\n", "\"(0, 0)\",\"(1, 0)\",1;\"(0, 0)\",\"(0, (1, 2))\",1;", NULL},
      {"t.txt", "", "(0, 0) (1, 0)\n", "\"(0, 0)\",\"(1, 0)\",1;", NULL},
      {"t.csv", "", "(0, 0),(1, 0),2.5\n", "\"(0, 0)\",\"(1, 0)\",2.5;", NULL},
      {"t.csv", "", "from,to,length\nA,B,1\n#7,B,1\nB,#8,1\n", "A,B,1;B,\"#8\",1;",
       "t.csv:3: lines that fit the table were skipped as comments: 1"},
      {"t.txt", "", "#rust cargo\ngo gopher\ngo rust\n", "go,gopher,1;go,rust,1;", "t.txt:1: lines that fit the table"},
      {"t.csv", "", "from,to,length\n# a,z,9\n#one,two,three\na,b,1.5\nb,c,2\n", AB, NULL},
      {"t.csv", "", "\"from\",\"to\",\"length\"\n2,NA,1\n6,NA,1\n", "2,NA,1;6,NA,1;",
       "t.csv:2: NA was read as the name of a vertex, with 2 edges"},
      {"t.csv", "", "from,to,length\n2,-9999,1\n", "2,-9999,1;", "-9999 was read as the name"},
      {"t.csv", "", "from,to,length\n99999,1e+05,1\n100000,100001,1\n", "99999,1e+05,1;100000,100001,1;", "1e+05 and 100000 are different"},
      {"t.csv", "", "0,1,2\n10,11,5.0\n11,12,6.5\n", "10,11,5;11,12,6.5;", "header=no"},
      {"t.csv", "-qg_columns header=no", "0,1,2\n10,11,5.0\n", "0,1,2;10,11,5;", NULL},
      {"t.csv", "", "0,1,2\n1,7,5\n", "0,1,2;1,7,5;", "may be a header"},
      {"t.csv", "", "0,1\na,b\n", "a,b,1;", "header=no"},
      {"t.csv", "", "upstream,downstream\nWell,Mill\nMill,Farm\n", "Well,Mill,1;Mill,Farm,1;", "no column looks like a length"},
      {"t.csv", "", "von,nach\nUlm,Bonn\n", "von,nach,1;Ulm,Bonn,1;", "t.csv:1: the first row was read as an edge, but may be a header"},
      {"t.csv", "-qg_columns header=yes", "von,nach,weite\na,b,1.5\nb,c,2\n", AB, NULL},
      {"t.csv", "", ",0,1,2\n0,0,1,5.0\n1,1,2,6.0\n2,2,3,7.0\n3,3,4,8.0\n4,4,5,9.0\n", "0,1,5;1,2,6;2,3,7;3,4,8;4,5,9;", NULL},
      {"t.csv", "", "0,1,2,3\n0,5,0,0\n0,0,6,0\n0,0,0,7\n0,0,0,0\n", "0,1,5;1,2,6;2,3,7;", NULL},
      {"t.csv", "", ",0,1,2\n0,0,1,0\n1,0,2,0\n2,0,3,0\n", "0,1,1;1,1,2;2,1,3;", "taken for an adjacency table"},
      {"t.txt", "", "\"from\" \"to\" \"length\"\n\"1\" 11 12 10\n\"5\" 12 13 20\n", "11,12,10;12,13,20;", NULL},
      {"t.txt", "", "from\tto\tlength\n1\ta\tb\t1.5\n2\tb\tc\t2\n", AB, "R's row name"},
      {"t.csv", "-qg_twins merge", "from,to,length\na,b,30.222769632\nb,a,30.222769632000004\nb,a,30.2228\n", "a,b,30.22277;b,a,30.2228;",
       "merged: 1 of 3"},
      {"t.csv", "", "from,to,length\na,b,1\na,b,1\na,b,2\n", "a,b,1;a,b,1;a,b,2;", "kept as parallel edges: 1"},
      {"t.txt", "", "1 2\n3 4\n5 6\n7 8\n9 10\n10 11\n", "1,2,1;3,4,1;5,6,1;7,8,1;9,10,1;10,11,1;",
       "5 components, of which the largest has 2 of the 6"},
      {"m.mtx", "", BANNER "coordinate real general\n2 2 2\n2 1 1\n2 1 2\n", "2,1,1;2,1,2;",
       "repeated entries were kept as parallel edges: 1"},
      {"m.mtx", "", BANNER "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 2\n", "2,1,1;1,2,2;", "repeated entries"},
      {"m.mtx", "-qg_length 1", BANNER "coordinate real general\n2 2 1\n2 1 nan\n", "2,1,1;", NULL},
      {"g.gr", "-qg_length 1", "a 1 2 inf\n", "1,2,1;", NULL},
      {"n.swc", "", UNKNOWN_RADIUS, "1,2,5;", "n.swc:2: samples have a negative or missing radius"},
      {"n.swc", "-qg_coordinates planar", SCALED, "1,2,10;", "-qg_length 'sqrt((0.5*dx)^2+(0.5*dy)^2+(2*dz)^2)'"},
      {"n.swc", "-qg_length sqrt((0.5*dx)^2+(0.5*dy)^2+(2*dz)^2)", SCALED, "1,2,13;", NULL},
      {"n.swc", "", "# SCALE 1.0 1.0 1.0\n1 1 0 0 0 2 -1\n2 3 6 8 0 1 1\n", "1,2,10;", NULL},
  };

  return CheckAll(LENGTH(samples), samples);
}

/* Each text becomes a member of its own, as when files are joined end to end. */
static PetscErrorCode Gzip(const char path[], const char first[], const char second[], size_t cut)
{
  unsigned char bytes[4096];
  z_stream      stream = {.next_out = bytes, .avail_out = sizeof(bytes)};

  PetscFunctionBeginUser;
  CHECK(deflateInit2(&stream, 9, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK);
  for (int k = 0; k < 2; k++) {
    stream.next_in  = (Bytef *)(k ? second : first);
    stream.avail_in = (uInt)strlen(k ? second : first);
    CHECK(deflate(&stream, Z_FINISH) == Z_STREAM_END && deflateReset(&stream) == Z_OK);
  }
  CHECK(deflateEnd(&stream) == Z_OK);
  PetscCall(WriteFile(path, bytes, sizeof(bytes) - stream.avail_out - cut));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GzippedText(void)
{
  static char  blank[1 << 20];
  const Sample table = {"t.csv.gz", "", NULL, AB, NULL}, neuron = {"n.SWC.gz", "", NULL, "1,2,5;", NULL};
  const Sample cut  = {"t.csv.gz", "", NULL, "t.csv.gz: the compressed file is cut off", NULL};
  QGText       file = {.path = "t.csv.gz"};

  PetscFunctionBeginUser;
  memset(blank, '\n', sizeof(blank) - 1);
  PetscCall(Gzip(neuron.name, "2 3 3 4 0 1 1\n", "1 1 0 0 0 2 -1\n", 0));
  PetscCall(CheckSample(&neuron));
  PetscCall(Gzip(table.name, blank, "from;to;length\r\na;b;1,5\r\nb;c;2", 0));
  PetscCall(CheckSample(&table));
  PetscCall(QGTextRead(&file));
  PetscCall(QGTextGunzip(&file, 1 << 16));
  CHECK(file.fault.failed && strstr(file.fault.message, "expands to more than the limit") && file.size < 1 << 18);
  PetscCall(QGTextReset(&file));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(Gzip(table.name, "a,b,1.5\n", "b,c,2\n", 3));
  PetscCall(CheckAllFail(1, &cut));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define GRAPHML(keys, kind, body) \
  "<?xml version='1.0' encoding='utf-8'?>\n<graphml xmlns='http://graphml.graphdrawing.org/xmlns'>" keys "\n<graph edgedefault='" kind \
  "'>" body "</graph></graphml>"
#define KEY(id, domain, name) "<key id='" id "' for='" domain "' attr.name='" name "' attr.type='string'/>"
#define DATA(key, text)       "<data key='" key "'>" text "</data>"
#define NODE(id, x, y)        "<node id='" id "'>" DATA("x", x) DATA("y", y) "</node>"
#define EDGE(from, to, data)  "\n<edge source='" from "' target='" to "'>" data "</edge>"
#define KEYS                  KEY("x", "node", "x") KEY("y", "node", "y") KEY("l", "edge", "length") KEY("g", "edge", "geometry") KEY("c", "graph", "crs")

static PetscErrorCode GraphML(void)
{
  const Sample samples[] = {
      {"g.graphml", "", GRAPHML("", "undirected", "<node id='a'/>" EDGE("a", "b&amp;c", "")), "a,b&c,1;", NULL},
      {"g.xml", "",
       GRAPHML("<key id='w' for='edge' attr.name='weight' attr.type='double'><default>2</default></key>", "undirected",
               EDGE("a", "b", DATA("w", " 1.5\n")) EDGE("b", "c", "")),
       AB, "weight was taken for the length"},
      {"g.graphml", "",
       GRAPHML(KEYS, "directed",
               NODE("a", "8", "53") NODE("b", "8.1", "53") EDGE("a", "b", DATA("l", "7.5")) EDGE("b", "a", DATA("l", "7.5"))
                   DATA("c", "epsg:4326")),
       "a,b,7.5;", "merged: 1 of 2"},
      {"g.graphml", "",
       GRAPHML(KEYS, "undirected",
               DATA("c", "EPSG:32633") NODE("a", "0", "0") NODE("b", "3", "4") NODE("c", "6", "8")
                   EDGE("a", "b", DATA("g", "LINESTRING (3 4, 3 0, 0 0)")) EDGE("b", "c", "")),
       "a,b,7;b,c,5;", "measured by their coordinates"},
      {"g.graphml", "-qg_columns length=km",
       GRAPHML(KEYS KEY("k", "all", "km"), "undirected",
               EDGE("a", "b", DATA("l", "<y:Line xmlns:y='y'><node id='z'/></y:Line>") DATA("k", "3"))),
       "a,b,3;", NULL},
      {"g.graphml", "", GRAPHML(KEY("k", "edge", "km"), "undirected", EDGE("a", "b", DATA("k", "3"))), "a,b,1;",
       "no attribute looks like a length"},
  };
  const Sample faults[] = {
      {"g.graphml", "", GRAPHML(KEYS, "undirected", EDGE("a", "b", DATA("l", "1")) EDGE("b", "c", "")),
       "g.graphml:5: the length 'length' is missing", NULL},
      {"g.graphml", "", GRAPHML(KEYS, "undirected", EDGE("a", "b", DATA("l", "far"))), "g.graphml:4: the length 'far' is not a number",
       NULL},
      {"g.graphml", "", GRAPHML("", "undirected", EDGE("a", "b", DATA("l", "1"))), "g.graphml:4: the key 'l' is not declared", NULL},
      {"g.graphml", "", GRAPHML("", "undirected", "<hyperedge/>"), "g.graphml:3: a hyperedge", NULL},
      {"g.graphml", "", GRAPHML("", "undirected", "</graph><graph>"), "a second graph", NULL},
      {"g.graphml", "", "<graphml><graph>\n<edge source='a' target='b'/>", "g.graphml:2: the file is cut off", NULL},
      {"g.graphml", "", "<graphml><graph>\n</edge>", "g.graphml:2: this is not valid XML", NULL},
      {"g.graphml", "",
       "<!DOCTYPE graphml [<!ENTITY e SYSTEM 'five.txt'>]><graphml>" KEYS "<graph>" EDGE("a", "b", DATA("l", "&e;")) "</graph></graphml>",
       "the entity 'e' is refused", NULL},
      {"g.graphml", "",
       "<!DOCTYPE graphml SYSTEM 'five.dtd'><graphml>" KEYS "<graph>" EDGE("a", "b", DATA("l", "&e;")) "</graph></graphml>",
       "the entity 'e' is refused", NULL},
  };

  PetscFunctionBeginUser;
  PetscCall(WriteText("five.txt", "5"));
  PetscCall(WriteText("five.dtd", "<!ENTITY e '5'>"));
  PetscCall(CheckAll(LENGTH(samples), samples));
  PetscCall(CheckAllFail(LENGTH(faults), faults));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With p = 0 and one end fixed, P1 has the exact value at the other, which is the integral of x f. */
static PetscErrorCode ExpressionsSeeTheInput(void)
{
  const struct {
    Sample    sample;
    PetscReal moment;
  } table[] = {
      {{"n.swc", "-qg_f r*type+Z", "0 1 0 0 0 2 -1\n1 3 0 0 2 5 0\n", NULL, NULL}, 24 + 8.0 / 3},
      {{"l.geojson", "-qg_f k*Y", COLLECTION(UTM, LINE("{\"k\":6}", "[[0,0],[0,1],[1,1]]")), NULL, NULL}, 2 + 9},
      {{"t.csv", "", "from;to;length;F;k\n0;1;2;\"max(k*x,0)\";1,5\n", NULL, NULL}, 4},
      {{"t.csv", "-qg_f X+f", "from,to,length,f\n0,1,2,1\n", NULL, NULL}, 2 + 2 * 4 + 8},
  };
  PetscReal u[2];
  PetscInt  tip;
  QGraph    graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(table); k++) {
    PetscCall(WriteText("v.csv", k < 3 ? "vertex,dirichlet\n0,0\n"
                                       : "Nodes\nNode_ID;x_coord;y_coord;Dirichlet;note\n0;4;0;0;\n1;10;0;NA;x\n77;1;1;;\n"));
    PetscCall(WriteText(table[k].sample.name, table[k].sample.text));
    PetscCall(CreateGraph(&graph, "-qg_file %s -qg_vertex_file v.csv -qg_p 0 %s", table[k].sample.name, table[k].sample.options));
    PetscCall(SolveVertices(graph, u));
    PetscCall(QGraphFindVertex(graph, "1", &tip));
    CHECK(tip == 1);
    CHECK_RELATIVE(u[1], table[k].moment, 1e-12);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultsHaveFileLineAndCause(void)
{
  static char  brackets[50010] = "{\"a\":", longName[2000] = "from,to\na,";
  const Sample samples[] = {
      {"missing.csv", "", NULL, "missing.csv: cannot open", NULL},
      {"t.csv", "", "", "t.csv:1: the file is empty", NULL},
      {"t.csv", "", "from,to,length\n", "t.csv:1: the file has no edges", NULL},
      {"t.csv", "", "\x1f\x8b\x08", "compressed", NULL},
      {"t.csv", "", "from,to,length\na,b,1\n\nb,c,-2\n", "t.csv:4: the length -2 is negative", NULL},
      {"t.csv", "", "from,to,length\na,b,12 m\n", "t.csv:2: the length '12 m' is not a number", NULL},
      {"t.csv", "", "from,to,length\na,b,nan\n", "t.csv:2: the length 'nan'", NULL},
      {"t.csv", "", "from,to,length\na,b,\n", "t.csv:2: the length is empty", NULL},
      {"t.csv", "", "from,to,length\na,b\nb,c,1\n", "t.csv:2: the row is short", NULL},
      {"t.csv", "", "from,to,length\na,b,1\nb,c,1,5\n", "t.csv:3: the row has 4 cells", NULL},
      {"t.csv", "", "from,to,length\na,b,1\n\"b,c,1\n", "t.csv:3: a quotation mark is never closed", NULL},
      {"t.csv", "", "from,to,length\na,b,1\n#REF!,b,1\n", "t.csv:3: the name '#REF!' is a spreadsheet's error", NULL},
      {"t.csv", "", "from,to\n\xc3\xa9,b\nb,\xe9\n", "t.csv:3: the byte 0xe9 is not UTF-8", NULL},
      {"t.csv", "", "from,to,length\na,,1\n", "t.csv:2: the name of a vertex is empty", NULL},
      {"t.csv", "", "from,to,length\na,b,\"1,234\"\n", "t.csv:2: the comma in a number here could be", NULL},
      {"t.csv", "", "from;to;length\na;b;1.234\nb;c;2,5\n", "t.csv:3: a number here has a comma, and one on line 2", NULL},
      {"t.csv", "", "from,to,length,length\na,b,1,2\n", "t.csv:1: two columns are called length", NULL},
      {"t.csv", "", "von,nach\n1,2\n2,3\n", "t.csv:1: this looks like a header", NULL},
      {"t.csv", "", "von,nach,weite\na,b,2\n", "t.csv:1: this looks like a header", NULL},
      {"t.csv", "-qg_columns length=km", "from,to\na,b\n", "t.csv:1: there is no column 'km'", NULL},
      {"t.csv", "-qg_columns size=km", "from,to\na,b\n", "-qg_columns has 'size=km'", NULL},
      {"t.csv", "", "from,to,c\na,b,1\nb,c,\n", "t.csv:3: edge 1 (from b to c): its c is empty", NULL},
      {"t.csv", "", "from,to,f\na,b,x\nb,c,y\n", "t.csv:3: edge 1 (from b to c): f: unknown name 'y'", NULL},
      {"t.csv", "-qg_c 1+(k>2)", "from,to,k\na,b,1\nb,c,many\n", "t.csv:3: edge 1 (from b to c): an expression uses k", NULL},
      {"t.csv", "", "from,to,length\na,b,0\n", "t.csv:2: every edge has length 0", NULL},
      {"t.csv", "", longName, "t.csv:2: the name", NULL},
      {"a.txt", "", "0 1 1 1\n1 0 1 1\n1 1 0 1\n", "a.txt:3: the adjacency table ends after 3 of its 4 rows", NULL},
      {"a.csv", "", ",a,b\na,0,NA\nb,1,0\n", "a.csv:2: the entry 'NA' is not a number", NULL},
      {"m.mtx", "", "3 3 1\n1 2 1\n", "m.mtx:1: expected a first line", NULL},
      {"m.mtx", "", BANNER "coordinate real general\n2 2 1\n2 1 -1\n",
       "m.mtx:3: the length -1 is negative; if the values are not lengths, use -qg_length 1", NULL},
      {"m.mtx", "", BANNER "coordinate real general\n9 9 1000000000000000\n", "m.mtx:2: the header claims 1000000000000000 entries", NULL},
      {"m.mtx", "", BANNER "coordinate real general\n3 3 2\n2 1 1\n", "m.mtx:3: the file is cut off", NULL},
      {"m.mtx", "", BANNER "coordinate real general\n3 3 1\n4 1 1\n", "m.mtx:3: the index '4'", NULL},
      {"m.mtx", "", BANNER "coordinate real general\n3 4 1\n2 1 1\n", "m.mtx:2: the matrix is 3 by 4", NULL},
      {"g.gr", "", "p sp 2 2\na 1 2 1\n", "g.gr:2: the file is cut off", NULL},
      {"g.gr", "", "a 1 2 1\na 2 3\n", "g.gr:2: the row is short", NULL},
      {"g.gr", "", "p sp 2 1\na 1 3 1\n", "g.gr:2: vertex 3 is beyond", NULL},
      {"n.swc", "", "1 1 0 0 0 1 -1\n2 3 1 0 0 1 7\n", "n.swc:2: the parent 7 of sample 2 is missing", NULL},
      {"n.swc", "", "1 1 0 0 0 1 2\n2 3 1 0 0 1 1\n", "n.swc:2: sample 2 is its own ancestor", NULL},
      {"n.swc", "", "1 1 0 0 0 1 -1\n1 3 1 0 0 1 1\n", "n.swc:2: sample 1 was already given on line 1", NULL},
      {"n.swc", "", "1 1 0 0 0 1 -1\n2 3 1 0", "n.swc:2: the row is short", NULL},
      {"l.geojson", "", "{\"type\":\n\"Feature", "l.geojson:2: the file is cut off", NULL},
      {"l.geojson", "", brackets, "l.geojson:1: the JSON is nested deeper", NULL},
      {"l.geojson", "", COLLECTION("", LINE("{}", "[[0,0],[1,1]]") "," LINE("{}", "[[0,0],[1]]")), "l.geojson: feature 2: position 2",
       NULL},
      {"l.geojson", "", "{\"nodes\":[]}", "l.geojson:1: this is not GeoJSON, but a graph as nodes and links", NULL},
      {"t.txt", "", "0 1 {'length': 500}\n1 2 {'length': 300}\n2 3 {}\n", "t.txt:3: the length 'length' is missing", NULL},
      {"t.txt", "", "0 1 {'weight': 5}\n1 2 {'length': 300, 'weight': 2}\n", "t.txt:1: the length 'length' is missing", NULL},
      {"t.txt", "-qg_columns length=km", "0 1 {'weight': 5}\n", "no edge has the attribute 'km'", NULL},
      {"t.csv", "-qg_columns header=maybe", "a,b\n", "-qg_columns has 'header=maybe'", NULL},
      {"n.swc", "-qg_c r", UNKNOWN_RADIUS, "n.swc:2: edge 0 (from 1 to 2): an expression uses r", NULL},
      {"l.geojson", "", "{\"type\":\"Feature\",\n\"id\":01}", "l.geojson:2: this is not valid JSON", NULL},
      {"net.inp", "", "[TITLE]\nEPANET Example Network 1\n", "this is an EPANET or SWMM model, which qgnn does not read", NULL},
      {"net.inp", "", ";saved\n[OPTIONS]\nUnits GPM\n[PIPES]\n10 10 11 10530\n", "by its name this is an EPANET", NULL},
      {"t.txt", "", "*vertices 2\n1 a\n2 b\n*Edges\n1 2\n", "a Pajek network", NULL},
      {"t.gml", "", "graph [\n  node [\n", "Graph Modelling Language", NULL},
      {"t.graph", "", "3 2\n2\n1 3\n2\n", "as METIS and NetworkX write", NULL},
      {"t.xml", "", "<?xml version='1.0'?>\n<gexf>", "this is GEXF", NULL},
      {"t.vrt", "", "<OGRVRTDataSource>", "a virtual data set", NULL},
      {"t.co", "", "p aux sp co 1\nv 1 0 0\n", "give it as -qg_vertex_file", NULL},
      {"t.bz2", "", "BZh91AY&SY", "unpack it first", NULL},
  };

  PetscFunctionBeginUser;
  memset(brackets + 5, '[', 50000);
  memset(longName + 10, 'x', 1500);
  PetscCall(CheckAllFail(LENGTH(samples), samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultsOfVertexTables(void)
{
  const char *const faults[][2] = {
      {"vertex,dirichlet\na,1\nq,2\n", "v.csv:3: the graph has no vertex 'q'"},
      {"vertex,x,y\nq,1,2\n", "v.csv:2: the graph has no vertex of this name"},
      {"vertex,source\na,1\na,2\n", "v.csv:3: vertex 'a' was already given on line 2"},
      {"vertex,alpha\na,big\n", "v.csv:2: alpha is 'big'"},
      {"vertex,dirichlet,source\na,1,2\n", "v.csv:2: a vertex has either"},
      {"vertex,dirichlet\nb,1\nc,2\n", "v.csv:3: an edge of length 0 joins"},
      {"vertex,dirichlet\n", "v.csv:1: the file has no vertices"},
      {"vertex,value\na,1\n", "v.csv: none of the columns"},
      {"a,1\n", "v.csv:1: a vertex file needs a header"},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("t.csv", "from,to,length\na,b,1\nb,c,0\n"));
  for (int k = 0; k < LENGTH(faults); k++) {
    PetscCall(WriteText("v.csv", faults[k][0]));
    CHECK_FAILS(CreateGraph(&graph, "-qg_file t.csv -qg_vertex_file v.csv"), faults[k][1]);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(EdgeTables), CASE(WideEncodings), CASE(TwinsZerosAndStrays), CASE(MatricesAndDimacs), CASE(NeuronsAndGeoJSON),
      CASE(OrdinaryFilesAreNotMisread), CASE(GzippedText), CASE(GraphML), CASE(ExpressionsSeeTheInput), CASE(FaultsHaveFileLineAndCause),
      CASE(FaultsOfVertexTables));
