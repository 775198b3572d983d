/*
  The port of a smooth panel that is many decay lengths wide. Nothing crosses it, and each end sees only its own boundary layer. There u
  decays at the rate k = sqrt(p / c) towards f / p, and the port is a series in 1 / k (the WKB method), of which two terms are taken.
*/
#include "edge/panels.h"

#define POINTS      4  /* next to an end, which give the derivatives there */
#define TAIL_SAFETY 30 /* a root at an end of a panel leaves a Chebyshev tail that is this much smaller than its own effect */

/* A coefficient at an end. The derivatives point into the panel. */
typedef struct {
  QGScalar  value, slope;
  PetscReal curvature, slopeError; /* their sizes */
} Taylor;

typedef struct {
  QGScalar  shunt, load;
  PetscReal shuntError; /* relative */
  PetscReal loadError, loadSize, rounding;
} Layer;

/* By divided differences. d[] has the distances from the end, of which the first is all but 0. */
static Taylor ExpandAtEnd(const PetscReal d[], const QGScalar v[])
{
  QGScalar a[POINTS] = {v[0], v[1], v[2], v[3]}, last;

  for (int order = 1; order < POINTS; order++)
    for (int i = POINTS - 1; i >= order; i--) a[i] = (a[i] - a[i - 1]) * (1 / (d[i] - d[i - order]));
  last = a[3] * (d[1] * d[2]);
  a[1] += last - a[2] * d[1];
  return (Taylor){a[0] - a[1] * d[0], a[1], 2 * (QGSize(a[2]) + QGSize(a[3]) * (d[1] + d[2])), QGSize(last)};
}

/* What the two terms leave out of a coefficient, within a decay length of the end. */
static PetscReal Remainder(Taylor t, PetscReal decayLength)
{
  return (t.curvature * decayLength + t.slopeError) * decayLength;
}

static Layer FindLayer(const QGPanel *panel, Taylor c, Taylor p, Taylor f, PetscReal blur)
{
  const QGScalar  overP = QGInverse(p.value), overK = QGSqrt(QGRe(c.value) * overP);
  const QGScalar  level = f.value * overP, rise = (f.slope - level * p.slope) * overP * overK;
  const QGScalar  changeOfC = c.slope / QGRe(c.value) * overK, changeOfP = p.slope * overP * overK;
  const QGScalar  admittance = p.value * overK, shunt = admittance * (1 + 0.25 * (changeOfC + changeOfP));
  const PetscReal length = QGSize(overK), change = QGSize(changeOfC) + QGSize(changeOfP), width = panel->to - panel->from;
  const PetscReal errorOfC = Remainder(c, length) / QGRe(c.value) + TAIL_SAFETY * panel->tail[QG_OF_RESISTIVITY] / width * QGRe(c.value);
  const PetscReal errorOfP = (Remainder(p, length) + TAIL_SAFETY * panel->tail[QG_OF_P] / width) * QGSize(overP);
  const PetscReal errorOfF = (Remainder(f, length) + TAIL_SAFETY * panel->tail[QG_OF_F] / width) * QGSize(overP);
  const PetscReal scale    = QGSize(admittance);

  return (Layer){.shunt      = shunt,
                 .load       = shunt * level + admittance * rise,
                 .shuntError = change * change + errorOfC + errorOfP,
                 .loadError  = scale * (errorOfF + errorOfP * QGSize(level) + (3 * change + errorOfC + errorOfP) * QGSize(rise)),
                 .loadSize   = scale * (QGSize(level) + QGSize(rise)),
                 .rounding   = scale * QGSize(rise) * blur / length};
}

/* From the samples of the panel's survey, which are in lane l. Says whether that gives its port to the accuracy. */
PetscBool QGPanelTakeLayers(const QGPanels *panels, QGPanel *panel, const PetscReal x[], const QGCoefficientBlocks *blocks, int l)
{
  const PetscReal length = panels->pass->length[panels->stretch[panel->stretch].edge];
  Layer           layer[2];

  for (int side = 0; side < 2; side++) {
    const PetscReal end = side ? panel->to : panel->from;
    PetscReal       d[POINTS];
    QGScalar        c[POINTS], p[POINTS], f[POINTS];

    for (int i = 0; i < POINTS; i++) {
      const int            row    = side ? QG_ROWS - 1 - i : i;
      const QGCoefficients sample = QGCoefficientsAt(blocks, row, l);

      d[i] = fabs(x[row * QG_LANES + l] - end);
      c[i] = sample.c;
      p[i] = sample.p;
      f[i] = sample.f;
    }
    layer[side] = FindLayer(panel, ExpandAtEnd(d, c), ExpandAtEnd(d, p), ExpandAtEnd(d, f), QGBlur(length, end));
    if (!(layer[side].shuntError <= panels->accuracy &&
          layer[side].loadError <= panels->accuracy * layer[side].loadSize + layer[side].rounding))
      return PETSC_FALSE;
  }
  panel->port  = QGSymmetricPort(0, layer[0].shunt, layer[1].shunt, layer[0].load, layer[1].load);
  panel->size  = QGSymmetricPort(0, QGSize(layer[0].shunt), QGSize(layer[1].shunt), layer[0].loadSize, layer[1].loadSize);
  panel->check = QGSymmetricPort(0, (1 + layer[0].shuntError) * layer[0].shunt, (1 + layer[1].shuntError) * layer[1].shunt,
                                 (1 + layer[0].shuntError) * layer[0].load + layer[0].loadError + layer[0].rounding,
                                 (1 + layer[1].shuntError) * layer[1].load + layer[1].loadError + layer[1].rounding);
  return PETSC_TRUE;
}
