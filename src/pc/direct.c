/* A vertex system that none of our methods suits goes to a PETSc solver, by default a pivoting factorisation. */
#include <petscviewer.h>
#include "pc/inner.h"

#define BACKWARD_ERROR 1e-10 /* beyond which a factorisation has broken down */

/* The complex MUMPS does not count its negative pivots. */
#if defined(PETSC_HAVE_MUMPS) && !defined(PETSC_USE_COMPLEX)
  #define HAVE_PIVOT_SIGNS 1
#else
  #define HAVE_PIVOT_SIGNS 0
#endif

static PetscErrorCode IsDirect(KSP ksp, PetscBool *direct)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, direct, PCLU, PCCHOLESKY, PCQR, PCSVD, PCREDUNDANT, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckResidual(QGInner *inner, QGAction action, Vec x, Vec y, PetscReal size)
{
  PetscReal residual, norm;
  Mat       A;
  Vec       r;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(inner->ksp[PC_QGNN_SOLVER_VERTEX], &A, NULL));
  PetscCall(VecDuplicate(x, &r));
  PetscCall(action == QG_SOLVE_TRANSPOSED ? MatMultTranspose(A, y, r) : MatMult(A, y, r));
  PetscCall(VecAXPY(r, -1, x));
  PetscCall(VecNorm(r, NORM_1, &residual));
  PetscCall(MatNorm(A, NORM_FROBENIUS, &norm));
  PetscCall(VecDestroy(&r));
  if (!(residual <= BACKWARD_ERROR * norm * size)) inner->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some packages divide by a zero pivot and report nothing. So the residual is checked here if no Krylov method follows. */
static PetscErrorCode MethodApply_Direct(void *data, QGAction action, Vec x, Vec y)
{
  QGInner           *inner = data;
  KSP                ksp   = inner->ksp[PC_QGNN_SOLVER_VERTEX];
  KSPConvergedReason reason;
  PetscBool          direct = PETSC_FALSE;
  PetscReal          size;

  PetscFunctionBegin;
  PetscCall(QGInnerSolve(inner, ksp, QG_Vertex, action, x, y));
  PetscCall(VecNorm(y, NORM_1, &size));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(IsDirect(ksp, &direct));
  if (!isfinite(size) || (inner->strict && !direct && reason < 0)) inner->failed = PETSC_TRUE;
  if (inner->strict && direct && !inner->singular) PetscCall(CheckResidual(inner, action, x, y, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodView_Direct(void *data, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "vertex solver:\n"));
  PetscCall(KSPView(((QGInner *)data)->ksp[PC_QGNN_SOLVER_VERTEX], viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if HAVE_PIVOT_SIGNS
static PetscErrorCode CountWithMumps(Mat A, Mat F, QGSignCount *signs)
{
  MatFactorError error;
  MatFactorInfo  info;

  PetscFunctionBegin;
  PetscCall(MatFactorInfoInitialize(&info));
  PetscCall(MatMumpsSetIcntl(F, QG_MUMPS_SERIAL_ROOT, 1));
  PetscCall(MatMumpsSetIcntl(F, QG_MUMPS_EXTRA_ROOM, QG_ROOM_FOR_DELAYS));
  PetscCall(MatMumpsSetIcntl(F, QG_MUMPS_NULL_PIVOTS, 1));
  PetscCall(MatCholeskyFactorSymbolic(F, A, NULL, &info));
  PetscCall(MatFactorGetError(F, &error));
  if (!error) PetscCall(MatCholeskyFactorNumeric(F, A, &info));
  PetscCall(MatFactorGetError(F, &error));
  PetscCheck(!error, PetscObjectComm((PetscObject)A), PETSC_ERR_LIB,
             "MUMPS could not factor the vertex system for its inertia; run with -info, or try a larger -mat_mumps_icntl_14");
  PetscCall(MatGetInertia(F, &signs->negative, &signs->zero, &signs->positive));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

/* The pivots of an LU do not tell the inertia. It takes an L D L^T with pivoting, which is made only for those who ask. */
static PetscErrorCode MethodCount_Direct(void *data, QGSignCount *signs)
{
  Mat A;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(((QGInner *)data)->ksp[PC_QGNN_SOLVER_VERTEX], &A, NULL));
#if HAVE_PIVOT_SIGNS
  PetscErrorCode failure;
  Mat            F;

  PetscCall(MatGetFactor(A, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &F));
  failure = CountWithMumps(A, F, signs);
  PetscCall(MatDestroy(&F));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
#else
  (void)signs;
  SETERRQ(PetscObjectComm((PetscObject)A), PETSC_ERR_SUP,
          "The vertex system needs pivoting or a large factor, so its inertia needs a PETSc with MUMPS and real scalars; a slightly "
          "different shift may do without");
#endif
}

/* Whether B can take the values of A. It cannot if only one of them is marked as symmetric, since the mark would stay. */
static PetscErrorCode SamePattern(Mat A, Mat B, int *same)
{
  PetscInt  first[2], end[2];
  PetscBool known[2], symmetric;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first[0], &end[0]));
  PetscCall(MatGetOwnershipRange(B, &first[1], &end[1]));
  PetscCall(MatIsSymmetricKnown(A, &known[0], &symmetric));
  PetscCall(MatIsSymmetricKnown(B, &known[1], &symmetric));
  *same = first[0] == first[1] && end[0] == end[1] && known[0] == known[1];
  for (PetscInt i = first[0]; *same && i < end[0]; i++) {
    const PetscInt *column[2];
    PetscInt        n[2];

    PetscCall(MatGetRow(A, i, &n[0], &column[0], NULL));
    PetscCall(MatGetRow(B, i, &n[1], &column[1], NULL));
    *same = n[0] == n[1] && (!n[0] || !memcmp(column[0], column[1], (size_t)n[0] * sizeof(PetscInt)));
    PetscCall(MatRestoreRow(A, i, &n[0], &column[0], NULL));
    PetscCall(MatRestoreRow(B, i, &n[1], &column[1], NULL));
  }
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)A), same, 1, MPI_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix is an AIJ with all its diagonal stored, which the caller will not change. Only the caller knows if it is symmetric. */
PetscErrorCode QGMethodCreateDirect(QGInner *inner, Mat A, QGMethod *method)
{
  PetscBool set, direct = PETSC_FALSE;
  Mat       last;
  KSP       ksp;
  int       same = 0;

  PetscFunctionBegin;
  PetscCall(QGInnerGet(inner, PC_QGNN_SOLVER_VERTEX, &ksp));
  PetscCall(KSPGetOperatorsSet(ksp, &set, NULL));
  if (set) PetscCall(KSPGetOperators(ksp, &last, NULL));
  if (set) PetscCall(SamePattern(A, last, &same));
  if (same) PetscCall(MatCopy(A, last, SAME_NONZERO_PATTERN));
  PetscCall(QGInnerSetUp(inner, PC_QGNN_SOLVER_VERTEX, same ? last : A, &ksp));
  PetscCall(IsDirect(ksp, &direct));
  *method = (QGMethod){inner, MethodApply_Direct, MethodView_Direct, NULL, direct ? QG_EXACT : 0, MethodCount_Direct};
  PetscFunctionReturn(PETSC_SUCCESS);
}
