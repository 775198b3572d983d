/* Levels and layers, across panels. On a panel of width 1 the equation is -(C u')' + P u = P f / p, where C is c over its first sample. */
#include "edge/layers.h"

#define LAST            (QG_ROWS - 1)
#define MOST_ITERATIONS 12 /* each gains two orders in the span, if it gains at all */
#define LEAST_GAIN      2  /* of an iteration that is worth another */
#define MOST_RINGING    8  /* beyond which a layer is a wave, and may resonate */
#define FADED           40 /* decay lengths after which a layer is below rounding */
#define SQUARINGS       8  /* and the degree of Taylor's polynomial, which together give exp(-z) up to FADED times MOST_RINGING */
#define TAYLOR_DEGREE   11

typedef struct {
  _Alignas(64) PetscReal C[QG_ROWS][QG_LANES];
  QGPolynomials P, overP;
} ScaledOperator;

/* The root with a positive real part, in a form that vectorises. A negative real number has none. */
QG_INLINE QGScalar Root(QGScalar z)
{
  const PetscReal re = QGRe(z);
  PetscReal       im, larger, smaller;

  if (QG_PARTS == 1) return sqrt(re);
  im      = QGIm(z);
  larger  = sqrt(0.5 * (sqrt(re * re + im * im) + fabs(re)));
  smaller = 0.5 * fabs(im) / larger;
  return QGMake(re < 0 ? smaller : larger, copysign(re < 0 ? larger : smaller, im));
}

/* exp(-z) to the rounding of 1. The squarings work on its difference from 1, which keeps that error from growing. */
QG_INLINE QGScalar Decay(QGScalar z)
{
  const QGScalar small = -1.0 / (1 << SQUARINGS) * QGSelect(QGRe(z) < FADED, z, 0);
  QGScalar       less  = 0;

  QG_UNROLL for (int k = TAYLOR_DEGREE; k > 0; k--) less = QGTimes(1.0 / k * small, 1 + less);
  QG_UNROLL for (int k = 0; k < SQUARINGS; k++) less     = QGTimes(less, less) + 2.0 * less;
  return QGSelect(QGRe(z) < FADED, 1 + less, 0);
}

/* A row whose weights sum to `sum`. It acts on differences from the first value, so that a constant leaves no rounding. */
QG_INLINE QGScalar ApplyRow(const PetscReal row[], PetscReal sum, PetscReal values[][QG_ROW], int l)
{
  const QGScalar first = QGAt(values[0], l);
  QGScalar       total = 0;

  QG_UNROLL for (int j = 1; j < QG_ROWS; j++) total += row[j] * (QGAt(values[j], l) - first);
  return sum * first + total;
}

/* An estimate of how far a polynomial is from the function whose values it has. */
QG_INLINE PetscReal SeriesError(const QGLegendreRule *rule, PetscReal values[][QG_ROW], int l)
{
  return QG_TAIL_SAFETY * (QGSize(ApplyRow(rule->series[LAST], 0, values, l)) + QGSize(ApplyRow(rule->series[LAST - 1], 0, values, l)));
}

/* out = (C in')' */
static void Diffuse(const QGLegendreRule *rule, const ScaledOperator *restrict op, PetscReal in[restrict][QG_ROW],
                    PetscReal out[restrict][QG_ROW])
{
  _Alignas(64) QGPolynomials work;

  for (int j = 0; j < QG_ROWS; j++)
    for (int l = 0; l < QG_ROW; l++) work[j][l] = in[j][l] - in[0][l];
  QGMultiplyPolynomials(rule->derivative, work, out);
  for (int j = 0; j < QG_ROWS; j++)
    QG_FOR_LANES(l) QGPut(work[j], l, op->C[j][l] * QGAt(out[j], l));
  QGMultiplyPolynomials(rule->derivative, work, out);
}

/* The course of an asymptotic iteration, which may diverge in the end. Each lane stops by itself, whatever its company. */
typedef struct {
  _Alignas(64) PetscReal goal[QG_LANES];
  PetscReal error[QG_LANES];                    /* the residual of the best iterate */
  PetscReal active[QG_LANES], better[QG_LANES]; /* 1 or 0; the second says that the last iterate is the best */
  PetscBool anyActive, anyWorse;
} Iteration;

static void StartIteration(Iteration *restrict it)
{
  QG_FOR_LANES(l) {
    it->error[l]  = INFINITY;
    it->active[l] = 1;
  }
  it->anyActive = PETSC_TRUE;
  it->anyWorse  = PETSC_FALSE;
}

static void JudgeIterate(PetscReal residual[restrict][QG_ROW], Iteration *restrict it)
{
  _Alignas(64) PetscReal size[QG_LANES];
  int64_t                active = 0, worse = 0;

  QGLargestInLanes(residual, size);
  QG_FOR_LANES(l) it->better[l] = LEAST_GAIN * size[l] < it->error[l] ? it->active[l] : 0;
  for (int l = 0; l < QG_LANES; l++) worse |= it->better[l] < it->active[l] ? 1 : 0;
  QG_FOR_LANES(l) {
    it->error[l]  = it->better[l] > 0 ? size[l] : it->error[l];
    it->active[l] = size[l] > it->goal[l] ? it->better[l] : 0;
  }
  for (int l = 0; l < QG_LANES; l++) active |= it->active[l] > 0 ? 1 : 0;
  it->anyActive = (PetscBool)active;
  it->anyWorse  = (PetscBool)(it->anyWorse || worse);
}

static void ScaleOperator(const QGCoefficientBlocks *blocks, QGLayers *restrict s, ScaledOperator *restrict op)
{
  _Alignas(64) PetscReal overC[QG_LANES], scale[QG_LANES], overScale[QG_LANES];

  QG_FOR_LANES(l) {
    overC[l]       = 1 / blocks->c.values[l];
    s->unit[l]     = blocks->c.values[l] / s->width[l];
    scale[l]       = s->width[l] / s->unit[l];
    overScale[l]   = 1 / scale[l];
    s->largestC[l] = 0;
    s->leastP[l]   = INFINITY;
  }
  for (int j = 0; j < QG_ROWS; j++) {
    const PetscReal *c = blocks->c.values + j * blocks->c.stride;

    QG_FOR_LANES(l) {
      const QGScalar p = QGPartsAt(blocks->p, j, l), overP = QGInverse(p);

      op->C[j][l] = c[l] * overC[l];
      QGPut(op->P[j], l, scale[l] * p);
      QGPut(op->overP[j], l, overScale[l] * overP);
      QGPut(s->level[j], l, QGTimes(QGPartsAt(blocks->f, j, l), overP));
      s->largestC[l] = QGMax(s->largestC[l], c[l]);
      s->leastP[l]   = QGMin(s->leastP[l], QGSize(p));
    }
  }
}

/* The level is the sum of f / p and of (C term')' / P for each term. By the maximum principle the next term bounds its error. */
static void FindLevel(const QGLegendreRule *rule, const ScaledOperator *restrict op, PetscReal goal, QGLayers *restrict s)
{
  _Alignas(64) QGPolynomials term[2];
  Iteration                  it;

  StartIteration(&it);
  QG_FOR_LANES(l) it.goal[l] = goal * QGMax(s->size[l], QGMin(QGSize(QGAt(s->level[0], l)), QGSize(QGAt(s->level[LAST], l))));
  for (int i = 0; i < MOST_ITERATIONS && it.anyActive; i++) {
    PetscReal(*last)[QG_ROW] = i ? term[(i + 1) % 2] : s->level, (*next)[QG_ROW] = term[i % 2];

    Diffuse(rule, op, last, next);
    for (int j = 0; j < QG_ROWS; j++)
      QG_FOR_LANES(l) QGPut(next[j], l, QGTimes(QGAt(next[j], l), QGAt(op->overP[j], l)));
    JudgeIterate(next, &it);
    for (int j = 0; i && j < QG_ROWS; j++)
      QG_FOR_LANES(l) QGPut(s->level[j], l, QGAt(s->level[j], l) + QGSelect(it.better[l] > 0, QGAt(last[j], l), 0));
  }
  memcpy(s->levelError, it.error, sizeof(it.error));
}

/* Sets the rate to sqrt(Q / C) for Q = P - correction, and the amplitude to 1 / sqrt(C rate). */
static void TakeRoots(const ScaledOperator *restrict op, PetscReal correction[restrict][QG_ROW], QGLayers *restrict s,
                      PetscReal overAmplitude[restrict][QG_ROW])
{
  for (int j = 0; j < QG_ROWS; j++) {
    QG_FOR_LANES(l) {
      const QGScalar Q = QGAt(op->P[j], l) - QGAt(correction[j], l), root = Root(Root(op->C[j][l] * Q)), amplitude = QGInverse(root);

      QGPut(overAmplitude[j], l, root);
      QGPut(s->amplitude[j], l, amplitude);
      QGPut(s->rate[j], l, QGTimes(Q, QGTimes(amplitude, amplitude)));
    }
  }
}

/* Such layers solve the equation exactly if the correction is (C amplitude')' / amplitude. What it lacks of that is an error in P. */
static void FindLayers(const QGLegendreRule *rule, const ScaledOperator *restrict op, PetscReal goal, QGLayers *restrict s)
{
  _Alignas(64) QGPolynomials correction = {0}, best = {0}, next, work;
  Iteration                  it;

  StartIteration(&it);
  QG_FOR_LANES(l) it.goal[l] = goal;
  for (int i = 0; i < MOST_ITERATIONS && it.anyActive; i++) {
    TakeRoots(op, correction, s, work);
    Diffuse(rule, op, s->amplitude, next);
    for (int j = 0; j < QG_ROWS; j++) {
      QG_FOR_LANES(l) {
        const QGScalar wanted = QGTimes(QGAt(next[j], l), QGAt(work[j], l));

        QGPut(next[j], l, wanted);
        QGPut(work[j], l, QGTimes(wanted - QGAt(correction[j], l), QGAt(op->overP[j], l)));
      }
    }
    JudgeIterate(work, &it);
    for (int j = 0; (i || it.anyActive) && j < QG_ROWS; j++) {
      QG_FOR_LANES(l) {
        const QGScalar kept = QGSelect(it.better[l] > 0, QGAt(correction[j], l), QGAt(best[j], l));

        QGPut(best[j], l, kept);
        QGPut(correction[j], l, QGSelect(it.active[l] > 0, QGAt(next[j], l), kept));
      }
    }
  }
  if (it.anyWorse) TakeRoots(op, best, s, work);
  memcpy(s->layerError, it.error, sizeof(it.error));
}

static void FindEnd(const QGLegendreRule *rule, const ScaledOperator *restrict op, int side, QGLayers *restrict s)
{
  QG_FOR_LANES(l) {
    PetscReal C = 0;

    QG_UNROLL for (int j = 0; j < QG_ROWS; j++) C += rule->atEnd[side][j] * op->C[j][l];
    QGPut(s->levelAtEnd[side], l, ApplyRow(rule->atEnd[side], 1, s->level, l));
    QGPut(s->amplitudeAtEnd[side], l, ApplyRow(rule->atEnd[side], 1, s->amplitude, l));
    QGPut(s->levelFlux[side], l, s->unit[l] * C * ApplyRow(rule->slopeAtEnd[side], 0, s->level, l));
    QGPut(s->amplitudeFlux[side], l, s->unit[l] * C * ApplyRow(rule->slopeAtEnd[side], 0, s->amplitude, l));
  }
}

/* The residuals are those at the points. Between them the polynomials err by their tails, through which any NaN shows too. */
static void CompleteErrors(const QGLegendreRule *rule, QGLayers *restrict s)
{
  QG_FOR_LANES(l) {
    PetscReal leastRate = INFINITY, leastAmplitude = INFINITY, ringing = 1, tails;

    QG_UNROLL for (int j = 0; j < QG_ROWS; j++)
    {
      const QGScalar rate = QGAt(s->rate[j], l);

      leastRate      = QGMin(leastRate, QGRe(rate));
      leastAmplitude = QGMin(leastAmplitude, QGSize(QGAt(s->amplitude[j], l)));
      if (QG_PARTS == 2) ringing = QGMax(ringing, QGSize(rate) / QGRe(rate));
    }
    tails = SeriesError(rule, s->rate, l) / leastRate + SeriesError(rule, s->amplitude, l) / leastAmplitude;
    QGPut(s->span, l, ApplyRow(rule->weight, 1, s->rate, l));
    s->leastRate[l]  = leastRate;
    s->ringing[l]    = ((leastRate >= 1) & (ringing <= MOST_RINGING)) ? ringing : NAN;
    s->levelError[l] = s->ringing[l] * s->levelError[l] + SeriesError(rule, s->level, l);
    s->layerError[l] = s->ringing[l] * s->layerError[l] + tails;
  }
}

static void ExpandLayers(const QGLegendreRule *rule, const QGCoefficientBlocks *blocks, PetscReal goal, QGLayers *restrict s)
{
  ScaledOperator op;

  ScaleOperator(blocks, s, &op);
  FindLevel(rule, &op, goal, s);
  FindLayers(rule, &op, goal, s);
  for (int side = 0; side < 2; side++) FindEnd(rule, &op, side, s);
  CompleteErrors(rule, s);
}

static void SolveForLayers(const QGLegendreRule *rule, QGLayers *restrict s, QGLayerSolution *restrict u)
{
  QGMultiplyPolynomials(rule->series, s->level, u->level);
  QGMultiplyPolynomials(rule->series, s->amplitude, u->amplitude);
  for (int side = 0; side < 2; side++) QGMultiplyPolynomials(rule->meanSeries[side], s->rate, u->meanRate[side]);
  QG_FOR_LANES(l) {
    const QGScalar stepA = QGAt(u->atEnd[0], l) - QGAt(s->levelAtEnd[0], l), a = QGTimes(stepA, QGInverse(QGAt(s->amplitudeAtEnd[0], l)));
    const QGScalar stepB = QGAt(u->atEnd[1], l) - QGAt(s->levelAtEnd[1], l), b = QGTimes(stepB, QGInverse(QGAt(s->amplitudeAtEnd[1], l)));
    const QGScalar across = Decay(QGAt(s->span, l)), echoes = QGInverse(1 - QGTimes(across, across));

    QGPut(u->weight[0], l, QGTimes(a - QGTimes(across, b), echoes));
    QGPut(u->weight[1], l, QGTimes(b - QGTimes(across, a), echoes));
    u->error[l] = s->levelError[l] + s->layerError[l] * (QGSize(stepA) + QGSize(stepB));
  }
}

/* Adds a layer, but for its amplitude, at places that are these fractions of the width from its end. */
QG_INLINE void AddLayer(const QGSeries *meanRate, QGScalar weight, const PetscReal *restrict twice, const PetscReal *restrict distance,
                        PetscReal sum[restrict][QG_SERIES_PLACES])
{
  QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++)
  {
    const QGScalar layer = QGTimes(weight, Decay(distance[i] * QGSeriesAt(meanRate, twice[i])));

    sum[0][i] += QGRe(layer);
    if (QG_PARTS == 2) sum[QG_PARTS - 1][i] += QGIm(layer);
  }
}

static void EvaluateLayers(const QGLayers *s, const QGLayerSolution *solution, int lane, PetscReal from, PetscReal to, PetscInt n,
                           const PetscReal x[], QGScalar u[])
{
  const PetscReal scale = 1 / s->width[lane], depth = FADED / s->leastRate[lane] * s->width[lane];
  QGSeries        level, amplitude, meanRate[2];

  QGTakeSeries(solution->level, lane, &level);
  QGTakeSeries(solution->amplitude, lane, &amplitude);
  for (int side = 0; side < 2; side++) QGTakeSeries(solution->meanRate[side], lane, &meanRate[side]);
  for (PetscInt first = 0; first < n; first += QG_SERIES_PLACES) {
    const int reaches[2] = {x[first] - from < depth, to - x[PetscMin(first + QG_SERIES_PLACES, n) - 1] < depth};
    PetscReal twice[QG_SERIES_PLACES], distance[2][QG_SERIES_PLACES], value[QG_PARTS][QG_SERIES_PLACES] = {0};

    QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++)
    {
      distance[0][i] = scale * (x[first + i] - from);
      distance[1][i] = scale * (to - x[first + i]);
      twice[i]       = 4 * distance[0][i] - 2;
    }
    for (int side = 0; side < 2; side++)
      if (reaches[side]) AddLayer(&meanRate[side], QGAt(solution->weight[side], lane), twice, distance[side], value);
    if (reaches[0] || reaches[1]) {
      QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++)
      {
        const QGScalar layers = QGTimes(QGSeriesAt(&amplitude, twice[i]), QGMake(value[0][i], value[QG_PARTS - 1][i]));

        value[QG_PARTS - 1][i] = QGIm(layers);
        value[0][i]            = QGRe(layers);
      }
    }
    for (int part = 0; part < QG_PARTS; part++) {
      QG_SIMD for (int i = 0; i < QG_SERIES_PLACES; i++) value[part][i] += QGClenshaw(level.part[part], twice[i]);
    }
    QGStorePlaces(value, n - first, u + first);
  }
}

const QGLayerKernel QG_VARIANT(QGLayerKernel) = {ExpandLayers, SolveForLayers, EvaluateLayers};
