/* The polynomial preconditioner of Arioli and Benzi: the Neumann series of S^{-1} about its diagonal D, cut off after degree K. */
#include <petsc/private/pcimpl.h>
#include "pc/types.h"
#include <qgnn/pc.h>
#include "sys/log.h"

typedef struct {
  PetscInt degree;
  Vec      inverseDiagonal, work;
} PC_QGPoly;

static PetscErrorCode PCReset_QGPoly(PC pc)
{
  PC_QGPoly *poly = pc->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&poly->inverseDiagonal));
  PetscCall(VecDestroy(&poly->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_QGPoly(PC pc)
{
  PC_QGPoly   *poly = pc->data;
  PetscScalar *d;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(PCReset_QGPoly(pc));
  PetscCall(MatCreateVecs(pc->pmat, &poly->inverseDiagonal, &poly->work));
  PetscCall(MatGetDiagonal(pc->pmat, poly->inverseDiagonal));
  PetscCall(VecGetLocalSize(poly->inverseDiagonal, &n));
  PetscCall(VecGetArray(poly->inverseDiagonal, &d));
  for (PetscInt i = 0; i < n; i++) d[i] = d[i] != 0 ? 1 / d[i] : 1;
  PetscCall(VecRestoreArray(poly->inverseDiagonal, &d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each Jacobi step adds the next term of the sum of (I - D^{-1} S)^k D^{-1} x. */
static PetscErrorCode SumSeries(PC pc, PetscErrorCode (*multiply)(Mat, Vec, Vec), Vec x, Vec y)
{
  const PC_QGPoly *poly = pc->data;

  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(y, poly->inverseDiagonal, x));
  for (PetscInt k = 0; k < poly->degree; k++) {
    PetscCall(multiply(pc->pmat, y, poly->work));
    PetscCall(VecAYPX(poly->work, -1, x));
    PetscCall(VecPointwiseMult(poly->work, poly->inverseDiagonal, poly->work));
    PetscCall(VecAXPY(y, 1, poly->work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_QGPoly(PC pc, Vec x, Vec y)
{
  return SumSeries(pc, MatMult, x, y);
}

static PetscErrorCode PCApplyTranspose_QGPoly(PC pc, Vec x, Vec y)
{
  return SumSeries(pc, MatMultTranspose, x, y);
}

static PetscErrorCode PCDestroy_QGPoly(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_QGPoly(pc));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGPolySetDegree_C", NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGPolyGetDegree_C", NULL));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetFromOptions_QGPoly(PC pc, QGOptionItems PetscOptionsObject)
{
  PetscInt degree = ((PC_QGPoly *)pc->data)->degree;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Neumann series options");
  PetscCall(PetscOptionsInt("-pc_qgpoly_degree", "The degree of the series", "PCQGPolySetDegree", degree, &degree, NULL));
  PetscOptionsHeadEnd();
  PetscCall(PCQGPolySetDegree(pc, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_QGPoly(PC pc, PetscViewer viewer)
{
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii) PetscCall(PetscViewerASCIIPrintf(viewer, "  Neumann series to degree %" PetscInt_FMT "\n", ((PC_QGPoly *)pc->data)->degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCQGPolySetDegree_QGPoly(PC pc, PetscInt degree)
{
  PetscFunctionBegin;
  PetscCheck(degree >= 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_qgpoly_degree is %" PetscInt_FMT ", but cannot be negative", degree);
  ((PC_QGPoly *)pc->data)->degree = degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCQGPolyGetDegree_QGPoly(PC pc, PetscInt *degree)
{
  PetscFunctionBegin;
  *degree = ((PC_QGPoly *)pc->data)->degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCQGPolySetDegree - Sets the degree of the series (`-pc_qgpoly_degree`). The default is 1, and 0 is Jacobi.

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- degree - at least 0

.seealso: `PCQGPOLY`, `PCQGPolyGetDegree()`
@*/
PetscErrorCode PCQGPolySetDegree(PC pc, PetscInt degree)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveInt(pc, degree, 2);
  PetscTryMethod(pc, "PCQGPolySetDegree_C", (PC, PetscInt), (pc, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCQGPolyGetDegree - Gives the degree of the series.

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. degree - the number of products in one application

.seealso: `PCQGPolySetDegree()`
@*/
PetscErrorCode PCQGPolyGetDegree(PC pc, PetscInt *degree)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscAssertPointer(degree, 2);
  PetscUseMethod(pc, "PCQGPolyGetDegree_C", (PC, PetscInt *), (pc, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  PCQGPOLY - The truncated Neumann series, for any matrix with a product and a diagonal. Each degree costs one product.

  Options Database Key:
. -pc_qgpoly_degree <k> - see `PCQGPolySetDegree()`
M*/
PetscErrorCode PCCreate_QGPoly(PC pc)
{
  PC_QGPoly *poly;

  PetscFunctionBegin;
  PetscCall(PetscNew(&poly));
  poly->degree            = 1;
  pc->data                = poly;
  pc->ops->setup          = PCSetUp_QGPoly;
  pc->ops->apply          = PCApply_QGPoly;
  pc->ops->applytranspose = PCApplyTranspose_QGPoly;
  pc->ops->reset          = PCReset_QGPoly;
  pc->ops->destroy        = PCDestroy_QGPoly;
  pc->ops->setfromoptions = PCSetFromOptions_QGPoly;
  pc->ops->view           = PCView_QGPoly;
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGPolySetDegree_C", PCQGPolySetDegree_QGPoly));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGPolyGetDegree_C", PCQGPolyGetDegree_QGPoly));
  PetscFunctionReturn(PETSC_SUCCESS);
}
