/*
  A call of a function in Python costs as much as thousands of its values. So a loop announces the blocks that it is about to sample, and
  each callback then gets them all in one call. A block that was not announced is sampled as usual, so announcing only saves time.
*/
#pragma once

#include "graph/sampler.h"

#define QG_AHEAD_ROWS   512 /* that may be announced at a time. NumPy's temporaries of that size stay in the second-level cache */
#define QG_AHEAD_BLOCKS 64

typedef struct _n_QGLookahead *QGLookahead; /* NULL until something is announced; released by PetscFree() */

PetscErrorCode QGLookaheadAnnounce(QGLookahead *ahead, const PetscInt id[], const PetscInt edge[], int rows, PetscReal *x[]);
int            QGLookaheadFind(QGLookahead ahead, const QGSampler *sampler, int rows, const PetscReal x[]);
QGBlock        QGLookaheadValues(QGLookahead ahead, QGCoefficient which, QGSampler *sampler, int firstRow);
