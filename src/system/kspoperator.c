/* The system of a steady solve, and the matrices that stand for it in the application's solver. */
#include <qgnn/pc.h>
#include "edge/label.h"
#include "mat/schur.h"
#include "sys/traps.h"
#include "system/ksp.h"

#define SMALLEST_LOAD 1e-140 /* and the inverse of the largest, so that a Krylov method can square it */
#define FINE_MESH     32     /* elements on the average edge, from which they fill the lanes that evaluate their coefficients */

typedef enum { OPERATOR_NONE, OPERATOR_SCHUR, OPERATOR_SPLIT, OPERATOR_FULL } OperatorKind;

/* What the solver has now. */
typedef struct {
  OperatorKind kind;
  Mat          A, P;
  PetscBool    labelled; /* it comes from this library, so we know whose it is */
  PetscBool    current;  /* it is of this graph, as that now is */
} Operator;

static PetscErrorCode FindOperator(const QGSteadySolve *s, Operator *op)
{
  const QGLabel *label;
  QGraph         graph;
  PetscBool      given;

  PetscFunctionBegin;
  *op = (Operator){.kind = OPERATOR_NONE};
  PetscCall(KSPGetOperatorsSet(s->ksp, &given, NULL));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetOperators(s->ksp, &op->A, &op->P));
  PetscCall(MatQGSchurGetGraph(op->A, &graph));
  PetscCall(QGLabelGet((PetscObject)op->A, &label));
  op->kind     = graph ? OPERATOR_SCHUR : label && !label->mesh ? OPERATOR_SPLIT : OPERATOR_FULL;
  op->labelled = (PetscBool)(graph || label);
  if (graph) op->current = (PetscBool)(graph == s->graph);
  else if (label) op->current = (PetscBool)(label->graph == ((PetscObject)s->graph)->id && label->operatorState == s->graph->operatorState);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the two references. The new matrices may have another size. */
static PetscErrorCode ReplaceOperators(KSP ksp, const Operator *op, Mat *A, Mat *P)
{
  PetscFunctionBegin;
  if (op->kind != OPERATOR_NONE) PetscCall(KSPReset(ksp));
  PetscCall(KSPSetOperators(ksp, *A, *P ? *P : *A));
  PetscCall(MatDestroy(A));
  PetscCall(MatDestroy(P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NeedsEntries(KSP ksp, PetscBool *needs)
{
  PetscBool matrixFree;
  PCType    type;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  PetscCall(
      PetscObjectTypeCompareAny((PetscObject)pc, &matrixFree, PCQGNN, PCQGPOLY, PCNONE, PCJACOBI, PCKSP, PCCOMPOSITE, PCMAT, PCSHELL, ""));
  *needs = (PetscBool)(type && !matrixFree);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shell follows the refinement of its graph by itself, but an assembled preconditioning matrix does not. */
static PetscErrorCode UseSchurOperator(QGSteadySolve *s, const Operator *op, PetscBool refined)
{
  Mat       A, P = NULL;
  PetscBool assemble = PETSC_FALSE;

  PetscFunctionBegin;
  if (op->kind == OPERATOR_SCHUR && op->current) {
    if (!refined || op->P == op->A) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(MatQGSchurCreatePmat(op->A, &P));
    PetscCall(KSPSetOperators(s->ksp, op->A, P));
    PetscFunctionReturn(MatDestroy(&P));
  }
  PetscCall(MatCreateQGSchur(s->graph, &A));
  PetscCall(NeedsEntries(s->ksp, &assemble));
  if (assemble || op->P != op->A) PetscCall(MatQGSchurCreatePmat(A, &P));
  PetscCall(ReplaceOperators(s->ksp, op, &A, &P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OperatorFits(const QGSteadySolve *s, const Operator *op, PetscBool *fits)
{
  PetscInt rows;
  int      all;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(op->A, &rows, NULL));
  all = rows == s->pattern.nunknowns;
  PetscCall(QGAllreduce(QGraphComm(s->graph), &all, 1, MPI_INT, MPI_MIN));
  *fits = (PetscBool)all;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertices and the cuts, assembled, so that any preconditioner can take them. */
static PetscErrorCode UseSplitOperator(QGSteadySolve *s, const Operator *op)
{
  PetscReal *g, *back, *shunt;
  PetscBool  fits = PETSC_FALSE;
  Mat        A, P = NULL;

  PetscFunctionBegin;
  if (op->kind == OPERATOR_SPLIT && op->current) PetscCall(OperatorFits(s, op, &fits));
  if (fits) PetscFunctionReturn(PETSC_SUCCESS);
  if (op->kind == OPERATOR_SCHUR && op->current && !s->given[0]) {
    s->given[0] = op->A;
    s->given[1] = op->P;
    for (int k = 0; k < 2; k++) PetscCall(PetscObjectReference((PetscObject)s->given[k]));
  }
  PetscCall(QGSystemGetValues(&s->system, &g, &back, &shunt));
  if (back) PetscCall(QGCircuitAllowFlow(s->pattern.circuit));
  if (back) PetscCall(PetscArraycpy(s->pattern.circuit->back, back, s->pattern.circuit->nbranches));
  for (PetscInt k = 0; k < s->pattern.circuit->nbranches; k++) s->pattern.circuit->branches[k].g = g[k];
  PetscCall(QGCircuitAssemble(s->pattern.circuit, shunt, &A));
  PetscCall(QGLabelAttach(s->graph, NULL, (PetscObject)A, NULL));
  PetscCall(ReplaceOperators(s->ksp, op, &A, &P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix that the application has made itself is taken on trust, since the system judges the outcome. */
static PetscErrorCode UseFullOperator(QGSteadySolve *s, const Operator *op, PetscBool refined)
{
  PetscBool fits = PETSC_FALSE;
  Mat       A, P = NULL;

  PetscFunctionBegin;
  PetscCall(OperatorFits(s, op, &fits));
  if (!op->labelled && !refined) {
    PetscCheck(fits, QGraphComm(s->graph), PETSC_ERR_USER_INPUT,
               "the solver's operator is neither from MatCreateQGSchur() nor from QGraphAssemble() on this graph and mesh");
  } else if (!op->current || !fits) {
    PetscCall(QGraphAssemble(s->graph, &A, NULL, NULL));
    PetscCall(ReplaceOperators(s->ksp, op, &A, &P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether to integrate the elements whenever they are needed, and keep no ports. Only plain P1 elements are cheap enough. */
static PetscBool ElementsAreCheap(const QGPass *pass)
{
  QGraph graph = pass->graph;

  if (graph->tolerance || QGraphHasFlow(graph)) return PETSC_FALSE;
  if (QGCountInteriorNodes(graph, pass->mesh) < (FINE_MESH - 1) * (PetscInt64)graph->edges.n) return PETSC_FALSE;
  for (PetscInt e = 0; e < graph->edges.n; e++)
    if (QGPassHasCallback(pass, e) || QGPassIsRefined(pass, e)) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode DivideAtAllNodes(QGSteadySolve *s)
{
  QGraph    graph = s->graph;
  int       cheap = ElementsAreCheap(&s->pass);
  PetscInt *start;

  PetscFunctionBegin;
  PetscCall(QGAllreduce(QGraphComm(graph), &cheap, 1, MPI_INT, MPI_MIN));
  if (!cheap) PetscFunctionReturn(QGDivideIntoElements(&s->pass, (PetscBool)(graph->tolerance > 0), &s->division));
  PetscCall(PetscCalloc1(graph->edges.n + 1, &start));
  for (PetscInt e = 0; e < graph->edges.n; e++) start[e + 1] = start[e] + s->pass.mesh->elements[e];
  s->division = (QGDivision){.start = start};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DivideEdges(QGSteadySolve *s, PetscBool full)
{
  QGraph  graph = s->graph;
  QGMesh *mesh;

  PetscFunctionBegin;
  if (full) PetscCall(QGraphRequireElements(graph));
  PetscCall(QGraphGetSteadyMesh(graph, full, &mesh));
  if (!full || graph->tolerance) PetscCall(QGraphGetCondensation(graph, &s->edges));
  PetscCall(QGPassBegin(graph, mesh, &s->pass));
  if (full) PetscCall(DivideAtAllNodes(s));
  else PetscCall(QGSplitResonant(&s->pass, s->edges, &s->division));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginSystem(QGSteadySolve *s)
{
  PetscFunctionBegin;
  PetscCall(QGPatternCreate(&s->pass, &s->division, &s->pattern));
  PetscCall(QGSystemBegin(&s->pattern, &s->pass, &s->division, s->edges, &s->system));
  PetscCall(QGPassRaise(&s->pass)); /* from elements that have been integrated only now */
  s->system.solve = QGSteadySolveForChange;
  s->system.ctx   = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseOperator(QGSteadySolve *s, const Operator *op, PetscBool refined)
{
  PetscFunctionBegin;
  PetscCall(QGSteadyAllowFlow(s));
  if (op->kind == OPERATOR_FULL) PetscCall(UseFullOperator(s, op, refined));
  else if (s->division.start) PetscCall(UseSplitOperator(s, op));
  else PetscCall(UseSchurOperator(s, op, refined));
  PetscCall(KSPGetOperators(s->ksp, &s->A, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vector for the operator, with no values yet. PETSc would zero it on small pages, which takes longer than all that is done with it. */
static PetscErrorCode CreateVector(const QGSteadySolve *s, Vec *vector)
{
  VecType    type;
  PetscInt   block;
  PetscReal *entries;

  PetscFunctionBegin;
  PetscCall(MatGetVecType(s->A, &type));
  PetscCall(MatGetBlockSize(s->A, &block));
  if (PetscDefined(USE_COMPLEX) || block != 1 || strcmp(type, VECSTANDARD) != 0) PetscFunctionReturn(MatCreateVecs(s->A, vector, NULL));
  PetscCall(QGMalloc(s->pattern.nunknowns, &entries));
  PetscCall(QGVecAdopt(QGraphComm(s->graph), s->pattern.nunknowns, entries, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives its largest entry too. */
static PetscErrorCode CreateLoad(QGSteadySolve *s, PetscReal *largest)
{
  PetscScalar *load;
  PetscReal    size = 0;

  PetscFunctionBegin;
  PetscCall(CreateVector(s, &s->rhs));
  PetscCall(VecGetArrayWrite(s->rhs, &load));
  for (PetscInt k = 0; k < s->pattern.nunknowns; k++) {
    const PetscReal value = s->system.r[s->pattern.node[k]];

    load[k] = value;
    if (!(fabs(value) <= size)) size = isnan(value) ? INFINITY : fabs(value);
  }
  PetscCall(VecRestoreArrayWrite(s->rhs, &load));
  *largest = size;
  PetscCall(QGAllreduce(QGraphComm(s->graph), largest, 1, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A load far inside a stiff edge, or far downstream, reaches the unknowns as next to nothing. The solver then starts from none, and the
  corrections add it if it matters.
*/
static PetscErrorCode DropFadedLoad(QGSteadySolve *s, PetscReal *largest)
{
  int inside = QGraphHasFlow(s->graph);

  PetscFunctionBegin;
  for (PetscInt e = 0; s->edges && s->edges->reach && e < s->graph->edges.n; e++) inside |= s->edges->reach[e] > SMALLEST_LOAD;
  PetscCall(QGAllreduce(QGraphComm(s->graph), &inside, 1, MPI_INT, MPI_MAX));
  if (!inside) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecZeroEntries(s->rhs));
  *largest = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateVectors(QGSteadySolve *s)
{
  PetscReal rtol, atol, size = 0;
  PetscBool guessed;

  PetscFunctionBegin;
  PetscCall(QGSystemCheckLoads(&s->system));
  PetscCall(CreateLoad(s, &size));
  if (size > 0 && size <= SMALLEST_LOAD) PetscCall(DropFadedLoad(s, &size));
  PetscCheck(size == 0 || (size > SMALLEST_LOAD && size < 1 / SMALLEST_LOAD), QGraphComm(s->graph), PETSC_ERR_USER_INPUT,
             "loads of size %g overflow or vanish when they are squared; choose other units", size);
  PetscCall(KSPGetTolerances(s->ksp, &rtol, &atol, NULL, NULL));
  PetscCall(VecNorm(s->rhs, NORM_2, &size));
  s->tolerance = PetscMax(rtol, size > 0 ? atol / size : 0);
  PetscCall(CreateVector(s, &s->u));
  PetscCall(KSPGetInitialGuessNonzero(s->ksp, &guessed));
  if (guessed) PetscCall(VecZeroEntries(s->u)); /* as the solver does otherwise */
  for (int k = 0; k < 2; k++) PetscCall(CreateVector(s, &s->work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the system of the graph as it now is, which may just have been `refined`. Call QGSteadyEnd() even if this fails. */
PetscErrorCode QGSteadyBegin(QGSteadySolve *s, PetscBool refined)
{
  Operator op;

  PetscFunctionBegin;
  PetscCall(FindOperator(s, &op));
  s->verdict->full = (PetscBool)(op.kind == OPERATOR_FULL);
  PetscCall(DivideEdges(s, s->verdict->full));
  PetscCall(BeginSystem(s));
  PetscCall(UseOperator(s, &op, refined));
  PetscCall(CreateVectors(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSteadyEnd(QGSteadySolve *s)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&s->rhs));
  PetscCall(VecDestroy(&s->u));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&s->work[k]));
  /* Destroying a KSP resets no PC that another still holds. */
  PetscCall(KSPDestroy(&s->corrector));
  PetscCall(QGPatternReset(&s->pattern));
  PetscCall(QGDivisionReset(&s->division));
  PetscCall(QGPassReset(&s->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The application may go on to use its solver with vectors of the Schur system. */
PetscErrorCode QGSteadyRestoreOperators(QGSteadySolve *s)
{
  PetscFunctionBegin;
  if (s->given[0]) PetscCall(ReplaceOperators(s->ksp, &(Operator){.kind = OPERATOR_SPLIT}, &s->given[0], &s->given[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperators(QGSteadySolve *s)
{
  Operator op;

  PetscFunctionBegin;
  PetscCall(FindOperator(s, &op));
  if (op.kind != OPERATOR_NONE) op = (Operator){.kind = OPERATOR_SCHUR};
  PetscCall(DivideEdges(s, PETSC_FALSE));
  if (s->division.start) PetscCall(BeginSystem(s));
  PetscCall(UseOperator(s, &op, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGSetOperators - Gives a solver the operator that `KSPQGSolve()` would, in place of any that it has, so that it can be set up first.

  Collective

  Input Parameters:
+ ksp   - the solver
- graph - the graph

  Note:
  That is the matrix of `MatCreateQGSchur()`, with that of `MatQGSchurCreatePmat()` if the preconditioner needs entries. But an edge that
  resonates when held at both ends has no Schur complement. Such edges are split, and the operator is then an AIJ matrix that has a row for
  each cut after those of the vertices.

.seealso: `KSPQGSolve()`, `KSPQGCreate()`
@*/
PetscErrorCode KSPQGSetOperators(KSP ksp, QGraph graph)
{
  QGSteadySolve  s = {.graph = graph, .ksp = ksp};
  PetscErrorCode failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 2);
  PetscCheckSameComm(ksp, 1, graph, 2);
  failure = SetOperators(&s);
  PetscCall(QGSteadyEnd(&s));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
