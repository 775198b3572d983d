/* The division of a stretch with a flow and variable coefficients into parts, each of which is one panel or a few equal ones. */
#pragma once

#include "edge/edgeimpl.h"

#define QG_MOST_FLOW_PANELS (1 << 16)                     /* on a stretch; each takes a few microseconds */
#define QG_MOST_HALVINGS    6                             /* of all its parts */
#define QG_FLOW_NOISE       (256 * PETSC_MACHINE_EPSILON) /* that a panel's polynomials make of the rounding of its samples */

typedef struct {
  QGFlowPanel    samples;
  PetscBool      surveyed, afterBreak, screened, rough;
  int            direction; /* of the flow; 0 if it changes or stops */
  PetscReal      cut;       /* where it is to be split, or NaN */
  QGCoefficients mean, misfit;
  PetscReal      fastest[2], slowest[2]; /* the largest size and the least decay of the rates of the slow and the fast mode */
  PetscReal      weakest, strongest;     /* of the transport, |v| + c / width + sqrt(c |p|) */
  PetscReal      leastC, mostC, leastV, phase;
} QGFlowPart;

typedef struct {
  QGPass     *pass;
  PetscInt    edge, n;
  PetscReal   accuracy, depth; /* the logarithm by which a mode must weaken to count for nothing */
  QGFlowPart *part;
  size_t      capacity;
  PetscBool   negativeP, negativeF; /* or complex, at some sample */
} QGFlowDivision;

PetscErrorCode QGFlowDivide(QGPass *pass, PetscReal accuracy, QGStretch stretch, QGFlowDivision *division);
int            QGFlowCountPanels(const QGFlowDivision *division, const QGFlowPart *part, int halvings);
PetscErrorCode QGFlowGetPanel(QGFlowDivision *division, const QGFlowPart *part, int i, int n, QGFlowPanel *panel);

static inline PetscReal QGFlowWidth(const QGFlowPart *part)
{
  return part->samples.to - part->samples.from;
}
