/* Surveys and extrapolation, across panels. */
#include "edge/panel.h"

#define LAST         (QG_ROWS - 1)
#define INSET        0.01 /* of a panel: the most by which its end points lie inside */
#define ROUNDED_ZERO 1e-9 /* of its neighbour: a c this little below 0 at an end is 0 */

/* The rows of 1/c, of the real parts of p and f, and of their imaginary parts. */
enum { IMAGINARY_P = QG_PARTS == 2 ? QG_SURVEYED : QG_OF_P, BLOCKS = 1 + 2 * QG_PARTS };

/* (1 - cos(j pi / 15)) / 2, and the weights of Clenshaw and Curtis. */
static const PetscReal place[QG_ROWS]  = {0.0,  0.010926199633097182, 0.04322727117869955, 0.09549150281252629, 0.16543469682057088,
                                          0.25, 0.3454915028125263,   0.44773576836617324, 0.5522642316338268,  0.6545084971874737,
                                          0.75, 0.8345653031794291,   0.9045084971874737,  0.9567727288213005,  0.9890738003669028,
                                          1.0};
static const PetscReal weight[QG_ROWS] = {0.0022222222222222222, 0.021257383123762547, 0.04276942012966644,  0.06147005041424681,
                                          0.07786658801983684,   0.09066489066489067,  0.09960739066319427,  0.1041420547621802,
                                          0.1041420547621802,    0.09960739066319427,  0.09066489066489067,  0.07786658801983684,
                                          0.06147005041424681,   0.04276942012966644,  0.021257383123762547, 0.0022222222222222222};

/* The ends lie just inside, so that a jump at one belongs to neither panel. */
static void PlaceChebyshevPoints(const QGPanelPlaces *restrict places, PetscReal *restrict x)
{
  const PetscReal *from = places->from, *to = places->to, *length = places->length;

  for (int j = 1; j < LAST; j++)
    QG_FOR_LANES(l) x[j * QG_LANES + l] = from[l] + place[j] * (to[l] - from[l]);
  QG_FOR_LANES(l) {
    const PetscReal width = to[l] - from[l];

    x[l]                   = from[l] + PetscMin(INSET * width, 8 * QGBlur(length[l], from[l]) + PETSC_MACHINE_EPSILON * width);
    x[LAST * QG_LANES + l] = to[l] - PetscMin(INSET * width, 8 * QGBlur(length[l], to[l]));
  }
}

/* Adds a block, or one of its parts, to what is known of quantity k. The mean size leaves out the ends, which may be beside a pole. */
static void DescribeBlock(const PetscReal *restrict v, int k, int part, QGPanelSurvey *restrict s)
{
  _Alignas(64) PetscReal least[QG_LANES];

  QG_FOR_LANES(l) {
    PetscReal low = v[l], high = v[l], even = 0, odd = 0, size = 0, mean = 0, first = 0;

    QG_UNROLL for (int j = 0; j < QG_ROWS; j++)
    {
      const PetscReal sign = (j % 2 ? -2.0 : 2.0) / (j % LAST ? LAST : 2 * LAST), line = 2 * place[j] - 1, value = v[j * QG_LANES + l];

      low  = QGMin(low, value);
      high = QGMax(high, value);
      size += (j % LAST ? weight[j] / (1 - 2 * weight[0]) : 0) * fabs(value);
      mean += weight[j] * value;
      first += weight[j] * line * value;
      odd += sign * value;
      even += sign * line * value;
    }
    least[l] = low;
    s->mean[k][l] += size;
    s->spread[k][l] += high - low;
    s->tail[k][l] += fabs(odd) + fabs(even);
    s->moments.mean[k][part * QG_LANES + l]  = mean;
    s->moments.first[k][part * QG_LANES + l] = first;
  }
  if (k == QG_OF_RESISTIVITY) memcpy(s->leastResistivity, least, sizeof(least));
}

/* Likewise for a block that is the same at all its points. */
static void DescribeConstant(const PetscReal *restrict v, int k, int part, QGPanelSurvey *restrict s)
{
  QG_FOR_LANES(l) {
    s->mean[k][l] += fabs(v[l]);
    s->moments.mean[k][part * QG_LANES + l] = v[l];
  }
  if (k == QG_OF_RESISTIVITY) memcpy(s->leastResistivity, v, sizeof(s->leastResistivity));
}

/* A value that is not allowed at an end may be the tip of a cone or an integrable pole, and its neighbour stands in. A c < 0 is not. */
static void MendEnd(PetscReal v[][QG_BLOCK], int end, int neighbour, QGBlock c, QGPanelSurvey *restrict s)
{
  const PetscReal *atEnd = c.values + end * c.stride, *inside = c.values + neighbour * c.stride;

  QG_FOR_LANES(l) {
    const int i = end * QG_LANES + l, other = neighbour * QG_LANES + l;
    const int sound =
        (fabs(v[QG_OF_RESISTIVITY][i]) + fabs(v[QG_OF_P][i]) + fabs(v[QG_OF_F][i]) <= DBL_MAX) | (atEnd[l] < -ROUNDED_ZERO * inside[l]);

    s->singular[l] = QGMax(s->singular[l], sound ? 0 : 1);
    for (int k = 0; k < BLOCKS; k++) {
      const PetscReal own = v[k][i], inner = v[k][other];

      v[k][i] = sound ? own : inner;
    }
  }
}

static void SurveyLanes(const QGCoefficientBlocks *blocks, QGPanelSurvey *restrict s)
{
  const QGBlock          block[] = {blocks->c, blocks->p[0], blocks->f[0], blocks->p[QG_PARTS - 1], blocks->f[QG_PARTS - 1]};
  _Alignas(64) PetscReal v[BLOCKS][QG_BLOCK];

  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal *c = blocks->c.values + j * blocks->c.stride;

    QG_FOR_LANES(l) v[QG_OF_RESISTIVITY][j * QG_LANES + l] = QGResistivity(c[l]);
    for (int k = 1; k < BLOCKS; k++) memcpy(v[k] + j * QG_LANES, block[k].values + j * block[k].stride, QG_LANES * sizeof(PetscReal));
  }
  memset(s, 0, sizeof(*s));
  QG_FOR_LANES(l) s->slowest[l] = INFINITY;
  MendEnd(v, 0, 1, blocks->c, s);
  MendEnd(v, LAST, LAST - 1, blocks->c, s);
  for (int k = 0; k < BLOCKS; k++)
    (block[k].stride ? DescribeBlock : DescribeConstant)(v[k], k < QG_SURVEYED ? k : k - 2, k >= QG_SURVEYED, s);
  for (int i = QG_LANES; i < LAST * QG_LANES; i += QG_LANES) {
    QG_FOR_LANES(l) {
      const QGScalar  rate = v[QG_OF_RESISTIVITY][i + l] * QGMake(v[QG_OF_P][i + l], v[IMAGINARY_P][i + l]);
      const PetscReal size = QG_PARTS == 1 ? QGSize(rate) : sqrt(QGRe(rate) * QGRe(rate) + QGIm(rate) * QGIm(rate));

      s->fastest[l] = QGMax(s->fastest[l], size);
      s->slowest[l] = QGMin(s->slowest[l], QGIsWave(rate) ? QGRe(rate) : 0.5 * (size + QGRe(rate)));
    }
  }
}

static PetscBool RecordLevel(QGExtrapolation *restrict t, int level, const QGLanes *restrict s)
{
  PetscReal(*mesh)[QG_ROW] = t->mesh[level];
  int64_t unsound          = 0;

  for (int l = 0; l < QG_ROW; l++) {
    mesh[0][l] = s->g[l];
    mesh[1][l] = s->ra[l];
    mesh[2][l] = s->rb[l];
    mesh[3][l] = s->fa[l];
    mesh[4][l] = s->fb[l];
  }
  for (int l = 0; l < QG_LANES; l++) unsound |= ((s->lowestC[l] > 0) & (fabs(s->g[l] + s->fa[l]) <= DBL_MAX)) ? 0 : 1;
  return (PetscBool)!unsound;
}

/* Lagrange's weights at h = 0. They act on differences from the finest mesh, which are small, so their rounding does no harm. */
static void ExtrapolateLanes(QGExtrapolation *restrict t, int level, const int counts[])
{
  PetscReal all[QG_LEVELS], added[QG_LEVELS];

  for (int j = 0; j < level; j++) {
    const PetscReal square = counts[j] * counts[j];
    PetscReal       above = 1, below = 1;

    for (int i = 0; i < level; i++) {
      if (i != j) {
        above *= square;
        below *= square - counts[i] * counts[i];
      }
    }
    all[j]   = above * square / (below * (square - counts[level] * counts[level]));
    added[j] = all[j] - above / below;
  }
  QG_FOR_LANES(l) t->error[l] = 0;
  for (int k = 0; k < 5; k++) {
    _Alignas(64) PetscReal sum[QG_ROW] = {0}, change[QG_ROW] = {0};

    for (int j = 0; j < level; j++) {
      for (int l = 0; l < QG_ROW; l++) {
        const PetscReal difference = t->mesh[j][k][l] - t->mesh[level][k][l];

        sum[l] += all[j] * difference;
        change[l] += added[j] * difference;
      }
    }
    for (int l = 0; l < QG_ROW; l++) {
      t->limit[k][l]  = t->mesh[level][k][l] + sum[l];
      t->change[k][l] = change[l];
    }
    QG_FOR_LANES(l) t->error[l] += QGSize(QGAt(change, l)) * t->weight[k][l];
  }
}

const QGPanelKernel QG_VARIANT(QGPanelKernel) = {PlaceChebyshevPoints, SurveyLanes, RecordLevel, ExtrapolateLanes};
