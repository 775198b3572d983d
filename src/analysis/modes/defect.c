/* The defect of a piece: how far its port is from the true one, which an adaptive condensation gives. */
#include "analysis/modes/reduction.h"
#include "edge/stretch.h"

#define CANCELLATION  (16 * PETSC_MACHINE_EPSILON) /* the error of p + shift m, relative to its terms */
#define MESH_ACCURACY 1e-9                         /* of the true ports, when they only serve to estimate the error of a mesh */

/* The true port of a piece at the eigenvalue base + tau. */
static PetscErrorCode FindTruePort(QGReduction *r, const QGPiece *piece, PetscReal tau, PetscReal accuracy, QGCondensed *truth)
{
  const QGStretch stretch = {piece->edge, QGReductionPlace(r, piece->edge, piece->from), QGReductionPlace(r, piece->edge, piece->to)};

  PetscFunctionBegin;
  r->pass.equation.shift = -tau - piece->base - r->origin;
  PetscCall(QGCondenseStretches(&r->pass, accuracy, 1, &stretch, truth));
  r->pass.equation.shift = 0;
  r->panels              = truth->panels;
  PetscCall(QGReductionBind(r, piece->edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Sets a piece's defect. The ports are compared at an eigenvalue below the base, so that nothing resonates. Also gives the errors of its
  resistance and its shunts, less twice the uncertainty of the true port. A singular point is no such excuse, since a shorter piece makes it
  matter less.
*/
PetscErrorCode QGReductionMeasureDefect(QGReduction *r, QGPiece *piece, const QGBubble bubbles[], PetscReal accuracy, QGPortSizes *error)
{
  const PetscReal reach = QGReductionReach(r, piece->base);
  PetscReal       inverse[QG_MAX_BUBBLES], link, shunts;
  const QGPort    port = QGPiecePort(piece, bubbles, -reach, inverse);
  QGCondensed     truth;

  PetscFunctionBegin;
  accuracy = PetscMax(accuracy, CANCELLATION * fabs(r->origin + piece->base) / reach);
  PetscCall(FindTruePort(r, piece, -reach, accuracy, &truth));
  link              = fabs(port.g - truth.port.g);
  shunts            = fabs(port.ra - truth.port.ra) + fabs(port.rb - truth.port.rb);
  piece->defect     = PetscMax((link + fabs(truth.error.g)) / (fabs(port.g) + port.ra + port.rb),
                               (shunts + fabs(truth.error.ra) + fabs(truth.error.rb)) / (port.ra + port.rb));
  piece->massDefect = piece->defect;
  if (piece->defect > QG_UNRESOLVED + accuracy) truth.error = (QGPort){0};
  error->resistance = PetscMax(link - 2 * fabs(truth.error.g) - 2 * accuracy * fabs(port.g), 0) / fabs(port.g) / fabs(truth.port.g);
  error->shunt      = PetscMax(shunts - 2 * (fabs(truth.error.ra) + fabs(truth.error.rb)) - 2 * accuracy * (port.ra + port.rb), 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  For a piece at a singular point, which polynomials do not resolve. It takes the true port, and at each end the mass by which that port's
  shunt changes with the eigenvalue. Lumping the mass errs by its ratio to the conductance.
*/
PetscErrorCode QGReductionAdoptPort(QGReduction *r, QGPiece *piece, PetscReal accuracy)
{
  const PetscReal reach = QGReductionReach(r, piece->base);
  QGPiece         fresh = *piece;
  QGCondensed     at, below;
  PetscReal       shunts, shuntError, lumping;

  PetscFunctionBegin;
  PetscCall(FindTruePort(r, piece, 0, accuracy, &at));
  PetscCall(FindTruePort(r, piece, -reach, accuracy, &below));
  fresh.n          = 0;
  fresh.g          = at.port.g;
  fresh.ra         = at.port.ra;
  fresh.rb         = at.port.rb;
  fresh.maa        = (below.port.ra - at.port.ra) / reach;
  fresh.mbb        = (below.port.rb - at.port.rb) / reach;
  fresh.mab        = 0;
  shunts           = fabs(below.port.ra) + fabs(below.port.rb);
  shuntError       = fabs(at.error.ra) + fabs(at.error.rb) + fabs(below.error.ra) + fabs(below.error.rb);
  lumping          = reach * (fresh.maa + fresh.mbb) / fresh.g;
  fresh.defect     = fabs(at.error.g / fresh.g) + lumping;
  fresh.massDefect = shuntError / shunts + lumping;
  if (fresh.g > 0 && fresh.maa > 0 && fresh.mbb > 0 && isfinite(fresh.defect + fresh.massDefect)) *piece = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives a defect to each piece of a mesh that is not plain. It is 1 where the true port cannot be found. */
PetscErrorCode QGReductionCheckMesh(QGReduction *r)
{
  PetscInt    first = 0;
  QGPortSizes unused;

  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, NULL));
  for (QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; first += piece++->n) {
    if (QGReductionIsPlain(r, piece->edge)) continue;
    if (QGShouldStop("condensing", piece - r->pieces, r->npieces)) break;
    PetscCall(QGReductionMeasureDefect(r, piece, r->bubbles + first, MESH_ACCURACY, &unused));
    if (r->pass.fault.failed || !(piece->defect < 1)) piece->defect = piece->massDefect = 1;
    r->pass.fault.failed = PETSC_FALSE;
  }
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
