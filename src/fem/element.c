/* The solution of -c u'' + p u = f with constant coefficients, in terms of z = sqrt(|p| / c) L. */
#include "fem/element.h"

/* The factors z / sinh z and tanh(z / 2) / z tend to 1 and 1/2 as z falls, and underflow harmlessly as it grows. */
QGPort QGElementExact(PetscReal length, PetscReal c, PetscReal p, PetscReal f)
{
  const PetscReal z       = sqrt(fabs(p)) / sqrt(c) * length;
  PetscReal       through = 1, share = 0.5;

  if (z > 1e-9 && p > 0) through = -2 * z * exp(-z) / expm1(-2 * z), share = tanh(z / 2) / z;
  else if (z > 1e-9) through = z / sin(z), share = tan(z / 2) / z;
  return (QGPort){c / length * through, p * length * share, p * length * share, f * length * share, f * length * share};
}

/* u at 0 < x < length, given its values at the ends. */
PetscReal QGElementExactValue(PetscReal length, PetscReal c, PetscReal p, PetscReal f, PetscReal ua, PetscReal ub, PetscReal x)
{
  const PetscReal k = sqrt(fabs(p)) / sqrt(c), y = length - x;

  if (p >= 0 || k * length <= 1e-9) return QGPortMiddle(QGElementExact(x, c, p, f), QGElementExact(y, c, p, f), ua, ub);
  /* Either part might resonate though the whole does not, so the oscillating solution is written out. */
  return (ua * sin(k * y) + ub * sin(k * x)) / sin(k * length) - 2 * f / p * sin(k * x / 2) * sin(k * y / 2) / cos(k * length / 2);
}

/* The integral of u. By reciprocity an end contributes as much as it takes of a unit load. */
PetscReal QGElementExactIntegral(PetscReal length, PetscReal c, PetscReal p, PetscReal f, PetscReal ua, PetscReal ub)
{
  const PetscReal share = QGElementExact(length, c, p, 1).fa, s = p / c * length * length;
  const PetscReal bulge = fabs(s) > 0.01
                              ? (length - 2 * share) / p
                              : length * length * length / c * (1.0 / 12 - s * (1.0 / 120 - s * (17.0 / 20160 - s * 31.0 / 362880)));

  return share * (ua + ub) + f * bulge;
}

PetscReal QGElementExactAmplification(PetscReal length, PetscReal c, PetscReal p)
{
  const PetscReal z = sqrt(fabs(p)) / sqrt(c) * length;

  return p < 0 && z > 1 ? 1 / fabs(sin(z)) : 1;
}
