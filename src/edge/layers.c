/* The ports of panels that are too many decay lengths wide for a mesh or a polynomial, from their levels and layers. */
#include "edge/layers.h"

#define TAIL_SAFETY  30   /* a root at an end of a panel leaves a Chebyshev tail that is this much smaller than its own effect */
#define GOAL         1e-3 /* of the accuracy. Ports from meshes beat their estimates by as much, which sums of many terms rely on */
#define PARTS        6    /* in which a wide panel is sampled too, so that it has as many samples as meshes would give it */
#define LARGEST_SPAN 60   /* beyond which nothing crosses a panel, at any accuracy */

/* For bound panels whose coefficients at the Gauss-Legendre points are in the blocks. */
void QGExpandLayers(const QGPanels *panels, const QGPanelPlaces *places, const QGCoefficientBlocks *blocks, QGLayers *layers)
{
  for (int l = 0; l < QG_LANES; l++) {
    layers->width[l] = places->to[l] - places->from[l];
    layers->size[l]  = panels->size;
  }
  QG_DISPATCH(QGraphKernel(panels->pass->graph), QGLayerKernel)->expand(QGGetLegendreRule(), blocks, GOAL * panels->accuracy, layers);
}

/* Whether the survey of a stiff panel leaves hope. A callback gets the many more samples of narrow panels, since it may just seem smooth.
 */
PetscBool QGPanelMayHaveLayers(const QGPanels *panels, const QGPanel *p)
{
  const PetscReal most = panels->accuracy / TAIL_SAFETY, width = p->to - p->from;

  return (PetscBool)(!p->singular && p->slowest * width >= 1 && p->tail[QG_OF_RESISTIVITY] <= most * p->mass[QG_OF_RESISTIVITY] &&
                     p->tail[QG_OF_P] <= most * p->mass[QG_OF_P] &&
                     p->tail[QG_OF_F] <= most * QGMax(p->mass[QG_OF_F], panels->size * p->mass[QG_OF_P]) && !panels->callback);
}

static QGScalar Exponential(QGScalar z)
{
  return QGIm(z) == 0 ? exp(QGRe(z)) : exp(QGRe(z)) * QGMake(cos(QGIm(z)), sin(QGIm(z)));
}

/* One end of a port. */
typedef struct {
  QGScalar  shunt, load;
  PetscReal admittance, level, loadSize; /* sizes */
} PortEnd;

/* `coth` is that of the span, and g the conductance. */
static PortEnd FindPortEnd(const QGLayers *s, int l, int side, QGScalar coth, QGScalar g)
{
  const PetscReal inwards = side ? -1 : 1;
  const QGScalar  over = QGInverse(QGAt(s->amplitudeAtEnd[side], l)), flux = inwards * QGAt(s->levelFlux[side], l);
  const QGScalar  admittance = (s->unit[l] * coth * over - inwards * QGAt(s->amplitudeFlux[side], l)) * over;
  const QGScalar  level = QGAt(s->levelAtEnd[side], l), crossing = g * QGAt(s->levelAtEnd[1 - side], l);

  return (PortEnd){.shunt      = admittance - g,
                   .load       = admittance * level - crossing + flux,
                   .admittance = QGSize(admittance),
                   .level      = QGSize(level),
                   .loadSize   = QGSize(admittance * level) + QGSize(crossing) + QGSize(flux)};
}

/* Takes the port in a lane if it has the accuracy. `unseen` says by how much 1/c, p and f may differ from their polynomials. */
static void TakeLayeredPort(const QGPanels *panels, QGPanel *p, const QGLayers *s, int l, const PetscReal unseen[])
{
  const QGScalar span = QGAt(s->span, l), across = QGRe(span) < LARGEST_SPAN ? Exponential(-span) : 0,
                 echoes = QGInverse(1 - across * across);
  const QGScalar  g     = 2 * s->unit[l] * across * echoes * QGInverse(QGAt(s->amplitudeAtEnd[0], l) * QGAt(s->amplitudeAtEnd[1], l));
  const PetscReal overP = s->ringing[l] / s->leastP[l];
  const PetscReal error = s->layerError[l] + s->ringing[l] * unseen[QG_OF_RESISTIVITY] * s->largestC[l] + unseen[QG_OF_P] * overP;
  const PetscReal blur  = QGBlur(panels->pass->length[panels->stretch[p->stretch].edge], p->to) / s->width[l];
  PetscReal       loadError[2];
  PortEnd         end[2];

  if (!(error <= panels->accuracy)) return;
  for (int side = 0; side < 2; side++) {
    end[side]       = FindPortEnd(s, l, side, 2 * echoes - 1, g);
    loadError[side] = end[side].admittance * (s->levelError[l] + overP * (unseen[QG_OF_F] + unseen[QG_OF_P] * end[side].level));
    if (!(loadError[side] <= panels->accuracy * QGMax(end[side].loadSize, end[side].admittance * panels->size))) return;
    loadError[side] += end[side].admittance * blur * QGSize(QGAt(s->levelFlux[side], l)) / s->unit[l];
  }
  p->port    = QGSymmetricPort(g, end[0].shunt, end[1].shunt, end[0].load, end[1].load);
  p->size    = QGSymmetricPort(QGSize(g), QGSize(end[0].shunt), QGSize(end[1].shunt), end[0].loadSize, end[1].loadSize);
  p->check   = QGSymmetricPort((1 + error * QGSize(span)) * g, (1 + error) * end[0].shunt, (1 + error) * end[1].shunt,
                               (1 + error) * end[0].load + loadError[0], (1 + error) * end[1].load + loadError[1]);
  p->inside  = QGMin(panels->accuracy, error + (s->levelError[l] + overP * unseen[QG_OF_F]) / (p->reach + DBL_MIN));
  p->layered = PETSC_TRUE;
  p->state   = QG_PANEL_DONE;
}

/* A panel whose port falls short keeps its state. */
PetscErrorCode QGTakeLayersOfPanels(QGPanels *panels, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx)
{
  QGGaussSamples samples, dense;
  QGLayers       layers;
  PetscBool      anyWide = PETSC_FALSE;

  PetscFunctionBegin;
  (void)ctx;
  for (int l = 0; l < n; l++) anyWide = (PetscBool)(anyWide || !QGPanelIsNarrow(panels, lane[l]));
  if (anyWide) QGSampleAtGaussPoints(panels->pass, places, PARTS, &dense);
  QGSampleAtGaussPoints(panels->pass, places, 1, &samples);
  QGExpandLayers(panels, places, &samples.blocks, &layers);
  for (int l = 0; l < n; l++) {
    const PetscBool wide = (PetscBool)!QGPanelIsNarrow(panels, lane[l]);
    PetscReal       unseen[QG_SURVEYED];

    for (int k = 0; k < QG_SURVEYED; k++) {
      const PetscReal discrepancy = QGPanelDiscrepancy(lane[l], wide ? &dense.moments : &samples.moments, k, l);

      unseen[k] = TAIL_SAFETY * (lane[l]->tail[k] + discrepancy) / layers.width[l];
    }
    TakeLayeredPort(panels, lane[l], &layers, l, unseen);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
