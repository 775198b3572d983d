/* A reduced graph at a shift: how many eigenvalues lie below it, and solves with stiffness - shift mass. */
#include "analysis/modes/pencil.h"

/* Near an eigenvalue of a piece with both ends held, a small pivot of a bubble multiplies the rounding errors by the growth. */
#define TRUSTED_GROWTH 1e7 /* up to which half of the digits are left, and with them the signs that a count needs */

/* Collective. Eliminates the bubbles, which gives the branches their values. `held` counts their negative pivots. */
PetscErrorCode QGPencilCondense(QGPencil *p, PetscReal shift, PetscInt *held)
{
  const QGReduction *r      = p->reduction;
  const PetscInt     ground = p->circuit->halo.nlocal;
  QGBranch          *branch = p->circuit->branches;
  PetscInt           first  = 0;

  PetscFunctionBegin;
  p->shift  = shift;
  p->growth = 1;
  p->failed = PETSC_FALSE;
  *held     = 0;
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; first += piece++->n) {
    const PetscReal tau  = shift - piece->base;
    const QGPort    port = QGPiecePort(piece, r->bubbles + first, tau, p->inverse + first);

    for (PetscInt j = first; j < first + piece->n; j++) {
      *held += p->inverse[j] < 0;
      p->growth = PetscMax(p->growth, fabs(tau * p->inverse[j]));
    }
    if (piece->a < ground || piece->b < ground)
      *branch++ = QGBranchBetween(piece->a < ground ? piece->a : -1, piece->b < ground ? piece->b : -1, port.g, port.ra, port.rb);
  }
  for (const QGTank *tank = p->tanks; tank < p->tanks + p->ntanks; tank++)
    p->circuit->alpha[tank->node] = tank->capacity * (QGTankBase(p, tank) - shift);
  PetscCall(QGAllreduce(QGraphComm(p->graph), held, 1, MPIU_INT, MPI_SUM));
  PetscCall(QGAllreduce(QGraphComm(p->graph), &p->growth, 1, MPIU_REAL, MPIU_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. With exact elimination, factors at the shift and gives the number of eigenvalues below it: the circuit's negative pivots
  plus the held pieces' (Wittrick and Williams 1971). It is -1 if a pivot is too near 0 for the count or the factor to be trusted.
*/
PetscErrorCode QGPencilShift(QGPencil *p, PetscReal shift, PetscInt *below)
{
  QGInertia inertia = {0};

  PetscFunctionBegin;
  PetscCall(QGPencilCondense(p, shift, below));
  if (p->factor && p->growth < TRUSTED_GROWTH) {
    PetscCall(QGFactorUpdate(p->factor, p->circuit));
    inertia = QGFactorGetInertia(p->factor);
  }
  PetscCall(QGRaiseIfStopped(QGraphComm(p->graph)));
  *below = inertia.exact && !inertia.zero ? *below + inertia.negative : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Products keep the star-mesh form; only the preconditioner sees assembled entries. */
static PetscErrorCode CreateCircuitSolver(QGPencil *p, KSPType type)
{
  Mat shell, assembled;

  PetscFunctionBegin;
  PetscCall(KSPDestroy(&p->ksp));
  PetscCall(QGStencilCreateShell(p->circuit, &shell));
  PetscCall(QGCircuitAssemble(p->circuit, NULL, &assembled));
  PetscCall(KSPCreate(QGraphComm(p->graph), &p->ksp));
  PetscCall(QGInheritOptions((PetscObject)p->graph, p->ksp));
  PetscCall(KSPSetOperators(p->ksp, shell, assembled));
  PetscCall(QGConfigureInverse(p->ksp, type, PCQGNN));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Without exact elimination, solves at the present shift need this first. The -st_ options act on them. */
PetscErrorCode QGPencilPrepareSolver(QGPencil *p, PetscBool definite)
{
  PetscFunctionBegin;
  PetscCall(CreateCircuitSolver(p, definite ? KSPCG : KSPMINRES));
  PetscCall(KSPSetOptionsPrefix(p->ksp, ((PetscObject)p->graph)->prefix));
  PetscCall(KSPAppendOptionsPrefix(p->ksp, "st_"));
  PetscCall(KSPSetFromOptions(p->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Moves the pencil and its solver to another shift, and keeps the preconditioner. */
PetscErrorCode QGPencilMoveSolver(QGPencil *p, PetscReal shift, KSPType type, PetscReal tolerance)
{
  PetscInt held;
  Mat      shell, assembled;

  PetscFunctionBegin;
  PetscCall(QGPencilCondense(p, shift, &held));
  PetscCall(QGStencilCreateShell(p->circuit, &shell));
  PetscCall(KSPGetOperators(p->ksp, NULL, &assembled));
  PetscCall(KSPSetOperators(p->ksp, shell, assembled));
  PetscCall(KSPSetType(p->ksp, type));
  PetscCall(KSPSetTolerances(p->ksp, tolerance, QG_CURRENT, QG_CURRENT, QG_CURRENT));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Collective. Lets CG stop at this tolerance. It is one on the energy, in which a mode that lies very near the shift does not hide the
  errors in the others. Other methods have no such norm, and stay as they are.
*/
PetscErrorCode QGPencilLoosenSolver(QGPencil *p, PetscReal tolerance)
{
  PetscBool cg;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)p->ksp, KSPCG, &cg));
  if (!cg) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetNormType(p->ksp, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(p->ksp, tolerance, QG_CURRENT, QG_CURRENT, QG_CURRENT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveCircuit(QGPencil *p)
{
  PetscFunctionBegin;
  if (!p->circuit->halo.layout->N) PetscFunctionReturn(PETSC_SUCCESS);
  if (p->factor) PetscCall(QGFactorApply(p->factor, QG_SOLVE, p->nodalLoad, p->nodalValue));
  else PetscCall(QGSolveUnlessFailed(p->ksp, p->nodalLoad, p->nodalValue, &p->failed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. From a random load on the nodes, CG meets a negative curvature unless its matrix is definite. */
PetscErrorCode QGPencilTestCurvature(QGPencil *p, KSP cg, PetscBool *definite)
{
  PetscBool   failed = PETSC_FALSE;
  PetscScalar energy;

  PetscFunctionBegin;
  PetscCall(QGSetRandom(p->nodalLoad, 1));
  PetscCall(QGSolveUnlessFailed(cg, p->nodalLoad, p->nodalValue, &failed));
  PetscCall(VecDot(p->nodalLoad, p->nodalValue, &energy));
  *definite = (PetscBool)(!failed && PetscRealPart(energy) > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether every branch conducts and leaks, and no vertex attracts. Each node has a branch, so the circuit is then definite. */
static PetscErrorCode LeaksEverywhere(const QGCircuit *c, int *leaks)
{
  PetscFunctionBegin;
  *leaks = 1;
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++)
    *leaks &= e->g >= 0 && e->ra > 0 && (e->rb > 0 || e->a == e->b);
  for (PetscInt v = 0; v < c->halo.nowned; v++) *leaks &= c->alpha[v] >= 0;
  PetscCall(QGAllreduce(c->halo.comm, leaks, 1, MPI_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether the shift is below the spectrum, where nothing can be counted. */
PetscErrorCode QGPencilIsDefinite(QGPencil *p, PetscReal shift, PetscBool *definite)
{
  PetscInt held;
  int      leaks;

  PetscFunctionBegin;
  PetscCall(QGPencilCondense(p, shift, &held));
  PetscCall(LeaksEverywhere(p->circuit, &leaks));
  *definite = (PetscBool)!held;
  if (held || leaks || !p->circuit->halo.layout->N) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateCircuitSolver(p, KSPCG));
  PetscCall(QGPencilTestCurvature(p, p->ksp, definite));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Passes the bubbles' loads to the nodes, at the present shift. */
PetscErrorCode QGPencilCondenseLoad(QGPencil *p, Vec b, Vec nodal)
{
  const QGReduction *r    = p->reduction;
  const QGHalo      *halo = &p->circuit->halo;
  PetscInt           j    = 0;
  const PetscScalar *load;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &load));
  QGCopyRealParts(halo->nowned, load, p->loads);
  PetscCall(PetscArrayzero(p->loads + halo->nowned, halo->nghost + 1));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    PetscReal atA = 0, atB = 0;

    for (const PetscInt end = j + piece->n; j < end; j++) {
      const PetscReal w = p->inverse[j] * PetscRealPart(load[halo->nowned + j]);

      atA += r->bubbles[j].a * w;
      atB += r->bubbles[j].b * w;
    }
    p->loads[piece->a] += (p->shift - piece->base) * atA;
    p->loads[piece->b] += (p->shift - piece->base) * atB;
  }
  PetscCall(QGHaloReduce(halo, MPIU_REAL, p->loads, MPI_SUM));
  PetscCall(VecRestoreArrayRead(b, &load));
  PetscCall(QGVecSetReals(nodal, p->loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills x with the nodes' values, and the bubbles' that follow from those. */
static PetscErrorCode RecoverBubbles(QGPencil *p, const PetscScalar load[], PetscScalar x[])
{
  const QGReduction *r = p->reduction;
  const PetscInt     n = p->circuit->halo.nowned;
  const PetscScalar *nodal;
  PetscInt           j = 0;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(p->nodalValue, &nodal));
  PetscCall(QGPencilNodes(p, nodal, p->values));
  QGCopyToScalars(n, p->values, x);
  PetscCall(VecRestoreArrayRead(p->nodalValue, &nodal));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    const PetscReal tau = p->shift - piece->base, ua = tau * p->values[piece->a], ub = tau * p->values[piece->b];

    for (const PetscInt end = j + piece->n; j < end; j++)
      x[n + j] = p->inverse[j] * (PetscRealPart(load[n + j]) + r->bubbles[j].a * ua + r->bubbles[j].b * ub);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveOnce(QGPencil *p, Vec B, Vec X)
{
  const PetscScalar *load;
  PetscScalar       *x;

  PetscFunctionBegin;
  PetscCall(QGPencilCondenseLoad(p, B, p->nodalLoad));
  PetscCall(SolveCircuit(p));
  PetscCall(VecGetArrayRead(B, &load));
  PetscCall(VecGetArrayWrite(X, &x));
  PetscCall(RecoverBubbles(p, load, x));
  PetscCall(VecRestoreArrayWrite(X, &x));
  PetscCall(VecRestoreArrayRead(B, &load));
  PetscCall(PetscLogFlops(8.0 * p->reduction->npieces + 10.0 * p->reduction->nbubbles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForRealPart(void *pencil, Vec b, Vec x)
{
  QGPencil *p = pencil;

  PetscFunctionBegin;
  PetscCall(SolveOnce(p, b, x));
  if (p->growth <= QG_MILD_GROWTH) PetscFunctionReturn(PETSC_SUCCESS);
  if (!p->residual) PetscCall(MatCreateVecs(p->M, &p->correction, &p->residual));
  PetscCall(QGPencilMult(p, p->shift, x, p->residual));
  PetscCall(VecAYPX(p->residual, -1, b));
  PetscCall(SolveOnce(p, p->residual, p->correction));
  PetscCall(VecAXPY(x, 1, p->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Solves (stiffness - shift mass) x = b at the present shift. */
PetscErrorCode QGPencilSolve(QGPencil *p, Vec b, Vec x)
{
  return QGApplyByParts(SolveForRealPart, p, b, x);
}
