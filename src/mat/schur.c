/* The Schur complement on the vertices of a graph, as a MatShell that follows the graph's changes. */
#include <petscviewer.h>
#include "graph/pointcolumns.h"
#include "mat/schur.h"
#include "sys/traps.h"

static PetscErrorCode CreateCircuit(const Mat_QGSchur *schur, QGCircuit **c)
{
  const QGPort *ports;
  QGCircuit    *plain;

  PetscFunctionBegin;
  if (schur->scale == 0 && schur->fixed) {
    *c = schur->fixed;
    (*c)->references++;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGraphCondense(schur->graph, &ports));
  PetscCall(QGraphCreateCircuit(schur->graph, ports, c));
  if (schur->scale == 1 && !schur->fixed) PetscFunctionReturn(PETSC_SUCCESS);
  plain = *c;
  PetscCall(QGCircuitSum(schur->scale, plain, schur->fixed, c));
  PetscCall(QGCircuitDestroy(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RebuildSchur(Mat S, Mat_QGSchur *schur)
{
  QGraph     graph = schur->graph;
  QGCircuit *c;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(CreateCircuit(schur, &c));
  PetscCall(QGStencilReset(&schur->stencil));
  PetscCall(MatDestroy(&schur->assembled));
  PetscCall(QGStencilOfCircuit(c, &schur->stencil));
  PetscCall(PetscFree(schur->floating));
  PetscCall(QGraphFindFloating(graph, c, &schur->floating));
  schur->operatorState = graph->operatorState; /* before the null space, which may take a product */
  PetscCall(MatSetOption(S, MAT_SYMMETRIC, (PetscBool)!c->back));
  PetscCall(MatSetOption(S, MAT_HERMITIAN, (PetscBool)(!c->back && !c->imaginary)));
  PetscCall(QGraphSetNullSpace(graph, schur->floating, NULL, S));
  PetscCall(QGCircuitDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every operation starts here, so several changes to the graph cost one rebuild. */
PetscErrorCode MatQGSchurCurrent(Mat S, Mat_QGSchur **schur)
{
  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, schur));
  if ((*schur)->operatorState != (*schur)->graph->operatorState) PetscCall(RebuildSchur(S, *schur));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Takes over the circuit, which may be NULL. */
PetscErrorCode MatQGSchurReplace(Mat S, PetscScalar scale, QGCircuit **fixed)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(QGCircuitDestroy(&schur->fixed));
  schur->scale         = scale;
  schur->fixed         = *fixed;
  schur->operatorState = -1;
  *fixed               = NULL;
  PetscCall(PetscObjectStateIncrease((PetscObject)S));
  PetscCall(RebuildSchur(S, schur));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL for any other kind of matrix. */
static PetscErrorCode QuerySchur(Mat S, Mat_QGSchur **schur)
{
  PetscErrorCode (*current)(Mat, Mat_QGSchur **);

  PetscFunctionBegin;
  PetscValidHeaderSpecific(S, MAT_CLASSID, 1);
  *schur = NULL;
  PetscCall(PetscObjectQueryFunction((PetscObject)S, "MatQGSchurCurrent_C", &current));
  if (current) PetscCall(current(S, schur));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireSchur(Mat S, Mat_QGSchur **schur)
{
  PetscFunctionBegin;
  PetscCall(QuerySchur(S, schur));
  PetscCheck(*schur, PetscObjectComm((PetscObject)S), PETSC_ERR_ARG_WRONG, "The matrix does not come from MatCreateQGSchur()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL unless the matrix is a Schur shell. Unlike all else, this does not bring it up to date. */
PetscErrorCode MatQGSchurGetGraph(Mat S, QGraph *graph)
{
  PetscErrorCode (*current)(Mat, Mat_QGSchur **);
  Mat_QGSchur *schur = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectQueryFunction((PetscObject)S, "MatQGSchurCurrent_C", &current));
  if (current) PetscCall(MatShellGetContext(S, &schur));
  *graph = schur ? schur->graph : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatQGSchurGetCircuit(Mat S, QGCircuit **circuit)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(QuerySchur(S, &schur));
  *circuit = schur ? schur->stencil.circuit : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_QGSchur(Mat S, Vec x, Vec y)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  PetscCall(QGStencilMult(&schur->stencil, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMultTranspose_QGSchur(Mat S, Vec x, Vec y)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  PetscCall(QGStencilMultTranspose(&schur->stencil, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddProduct(Mat S, PetscBool transposed, Vec x, Vec y, Vec z)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  if (!schur->work) PetscCall(VecDuplicate(z, &schur->work));
  PetscCall((transposed ? QGStencilMultTranspose : QGStencilMult)(&schur->stencil, x, schur->work));
  PetscCall(VecCopy(y, z));
  PetscCall(VecAXPY(z, 1, schur->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMultAdd_QGSchur(Mat S, Vec x, Vec y, Vec z)
{
  return AddProduct(S, PETSC_FALSE, x, y, z);
}

static PetscErrorCode MatMultTransposeAdd_QGSchur(Mat S, Vec x, Vec y, Vec z)
{
  return AddProduct(S, PETSC_TRUE, x, y, z);
}

static PetscErrorCode MatGetDiagonal_QGSchur(Mat S, Vec D)
{
  Mat_QGSchur *schur;
  PetscScalar *diagonal, *d;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  PetscCall(QGCircuitSumScalars(schur->stencil.circuit, QGCircuitDiagonal, &diagonal));
  PetscCall(VecGetArrayWrite(D, &d));
  PetscCall(PetscArraycpy(d, diagonal, schur->stencil.circuit->halo.nowned));
  PetscCall(VecRestoreArrayWrite(D, &d));
  PetscCall(PetscFree(diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_QGSchur(Mat S)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(S, &schur));
  PetscCall(PetscObjectComposeFunction((PetscObject)S, "MatQGSchurCurrent_C", NULL));
  PetscCall(QGStencilReset(&schur->stencil));
  PetscCall(PetscFree(schur->floating));
  PetscCall(VecDestroy(&schur->work));
  PetscCall(MatDestroy(&schur->assembled));
  PetscCall(QGCircuitDestroy(&schur->fixed));
  PetscCall(QGraphUnwatch(schur->graph, (PetscObject)S));
  PetscCall(QGraphDestroy(&schur->graph));
  PetscCall(PetscFree(schur));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatConvert_QGSchur(Mat S, MatType type, MatReuse reuse, Mat *converted)
{
  Mat_QGSchur *schur;
  Mat          A;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  PetscCall(QGCircuitAssemble(schur->stencil.circuit, NULL, &A));
  PetscCall(MatConvert(A, type, MAT_INPLACE_MATRIX, &A));
  if (reuse == MAT_REUSE_MATRIX) {
    PetscCall(MatSetOption(*converted, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    PetscCall(MatCopy(A, *converted, DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatDestroy(&A));
    A = *converted;
  }
  PetscCall(QGraphSetNullSpace(schur->graph, schur->floating, NULL, A));
  if (reuse == MAT_INPLACE_MATRIX) {
    /* MatHeaderReplace() skips the destructor of a shell. */
    PetscCall(MatDestroy_QGSchur(S));
    PetscCall(MatShellSetOperation(S, MATOP_DESTROY, NULL));
    PetscCall(MatHeaderReplace(S, &A));
  } else *converted = A;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatView_QGSchur(Mat S, PetscViewer viewer)
{
  Mat_QGSchur      *schur;
  PetscViewerFormat format;
  PetscBool         ascii;
  Mat               A;

  PetscFunctionBegin;
  PetscCall(MatQGSchurCurrent(S, &schur));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  PetscCall(PetscViewerGetFormat(viewer, &format));
  if (ascii && (format == PETSC_VIEWER_ASCII_INFO || format == PETSC_VIEWER_ASCII_INFO_DETAIL)) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "Schur complement on the vertices of a metric graph\n"));
    PetscCall(QGraphView(schur->graph, viewer));
  } else {
    PetscCall(MatConvert(S, MATAIJ, MAT_INITIAL_MATRIX, &A));
    PetscCall(MatView(A, viewer));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperations(Mat S)
{
  PetscFunctionBegin;
  PetscCall(MatShellSetManageScalingShifts(S));
  PetscCall(MatShellSetOperation(S, MATOP_MULT, QG_OPERATION(MatMult_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_MULT_TRANSPOSE, QG_OPERATION(MatMultTranspose_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_MULT_ADD, QG_OPERATION(MatMultAdd_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_MULT_TRANSPOSE_ADD, QG_OPERATION(MatMultTransposeAdd_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_GET_DIAGONAL, QG_OPERATION(MatGetDiagonal_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_CONVERT, QG_OPERATION(MatConvert_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_VIEW, QG_OPERATION(MatView_QGSchur)));
  PetscCall(MatShellSetOperation(S, MATOP_DESTROY, QG_OPERATION(MatDestroy_QGSchur)));
  PetscCall(MatQGSchurSetAlgebra(S));
  PetscCall(PetscObjectComposeFunction((PetscObject)S, "MatQGSchurCurrent_C", MatQGSchurCurrent));
  PetscCall(MatSetOption(S, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(S, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Takes over the fixed circuit, which may be NULL. */
PetscErrorCode MatQGSchurCreate(QGraph graph, PetscScalar scale, QGCircuit *fixed, Mat *S)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(PetscNew(&schur));
  PetscCall(MatCreateShell(QGraphComm(graph), graph->nfree, graph->nfree, PETSC_DETERMINE, PETSC_DETERMINE, schur, S));
  schur->graph = graph;
  PetscCall(PetscObjectReference((PetscObject)graph));
  PetscCall(QGraphWatch(graph, (PetscObject)*S));
  PetscCall(SetOperations(*S));
  PetscCall(MatQGSchurReplace(*S, scale, &fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  MatCreateQGSchur - Condenses the edges of a graph, and creates the Schur complement on its vertices that are not Dirichlet.

  Collective

  Input Parameter:
. graph - the graph, to which the matrix keeps a reference

  Output Parameter:
. S - the new matrix; release it with `MatDestroy()`

  Notes:
  A product costs O(edges), whatever the mesh. The matrix follows later changes to the graph, and carries the null space of components
  that nothing holds. `MatConvert()` assembles it.

  `MatScale()`, `MatShift()`, `MatDiagonalSet()` and `MatAXPY()` with a symmetric matrix work, and `PCQGNN` serves the result. What was
  added stays as it is when the graph changes, and so does a matrix that `MatDuplicate()`, `MatCopy()` or `MatZeroEntries()` has filled.
  In a complex PETSc the factors and what is added may be complex, as long as the sum is symmetric; Hermitian will not do.

  With a flow the matrix is not symmetric, and any matrix with entries may be added. `MatMultTranspose()` is as accurate as `MatMult()`,
  whereas `MatTranspose()` rounds the diagonal as an assembled matrix does. The constants on a component that nothing holds are then the
  null space of the transpose, and that of the matrix too only where as much flows into each vertex as out of it.

.seealso: `MatQGSchurGetRHS()`, `KSPQGSolve()`, `PCQGNN`, `QGraphAssemble()`
@*/
PetscErrorCode MatCreateQGSchur(QGraph graph, Mat *S)
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(S, 2);
  PetscCall(QGraphRequirePointValues(graph, QG_USES_CONDITIONS));
  PetscCall(QGraphCondense(graph, NULL));
  PetscCall(MatQGSchurCreate(graph, 1, NULL, S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  MatQGSchurGetRHS - Fills in the right-hand side of the Schur system. Call it again after any change to the graph.

  Collective

  Input Parameter:
. S - a matrix from `MatCreateQGSchur()`

  Output Parameter:
. rhs - the caller's vector, from `MatCreateVecs()`

  Note:
  It is an error if the load on a component that nothing holds does not sum to zero.

.seealso: `MatCreateQGSchur()`, `KSPQGSolve()`
@*/
PetscErrorCode MatQGSchurGetRHS(Mat S, Vec rhs)
{
  Mat_QGSchur  *schur;
  const QGPort *ports;
  MatNullSpace  space;
  PetscInt      n;
  QGFault       fault = {0};

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(RequireSchur(S, &schur));
  PetscCall(QGraphRequirePointValues(schur->graph, QG_USES_CONDITIONS));
  PetscCall(VecGetLocalSize(rhs, &n));
  if (n != schur->graph->nfree) QGFail(&fault, 0, "the vector does not fit the Schur matrix: create it with MatCreateVecs()");
  PetscCall(QGRaise(QGraphComm(schur->graph), &fault));
  PetscCall(QGraphCondense(schur->graph, &ports));
  PetscCall(QGraphCheckLoads(schur->graph, schur->floating, ports));
  PetscCall(QGraphVertexLoads(schur->graph, ports, rhs));
  PetscCall(MatGetTransposeNullSpace(S, &space));
  if (space) PetscCall(MatNullSpaceRemove(space, rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsRoot(const Mat_QGSchur *schur, PetscInt v)
{
  return (PetscBool)(schur->floating && schur->floating[v] >= 0 && schur->floating[v] == schur->graph->row[v]);
}

/*@
  MatQGSchurGetNullity - Gives the number of components that nothing holds. On each, u is found with a zero mean over its vertices.

  Collective

  Input Parameter:
. S - a matrix from `MatCreateQGSchur()`

  Output Parameter:
. nullity - the dimension of its null space

.seealso: `MatQGSchurGetRHS()`
@*/
PetscErrorCode MatQGSchurGetNullity(Mat S, PetscInt *nullity)
{
  Mat_QGSchur *schur;

  PetscFunctionBegin;
  PetscCall(RequireSchur(S, &schur));
  *nullity = 0;
  for (PetscInt v = 0; v < schur->graph->halo.nowned; v++) *nullity += (PetscInt)IsRoot(schur, v);
  PetscCall(QGAllreduce(QGraphComm(schur->graph), nullity, 1, MPIU_INT, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  MatQGSchurCreatePmat - Assembles the Schur complement for PETSc's own preconditioners and direct solvers (`-qg_assemble`).

  Collective

  Input Parameter:
. S - a matrix from `MatCreateQGSchur()`

  Output Parameter:
. P - the new AIJ matrix; release it with `MatDestroy()`

  Note:
  Unlike `MatConvert()` it grounds one vertex of each component that nothing holds, so that a factorisation meets no zero pivot. The
  solutions for compatible loads stay the same. The copy does not follow later changes to the graph.

.seealso: `MatCreateQGSchur()`
@*/
PetscErrorCode MatQGSchurCreatePmat(Mat S, Mat *P)
{
  Mat_QGSchur *schur;
  PetscReal   *ground;

  PetscFunctionBegin;
  PetscCall(RequireSchur(S, &schur));
  PetscCall(PetscMalloc1(schur->stencil.circuit->halo.nlocal, &ground));
  PetscCall(QGCircuitDiagonal(schur->stencil.circuit, ground));
  for (PetscInt v = 0, i = 0; v < schur->graph->halo.nowned; v++) {
    if (schur->graph->row[v] < 0) continue;
    ground[i] = !IsRoot(schur, v) ? 0 : ground[i] > 0 ? ground[i] : 1;
    i++;
  }
  PetscCall(QGCircuitAssemble(schur->stencil.circuit, ground, P));
  if (!schur->stencil.circuit->back) PetscCall(MatSetOption(*P, MAT_HERMITIAN, (PetscBool)!schur->stencil.circuit->imaginary));
  PetscCall(PetscFree(ground));
  PetscFunctionReturn(PETSC_SUCCESS);
}
