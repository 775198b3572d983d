/* The defect of a piece: how far its port is from the true one, which an adaptive condensation gives. */
#include "analysis/modes/reduction.h"
#include "edge/stretch.h"

#define CANCELLATION  (16 * PETSC_MACHINE_EPSILON) /* the error of p + shift m, relative to its terms */
#define MESH_ACCURACY 1e-9                         /* of the true ports, when they only serve to estimate the error of a mesh */

/*
  Sets a piece's defect. The ports are compared at an eigenvalue below the base, so that nothing resonates. Also gives the errors of its
  resistance and its shunts, less twice the uncertainty of the true port.
*/
PetscErrorCode QGReductionMeasureDefect(QGReduction *r, QGPiece *piece, const QGBubble bubbles[], PetscReal accuracy, QGPortSizes *error)
{
  const QGStretch stretch = {piece->edge, QGReductionPlace(r, piece->edge, piece->from), QGReductionPlace(r, piece->edge, piece->to)};
  const PetscReal reach   = QGReductionReach(r, piece->base);
  PetscReal       inverse[QG_MAX_BUBBLES], link, shunts;
  const QGPort    port = QGPiecePort(piece, bubbles, -reach, inverse);
  QGCondensed     truth;

  PetscFunctionBegin;
  accuracy               = PetscMax(accuracy, CANCELLATION * fabs(r->origin + piece->base) / reach);
  r->pass.equation.shift = reach - piece->base - r->origin;
  PetscCall(QGCondenseStretches(&r->pass, accuracy, 1, &stretch, &truth));
  r->pass.equation.shift = 0;
  PetscCall(QGReductionBind(r, piece->edge));
  link              = fabs(port.g - truth.port.g);
  shunts            = fabs(port.ra - truth.port.ra) + fabs(port.rb - truth.port.rb);
  piece->defect     = PetscMax((link + fabs(truth.error.g)) / (fabs(port.g) + port.ra + port.rb),
                               (shunts + fabs(truth.error.ra) + fabs(truth.error.rb)) / (port.ra + port.rb));
  error->resistance = PetscMax(link - 2 * fabs(truth.error.g) - 2 * accuracy * fabs(port.g), 0) / fabs(port.g) / fabs(truth.port.g);
  error->shunt      = PetscMax(shunts - 2 * (fabs(truth.error.ra) + fabs(truth.error.rb)) - 2 * accuracy * (port.ra + port.rb), 0);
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
    if (r->pass.fault.failed || !(piece->defect < 1)) piece->defect = 1;
    r->pass.fault.failed = PETSC_FALSE;
  }
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
