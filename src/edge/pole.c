/*
  The last panel beside a pole. x has too few digits to come nearer, and yet much of an integral may lie there: a twentieth of that of
  |x - a|^(-0.9). So the power with which a coefficient grows is measured further out, where x is still sharp, and gives the rest.
*/
#include "edge/edgeimpl.h"
#include "edge/panels.h"

#define NEAREST   0x1p14 /* widths of the panel from the pole to the first sample, by when the pole's own place hardly matters */
#define INSIDE    0.0625 /* widths from the pole to a sample that shows whether it is at this end of the panel */
#define RATIO     4      /* of the distances of successive samples */
#define POWER_LAW 0.01   /* two measures of a power that differ by more show that there is none */
#define MILD      0.01   /* a coefficient that grows with a smaller power is as good as bounded */
#define DIVERGENT 1e-4   /* a power this near to -1 cannot be told from it */

typedef struct {
  QGScalar  integral; /* over the panel; infinite if there is none */
  PetscReal error;    /* relative */
} Closure;

static PetscReal PowerBetween(QGScalar near, QGScalar far, PetscReal ratio)
{
  return log(QGSize(far) / QGSize(near)) / log(ratio);
}

/* From the three samples outside and then the one inside. False if they show no pole at this end. */
static PetscBool IntegratePowerLaw(const QGScalar value[], PetscReal width, PetscReal blur, Closure *closure)
{
  const PetscReal d    = NEAREST * width;
  const PetscReal near = PowerBetween(value[0], value[1], RATIO), far = PowerBetween(value[1], value[2], RATIO);
  const PetscReal rise = 1 + near, spread = fabs(far - near) + blur / d;
  const PetscReal distance = d * pow(QGSize(value[3]) / QGSize(value[0]), 1 / near); /* of the last from the pole, by that power */

  if (!(near < -MILD && fabs(far - near) < POWER_LAW && distance < 2 * INSIDE * width)) return PETSC_FALSE;
  closure->integral = rise < DIVERGENT ? INFINITY : value[0] * (d / rise * pow(width / d, rise));
  closure->error    = 2 * spread * (1 / rise + log(d / width)) + rise * blur / width;
  return PETSC_TRUE;
}

/* Scales a pair of shunts or loads so that they sum to the integral. */
static void ScalePair(Closure closure, QGScalar *a, QGScalar *b, QGScalar *checkA, QGScalar *checkB)
{
  const QGScalar scale = closure.integral / (*a + *b);

  if (!isfinite(QGSize(scale))) return;
  *a *= scale;
  *b *= scale;
  *checkA = (1 + closure.error) * *a;
  *checkB = (1 + closure.error) * *b;
}

/* Where u is held, a load that has no integral may do no harm. */
static PetscBool IsHeldAt(const QGPass *pass, PetscInt e, PetscReal x, PetscReal near)
{
  const QGLump *end, *lump = QGPassLumps(pass, e, x - near, &end);

  if (x <= near) return QGEquationFixes(&pass->equation, pass->graph->ends[2 * e]);
  if (x >= pass->length[e] - near) return QGEquationFixes(&pass->equation, pass->graph->ends[2 * e + 1]);
  return (PetscBool)(lump != end && pass->length[e] * lump->t <= x + near && !isnan(lump->dirichlet));
}

/*
  Whether c vanishes so fast that every halving of the distance to the tip weakens u by the same factor, or more. Without a load u is then
  0 at the tip, though it may fall too slowly for any panel to show that.
*/
static PetscBool IsOutOfReach(const QGScalar resistivity[], const QGScalar p[], const QGScalar f[])
{
  const PetscReal power = PowerBetween(resistivity[0], resistivity[1], RATIO) + PowerBetween(p[3], p[0], NEAREST / INSIDE);

  return (PetscBool)(power + 2 < DIVERGENT && QGRe(p[3]) >= 0 && f[0] == 0 && f[3] == 0);
}

/* The pole is at the end of the panel on this side, if there is one. */
static void CloseAtEnd(QGPass *pass, PetscInt e, QGPanel *p, int side)
{
  const PetscReal width = p->to - p->from, pole = side ? p->to : p->from, d = NEAREST * width;
  const PetscReal blur = 2 * QGBlur(pass->length[e], pole);
  PetscReal       x[QG_LANES];
  QGCoefficients  sample[4];
  QGScalar        value[QG_SURVEYED][4];
  Closure         closure;

  for (int i = 0; i < 3; i++) x[i] = pole + (side ? -d : d) * pow(RATIO, i);
  x[3] = pole + (side ? -INSIDE : INSIDE) * width;
  if (!(x[2] > 0 && x[2] < pass->length[e])) return;
  QGPassSampleAlong(pass, 4, x, sample);
  for (int i = 0; i < 4; i++) {
    value[QG_OF_RESISTIVITY][i] = 1 / sample[i].c;
    value[QG_OF_P][i]           = sample[i].p;
    value[QG_OF_F][i]           = sample[i].f;
  }
  /* If the resistance has no integral, the tip mostly follows its neighbour, and the last panel's port is as good as any. */
  if (IntegratePowerLaw(value[QG_OF_RESISTIVITY], width, blur, &closure)) {
    if (isfinite(QGSize(closure.integral))) {
      p->port.g = p->port.back = QGInverse(closure.integral);
      p->check.g = p->check.back = (1 + closure.error) * p->port.g;
    } else if (IsOutOfReach(value[QG_OF_RESISTIVITY], value[QG_OF_P], value[QG_OF_F])) {
      p->port.g = p->port.back = 0;
      p->check                 = QGPortAdd(p->port, 1, p->port);
    }
  }
  if (IntegratePowerLaw(value[QG_OF_P], width, blur, &closure)) ScalePair(closure, &p->port.ra, &p->port.rb, &p->check.ra, &p->check.rb);
  if (!IntegratePowerLaw(value[QG_OF_F], width, blur, &closure)) return;
  ScalePair(closure, &p->port.fa, &p->port.fb, &p->check.fa, &p->check.fb);
  if (isinf(QGRe(closure.integral)) && !IsHeldAt(pass, e, pole, width) && p->fastest * width < 1)
    QGFail(&pass->fault, pass->id[e], "f has no integral near x = %.6g, where it grows as 1/x does near 0 or faster, so u is infinite",
           pole);
}

/* For a panel that cannot be split. Mends its port where a coefficient grows as a power towards one of its ends. */
PetscErrorCode QGPanelsCloseAtPole(QGPanels *panels, QGPanel *panel)
{
  const PetscInt e = panels->stretch[panel->stretch].edge;

  PetscFunctionBegin;
  PetscCall(QGPassBindEdge(panels->pass, e));
  for (int side = 0; side < 2; side++) CloseAtEnd(panels->pass, e, panel, side);
  PetscFunctionReturn(PETSC_SUCCESS);
}
