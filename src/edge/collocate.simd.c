/* Picard's iteration on Gauss-Legendre points, across panels. */
#include "edge/collocate.h"
#include "edge/series.h"

#define MOST_ITERATIONS 30 /* twice what four decay lengths take to reach rounding */

static void PlaceLegendrePoints(const QGLegendreRule *rule, const QGPanelPlaces *restrict places, int part, int parts,
                                PetscReal *restrict x)
{
  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal t = (part + rule->place[j]) / parts;

    QG_FOR_LANES(l) x[j * QG_LANES + l] = places->from[l] + t * (places->to[l] - places->from[l]);
  }
}

/* `weight` has the two rules. A constant has no first moment on the whole panel. */
QG_INLINE void AddMomentsOfBlock(PetscReal weight[][QG_ROWS], PetscReal share, QGBlock block, const int inverted, PetscReal *restrict mean,
                                 PetscReal *restrict first)
{
  const PetscReal *restrict v = block.values;

  if (!block.stride) {
    QG_FOR_LANES(l) mean[l] += share * (inverted ? QGResistivity(v[l]) : v[l]);
    return;
  }
  QG_FOR_LANES(l) {
    PetscReal sum = 0, moment = 0;

    QG_UNROLL for (int j = 0; j < QG_ROWS; j++)
    {
      const PetscReal value = inverted ? QGResistivity(v[j * QG_LANES + l]) : v[j * QG_LANES + l];

      sum += weight[0][j] * value;
      moment += weight[1][j] * value;
    }
    mean[l] += sum;
    first[l] += moment;
  }
}

static void AddMoments(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, int part, int parts, QGPanelMoments *restrict m)
{
  const PetscReal share = 1.0 / parts;
  PetscReal       weight[2][QG_ROWS];

  for (int j = 0; j < QG_ROWS; j++) {
    weight[0][j] = share * rule->weight[j];
    weight[1][j] = weight[0][j] * (2 * share * (part + rule->place[j]) - 1);
  }
  AddMomentsOfBlock(weight, share, blocks->c, 1, m->mean[QG_OF_RESISTIVITY], m->first[QG_OF_RESISTIVITY]);
  for (int i = 0; i < QG_PARTS; i++) {
    AddMomentsOfBlock(weight, share, blocks->p[i], 0, m->mean[QG_OF_P] + i * QG_LANES, m->first[QG_OF_P] + i * QG_LANES);
    AddMomentsOfBlock(weight, share, blocks->f[i], 0, m->mean[QG_OF_F] + i * QG_LANES, m->first[QG_OF_F] + i * QG_LANES);
  }
}

/* The equation on panels of width 1. */
typedef struct {
  _Alignas(64) PetscReal resistance[QG_ROWS][QG_LANES]; /* the width over c */
  QGPolynomials shunt;                                  /* the width times p */
  PetscReal     total[QG_LANES];                        /* resistance */
  PetscReal     growth[QG_LANES];                       /* a bound on a term of the iteration over the one before */
} ScaledEquation;

static void ScaleEquation(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, const PetscReal *restrict width,
                          ScaledEquation *restrict e)
{
  QG_FOR_LANES(l) e->total[l] = e->growth[l] = 0;
  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal *c = blocks->c.values + j * blocks->c.stride, weight = rule->weight[j];

    QG_FOR_LANES(l) {
      const QGScalar shunt = width[l] * QGPartsAt(blocks->p, j, l);

      e->resistance[j][l] = width[l] / c[l];
      QGPut(e->shunt[j], l, shunt);
      e->total[l] += weight * e->resistance[j][l];
      e->growth[l] += weight * QGSize(shunt);
    }
  }
  /* By the time that the terms are small, each is smaller than the last. */
  QG_FOR_LANES(l) e->growth[l] = QGMin(1, e->growth[l] * e->total[l]);
}

/*
  On entry u is the solution without p that rises from 0 at one end to 1 at the other. It becomes the one with p that starts with the same
  value and flux. Each lane stops by itself, whatever its company.
*/
static void ShootFromEnd(const PetscReal integral[][QG_ROWS], const ScaledEquation *restrict e, PetscReal goal,
                         PetscReal u[restrict][QG_ROW], PetscReal *restrict truncation)
{
  _Alignas(64) QGPolynomials term, slope;
  _Alignas(64) PetscReal     left[QG_LANES], size[QG_LANES]; /* the first is a bound on the next term */

  memcpy(left, e->growth, sizeof(left));
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    PetscReal(*last)[QG_ROW] = iteration ? term : u;
    int64_t counts           = 0;

    for (int l = 0; l < QG_LANES; l++) counts |= left[l] > goal ? 1 : 0;
    if (!counts) break;
    for (int j = 0; j < QG_ROWS; j++)
      QG_FOR_LANES(l) QGPut(slope[j], l, QGSelect(left[l] > goal, QGTimes(QGAt(e->shunt[j], l), QGAt(last[j], l)), 0));
    QGMultiplyPolynomials(integral, slope, term);
    for (int j = 0; j < QG_ROWS; j++)
      QG_FOR_LANES(l) QGPut(slope[j], l, e->resistance[j][l] * QGAt(term[j], l));
    QGMultiplyPolynomials(integral, slope, term);
    for (int j = 0; j < QG_ROWS; j++)
      for (int l = 0; l < QG_ROW; l++) u[j][l] += term[j][l];
    QGLargestInLanes(term, size);
    QG_FOR_LANES(l) left[l] = left[l] > goal ? size[l] * e->growth[l] : left[l];
  }
  QG_FOR_LANES(l) truncation[l] = QGMax(truncation[l], left[l]);
}

/* The solution from one end is a multiple of the shape function of the other. Its integrals with p and f subtract nothing. */
static void IntegrateShapes(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, const ScaledEquation *restrict e,
                            PetscReal u[restrict][QG_ROW], PetscReal *restrict shunt, PetscReal *restrict load)
{
  QG_FOR_LANES(l) {
    QGPut(shunt, l, 0);
    QGPut(load, l, 0);
  }
  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal weight = rule->weight[j];

    QG_FOR_LANES(l) {
      const QGScalar share = weight * QGAt(u[j], l);

      QGPut(shunt, l, QGAt(shunt, l) + QGTimes(share, QGAt(e->shunt[j], l)));
      QGPut(load, l, QGAt(load, l) + QGTimes(share, QGPartsAt(blocks->f, j, l)));
    }
  }
}

static void CollocatePorts(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, PetscReal goal, QGCollocation *restrict s)
{
  _Alignas(64) PetscReal     passed[QG_ROWS][QG_LANES], across[QG_ROW] = {0}, scale[QG_LANES];
  _Alignas(64) QGPolynomials u[2];
  ScaledEquation             e;

  ScaleEquation(rule, blocks, s->width, &e);
  QGMultiplyColumns(rule->integral[0], QG_LANES, (const PetscReal *)e.resistance, (PetscReal *)passed);
  QG_FOR_LANES(l) scale[l] = 1 / e.total[l];
  for (int j = 0; j < QG_ROWS; j++) {
    QG_FOR_LANES(l) {
      QGPut(u[0][j], l, scale[l] * passed[j][l]);
      QGPut(u[1][j], l, 1 - scale[l] * passed[j][l]);
    }
  }
  memset(s->truncation, 0, sizeof(s->truncation));
  for (int side = 0; side < 2; side++) {
    ShootFromEnd(rule->integral[side], &e, goal, u[side], s->truncation);
    IntegrateShapes(rule, blocks, &e, u[side], s->shunt[1 - side], s->load[1 - side]);
  }
  /* What the shunts draw adds to the flux, and so to the rise of u over the resistance that is still ahead. */
  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal weight = rule->weight[j];

    QG_FOR_LANES(l)
      QGPut(across, l, QGAt(across, l) + weight * (e.total[l] - passed[j][l]) * QGTimes(QGAt(e.shunt[j], l), QGAt(u[0][j], l)));
  }
  QG_FOR_LANES(l) {
    const QGScalar normal = QGInverse(1 + QGAt(across, l));

    QGPut(s->g, l, scale[l] * normal);
    QG_UNROLL for (int side = 0; side < 2; side++)
    {
      QGPut(s->shunt[side], l, QGTimes(normal, QGAt(s->shunt[side], l)));
      QGPut(s->load[side], l, s->width[l] * QGTimes(normal, QGAt(s->load[side], l)));
    }
  }
}

const QGCollocationKernel QG_VARIANT(QGCollocationKernel) = {PlaceLegendrePoints, AddMoments, CollocatePorts};
