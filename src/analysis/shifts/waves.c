/* What a flow asks of the contours: how little its waves are damped, and after how long they are gone. */
#include "analysis/shifts/laplace.h"

#define SAMPLES       32    /* from break to break, where coefficients vary */
#define UNSAMPLED     0.9   /* of the least dispersion there, for what lies between the samples */
#define GONE          5     /* decay exponents beyond those of epsilon, for loads that are not spread out */
#define WORTH_SOLVING 100   /* Peclet number of the last time, from which a few real solves may save many complex ones */
#define SOON          0.125 /* of the last time: if u stays longer than that, its leaving saves nothing */
#define MOST_RATES    8     /* that are tried for that, each twice the last */

/* The exponent by which the weights may magnify the errors of the solves. More of it makes a parabola cheaper. */
#define LEAST_GAIN  3     /* where coefficients vary, since their digits are dear */
#define MOST_GAIN   10    /* beyond which there is little to save */
#define EXACT_SOLVE 1e-13 /* the error of one with constant coefficients */

typedef struct {
  PetscReal dispersion;       /* the least c m / v^2 */
  PetscInt  edge;             /* the local one that has it */
  PetscReal resistance, mass; /* the integrals of 1 / c and m, with the capacities */
  PetscReal varies[2];        /* 1 if any coefficient does, and if v does */
} EdgeTotals;

/* A part of an edge that has no break. The pass has m in the place of p. */
static PetscErrorCode AddPart(QGPass *pass, PetscInt e, PetscReal from, PetscReal to, EdgeTotals *totals)
{
  const int      n = QGPassIsConstant(pass, e) ? 1 : SAMPLES;
  PetscReal      x[QG_BLOCK];
  QGCoefficients k[SAMPLES];

  PetscFunctionBegin;
  for (int i = 0; i < n; i++) x[i] = from + (i + 0.5) / n * (to - from);
  if (n == 1) k[0] = QGPassConstants(pass, e);
  else {
    PetscCall(QGPassBindEdge(pass, e));
    QGPassSampleAlong(pass, n, x, k);
  }
  for (int i = 0; i < n; i++) {
    const PetscReal dispersion = (n > 1 ? UNSAMPLED : 1) * (k[i].c / fabs(k[i].v)) * (k[i].p / fabs(k[i].v));

    if (n > 1 && !(k[i].c > 0 && k[i].p > 0 && isfinite(k[i].c + k[i].p + k[i].v))) PetscCall(QGPassCheckPoint(pass, e, x[i]));
    totals->resistance += (to - from) / n / k[i].c;
    totals->mass += (to - from) / n * k[i].p;
    if (!(dispersion < totals->dispersion)) continue;
    totals->dispersion = dispersion;
    totals->edge       = e;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEdge(QGPass *pass, PetscInt e, EdgeTotals *totals)
{
  QGBreaks breaks = {0};

  PetscFunctionBegin;
  if (!QGPassIsConstant(pass, e)) PetscCall(QGPassFindBreaks(pass, e, 0, pass->length[e], &breaks));
  for (PetscInt k = 0; k <= breaks.n; k++)
    PetscCall(AddPart(pass, e, k ? breaks.x[k - 1] : 0, k < breaks.n ? breaks.x[k] : pass->length[e], totals));
  PetscCall(QGBreaksReset(&breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumOverEdges(const QGJob *job, EdgeTotals *totals)
{
  QGraph           graph    = job->graph;
  QGPass          *pass     = job->result->pass;
  const QGEquation equation = pass->equation;
  PetscErrorCode   failure  = PETSC_SUCCESS;

  PetscFunctionBegin;
  *totals = (EdgeTotals){.dispersion = INFINITY, .edge = -1};
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    if (!QGPassIsConstant(pass, e)) totals->varies[0] = 1;
    if (QGPassFormula(pass, QG_COEFFICIENT_V, e) >= 0) totals->varies[1] = 1;
  }
  for (PetscInt v = 0; v < graph->halo.nowned; v++) totals->mass += QGOrZero(equation.capacity, v);
  pass->equation                         = QGEquationUnloaded(equation);
  pass->equation.field[QG_COEFFICIENT_P] = NULL;
  pass->equation.shift                   = 1;
  pass->equation.omega                   = 0;
  for (PetscInt e = 0; e < graph->edges.n && !failure && !QGPassShouldStop(pass, "condensing", e, graph->edges.n); e++)
    if (!QGPassIsOff(pass, e)) failure = AddEdge(pass, e, totals);
  pass->equation = equation;
  PetscCall(failure);
  PetscCall(QGPassRaise(pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The lag after which u has left the graph or decayed, or infinity. If the torsion w of the shift -rate is positive, then what starts below
  1 is below about rate max(w) exp(-rate t), whatever the flow. The torsion of a small shift is about the longest that u stays.
*/
static PetscErrorCode FindWashout(QGJob *job, PetscReal last, PetscReal exponent, PetscReal *lag)
{
  QGOutcome outcome;
  PetscReal gap, rate;

  PetscFunctionBegin;
  *lag = INFINITY;
  PetscCall(QGJobTorsion(job, 1 / last, &gap, &outcome));
  if (gap * SOON * last < 1) PetscFunctionReturn(PETSC_SUCCESS);
  rate = gap / 2;
  /* Once the bound starts as high as it must fall, a larger rate gains little, and its torsion would soon overflow. */
  for (int k = 0; k < MOST_RATES && rate < gap * exp(exponent); k++) {
    PetscCall(QGJobTorsion(job, -rate, &gap, &outcome));
    if (gap > 0) *lag = fmin(*lag, 2 * (exponent + log1p(rate / gap)) / rate);
    rate *= 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Completes the goal for the times up to `last`. The fault gets the edge that damps waves least. */
PetscErrorCode QGJobSurveyWaves(QGJob *job, PetscReal last, QGContourGoal *goal, QGFault *sharpest)
{
  MPI_Comm        comm     = QGraphComm(job->graph);
  const PetscReal exponent = GONE - log(goal->epsilon);
  EdgeTotals      totals;
  PetscReal       washout = INFINITY;

  PetscFunctionBegin;
  PetscCall(SumOverEdges(job, &totals));
  goal->dispersion = totals.dispersion;
  PetscCall(QGAllreduce(comm, &goal->dispersion, 1, MPIU_REAL, MPIU_MIN));
  PetscCall(QGAllreduce(comm, &totals.resistance, 1, MPIU_REAL, MPIU_SUM));
  PetscCall(QGAllreduce(comm, &totals.mass, 1, MPIU_REAL, MPIU_SUM));
  PetscCall(QGAllreduce(comm, totals.varies, 2, MPIU_REAL, MPIU_MAX));
  sharpest->failed = (PetscBool)(totals.edge >= 0 && totals.dispersion == goal->dispersion);
  if (sharpest->failed) sharpest->order = job->result->pass->id[totals.edge];
  goal->accuracy = QGJobAccuracy(job);
  goal->gain     = totals.varies[0] > 0 ? LEAST_GAIN : PetscClipInterval(log(goal->accuracy / EXACT_SOLVE), LEAST_GAIN, MOST_GAIN);
  goal->pilesUp  = (PetscBool)(totals.varies[1] > 0 || job->graph->outflow == QG_OUTFLOW_CLOSED);
  /* Diffusion alone levels u at a rate of at least 4 / (resistance mass), and only the mode that remains is no wave. */
  goal->settled = exponent * totals.resistance * totals.mass / 2;
  if (job->least >= 0 && fmin(last, goal->settled) > WORTH_SOLVING * goal->dispersion)
    PetscCall(FindWashout(job, last, exponent, &washout));
  goal->settled = fmin(goal->settled, washout);
  PetscFunctionReturn(PETSC_SUCCESS);
}
