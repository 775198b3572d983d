/* Integrals of exp(z lag) times a signal, over lags that slide along it. Their cost grows as the number of samples plus that of times. */
#include "analysis/shifts/history.h"

#define SAME_TIME    (64 * PETSC_MACHINE_EPSILON) /* relative: a time so near a sample is that sample's, but for rounding */
#define SLIGHT       0.1                          /* of epsilon: what passing over a bend may change the signal by */
#define LONGEST_RAMP 10     /* times the largest value so far, to which a ramp may be continued; the errors grow with it */
#define SAME_LENGTH  1e-9   /* relative: so small a change needs only a correction of first order */
#define KNOWN        4      /* lengths that are remembered; evenly spaced samples and times give no more */
#define SERIES_RANGE 0.5    /* of |z length|, below which the closed forms would cancel */
#define SERIES_TERMS 14     /* that reach rounding there */
#define TINY_RANGE   1e-5   /* below which two terms do */
#define FADED        1e-150 /* a factor that no longer counts, and would soon be subnormal and slow */

/* The time, not before 0, until which a signal is 0. It is infinite if it always is. */
PetscReal QGSignalOnset(const QGSignal *signal)
{
  for (PetscInt i = 0; i < signal->n; i++) {
    const PetscBool past = (PetscBool)(i + 1 < signal->n && signal->time[i + 1] <= 0);

    if (signal->value[i] != 0 && !past) return i ? PetscMax(0, signal->time[i - 1]) : 0;
  }
  return INFINITY;
}

/* Between the samples i - 1 and i. Before the first and after the last the signal is level. */
static PetscReal SlopeBefore(const QGSignal *s, PetscInt i)
{
  return i > 0 && i < s->n ? (s->value[i] - s->value[i - 1]) / (s->time[i] - s->time[i - 1]) : 0;
}

/* The piece that runs towards sample i, from the time 0 at the earliest. */
static QGLastPiece PieceBefore(const QGSignal *s, PetscInt i, PetscReal time)
{
  const PetscReal start = i ? PetscMax(0, s->time[i - 1]) : 0;

  return (QGLastPiece){.start = start, .lag = time - start, .value = QGSignalBetween(s, i, start), .slope = SlopeBefore(s, i)};
}

/* Just after a bend, the piece before it may be continued. That saves the contours for a very short lag. */
static PetscBool BendIsSlight(const QGSignal *s, PetscInt i, QGLastPiece piece, PetscReal allowed)
{
  if (i < 1 || s->time[i - 1] <= 0 || (i > 1 && s->time[i - 2] == s->time[i - 1])) return PETSC_FALSE;
  return (PetscBool)(piece.lag < piece.start - PieceBefore(s, i - 1, 0).start &&
                     fabs(piece.slope - SlopeBefore(s, i - 1)) * piece.lag < allowed);
}

/* At the time of a jump the signal has not jumped yet. */
void QGSignalFindLastPieces(const QGSignal *s, PetscReal epsilon, PetscInt n, const PetscReal time[], QGLastPiece piece[])
{
  const PetscReal onset = QGSignalOnset(s);
  PetscReal       peak  = 0;
  PetscInt        i     = 0; /* the first sample that is not before the time */

  for (PetscInt k = 0; k < n; k++) {
    QGLastPiece *p = &piece[k];

    for (; i < s->n && s->time[i] < time[k] * (1 - SAME_TIME); i++) peak = s->time[i] < 0 ? 0 : PetscMax(peak, fabs(s->value[i]));
    *p = PieceBefore(s, i, i < s->n ? PetscMin(time[k], s->time[i]) : time[k]);
    if (p->start < onset || p->lag <= 0) {
      *p = (QGLastPiece){0};
      continue;
    }
    peak = fmax(peak, fmax(fabs(p->value), fabs(p->value + p->slope * p->lag)));
    if (p->start > onset && BendIsSlight(s, i, *p, SLIGHT * epsilon * fabs(p->value))) *p = PieceBefore(s, i - 1, time[k]);
    p->longest = p->slope != 0 ? PetscMax(2 * p->lag, LONGEST_RAMP * peak / fabs(p->slope)) : INFINITY;
  }
}

/* The end of the part of a history that has at least this lag. */
static PetscReal TimeAtLag(QGLastPiece piece, PetscReal lag, PetscReal onset)
{
  return PetscMax(onset, lag <= piece.lag ? piece.start : piece.start - (lag - piece.lag));
}

/* For the lags from first to last, which may be 0 and infinite. */
PetscErrorCode QGHistoryCreate(const QGSignal *s, PetscInt n, const QGLastPiece piece[], PetscReal first, PetscReal last, QGHistory *h)
{
  const size_t    most  = (size_t)s->n + 2 * (size_t)n + 1;
  const PetscReal onset = QGSignalOnset(s);
  PetscReal       at    = TimeAtLag(piece[0], last, onset);
  PetscInt        i = 0, begun = 0, ended = 0; /* the next sample, and the times whose runs have begun and ended */

  PetscFunctionBegin;
  *h = (QGHistory){.ntimes = n};
  PetscCall(PetscMalloc6(most, &h->part, n, &h->begin, n, &h->end, n, &h->lag, most, &h->growth, most, &h->integral));
  for (;;) {
    PetscReal next;

    while (i < s->n && s->time[i] <= at) i++;
    while (begun < n && TimeAtLag(piece[begun], last, onset) <= at) h->begin[begun++] = h->nparts;
    for (; ended < begun && TimeAtLag(piece[ended], first, onset) <= at; ended++) {
      h->end[ended] = h->nparts;
      h->lag[ended] = (piece[ended].start - at) + piece[ended].lag;
    }
    if (ended == n) PetscFunctionReturn(PETSC_SUCCESS);
    next = i < s->n ? s->time[i] : INFINITY;
    if (begun < n) next = PetscMin(next, TimeAtLag(piece[begun], last, onset));
    if (ended < begun) next = PetscMin(next, TimeAtLag(piece[ended], first, onset));
    h->part[h->nparts++] = (QGSignalPart){at, next - at, QGSignalBetween(s, i, at), SlopeBefore(s, i) * (next - at)};
    at                   = next;
  }
}

PetscErrorCode QGHistoryReset(QGHistory *h)
{
  PetscFunctionBegin;
  PetscCall(PetscFree6(h->part, h->begin, h->end, h->lag, h->growth, h->integral));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* exp(z length), and its first and second integral from the length 0. */
typedef struct {
  PetscReal length;
  double _Complex value, once, twice;
} Exponential;

/* The latest ones for one z. */
typedef struct {
  double _Complex z, inverse;
  PetscReal   modulus;
  Exponential known[KNOWN];
  int         next;
} Exponentials;

static Exponential ComputeExponential(const Exponentials *e, PetscReal length)
{
  const double _Complex x = e->z * length;
  Exponential result      = {length, 0, 0, 1};

  if (e->modulus * length > SERIES_RANGE) {
    result.value = creal(x) < log(FADED) ? 0 : cexp(x);
    result.once  = (result.value - 1) * e->inverse;
    result.twice = (result.once - length) * e->inverse;
    return result;
  }
  for (int k = e->modulus * length > TINY_RANGE ? SERIES_TERMS : 2; k > 0; k--) result.twice = 1 + result.twice * (x * (1.0 / (k + 2)));
  result.twice *= 0.5 * length * length;
  result.once  = length + e->z * result.twice;
  result.value = 1 + e->z * result.once;
  return result;
}

static inline Exponential FindExponential(Exponentials *e, PetscReal length)
{
  if (e->modulus * length <= TINY_RANGE) return ComputeExponential(e, length);
  for (const Exponential *near = e->known; near < e->known + KNOWN; near++) {
    const PetscReal change = length - near->length;

    if (fabs(change) * (1 + e->modulus * length) <= SAME_LENGTH * length)
      return (Exponential){length, near->value * (1 + e->z * change), near->once + near->value * change, near->twice + near->once * change};
  }
  e->next           = (e->next + 1) % KNOWN;
  e->known[e->next] = ComputeExponential(e, length);
  return e->known[e->next];
}

/* (1 + growth) x. A factor near 1 would round the same way at each of many equal parts. */
static inline double _Complex Grow(double _Complex x, double _Complex growth)
{
  x += growth * x;
  return fabs(creal(x)) + fabs(cimag(x)) < FADED * FADED ? 0 : x;
}

/* Replaces the integral of each part of a run by that from there to the end of the run. */
static void SumBackwards(const QGHistory *h, PetscInt begin, PetscInt end)
{
  double _Complex factor = 1, sum = 0;

  for (PetscInt i = end - 1; i >= begin; i--) {
    sum += factor * h->integral[i];
    h->integral[i] = sum;
    factor         = Grow(factor, h->growth[i]);
  }
}

/*
  Gives the integral for each time. Taking old parts off a running sum would be unstable where exp(z lag) grows. So a run is split at a
  pivot: the parts before it have been summed backwards, and those after it are added as they come. The pivot moves when a run has passed
  it.
*/
void QGHistoryIntegrate(const QGHistory *h, double _Complex z, double _Complex integral[])
{
  Exponentials lengths = {.z = z, .inverse = 1 / z, .modulus = cabs(z)}, lags = lengths;
  PetscInt     pivot = 0, next = 0;
  double _Complex recent = 0, factor = 1; /* of the parts from the pivot to the next one: their integral and their exponential */

  for (PetscInt k = 0; k < h->ntimes; k++) {
    const PetscInt begin = h->begin[k], end = h->end[k];

    for (next = PetscMax(next, begin); next < end; next++) {
      const QGSignalPart *part = &h->part[next];
      const Exponential   e    = FindExponential(&lengths, part->length);

      h->growth[next]   = z * e.once;
      h->integral[next] = part->value * e.once + part->rise / part->length * e.twice;
      recent            = Grow(recent, h->growth[next]) + h->integral[next];
      factor            = Grow(factor, h->growth[next]);
    }
    if (begin > pivot) {
      SumBackwards(h, begin, end);
      pivot  = end;
      recent = 0;
      factor = 1;
    }
    integral[k] = begin < end ? FindExponential(&lags, h->lag[k]).value * (recent + (begin < pivot ? factor * h->integral[begin] : 0)) : 0;
  }
}

/* Gives for each piece the transform of its step and its ramp, times exp(z lag). */
void QGLastPiecesTransform(PetscInt n, const QGLastPiece piece[], double _Complex z, double _Complex transform[])
{
  Exponentials lags = {.z = z, .inverse = 1 / z, .modulus = cabs(z)};

  for (PetscInt k = 0; k < n; k++) {
    const double _Complex x           = z * piece[k].lag;
    const double _Complex exponential = creal(x) < log(FADED) ? cexp(x) : FindExponential(&lags, piece[k].lag).value;

    transform[k] = exponential * lags.inverse * (piece[k].value + piece[k].slope * lags.inverse);
  }
}
