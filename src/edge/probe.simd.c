/* Probes elements, across edges. */
#include "edge/probe.h"

#define MOST_BEND  1.2 /* of its size. A step up from 0 bends by its height, and costs only a part of one element */
#define MOST_RATIO 4   /* of c within an element */

static void ProbeCurvature(QGBlock v, PetscBool pooled, PetscReal *restrict curved)
{
  _Alignas(64) PetscReal size[QG_LANES], bend[QG_LANES];
  PetscReal              largest = 0;

  QG_FOR_LANES(l) size[l] = bend[l] = 0;
  for (const PetscReal *a = v.values; a < v.values + 6 * QG_LANES; a += 3 * QG_LANES) {
    QG_FOR_LANES(l) {
      size[l] = QGMax(QGMax(size[l], fabs(a[l])), QGMax(fabs(a[QG_LANES + l]), fabs(a[2 * QG_LANES + l])));
      bend[l] = QGMax(bend[l], fabs(a[l] - 2 * a[QG_LANES + l] + a[2 * QG_LANES + l]));
    }
  }
  for (int l = 0; pooled && l < QG_LANES; l++) largest = QGMax(largest, size[l]);
  QG_FOR_LANES(l) curved[l] = QGMax(curved[l], bend[l] - MOST_BEND * QGMax(size[l], largest));
}

static void ProbeElements(const PetscReal x[], const PetscReal h[], const QGCoefficientBlocks *blocks, PetscBool pooled,
                          QGProbes *restrict s)
{
  int any = 0;

  QG_FOR_LANES(l) {
    s->highestRate[l] = s->lowestRate[l] = s->steep[l] = s->curved[l] = 0;
    s->negative[l]                                                    = -1;
  }
  for (int k = 0; k < 2; k++, x += 3 * QG_LANES, h += QG_LANES) {
    const PetscReal *c0 = blocks->c.values + 3 * k * blocks->c.stride, *c1 = c0 + blocks->c.stride, *c2 = c1 + blocks->c.stride;
    const PetscReal *p = blocks->p[0].values + (3 * k + 1) * blocks->p[0].stride;

    QG_FOR_LANES(l) {
      const PetscReal rate = p[l] * h[l] * h[l] / c1[l], low = QGMin(c1[l], QGMin(c0[l], c2[l])), high = QGMax(c1[l], QGMax(c0[l], c2[l]));
      /* Every value is loaded, chosen or not, since SSE2 and NEON have no masked loads. */
      const PetscReal first = x[l], last = x[2 * QG_LANES + l], earlier = s->negative[l], second = c2[l] < 0 ? last : earlier;

      s->highestRate[l] = QGMax(s->highestRate[l], rate);
      s->lowestRate[l]  = QGMin(s->lowestRate[l], rate);
      s->steep[l]       = QGMax(s->steep[l], high - MOST_RATIO * low);
      s->negative[l]    = c0[l] < 0 ? first : second;
    }
  }
  if (blocks->p[0].stride) ProbeCurvature(blocks->p[0], pooled, s->curved);
  if (blocks->f[0].stride) ProbeCurvature(blocks->f[0], pooled, s->curved);
  for (int l = 0; l < QG_LANES; l++) any |= (s->highestRate[l] > 1) | (s->lowestRate[l] < 0) | (s->steep[l] > 0) | (s->curved[l] > 0);
  s->any = (PetscBool)any;
}

const QGProber QG_VARIANT(QGProber) = {ProbeElements};
