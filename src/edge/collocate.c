/* Narrow panels get their ports by collocation, from 16 samples where extrapolation to a tight tolerance takes a hundred. */
#include "edge/collocate.h"

#define MOMENT_ROUNDING (4 * PETSC_MACHINE_EPSILON) /* of the mass: a discrepancy that the two sums cause by themselves */
#define TAIL_SHARE      0.03 /* of the survey's tail, which counts as error in case that both rules err alike by chance */
#define GOAL            0.01 /* of the accuracy, for the iteration */

/* Samples each of the equal parts of the bound panels in turn. */
void QGSampleAtGaussPoints(QGPass *pass, const QGPanelPlaces *places, int parts, QGGaussSamples *samples)
{
  const QGCollocationKernel *kernel = QG_DISPATCH(QGraphKernel(pass->graph), QGCollocationKernel);
  const QGLegendreRule      *rule   = QGGetLegendreRule();

  memset(&samples->moments, 0, sizeof(samples->moments));
  for (int part = 0; part < parts; part++) {
    kernel->points(rule, places, part, parts, samples->x);
    QGPassSample(pass, QG_ROWS, samples->x, &samples->blocks);
    kernel->moments(rule, &samples->blocks, part, parts, &samples->moments);
  }
}

/* By how much these moments of quantity k differ from those of the panel's survey, as an integral. NaN if a sample was not allowed. */
PetscReal QGPanelDiscrepancy(const QGPanel *panel, const QGPanelMoments *moments, int k, int lane)
{
  const PetscReal inMean  = QGSize(QGAt(moments->mean[k], lane) - panel->mean[k]);
  const PetscReal inFirst = QGSize(QGAt(moments->first[k], lane) - panel->first[k]);

  return QGMax(0, (panel->to - panel->from) * (inMean + inFirst) - MOMENT_ROUNDING * panel->mass[k]);
}

/* 1 or -1, as the survey's mean of quantity k lies above or below that of the rule. Errors that are noise then do not add up. */
static PetscReal SignOfDiscrepancy(const QGPanel *p, const QGPanelMoments *moments, int k, int l)
{
  return copysign(1, QGRe(p->mean[k]) - moments->mean[k][l]);
}

/* Takes the port in a lane if its error is allowed. */
static void TakeCollocatedPort(QGPanel *p, const QGCollocation *s, const QGPanelMoments *moments, int l)
{
  const PetscReal *mass = p->mass, *allowed = p->allowed;
  PetscReal        error[QG_SURVEYED], inShape, inShunt, inLoad;

  for (int k = 0; k < QG_SURVEYED; k++) error[k] = QGPanelDiscrepancy(p, moments, k, l) + TAIL_SHARE * p->tail[k];
  inShape = error[QG_OF_RESISTIVITY] / mass[QG_OF_RESISTIVITY] + error[QG_OF_P] * mass[QG_OF_RESISTIVITY] / 4 + s->truncation[l];
  inShunt = (error[QG_OF_P] + inShape * mass[QG_OF_P]) / 2;
  inLoad  = (error[QG_OF_F] + inShape * mass[QG_OF_F]) / 2;
  if (!(inShape * mass[QG_OF_RESISTIVITY] / allowed[QG_OF_RESISTIVITY] + 2 * (inShunt / allowed[QG_OF_P] + inLoad / allowed[QG_OF_F]) <= 1))
    return;
  inShape *= -SignOfDiscrepancy(p, moments, QG_OF_RESISTIVITY, l);
  inShunt *= SignOfDiscrepancy(p, moments, QG_OF_P, l);
  inLoad *= SignOfDiscrepancy(p, moments, QG_OF_F, l);
  p->port = QGSymmetricPort(QGAt(s->g, l), QGAt(s->shunt[0], l), QGAt(s->shunt[1], l), QGAt(s->load[0], l), QGAt(s->load[1], l));
  p->check =
      QGSymmetricPort((1 + inShape) * p->port.g, p->port.ra + inShunt, p->port.rb + inShunt, p->port.fa + inLoad, p->port.fb + inLoad);
  if (QGPortIsFinite(p->port)) p->state = QG_PANEL_DONE;
}

/* A panel whose port falls short keeps its state. */
PetscErrorCode QGCollocatePanels(QGPanels *panels, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx)
{
  const QGCollocationKernel *kernel = QG_DISPATCH(QGraphKernel(panels->pass->graph), QGCollocationKernel);
  QGGaussSamples             samples;
  QGCollocation              collocation;

  PetscFunctionBegin;
  (void)ctx;
  QGSampleAtGaussPoints(panels->pass, places, 1, &samples);
  for (int l = 0; l < QG_LANES; l++) collocation.width[l] = places->to[l] - places->from[l];
  kernel->ports(QGGetLegendreRule(), &samples.blocks, QGMax(GOAL * panels->accuracy, PETSC_MACHINE_EPSILON), &collocation);
  for (int l = 0; l < n; l++) TakeCollocatedPort(lane[l], &collocation, &samples.moments, l);
  PetscFunctionReturn(PETSC_SUCCESS);
}
