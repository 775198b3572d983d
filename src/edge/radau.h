/* The collocation equations of one panel with a flow, which flowpanel.c describes. */
#pragma once

#include "edge/flow.h"

#define QG_RADAU_ROW 16 /* holds the columns of the matrix and then the loads, and is a whole number of vectors */

/* On the interval from 0 to 1. */
typedef struct {
  _Alignas(64) PetscReal slope[QG_FLOW_POINTS][QG_RADAU_ROW]; /* at each point, of the polynomial through all points and the end */
  PetscReal integral[QG_FLOW_POINTS][QG_RADAU_ROW];           /* up to each point, of the polynomial through the points */
  PetscReal node[QG_FLOW_POINTS + 1], weight[QG_FLOW_POINTS];
  PetscReal beyond[QG_FLOW_POINTS];      /* at the end, of that polynomial */
  PetscReal barycentric[QG_FLOW_POINTS]; /* its weights */
  PetscReal highest[QG_FLOW_POINTS];     /* its highest Legendre coefficient */
} QGRadauRule;

typedef struct {
  /* For each of the three shapes, the first unknown is J at the upstream end, and the others are u at the inner points. */
  void (*solve)(const QGRadauRule *rule, const QGFlowPanel *panel, QGScalar unknown[][QG_FLOW_SHAPES]);
} QGRadauKernel;

QG_DECLARE_VARIANTS(const QGRadauKernel, QGRadauKernel);
