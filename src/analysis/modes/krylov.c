#include "analysis/modes/krylov.h"

typedef struct {
  QGPencil *pencil;
  QGBasis  *basis;
  Vec       load, x, image;
} Inverse;

/* Subtracts from x the found vectors, or their images, by its products with the others. */
static PetscErrorCode Deflate(const QGBasis *b, Vec subtracted[], Vec measured[], Vec x)
{
  PetscFunctionBegin;
  if (!b->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecMDot(x, b->n, measured, b->along));
  for (PetscInt k = 0; k < b->n; k++) b->along[k] = -b->along[k];
  PetscCall(VecMAXPY(x, b->n, b->along, subtracted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Deflating here, on both sides, keeps the operator symmetric, and keeps a found eigenvalue beside the shift from amplifying rounding. */
static PetscErrorCode Invert(const Inverse *inverse, Vec load, Vec y)
{
  const QGBasis *b = inverse->basis;

  PetscFunctionBegin;
  if (b->n) PetscCall(VecCopy(load, inverse->load));
  PetscCall(Deflate(b, b->images, b->vectors, inverse->load));
  PetscCall(QGPencilSolve(inverse->pencil, b->n ? inverse->load : load, y));
  PetscCall(Deflate(b, b->vectors, b->images, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyInverse(PC pc, Vec load, Vec y)
{
  Inverse *inverse;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &inverse));
  PetscCall(Invert(inverse, load, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error raised within EPSSolve() would leave it in disorder, so a failed linear solve only stops it. */
static PetscErrorCode Stop(EPS eps, PetscInt its, PetscInt most, PetscInt nconverged, PetscInt count, EPSConvergedReason *reason, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(EPSStoppingBasic(eps, its, most, nconverged, count, reason, NULL));
  if (((const QGPencil *)ctx)->failed) *reason = EPS_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the place of the solver that the -st_ options have configured, which are meant for the circuit. */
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
  PetscCall(PCShellSetApply(pc, ApplyInverse));
  PetscCall(STSetKSP(st, ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options may choose the solver, its sizes and tolerances, but not the problem. */
static PetscErrorCode ReadOptions(const QGPencil *p, QGRound *round, EPS eps)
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

static PetscErrorCode Configure(Inverse *inverse, QGRound *round, EPS eps)
{
  QGPencil *p = inverse->pencil;
  PetscInt  ncv, mpd;
  ST        st;

  PetscFunctionBegin;
  PetscCall(EPSSetOperators(eps, p->A, p->M));
  PetscCall(ReadOptions(p, round, eps));
  PetscCall(EPSSetProblemType(eps, EPS_GHEP));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSSetTarget(eps, p->offset + p->shift));
  PetscCall(EPSGetDimensions(eps, NULL, &ncv, &mpd));
  round->count = PetscMin(round->count, p->size - inverse->basis->n);
  ncv          = PetscMin(ncv > 0 ? PetscMax(ncv, round->count + 1) : PetscMax(2 * round->count, round->count + 15), p->size);
  PetscCall(EPSSetDimensions(eps, round->count, ncv, mpd > 0 ? PetscClipInterval(mpd, ncv - round->count, ncv) : PETSC_DEFAULT));
  if (strcmp(round->type, EPSLAPACK) != 0) PetscCall(EPSSetStoppingTestFunction(eps, Stop, p, NULL));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetShift(st, p->offset + p->shift));
  PetscCall(InstallInverse(inverse, st));
  PetscCall(QGSetRandom(inverse->x, round->seed));
  PetscCall(EPSSetInitialSpace(eps, 1, &inverse->x));
  PetscCall(QGEPSSetUp(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales x to a unit norm in the mass, and gives its image and the norm that it had. */
static PetscErrorCode Normalise(const QGPencil *p, Vec x, Vec image, PetscReal *norm)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(MatMult(p->M, x, image));
  PetscCall(VecDot(x, image, &square));
  *norm = sqrt(square);
  if (*norm > 0 && isfinite(*norm)) {
    PetscCall(VecScale(x, 1 / *norm));
    PetscCall(VecScale(image, 1 / *norm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(QGBasis *b, Vec like)
{
  PetscFunctionBegin;
  if (b->n == b->capacity) {
    b->capacity = 2 * b->capacity + 16;
    PetscCall(PetscRealloc((size_t)b->capacity * sizeof(QGPair), &b->pairs));
    PetscCall(PetscRealloc((size_t)b->capacity * sizeof(Vec), &b->vectors));
    PetscCall(PetscRealloc((size_t)b->capacity * sizeof(Vec), &b->images));
    PetscCall(PetscRealloc((size_t)b->capacity * sizeof(PetscScalar), &b->along));
  }
  PetscCall(VecDuplicate(like, &b->vectors[b->n]));
  PetscCall(VecDuplicate(like, &b->images[b->n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Takes one more step of inverse iteration from inverse->x, and keeps the result if it has moved by no more than the slack. That is the
  residual of the inverted problem, which unlike that of the pencil does not grow with the stiffest piece.
*/
static PetscErrorCode Consider(Inverse *inverse, PetscReal slack)
{
  QGPencil   *p     = inverse->pencil;
  QGBasis    *b     = inverse->basis;
  PetscReal   known = 0, norm, moved;
  PetscScalar cosine;
  Vec         y;

  PetscFunctionBegin;
  PetscCall(Deflate(b, b->vectors, b->images, inverse->x));
  PetscCall(Normalise(p, inverse->x, inverse->image, &norm));
  for (PetscInt k = 0; k < b->n; k++) known += PetscSqr(b->along[k]);
  if (!(norm > 1e-3 * sqrt(known))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Grow(b, inverse->x));
  y = b->vectors[b->n];
  PetscCall(Invert(inverse, inverse->image, y));
  PetscCall(Normalise(p, y, b->images[b->n], &norm));
  PetscCall(VecDot(y, inverse->image, &cosine));
  PetscCall(VecAXPY(inverse->x, -cosine, y));
  PetscCall(Normalise(p, inverse->x, inverse->image, &moved));
  b->pairs[b->n++] = (QGPair){p->shift + cosine / norm, moved / norm, 1 / norm};
  if (!(moved <= slack && norm > 0) || p->failed) PetscCall(QGBasisRemove(b, b->n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* LAPACK is given the operator as if it were not symmetric, and may return a repeated eigenvalue as a complex pair. */
static PetscErrorCode Harvest(Inverse *inverse, const QGRound *round, EPS eps)
{
  const PetscReal slack = round->rough ? 10 * round->tolerance : PetscMax(100 * round->tolerance, PetscMin(1e-9 * round->lenience, 2e-5));
  const PetscInt  most  = PetscMin(inverse->basis->n + round->count + 1, inverse->pencil->size);
  PetscScalar     real, imaginary;
  PetscInt        n;

  PetscFunctionBegin;
  PetscCall(EPSGetConverged(eps, &n));
  for (PetscInt i = 0; i < PetscMin(n, round->count + 1) && inverse->basis->n < most && !inverse->pencil->failed; i++) {
    PetscCall(EPSGetEigenvalue(eps, i, &real, &imaginary));
    PetscCall(imaginary < 0 ? EPSGetEigenvector(eps, i, inverse->image, inverse->x) : EPSGetEigenvector(eps, i, inverse->x, NULL));
    PetscCall(Consider(inverse, slack));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(Inverse *inverse, QGRound *round, EPS eps)
{
  PetscFunctionBegin;
  PetscCall(Configure(inverse, round, eps));
  PetscCall(EPSSolve(eps));
  PetscCall(Harvest(inverse, round, eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds to the basis the pairs nearest the shift that pass their check: up to round->count and one more, and perhaps none. */
PetscErrorCode QGKrylovRound(QGPencil *p, QGRound *round, QGBasis *basis)
{
  Inverse        inverse = {.pencil = p, .basis = basis};
  const PetscInt before  = basis->n;
  PetscErrorCode failure;
  EPS            eps;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(p->M, &inverse.x, &inverse.image));
  PetscCall(VecDuplicate(inverse.x, &inverse.load));
  PetscCall(QGEPSCreate((PetscObject)p->graph, &eps));
  failure = Run(&inverse, round, eps);
  PetscCall(EPSDestroy(&eps));
  PetscCall(VecDestroy(&inverse.x));
  PetscCall(VecDestroy(&inverse.image));
  PetscCall(VecDestroy(&inverse.load));
  PetscCall(failure);
  PetscCall(PetscInfo(p->graph, "%" PetscInt_FMT " of %" PetscInt_FMT " pairs from %" PetscInt_FMT " unknowns at the shift %.15g + %.15g\n",
                      basis->n - before, round->count, p->size, p->reduction->origin, p->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last pair takes its place. */
PetscErrorCode QGBasisRemove(QGBasis *b, PetscInt k)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&b->vectors[k]));
  PetscCall(VecDestroy(&b->images[k]));
  b->n--;
  b->pairs[k] = b->pairs[b->n], b->vectors[k] = b->vectors[b->n], b->images[k] = b->images[b->n];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGBasisReset(QGBasis *b)
{
  PetscFunctionBegin;
  while (b->n) PetscCall(QGBasisRemove(b, b->n - 1));
  PetscCall(PetscFree(b->pairs));
  PetscCall(PetscFree(b->vectors));
  PetscCall(PetscFree(b->images));
  PetscCall(PetscFree(b->along));
  b->capacity = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
