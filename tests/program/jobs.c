/* Points, times, densities, frequencies and powers, from the command line. */
#include <stdlib.h>
#include "support/command.h"

#define REPORT "-qg_report report.json"
#define UNIT   "-qg_generate path:1 -qg_point_file points.csv -qg_output_points at.csv " REPORT

/* A number in at.csv, where the row starts with this text and has so many others before it. */
static double After(const char row[], int skip)
{
  const char *at    = strstr(Get("at.csv"), row);
  char       *end   = NULL;
  double      value = NAN;

  for (at = at ? at + strlen(row) : NULL; at && skip >= 0; skip--, at = end + 1) value = strtod(at, &end);
  return value;
}

static size_t ListLength(const char key[])
{
  return json_array_size(json_object_get(outcome.report, key));
}

static void PointsInASteadyRun(int ranks)
{
  Put("points.csv", "edge,t,source\n0,0.75,1\n0,0.25,\n");
  Qgnn(ranks, UNIT " -qg_p 9 -qg_f 0");
  CHECK(outcome.status == 0 && !*outcome.err && !strncmp(Get("at.csv"), "point,edge,t,u\n", 15));
  CHECK(Number("points") == 2 && Number("vertices") == 2 && Number("edges") == 1 && Number("solves") == 1);
  CHECK(json_is_array(json_object_get(outcome.report, "times")) && !ListLength("times") && !ListLength("frequencies"));
  CHECK_NEAR(After("\n1,0,0.25,", 0), cosh(0.75) * cosh(0.75) / (3 * sinh(3)), 1e-9);
}

static void DensityAndTime(int ranks)
{
  Put("points.csv", "edge,t,mass\n0,0.3,1\n0,0.25,0\n");
  Qgnn(ranks, UNIT " -qg_density 0.15 -qg_p 4 -qg_output u.csv");
  CHECK(outcome.status == 0 && strstr(outcome.err, "-qg_p plays no part in -qg_density") && Number("range.min") >= 0);
  CHECK_NEAR(After("\n1,0,0.25,", 0), (exp(-0.0025 / 0.045) + exp(-0.3025 / 0.045)) / (0.15 * sqrt(8 * atan(1))), 1e-6);
  Put("points.csv", "edge,t\n0,0.25\n");
  Qgnn(ranks, UNIT " -qg_time 0.5,0,0.01 -qg_initial '-cos(pi*x)' -qg_m 2 -qg_p 0 -qg_f 0 -qg_tol 1e-8 -qg_output u.pvd");
  CHECK(outcome.status == 0 && !*outcome.err && !strncmp(Get("at.csv"), "point,edge,t,u1,u2,u3\n", 22));
  CHECK(ListLength("times") == 3 && Number("solves") > 8 && Number("accuracy.estimate") <= 1e-8 &&
        strstr(Get("u.pvd"), "timestep=\"0.01\""));
  for (int k = 0; k < 3; k++)
    CHECK_NEAR(After("\n0,0,0.25,", k), -sqrt(0.5) * exp(-8 * atan(1) * atan(1) * (k ? 0.01 * (k - 1) : 0.5)), 1e-9);
}

/* A point in the middle of an edge makes a peak of 1 / (0.1 sqrt(2 pi)), of which no vertex has a trace. */
static void ALargePictureSparesTheNodes(int ranks)
{
  const char *const more[] = {"", "-qg_recover", "-qg_report report.json"};

  Put("points.csv", "edge,t\n7,0.5\n");
  for (int k = 0; k < 3; k++) {
    Qgnn(ranks, "-qg_generate path:10100 -qg_point_file points.csv -qg_density 0.1 -qg_output u.svg -qg_picture_scale log %s", more[k]);
    CHECK(outcome.status == 0 && strstr(outcome.out, k ? "over all nodes" : "at the vertices") && strstr(Get("u.svg"), ">0.01</text>"));
  }
  CHECK_NEAR(Number("range.max"), 3.98942, 0.01);
  Qgnn(ranks, "-qg_generate star:3 -qg_picture_scale sqrt");
  CHECK(outcome.status == 1 && strstr(outcome.err, "-qg_picture_scale does not know 'sqrt'; its values are: linear or log"));
}

static void FrequenciesAndPowers(int ranks)
{
  Put("points.csv", "edge,t\n0,0.25\n");
  Qgnn(ranks, UNIT " -qg_omega 2,0 -qg_p 4 -qg_output_fluxes fluxes.csv");
  CHECK(outcome.status == 0 && !strncmp(Get("at.csv"), "point,edge,t,re1,im1,re2,im2\n", 29) && ListLength("frequencies") == 2);
  CHECK_NEAR(After("\n0,0,0.25,", 0), 0.2, 1e-12);
  CHECK_NEAR(After("\n0,0,0.25,", 1), -0.1, 1e-12);
  CHECK_NEAR(After("\n0,0,0.25,", 2), 0.25, 1e-12);
  Qgnn(ranks, UNIT " -qg_power 0.5 -qg_p 4 -qg_n 16");
  CHECK(outcome.status == 0 && !*outcome.err && isnan(Number("accuracy.estimate")));
  CHECK_NEAR(After("\n0,0,0.25,", 0), 0.5, 1e-7);
}

/* u is even along the rod, so u' + u = the signal, which rises from 0 to 1 in the time 1. */
static void SignalAndTraces(int ranks)
{
  Put("points.csv", "edge,t\n0,0.25\n0,1\n");
  Put("ramp.csv", "time,value\n0,0\n1,1\n");
  Qgnn(
      ranks,
      "-qg_generate path:1 -qg_point_file points.csv -qg_signal ramp.csv -qg_time 0:1:0.1,2 -qg_output_traces at.csv -qg_tol 1e-8 " REPORT);
  CHECK(outcome.status == 0 && !*outcome.err && !strncmp(Get("at.csv"), "time,u0,u1\n0,0,0\n", 17) && ListLength("times") == 12);
  CHECK_NEAR(After("\n0.29999999999999999,", 0), 0.3 + expm1(-0.3), 1e-9);
  CHECK_NEAR(After("\n2,", 1), 1 + exp(-2) - exp(-1), 1e-8);
  CHECK(strstr(outcome.out, "at the points") && Number("range.min") == 0 && fabs(Number("range.max") - After("\n2,", 1)) < 1e-8);
  Qgnn(ranks, "-qg_generate path:1 -qg_point_file points.csv -qg_omega 3:1:-1 -qg_output_traces at.csv");
  CHECK(outcome.status == 0 && !strncmp(Get("at.csv"), "omega,re0,im0,re1,im1\n3,", 24));
  CHECK_NEAR(After("\n2,", 3), -0.4, 1e-12);
  Qgnn(ranks, "-qg_generate path:1 -qg_point_file points.csv -qg_signal ramp.csv -qg_omega 1:2:0.5 -qg_output_traces traces.svg");
  CHECK(outcome.status == 0 && strstr(outcome.err, "-qg_signal plays no part in -qg_omega") && strstr(Get("traces.svg"), ">point 1<"));
}

static void WhatHasNoAnswerIsRefused(int ranks)
{
  const char *const faults[][2] = {{"-qg_time 1,-2", "the time -2 is below 0"},
                                   {"-qg_time 1,,2", "numbers with commas"},
                                   {"-qg_power 1,2", "one number"},
                                   {"-qg_time 0:1", "or FIRST:LAST:STEP"},
                                   {"-qg_time 2:1:0.5", "steps of 0.5 do not lead from 2 to 1"},
                                   {"-qg_omega 0:1:1e-9", "more than the limit"},
                                   {"-qg_output_traces at.csv", "needs -qg_time or -qg_omega"},
                                   {"-qg_time 1 -qg_output_traces at.csv", "needs points"},
                                   {"-qg_time 1 -qg_omega 1", "different jobs"},
                                   {"-qg_time 1 -qg_m 0", "m = 0 is not positive"},
                                   {"-qg_power 0.5 -qg_p 0", "singular operator has no fractional power"},
                                   {"-qg_omega 1 -qg_condition", "takes none of"},
                                   {"-qg_v x -qg_condition", "-qg_condition computes condition numbers only"},
                                   {"-qg_v 1 -qg_study 1:2:1", "leave out -qg_v"},
                                   {"-qg_density 1", "needs points"},
                                   {"-qg_output_points at.csv", "needs points"}};

  for (size_t k = (size_t)ranks - 1; k < sizeof(faults) / sizeof(*faults); k += (size_t)ranks) {
    Qgnn(ranks, "-qg_generate star:3 %s", faults[k][0]);
    CHECK(outcome.status == 1 && strstr(outcome.err, faults[k][1]));
  }
}

int main(void)
{
  for (int ranks = 1; ranks <= 3; ranks++) {
    RUN(PointsInASteadyRun);
    RUN(ALargePictureSparesTheNodes);
    RUN(DensityAndTime);
    RUN(FrequenciesAndPowers);
    RUN(SignalAndTraces);
    RUN(WhatHasNoAnswerIsRefused);
  }
  return 0;
}
