/* The division of stretches into panels, on each of which the coefficients are smooth and the solution is tame. */
#pragma once

#include "edge/stretch.h"
#include "graph/breaks.h"

#define QG_PORT_SLACK 1e3 /* a Chebyshev tail overstates the error of a port at least so many times */

#define QG_MOST_STRETCHES (8 * QG_LANES) /* that are divided together */

/* What the survey of a panel describes: 1/c, p and f. */
enum { QG_OF_RESISTIVITY, QG_OF_P, QG_OF_F, QG_SURVEYED };

typedef enum { QG_PANEL_NEW, QG_PANEL_SURVEYED, QG_PANEL_READY, QG_PANEL_SPLIT, QG_PANEL_DONE, QG_PANEL_SCREENED } QGPanelState;

typedef struct {
  int          stretch;
  QGPanelState state;
  PetscBool    afterBreak, singular;
  int          streak; /* of its forebears that were split together with a neighbour, for lack of accuracy */
  PetscReal    from, to;
  PetscReal    mass[QG_SURVEYED], spread[QG_SURVEYED], tail[QG_SURVEYED]; /* as in QGPanelSurvey, times the width */
  PetscReal    noise[QG_SURVEYED];   /* likewise the tail of a very short part, if that was looked at */
  PetscReal    fastest, slowest;     /* rates of decay, sqrt(p / c); the second is negative where u oscillates */
  PetscReal    evenness;             /* the least c over the largest */
  PetscReal    allowed[QG_SURVEYED]; /* errors in the masses */
  QGPort       port, check;          /* the best value, and the next best */
  QGPort       size;                 /* as in QGCondensed, and so is the next */
  PetscReal    reach;
} QGPanel;

typedef struct {
  _Alignas(64) PetscReal from[QG_LANES];
  PetscReal to[QG_LANES];
  PetscReal length[QG_LANES]; /* of the edge */
  PetscInt  edge[QG_LANES];
} QGPanelPlaces;

/* The panels of up to QG_MOST_STRETCHES stretches with the same formulas, in order. A zeroed struct is ready for use. */
typedef struct {
  QGPass          *pass;
  const QGStretch *stretch;
  PetscReal        accuracy;
  PetscReal        tailSlack;  /* how many times the allowed error the Chebyshev tail of a coefficient may be */
  PetscBool        smoothOnly; /* stop once the coefficients are resolved, and compute no ports */
  PetscBool        failed[QG_MOST_STRETCHES], rough[QG_MOST_STRETCHES]; /* per stretch */
  PetscBool        exhausted;                                           /* the budget of panels was spent, and all stretches have failed */
  PetscInt         n;
  QGPanel         *panel;
  QGPanel        **list; /* of those that are being worked on */
  size_t           capacity, listCapacity;
  QGBreaks         breaks;
} QGPanels;

/* Work on n <= QG_LANES panels, whose edges are bound. The last panel fills the lanes that are left. */
typedef PetscErrorCode QGPanelWorkFn(QGPanels *panels, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx);

/* Where that work samples the coefficients. */
typedef enum { QG_AT_CHEBYSHEV_POINTS, QG_ON_MESHES } QGPanelSampling;

/* How many stretches to divide together. Few stay in the cache, but a callback wants many points at a time. */
static inline int QGStretchesTogether(const QGPass *pass, PetscInt e)
{
  return QGPassHasCallback(pass, e) ? QG_MOST_STRETCHES : QG_LANES;
}

/* By how much rounding may move a place on an edge. Near the tail x has digits to spare, but a formula in L - x loses them. */
static inline PetscReal QGBlur(PetscReal length, PetscReal x)
{
  return PETSC_MACHINE_EPSILON * PetscMin(length, 1e3 * x);
}

PetscErrorCode QGPanelsDivide(QGPanels *panels, QGPass *pass, int n, const QGStretch stretch[]);
PetscErrorCode QGPanelsInBatches(QGPanels *panels, PetscInt n, QGPanel *const list[], QGPanelSampling sampling, QGPanelWorkFn *work,
                                 void *ctx);
PetscErrorCode QGPanelsCloseAtPole(QGPanels *panels, QGPanel *panel);
PetscBool      QGPanelTakeLayers(const QGPanels *panels, QGPanel *panel, const PetscReal x[], const QGCoefficientBlocks *blocks, int l);
PetscErrorCode QGPanelsReset(QGPanels *panels);
