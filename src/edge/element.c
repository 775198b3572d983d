/* The solution of -c u'' + p u = f with constant coefficients, in terms of z = sqrt(p / c) L. */
#include "edge/element.h"

#define SMALLEST_Z 1e-9 /* below which its square is lost in rounding */
#define LARGEST_Z  700  /* beyond which exp(-z) would be subnormal, and slow */
#define SERIES     18   /* the highest power of z that counts while |z| < 1 */

/* The factors z / sinh z and tanh(z / 2) / z tend to 1 and 1/2 as z falls, and underflow harmlessly as it grows. */
#if defined(QG_COMPLEX)
/* The series keeps the digits of a small imaginary part, and needs no root. */
static void HyperbolicFactors(PetscReal length, PetscReal c, QGScalar p, QGScalar *through, QGScalar *share)
{
  const QGScalar square = p / c * length * length;
  QGScalar       z, decay, odd = 1, even = 1;

  if (QGSize(square) < 1) {
    for (int k = SERIES; k > 0; k -= 2) {
      odd  = 1 + odd * square * (1.0 / (k * (k + 1)));
      even = 1 + even * square * (1.0 / ((k + 1) * (k + 2)));
    }
    *through = QGInverse(odd);
    *share   = 0.5 * even * *through;
    return;
  }
  z        = csqrt(square);
  decay    = QGRe(z) > LARGEST_Z ? 0 : cexp(-z);
  *through = 2 * z * decay * QGInverse(1 - decay * decay);
  *share   = (1 - decay) * QGInverse(z * (1 + decay));
}
#else
static void HyperbolicFactors(PetscReal length, PetscReal c, PetscReal p, PetscReal *through, PetscReal *share)
{
  const PetscReal z = sqrt(fabs(p)) / sqrt(c) * length;

  *through = 1;
  *share   = 0.5;
  if (z > SMALLEST_Z && p > 0) {
    /* Of exp(-z) and 1 - exp(-z), the smaller gives the other with all its digits. */
    const PetscReal small = z > M_LN2 ? exp(-z) : -expm1(-z), decay = z > M_LN2 ? small : 1 - small, rest = z > M_LN2 ? 1 - small : small;

    *through = 2 * z * decay / (rest * (1 + decay));
    *share   = rest / (z * (1 + decay));
  } else if (z > SMALLEST_Z) {
    *through = z / sin(z);
    *share   = tan(z / 2) / z;
  }
}
#endif

QGPort QGElementExact(PetscReal length, PetscReal c, QGScalar p, QGScalar f)
{
  QGScalar through, share;

  HyperbolicFactors(length, c, p, &through, &share);
  return QGSymmetricPort(c / length * through, p * length * share, p * length * share, f * length * share, f * length * share);
}

/* u at 0 < x < length, given its values at the ends. */
QGScalar QGElementExactValue(PetscReal length, PetscReal c, QGScalar p, QGScalar f, QGScalar ua, QGScalar ub, PetscReal x)
{
  const PetscReal k = sqrt(QGSize(p)) / sqrt(c), y = length - x;

  if (QGRe(p) >= 0 || QGIm(p) != 0 || k * length <= SMALLEST_Z)
    return QGPortMiddle(QGElementExact(x, c, p, f), QGElementExact(y, c, p, f), ua, ub);
  /* Either part might resonate though the whole does not, so the oscillating solution is written out. */
  return (ua * sin(k * y) + ub * sin(k * x)) / sin(k * length) - 2 * f / QGRe(p) * sin(k * x / 2) * sin(k * y / 2) / cos(k * length / 2);
}

/* 1 / |sinh z| for a wave that is barely damped. */
PetscReal QGElementExactAmplification(PetscReal length, PetscReal c, QGScalar p)
{
  PetscReal z;

  if (!QGIsWave(p)) return 1;
  z = sqrt(-QGRe(p)) / sqrt(c) * length;
  return z > 1 ? fmax(1, 1 / hypot(sin(z), z * QGIm(p) / (2 * QGRe(p)))) : 1;
}
