/*
  Nothing is rounded outwards, since the values of interest are the computed ones, and a condition that holds at a single point is
  taken not to hold. NaN ends mean that nothing is defined here, which sampling will report.
*/
#include "expr/enclose.h"
#include "sys/util.h"

#define STEEP_EXPONENT   60    /* the range of an argument over which a Gaussian shows in a dozen samples */
#define STEEP_RATIO      1e4   /* likewise for a denominator */
#define STEEP_POWER      16    /* a higher power can rise like an exponential */
#define NEGLIGIBLE_POWER 1e-40 /* a power that stays below this has no peak that matters */
#define HUGE_DENOMINATOR 1e100 /* likewise for a quotient whose denominator stays above this */
#define EXP_RANGE        100   /* beyond plus or minus this, exp() is negligible or too large to be missed */
#define EXP_OVERFLOW     710   /* exp() is infinite from here on */
#define TANH_RANGE       20    /* beyond plus or minus this, tanh() and atan() are flat */
#define ERF_RANGE        6     /* likewise for erf() */
#define MAX_BRANCH       1e15  /* keeps the number of a branch of floor() within an integer */

static QGEnclosure Between(PetscReal a, PetscReal b)
{
  return a <= b ? (QGEnclosure){.low = a, .high = b} : (QGEnclosure){.low = b, .high = a};
}

static QGEnclosure HullOfFour(PetscReal a, PetscReal b, PetscReal c, PetscReal d)
{
  return Between(fmin(fmin(a, b), fmin(c, d)), fmax(fmax(a, b), fmax(c, d)));
}

static PetscBool IsPoint(QGEnclosure a)
{
  return (PetscBool)(a.low == a.high && !a.switches);
}

static PetscBool HasZeroInside(QGEnclosure a)
{
  return (PetscBool)(a.low < 0 && a.high > 0);
}

static QGEnclosure EncloseMagnitude(QGEnclosure a)
{
  return HasZeroInside(a) ? Between(0, fmax(-a.low, a.high)) : Between(fabs(a.low), fabs(a.high));
}

/* For a function that is monotone on its domain. */
static QGEnclosure EncloseMonotone(double (*function)(double), QGEnclosure a, PetscReal first, PetscReal last)
{
  if (a.high < first || a.low > last) return Between(NAN, NAN);
  return Between(function(a.low < first ? first : a.low), function(a.high > last ? last : a.high));
}

static PetscBool ReachesPhase(QGEnclosure a, PetscReal phase, PetscReal period)
{
  return (PetscBool)(floor((a.high - phase) / period) > floor((a.low - phase) / period));
}

static QGEnclosure EncloseWave(double (*function)(double), QGEnclosure a, PetscReal crest)
{
  QGEnclosure r = Between(function(a.low), function(a.high));

  if (!(a.high - a.low < 2 * PETSC_PI)) return Between(-1, 1);
  if (ReachesPhase(a, crest, 2 * PETSC_PI)) r.high = 1;
  if (ReachesPhase(a, crest + PETSC_PI, 2 * PETSC_PI)) r.low = -1;
  return r;
}

/* Marks the result as steep if the argument is wide, and overlaps the range from first to last in which the function changes. */
static QGEnclosure SteepIf(QGEnclosure r, QGEnclosure argument, PetscReal first, PetscReal last)
{
  const PetscReal width = argument.high - argument.low;

  r.steep = (PetscBool)(width > STEEP_EXPONENT && isfinite(width) && argument.high > first && argument.low < last);
  return r;
}

static QGEnclosure EncloseProduct(QGEnclosure a, QGEnclosure b)
{
  return HullOfFour(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
}

static QGEnclosure EncloseQuotient(QGEnclosure a, QGEnclosure b)
{
  const QGEnclosure size = EncloseMagnitude(b);
  QGEnclosure       r    = HullOfFour(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);

  if (HasZeroInside(b) || (b.high == 0 && b.low < 0)) return Between(-INFINITY, INFINITY);
  r.steep = (PetscBool)(size.low > 0 && size.high > STEEP_RATIO * size.low && size.low < HUGE_DENOMINATOR);
  return r;
}

static QGEnclosure EnclosePower(QGEnclosure a, QGEnclosure b)
{
  QGEnclosure r;

  if (IsPoint(b) && b.low == floor(b.low)) {
    if (fmod(b.low, 2) == 0) a = EncloseMagnitude(a);
  } else if (a.low < 0 && a.high >= 0) a.low = 0;
  r       = HullOfFour(pow(a.low, fabs(b.low)), pow(a.high, fabs(b.low)), NAN, NAN);
  r.steep = (PetscBool)(b.low > STEEP_POWER && r.high > NEGLIGIBLE_POWER && r.low < exp(-STEEP_EXPONENT) * r.high);
  if (IsPoint(b)) return b.low < 0 ? EncloseQuotient(Between(1, 1), r) : r;
  r = EncloseProduct(b, EncloseMonotone(log, a, 0, INFINITY));
  return SteepIf(Between(exp(r.low), exp(r.high)), r, -EXP_RANGE, EXP_OVERFLOW);
}

static QGEnclosure MarkBranch(QGEnclosure r, PetscBool decided, PetscReal which)
{
  r.switches = (PetscBool)(r.switches || !decided);
  r.branches = QGMix(r.branches + (uint64_t)(int64_t)fmax(-MAX_BRANCH, fmin(which, MAX_BRANCH)) + 1);
  return r;
}

static QGEnclosure EncloseLess(QGEnclosure a, QGEnclosure b, PetscBool orEqual)
{
  const PetscBool holds = (PetscBool)(a.low == b.high && a.high == b.low ? orEqual : a.high <= b.low);

  if (a.high > b.low && a.low < b.high) return MarkBranch(Between(0, 1), PETSC_FALSE, 0);
  return MarkBranch(Between(holds, holds), PETSC_TRUE, holds);
}

static QGEnclosure EncloseEqual(QGEnclosure a, QGEnclosure b, PetscBool wanted)
{
  const PetscBool holds = (PetscBool)((IsPoint(a) && IsPoint(b) && a.low == b.low) == wanted);

  return a.switches || b.switches ? Between(0, 1) : Between(holds, holds);
}

static QGEnclosure EncloseSign(QGEnclosure a)
{
  const PetscReal sign = a.high > 0 ? 1 : a.low < 0 ? -1 : 0;

  return HasZeroInside(a) ? MarkBranch(Between(-1, 1), PETSC_FALSE, 0) : MarkBranch(Between(sign, sign), PETSC_TRUE, sign);
}

static QGEnclosure EncloseFloor(QGEnclosure a)
{
  const PetscReal low = floor(a.low), high = fmax(low, ceil(a.high) - 1);

  return MarkBranch(Between(low, high), (PetscBool) !(high > low), low);
}

static QGEnclosure EncloseAngle(QGEnclosure y, QGEnclosure x)
{
  if (HasZeroInside(y) && x.low < 0) return MarkBranch(Between(-PETSC_PI, PETSC_PI), PETSC_FALSE, 0);
  if (y.low < 0 && y.high == 0) y.high = -0.0;
  return MarkBranch(HullOfFour(atan2(y.low, x.low), atan2(y.low, x.high), atan2(y.high, x.low), atan2(y.high, x.high)), PETSC_TRUE,
                    x.low < 0 && y.low < 0);
}

/* The operation alone. The caller adds the switches and the steepness of its operands. */
static QGEnclosure EncloseOperation(QGOp op, QGEnclosure a, QGEnclosure b)
{
  switch (op) {
  case QG_OP_NEGATE: return Between(-a.high, -a.low);
  case QG_OP_SIN: return EncloseWave(sin, a, PETSC_PI / 2);
  case QG_OP_COS: return EncloseWave(cos, a, 0);
  case QG_OP_TAN: return ReachesPhase(a, PETSC_PI / 2, PETSC_PI) ? Between(-INFINITY, INFINITY) : Between(tan(a.low), tan(a.high));
  case QG_OP_SINH: return Between(sinh(a.low), sinh(a.high));
  case QG_OP_COSH: return EncloseMonotone(cosh, EncloseMagnitude(a), 0, INFINITY);
  case QG_OP_TANH: return SteepIf(Between(tanh(a.low), tanh(a.high)), a, -TANH_RANGE, TANH_RANGE);
  case QG_OP_ERF: return SteepIf(Between(erf(a.low), erf(a.high)), a, -ERF_RANGE, ERF_RANGE);
  case QG_OP_ATAN: return SteepIf(Between(atan(a.low), atan(a.high)), a, -TANH_RANGE, TANH_RANGE);
  case QG_OP_EXP: return SteepIf(Between(exp(a.low), exp(a.high)), a, -EXP_RANGE, EXP_RANGE);
  case QG_OP_LOG: return EncloseMonotone(log, a, 0, INFINITY);
  case QG_OP_LOG10: return EncloseMonotone(log10, a, 0, INFINITY);
  case QG_OP_SQRT: return EncloseMonotone(sqrt, a, 0, INFINITY);
  case QG_OP_ASIN: return EncloseMonotone(asin, a, -1, 1);
  case QG_OP_ACOS: return EncloseMonotone(acos, a, -1, 1);
  case QG_OP_ABS: return MarkBranch(EncloseMagnitude(a), (PetscBool)!HasZeroInside(a), a.low < 0);
  case QG_OP_FLOOR: return EncloseFloor(a);
  case QG_OP_SIGN: return EncloseSign(a);
  case QG_OP_HAS: return Between(a.low <= a.high, a.low <= a.high);
  case QG_OP_ADD: return Between(a.low + b.low, a.high + b.high);
  case QG_OP_SUBTRACT: return Between(a.low - b.high, a.high - b.low);
  case QG_OP_MULTIPLY: return EncloseProduct(a, b);
  case QG_OP_DIVIDE: return EncloseQuotient(a, b);
  case QG_OP_POWER: return EnclosePower(a, b);
  case QG_OP_ATAN2: return EncloseAngle(a, b);
  case QG_OP_MIN:
    return MarkBranch(Between(fmin(a.low, b.low), fmin(a.high, b.high)), (PetscBool)!EncloseLess(a, b, PETSC_TRUE).switches,
                      a.high <= b.low);
  case QG_OP_MAX:
    return MarkBranch(Between(fmax(a.low, b.low), fmax(a.high, b.high)), (PetscBool)!EncloseLess(a, b, PETSC_TRUE).switches,
                      a.high <= b.low);
  case QG_OP_LESS: return EncloseLess(a, b, PETSC_FALSE);
  case QG_OP_LESS_EQUAL: return EncloseLess(a, b, PETSC_TRUE);
  case QG_OP_EQUAL: return EncloseEqual(a, b, PETSC_TRUE);
  case QG_OP_UNEQUAL: return EncloseEqual(a, b, PETSC_FALSE);
  default: return a.switches ? HullOfFour(0, 0, b.low, b.high) : Between(b.low, b.high); /* a branch of if() that may be taken */
  }
}

static PetscBool IsZero(QGEnclosure a)
{
  return (PetscBool)(IsPoint(a) && a.low == 0);
}

static QGEnclosure EncloseStep(const QGStep *step, QGEnclosure a, QGEnclosure b)
{
  QGEnclosure r;

  /* A term that is multiplied by 0, or a branch that is not taken, adds no jump or peak. */
  if (step->op == QG_OP_MULTIPLY && IsZero(b)) return b;
  if (((step->op == QG_OP_MULTIPLY || step->op == QG_OP_WHEN) && IsZero(a)) || (step->op == QG_OP_UNLESS && !IsZero(a) && !a.switches))
    return (QGEnclosure){.branches = a.branches};
  r          = step->op == QG_OP_MULTIPLY && step->a == step->b ? EncloseProduct(EncloseMagnitude(a), EncloseMagnitude(a))
                                                                : EncloseOperation(step->op, a, b);
  r.switches = (PetscBool)(r.switches || a.switches || b.switches);
  r.steep    = (PetscBool)(r.steep || a.steep || b.steep);
  r.branches += 3 * a.branches + 5 * b.branches;
  return r;
}

/* `work` has an entry for each step, and the caller has filled in those of x and of the variables. */
QGEnclosure QGExprEnclose(const QGExpr *expr, QGEnclosure work[])
{
  for (int i = 0; i < expr->nsteps; i++) {
    const QGStep *step = &expr->steps[i];

    if (step->op == QG_OP_NUMBER) work[i] = Between(step->number, step->number);
    else if (step->op > QG_OP_VARIABLE) work[i] = EncloseStep(step, work[step->a], work[step->b]);
  }
  return work[expr->nsteps - 1];
}

/* False if no enclosure of this expression would ever switch or be steep. */
PetscBool QGExprCanBeRough(const QGExpr *expr)
{
  for (const QGStep *step = expr->steps; step < expr->steps + expr->nsteps; step++) {
    if (!step->varies || step->op <= QG_OP_COS || (step->op >= QG_OP_ADD && step->op <= QG_OP_MULTIPLY)) continue;
    if (step->op != QG_OP_DIVIDE || expr->steps[step->b].varies) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}
