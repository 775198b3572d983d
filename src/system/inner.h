/*
  The nodes inside the edges of a system. Each lies between two stretches, whose ports tell all about it, so a system keeps nothing there
  but u and the residual. On a fine mesh it does not keep the ports either, since integrating an element again costs less than its memory.
  No function here is collective.
*/
#pragma once

#include "system/system.h"

#if defined(QG_COMPLEX)
  #define QGInnerKernel QG_TYPED(QGInnerKernel)
#endif

#define QG_FEW_STRETCHES 12 /* on the average edge, below which summing up the lanes costs more than they save */

/* Sums over the nodes inside an edge. */
typedef struct {
  QGComponentFlows flows;    /* without the edge's last stretch, which is counted with its end */
  PetscReal        leftOver; /* the sizes of the residuals */
  PetscReal        excess;   /* the largest of those over what is allowed */
} QGInnerSums;

/* Each function goes along one edge of a system whose edges are divided. A fault in an element is recorded in the system's pass. */
typedef struct {
  /* Gives the nodes their loads, and adds them to their component. A system that has no ports gets those at the ends of the edge. */
  PetscErrorCode (*load)(QGSystem *system, PetscInt e);
  /* Raises the extremes of the component, and judges the nodes by them. It finds their residuals, unless those are `known`. */
  PetscErrorCode (*judge)(QGSystem *system, PetscInt e, PetscReal tolerance, PetscBool known, QGInnerSums *sums);
  /* Raises `largest` to the change that any residual asks of its own node. */
  PetscErrorCode (*scale)(const QGSystem *system, PetscInt e, PetscReal *largest);
} QGInnerKernel;

QG_DECLARE_VARIANTS(const QGInnerKernel, QGInnerKernel);
extern const QGInnerKernel QG_PASTE(QGInnerKernel, scalar);

static inline const QGInnerKernel *QGSystemInnerKernel(const QGSystem *system)
{
  QGraph          graph  = system->pattern->graph;
  const PetscBool coarse = (PetscBool)(system->pattern->nstretches / QG_FEW_STRETCHES < graph->edges.n);

  if (coarse || graph->kernel == QG_KERNEL_SCALAR) return &QG_PASTE(QGInnerKernel, scalar);
  return QG_DISPATCH(QGraphKernel(graph), QGInnerKernel);
}
