/* Ranks: 1 2 3. Vertex conditions by rule, against closed forms. */
#include "support/harness.h"

static PetscErrorCode CheckWarning(QGraph graph, const char text[])
{
  const char *const *warnings;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(QGraphGetWarnings(graph, &n, &warnings));
  if (!rank) CHECK(text ? n == 1 && strstr(warnings[0], text) : !n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Five unit edges lead from the centre to tips at 2, and the centre leaks 3 u: 5 (u - 2) + 3 u = 30. */
static PetscErrorCode TipsOfAStar(void)
{
  const PetscInt  centre = 0, tip = 1;
  const PetscReal eight = 8, ten = 10;
  PetscReal       u[6];
  QGraph          graph;
  Mat             S;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate star:5 -qg_p 0 -qg_f 0 -qg_dirichlet_where degree==1 -qg_dirichlet 2*degree "
                                "-qg_alpha 3 -qg_source 30*(degree>1)"));
  PetscCall(SolveVertices(graph, u));
  CHECK_NEAR(u[0], 5, 1e-12);
  CHECK(u[1] == 2 && u[5] == 2);
  PetscCall(MatCreateQGSchur(graph, &S));
  CHECK_FAILS(QGraphSetVertexRule(graph, QG_RULE_DIRICHLET_WHERE, "0"), "would change the size");

  /* What is given for one vertex is added to the rule, or for a Dirichlet value takes its place. */
  PetscCall(QGraphSetDelta(graph, 1, &centre, NULL, &eight));
  PetscCall(QGraphSetDirichlet(graph, 1, &tip, &ten));
  PetscCall(SolveVertices(graph, u));
  CHECK_NEAR(u[0], 7, 1e-12);
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_ALPHA, NULL));
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_DIRICHLET, "3"));
  PetscCall(SolveVertices(graph, u));
  CHECK_NEAR(u[0], 12, 1e-12);
  PetscCall(CheckWarning(graph, NULL));
  PetscCall(MatDestroy(&S));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IdleRulesAreToldOnce(void)
{
  const char *const runs[][2] = {{"-qg_dirichlet_where degree==7", "fixes none"},
                                 {"-qg_dirichlet_where degree==1 -qg_source degree==1", "has no effect: 2 of 4"}};
  QGraph            graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(runs); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate path:3 %s", runs[k][0]));
    PetscCall(QGraphSetUp(graph));
    PetscCall(QGraphSetElementCount(graph, 2));
    PetscCall(QGraphSetUp(graph));
    PetscCall(CheckWarning(graph, runs[k][1]));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultsNameTheRuleAndTheVertex(void)
{
  const char *const faults[][2] = {
      {"-qg_source x", "-qg_source: x is the distance along an edge"},
      {"-qg_alpha L", "-qg_alpha: unknown name 'L' in the expression 'L'; at a vertex"},
      {"-qg_source 1+", "-qg_source: expected"},
      {"-qg_dirichlet 1", "needs -qg_dirichlet_where"},
      {"-qg_source 1/(degree-2)", "-qg_source: vertex 1: the value inf"},
      {"-qg_dirichlet_where degree==1 -qg_dirichlet X -qg_vertex_file v.csv", "-qg_dirichlet: vertex 9: X is empty"},
  };
  QGraph graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("v.csv", "vertex,x,y\n0,1,1\n"));
  for (int k = 0; k < LENGTH(faults); k++) {
    PetscCall(CreateGraph(&graph, "-qg_generate path:9 %s", faults[k][0]));
    CHECK_FAILS(QGraphSetUp(graph), faults[k][1]);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(TipsOfAStar), CASE(IdleRulesAreToldOnce), CASE(FaultsNameTheRuleAndTheVertex));
