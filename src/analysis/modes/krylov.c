#include "analysis/modes/krylov.h"

#define SPARE_VECTORS 15   /* the least by which the Krylov space exceeds the pairs sought, as in SLEPc's default */
#define NEW_PART      1e-3 /* a vector with less than this outside the basis is a copy of what was found, and noise */

/* The residual that a pair may have. It is measured apart from SLEPc's estimate, and so has more rounding in it. */
#define ROUGH_SLACK    10   /* times the tolerance of a rough round */
#define SLACK          100  /* times that of any other, */
#define USUAL_RESIDUAL 1e-9 /* or this times the lenience, */
#define WORST_RESIDUAL 2e-5 /* up to this, whose square still leaves an eigenvalue nine digits */

/* The inverse of stiffness - shift mass, away from the basis. */
typedef struct {
  QGPencil *pencil;
  QGBasis  *basis;
  Vec       load, x, image;
  PetscInt  products; /* for the eigensolver */
} Inverse;

/* Deflating both sides keeps the operator symmetric, and keeps a found eigenvalue beside the shift from amplifying rounding errors. */
static PetscErrorCode SolveDeflated(const Inverse *inverse, Vec load, Vec y)
{
  PetscFunctionBegin;
  if (inverse->basis->n) {
    PetscCall(VecCopy(load, inverse->load));
    load = inverse->load;
    PetscCall(QGBasisDeflateLoad(inverse->basis, load));
  }
  PetscCall(QGPencilSolve(inverse->pencil, load, y));
  PetscCall(QGBasisDeflateVector(inverse->basis, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Inverse(PC pc, Vec load, Vec y)
{
  Inverse  *inverse;
  PetscBool stop;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &inverse));
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)pc), "finding eigenvalues", ++inverse->products, &stop));
  if (stop) inverse->pencil->failed = PETSC_TRUE;
  /* A product of 0 ends a Krylov sequence at once, but SLEPc refuses to start from one. */
  PetscCall(stop && inverse->products > 1 ? VecZeroEntries(y) : SolveDeflated(inverse, load, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error raised within EPSSolve() would leave it in disorder, so a failed linear solve only stops it. */
static PetscErrorCode StopIfSolveFailed(EPS eps, PetscInt its, PetscInt most, PetscInt nconverged, PetscInt count,
                                        EPSConvergedReason *reason, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(EPSStoppingBasic(eps, its, most, nconverged, count, reason, NULL));
  if (((const QGPencil *)ctx)->failed) *reason = EPS_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the ST's own solver. The -st_ options have configured that one, but they are meant for the solver of the circuit. */
static PetscErrorCode InstallInverse(Inverse *inverse, ST st)
{
  KSP ksp;
  PC  pc;

  PetscFunctionBegin;
  PetscCall(STSetMatMode(st, ST_MATMODE_SHELL));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)st), &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "qg_pieces_"));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "condensed pieces"));
  PetscCall(PCShellSetContext(pc, inverse));
  PetscCall(PCShellSetApply(pc, PCApply_Inverse));
  PetscCall(STSetKSP(st, ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options may choose the solver, its sizes and tolerances, but not the problem. */
static PetscErrorCode ReadRoundOptions(const QGPencil *p, QGRound *round, EPS eps)
{
  PetscBool inverts;
  EPSWhich  which;
  EPSType   type;
  EPSConv   test;
  ST        st;
  KSP       ksp;

  PetscFunctionBegin;
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSSetTolerances(eps, round->tolerance, round->restarts));
  PetscCall(EPSSetPurify(eps, PETSC_FALSE));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSINVERT));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(QGInheritOptions((PetscObject)p->graph, ksp));
  PetscCall(QGEPSSetFromOptions(eps, p->size, PETSC_TRUE));
  PetscCall(EPSGetWhichEigenpairs(eps, &which));
  PetscCall(PetscObjectTypeCompare((PetscObject)st, STSINVERT, &inverts));
  PetscCheck(inverts && (which == EPS_TARGET_MAGNITUDE || which == EPS_TARGET_REAL || which == EPS_SMALLEST_REAL ||
                         which == EPS_SMALLEST_MAGNITUDE),
             QGraphComm(p->graph), PETSC_ERR_SUP, "the modes are the lowest ones or those nearest -eps_target, by -st_type sinvert");
  PetscCall(EPSGetConvergenceTest(eps, &test));
  if (test == EPS_CONV_NORM) PetscCall(EPSSetConvergenceTest(eps, EPS_CONV_REL)); /* the norm of a mesh's matrix means nothing here */
  PetscCall(EPSGetTolerances(eps, NULL, &round->restarts));
  if (round->rough) PetscCall(EPSSetTolerances(eps, round->tolerance, round->restarts));
  PetscCall(EPSGetTolerances(eps, &round->tolerance, NULL));
  PetscCall(EPSGetType(eps, &type));
  PetscCall(PetscStrncpy(round->type, type, sizeof(round->type)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's -eps_ncv and -eps_mpd were chosen for all the modes, and are made to fit the count of this round. */
static PetscErrorCode FitDimensions(EPS eps, PetscInt count, PetscInt size)
{
  PetscInt ncv, mpd;

  PetscFunctionBegin;
  PetscCall(EPSGetDimensions(eps, NULL, &ncv, &mpd));
  ncv = PetscMin(ncv > 0 ? PetscMax(ncv, count + 1) : PetscMax(2 * count, count + SPARE_VECTORS), size);
  PetscCall(EPSSetDimensions(eps, count, ncv, mpd > 0 ? PetscClipInterval(mpd, ncv - count, ncv) : PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpRound(Inverse *inverse, QGRound *round, EPS eps)
{
  QGPencil *p = inverse->pencil;
  ST        st;

  PetscFunctionBegin;
  PetscCall(EPSSetOperators(eps, p->A, p->M));
  PetscCall(ReadRoundOptions(p, round, eps));
  PetscCall(EPSSetProblemType(eps, EPS_GHEP));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSSetTarget(eps, p->offset + p->shift));
  PetscCall(FitDimensions(eps, round->count, p->size));
  if (strcmp(round->type, EPSLAPACK) != 0) PetscCall(EPSSetStoppingTestFunction(eps, StopIfSolveFailed, p, NULL));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetShift(st, p->offset + p->shift));
  PetscCall(InstallInverse(inverse, st));
  PetscCall(QGSetRandom(inverse->x, round->seed));
  PetscCall(EPSSetInitialSpace(eps, 1, &inverse->x));
  PetscCall(QGEPSSetUp(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales x to a unit norm in the mass, and gives its image and the norm that it had. */
static PetscErrorCode NormaliseInMass(const QGPencil *p, Vec x, Vec image, PetscReal *norm)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(MatMult(p->M, x, image));
  PetscCall(VecDot(x, image, &square));
  *norm = sqrt(PetscRealPart(square));
  if (*norm > 0 && isfinite(*norm)) {
    PetscCall(VecScale(x, 1 / *norm));
    PetscCall(VecScale(image, 1 / *norm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Takes one more step of inverse iteration from inverse->x, and adds the result to the basis if it has moved by no more than is allowed.
  That move is the residual of the inverted problem, which unlike the pencil's does not grow with the stiffest piece.
*/
static PetscErrorCode CheckAndKeepPair(Inverse *inverse, PetscReal allowed)
{
  QGPencil   *p     = inverse->pencil;
  QGBasis    *b     = inverse->basis;
  PetscReal   known = 0, norm, moved;
  PetscScalar cosine;
  Vec         y, image;

  PetscFunctionBegin;
  PetscCall(QGBasisDeflateVector(b, inverse->x));
  PetscCall(QGVecTurnReal(inverse->x));
  PetscCall(NormaliseInMass(p, inverse->x, inverse->image, &norm));
  for (PetscInt k = 0; k < b->n; k++) known += PetscSqr(QGModulus(b->along[k]));
  if (!(norm > NEW_PART * sqrt(known))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BVGetColumn(b->vectors, b->n, &y));
  PetscCall(BVGetColumn(b->images, b->n, &image));
  PetscCall(SolveDeflated(inverse, inverse->image, y));
  PetscCall(NormaliseInMass(p, y, image, &norm));
  PetscCall(VecDot(y, inverse->image, &cosine));
  PetscCall(VecAXPY(inverse->x, -cosine, y));
  PetscCall(BVRestoreColumn(b->images, b->n, &image));
  PetscCall(BVRestoreColumn(b->vectors, b->n, &y));
  PetscCall(NormaliseInMass(p, inverse->x, inverse->image, &moved));
  if (moved <= allowed && norm > 0 && !p->failed)
    PetscCall(QGBasisAccept(b, (QGEigenvalue){p->shift + PetscRealPart(cosine) / norm, moved / norm, 1 / norm}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal AllowedResidual(const QGRound *round)
{
  if (round->rough) return ROUGH_SLACK * round->tolerance;
  return PetscMax(SLACK * round->tolerance, PetscMin(USUAL_RESIDUAL * round->lenience, WORST_RESIDUAL));
}

static PetscErrorCode SolveRound(Inverse *inverse, QGRound *round, EPS eps)
{
  const QGPencil *p = inverse->pencil;
  PetscInt        n;

  PetscFunctionBegin;
  PetscCall(QGBasisReserve(inverse->basis, inverse->x, inverse->basis->n + round->count + 1));
  PetscCall(SetUpRound(inverse, round, eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &n));
  for (PetscInt i = 0; i < PetscMin(n, round->count + 1) && inverse->basis->n < p->size && !p->failed; i++) {
    PetscScalar real, imaginary;

    /* LAPACK is given the operator as if it were not symmetric, and may return a repeated eigenvalue as a complex pair. */
    PetscCall(EPSGetEigenvalue(eps, i, &real, &imaginary));
    if (PetscRealPart(imaginary) < 0) PetscCall(EPSGetEigenvector(eps, i, inverse->image, inverse->x));
    else PetscCall(EPSGetEigenvector(eps, i, inverse->x, NULL));
    PetscCall(CheckAndKeepPair(inverse, AllowedResidual(round)));
    PetscCall(QGRaiseIfStopped(QGraphComm(p->graph)));
  }
  PetscCall(QGRaiseIfStopped(QGraphComm(p->graph)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Adds to the basis the pairs nearest the shift that pass their check: up to round->count and one more, and perhaps none. */
PetscErrorCode QGKrylovRound(QGPencil *p, QGRound *round, QGBasis *basis)
{
  Inverse        inverse = {.pencil = p, .basis = basis};
  const PetscInt before  = basis->n;
  PetscErrorCode failure;
  EPS            eps;

  PetscFunctionBegin;
  round->count = PetscMin(round->count, p->size - before);
  PetscCall(MatCreateVecs(p->M, &inverse.x, &inverse.image));
  PetscCall(VecDuplicate(inverse.x, &inverse.load));
  PetscCall(QGEPSCreate((PetscObject)p->graph, &eps));
  failure = SolveRound(&inverse, round, eps);
  PetscCall(EPSDestroy(&eps));
  PetscCall(VecDestroy(&inverse.x));
  PetscCall(VecDestroy(&inverse.image));
  PetscCall(VecDestroy(&inverse.load));
  PetscCall(failure);
  PetscCall(PetscInfo(p->graph, "%" PetscInt_FMT " of %" PetscInt_FMT " pairs from %" PetscInt_FMT " unknowns at the shift %.15g + %.15g\n",
                      basis->n - before, round->count, p->size, p->reduction->origin, p->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}
