/* The PC type: it learns what its caller needs, has a method chosen for that, and reports failures as PETSc's own PCs do. */
#include <petsc/private/pcimpl.h>
#include "pc/types.h"
#include "pc/qgnn/qgnnimpl.h"
#include "sys/progress.h"
#include "sys/traps.h"

#define CONSISTENT 1e-6 /* a relative residual that rounding does not reach, so that a larger one shows a load with no solution */

const char *const PCQGNNDecompositions[] = {"auto", "edges", "subgraphs", "PCQGNNDecomposition", "PC_QGNN_DECOMPOSITION_", NULL};
const char *const PCQGNNScalings[]       = {"auto", "degree", "stiffness", "none", "PCQGNNScaling", "PC_QGNN_SCALING_", NULL};
const char *const PCQGNNCoarses[]        = {"auto", "none", "balancing", "PCQGNNCoarse", "PC_QGNN_COARSE_", NULL};
const char *const PCQGNNInterfaces[]     = {
        "auto", "neumann_neumann", "dirichlet_neumann", "elimination", "PCQGNNInterface", "PC_QGNN_INTERFACE_", NULL};

static const char citation[] = "@misc{KovacsVaghy2024,\n"
                               "  author = {Kov{\\'a}cs, Mih{\\'a}ly and V{\\'a}ghy, Mih{\\'a}ly A.},\n"
                               "  title  = {{N}eumann-{N}eumann type domain decomposition of elliptic problems on metric graphs},\n"
                               "  note   = {arXiv:2402.05707},\n"
                               "  year   = {2024}\n"
                               "}\n";
static PetscBool  cited      = PETSC_FALSE;

static const char *const exactness[] = {"auto", "true", "false"};

/* Collective. TS and SNES count on a failure being no error, so that they can try a shorter step. */
static PetscErrorCode ReportFailure(PC pc, PCFailedReason reason, const char what[])
{
  PetscFunctionBegin;
  pc->failedreason = reason;
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED, "PCQGNN failed: %s", what);
  PetscCall(PetscInfo(pc, "Failed: %s\n", what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
static PetscErrorCode InnerFailed(PC pc, int *failed)
{
  QGInner *inner = &((PC_QGNN *)pc->data)->inner;

  PetscFunctionBegin;
  *failed       = inner->failed;
  inner->failed = PETSC_FALSE;
  if (inner->used) PetscCall(QGAllreduce(PetscObjectComm((PetscObject)pc), failed, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseForShell(PC_QGNN *qgnn, Mat S, QGCircuit *circuit)
{
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCQGNNChooseForCircuit(qgnn, circuit, PETSC_FALSE, &qgnn->method));
  if (qgnn->method.apply) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatQGSchurCreatePmat(S, &A));
  PetscCall(PCQGNNHandOver(qgnn, A, QG_UNSUITED, &qgnn->method));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_QGNN(PC pc)
{
  PC_QGNN     *qgnn = pc->data;
  QGCircuit   *circuit;
  MatNullSpace space;
  PetscBool    stopped;
  int          failed;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(PetscCitationsRegister(citation, &cited));
  PetscCall(QGMethodDestroy(&qgnn->method));
  qgnn->used          = qgnn->requested;
  qgnn->ready         = PETSC_FALSE;
  qgnn->unaffordable  = PETSC_FALSE;
  qgnn->grounded      = PETSC_FALSE;
  qgnn->handedOver    = PETSC_FALSE;
  qgnn->nassembled    = 0;
  qgnn->banded        = PETSC_FALSE;
  qgnn->inner.used    = PETSC_FALSE;
  qgnn->inner.failed  = PETSC_FALSE;
  qgnn->gather.floats = PETSC_FALSE;
  qgnn->failure       = PC_NOERROR;
  pc->failedreason    = PC_NOERROR;
  PetscCall(MatQGSchurGetCircuit(pc->pmat, &circuit)); /* which renews the null space of a Schur shell */
  PetscCall(MatGetNullSpace(pc->pmat, &space));
  if (!space) PetscCall(MatGetNullSpace(pc->mat, &space));
  qgnn->flow           = (PetscBool)(circuit && circuit->back);
  qgnn->inner.singular = (PetscBool)(space || qgnn->mayBeSingular);
  if (circuit) PetscCall(ChooseForShell(qgnn, pc->pmat, circuit));
  else PetscCall(PCQGNNChooseForMatrix(qgnn, pc->pmat, &qgnn->method));
  qgnn->used.exact = qgnn->method.qualities & QG_EXACT ? PC_QGNN_EXACT_TRUE : PC_QGNN_EXACT_FALSE;
  qgnn->builtFor   = qgnn->needs;
  qgnn->ready      = PETSC_TRUE;
  PetscCall(InnerFailed(pc, &failed));
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)pc), "setting up", 0, &stopped)); /* which may have cut a factor short */
  if (stopped) PetscCall(QGMethodDestroy(&qgnn->method));
  if (failed || stopped) qgnn->failure = PC_SUBPC_ERROR;
  if (qgnn->failure) PetscCall(ReportFailure(pc, qgnn->failure, failed ? "an inner solver could not be set up" : qgnn->reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets up again if the method lacks a quality that it was not asked for, and after an error, which PETSc would not. */
static PetscErrorCode MeetNeeds(PC pc)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  if (!qgnn->ready || (qgnn->needs & ~qgnn->method.qualities & ~qgnn->builtFor)) PetscCall(PCSetUp_QGNN(pc));
  qgnn->inner.strict = (PetscBool)((qgnn->needs & QG_EXACT) != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPreSolve_QGNN(PC pc, KSP ksp, Vec b, Vec x)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  (void)b;
  (void)x;
  PetscCall(PCQGNNLearnNeeds(qgnn, ksp));
  PetscCall(MeetNeeds(pc));
  PetscCall(PCQGNNCheckKrylov(qgnn, ksp));
  PetscCall(MeetNeeds(pc));
  pc->failedreason = qgnn->failure; /* one load that failed does not spoil the next */
  PetscCall(QGCallUsersPreSolve(pc, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsSingularUndeclared(const PC_QGNN *qgnn)
{
  return (PetscBool)((qgnn->gather.floats || qgnn->grounded) && !qgnn->inner.singular);
}

/* A factorisation cannot report that one load has no solution, so a singular matrix fails at once, as in PETSc's own. */
PetscErrorCode PCQGNNFactor(PC pc, Mat A, PetscBool mayBeSingular, PetscBool *failed)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  qgnn->direct        = PETSC_TRUE;
  qgnn->mayBeSingular = mayBeSingular;
  qgnn->inner.strict  = PETSC_TRUE;
  PCQGNNSetNeeds(qgnn, QG_EXACT, QG_OWN_SIGNS);
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetUp_QGNN(pc));
  if (!qgnn->failure && IsSingularUndeclared(qgnn)) {
    qgnn->failure = PC_FACTOR_NUMERIC_ZEROPIVOT;
    PetscCall(ReportFailure(pc, qgnn->failure, "the matrix is singular; see MatSetNullSpace(), or give -pc_factor_shift_type nonzero"));
  }
  *failed = (PetscBool)(qgnn->failure != PC_NOERROR);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A singular matrix that was not declared so has a solution only for some loads. A solver must not pretend to one for the others. */
static PetscErrorCode CheckConsistent(PC pc, QGAction action, Vec x, Vec y)
{
  PetscReal size, residual;
  Vec       r;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(x, &r));
  PetscCall(action == QG_SOLVE_TRANSPOSED ? MatMultTranspose(pc->pmat, y, r) : MatMult(pc->pmat, y, r));
  PetscCall(VecAXPY(r, -1, x));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(x, NORM_2, &size));
  PetscCall(VecDestroy(&r));
  if (residual <= CONSISTENT * size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReportFailure(pc, PC_FACTOR_NUMERIC_ZEROPIVOT, "the matrix is singular, and this load has no solution; see MatSetNullSpace()"));
  PetscCall(QGVecSetInf(y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCQGNNApplyMethod(PC pc, QGAction action, Vec x, Vec y)
{
  PC_QGNN *qgnn   = pc->data;
  int      failed = 0;

  PetscFunctionBegin;
  if (!qgnn->failure) {
    PetscCall(QGMethodApply(&qgnn->method, action, x, y));
    PetscCall(InnerFailed(pc, &failed));
  }
  if (failed) PetscCall(ReportFailure(pc, PC_SUBPC_ERROR, "an inner solve did not converge"));
  if (failed || qgnn->failure) PetscCall(QGVecSetInf(y));
  else if ((qgnn->needs & QG_EXACT) && action < QG_SOLVE_DEFINITE && IsSingularUndeclared(qgnn))
    PetscCall(CheckConsistent(pc, action, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A caller that is no KSP, such as a Davidson eigensolver, takes the preconditioner of its own matrix for an inverse. On a Schur shell it
  gets the positive definite operator of the theory.
*/
static PetscErrorCode ApplyWhole(PC pc, PetscBool transposed, Vec x, Vec y)
{
  const PC_QGNN *qgnn = pc->data;
  PetscBool      definite;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(MeetNeeds(pc));
  definite = (PetscBool)(qgnn->signs == QG_SIGNS_UNKNOWN ? !qgnn->nassembled : qgnn->signs == QG_POSITIVE_SIGNS);
  if (!(qgnn->method.qualities & QG_DEFINITE)) definite = PETSC_FALSE;
  PetscCall(PCQGNNApplyMethod(pc, definite ? QG_SOLVE_DEFINITE : transposed ? QG_SOLVE_TRANSPOSED : QG_SOLVE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_QGNN(PC pc, Vec x, Vec y)
{
  return ApplyWhole(pc, PETSC_FALSE, x, y);
}

static PetscErrorCode PCApplyTranspose_QGNN(PC pc, Vec x, Vec y)
{
  return ApplyWhole(pc, PETSC_TRUE, x, y);
}

static PetscErrorCode ApplyHalf(PC pc, QGAction half, Vec x, Vec y)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PCQGNNSetNeeds(qgnn, QG_HALVES, QG_POSITIVE_SIGNS);
  PetscCall(MeetNeeds(pc));
  PetscCheck(qgnn->failure || (qgnn->method.qualities & QG_HALVES), PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "PCQGNN has symmetric halves only where it eliminates a real symmetric matrix, and not with Neumann-Neumann; use "
             "-ksp_pc_side left or right");
  PetscCall(PCQGNNApplyMethod(pc, half, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApplySymmetricLeft_QGNN(PC pc, Vec x, Vec y)
{
  return ApplyHalf(pc, QG_LEFT_HALF, x, y);
}

static PetscErrorCode PCApplySymmetricRight_QGNN(PC pc, Vec x, Vec y)
{
  return ApplyHalf(pc, QG_RIGHT_HALF, x, y);
}

/* KSPMatSolve() comes here under preonly without a call of PCPreSolve(). */
static PetscErrorCode ApplyToColumns(PC pc, PetscBool transposed, Mat X, Mat Y)
{
  PC_QGNN *qgnn = pc->data;
  PetscInt n;
  Vec      x, y;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  if (!pc->presolvedone && QGSettingsAllowSolve(&qgnn->requested)) PCQGNNSetNeeds(qgnn, QG_EXACT, QG_OWN_SIGNS);
  PetscCall(MeetNeeds(pc));
  if (!pc->presolvedone) pc->failedreason = qgnn->failure;
  PetscCall(MatGetSize(X, NULL, &n));
  for (PetscInt j = 0; j < n; j++) {
    PetscErrorCode failure;

    PetscCall(MatDenseGetColumnVecRead(X, j, &x));
    PetscCall(MatDenseGetColumnVecWrite(Y, j, &y));
    failure = ApplyWhole(pc, transposed, x, y);
    PetscCall(MatDenseRestoreColumnVecWrite(Y, j, &y));
    PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
    PetscCall(failure);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCMatApply_QGNN(PC pc, Mat X, Mat Y)
{
  return ApplyToColumns(pc, PETSC_FALSE, X, Y);
}

#if QG_HAVE_MAT_APPLY_TRANSPOSE
static PetscErrorCode PCMatApplyTranspose_QGNN(PC pc, Mat X, Mat Y)
{
  return ApplyToColumns(pc, PETSC_TRUE, X, Y);
}
#endif

static PetscErrorCode PCReset_QGNN(PC pc)
{
  PC_QGNN *qgnn = pc->data;

  PetscFunctionBegin;
  PetscCall(QGMethodDestroy(&qgnn->method));
  PetscCall(QGInPlaceReset(&qgnn->inPlace));
  PetscCall(QGGatherReset(&qgnn->gather));
  PetscCall(QGBandsReset(&qgnn->bands));
  PetscCall(QGFactorDestroy(&qgnn->analysed));
  PetscCall(QGFactorDestroy(&qgnn->sampled));
  PetscCall(QGInnerReset(&qgnn->inner));
  qgnn->ready = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_QGNN(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_QGNN(pc));
  PetscCall(QGInnerDestroy(&((PC_QGNN *)pc->data)->inner));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGNNGetData_C", NULL));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Besides auto, anything that PETSc takes for a truth value, no value included. */
static PetscErrorCode ParseExact(const char text[], PCQGNNExact *exact)
{
  PetscBool automatic, truth = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(PetscStrcasecmp(text, "auto", &automatic));
  if (!automatic) PetscCall(PetscOptionsStringToBool(text, &truth));
  *exact = automatic ? PC_QGNN_EXACT_AUTO : truth ? PC_QGNN_EXACT_TRUE : PC_QGNN_EXACT_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetFromOptions_QGNN(PC pc, QGOptionItems PetscOptionsObject)
{
  QGSettings s         = ((PC_QGNN *)pc->data)->requested;
  char       exact[32] = "";
  PetscBool  given;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Quantum-graph Neumann-Neumann options");
  PetscCall(PetscOptionsEnum("-pc_qgnn_decomposition", "The subdomains", "PCQGNNSetDecomposition", PCQGNNDecompositions,
                             (PetscEnum)s.decomposition, (PetscEnum *)&s.decomposition, NULL));
  PetscCall(PetscOptionsInt("-pc_qgnn_subdomains", "How many subgraphs", "PCQGNNSetSubdomains", s.subdomains, &s.subdomains, NULL));
  PetscCall(PetscOptionsEnum("-pc_qgnn_scaling", "The weights on the interface", "PCQGNNSetScaling", PCQGNNScalings, (PetscEnum)s.scaling,
                             (PetscEnum *)&s.scaling, NULL));
  PetscCall(PetscOptionsEnum("-pc_qgnn_coarse", "The coarse space", "PCQGNNSetCoarse", PCQGNNCoarses, (PetscEnum)s.coarse,
                             (PetscEnum *)&s.coarse, NULL));
  PetscCall(PetscOptionsEnum("-pc_qgnn_interface", "The method on the interface", "PCQGNNSetInterface", PCQGNNInterfaces,
                             (PetscEnum)s.interface, (PetscEnum *)&s.interface, NULL));
  PetscCall(PetscOptionsString("-pc_qgnn_exact", "Whether one application is a solve: auto, true or false", "PCQGNNSetExact",
                               exactness[s.exact], exact, sizeof(exact), &given));
  PetscOptionsHeadEnd();
  if (given) PetscCall(ParseExact(exact, &s.exact));
  PetscCall(PCQGNNSetExact(pc, s.exact));
  PetscCall(PCQGNNSetDecomposition(pc, s.decomposition));
  PetscCall(PCQGNNSetSubdomains(pc, s.subdomains));
  PetscCall(PCQGNNSetScaling(pc, s.scaling));
  PetscCall(PCQGNNSetCoarse(pc, s.coarse));
  PetscCall(PCQGNNSetInterface(pc, s.interface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_QGNN(PC pc, PetscViewer viewer)
{
  PC_QGNN          *qgnn = pc->data;
  const QGSettings *s    = qgnn->ready ? &qgnn->used : &qgnn->requested;
  PetscBool         ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPushTab(viewer));
  if (qgnn->ready) PetscCall(PetscViewerASCIIPrintf(viewer, "reason: %s\n", qgnn->reason));
  if (!qgnn->ready || (!qgnn->handedOver && qgnn->method.apply)) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "decomposition: %s\n", PCQGNNDecompositions[s->decomposition]));
    if (s->subdomains != PETSC_DECIDE) PetscCall(PetscViewerASCIIPrintf(viewer, "subdomains: %" PetscInt_FMT "\n", s->subdomains));
    PetscCall(PetscViewerASCIIPrintf(viewer, "interface: %s, scaling: %s, coarse space: %s\n", PCQGNNInterfaces[s->interface],
                                     PCQGNNScalings[s->scaling], PCQGNNCoarses[s->coarse]));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "exact: %s\n", exactness[s->exact]));
  if (qgnn->ready) PetscCall(QGMethodView(&qgnn->method, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCQGNNGetData_QGNN(PC pc, PC_QGNN **qgnn)
{
  PetscFunctionBegin;
  *qgnn = pc->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  PCQGNN - Neumann-Neumann substructuring for operators on networks, with a convergence rate that does not depend on the mesh.

  The matrix comes from `MatCreateQGSchur()`, or is any square matrix with entries. Its edges are then found and condensed first, with
  any number of unknowns per node and with or without symmetry. A vertex system that our methods do not suit goes to a PETSc solver.

  Under `KSPMINRES` and its kin the preconditioner of a symmetric matrix is positive definite, even where the matrix is singular or
  indefinite. It is so too under `KSPCG`, unless the matrix needs pivoting. Other methods get the matrix's own signs. Under `KSPPREONLY`
  it is a solve, from `KSPSetUp()` on. Outside a `KSP` a Schur matrix is treated as under `KSPCG`, and an assembled one keeps its signs.

  A Schur matrix with a flow is not symmetric. It gets elimination, for methods such as `KSPBCGS`, `KSPGMRES` and `KSPBICG`, and
  `PCApplyTranspose()` is the true transpose. Neumann-Neumann, Dirichlet-Neumann, `KSPCG` and `KSPMINRES` are then refused.

  Options Database Keys:
+ -pc_qgnn_decomposition <auto,edges,subgraphs>                         - see `PCQGNNSetDecomposition()`
. -pc_qgnn_subdomains <n>                                               - see `PCQGNNSetSubdomains()`
. -pc_qgnn_scaling <degree,stiffness,none>                              - see `PCQGNNSetScaling()`
. -pc_qgnn_coarse <none,balancing>                                      - see `PCQGNNSetCoarse()`
. -pc_qgnn_interface <neumann_neumann,dirichlet_neumann,elimination>    - see `PCQGNNSetInterface()`
- -pc_qgnn_exact <auto,true,false>                                      - see `PCQGNNSetExact()`

  The inner solvers have the prefixes `-qgnn_vertex_`, `-qgnn_dirichlet_`, `-qgnn_neumann_` and `-qgnn_coarse_`; see `PCQGNNGetSubKSP()`.
M*/
PetscErrorCode PCCreate_QGNN(PC pc)
{
  PC_QGNN *qgnn;

  PetscFunctionBegin;
  PetscCall(PetscNew(&qgnn));
  qgnn->requested.subdomains   = PETSC_DECIDE;
  qgnn->inner.outer            = pc;
  pc->data                     = qgnn;
  pc->ops->setup               = PCSetUp_QGNN;
  pc->ops->apply               = PCApply_QGNN;
  pc->ops->applytranspose      = PCApplyTranspose_QGNN;
  pc->ops->applysymmetricleft  = PCApplySymmetricLeft_QGNN;
  pc->ops->applysymmetricright = PCApplySymmetricRight_QGNN;
  pc->ops->matapply            = PCMatApply_QGNN;
  pc->ops->presolve            = PCPreSolve_QGNN;
  pc->ops->reset               = PCReset_QGNN;
  pc->ops->destroy             = PCDestroy_QGNN;
  pc->ops->setfromoptions      = PCSetFromOptions_QGNN;
  pc->ops->view                = PCView_QGNN;
#if QG_HAVE_MAT_APPLY_TRANSPOSE
  pc->ops->matapplytranspose = PCMatApplyTranspose_QGNN;
#endif
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCQGNNGetData_C", PCQGNNGetData_QGNN));
  PetscFunctionReturn(PETSC_SUCCESS);
}
