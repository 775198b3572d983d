/* The data of a PCQGNN. */
#pragma once

#include "pc/assembled/bands.h"
#include "pc/assembled/gather.h"
#include "pc/assembled/hermitian.h"
#include "pc/assembled/inplace.h"
#include "pc/inner.h"

/* Whether a caller would rather have a positive definite preconditioner than the signs of the matrix. */
typedef enum { QG_SIGNS_UNKNOWN, QG_OWN_SIGNS, QG_POSITIVE_SIGNS } QGWantedSigns;

typedef struct {
  QGSettings    requested, used;
  unsigned      needs; /* the qualities that the last user of the PC asked of it */
  QGWantedSigns signs; /* and the signs */
  QGInner       inner;

  /* As a MatSolverType */
  PetscBool direct;        /* nothing is sampled or iterated, and a symmetric matrix gets its inertia */
  PetscBool mayBeSingular; /* as if the matrix had a null space */

  /* The present set-up */
  PetscBool      ready;
  unsigned       builtFor;   /* the needs of that time */
  PetscInt       nassembled; /* the unknowns of an assembled matrix, on all ranks; 0 for a Schur shell */
  QGEntryKind    entries;    /* of an assembled matrix; Hermitian only where that was asked */
  PetscBool      banded;     /* the vertex system is that of bands */
  PetscBool      grounded;   /* the exact factor met a pivot of 0, and replaced it */
  PetscBool      flow;       /* the vertex system is a circuit with flow */
  PetscBool      handedOver; /* to the vertex solver */
  PCFailedReason failure;
  PetscBool      unaffordable; /* the system is indefinite, and has only a sampled factor that does badly */
  char           reason[256];
  QGMethod       method;

  /* What the next set-up can use again, if the pattern stays */
  QGInPlace inPlace;
  QGGather  gather;
  QGBands   bands;
  QGFactor *sampled, *analysed; /* one for each policy, since trying the first must not cost the second its symbolic factor */
} PC_QGNN;

#define QG_UNSUITED "the vertex system does not suit sampling, and needs pivoting or a large factor"

/* qgnn.c. The first sets the PC up as a direct solver for the matrix. The second applies whatever was last set up. Both are collective. */
PetscErrorCode PCQGNNFactor(PC pc, Mat A, PetscBool mayBeSingular, PetscBool *failed);
PetscErrorCode PCQGNNApplyMethod(PC pc, QGAction action, Vec x, Vec y);

/* caller.c. None sets up. */
void           PCQGNNSetNeeds(PC_QGNN *qgnn, unsigned needs, QGWantedSigns signs);
PetscErrorCode PCQGNNCheckKrylov(PC_QGNN *qgnn, KSP ksp);
PetscErrorCode PCQGNNLearnNeeds(PC_QGNN *qgnn, KSP ksp);

/* choose.c and matrix.c. The first two leave the method empty if the system is one for a PETSc solver. */
PetscErrorCode PCQGNNChooseForCircuit(PC_QGNN *qgnn, QGCircuit *c, PetscBool mayDecline, QGMethod *method);
PetscErrorCode PCQGNNChooseForTransport(PC_QGNN *qgnn, Mat A, QGMethod *method);
PetscErrorCode PCQGNNChooseForMatrix(PC_QGNN *qgnn, Mat P, QGMethod *method);
PetscErrorCode PCQGNNHandOver(PC_QGNN *qgnn, Mat A, const char reason[], QGMethod *method);

static inline PetscBool QGSettingsNameSubdomains(const QGSettings *s)
{
  return (PetscBool)(s->decomposition != PC_QGNN_DECOMPOSITION_AUTO || s->subdomains != PETSC_DECIDE ||
                     s->coarse == PC_QGNN_COARSE_BALANCING || s->interface == PC_QGNN_INTERFACE_DIRICHLET_NEUMANN);
}

/* Whether they ask for a method with Neumann problems, as subgraphs do unless elimination is named. */
static inline PetscBool QGSettingsNameNeumann(const QGSettings *s)
{
  return (PetscBool)(s->interface == PC_QGNN_INTERFACE_AUTO ? QGSettingsNameSubdomains(s) : s->interface != PC_QGNN_INTERFACE_ELIMINATION);
}

/* Whether the settings leave it to us to make a solver of the preconditioner. */
static inline PetscBool QGSettingsAllowSolve(const QGSettings *s)
{
  return (PetscBool)(s->exact == PC_QGNN_EXACT_AUTO && !QGSettingsNameSubdomains(s));
}
