/* Ranks: 1 2. Messages name a setting as the caller knows it. */
#include "support/harness.h"
#include "sys/wording.h"

#define CHECK_SAYS(wording, expected, ...) CHECK(!strcmp(QGSay(wording, __VA_ARGS__), expected))

static PetscErrorCode FunctionsAreTheDefault(void)
{
  QGraph graph;

  PetscFunctionBegin;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  CHECK_FAILS(QGraphSetElementSize(graph, -1), "QGraphSetElementSize() is -1");
  PetscCall(QGraphGenerate(graph, "path:2", 0));
  PetscCall(QGraphSetElementType(graph, QG_ELEMENT_EXACT));
  CHECK_FAILS(QGraphAssemble(graph, NULL, NULL, NULL), "use QGraphSetElementType(QG_ELEMENT_P1)");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OptionsHaveTheirPrefix(void)
{
  QGraph graph;

  PetscFunctionBegin;
  PetscCall(UseOptions("-river_qg_h -1"));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetOptionsPrefix(graph, "river_"));
  CHECK_FAILS(QGraphSetFromOptions(graph), "-river_qg_h is -1");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnApplicationHasItsOwnNames(void)
{
  char   name[] = "--spacing";
  QGraph graph, copy;

  PetscFunctionBegin;
  PetscCall(CreateGraph(&graph, "-qg_generate path:2"));
  CHECK_FAILS(QGraphSetSettingNames(graph, (const char *const[]){"h", NULL}), "'h' has no name");
  PetscCall(QGraphDestroy(&graph));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetSettingNames(graph, (const char *const[]){"h", name, NULL}));
  name[2] = '?';
  PetscCall(QGraphGenerate(graph, "path:2", 0));
  PetscCall(QGraphDuplicate(graph, &copy));
  PetscCall(QGraphSetSettingNames(graph, NULL));
  CHECK_FAILS(QGraphSetElementSize(graph, -1), "QGraphSetElementSize() is -1");
  CHECK_FAILS(QGraphSetElementSize(copy, -1), "--spacing is -1");
  PetscCall(QGraphDestroy(&graph));
  PetscCall(QGraphDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdviceOutOfReachIsLeftOut(void)
{
  QGWording wording = {0};

  PetscFunctionBegin;
  PetscCall(QGWordingSetNames(&wording, (const char *const[]){"n", "N", "twins keep", "both", "twins *", "twins=<*>", NULL}));
  CHECK_SAYS(&wording, "say both or twins=<merge>", "say {twins keep} or {twins %s}", "merge");
  CHECK_SAYS(&wording, "bad; use N; sorry", "bad; use {h}; use {n}[, or {h}]; sorry");
  CHECK_SAYS(&wording, "h is 2; use N, or both", "{h} is %d; use {n}[, or {twins keep}]; {tol}", 2);
  CHECK_SAYS(NULL, "bad", "bad; use {n}");
  PetscCall(QGWordingSetNames(&wording, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InputIsQuotedAsItIs(void)
{
  const QGWording wording                   = {0};
  char            huge[3 * QG_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  CHECK_SAYS(&wording, "'{n}; [a]' at 100%; see QGraphSetSnap()", "'%s' at 100%%; see {snap}", "{n}; [a]");
  memset(huge, 'a', sizeof(huge) - 1);
  CHECK(strlen(QGSay(&wording, "%s; use {layer %s}", huge, huge)) == QG_MESSAGE_SIZE - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(FunctionsAreTheDefault), CASE(OptionsHaveTheirPrefix), CASE(AnApplicationHasItsOwnNames), CASE(AdviceOutOfReachIsLeftOut),
      CASE(InputIsQuotedAsItIs));
