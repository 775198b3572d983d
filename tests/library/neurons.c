/* Ranks: 1 2 3. SWC cells: their membrane, their soma, and their shape as NEURON builds it. */
#include "library/samples.h"

#define CABLE "-qg_c pi*r^2 -qg_p 5e-7*area -qg_m 1e-5*area -qg_f 0 -qg_source soma -qg_tol 1e-8"

#define ONE_POINT "1 1 0 0 0 6 -1\n2 3 10 0 0 2 1\n3 3 15 0 0 0.5 2\n4 3 300 0 0 0.3 3\n5 2 0 30 0 0.2 1\n"
#define NOT_ROOT  "1 0 0 0 0 0.5 -1\n2 0 2000 0 0 0.5 1\n3 1 2010 0 0 8 2\n4 0 2010 50 0 0.5 3\n"

enum { MOST_VERTICES = 16 };

/* With a single source, u is largest there. */
static PetscErrorCode InputResistance(QGraph graph, PetscReal *resistance)
{
  PetscReal u[MOST_VERTICES] = {0};

  PetscFunctionBeginUser;
  PetscCall(SolveVertices(graph, u));
  *resistance = 0;
  for (int v = 0; v < MOST_VERTICES; v++) *resistance = PetscMax(*resistance, u[v]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The figures are those of NEURON 8.2.2 at soma[0](0.5), after Import3d, with Ra = 100, g_pas = 5e-5 and 2001 segments in each section. */
static PetscErrorCode CellsAgreeWithNeuron(void)
{
  const struct {
    const char *what, *text;
    PetscReal   resistance;
  } cells[] = {
      {"one point, a wire, and a stem that is a whole section", ONE_POINT, 1646.18363},
      {"three points", "1 1 0 0 0 6 -1\n2 1 0 -6.02 0 6 1\n3 1 0 6.02 0 6 1\n4 3 10 0 0 1 1\n5 3 200 0 0 0.5 4\n6 3 10 150 0 0.5 4\n",
       979.737615},
      {"a thin chain, with stems inside and at both ends",
       "1 1 0 0 0 0.3 -1\n2 1 20 0 0 0.4 1\n3 1 90 0 0 0.3 2\n4 3 20 30 0 2 2\n5 3 20 900 0 2 4\n6 3 -80 0 0 0.2 1\n7 3 -900 0 0 2 6\n"
       "8 2 150 0 0 0.2 3\n9 2 900 0 0 2 8\n",
       159.038956},
      {"forks at two stems, the first on the second row",
       "1 1 0 0 0 3 -1\n2 3 50 0 0 0.2 1\n3 3 50 500 0 2 2\n4 3 50 -500 0 2 2\n5 3 -50 0 0 0.2 1\n6 3 -50 500 0 2 5\n7 3 -50 -500 0 2 5\n",
       291.589798},
      {"a jump in the radius", "1 1 0 0 0 3 -1\n2 3 5 0 0 4 1\n3 3 15 0 0 4 2\n4 3 15 0 0 0.5 3\n5 3 25 0 0 0.5 4\n", 4491.20464},
      {"a soma that is not the root", NOT_ROOT, 742.183943},
      {"a soma of two sections",
       "1 1 0 0 0 4 -1\n2 1 8 0 0 2 1\n3 1 -8 0 0 2 1\n4 3 0 40 0 0.3 1\n5 3 0 400 0 1 4\n6 3 60 0 0 0.2 2\n7 3 60 400 0 2 6\n8 3 60 -400 "
       "0 2 6\n",
       397.096235},
  };
  PetscReal resistance;
  QGraph    graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(cells); k++) {
    PetscCall(Load(&graph, &(Sample){"n.swc", "-qg_morphology neuron " CABLE, cells[k].text, NULL, NULL}));
    SetContext("%s", cells[k].what);
    PetscCall(InputResistance(graph, &resistance));
    CHECK_RELATIVE(resistance, cells[k].resistance, 1e-4);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SamplesKeepTheirNames(void)
{
  const Sample samples[] = {
      {"n.swc", "", ONE_POINT, "1,2,10;2,3,5;3,4,285;1,5,30;", NULL},
      {"n.swc", "-qg_morphology neuron", ONE_POINT, "2,3,5;3,4,285;1,5,30;1,6,6;1,7,6;", NULL},
      {"n.swc", "-qg_morphology neuron", "7 1 0 0 0 2 -1\n", "7,8,2;7,9,2;", NULL},
      {"n.csv", "-qg_morphology neuron", "a,b,1\n", "a,b,1;", "-qg_morphology applies only to SWC"},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(CheckAll(LENGTH(samples), samples));
  CHECK_FAILS(Load(&graph, &(Sample){"n.swc", "-qg_morphology neuron", "1 1 0 0 0 -1 -1\n2 3 1 0 0 1 1\n", NULL, NULL}),
              "n.swc:1: the soma has no radius");
  PetscCall(QGraphDestroy(&graph));
  CHECK_FAILS(Load(&graph, &(Sample){"n.swc", "-qg_source soma", "1 3 0 0 0 1 -1\n2 3 1 0 0 1 1\n", NULL, NULL}), "if it has one, soma");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cone of height 4 between the radii 1 and 4 has the slant 5 and the mantle 25 pi, all of which flows out at the fixed end. */
static PetscErrorCode AreaCountsTheSlant(void)
{
  PetscReal u[2];
  QGraph    graph;

  PetscFunctionBeginUser;
  PetscCall(Load(&graph, &(Sample){"n.swc", "-qg_p 0 -qg_f area -qg_alpha root", "1 3 0 0 0 1 -1\n2 3 0 0 4 4 1\n", NULL, NULL}));
  PetscCall(SolveVertices(graph, u));
  CHECK_RELATIVE(u[0], 25 * PETSC_PI, 1e-8);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With p = 0 and a leak of 1 at the root, u is 1 plus the distance from there to the source. */
static PetscErrorCode SomaIsFoundAnywhere(void)
{
  const struct {
    const char *text, *options;
    PetscReal   distance;
  } cells[] = {
      {NOT_ROOT, "-qg_file n.swc -qg_view binary:n.qg", 2010},
      {NULL, "-qg_file n.qg", 2010},
      {NULL, "-qg_file n.swc -qg_vertex_file own.csv", 2000}, /* a column of that name keeps its meaning */
      {"1 3 0 0 0 1 -1\n2 3 5 0 0 1 1\n3 1 5 0 0 4 2\n4 1 9 0 0 4 3\n5 3 20 0 0 1 4\n6 1 30 0 0 4 5\n", "-qg_file n.swc", 5},
  };
  PetscReal resistance;
  QGraph    graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("own.csv", "vertex,soma\n2,1\n"));
  for (int k = 0; k < LENGTH(cells); k++) {
    if (cells[k].text) PetscCall(WriteText("n.swc", cells[k].text));
    PetscCall(CreateGraph(&graph, "%s -qg_p 0 -qg_f 0 -qg_alpha root -qg_source soma", cells[k].options));
    PetscCall(QGraphViewFromOptions(graph, NULL, "-qg_view"));
    PetscCall(InputResistance(graph, &resistance));
    CHECK_RELATIVE(resistance, 1 + cells[k].distance, 1e-7);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscCall(Load(&graph, &(Sample){"n.swc", "-qg_c pi*r^2 -qg_p 1e-5*2*pi*r -qg_f 0 -qg_source soma -qg_tol 1e-8", NOT_ROOT, NULL, NULL}));
  PetscCall(InputResistance(graph, &resistance));
  CHECK_RELATIVE(resistance, 47.7259, 1e-6);
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(CellsAgreeWithNeuron), CASE(SamplesKeepTheirNames), CASE(AreaCountsTheSlant), CASE(SomaIsFoundAnywhere));
