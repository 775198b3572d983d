/* What a vector or a matrix that we have made knows beyond its entries. */
#pragma once

#include "edge/edge.h"

typedef struct {
  PetscObjectId    graph;
  PetscObjectState graphState;
  PetscInt64       operatorState;
  QGMesh          *mesh; /* for the full system */

  /* Of a solution. VecDuplicate() copies a label, so these say whose they are, and of when. */
  PetscObjectId    vector;
  PetscObjectState vectorState;
  PetscReal       *atFrom, *atTo; /* the fluxes of each edge, which may lie in digits that the vector has not */
  PetscBool        converged;
  PetscReal        largest; /* |u|, as far as the solve has seen; 0 if it has not looked */
  PetscBool        split;   /* every edge that resonates has its cuts here; a solution of the full system has none */
  PetscInt         ncuts;
  QGCut           *cut;

  /* A mode of the graph itself has cuts too, but no fluxes. Between the cuts it solves the unloaded equation at its eigenvalue. */
  PetscBool isMode;
  PetscReal eigenvalue;
} QGLabel;

PetscErrorCode QGLabelAttach(QGraph graph, QGMesh *mesh, PetscObject object, QGLabel **label);
PetscErrorCode QGLabelAttachSolution(QGraph graph, QGMesh *mesh, Vec u, PetscInt ncuts, const QGCut cut[], QGLabel **label);
PetscErrorCode QGLabelAttachMode(QGraph graph, QGMesh *mesh, Vec u, PetscReal eigenvalue, PetscInt ncuts, const QGCut cut[]);
PetscErrorCode QGLabelGet(PetscObject object, const QGLabel **label);

/* These are collective. */
PetscErrorCode QGLabelGetSolution(QGraph graph, Vec u, const QGLabel **label);
PetscErrorCode QGLabelGetMode(QGraph graph, Vec u, const QGLabel **label);
PetscErrorCode QGLabelPassOn(QGraph graph, Vec u, QGMesh *mesh, Vec other);

/* Gives a pass the equation that a mode solves between its cuts. Lumps lie at those. */
static inline void QGPassSelectMode(QGPass *pass, PetscReal eigenvalue)
{
  pass->equation       = QGEquationUnloaded(QGraphEquationWithMass(pass->graph));
  pass->equation.lumps = NULL;
  pass->equation.shift = -eigenvalue;
  pass->accuracy       = QGraphPortAccuracy(pass->graph);
}

/* Whether there is a label, and its graph is this one and has not changed. */
static inline PetscBool QGLabelIsCurrent(const QGLabel *label, QGraph graph)
{
  return (PetscBool)(label && label->graph == ((PetscObject)graph)->id && label->graphState == ((PetscObject)graph)->state);
}
