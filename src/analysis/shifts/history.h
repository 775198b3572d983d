/*
  What a signal s does to the weights of a contour. Its effect at the time t has two parts. The straight piece that leads up to t acts as a
  step and a ramp. All before that is its history, which acts through the integral of exp(z lag) s(t - lag) over the contour's lags.
*/
#pragma once

#include <complex.h>
#include "graph/signal.h"

/* The straight piece of a signal that leads up to a time. */
typedef struct {
  PetscReal start, lag;   /* it ends at start + lag; the lag is 0 if the signal has been 0 until then */
  PetscReal value, slope; /* at its start */
  PetscReal longest;      /* lag of a contour that may serve it, since the ramp is continued that far */
} QGLastPiece;

/* A straight part of the signal. */
typedef struct {
  PetscReal from, length, value, rise;
} QGSignalPart;

/* The signal, divided so that the history of each time within some lags is a run of whole parts. A zeroed struct is ready for use. */
typedef struct {
  PetscInt      ntimes, nparts;
  QGSignalPart *part;
  PetscInt     *begin, *end; /* per time: its run */
  PetscReal    *lag;         /* per time: of the end of its run */

  /* Scratch space, per part */
  double _Complex *growth, *integral;
} QGHistory;

/* The times ascend, and so do the last pieces. */
PetscReal      QGSignalOnset(const QGSignal *signal);
void           QGSignalFindLastPieces(const QGSignal *signal, PetscReal epsilon, PetscInt n, const PetscReal time[], QGLastPiece piece[]);
PetscErrorCode QGHistoryCreate(const QGSignal *signal, PetscInt n, const QGLastPiece piece[], PetscReal first, PetscReal last,
                               QGHistory *history);
void           QGHistoryIntegrate(const QGHistory *history, double _Complex z, double _Complex integral[]);
void           QGLastPiecesTransform(PetscInt n, const QGLastPiece piece[], double _Complex z, double _Complex transform[]);
PetscErrorCode QGHistoryReset(QGHistory *history);
