/* The division of stretches into panels, on each of which the coefficients are smooth and the solution is tame. */
#pragma once

#include "edge/stretch.h"
#include "graph/breaks.h"

#define QG_PORT_SLACK 1e3 /* a Chebyshev tail overstates the error of a port at least so many times */

#define QG_MOST_STRETCHES (8 * QG_LANES) /* that are divided together */

/* What the survey of a panel describes: 1/c, p and f. */
enum { QG_OF_RESISTIVITY, QG_OF_P, QG_OF_F, QG_SURVEYED };

/* A panel that has been surveyed is split, or gets its port by its layers, by collocation or from meshes. */
typedef enum {
  QG_PANEL_NEW,
  QG_PANEL_SURVEYED,
  QG_PANEL_FOR_LAYERS,
  QG_PANEL_FOR_COLLOCATION,
  QG_PANEL_FOR_MESHES,
  QG_PANEL_SPLIT,
  QG_PANEL_DONE,
  QG_PANEL_SCREENED
} QGPanelState;

typedef struct {
  int          stretch;
  QGPanelState state;
  PetscBool    afterBreak, singular;
  PetscBool    layered; /* its port came from its layers */
  int          streak;  /* of its forebears that were split together with a neighbour, for lack of accuracy */
  PetscReal    from, to;
  PetscReal    mass[QG_SURVEYED], spread[QG_SURVEYED], tail[QG_SURVEYED]; /* as in QGPanelSurvey, times the width */
  QGScalar     mean[QG_SURVEYED], first[QG_SURVEYED];                     /* as in QGPanelMoments */
  PetscReal    noise[QG_SURVEYED];   /* likewise the tail of a very short part, if that was looked at */
  PetscReal    fastest, slowest;     /* rates of decay, sqrt(p / c); the second is negative where u oscillates */
  PetscReal    evenness;             /* the least c over the largest */
  PetscReal    allowed[QG_SURVEYED]; /* errors in the masses */
  QGPort       port, check;          /* the best value, and the next best */
  QGPort       size;                 /* as in QGCondensed, and so are the next two */
  PetscReal    reach, inside;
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
  PetscReal        size;       /* of u, if that is known and no smaller values need digits of their own */
  PetscInt         unscreened; /* a stretch with no more panels than this keeps them all */
  PetscBool        smoothOnly; /* stop once the coefficients are resolved, and compute no ports */
  PetscBool        failed[QG_MOST_STRETCHES], rough[QG_MOST_STRETCHES]; /* per stretch */
  PetscBool        surveyed[QG_MOST_STRETCHES];                         /* likewise: it has had new panels in this round */
  PetscBool        callback;                                            /* gives some coefficient */
  PetscReal        narrow;                                              /* the share of its edge that a narrow panel has at most */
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
typedef enum { QG_AT_CHEBYSHEV_POINTS, QG_AT_GAUSS_POINTS, QG_ON_MESHES } QGPanelSampling;

/* Whether the 32 samples of the survey and of one Gauss rule are as dense on a panel as they must be on every edge. */
static inline PetscBool QGPanelIsNarrow(const QGPanels *panels, const QGPanel *panel)
{
  return (PetscBool)(panel->to - panel->from <= panels->narrow * panels->pass->length[panels->stretch[panel->stretch].edge]);
}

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
PetscErrorCode QGPanelsReset(QGPanels *panels);
