/*
  A mode of the graph itself, as a solution: its values at the vertices and at some cuts, between which it solves its equation. The cuts are
  ends of pieces, where a Galerkin model has the square of the error that it has inside them.
*/
#include "analysis/modes/modes.h"

#define MOST_PHASE 2 /* radians between two cuts; at pi their values would not determine what lies between */

typedef struct {
  const QGReduction *r;
  PetscReal          value;           /* the eigenvalue, from the origin */
  const PetscReal   *nodes, *bubbles; /* the mode's coefficients */
  QGSolution        *solution;
  size_t             capacity;
} Anchoring;

static PetscErrorCode AddCut(Anchoring *a, PetscInt e, PetscReal x, PetscReal u)
{
  QGSolution *solution = a->solution;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)solution->ncuts + 1, sizeof(QGCut), &a->capacity, &solution->cut));
  solution->cut[solution->ncuts++] = (QGCut){.edge = e, .x = x, .value = {u}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Deep in a barrier, pieces need not resolve the decay. The equation does better there, and nothing can resonate. */
static PetscBool StartsWithinBarrier(const Anchoring *a, const QGPiece *piece)
{
  const QGPiece *before = piece - 1;

  if (piece->alpha != 0 || a->value > piece->base || a->value > before->base) return PETSC_FALSE;
  return (PetscBool)(QGReductionIsPlain(a->r, piece->edge) || !piece->n || !before->n);
}

/* Only a plain piece is long enough to resonate. Its wave follows from the value and the flux at its start, which are both accurate. */
static PetscErrorCode CutWave(Anchoring *a, const QGPiece *piece, PetscInt first)
{
  const QGReduction *r      = a->r;
  const PetscInt     e      = piece->edge;
  const PetscReal    tau    = a->value - piece->base;
  const PetscReal    length = piece->to - piece->from;
  const PetscReal    phase  = sqrt(PetscMax(tau, 0)) * r->outline[e].time * (length / r->pass.length[e]);
  const PetscReal    ua = a->nodes[piece->a], ub = a->nodes[piece->b];
  PetscReal          inertia = piece->maa * ua + piece->mab * ub, flux, sine;
  int                parts;

  PetscFunctionBegin;
  if (phase <= MOST_PHASE) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = first; j < first + piece->n; j++) inertia += r->bubbles[j].a * a->bubbles[j];
  flux  = piece->g * (ua - ub) - tau * inertia;
  sine  = -flux * length / (QGReductionConstant(r, QG_COEFFICIENT_C, e) * phase);
  parts = (int)ceil(phase / MOST_PHASE);
  for (int k = 1; k < parts; k++) {
    const PetscReal t = (PetscReal)k / parts;

    PetscCall(AddCut(a, e, piece->from + t * length, ua * cos(t * phase) + sine * sin(t * phase)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a solution with no cuts those of a mode. Only during a pass, and without a mesh. */
PetscErrorCode QGReductionAnchorMode(const QGReduction *r, PetscReal value, const PetscReal nodes[], const PetscReal bubbles[],
                                     QGSolution *solution)
{
  Anchoring a     = {.r = r, .value = value, .nodes = nodes, .bubbles = bubbles, .solution = solution};
  PetscInt  first = 0;

  PetscFunctionBegin;
  for (const QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; first += piece++->n) {
    if (piece->from > 0 && !StartsWithinBarrier(&a, piece)) PetscCall(AddCut(&a, piece->edge, piece->from, nodes[piece->a]));
    if (QGReductionIsPlain(r, piece->edge)) PetscCall(CutWave(&a, piece, first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
