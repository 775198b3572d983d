/* From values to colours. The larger a magnitude, the darker its colour, so that it stands out on white paper and in grey print. */
#include "io/draw/sketch.h"

#define DWARFING     8    /* a field that is so many times smaller than another gets a scale of its own */
#define DWARFING_LOG 100  /* the same on a logarithmic scale */
#define LEAST_SHOWN  1e-6 /* of the largest magnitude, on a logarithmic scale: more decades would leave few shades for each */
#define LEAST_FEWER  1e-3 /* the same where two signs share the bar, and for a density, whose tails fall too fast to tell anything */
#define MOST_LEAST   0.1  /* however large the error, one decade is shown */
#define MINOR_SIGN   0.02 /* of the largest magnitude: values of the other sign that stay below this are too pale for a hue of their own */
#define STOPS        5

/* Both start at the same grey, and darken at about the same rate. They stay apart for those who confuse red and green. */
static const unsigned char warm[STOPS][3] = {{196, 194, 189}, {240, 158, 52}, {222, 80, 42}, {165, 22, 74}, {58, 6, 66}};
static const unsigned char cool[STOPS][3] = {{196, 194, 189}, {108, 178, 214}, {48, 130, 192}, {24, 82, 156}, {6, 34, 84}};

/*@
  QGraphSetPictureScale - Chooses how the values in a picture become colours (`-qg_picture_scale`). Earlier results stay valid.

  Logically Collective

  Input Parameters:
+ graph - the graph
- scale - `QG_SCALE_LINEAR`, the default, or `QG_SCALE_LOG`

  Note:
  A logarithmic scale reaches down to a millionth of the largest |u|, or to a thousandth for a density and for a field of both signs, but
  not below the estimate of the error. Negative values get the scale of their magnitudes, in other colours.

.seealso: `QGraphGetPictureScale()`, `QGResultWrite()`
@*/
PetscErrorCode QGraphSetPictureScale(QGraph graph, QGScale scale)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveEnum(graph, scale, 2);
  PetscCheck((unsigned)scale <= QG_SCALE_LOG, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown scale %d", (int)scale);
  state->pictureScale = scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPictureScale - Gives the scale of the colours in a picture.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. scale - `QG_SCALE_LINEAR` or `QG_SCALE_LOG`

.seealso: `QGraphSetPictureScale()`
@*/
PetscErrorCode QGraphGetPictureScale(QGraph graph, QGScale *scale)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscAssertPointer(scale, 2);
  *scale = state->pictureScale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal LargestMagnitude(QGValueRange range)
{
  return PetscMax(range.minusLow, range.high);
}

/* Times share one range, which shows u grow or level out. Not so if the peak of one would dwarf another that is not just constant. */
static QGValueRange RangeOfField(const QGSketch *s, QGScale scale, PetscInt field)
{
  QGResult     r        = s->w->result;
  QGValueRange all      = s->range[field];
  PetscReal    smallest = INFINITY;

  if (r->kind != QG_RESULT_TIME && r->kind != QG_RESULT_DENSITY) return all;
  for (const QGValueRange *one = s->range; one < s->range + r->nfields; one++) {
    all = (QGValueRange){fmax(all.minusLow, one->minusLow), fmax(all.high, one->high), fmax(all.minusLeast, one->minusLeast)};
    if (!QGRangeIsConstant(-one->minusLow, one->high)) smallest = PetscMin(smallest, LargestMagnitude(*one));
  }
  return (scale == QG_SCALE_LOG ? DWARFING_LOG : DWARFING) * smallest >= LargestMagnitude(all) ? all : s->range[field];
}

/* A logarithmic axis ends at the smallest magnitude that there is, or at the smallest that is worth a shade. */
static void CutOffSmallValues(QGResult r, PetscReal smallest, QGAxis *axis)
{
  const PetscReal size = fmax(-axis->low, axis->high), error = fmin(fmax(r->estimate, 0), MOST_LEAST);
  const PetscBool bothSigns   = (PetscBool)(fmin(-axis->low, axis->high) > size * fmax(LEAST_FEWER, error));
  const PetscBool crossesZero = (PetscBool)(axis->low < 0 && axis->high > 0);

  axis->least = size * fmax(bothSigns || r->kind == QG_RESULT_DENSITY ? LEAST_FEWER : LEAST_SHOWN, error);
  if (!crossesZero) axis->least = fmax(axis->least, smallest);
  if (fabs(axis->low) <= axis->least) axis->low = axis->least;
  if (fabs(axis->high) <= axis->least) axis->high = -axis->least;
}

QGAxis QGSketchColourAxis(const QGSketch *s, QGScale scale, PetscInt field)
{
  const QGValueRange range = RangeOfField(s, scale, field);
  const PetscReal    size  = LargestMagnitude(range);
  QGAxis             axis  = {scale, -range.minusLow, range.high, 0, PETSC_FALSE};

  if (s->w->result->kind == QG_RESULT_MODES) {
    axis.low  = -size;
    axis.high = size;
  }
  if (scale == QG_SCALE_LOG && !QGRangeIsConstant(axis.low, axis.high)) CutOffSmallValues(s->w->result, -range.minusLeast, &axis);
  /* A range that almost reaches 0 might as well get the tick. */
  if (scale == QG_SCALE_LINEAR && axis.low > 0 && axis.low < MINOR_SIGN * size) axis.low = 0;
  if (scale == QG_SCALE_LINEAR && axis.high < 0 && -axis.high < MINOR_SIGN * size) axis.high = 0;
  QGAxisWidenIfConstant(&axis);
  return axis;
}

int QGShadeOf(const QGAxis *axis, PetscReal value)
{
  return (int)fmin(fmax(QGAxisFraction(axis, value) * QG_SHADES, 0), QG_SHADES - 1);
}

/* The fraction of the axis at which it is grey: at 0 if it has both signs, and else at the end that is nearer to 0. */
static PetscReal PalestFraction(const QGAxis *axis)
{
  const PetscReal zero = QGAxisFraction(axis, 0);

  return zero < MINOR_SIGN ? 0 : zero > 1 - MINOR_SIGN ? 1 : zero;
}

static PetscReal MiddleOfShade(int shade)
{
  return (shade + 0.5) / QG_SHADES;
}

PetscReal QGShadeWeight(const QGAxis *axis, int shade)
{
  const PetscReal palest = PalestFraction(axis);

  return fabs(MiddleOfShade(shade) - palest) / PetscMax(palest, 1 - palest);
}

unsigned QGShadeColour(const QGAxis *axis, int shade)
{
  const unsigned char(*stop)[3] = MiddleOfShade(shade) < PalestFraction(axis) ? cool : warm;
  const PetscReal t             = (STOPS - 1) * QGShadeWeight(axis, shade);
  const int       k             = PetscMin((int)t, STOPS - 2);
  unsigned        rgb           = 0;

  for (int channel = 0; channel < 3; channel++)
    rgb = rgb << 8 | (unsigned)lround((k + 1 - t) * stop[k][channel] + (t - k) * stop[k + 1][channel]);
  return rgb;
}
