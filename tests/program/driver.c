/* The qgnn program: its report, its files, its messages and its exit statuses. */
#include <stdlib.h>
#include "support/command.h"

#define PAPER  "-qg_c '5+x^2' -qg_p 0.1 -qg_f 2+x "
#define REPORT "-qg_report report.json "
#define CLEAN  "-malloc_debug -malloc_dump "

static double VertexValue(const char row[])
{
  const char *found = strstr(Get("u.csv"), row);

  return found ? strtod(found + strlen(row), NULL) : NAN;
}

static void ReportAndSummary(int ranks)
{
  const char *const phases[] = {"seconds.read", "seconds.condense", "seconds.setup", "seconds.solve", "seconds.recover", "seconds.write"};

  Qgnn(ranks, "-qg_generate dgm:7 -ksp_type bcgs -pc_type qgnn -qg_condition -qg_n 16 " PAPER REPORT CLEAN);
  CHECK(outcome.status == 0 && !*outcome.err && !strstr(outcome.out, " bytes "));
  CHECK(Number("vertices") == 1095 && Number("edges") == 2187 && Number("components") == 1 && Number("total_length") == 2187);
  CHECK(Number("unknowns") == 1095 + 15 * 2187 && Number("ranks") == ranks && Number("converged") == 1 && Number("iterations") == 11);
  CHECK(Number("residual") < 1e-7 && !strcmp(Text("decomposition"), "edges") && Number("subdomains") == 2187 && *Text("reason"));
  for (int k = 0; k < 6; k++) CHECK(Number(phases[k]) >= 0);
  CHECK_NEAR(Number("condition.schur.kappa"), 3498.278, 1e-3);
  CHECK_NEAR(Number("condition.preconditioned.max"), 53.84065, 1e-5);
  CHECK(strstr(outcome.out, "11 iterations, true residual") && *Text("kernel") && strstr(outcome.out, Text("kernel")));
}

/* -u'' = 4 - 12 x^2 on a path of two edges, whose floating solution P1 has exactly: each edge adds -1 to u. */
static void EveryRouteGivesTheAnswer(int ranks)
{
  const char *const routes[] = {"", "-qg_system full", "-qg_assemble -ksp_type preonly -pc_type redundant -redundant_pc_type cholesky",
                                "-qg_assemble -pc_type bjacobi", "-pc_type jacobi -qg_recover"};

  for (int k = 0; k < 5; k++) {
    Qgnn(ranks, "-qg_generate path:2 -qg_p 0 -qg_f '4-12*x^2' -qg_output_vertices u.csv " REPORT CLEAN "%s", routes[k]);
    CHECK(outcome.status == 0 && !*outcome.err && Number("nullity") == 1 && !strstr(outcome.out, " bytes "));
    CHECK_NEAR(VertexValue("\n0,"), 1, 1e-9);
    CHECK_NEAR(VertexValue("\n2,"), -1, 1e-9);
  }
}

static void StudyAndModes(int ranks)
{
  Qgnn(ranks, "-qg_generate star:3 -qg_f '(1+pi^2)*cos(pi*x)' -qg_exact 'cos(pi*x)' -qg_study 4:8:2 -ksp_rtol 1e-12 " REPORT CLEAN);
  CHECK(outcome.status == 0 && !*outcome.err && strstr(outcome.out, "moved by") && Number("study.2.level") == 8 &&
        isnan(Number("study.3.level")));
  CHECK_NEAR(Number("study.2.orders.l2"), 2, 1e-3);
  CHECK_NEAR(Number("study.2.orders.h1"), 1, 1e-3);
  CHECK_NEAR(Number("study.1.kappa_over_degree"), Number("study.1.condition.schur.kappa") / 3, 1e-12);
  CHECK(Number("study_spread.kappa") > 0 && Number("study_spread.kappa") < 1e-3);
  Qgnn(ranks, "-qg_generate star:3 -qg_p 0 -qg_n 500 -qg_modes -eps_nev 4 -qg_output modes.csv " REPORT CLEAN);
  CHECK(outcome.status == 0 && !*outcome.err && isnan(Number("eigenvalues.4")) &&
        !strncmp(Get("modes.csv"), "edge,from,to,x,mode1,mode2,mode3,mode4\n", 39));
  CHECK_NEAR(Number("eigenvalues.0"), 0, 1e-8);
  CHECK_NEAR(Number("eigenvalues.2"), M_PI * M_PI / 4, 1e-5);
}

static void FloatingPointTrapsDoNoHarm(int ranks)
{
  Qgnn(ranks, "-qg_generate star:3 -qg_c 1+x -qg_p 3 -qg_modes -eps_nev 2 -fp_trap " REPORT);
  CHECK(outcome.status == 0 && !*outcome.err);
  CHECK_NEAR(Number("eigenvalues.0"), 3, 1e-7);
}

static int OneLine(const char start[])
{
  return !strncmp(outcome.err, start, strlen(start)) && !strstr(outcome.err + 1, "qgnn: ") && !strstr(outcome.err, "PETSC ERROR");
}

static void BadInputIsOneLine(int ranks)
{
  const char *const faults[][2] = {
      {"-qg_file bad.csv", "qgnn: bad.csv:3: the length -1 is negative"},
      {"-qg_generate dgm:4 -qg_c x-0.5", "qgnn: edge 0 (from 0 to 1): c = "},
      {"-qg_generate dgm:4 -qg_output_vertices no/u.csv -qg_c 0", "qgnn: no/u.csv: cannot write"},
      {"-qg_generate dgm:4 -ksp_type nonsense", "qgnn: Unable to find requested KSP type nonsense"},
      {"-qg_fiel bad.csv", "qgnn: there is no option -qg_fiel; the nearest is -qg_file"},
      {"-qg_generate dgm:4 -pc_qgnn_subdomain 3", "qgnn: there is no option -pc_qgnn_subdomain;"},
      {"", "qgnn: no graph"},
      {"bad.csv", "qgnn: the argument 'bad.csv' belongs to no option"},
      {"-qg_generate dgm:4 -qg_f 2 + x", "qgnn: the argument '+' belongs to no option"},
      {"-qg_generate dgm:4 -pc_type cholesky", "qgnn: -pc_type cholesky needs the entries of a matrix: add -qg_assemble"},
      {"-qg_generate dgm:4 -qg_output", "qgnn: -qg_output needs a value"},
      {"-qg_generate dgm:4 -pc_qgnn_subdomains", "qgnn: -pc_qgnn_subdomains needs a value"},
      {"-qg_generate dgm:4 -qg_study 4:x", "qgnn: -qg_study takes"},
      {"-qg_file bad.csv -qg_output ./bad.csv", "qgnn: ./bad.csv: -qg_output would overwrite an input"},
      {"-qg_generate dgm:4 -qg_tol 1e-6 -qg_n 8", "qgnn: -qg_tol chooses the mesh"},
      {"-options_file none.txt", "qgnn: Unable to open"},
      {"-qg_generate dgm:4 -qg_output_vertices /dev/full", "qgnn: /dev/full: cannot write: No space left"},
  };

  Put("bad.csv", "from,to,length\na,b,1\nb,c,-1\n");
  for (int k = 0; k < (ranks == 1 ? (int)(sizeof(faults) / sizeof(*faults)) : 5); k++) {
    Qgnn(ranks, "%s", faults[k][0]);
    CHECK(outcome.status == 1 && OneLine(faults[k][1]));
  }
}

static void NotConvergingIsSaidAndLosesNothing(int ranks)
{
  const char *const failures[][2] = {
      {"-qg_p 0.01 -pc_type none -ksp_max_it 2", "DIVERGED_ITS"},
      {"-qg_p -3 -ksp_type cg", "use -ksp_type gmres"},
      {"-ksp_type preonly -pc_type jacobi", "the solver stopped by its own norm"},
  };

  Put("u.csv", "earlier");
  for (int k = 0; k < 3; k++) {
    Qgnn(ranks, "-qg_generate grid:9x9 -qg_f x -qg_output_vertices u.csv " REPORT "%s", failures[k][0]);
    CHECK(outcome.status == 2 && OneLine("qgnn: not converged: ") && strstr(outcome.err, failures[k][1]));
    CHECK(Number("converged") == 0 && Number("residual") > 1e-4 && !strcmp(Get("u.csv"), "earlier"));
  }
  Qgnn(ranks, "-qg_generate grid:20x20 -qg_condition -eps_max_it 1 -eps_ncv 3 " REPORT);
  CHECK(outcome.status == 2 && strstr(outcome.out, "max not converged") && Number("condition.schur.converged") == 0 &&
        isnan(Number("condition.schur.max")));
}

/* With a tiny p the preconditioned norm is met at once, by the constant part of u alone. */
static void TheTrueResidualDecides(int ranks)
{
  Qgnn(ranks, "-qg_generate dgm:4 -qg_p 1e-10 -qg_f '1e-6+cos(pi*x)' -pc_qgnn_decomposition edges " REPORT);
  CHECK(outcome.status == 0 && Number("residual") < 1.5e-6);
  Qgnn(ranks, "-qg_generate dgm:4 -qg_p 1e-14 -qg_f 1+x " REPORT);
  CHECK(outcome.status == 0 && strstr(outcome.err, "rounding allows no residual"));
  CHECK_NEAR(Number("range.max") / 1.5e14, 1, 1e-12);
}

/* A unit source where four long edges meet, each of which takes sqrt(c p) u. */
static void TheMeshIsChecked(int ranks)
{
  const char *const rivers = "-qg_generate star:4 -qg_length 5000 -qg_f 0 -qg_source degree==4 -qg_output_vertices u.csv " REPORT;

  Qgnn(ranks, "%s -qg_output u.geojson " CLEAN, rivers);
  CHECK(outcome.status == 0 && !*outcome.err && strstr(outcome.out, "4 of 4 edges refined") && !strstr(outcome.out, " bytes "));
  CHECK(Number("accuracy.refined_edges") == 4 && Number("accuracy.estimate") < 1e-3 && Number("range.min") >= 0);
  CHECK_NEAR(VertexValue("\n0,"), 0.25, 1e-14);
  CHECK_NEAR(strtod(strstr(Get("u.geojson"), "\"u\":") + 4, NULL), 0.25 / 5000, 1e-16);
  Qgnn(ranks, "%s -qg_n 64", rivers);
  CHECK(outcome.status == 0 && strstr(outcome.err, "qgnn: warning: edge 0 (from 0 to 1)") && isnan(Number("accuracy.estimate")));
  Qgnn(ranks, "-qg_generate path:2 -qg_p '-(pi/2)^2' -qg_dirichlet_where degree==1 -qg_n 64");
  CHECK(outcome.status == 0 && strstr(outcome.err, "near a resonance"));
  Qgnn(ranks, "-qg_generate path:2 -qg_p '-(pi/2)^2' -qg_dirichlet_where degree==1");
  CHECK(outcome.status == 1 && OneLine("qgnn: the component of vertex 0 resonates"));
  Qgnn(ranks, "-qg_generate path:2 -qg_c x -qg_source 1 -qg_tol 1e-6");
  CHECK(outcome.status == 2 && OneLine("qgnn: not converged: edge 0 (from 0 to 1)"));
  Qgnn(ranks, "-qg_generate grid:9x9 -qg_f x -qg_p -3 " REPORT);
  CHECK(outcome.status == 0 && !*outcome.err && !strcmp(Text("ksp"), "gmres"));
}

static void HelpAndWarnings(int ranks)
{
  Qgnn(ranks, "--help");
  CHECK(outcome.status == 0 && !strncmp(outcome.out, "qgnn ", 5) && strstr(outcome.out, "-ksp_max_it") > strstr(outcome.out, "-qg_file"));
  Put("twins.csv", "from,to,length\na,b,1\nb,a,1\n");
  Qgnn(ranks, "-qg_file twins.csv -qg_f -x/x -ksp_rtoll 1 -qg_output_vertices u.csv " REPORT);
  CHECK(outcome.status == 0 && strstr(outcome.err, "qgnn: warning: twins.csv: 1 of 2 records") &&
        strstr(outcome.err, "-ksp_rtoll was not used"));
  CHECK(strstr(Text("warnings.0"), "-qg_twins"));
  CHECK_NEAR(VertexValue("\nb,"), -1, 1e-12);
  Qgnn(ranks, "-qg_file \"$ROOT/examples/town.csv\" -qg_vertex_file \"$ROOT/examples/town-vertices.csv\" -qg_output town.svg");
  CHECK(outcome.status == 0 && !*outcome.err && strstr(Get("town.svg"), "</svg>"));
}

int main(void)
{
  for (int ranks = 1; ranks <= 3; ranks++) {
    RUN(ReportAndSummary);
    RUN(EveryRouteGivesTheAnswer);
    RUN(StudyAndModes);
    RUN(FloatingPointTrapsDoNoHarm);
    RUN(BadInputIsOneLine);
    RUN(NotConvergingIsSaidAndLosesNothing);
    RUN(TheTrueResidualDecides);
    RUN(TheMeshIsChecked);
    RUN(HelpAndWarnings);
  }
  return 0;
}
