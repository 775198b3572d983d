/*
  Nothing is rounded outwards, since the values of interest are the computed ones, and a condition that holds at a single point is
  taken not to hold. NaN ends mean that nothing is defined here, which sampling will report.
*/
#include "expr/enclose.h"
#include "sys/util.h"

#define STEEP_EXPONENT 60  /* the range of an argument over which a Gaussian shows in a dozen samples */
#define STEEP_RATIO    1e4 /* likewise for a denominator */

static QGEnclosure Between(PetscReal a, PetscReal b)
{
  return a <= b ? (QGEnclosure){.low = a, .high = b} : (QGEnclosure){.low = b, .high = a};
}

static QGEnclosure Corners(PetscReal a, PetscReal b, PetscReal c, PetscReal d)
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

static QGEnclosure Magnitude(QGEnclosure a)
{
  return HasZeroInside(a) ? Between(0, fmax(-a.low, a.high)) : Between(fabs(a.low), fabs(a.high));
}

/* For a function that is monotone on its domain. */
static QGEnclosure Map(double (*function)(double), QGEnclosure a, PetscReal first, PetscReal last)
{
  if (a.high < first || a.low > last) return Between(NAN, NAN);
  return Between(function(a.low < first ? first : a.low), function(a.high > last ? last : a.high));
}

static PetscBool Reaches(QGEnclosure a, PetscReal phase, PetscReal period)
{
  return (PetscBool)(floor((a.high - phase) / period) > floor((a.low - phase) / period));
}

static QGEnclosure Wave(double (*function)(double), QGEnclosure a, PetscReal crest)
{
  QGEnclosure r = Between(function(a.low), function(a.high));

  if (!(a.high - a.low < 2 * PETSC_PI)) return Between(-1, 1);
  if (Reaches(a, crest, 2 * PETSC_PI)) r.high = 1;
  if (Reaches(a, crest + PETSC_PI, 2 * PETSC_PI)) r.low = -1;
  return r;
}

/* Whether an argument runs through the range in which a function does anything, and is much wider. */
static QGEnclosure SteepIf(QGEnclosure r, QGEnclosure argument, PetscReal first, PetscReal last)
{
  const PetscReal width = argument.high - argument.low;

  r.steep = (PetscBool)(width > STEEP_EXPONENT && isfinite(width) && argument.high > first && argument.low < last);
  return r;
}

static QGEnclosure Product(QGEnclosure a, QGEnclosure b)
{
  return Corners(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
}

static QGEnclosure Quotient(QGEnclosure a, QGEnclosure b)
{
  const QGEnclosure size = Magnitude(b);
  QGEnclosure       r    = Corners(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);

  if (HasZeroInside(b) || (b.high == 0 && b.low < 0)) return Between(-INFINITY, INFINITY);
  r.steep = (PetscBool)(size.low > 0 && size.high > STEEP_RATIO * size.low && size.low < 1e100);
  return r;
}

static QGEnclosure Power(QGEnclosure a, QGEnclosure b)
{
  QGEnclosure r;

  if (IsPoint(b) && b.low == floor(b.low)) {
    if (fmod(b.low, 2) == 0) a = Magnitude(a);
  } else if (a.low < 0 && a.high >= 0) a.low = 0;
  r       = Corners(pow(a.low, fabs(b.low)), pow(a.high, fabs(b.low)), NAN, NAN);
  r.steep = (PetscBool)(b.low > 16 && r.high > 1e-40 && r.low < exp(-STEEP_EXPONENT) * r.high);
  if (IsPoint(b)) return b.low < 0 ? Quotient(Between(1, 1), r) : r;
  r = Product(b, Map(log, a, 0, INFINITY));
  return SteepIf(Between(exp(r.low), exp(r.high)), r, -100, 710);
}

static QGEnclosure Branch(QGEnclosure r, PetscBool decided, PetscReal which)
{
  r.switches = (PetscBool)(r.switches || !decided);
  r.branches = QGMix(r.branches + (uint64_t)(int64_t)fmax(-1e15, fmin(which, 1e15)) + 1);
  return r;
}

static QGEnclosure Less(QGEnclosure a, QGEnclosure b, PetscBool orEqual)
{
  const PetscBool holds = (PetscBool)(a.low == b.high && a.high == b.low ? orEqual : a.high <= b.low);

  if (a.high > b.low && a.low < b.high) return Branch(Between(0, 1), PETSC_FALSE, 0);
  return Branch(Between(holds, holds), PETSC_TRUE, holds);
}

static QGEnclosure Equal(QGEnclosure a, QGEnclosure b, PetscBool wanted)
{
  const PetscBool holds = (PetscBool)((IsPoint(a) && IsPoint(b) && a.low == b.low) == wanted);

  return a.switches || b.switches ? Between(0, 1) : Between(holds, holds);
}

static QGEnclosure Sign(QGEnclosure a)
{
  const PetscReal sign = a.high > 0 ? 1 : a.low < 0 ? -1 : 0;

  return HasZeroInside(a) ? Branch(Between(-1, 1), PETSC_FALSE, 0) : Branch(Between(sign, sign), PETSC_TRUE, sign);
}

static QGEnclosure Floor(QGEnclosure a)
{
  const PetscReal low = floor(a.low), high = fmax(low, ceil(a.high) - 1);

  return Branch(Between(low, high), (PetscBool) !(high > low), low);
}

static QGEnclosure Angle(QGEnclosure y, QGEnclosure x)
{
  if (HasZeroInside(y) && x.low < 0) return Branch(Between(-PETSC_PI, PETSC_PI), PETSC_FALSE, 0);
  if (y.low < 0 && y.high == 0) y.high = -0.0;
  return Branch(Corners(atan2(y.low, x.low), atan2(y.low, x.high), atan2(y.high, x.low), atan2(y.high, x.high)), PETSC_TRUE,
                x.low < 0 && y.low < 0);
}

/* The operation alone, without what is rough in its operands. */
static QGEnclosure Operate(QGOp op, QGEnclosure a, QGEnclosure b)
{
  switch (op) {
  case QG_OP_NEGATE: return Between(-a.high, -a.low);
  case QG_OP_SIN: return Wave(sin, a, PETSC_PI / 2);
  case QG_OP_COS: return Wave(cos, a, 0);
  case QG_OP_TAN: return Reaches(a, PETSC_PI / 2, PETSC_PI) ? Between(-INFINITY, INFINITY) : Between(tan(a.low), tan(a.high));
  case QG_OP_SINH: return Between(sinh(a.low), sinh(a.high));
  case QG_OP_COSH: return Map(cosh, Magnitude(a), 0, INFINITY);
  case QG_OP_TANH: return SteepIf(Between(tanh(a.low), tanh(a.high)), a, -20, 20);
  case QG_OP_ERF: return SteepIf(Between(erf(a.low), erf(a.high)), a, -6, 6);
  case QG_OP_ATAN: return SteepIf(Between(atan(a.low), atan(a.high)), a, -20, 20);
  case QG_OP_EXP: return SteepIf(Between(exp(a.low), exp(a.high)), a, -100, 100);
  case QG_OP_LOG: return Map(log, a, 0, INFINITY);
  case QG_OP_LOG10: return Map(log10, a, 0, INFINITY);
  case QG_OP_SQRT: return Map(sqrt, a, 0, INFINITY);
  case QG_OP_ASIN: return Map(asin, a, -1, 1);
  case QG_OP_ACOS: return Map(acos, a, -1, 1);
  case QG_OP_ABS: return Branch(Magnitude(a), (PetscBool)!HasZeroInside(a), a.low < 0);
  case QG_OP_FLOOR: return Floor(a);
  case QG_OP_SIGN: return Sign(a);
  case QG_OP_ADD: return Between(a.low + b.low, a.high + b.high);
  case QG_OP_SUBTRACT: return Between(a.low - b.high, a.high - b.low);
  case QG_OP_MULTIPLY: return Product(a, b);
  case QG_OP_DIVIDE: return Quotient(a, b);
  case QG_OP_POWER: return Power(a, b);
  case QG_OP_ATAN2: return Angle(a, b);
  case QG_OP_MIN:
    return Branch(Between(fmin(a.low, b.low), fmin(a.high, b.high)), (PetscBool)!Less(a, b, PETSC_TRUE).switches, a.high <= b.low);
  case QG_OP_MAX:
    return Branch(Between(fmax(a.low, b.low), fmax(a.high, b.high)), (PetscBool)!Less(a, b, PETSC_TRUE).switches, a.high <= b.low);
  case QG_OP_LESS: return Less(a, b, PETSC_FALSE);
  case QG_OP_LESS_EQUAL: return Less(a, b, PETSC_TRUE);
  case QG_OP_EQUAL: return Equal(a, b, PETSC_TRUE);
  case QG_OP_UNEQUAL: return Equal(a, b, PETSC_FALSE);
  default: return a.switches ? Corners(0, 0, b.low, b.high) : Between(b.low, b.high); /* a branch of if() that may be taken */
  }
}

static PetscBool IsZero(QGEnclosure a)
{
  return (PetscBool)(IsPoint(a) && a.low == 0);
}

static QGEnclosure Step(const QGStep *step, QGEnclosure a, QGEnclosure b)
{
  QGEnclosure r;

  /* What is switched off cannot be rough. */
  if (step->op == QG_OP_MULTIPLY && IsZero(b)) return b;
  if (((step->op == QG_OP_MULTIPLY || step->op == QG_OP_WHEN) && IsZero(a)) || (step->op == QG_OP_UNLESS && !IsZero(a) && !a.switches))
    return (QGEnclosure){.branches = a.branches};
  r          = step->op == QG_OP_MULTIPLY && step->a == step->b ? Product(Magnitude(a), Magnitude(a)) : Operate(step->op, a, b);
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
    else if (step->op > QG_OP_VARIABLE) work[i] = Step(step, work[step->a], work[step->b]);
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
