/* Ranks: 1 2 3. Output files: their content, and that a failure leaves no trace. tests/outside checks them with other programs. */
#include <dirent.h>
#include <jansson.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include "io/draw/draw.h"
#include "support/harness.h"

static char text[1 << 20];

/* u runs linearly from 1 to 4 along a path of length 3, in which an edge of length 0 gives the middle vertex two names. */
static PetscErrorCode SolvePath(QGraph *graph, Vec *full)
{
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(WriteText("t.csv", "from,to,length\n=1+1,\"<b>,\"\"\",1\n\"<b>,\"\"\",-2,0\nd\\,-2,2\n"));
  PetscCall(WriteText("v.csv", "vertex,dirichlet,x,y\n=1+1,1,0,0\nd\\,4,1,2\n-2,,1,0\n"));
  PetscCall(CreateGraph(graph, "-qg_file t.csv -qg_vertex_file v.csv -qg_p 0 -qg_f 0 -qg_n 2 -qg_kernel scalar"));
  PetscCall(SolveGraph(*graph, &u, NULL));
  PetscCall(VecSet(u, 2)); /* free of rounding, so that the files can be compared as text */
  PetscCall(QGraphRecover(*graph, u, full));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFile(const char path[], const char expected[])
{
  PetscFunctionBeginUser;
  PetscCall(ReadText(path, text, sizeof(text)));
  if (!strstr(text, expected)) Failed(__FILE__, __LINE__, "%s is\n%.2000s\nwithout\n%s", path, text, expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EveryFormatHasTheSolution(void)
{
  const char *from = "", *to = "";
  double      mean = 0, flux = 0, y = 0;
  json_t     *root;
  QGraph      graph;
  Vec         full;

  PetscFunctionBeginUser;
  PetscCall(SolvePath(&graph, &full));
  PetscCall(QGraphWriteVertices(graph, "u.csv", full));
  PetscCall(CheckFile("u.csv", "vertex,u\n\"'=1+1\",1\n\"<b>,\"\"\",2\n-2,2\nd\\,4\n"));
  PetscCall(QGraphWriteFluxes(graph, "u.csv", full));
  PetscCall(CheckFile("u.csv", "edge,from,to,length,flux_from,flux_to\n0,\"'=1+1\",\"<b>,\"\"\",1,-1,-1\n1,d\\,-2,2,1,1\n"));
  PetscCall(QGraphWriteSolution(graph, "u.csv", full));
  PetscCall(CheckFile("u.csv", "edge,from,to,x,u\n0,"));
  PetscCall(CheckFile("u.csv", "\"\"\",0.5,1.5\n0,\"'=1+1\",\"<b>,\"\"\",1,2\n1,d\\,-2,0,4\n1,d\\,-2,1,3\n1,d\\,-2,2,2\n"));
  PetscCall(QGraphWriteSolution(graph, "u.SVG", full));
  PetscCall(CheckFile("u.SVG", ">&#60;b&#62;,&#34;</text>"));
  PetscCall(CheckFile("u.SVG", ">3.5</text>"));
  PetscCall(QGraphWriteModes(graph, "u.csv", 1, &full));
  PetscCall(CheckFile("u.csv", "1,d\\,-2,0,0\n"));
  PetscCall(PetscObjectSetName((PetscObject)full, "a < 2"));
  PetscCall(QGraphWriteModes(graph, "u.svg", 1, &full));
  PetscCall(CheckFile("u.svg", ">a &#60; 2</text>"));
  PetscCall(QGraphWriteSolution(graph, "u.geojson", full));
  root = json_load_file("u.geojson", 0, NULL);
  CHECK(root && !json_unpack(root, "{s[{s{ss}}{s{sssFsF}s{s[[FF]]}}]}", "features", "properties", "to", &to, "properties", "from", &from,
                             "u", &mean, "flux_to", &flux, "geometry", "coordinates", &y, &y));
  CHECK(!strcmp(to, "<b>,\"") && !strcmp(from, "d\\") && mean == 3 && flux == 1 && y == 2);
  json_decref(root);
  PetscCall(VecDestroy(&full));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CountFiles(void)
{
  DIR *folder = opendir(".");
  int  n      = 0;

  while (folder && readdir(folder)) n++;
  if (folder) (void)closedir(folder);
  return n;
}

/* A limit on the size of files stands in for a full disk. */
static PetscErrorCode FailureLeavesTheEarlierFile(void)
{
  struct rlimit limit, small;
  struct stat   about;
  QGraph        graph;
  Vec           full, vertices;
  int           nfiles;

  PetscFunctionBeginUser;
  PetscCall(SolvePath(&graph, &full));
  PetscCall(WriteText("old.svg", "earlier"));
  if (!rank) CHECK(!chmod("old.svg", 0640) && !symlink("old.svg", "link.svg"));
  nfiles = CountFiles();
  CHECK_FAILS(QGraphCheckOutput(graph, "nowhere/u.svg"), "nowhere/u.svg: cannot write: No such file");
  CHECK_FAILS(QGraphCheckOutput(graph, "u.png"), "must end in");
  CHECK_FAILS(QGNNCheckWritable(PETSC_COMM_WORLD, "."), "Is a directory");
  PetscCall(QGraphCheckOutput(graph, "new.svg"));
  PetscCall(QGraphRestrict(graph, full, &vertices));
  CHECK_FAILS(QGraphWriteSolution(graph, "old.svg", vertices), "call QGraphRecover");
  CHECK(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && !getrlimit(RLIMIT_FSIZE, &limit));
  small = (struct rlimit){1000, limit.rlim_max};
  CHECK(!setrlimit(RLIMIT_FSIZE, &small));
  CHECK_FAILS(QGraphWriteSolution(graph, "old.svg", full), "old.svg: cannot write: File too large");
  CHECK(!setrlimit(RLIMIT_FSIZE, &limit));
  PetscCall(CheckFile("old.svg", "earlier"));
  PetscCall(QGraphWriteSolution(graph, "link.svg", full));
  PetscCall(CheckFile("old.svg", "</svg>"));
  if (!rank) CHECK(CountFiles() == nfiles && !stat("old.svg", &about) && (about.st_mode & 0777) == 0640);
  PetscCall(VecDestroy(&full));
  PetscCall(VecDestroy(&vertices));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PictureDoesNotGrowWithTheMesh(void)
{
  QGraph graph;
  Vec    u, full;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate grid:20x20 -qg_n 1000 -qg_f sin(6*x)"));
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGraphRecover(graph, u, &full));
  PetscCall(QGraphWriteSolution(graph, "grid.svg", full));
  PetscCall(CheckFile("grid.svg", "</svg>"));
  CHECK(strlen(text) < 300000);
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&full));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 3-4-5 triangle can be drawn exactly, and a second component must not land on it. */
static PetscErrorCode LayoutKeepsLengths(void)
{
  const PetscInt  from[] = {0, 1, 2, 3}, to[] = {1, 2, 0, 4};
  const PetscReal length[] = {3, 4, 5, 2};
  QGPosition      p[5];

  PetscFunctionBeginUser;
  PetscCall(QGLayOut(5, 4, from, to, length, p));
  for (int e = 0; e < 4; e++) CHECK_RELATIVE(hypot(p[from[e]].x[0] - p[to[e]].x[0], p[from[e]].x[1] - p[to[e]].x[1]), length[e], 1e-3);
  for (int k = 0; k < 6; k++) CHECK(hypot(p[k % 3].x[0] - p[3 + k / 3].x[0], p[k % 3].x[1] - p[3 + k / 3].x[1]) > 3);
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(EveryFormatHasTheSolution), CASE(FailureLeavesTheEarlierFile), CASE(PictureDoesNotGrowWithTheMesh), CASE(LayoutKeepsLengths));
