/* The paper's method on any graph: the study, its picture, Richardson's iteration, and what the -eps_ options show of the spectra. */
#include <stdlib.h>
#include "support/command.h"

#define REPORT " -qg_report report.json -malloc_dump "
#define PAPER  " -pc_qgnn_decomposition edges -pc_qgnn_scaling degree -pc_qgnn_coarse none "

static int Occurrences(const char text[], const char part[])
{
  int n = 0;

  for (const char *at = strstr(text, part); at; at = strstr(at + 1, part)) n++;
  return n;
}

static double NumberAfter(const char text[], const char before[])
{
  return text && strstr(text, before) ? strtod(strstr(text, before) + strlen(before), NULL) : NAN;
}

/* A unit edge has the Schur matrix [a -b; -b a]. */
static void TheStudyShowsThePapersMethod(int ranks)
{
  const double k = sqrt(0.001), a = k / tanh(k), b = k / sinh(k);

  /* On a ring of 4 edges, S has the eigenvalues 2 (a - b cos t) and M has (a + b cos t) / (2 (a^2 - b^2)), for t = 0, pi / 2 and pi. */
  Put("ring.csv", "from,to,length\n0,1,1\n1,2,1\n2,3,1\n3,0,1\n");
  Qgnn(ranks, "-qg_file ring.csv -qg_p 0.001 -qg_f x -qg_study 2:6:2 -pc_qgnn_interface elimination -qg_output study.svg" REPORT);
  CHECK(outcome.status == 0 && !*outcome.err && !strstr(outcome.out, " bytes ") && Number("study_settled") == 1);
  CHECK_NEAR(Number("study.2.condition.preconditioned.kappa"), 1, 1e-9);
  CHECK_NEAR(Number("study.2.neumann_neumann.kappa"), a * a / (a * a - b * b), 1e-3);
  CHECK_NEAR(NumberAfter(outcome.out, "\ntheorem     the Neumann-Neumann kappa has settled at "), a * a / (a * a - b * b), 0.06);
  /* The axis has the four decades up to kappa(S) = 4001, between y = 308 and 12. */
  CHECK(Occurrences(Get("study.svg"), "<circle") == 9 && strstr(Get("study.svg"), "</svg>\n"));
  CHECK_NEAR(NumberAfter(strstr(Get("study.svg"), "curve2"), "cy=\""), 308 - 296 * log10(a * a / (a * a - b * b)) / 4, 0.06);
}

static void TheOptionsDoNotReachThePapersMethod(int ranks)
{
  double chosen;

  Qgnn(ranks, "-qg_generate dgm:3 -qg_p 0.1 -qg_f x -qg_study 3:3" PAPER REPORT);
  CHECK(outcome.status == 0 && Number("study.0.neumann_neumann.iterations") == Number("iterations") && Number("iterations") > 2);
  CHECK(strstr(outcome.out, "may or may not have settled: that takes two different meshes"));
  chosen = Number("study.0.condition.preconditioned.kappa");
  Qgnn(ranks, "-qg_generate dgm:3 -qg_p 0.1 -qg_study 3:3 -qg_system full -pc_type jacobi -qg_output u.csv" REPORT);
  CHECK(outcome.status == 0 && !strncmp(Get("u.csv"), "edge,", 5));
  CHECK_NEAR(Number("study.0.neumann_neumann.kappa"), chosen, 1e-6);
}

/* One element is far too coarse for this p, and at negative levels every edge has just one. */
static void AKappaThatMovesHasNotSettled(int ranks)
{
  Qgnn(ranks, "-qg_generate dgm:2 -qg_p 30 -qg_study 0:1" REPORT);
  CHECK(outcome.status == 0 && Number("study_settled") == 0 && strstr(outcome.out, "kappa has not settled"));
  Qgnn(ranks, "-qg_generate dgm:2 -qg_p 30 -qg_study -2:0" REPORT);
  CHECK(outcome.status == 0 && strstr(outcome.out, "may or may not have settled"));
}

static void RichardsonTakesThetaFromTheSpectrum(int ranks)
{
  double min, max, steps;

  Qgnn(ranks, "-qg_generate dgm:4 -qg_p 0.1 -qg_f x -qg_n 8 -ksp_type richardson -ksp_view -qg_condition" PAPER REPORT);
  min   = Number("condition.preconditioned.min");
  max   = Number("condition.preconditioned.max");
  steps = log(1.4901e-8) / log((max - min) / (max + min));
  CHECK(outcome.status == 0 && max > 2 && Number("iterations") > 0.7 * steps && Number("iterations") < 1.3 * steps);
  CHECK_NEAR(NumberAfter(outcome.out, "damping factor=") * (min + max), 2, 1e-4);
  if (ranks > 1) return;
  Qgnn(ranks, "-qg_generate dgm:4 -qg_p 0.1 -qg_f x -qg_n 8 -ksp_type richardson -ksp_richardson_scale 1" PAPER);
  CHECK(outcome.status == 2 && strstr(outcome.err, "leave that option out") && !strstr(outcome.err, "-pc_type qgnn"));
  Qgnn(ranks, "-qg_generate path:50 -qg_p 0 -qg_f 'cos(pi*x)' -qg_n 8 -ksp_type richardson -pc_type jacobi" REPORT);
  CHECK(outcome.status == 0 && Number("nullity") == 1);
}

/* A path's Laplacian has 2 - 2 cos(k pi / n), in clusters that take the polynomial and the inverse. */
static void DiagnosticsAreTheOperatorsOwn(int ranks)
{
  const char *highest;

  Qgnn(ranks, "-qg_generate path:149 -qg_p 0 -qg_f 'cos(pi*x)' -qg_n 1 -qg_condition -eps_nev 2 -eps_view_values -eps_converged_reason "
              "-eps_monitor -eps_target 1 -eps_largest_real -eps_view_vectors" REPORT);
  CHECK(outcome.status == 0 && !strstr(outcome.out, "did not converge") && !strstr(outcome.out, " bytes "));
  CHECK(Occurrences(outcome.out, "eigensolve converged (2 of 2 found)") == 4 && strstr(outcome.out, "through a polynomial"));
  CHECK(Occurrences(outcome.err, "warning: the option") == 3 && strstr(outcome.err, "-eps_target was not used"));
  highest = strstr(outcome.out, "Highest eigenvalues of S:\n");
  CHECK_NEAR(NumberAfter(highest, ":\n"), 2 + 2 * cos(M_PI / 150), 1e-7);
  CHECK_NEAR(NumberAfter(highest, ")\n"), 2 + 2 * cos(2 * M_PI / 150), 1e-7);
  CHECK_NEAR(NumberAfter(outcome.out, "Lowest eigenvalues of S preconditioned by qgnn:\n"), 1, 1e-7);
  CHECK_NEAR(NumberAfter(outcome.out, "EPS highest eigenvalue 1 of S, filtered: "), 2 + 2 * cos(M_PI / 150), 1e-3);
  CHECK_NEAR(NumberAfter(outcome.out, "EPS lowest eigenvalue 1 of S, inverted: "), 2 - 2 * cos(M_PI / 150), 1e-7);
  CHECK_NEAR(Number("condition.schur.lowest.1"), 2 - 2 * cos(2 * M_PI / 150), 1e-10);
  CHECK_NEAR(NumberAfter(strstr(outcome.out, "  lowest  "), ", "), 2 - 2 * cos(2 * M_PI / 150), 1e-9);
}

static void ModesStillGetTheirOptions(int ranks)
{
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -qg_f 0 -qg_element exact -qg_condition -qg_modes -eps_target 40" REPORT);
  CHECK(outcome.status == 0 && !*outcome.err);
  CHECK_NEAR(Number("eigenvalues.0"), 4 * M_PI * M_PI, 1e-9);
}

/* A star of 3 unit edges has the eigenvalues (k pi / 2)^2, twice for odd k. */
static void AnIntervalGivesAllItsModes(int ranks)
{
  const int halfWaves[] = {1, 1, 2, 3, 3};

  Qgnn(ranks, "-qg_generate star:3 -qg_p 0 -qg_modes -eps_interval 1,22.2067" REPORT);
  CHECK(outcome.status == 0 && !*outcome.err && !strstr(outcome.out, " bytes ") && isnan(Number("eigenvalues.5")));
  CHECK(strstr(outcome.out, "count       5 between 1 and 22.2067, and 1 below: none was missed"));
  for (int k = 0; k < 5; k++) {
    char path[32];

    (void)snprintf(path, sizeof(path), "eigenvalues.%d", k);
    CHECK_NEAR(Number(path), pow(halfWaves[k] * M_PI / 2, 2), 1e-8);
  }
}

static void TheEndsOfAnInterval(int ranks)
{
  Qgnn(ranks, "-qg_generate star:3 -qg_p 0 -qg_modes -eps_interval 0,%.17g -eps_nev 2" REPORT, M_PI * M_PI);
  CHECK(outcome.status == 0 && Number("count.within") == 4 && strstr(outcome.err, "-eps_nev was not used"));
  /* With p = 0 and alpha = -a at both ends, a rod has bound states at -k^2, where k tanh(k / 2) = a and k coth(k / 2) = a. */
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -qg_alpha %.17g -qg_modes -eps_interval -1e30,0" REPORT, -20 * tanh(10));
  CHECK(outcome.status == 0 && Number("count.within") == 2);
  CHECK_NEAR(Number("eigenvalues.0"), -400, 1e-6);
  Qgnn(ranks, "-qg_generate path:1 -qg_p 0 -qg_n 2 -qg_modes -eps_interval 1,1e6" REPORT);
  CHECK(outcome.status == 0 && Number("count.within") == 2);
  CHECK_NEAR(Number("eigenvalues.1"), 48, 1e-9);
  Qgnn(ranks, "-qg_generate star:3 -qg_p 0 -qg_modes -eps_interval 3,4 -malloc_dump");
  CHECK(outcome.status == 1 && strstr(outcome.err, "no eigenvalue lies between 3 and 4; the count below them is 3") && !*outcome.out);
  Qgnn(ranks, "-qg_generate star:3 -qg_modes -eps_interval 4,3");
  CHECK(outcome.status == 1 && strstr(outcome.err, "A < B"));
  Qgnn(ranks, "-qg_generate star:3 -qg_modes -eps_interval 0,3 -st_pc_type jacobi");
  CHECK(outcome.status == 1 && strstr(outcome.err, "needs a count"));
}

int main(void)
{
  for (int ranks = 1; ranks <= 3; ranks++) {
    RUN(TheStudyShowsThePapersMethod);
    RUN(RichardsonTakesThetaFromTheSpectrum);
    RUN(DiagnosticsAreTheOperatorsOwn);
    RUN(AnIntervalGivesAllItsModes);
    if (ranks > 1) continue;
    RUN(TheEndsOfAnInterval);
    RUN(TheOptionsDoNotReachThePapersMethod);
    RUN(AKappaThatMovesHasNotSettled);
    RUN(ModesStillGetTheirOptions);
  }
  return 0;
}
