/* Surveys and extrapolation, across panels. */
#include "fem/panel.h"

#define LAST (QG_ROWS - 1)

/* (1 - cos(j pi / 15)) / 2, and weights that follow the spacing, for a rough mean. */
static const PetscReal place[QG_ROWS] = {0,
                                         0.010926199633097156,
                                         0.043227271178699567,
                                         0.095491502812526274,
                                         0.16543469682057088,
                                         0.24999999999999994,
                                         0.34549150281252627,
                                         0.44773576836617329,
                                         0.55226423163382665,
                                         0.65450849718747373,
                                         0.74999999999999989,
                                         0.8345653031794289,
                                         0.90450849718747373,
                                         0.95677272882130049,
                                         0.98907380036690284,
                                         1};
static const PetscReal share[QG_ROWS] = {0,     0.0219, 0.0427, 0.0618, 0.0781, 0.091,  0.1,    0.104,
                                         0.104, 0.1,    0.091,  0.0781, 0.0618, 0.0427, 0.0219, 0};

/* The ends lie just inside, so that a jump at one belongs to neither panel. */
static void Points(const PetscReal *restrict from, const PetscReal *restrict to, PetscReal *restrict x)
{
  for (int j = 1; j < LAST; j++)
    QG_FOR_LANES(l) x[j * QG_LANES + l] = from[l] + place[j] * (to[l] - from[l]);
  QG_FOR_LANES(l) {
    const PetscReal width = to[l] - from[l];

    x[l]                   = from[l] + PetscMin(0.01 * width, PETSC_MACHINE_EPSILON * (8 * from[l] + width));
    x[LAST * QG_LANES + l] = to[l] - PetscMin(0.01 * width, PETSC_MACHINE_EPSILON * 8 * to[l]);
  }
}

static void Describe(int rows, const PetscReal *restrict v, PetscReal *restrict mean, PetscReal *restrict spread, PetscReal *restrict tail)
{
  _Alignas(64) PetscReal low[QG_LANES], high[QG_LANES], even[QG_LANES], odd[QG_LANES];

  QG_FOR_LANES(l) low[l] = high[l] = v[l], even[l] = odd[l] = 0, mean[l] = rows > 1 ? 0 : fabs(v[l]);
  for (int j = 0; rows > 1 && j < rows; j++) {
    const PetscReal sign = (j % 2 ? -2.0 : 2.0) / (j % LAST ? LAST : 2 * LAST), moment = sign * (1 - 2 * place[j]);

    QG_FOR_LANES(l) {
      const PetscReal value = v[j * QG_LANES + l];

      low[l]  = PetscMin(low[l], value);
      high[l] = PetscMax(high[l], value);
      mean[l] += share[j] * fabs(value);
      odd[l] += sign * value;
      even[l] += moment * value;
    }
  }
  QG_FOR_LANES(l) spread[l] = high[l] - low[l], tail[l] = fabs(odd[l]) + fabs(even[l]);
}

/* A value that is not allowed at an end may be the tip of a cone or an integrable pole, and its neighbour stands in. A c < 0 is not. */
static void MendEnd(PetscReal v[][QG_BLOCK], int end, int neighbour, QGBlock c, QGSurvey *restrict s)
{
  const PetscReal *atEnd = c.values + end * c.stride, *inside = c.values + neighbour * c.stride;

  QG_FOR_LANES(l) {
    const int i = end * QG_LANES + l, k = neighbour * QG_LANES + l;
    const int sound = (fabs(v[0][i]) + fabs(v[1][i]) + fabs(v[2][i]) <= DBL_MAX) | (atEnd[l] < -1e-9 * inside[l]);

    v[0][i]        = sound ? v[0][i] : v[0][k];
    v[1][i]        = sound ? v[1][i] : v[1][k];
    v[2][i]        = sound ? v[2][i] : v[2][k];
    s->singular[l] = sound ? s->singular[l] : 1;
  }
}

static void Survey(const QGBlock cpf[], QGSurvey *restrict s)
{
  _Alignas(64) PetscReal v[3][QG_BLOCK];

  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal *c = cpf[0].values + j * cpf[0].stride, *p = cpf[1].values + j * cpf[1].stride, *f = cpf[2].values + j * cpf[2].stride;

    QG_FOR_LANES(l) {
      const int i = j * QG_LANES + l;

      v[0][i] = (c[l] > 0) & (c[l] <= DBL_MAX) ? 1 / c[l] : NAN;
      v[1][i] = p[l];
      v[2][i] = f[l];
    }
  }
  QG_FOR_LANES(l) s->singular[l] = s->fastest[l] = 0, s->slowest[l] = INFINITY;
  MendEnd(v, 0, 1, cpf[0], s);
  MendEnd(v, LAST, LAST - 1, cpf[0], s);
  for (int k = 0; k < 3; k++) memcpy(s->sample[k], cpf[k].values + cpf[k].stride, sizeof(s->sample[k]));
  for (int k = 0; k < 3; k++) Describe(cpf[k].stride ? QG_ROWS : 1, v[k], s->mean[k], s->spread[k], s->tail[k]);
  for (int j = 1; j < LAST; j++) {
    QG_FOR_LANES(l) {
      const PetscReal rate = v[0][j * QG_LANES + l] * v[1][j * QG_LANES + l];

      s->fastest[l] = PetscMax(s->fastest[l], fabs(rate));
      s->slowest[l] = PetscMin(s->slowest[l], rate);
    }
  }
}

static PetscBool Record(QGTable *restrict t, int level, const QGLanes *restrict s)
{
  PetscReal(*mesh)[QG_LANES] = t->mesh[level];
  int64_t unsound            = 0;

  for (int l = 0; l < QG_LANES; l++) {
    mesh[0][l] = s->g[l], mesh[1][l] = s->ra[l], mesh[2][l] = s->rb[l], mesh[3][l] = s->fa[l], mesh[4][l] = s->fb[l];
    unsound |= (s->lowestC[l] > 0) & (fabs(s->g[l] + s->fa[l]) <= DBL_MAX) ? 0 : 1;
  }
  return (PetscBool)!unsound;
}

/* Lagrange's weights at h = 0. They act on differences from the finest mesh, which are small, so their rounding does no harm. */
static void Extrapolate(QGTable *restrict t, int level, const int counts[])
{
  PetscReal all[QG_LEVELS], added[QG_LEVELS];

  for (int j = 0; j < level; j++) {
    const PetscReal square = counts[j] * counts[j];
    PetscReal       above = 1, below = 1;

    for (int i = 0; i < level; i++)
      if (i != j) above *= square, below *= square - counts[i] * counts[i];
    all[j]   = above * square / (below * (square - counts[level] * counts[level]));
    added[j] = all[j] - above / below;
  }
  QG_FOR_LANES(l) t->error[l] = 0;
  for (int k = 0; k < 5; k++) {
    _Alignas(64) PetscReal sum[QG_LANES] = {0}, change[QG_LANES] = {0};

    for (int j = 0; j < level; j++) {
      QG_FOR_LANES(l) {
        const PetscReal difference = t->mesh[j][k][l] - t->mesh[level][k][l];

        sum[l] += all[j] * difference;
        change[l] += added[j] * difference;
      }
    }
    QG_FOR_LANES(l) {
      t->limit[k][l]  = t->mesh[level][k][l] + sum[l];
      t->change[k][l] = change[l];
      t->error[l] += fabs(change[l]) * t->weight[k][l];
    }
  }
}

const QGPanelKernel QG_VARIANT(QGPanelKernel) = {Points, Survey, Record, Extrapolate};
