/* The colour bar and the scale bar of a map. Their sizes are in font sizes. */
#include "io/draw/sketch.h"

#define BAR_WIDTH  1.1
#define BAR_TOP    1.9 /* leaves room for the field's name */
#define BAR_BOTTOM 1.0 /* and for the tip */
#define TICK       0.3
#define SCALE_BAR  (QG_SIDE / 4.0) /* units, at most */

/* A whole number of units for each shade, so that no seams show between them. */
static int ShadeHeight(const QGSketch *s, int height)
{
  return (int)((height - (BAR_TOP + BAR_BOTTOM) * s->font) / QG_SHADES);
}

static QGTicks TicksOfBar(const QGSketch *s, const QGAxis *axis, int height)
{
  return QGAxisTicks(axis, (PetscReal)(QG_SHADES * ShadeHeight(s, height)) / s->font, PETSC_FALSE);
}

int QGColourBarWidth(const QGSketch *s, PetscInt field, const QGAxis *axis, int height)
{
  return (int)ceil(s->font * PetscMax(BAR_WIDTH + 2 * TICK + TicksOfBar(s, axis, height).widest, QGTextWidth(s->w->result->name[field])));
}

/* The bar ends in a tip if its last shade also stands for values beyond it, as on a logarithmic scale. */
void QGPrintColourBar(const QGSketch *s, PetscInt field, const QGAxis *axis, int height)
{
  const QGTicks ticks = TicksOfBar(s, axis, height);
  const int     width = (int)(BAR_WIDTH * s->font), tick = (int)(TICK * s->font), each = ShadeHeight(s, height);
  const int     top = (int)(BAR_TOP * s->font), bottom = top + QG_SHADES * each, tip = 2 * width / 3;
  FILE         *file = s->w->out.file;

  QGPrint(file, "<text y=\"%d\" font-style=\"italic\">%s</text>\n<g shape-rendering=\"crispEdges\">\n", s->font * 3 / 4,
          s->w->result->name[field]);
  for (int shade = 0; shade < QG_SHADES; shade++)
    QGPrint(file, "<rect y=\"%d\" width=\"%d\" height=\"%d\" fill=\"#%06x\"/>\n", bottom - (shade + 1) * each, width, each,
            QGShadeColour(axis, shade));
  QGPrint(file, "</g>\n");
  if (-s->range[field].minusLow < axis->low)
    QGPrint(file, "<path d=\"M0 %dh%dl%d %dz\" fill=\"#%06x\"/>\n", bottom, width, -width / 2, tip, QGShadeColour(axis, 0));
  if (s->range[field].high > axis->high)
    QGPrint(file, "<path d=\"M0 %dh%dl%d %dz\" fill=\"#%06x\"/>\n", top, width, -width / 2, -tip, QGShadeColour(axis, QG_SHADES - 1));
  for (int k = 0; k < ticks.n; k++) {
    const PetscReal y = bottom - (bottom - top) * QGAxisFraction(axis, ticks.value[k]);

    QGPrint(file, "<path d=\"M%d %.0fh%d\" stroke=\"black\" stroke-width=\"%d\"/><text x=\"%d\" y=\"%.0f\">", width, y, tick, s->pixel,
            width + 2 * tick, y + QG_HALF_DIGIT * s->font);
    QGPrintNumeral(file, &ticks.label[k], s->font);
    QGPrint(file, "</text>\n");
  }
}

/* Of a unit of the drawing, from west to east through its middle. It is in metres on the ground, and else in the coordinates' unit. */
static PetscReal LengthOfUnit(const QGSketch *s)
{
  const QGMetric  flat = {s->w->input->metric.system, PETSC_FALSE};
  const PetscReal x = s->low[0] + s->width / s->scale[0] / 2, y = s->low[1] + s->height / s->scale[1] / 2;

  if (!QGOnTheGround(flat)) return 1 / s->scale[0];
  return QGDistance(QGEmbed(flat, (PetscReal[]){x, y, 0}), QGEmbed(flat, (PetscReal[]){x + 1 / s->scale[0], y, 0}));
}

/* One line high. Positions that were made up keep no distances, so they get a note in its place. The unit may be NULL. */
void QGPrintScaleBar(const QGSketch *s, const char unit[])
{
  const int baseline = s->font * 3 / 4, tick = (int)(TICK * s->font);
  PetscReal perUnit = s->scale[0] > 0 ? LengthOfUnit(s) : 0;
  FILE     *file    = s->w->out.file;
  QGNumeral label;
  int       length;

  if (s->w->places.laidOut) QGPrint(file, "<text y=\"%d\" fill=\"#666\">Automatic layout, not to scale</text>\n", baseline);
  if (s->w->places.laidOut || !isnormal(perUnit * SCALE_BAR)) return;
  if (unit && !strcmp(unit, "m") && perUnit * SCALE_BAR >= 1000) {
    unit = "km";
    perUnit /= 1000;
  }
  length = (int)lround(QGRoundDown(perUnit * SCALE_BAR, &label) / perUnit);
  QGPrint(file, "<path id=\"scale\" d=\"M0 %dv%dh%dv%d\" fill=\"none\" stroke=\"black\" stroke-width=\"%.3g\"/><text x=\"%d\" y=\"%d\">%s ",
          baseline - 2 * tick, 2 * tick, length, -2 * tick, 1.3 * s->pixel, length + 2 * tick, baseline, label.digits);
  QGPrintXMLText(file, unit ? unit : strcmp(label.digits, "1") ? "map units" : "map unit");
  QGPrint(file, "</text>\n");
}
