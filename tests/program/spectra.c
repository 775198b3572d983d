/* What the program says of modes and condition numbers: only digits that are right, and how it knows. */
#include <stdlib.h>
#include <sys/resource.h>
#include "support/command.h"

#define MODES " -qg_modes -qg_report report.json -malloc_debug -malloc_dump "
#define PI2   (M_PI * M_PI)

/* The digits that follow this text are the true value's, rounded to as many. Gives how many those are. */
static int RightDigits(const char before[], double truth)
{
  const char *text = strstr(outcome.out, before);
  char        rounded[32], *end;
  double      printed;
  int         digits = 0;

  CHECK(text);
  if (!text) return 0;
  text += strlen(before);
  printed = strtod(text, &end);
  for (; text < end && *text != 'e'; text++) digits += (*text > '0' && *text <= '9') || (digits && *text == '0');
  (void)snprintf(rounded, sizeof(rounded), "%.*g", digits, truth);
  CHECK(printed == strtod(rounded, NULL));
  return digits;
}

static void PrintedDigitsAreRight(int ranks)
{
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -eps_nev 50" MODES);
  CHECK(outcome.status == 0 && !*outcome.err && !strstr(outcome.out, " bytes ") && strstr(outcome.out, "mode 1      eigenvalue 0\n"));
  CHECK(RightDigits("mode 50     eigenvalue ", 49 * 49 * PI2) == 10 && Number("accuracy.refined_edges") == 1);
  CHECK(Number("count.within") == 50 && Number("count.below") == 0 && strstr(outcome.out, "none was missed\n"));
  Qgnn(ranks, "-qg_generate star:3 -eps_nev 2" MODES);
  CHECK(outcome.status == 0 && Number("accuracy.refined_edges") == 0 && strstr(outcome.out, "-qg_tol 1e-10 gives more digits"));
  CHECK(RightDigits("mode 2      eigenvalue ", 1 + PI2 / 4) >= 3 && Number("count.within") == 3 && strstr(outcome.out, "1 more"));
  CHECK_NEAR(Number("modes.1.error") / (Number("eigenvalues.1") - 1 - PI2 / 4), 1, 0.01);
  Qgnn(ranks, "-qg_generate path:3000 -qg_p 0 -qg_f 0 -qg_condition -eps_tol 1e-4");
  CHECK(outcome.status == 0 && RightDigits(", max ", 2 + 2 * cos(M_PI / 3001)) <= 5);
}

static void AChosenMeshIsKeptAndJudged(int ranks)
{
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -qg_n 64 -eps_nev 50" MODES);
  CHECK(outcome.status == 0 && strstr(outcome.err, "warning: edge 0") && strstr(outcome.err, "too coarse") && *Text("warnings.0"));
  CHECK(strstr(outcome.out, "none of the mesh's was missed"));
  CHECK(RightDigits("mode 50     eigenvalue ", 6 * 4096 * (1 - cos(49 * M_PI / 64)) / (2 + cos(49 * M_PI / 64))) == 10);
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -qg_c x -qg_dirichlet_where degree==1" MODES);
  CHECK(outcome.status == 2 && strstr(outcome.err, "edge 0") && strstr(outcome.err, "could not be resolved"));
}

/* The steady problem would choose another mesh, on which the modes could not be written. */
static void PanelsCarryTheirEigenvalues(int ranks)
{
  Qgnn(ranks, "-qg_generate star:3 -qg_p 1e4 -qg_element exact -eps_nev 4 -qg_condition -qg_output modes.svg" MODES);
  CHECK(outcome.status == 0 && !*outcome.err && !strstr(outcome.out, " bytes ") && Number("condition.schur.kappa") > 1);
  CHECK(strstr(Get("modes.svg"), "mode1: eigenvalue 10000<") && strstr(Get("modes.svg"), "mode4: eigenvalue 10009.9<"));
}

/* The last number of a file. */
static double LastNumber(const char path[])
{
  const char *comma = strrchr(Get(path), ',');

  return comma ? strtod(comma + 1, NULL) : (double)NAN;
}

static void PointsNeedNoOtherOutput(int ranks)
{
  Put("probe.csv", "edge,t\n0,0.4141\n");
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -eps_nev 6 -qg_tol 1e-10 -qg_point_file probe.csv -qg_output_points at.csv" MODES);
  CHECK(outcome.status == 0 && !*outcome.err && !strstr(outcome.out, " bytes "));
  CHECK_NEAR(fabs(LastNumber("at.csv")), sqrt(2) * cos(5 * M_PI * 0.4141), 1e-10);
}

/* The means of sqrt(2) sin(k pi x), and of a state that is bound within a far shorter distance than the nodes show. */
static void MeansInAMapMeetTheTolerance(int ranks)
{
  const char *const routes[] = {"-qg_tol 1e-10", "-qg_tol 1e-10 -qg_c 1+0*x", "-qg_element exact -qg_n 1"};

  Put("rods.csv", "from,to,length\na,b,1\nc,d,0.1\n");
  Put("ends.csv", "vertex,x,y,dirichlet,alpha\na,0,0,0,\nb,1,0,0,\nc,0,1,,-400\nd,0.1,1,0,\n");
  for (size_t k = 0; k < sizeof(routes) / sizeof(*routes); k++) {
    double  mean[2] = {NAN, NAN};
    json_t *map, *features;

    Qgnn(ranks, "-qg_file rods.csv -qg_vertex_file ends.csv -qg_p 0 -eps_nev 4 -qg_output map.geojson %s" MODES, routes[k]);
    map      = json_load_file("map.geojson", 0, NULL);
    features = json_object_get(map, "features");
    CHECK(outcome.status == 0 && !strstr(outcome.out, " bytes ") && json_array_size(features) == 2);
    for (size_t e = 0; e < 2; e++)
      mean[e] = json_number_value(json_object_get(json_object_get(json_array_get(features, e), "properties"), e ? "mode1" : "mode4"));
    CHECK_NEAR(fabs(mean[0]), 2 * sqrt(2) / (3 * M_PI), 1e-10);
    CHECK_NEAR(mean[1], sqrt(800) / 400 / 0.1, 1e-10);
    json_decref(map);
  }
}

/* The model fits into 2 GB, and SLEPc's basis does not. The sanitizers need more address space than that to start. */
static void ALackOfMemoryIsCalledThat(int ranks)
{
#if !defined(__SANITIZE_ADDRESS__)
  struct rlimit before, limit;

  CHECK(!getrlimit(RLIMIT_AS, &before));
  limit          = before;
  limit.rlim_cur = (rlim_t)2 << 30;
  CHECK(!setrlimit(RLIMIT_AS, &limit));
  Qgnn(ranks, "-qg_generate path:1 -qg_element exact -qg_modes -eps_target 1e10 -eps_ncv 5000 -bv_type svec");
  CHECK(!setrlimit(RLIMIT_AS, &before));
  CHECK(outcome.status == 1 && strstr(outcome.err, "qgnn: out of memory"));
#else
  (void)ranks;
#endif
}

int main(void)
{
  for (int ranks = 1; ranks <= 2; ranks++) {
    RUN(PrintedDigitsAreRight);
    RUN(AChosenMeshIsKeptAndJudged);
    RUN(PanelsCarryTheirEigenvalues);
    RUN(PointsNeedNoOtherOutput);
    RUN(MeansInAMapMeetTheTolerance);
    if (ranks == 1) RUN(ALackOfMemoryIsCalledThat);
  }
  return 0;
}
