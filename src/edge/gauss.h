/* The five-point Gauss-Legendre rule on (0, 1). */
#pragma once

#include "sys/compat.h"

enum { QG_GAUSS_POINTS = 5 };

static const PetscReal QGGaussPoint[QG_GAUSS_POINTS]  = {0.046910077030668004, 0.23076534494715845, 0.5, 0.76923465505284155,
                                                         0.95308992296933200};
static const PetscReal QGGaussWeight[QG_GAUSS_POINTS] = {0.11846344252809454, 0.23931433524968323, 0.28444444444444444, 0.23931433524968323,
                                                         0.11846344252809454};
