/* The port of a stretch with a flow and constant coefficients, at any Peclet number, with no difference of like numbers. */
#include "edge/flow.h"

#define LARGEST_DECAY 700  /* beyond which exp(-x) would be subnormal, and slow */
#define NO_DIFFUSION  1e30 /* the Peclet number from which c counts as 0 */
#define MOST_TERMS    24   /* of the series, whose nodes lie within 2 of 0 */

/* Of a port whose flow runs from a to b: g, back, and the means of the solutions that are 1 at a or at b, and 0 at the other end. */
enum { FORWARD, BACKWARD, MEAN_A, MEAN_B, FACTORS };

/* The real form needs v^2 + 4 c p >= 0, and leaves waves to the complex one. */
void QGFlowFactors(PetscReal length, PetscReal c, PetscReal speed, PetscReal p, PetscReal factor[]);
void QGFlowFactorsComplex(PetscReal length, PetscReal c, PetscReal speed, double _Complex p, double _Complex factor[]);

static QGScalar Decay(QGScalar x)
{
#if defined(QG_COMPLEX)
  return QGRe(x) > LARGEST_DECAY ? 0 : cexp(-x);
#else
  return x > LARGEST_DECAY ? 0 : exp(-x);
#endif
}

/* The second divided difference of exp(-x) at 0, a and b, by its series. */
static QGScalar SecondDifference(QGScalar a, QGScalar b)
{
  QGScalar  power = 1, symmetric = 1, sum = 0.5;
  PetscReal weight = 0.5, bound = 1;

  for (int k = 1; k < MOST_TERMS && bound > 0.1 * PETSC_MACHINE_EPSILON; k++) {
    const PetscReal step = 1.0 / (k + 2);

    power *= a;
    symmetric = symmetric * b + power;
    weight *= -step;
    sum += weight * symmetric;
    bound *= (QGSize(a) + QGSize(b)) * step;
  }
  return sum;
}

/* (1 - exp(-x)) / x, the mean of a mode that decays by exp(-x). */
static QGScalar MeanOfMode(QGScalar x, QGScalar decay)
{
  return QGSize(x) < 0.5 ? 1 - x * SecondDifference(0, x) : (1 - decay) * QGInverse(x);
}

void QG_TYPED(QGFlowFactors)(PetscReal length, PetscReal c, PetscReal speed, QGScalar p, QGScalar factor[])
{
  const QGScalar root = QGSqrt(speed * speed + 4 * c * p), carried = 0.5 * (speed + root), perCarried = QGInverse(carried);
  const QGScalar slow = p * length * perCarried, slowDecay = Decay(slow), slowMean = MeanOfMode(slow, slowDecay);
  QGScalar       fast, fastDecay, gap, gapMean, perGapMean, conductance;

  if (speed * length > NO_DIFFUSION * c) {
    factor[FORWARD]  = speed * slowDecay;
    factor[MEAN_A]   = slowMean;
    factor[BACKWARD] = factor[MEAN_B] = 0;
    return;
  }
  fast             = carried * (length / c);
  gap              = root * (length / c);
  fastDecay        = Decay(fast);
  gapMean          = MeanOfMode(gap, slowDecay * fastDecay);
  perGapMean       = QGInverse(gapMean);
  conductance      = c / length * perGapMean;
  factor[FORWARD]  = conductance * slowDecay;
  factor[BACKWARD] = conductance * fastDecay;
  /* Both means are divided differences. The fast rate is the widest gap between their nodes, so it is the one to divide by. */
  if (QGSize(fast) < 1) {
    factor[MEAN_A] = SecondDifference(slow, gap) * perGapMean;
    factor[MEAN_B] = SecondDifference(fast, gap) * perGapMean;
  } else {
    factor[MEAN_A] = (slowMean - gapMean) * (conductance * perCarried);
    factor[MEAN_B] = (gapMean - fastDecay * slowMean) * (conductance * perCarried);
  }
}

/* c and v may each be 0, but not both. */
QGPort QGElementFlow(PetscReal length, QGCoefficients k)
{
  QGScalar factor[FACTORS];
  QGPort   port;

  if (k.v == 0) return QGElementExact(length, k.c, k.p, k.f);
  if (QG_PARTS == 1 && k.v * k.v + 4 * k.c * QGRe(k.p) < 0) {
    double _Complex wave[FACTORS];

    QGFlowFactorsComplex(length, k.c, fabs(k.v), k.p, wave);
    for (int i = 0; i < FACTORS; i++) factor[i] = __real__ wave[i];
  } else QG_TYPED(QGFlowFactors)(length, k.c, fabs(k.v), k.p, factor);
  port = (QGPort){.g    = factor[FORWARD],
                  .back = factor[BACKWARD],
                  .ra   = k.p * length * factor[MEAN_A],
                  .rb   = k.p * length * factor[MEAN_B],
                  .fa   = k.f * length * factor[MEAN_B],
                  .fb   = k.f * length * factor[MEAN_A]};
  return k.v > 0 ? port : QGPortReverse(port);
}

/* For real values a wave has the rates of one that decays as fast as it turns. */
QGFlowRates QGFindFlowRates(QGCoefficients k)
{
  const QGScalar square = k.v * k.v + 4 * k.c * k.p, carried = 0.5 * (fabs(k.v) + QGSqrt(QG_PARTS == 1 ? QGSize(square) : square));

  if (carried == 0) return (QGFlowRates){0, 0};
  return (QGFlowRates){k.p * QGInverse(carried), k.c > 0 ? carried / k.c : INFINITY};
}
