/* Creating the inner solvers, their defaults, and noticing that one has failed. */
#include <petsc/private/pcimpl.h>
#include "factor/symbolic.h"
#include "pc/inner.h"

#define DENSE_UP_TO 2000 /* unknowns that LAPACK factors quickly, for a PETSc in which nothing else can pivot */

/* For an LU without pivoting. The first two are relative to the least of the rows' largest entries. */
#define ZERO_PIVOT      1e-12 /* a smaller pivot is mostly rounding */
#define RAISED_PIVOT    1e-6  /* changes the matrix little, and costs under half the digits */
#define EXTREME_ENTRY   1e100 /* a row beyond this or its inverse, such as an empty one, sets no scale */
#define REPAIR_RESTART  100   /* GMRES needs about an iteration for each raised pivot, and a restart would lose them */
#define REPAIR_ACCURACY 1e-14 /* as good as a direct solve */

static const char *const prefixes[] = {"qgnn_vertex_", "qgnn_dirichlet_", "qgnn_neumann_", "qgnn_coarse_"};

PetscErrorCode QGInnerGet(QGInner *inner, PCQGNNSolver which, KSP *ksp)
{
  PetscObject     outer = (PetscObject)inner->outer;
  const PetscBool local = (PetscBool)(which == PC_QGNN_SOLVER_DIRICHLET || which == PC_QGNN_SOLVER_NEUMANN);
  PC              pc;

  PetscFunctionBegin;
  if (!inner->ksp[which]) {
    PetscCall(KSPCreate(local ? PETSC_COMM_SELF : PetscObjectComm(outer), &inner->ksp[which]));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)inner->ksp[which], outer, 1));
    PetscCall(PetscObjectSetOptions((PetscObject)inner->ksp[which], outer->options));
    PetscCall(KSPGetPC(inner->ksp[which], &pc));
    PetscCall(PetscObjectSetOptions((PetscObject)pc, outer->options));
    PetscCall(KSPSetOptionsPrefix(inner->ksp[which], outer->prefix));
    PetscCall(KSPAppendOptionsPrefix(inner->ksp[which], prefixes[which]));
  }
  *ksp = inner->ksp[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the PC that factors: for a package that works on one rank, that of a copy of the matrix on every rank. */
static PetscErrorCode SetFactorisation(PC pc, PCType type, MatSolverType package, PetscBool parallel, PC *factor)
{
  PetscMPIInt size;
  KSP         copy;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &size));
  *factor = pc;
  if (size > 1 && !parallel) {
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &copy));
    PetscCall(KSPGetPC(copy, factor));
    PetscCall(PetscObjectSetOptions((PetscObject)copy, ((PetscObject)pc)->options));
    PetscCall(PetscObjectSetOptions((PetscObject)*factor, ((PetscObject)pc)->options));
  }
  PetscCall(PCSetType(*factor, type));
  PetscCall(PCFactorSetMatSolverType(*factor, package));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DefaultCholesky(PC pc)
{
  PetscFunctionBegin;
  PetscCall(SetFactorisation(pc, PCCHOLESKY, MATSOLVERPETSC, PETSC_FALSE, &pc));
  PetscCall(PCFactorSetMatOrderingType(pc, QG_ORDERING));
  PetscCall(PCFactorSetZeroPivot(pc, 0)); /* PETSc's is absolute, and conductances can be 1e-20 */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own LU cannot pivot. It is told to raise a pivot that vanishes, and flexible GMRES makes up for that. */
static PetscErrorCode DefaultWithoutPivoting(KSP ksp, PC pc, Mat A)
{
  PetscReal least;
  Vec       largest;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, NULL, &largest));
  PetscCall(MatGetRowMaxAbs(A, largest, NULL));
  PetscCall(VecMin(largest, NULL, &least));
  PetscCall(VecDestroy(&largest));
  least = PetscClipInterval(least, 1 / EXTREME_ENTRY, EXTREME_ENTRY);
  PetscCall(SetFactorisation(pc, PCLU, MATSOLVERPETSC, PETSC_FALSE, &pc));
  PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_INBLOCKS));
  PetscCall(PCFactorSetZeroPivot(pc, ZERO_PIVOT * least));
  PetscCall(PCFactorSetShiftAmount(pc, RAISED_PIVOT * least));
  if (((PetscObject)ksp)->type_name) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGMRESSetRestart(ksp, REPAIR_RESTART));
  PetscCall(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
  PetscCall(KSPSetTolerances(ksp, REPAIR_ACCURACY, 0, QG_CURRENT, 2 * REPAIR_RESTART));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* UMFPACK has the least overhead on one rank, but only MUMPS can step over the zero pivots of a singular matrix. */
static PetscErrorCode DefaultLU(QGInner *inner, KSP ksp, PC pc, Mat A)
{
  const PetscBool singular = inner->singular;
  PetscMPIInt     size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &size));
  if (PetscDefined(HAVE_MUMPS) && (size > 1 || singular || !PetscDefined(HAVE_SUITESPARSE)))
    PetscCall(SetFactorisation(pc, PCLU, MATSOLVERMUMPS, PETSC_TRUE, &pc));
  else if (PetscDefined(HAVE_SUITESPARSE) && !singular) PetscCall(SetFactorisation(pc, PCLU, MATSOLVERUMFPACK, PETSC_FALSE, &pc));
  else if (PetscDefined(HAVE_SUPERLU) && !singular) PetscCall(SetFactorisation(pc, PCLU, MATSOLVERSUPERLU, PETSC_FALSE, &pc));
  else inner->unpivoted = PETSC_TRUE;
  if (inner->unpivoted) PetscCall(DefaultWithoutPivoting(ksp, pc, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DensifyIfSmall(KSP ksp, Mat A)
{
  PetscInt n;
  Mat      dense;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &n, NULL));
  if (n > DENSE_UP_TO) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatConvert(A, MATDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(KSPSetOperators(ksp, A, dense));
  PetscCall(MatDestroy(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MUMPS needs room for the pivots that it delays, and permission to find null ones. Options still override these. */
static PetscErrorCode PrepareMumps(PC pc, PetscBool singular)
{
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  MatSolverType package = NULL;
  PetscBool     factors, mumps;
  Mat           F;

  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factors, PCLU, PCCHOLESKY, ""));
  if (factors) PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscCall(PetscStrcmp(package, MATSOLVERMUMPS, &mumps));
  if (!mumps || pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(MatMumpsSetIcntl(F, QG_MUMPS_EXTRA_ROOM, QG_ROOM_FOR_DELAYS));
  if (singular) PetscCall(MatMumpsSetIcntl(F, QG_MUMPS_NULL_PIVOTS, 1));
#else
  (void)pc, (void)singular;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A PC type that the user names gets its own defaults, and not those of our factorisation. */
static PetscErrorCode ConfigureInnerSolver(QGInner *inner, KSP ksp, PCQGNNSolver which, Mat A)
{
  PetscObject object = (PetscObject)ksp;
  PetscBool   named;
  PC          pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscOptionsHasName(object->options, object->prefix, "-pc_type", &named));
  if (!((PetscObject)pc)->type_name && which != PC_QGNN_SOLVER_VERTEX) PetscCall(DefaultCholesky(pc));
  else if (!((PetscObject)pc)->type_name && !named) PetscCall(DefaultLU(inner, ksp, pc, A));
  if (!object->type_name) PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective on the matrix. Giving the last matrix again, with new values, keeps a symbolic factorisation. */
PetscErrorCode QGInnerSetUp(QGInner *inner, PCQGNNSolver which, Mat A, KSP *ksp)
{
  int failed;
  PC  pc;

  PetscFunctionBegin;
  PetscCall(QGInnerGet(inner, which, ksp));
  PetscCall(KSPGetPC(*ksp, &pc));
  failed = pc->failedreason != PC_NOERROR; /* MUMPS then skips every later factorisation, and reports nothing */
  PetscCall(QGAllreduce(PetscObjectComm((PetscObject)A), &failed, 1, MPI_INT, MPI_MAX));
  PetscCall(PetscObjectReference((PetscObject)A)); /* the solver may hold the only other reference */
  if (failed || pc->mat != A || pc->pmat != A) PetscCall(KSPReset(*ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(PetscObjectDereference((PetscObject)A));
  if (!inner->configured[which]) PetscCall(ConfigureInnerSolver(inner, *ksp, which, A));
  inner->configured[which] = inner->used = PETSC_TRUE;
  if (which == PC_QGNN_SOLVER_VERTEX && inner->unpivoted && !inner->singular) PetscCall(DensifyIfSmall(*ksp, A));
  PetscCall(PrepareMumps(pc, inner->singular));
  pc->failedreason = PC_NOERROR;
  PetscCall(KSPSetUp(*ksp));
  if (pc->failedreason) inner->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As KSPCheckSolve() would, but a failure waits for the other ranks. A solver that was told to stop early has not failed. */
PetscErrorCode QGInnerSolve(QGInner *inner, KSP ksp, PetscLogEvent event, QGAction action, Vec load, Vec value)
{
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(event, ksp, 0, 0, 0));
  PetscCall(action == QG_SOLVE_TRANSPOSED ? KSPSolveTranspose(ksp, load, value) : KSPSolve(ksp, load, value));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (reason < 0 && reason != KSP_DIVERGED_ITS) inner->failed = PETSC_TRUE;
  PetscCall(PetscLogEventEnd(event, ksp, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInnerReset(QGInner *inner)
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_NINNER; k++)
    if (inner->ksp[k]) PetscCall(KSPReset(inner->ksp[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInnerDestroy(QGInner *inner)
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_NINNER; k++) PetscCall(KSPDestroy(&inner->ksp[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
