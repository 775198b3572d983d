/* How far an eigenvalue of the model is from the graph's own. To first order that is the pieces' errors, weighted by the mode. */
#include "analysis/modes/modes.h"

#define TRUNCATION 3e-14                         /* the relative error of a piece's energy, rounding included */
#define ROUNDING   (100 * PETSC_MACHINE_EPSILON) /* the most that is expected in a value of a mode, relatively */
#define RESONANT   0.5                           /* (k h)^2 / 12 from which an edge may have modes that its mesh has no room for */
#define UNSAMPLED  0.1                           /* a defect from which the mesh may have missed a well of any depth */
#define SAFETY     2                             /* for the terms of higher order that a bound leaves out */

/* On the mesh of an edge, P1 raises lambda by this times (lambda - p / m)^2. */
static PetscReal Dispersion(const QGReduction *r, PetscInt e)
{
  return r->meshed ? PetscSqr(r->outline[e].time / (PetscReal)r->graph->mesh->elements[e]) / 12 : 0;
}

/* Returns the mass of a mode on a piece, and gives its energy above the base. w[] has the coefficients of the bubbles. */
static PetscReal IntegrateMode(const QGPiece *piece, const QGBubble bubbles[], const PetscReal nodes[], const PetscScalar w[],
                               PetscReal *energy)
{
  const PetscReal ua = nodes[piece->a], ub = nodes[piece->b];
  PetscReal       mass = piece->maa * ua * ua + 2 * piece->mab * ua * ub + piece->mbb * ub * ub;

  *energy = piece->g * PetscSqr(QGDrop(ua, ub)) + piece->ra * ua * ua + piece->rb * ub * ub;
  for (PetscInt j = 0; j < piece->n; j++) {
    const PetscReal own = PetscRealPart(w[j]);

    mass += own * (own + 2 * (bubbles[j].a * ua + bubbles[j].b * ub));
    *energy += bubbles[j].stiffness * own * own;
  }
  return mass;
}

/* What the defects of a piece do to the eigenvalue of a mode that has this energy and inertia on it. */
static PetscReal DefectOfMode(const QGPiece *piece, const PetscReal nodes[], PetscReal energy, PetscReal inertia)
{
  const PetscReal leak = piece->ra * PetscSqr(nodes[piece->a]) + piece->rb * PetscSqr(nodes[piece->b]);

  return piece->defect * (energy - leak) + piece->massDefect * (leak + inertia);
}

/* The energy of the rounding errors in a piece's two values. A constant mode has no other. */
static PetscReal RoundingEnergy(const QGPiece *piece, const PetscReal nodes[])
{
  const PetscReal drop = fabs(QGDrop(nodes[piece->a], nodes[piece->b]));

  return fabs(piece->g) * PetscSqr(PetscMin(2 * drop, ROUNDING * fabs(nodes[piece->a])));
}

/* Collective. On a mesh, QGReductionCheckMesh() comes first. */
PetscErrorCode QGPencilEstimateError(const QGPencil *p, PetscReal value, Vec mode, QGModeError *error)
{
  const QGReduction *r = p->reduction;
  const PetscScalar *x;
  PetscReal          sums[2] = {0, 0}; /* of the two errors */
  PetscReal          hidden  = 0;      /* how far below the value a mode may lie that the mesh has no room for */
  PetscInt           first   = 0;

  PetscFunctionBegin;
  *error = (QGModeError){.edge = -1};
  PetscCall(VecGetArrayRead(mode, &x));
  PetscCall(QGPencilNodes(p, x, p->values));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; first += piece++->n) {
    const PetscReal tau = value - piece->base, dispersion = Dispersion(r, piece->edge) * tau;
    PetscReal       energy, term;
    const PetscReal mass = IntegrateMode(piece, r->bubbles + first, p->values, x + p->circuit->halo.nowned + first, &energy);

    term = PetscMax(PetscMin(fabs(dispersion), 1) * fabs(tau) * mass, DefectOfMode(piece, p->values, energy, fabs(tau) * mass));
    sums[0] += TRUNCATION * (energy + (fabs(tau) + fabs(piece->base)) * mass) + RoundingEnergy(piece, p->values);
    sums[1] += term;
    if (dispersion > RESONANT) {
      hidden = PetscMax(hidden, tau);
      term   = tau;
    }
    if (term > error->largestTerm) {
      error->largestTerm = term;
      error->edge        = piece->edge;
    }
  }
  for (const QGTank *tank = p->tanks; tank < p->tanks + p->ntanks; tank++)
    sums[0] += TRUNCATION * (fabs(value) + fabs(QGTankBase(p, tank))) * tank->capacity * PetscSqr(p->values[tank->node]);
  PetscCall(VecRestoreArrayRead(mode, &x));
  PetscCall(QGAllreduce(QGraphComm(p->graph), sums, 2, MPIU_REAL, MPI_SUM));
  PetscCall(QGAllreduce(QGraphComm(p->graph), &hidden, 1, MPIU_REAL, MPIU_MAX));
  error->reduction      = sums[0];
  error->discretisation = PetscMax(sums[1], hidden);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, after QGReductionCheckMesh(). Any one piece may hold all of the mode's mass, and all of its energy above the lowest base. */
PetscErrorCode QGPencilBoundMesh(const QGPencil *p, PetscReal value, QGMeshBound *bound)
{
  const QGReduction *r      = p->reduction;
  PetscReal          energy = 0, largest[2] = {0, 0}; /* the two errors */

  PetscFunctionBegin;
  *bound = (QGMeshBound){.edge = -1};
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) energy = PetscMax(energy, value - piece->base);
  for (const QGTank *tank = p->tanks; tank < p->tanks + p->ntanks; tank++) energy = PetscMax(energy, value - QGTankBase(p, tank));
  PetscCall(QGAllreduce(QGraphComm(p->graph), &energy, 1, MPIU_REAL, MPIU_MAX));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; piece++) {
    const PetscReal tau = value - piece->base, dispersion = Dispersion(r, piece->edge) * tau;
    PetscReal       term = PetscMax(PetscMin(fabs(dispersion), 1) * fabs(tau), piece->defect * (energy + fabs(tau)));

    if (dispersion > RESONANT || piece->defect > UNSAMPLED) term = INFINITY;
    largest[0] = PetscMax(largest[0], PetscMax(fabs(dispersion), piece->defect));
    if (term > bound->largestTerm) {
      bound->largestTerm = term;
      bound->edge        = piece->edge;
    }
  }
  largest[1] = bound->largestTerm;
  PetscCall(QGAllreduce(QGraphComm(p->graph), largest, 2, MPIU_REAL, MPIU_MAX));
  bound->relative = largest[0];
  bound->absolute = SAFETY * largest[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}
