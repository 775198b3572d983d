/* The coefficients of a problem: as numbers for a reference, and as the tables and options that qgnn reads. */
#include "problem.h"

#define DEFAULT_TOLERANCE 1e-3

typedef struct {
  size_t length;
  char   text[8192];
} Text;

typedef struct {
  Text edges, vertices, points, capacity, initial, options;
} Input;

double ProblemTolerance(const TestProblem *problem)
{
  return problem->tolerance ? problem->tolerance : DEFAULT_TOLERANCE;
}

static double ShapeAt(const Profile *profile, double d)
{
  switch (profile->shape) {
  case SHAPE_RAMP: return exp(d / profile->width);
  case SHAPE_WAVE: return sin(d / profile->width);
  case SHAPE_STEP: return d > 0;
  case SHAPE_KINK: return fabs(d);
  case SHAPE_BUMP: return exp(-PetscSqr(d / profile->width));
  case SHAPE_SPIKE: return pow(fabs(d), -profile->width);
  default: return 0;
  }
}

/* By t. A spike is never an initial value, which alone needs a slope. */
double ProfileSlope(const Profile *profile, double t)
{
  const double d = t - profile->at, height = profile->height, width = profile->width;

  switch (profile->shape) {
  case SHAPE_RAMP: return height * exp(d / width) / width;
  case SHAPE_WAVE: return height * cos(d / width) / width;
  case SHAPE_KINK: return d > 0 ? height : -height;
  case SHAPE_BUMP: return -2 * height * d / (width * width) * ShapeAt(profile, d);
  default: return 0;
  }
}

static int TipExponent(const ProblemEdge *edge, QGCoefficient which)
{
  return which == QG_COEFFICIENT_C ? edge->tip : PetscMax(edge->tip - 1, 0);
}

double CoefficientAt(const ProblemEdge *edge, QGCoefficient which, double anchor, double offset)
{
  const Profile *profile = &edge->profile[which];
  const double   t = anchor + offset, value = profile->base + profile->height * ShapeAt(profile, (anchor - profile->at) + offset);

  if (which == QG_COEFFICIENT_M && edge->unitCapacity) return 1;
  if (which == QG_COEFFICIENT_INITIAL || (!edge->flare && !edge->tip)) return value;
  return value * exp(edge->flare * t) * pow(t, TipExponent(edge, which));
}

__attribute__((format(printf, 2, 3))) static void Append(Text *text, const char *format, ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(text->text + text->length, sizeof(text->text) - text->length, format, arguments);
  va_end(arguments);
  text->length = strlen(text->text);
  CHECK(text->length + 1 < sizeof(text->text));
}

static void AppendShape(Text *text, const Profile *profile, const char t[])
{
  char d[64];

  (void)snprintf(d, sizeof(d), "(%s-%.15g)", t, profile->at);
  if (profile->shape == SHAPE_RAMP) Append(text, "exp(%s/%.15g)", d, profile->width);
  if (profile->shape == SHAPE_WAVE) Append(text, "sin(%s/%.15g)", d, profile->width);
  if (profile->shape == SHAPE_STEP) Append(text, "(%s>%.15g)", t, profile->at);
  if (profile->shape == SHAPE_KINK) Append(text, "abs%s", d);
  if (profile->shape == SHAPE_BUMP) Append(text, "exp(-(%s/%.15g)^2)", d, profile->width);
  if (profile->shape == SHAPE_SPIKE) Append(text, "abs%s^(-%.15g)", d, profile->width);
}

static void AppendCoefficient(Text *text, const ProblemEdge *edge, QGCoefficient which, PetscBool reversed)
{
  const Profile *profile = &edge->profile[which];
  const char    *t       = reversed ? "(1-x/L)" : "(x/L)";

  if (profile->shape) {
    Append(text, "(%.15g%+.15g*", profile->base, profile->height);
    AppendShape(text, profile, t);
    Append(text, ")");
  } else Append(text, "%.15g", profile->base);
  if (which == QG_COEFFICIENT_INITIAL || (!profile->shape && !profile->base)) return;
  if (edge->flare) Append(text, "*exp(%.15g*%s)", edge->flare, t);
  if (TipExponent(edge, which)) Append(text, "*%s^%d", t, TipExponent(edge, which));
}

/* m and the initial value are one expression for all edges, which tells them apart by the column k unless they agree. */
static void AppendForAllEdges(Text *text, const TestProblem *problem, QGCoefficient which, PetscBool reversed)
{
  Text last  = {0};
  int  depth = 0;

  AppendCoefficient(&last, &problem->edge[problem->nedges - 1], which, reversed);
  for (int e = 0; e < problem->nedges; e++) {
    Text own = {0};

    AppendCoefficient(&own, &problem->edge[e], which, reversed);
    if (!strcmp(own.text, last.text)) continue;
    Append(text, "if(k==%d,%s,", e, own.text);
    depth++;
  }
  Append(text, "%s", last.text);
  while (depth--) Append(text, ")");
}

static void AppendCondition(Text *text, const Condition *condition)
{
  Append(text, ",");
  if (condition->fixed) Append(text, "%.15g,,", condition->dirichlet);
  else Append(text, ",%.15g,%.15g", condition->alpha, condition->source);
}

static void ComposeTables(const TestProblem *problem, PetscBool reversed, Input *input)
{
  PetscBool used[PROBLEM_VERTICES] = {PETSC_FALSE};

  Append(&input->edges, "from,to,k,length,c,p,f\n");
  for (int e = 0; e < problem->nedges; e++) {
    const ProblemEdge *edge = &problem->edge[e];

    used[edge->from] = used[edge->to] = PETSC_TRUE;
    Append(&input->edges, "v%d,v%d,%d,%.15g", reversed ? edge->to : edge->from, reversed ? edge->from : edge->to, e, edge->length);
    for (int which = QG_COEFFICIENT_C; which <= QG_COEFFICIENT_F; which++) {
      Append(&input->edges, ",");
      AppendCoefficient(&input->edges, edge, (QGCoefficient)which, reversed);
    }
    Append(&input->edges, "\n");
  }
  for (int v = 0; v < PROBLEM_VERTICES; v++) {
    const Condition *condition = &problem->vertex[v];

    if (!used[v] || !(condition->fixed || condition->alpha || condition->source)) continue;
    Append(&input->vertices, "%sv%d", input->vertices.length ? "" : "vertex,dirichlet,alpha,source\n", v);
    AppendCondition(&input->vertices, condition);
    Append(&input->vertices, "\n");
  }
  for (const ProblemPoint *point = problem->point; point < problem->point + problem->npoints; point++) {
    if (!input->points.length) Append(&input->points, "edge,t,dirichlet,alpha,source,mass\n");
    Append(&input->points, reversed ? "%d,%.17g" : "%d,%.15g", point->edge, reversed ? 1 - point->t : point->t);
    AppendCondition(&input->points, &point->condition);
    Append(&input->points, ",%.15g\n", point->condition.mass);
  }
}

static void ComposeInput(const TestProblem *problem, PetscBool reversed, Input *input)
{
  ComposeTables(problem, reversed, input);
  AppendForAllEdges(&input->capacity, problem, QG_COEFFICIENT_M, reversed);
  AppendForAllEdges(&input->initial, problem, QG_COEFFICIENT_INITIAL, reversed);
  Append(&input->options, "-qg_file edges.csv -qg_twins keep");
  if (input->vertices.length) Append(&input->options, " -qg_vertex_file vertices.csv");
  if (input->points.length) Append(&input->options, " -qg_point_file points.csv");
  if (problem->tolerance) Append(&input->options, " -qg_tol %g", problem->tolerance);
}

static PetscBool HasCapacity(const TestProblem *problem)
{
  return (PetscBool)(problem->job == JOB_RESPONSE || problem->job == JOB_TIME);
}

/* Through files, so that what PrintProblem() shows is what was solved. */
PetscErrorCode ProblemGraph(const TestProblem *problem, PetscBool reversed, QGraph *graph)
{
  Input input = {0};

  PetscFunctionBeginUser;
  ComposeInput(problem, reversed, &input);
  PetscCall(WriteText("edges.csv", input.edges.text));
  PetscCall(WriteText("vertices.csv", input.vertices.text));
  PetscCall(WriteText("points.csv", input.points.text));
  PetscCall(CreateGraph(graph, "%s", input.options.text));
  if (!problem->tolerance) PetscCall(QGraphSetTolerance(*graph, PETSC_DEFAULT));
  if (HasCapacity(problem)) PetscCall(QGraphSetCoefficientExpression(*graph, QG_COEFFICIENT_M, input.capacity.text));
  if (problem->job == JOB_TIME) PetscCall(QGraphSetCoefficientExpression(*graph, QG_COEFFICIENT_INITIAL, input.initial.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As commands for a shell. */
void PrintProblem(const TestProblem *problem, PetscBool reversed)
{
  const char *const option[JOB_KINDS] = {"", " -qg_omega ", " -qg_time ", " -qg_power ", " -qg_density "};
  Input             input             = {0};

  ComposeInput(problem, reversed, &input);
  if (HasCapacity(problem)) Append(&input.options, " -qg_m '%s'", input.capacity.text);
  if (problem->job == JOB_TIME) Append(&input.options, " -qg_initial '%s'", input.initial.text);
  for (int k = 0; problem->job != JOB_STEADY && k < problem->nparameters; k++)
    Append(&input.options, "%s%.15g", k ? "," : option[problem->job], problem->parameter[k]);
  (void)fprintf(stderr, "echo '%s' >edges.csv\n", input.edges.text);
  if (input.vertices.length) (void)fprintf(stderr, "echo '%s' >vertices.csv\n", input.vertices.text);
  if (input.points.length) (void)fprintf(stderr, "echo '%s' >points.csv\n", input.points.text);
  (void)fprintf(stderr, "qgnn %s\n", input.options.text);
}
