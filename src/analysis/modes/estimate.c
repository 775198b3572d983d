/* How far an eigenvalue of the reduced graph is from the graph's own, to first order: each piece's error weighted by its share of the mode.
 */
#include "analysis/modes/search.h"

#define TRUNCATION 3e-14 /* of a piece, rounding included */
#define RESONANT   0.5   /* (k h)^2 / 12 from which an edge may have modes that its mesh has no room for */

/* On the mesh of an edge, P1 raises lambda by this times (lambda - p / m)^2. */
static PetscReal Dispersion(const QGReduction *r, PetscInt e)
{
  return r->meshed ? PetscSqr(r->outline[e].time / (PetscReal)r->graph->mesh->elements[e]) / 12 : 0;
}

static PetscReal Integrate(const QGPiece *piece, const QGBubble bubbles[], const PetscReal nodes[], const PetscScalar w[],
                           PetscReal *energy)
{
  const PetscReal ua = nodes[piece->a], ub = nodes[piece->b];
  PetscReal       mass = piece->maa * ua * ua + 2 * piece->mab * ua * ub + piece->mbb * ub * ub;

  *energy = piece->g * PetscSqr(QGDrop(ua, ub)) + piece->ra * ua * ua + piece->rb * ub * ub;
  for (PetscInt j = 0; j < piece->n; j++) {
    mass += w[j] * (w[j] + 2 * (bubbles[j].a * ua + bubbles[j].b * ub));
    *energy += bubbles[j].stiffness * w[j] * w[j];
  }
  return mass;
}

/* The energy of the rounding errors in a piece's two values. It is all that a constant mode has. */
static PetscReal Noise(const QGPiece *piece, const PetscReal nodes[])
{
  const PetscReal drop = fabs(QGDrop(nodes[piece->a], nodes[piece->b]));

  return fabs(piece->g) * PetscSqr(PetscMin(2 * drop, 100 * PETSC_MACHINE_EPSILON * fabs(nodes[piece->a])));
}

/* Collective. The pieces of a mesh must have been checked. */
PetscErrorCode QGPencilEstimateError(const QGPencil *p, PetscReal value, Vec mode, QGModeError *error)
{
  const QGReduction *r = p->reduction;
  const PetscScalar *x;
  PetscReal          sums[2] = {0, 0}, hidden = 0;
  PetscInt           first = 0;

  PetscFunctionBegin;
  *error = (QGModeError){.edge = -1};
  PetscCall(VecGetArrayRead(mode, &x));
  PetscCall(QGPencilNodes(p, x, p->values));
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; first += piece++->n) {
    const PetscReal tau = value - piece->base, dispersion = Dispersion(r, piece->edge) * tau;
    PetscReal       energy, share;
    const PetscReal mass = Integrate(piece, r->bubbles + first, p->values, x + p->circuit->halo.nowned + first, &energy);

    share = PetscMax(PetscMin(fabs(dispersion), 1) * fabs(tau) * mass, piece->defect * (energy + fabs(tau) * mass));
    sums[0] += TRUNCATION * (energy + (fabs(tau) + fabs(piece->base)) * mass) + Noise(piece, p->values);
    sums[1] += share;
    if (dispersion > RESONANT) hidden = PetscMax(hidden, tau), share = tau;
    if (share > error->largestTerm) error->largestTerm = share, error->edge = piece->edge;
  }
  PetscCall(VecRestoreArrayRead(mode, &x));
  PetscCall(QGAllreduce(QGraphComm(p->graph), sums, 2, MPIU_REAL, MPI_SUM));
  PetscCall(QGAllreduce(QGraphComm(p->graph), &hidden, 1, MPIU_REAL, MPIU_MAX));
  error->reduction      = sums[0];
  error->discretisation = PetscMax(sums[1], hidden);
  PetscFunctionReturn(PETSC_SUCCESS);
}
