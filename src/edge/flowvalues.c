/* u at many places on a stretch with a flow and variable coefficients, from the polynomials of its panels. */
#include "edge/flowdivide.h"

/* Gives u at x[1] to x[n - 1] with all parts halved so often, from u[0] and u[n]. */
static PetscErrorCode EvaluatePanels(QGFlowDivision *d, int halvings, PetscInt n, const PetscReal x[], QGScalar u[])
{
  const size_t  most   = (size_t)d->n << halvings;
  PetscReal     unused = 0;
  PetscInt      m      = 0;
  QGFlowShapes *shapes;
  QGPort       *port;
  QGScalar     *joint, *factor;
  QGFlowPanel   panel;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(most, &shapes, most, &port, most + 1, &joint, most, &factor));
  for (const QGFlowPart *p = d->part; p < d->part + d->n; p++) {
    for (int i = 0, count = QGFlowCountPanels(d, p, halvings); i < count; i++, m++) {
      PetscCall(QGFlowGetPanel(d, p, i, count, &panel));
      port[m] = QGFlowPanelPort(d->pass, &panel, &unused, &shapes[m]);
    }
  }
  joint[0] = u[0];
  joint[m] = u[n];
  QGLadderSolve(m, port, joint, factor);
  for (PetscInt i = 1, k = 0; i < n; i++) {
    /* A place at a jump belongs to the panel downstream of it, as a vertex does. */
    while (k + 1 < m && (x[i] > shapes[k].to || (x[i] == shapes[k].to && !shapes[k].reversed))) k++;
    u[i] = QGFlowShapesAt(&shapes[k], joint[k], joint[k + 1], x[i]);
  }
  PetscCall(PetscFree4(shapes, port, joint, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Polynomials do not reach what was screened, nor a pole, and a wave may resonate. */
static PetscBool SuitsPolynomials(const QGFlowDivision *d)
{
  PetscReal phase = 0;

  for (const QGFlowPart *p = d->part; p < d->part + d->n; p++) {
    if (p->screened || p->rough) return PETSC_FALSE;
    phase += p->phase;
  }
  return (PetscBool)(phase <= 1);
}

/*
  Given u[0] and u[n], finds u at the others of n + 1 ascending places, to a tolerance relative to `size` or to the largest of them. Says
  whether that is `done`; if not, they have to be solved for one by one.
*/
PetscErrorCode QGInterpolateFlow(QGPass *pass, PetscReal tolerance, PetscReal size, PetscInt e, PetscInt n, const PetscReal x[],
                                 QGScalar u[], PetscBool *done)
{
  QGFlowDivision d;
  QGScalar      *coarse;

  PetscFunctionBegin;
  PetscCall(QGFlowDivide(pass, pass->accuracy, (QGStretch){e, x[0], x[n]}, &d));
  *done = PETSC_FALSE;
  if (QGPassHasFailed(pass, e) || !SuitsPolynomials(&d)) {
    PetscCall(PetscFree(d.part));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(n + 1, &coarse));
  PetscCall(EvaluatePanels(&d, 0, n, x, u));
  for (int halvings = 1; !*done && halvings <= QG_MOST_HALVINGS && d.n << halvings <= QG_MOST_FLOW_PANELS; halvings++) {
    PetscReal change = 0, largest = size;

    PetscCall(PetscArraycpy(coarse, u, n + 1));
    PetscCall(EvaluatePanels(&d, halvings, n, x, u));
    for (PetscInt i = 0; i <= n; i++) {
      change  = isnan(QGSize(u[i] - coarse[i])) ? INFINITY : QGMax(change, QGSize(u[i] - coarse[i]));
      largest = fmax(largest, QGSize(u[i]));
    }
    *done = (PetscBool)(change <= tolerance * largest && isfinite(change));
  }
  /* No datum is negative, so a value that is so is all error. */
  if (!d.negativeP && !d.negativeF && QGIm(u[0]) == 0 && QGIm(u[n]) == 0 && QGRe(u[0]) >= 0 && QGRe(u[n]) >= 0)
    for (PetscInt i = 1; i < n; i++) u[i] = fmax(QGRe(u[i]), 0);
  PetscCall(PetscFree(coarse));
  PetscCall(PetscFree(d.part));
  PetscFunctionReturn(PETSC_SUCCESS);
}
