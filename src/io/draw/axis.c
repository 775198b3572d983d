/* Ticks are tried from the finest round series to the coarsest, and the first series whose labels stay apart is taken. */
#include "io/draw/axis.h"

#define CONSTANT_RANGE 1e-7   /* relative: values that vary less show only the solver's error */
#define LEAST_RANGE    1e-290 /* steps in a smaller one would underflow */
#define LINE_SPACING   2.9    /* font sizes between labels above one another */
#define WORD_SPACING   2.5    /* and between the ends of labels side by side */
#define SLACK          1e-9   /* relative, so that a round number is still one after rounding */
#define OVERHANG       1e-3   /* of an axis: a tick that lies less than this beyond an end seems to be on it */
#define LEAST_PLAIN    (-3)   /* the decades whose numbers are written without a power of ten */
#define MOST_PLAIN     5
#define FEWEST_LOG     3 /* ticks, below which a logarithmic axis is so short that it gets those of a linear one */

/* The round numbers 1, 2, 5, 10, 20 and so on are numbered from 0, and 0.5, 0.2, 0.1 from -1 downwards. */
static int DecadeOfRound(int index)
{
  return (int)floor(index / 3.0);
}

static int DigitOfRound(int index)
{
  static const int digits[] = {1, 2, 5};

  return digits[index - 3 * DecadeOfRound(index)];
}

static PetscReal RoundNumber(int index)
{
  return DigitOfRound(index) * pow(10, DecadeOfRound(index));
}

static int DecadeOf(PetscReal value)
{
  return (int)floor(log10(fabs(value)) + SLACK);
}

static int RoundBelow(PetscReal value)
{
  int index = 3 * DecadeOf(value) + 2;

  while (RoundNumber(index) / (1 + 3 * SLACK) > value) index--;
  return index;
}

static PetscBool IsPlain(int decade)
{
  return (PetscBool)(decade >= LEAST_PLAIN && decade <= MOST_PLAIN);
}

/* As a multiple of 10^exponent, down to the digit of 10^last. */
static QGNumeral Spell(PetscReal value, int exponent, int last)
{
  QGNumeral numeral = {"0", 0};

  if (value == 0) return numeral;
  numeral.exponent = exponent;
  (void)snprintf(numeral.digits, sizeof(numeral.digits), "%s%.*f", value < 0 ? QG_MINUS : "", PetscMax(exponent - last, 0),
                 fabs(value) / pow(10, exponent));
  return numeral;
}

/* The largest round number that does not exceed a positive value. Its label has no exponent, and so may be followed by a unit. */
PetscReal QGRoundDown(PetscReal value, QGNumeral *label)
{
  const int index = RoundBelow(value);

  *label = (QGNumeral){"", 0};
  (void)snprintf(label->digits, sizeof(label->digits), "%g", RoundNumber(index));
  return RoundNumber(index);
}

PetscBool QGRangeIsConstant(PetscReal low, PetscReal high)
{
  return (PetscBool)(high - low <= PetscMax(CONSTANT_RANGE * PetscMax(fabs(low), fabs(high)), LEAST_RANGE));
}

/* A constant gets the middle of the axis, so that its error is not shown as a pattern. An axis without any values is taken for 0. */
void QGAxisWidenIfConstant(QGAxis *axis)
{
  const PetscReal value = axis->low <= axis->high ? axis->high : 0, half = fabs(value) > 2 * LEAST_RANGE ? fabs(value) / 2 : 1;

  if (!QGRangeIsConstant(axis->low, axis->high)) return;
  *axis = (QGAxis){QG_SCALE_LINEAR, fmax(value - half, -DBL_MAX), fmin(value + half, DBL_MAX), 0, axis->whole};
}

/* Halves do not overflow when they are subtracted. */
static PetscReal Coordinate(const QGAxis *axis, PetscReal value)
{
  if (axis->scale == QG_SCALE_LINEAR) return value / 2;
  return fabs(value) > axis->least ? copysign(log(fabs(value)) - log(axis->least), value) : 0;
}

/* From 0 at the low end to 1 at the high end. */
PetscReal QGAxisFraction(const QGAxis *axis, PetscReal value)
{
  const PetscReal low = Coordinate(axis, axis->low);

  return (Coordinate(axis, value) - low) / (Coordinate(axis, axis->high) - low);
}

/* Counts the tick even if there is no room for it. */
static void AddTick(const QGAxis *axis, PetscReal value, QGNumeral label, QGTicks *ticks)
{
  if (!(fabs(QGAxisFraction(axis, value) - 0.5) <= 0.5 + OVERHANG) || ticks->n++ >= QG_MOST_TICKS) return;
  ticks->value[ticks->n - 1] = value;
  ticks->label[ticks->n - 1] = label;
  ticks->widest              = PetscMax(ticks->widest, QGNumeralWidth(&label));
}

/* At the multiples of a round number. All labels have the same exponent and as many decimals. */
static QGTicks LinearTicks(const QGAxis *axis, int index)
{
  const PetscReal step = RoundNumber(index), overhang = OVERHANG * (axis->high / step - axis->low / step);
  const PetscReal first = ceil(axis->low / step - overhang), last = floor(axis->high / step + overhang);
  const int       decade = DecadeOf(PetscMax(1, PetscMax(fabs(first), fabs(last))) * DigitOfRound(index)) + DecadeOfRound(index);
  QGTicks         ticks  = {0};

  for (int k = 0; k <= last - first; k++)
    AddTick(axis, (first + k) * step, Spell((first + k) * step, IsPlain(decade) ? 0 : decade, DecadeOfRound(index)), &ticks);
  return ticks;
}

static QGNumeral SpellRound(int sign, int index, PetscBool plain)
{
  const int decade  = DecadeOfRound(index);
  QGNumeral numeral = Spell(sign * RoundNumber(index), plain ? 0 : decade, decade);

  if (numeral.exponent && DigitOfRound(index) == 1) numeral.digits[strlen(numeral.digits) - 1] = 0;
  return numeral;
}

/* At every stride-th round number. Where the axis has both signs, 0 takes the place of those within a gap of it. */
static QGTicks LogTicks(const QGAxis *axis, int stride, PetscReal gap)
{
  const PetscBool mirrored = (PetscBool)(axis->low < 0 && axis->high > 0);
  const PetscReal least    = axis->least * exp(mirrored ? gap * (Coordinate(axis, axis->high) - Coordinate(axis, axis->low)) : -3 * SLACK);
  const int       last     = RoundBelow(PetscMax(-axis->low, axis->high)),
            first          = isfinite(least) ? RoundBelow(least / (1 + 3 * SLACK)) + 1 : last + 1;
  const PetscBool plain    = (PetscBool)(IsPlain(DecadeOfRound(first)) && IsPlain(DecadeOfRound(last)));
  QGTicks         ticks    = {0};

  for (int k = last; k >= first && axis->low < 0; k--)
    if (k % stride == 0) AddTick(axis, -RoundNumber(k), SpellRound(-1, k, plain), &ticks);
  if (mirrored) AddTick(axis, 0, Spell(0, 0, 0), &ticks);
  for (int k = first; k <= last && axis->high > 0; k++)
    if (k % stride == 0) AddTick(axis, RoundNumber(k), SpellRound(1, k, plain), &ticks);
  return ticks;
}

static PetscBool LabelsStayApart(const QGAxis *axis, const QGTicks *ticks, PetscReal length, PetscBool horizontal)
{
  const PetscReal needed = horizontal ? ticks->widest + WORD_SPACING : LINE_SPACING;

  if (ticks->n > QG_MOST_TICKS) return PETSC_FALSE;
  for (int k = 1; k < ticks->n; k++)
    if ((QGAxisFraction(axis, ticks->value[k]) - QGAxisFraction(axis, ticks->value[k - 1])) * length < needed) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* For an axis that is not constant, and is so many font sizes long. */
QGTicks QGAxisTicks(const QGAxis *axis, PetscReal length, PetscBool horizontal)
{
  const int finest = RoundBelow(axis->high / QG_MOST_TICKS - axis->low / QG_MOST_TICKS);
  QGTicks   ticks;

  for (int k = -1; axis->scale == QG_SCALE_LOG && RoundNumber(k) < DBL_MAX_10_EXP - DBL_MIN_10_EXP; k++) {
    const int decades = k < 0 ? 0 : (int)lround(RoundNumber(k));

    ticks = LogTicks(axis, decades ? 3 * decades : 1, LINE_SPACING / length);
    if (!LabelsStayApart(axis, &ticks, length, horizontal)) continue;
    if (decades || ticks.n >= FEWEST_LOG) return ticks;
    break;
  }
  for (int index = axis->whole ? PetscMax(finest, 0) : finest;; index++) {
    ticks = LinearTicks(axis, index);
    if (LabelsStayApart(axis, &ticks, length, horizontal)) return ticks;
  }
}
