/* Random problems, and the steps that make one simpler. */
#include "model.h"
#include "problem.h"

#define MOST_GROWTH 20  /* e-foldings of u by the last time */
#define MOST_DECAY  200 /* likewise, so that u does not underflow */

/* What makes a problem hard. Each trait is drawn by itself, so that they also meet. */
typedef struct {
  PetscBool variable; /* coefficients */
  PetscBool screened; /* edges of up to 10,000 decay lengths */
  PetscBool remote;   /* all data lie well inside the edges */
  PetscBool negative; /* p */
  PetscBool tapered;  /* edges that flare, or end in a tip where c = 0 */
  PetscBool singular; /* f */
  PetscBool undriven; /* only the start moves u */
  PetscBool massive;  /* points have masses */
} Traits;

/* Those of one component. */
typedef struct {
  double length, c, m, u;
} Units;

static PetscBool Chance(double probability)
{
  return (PetscBool)(Uniform(0, 1) < probability);
}

/* Three digits are easy to read in a failure, and are written exactly. */
static double Rounded(double value)
{
  char text[32];

  (void)snprintf(text, sizeof(text), "%.3g", value);
  return strtod(text, NULL);
}

static double Decades(double low, double high)
{
  return pow(10, Uniform(low, high));
}

static double Signed(double size)
{
  const double modulus = size * Uniform(0.2, 1);

  return Rounded(Chance(0.3) ? -modulus : modulus);
}

static double RandomPlace(const Traits *traits)
{
  const double margin = traits->remote ? 300 : 1;

  return floor(Uniform(margin, 1001 - margin)) / 1000;
}

/* For c, p and m: it has the sign of `size` throughout. */
static Profile RandomMaterial(const Traits *traits, double size)
{
  Profile profile = {.base = Rounded(size)};

  if (!traits->variable || !size || Chance(0.4)) return profile;
  profile.shape  = (Shape)(SHAPE_RAMP + RandomBelow(SHAPE_BUMP));
  profile.at     = RandomPlace(traits);
  profile.width  = Rounded(profile.shape == SHAPE_RAMP ? Uniform(0.3, 2) : Decades(profile.shape == SHAPE_WAVE ? -1.3 : -2.3, -0.5));
  profile.height = Rounded(size * (profile.shape == SHAPE_WAVE ? Uniform(0.1, 0.6) : Decades(-0.5, 0.8) - 1));
  if (profile.shape == SHAPE_RAMP) {
    profile.height = profile.base;
    profile.base   = 0;
  }
  return profile;
}

/* For f and the initial value. */
static Profile RandomDatum(const Traits *traits, double size)
{
  Profile profile = {0};

  if (Chance(traits->remote ? 0.5 : 0.2)) return profile;
  if (!traits->remote && Chance(0.7)) profile.base = Signed(size);
  if (!traits->remote && (!traits->variable || Chance(0.2))) return profile;
  profile.shape  = traits->remote ? SHAPE_BUMP : (Shape)(SHAPE_RAMP + RandomBelow(SHAPE_BUMP));
  profile.at     = RandomPlace(traits);
  profile.height = Signed(size);
  if (profile.shape == SHAPE_BUMP) profile.width = Rounded(Decades(-3, -1.3));
  else profile.width = Rounded(profile.shape == SHAPE_RAMP ? Uniform(0.2, 2) : Decades(-1.8, 0));
  return profile;
}

/* p L^2 / c, which is the square of the number of decay lengths, or minus that of the radians. A power needs a definite operator. */
static double RandomReaction(const Traits *traits, JobKind job)
{
  if (traits->negative && Chance(0.5)) return job == JOB_POWER ? -Decades(-2, 0) : -Decades(-1, 2.7);
  if (traits->screened && Chance(0.7)) return Decades(2, 8);
  return Chance(0.25) ? 0 : Decades(-2, 2);
}

static void AddEdge(const Traits *traits, const Units *units, int from, int to, TestProblem *problem)
{
  ProblemEdge *edge     = &problem->edge[problem->nedges++];
  const double length   = Rounded(units->length * Decades(-0.5, 0.5));
  const double c        = units->c * Decades(-1, 1);
  const double reaction = RandomReaction(traits, problem->job), stiffness = c / (length * length);
  const double load = units->u * stiffness * (1 + fabs(reaction));

  *edge                           = (ProblemEdge){.from = from, .to = to, .length = length};
  edge->profile[QG_COEFFICIENT_C] = RandomMaterial(traits, c);
  edge->profile[QG_COEFFICIENT_P] = RandomMaterial(traits, reaction * stiffness);
  edge->profile[QG_COEFFICIENT_M] = RandomMaterial(traits, units->m);
  if (!traits->undriven) edge->profile[QG_COEFFICIENT_F] = RandomDatum(traits, load);
  if (problem->job == JOB_TIME) edge->profile[QG_COEFFICIENT_INITIAL] = RandomDatum(traits, units->u);
  if (traits->tapered && Chance(0.3)) edge->flare = Rounded(Uniform(-25, 5));
  if (traits->singular && Chance(0.5)) {
    Profile *f = &edge->profile[QG_COEFFICIENT_F];

    f->shape  = SHAPE_SPIKE;
    f->height = Signed(load);
    f->at     = RandomPlace(traits);
    f->width  = Rounded(Uniform(0.1, 0.5));
  }
}

/* `driven` says whether it may move u. */
static Condition RandomCondition(const Units *units, JobKind job, PetscBool driven)
{
  const double conductance = units->c / units->length;
  Condition    condition   = {.fixed = Chance(0.2)};

  if (condition.fixed) {
    if (driven && job != JOB_POWER && Chance(0.7)) condition.dirichlet = Signed(units->u);
    return condition;
  }
  if (Chance(0.25)) condition.alpha = Rounded(conductance * Decades(-1, 2));
  if (driven && Chance(0.5)) condition.source = Signed(units->u * conductance);
  return condition;
}

static void AddPoint(const Traits *traits, const Units *units, int firstEdge, TestProblem *problem)
{
  ProblemPoint *point = &problem->point[problem->npoints++];

  point->edge      = firstEdge + (int)RandomBelow(problem->nedges - firstEdge);
  point->t         = RandomPlace(traits);
  point->condition = RandomCondition(units, problem->job, (PetscBool)!traits->undriven);
  for (const ProblemPoint *other = problem->point; other < point; other++)
    if (other->edge == point->edge && other->t == point->t) point->condition = (Condition){0};
  if (traits->massive && !point->condition.fixed) point->condition.mass = Signed(units->u * units->m * units->length);
  if (problem->job == JOB_DENSITY) point->condition = (Condition){.mass = Signed(units->u)};
}

/* A tree, some more edges that may be loops or parallel, and perhaps a tip. Its vertices are numbered from *nvertices on. */
static void AddComponent(const Traits *traits, const Units *units, int mostEdges, int mostPoints, int *nvertices, TestProblem *problem)
{
  const int first = *nvertices, firstEdge = problem->nedges, nedges = 1 + (int)RandomBelow(mostEdges);
  const int npoints = traits->remote || traits->massive ? 1 + (int)RandomBelow(mostPoints) : (int)RandomBelow(mostPoints + 1);
  PetscBool held    = (PetscBool)(problem->job == JOB_TIME || problem->job == JOB_DENSITY);
  int       n       = 1;

  for (int e = 0; e < nedges; e++) {
    const int from = (int)RandomBelow(n), to = Chance(0.65) ? n++ : (int)RandomBelow(n);

    AddEdge(traits, units, first + from, first + to, problem);
    if (problem->edge[problem->nedges - 1].profile[QG_COEFFICIENT_P].base > 0) held = PETSC_TRUE;
  }
  for (int v = first; v < first + n; v++) {
    problem->vertex[v] = RandomCondition(units, problem->job, (PetscBool)(!traits->undriven && !traits->remote));
    if (problem->vertex[v].fixed || problem->vertex[v].alpha) held = PETSC_TRUE;
  }
  if (!held || (problem->job == JOB_POWER && traits->negative)) problem->vertex[first] = (Condition){.fixed = PETSC_TRUE};
  for (int k = 0; k < npoints; k++) AddPoint(traits, units, firstEdge, problem);
  if (traits->tapered && Chance(0.6)) {
    AddEdge(traits, units, first + n, first + (int)RandomBelow(n), problem);
    problem->edge[problem->nedges - 1].flare = 0;
    /* A power has m = 1 at the tip too, and is then infinite where c vanishes twice. */
    problem->edge[problem->nedges - 1].tip = Chance(0.5) || problem->job == JOB_POWER ? 1 : 2;
    n++;
  }
  *nvertices += n;
}

/* The longest time at which u is sure to be in range. */
static double LongestTime(const TestProblem *problem)
{
  const int samples = 1000;
  double    least   = INFINITY;

  for (const ProblemEdge *edge = problem->edge; edge < problem->edge + problem->nedges; edge++) {
    for (int i = 1; i <= samples; i++) {
      const double t = (double)i / samples;

      least = fmin(least, CoefficientAt(edge, QG_COEFFICIENT_P, t, 0) / CoefficientAt(edge, QG_COEFFICIENT_M, t, 0));
    }
  }
  return least < 0 ? -MOST_GROWTH / least : least > 0 ? MOST_DECAY / least : INFINITY;
}

static void DrawParameters(const Traits *traits, const Units *units, TestProblem *problem)
{
  const double  rate = units->c / (units->m * units->length * units->length), longest = LongestTime(problem);
  const double  powers[] = {0.25, 0.4, 0.75, 0.9, 1, 1.25, 1.5, 2, 2.6, 4, 5.5};
  const JobKind job      = problem->job;

  problem->nparameters = job == JOB_TIME || job == JOB_RESPONSE ? 1 + (int)RandomBelow(PROBLEM_FIELDS) : 1;
  for (int k = 0; k < problem->nparameters; k++) {
    double *parameter = &problem->parameter[k];

    if (job == JOB_RESPONSE) *parameter = Chance(0.1) ? 0 : Rounded(rate * Decades(-3, traits->screened ? 7 : 3));
    if (job == JOB_TIME) *parameter = Rounded(fmin(1 / rate, longest / 10) * Decades(traits->screened ? -7 : -4, 1));
    if (job == JOB_POWER) *parameter = powers[RandomBelow(LENGTH(powers))];
    if (job == JOB_DENSITY) *parameter = Rounded(units->length * Decades(traits->screened ? -4 : -2, 0.5));
  }
  if (job == JOB_TIME && !traits->massive && Chance(0.5)) problem->parameter[0] = 0;
}

static Traits RandomTraits(const TestProblem *problem)
{
  const JobKind job = problem->job;
  Traits        traits;

  traits.variable = Chance(0.7);
  traits.screened = Chance(0.35);
  traits.remote   = Chance(0.3);
  traits.negative = Chance(0.25);
  traits.tapered  = Chance(0.2);
  traits.undriven = (PetscBool)(Chance(0.4) && job == JOB_TIME);
  traits.massive  = (PetscBool)((Chance(0.5) && job == JOB_TIME) || job == JOB_DENSITY);
  /* Within the rounding of x lies up to 1e-8 of a spike's integral. */
  traits.singular = (PetscBool)(Chance(0.15) && job != JOB_POWER && !traits.undriven && ProblemTolerance(problem) >= 1e-6);
  return traits;
}

/* The seeds take the jobs in turn, and then the tolerances. */
void RandomProblem(unsigned seed, TestProblem *problem)
{
  const double tolerances[] = {0, 1e-2, 1e-8, 1e-4, 0, 1e-10, 1e-6};
  Units        units        = {1, 1, 1, 1};
  Traits       traits;
  int          ncomponents, nvertices = 0;

  Seed(seed * 2654435761U); /* neighbouring seeds would draw related numbers */
  *problem    = (TestProblem){.job = (JobKind)(seed % JOB_KINDS), .tolerance = tolerances[seed / JOB_KINDS % LENGTH(tolerances)]};
  traits      = RandomTraits(problem);
  ncomponents = Chance(0.7) ? 1 : 2 + (int)RandomBelow(2);
  for (int k = 0; k < ncomponents; k++) {
    if (k || Chance(0.5)) {
      units.length *= Decades(-2, 2);
      units.c *= Decades(-3, 3);
      units.m *= Decades(-2, 2);
      units.u *= Decades(-4, 4);
    }
    AddComponent(&traits, &units, (problem->job == JOB_POWER ? 4 : 7) / ncomponents, 4 / ncomponents, &nvertices, problem);
  }
  DrawParameters(&traits, &units, problem);
}

static void RemovePoint(int k, TestProblem *problem)
{
  problem->point[k] = problem->point[--problem->npoints];
}

static void RemoveEdge(int e, TestProblem *problem)
{
  problem->edge[e] = problem->edge[--problem->nedges];
  for (int k = problem->npoints - 1; k >= 0; k--) {
    if (problem->point[k].edge == e) RemovePoint(k, problem);
    else if (problem->point[k].edge == problem->nedges) problem->point[k].edge = e;
  }
}

/* Takes one of the ways to leave something out, which may change nothing. Is false if there are not so many ways. */
PetscBool SimplifyProblem(int step, TestProblem *problem)
{
  for (int e = 0; e < problem->nedges && problem->nedges > 1; e++)
    if (!step--) RemoveEdge(e, problem);
  for (int k = 0; k < problem->npoints; k++)
    if (!step--) RemovePoint(k, problem);
  for (int k = 0; k < problem->nparameters && problem->nparameters > 1; k++)
    if (!step--) problem->parameter[k] = problem->parameter[--problem->nparameters];
  for (int v = 0; v < PROBLEM_VERTICES; v++)
    if (!step--) problem->vertex[v] = (Condition){0};
  for (ProblemEdge *edge = problem->edge; edge < problem->edge + problem->nedges; edge++) {
    if (!step--) edge->flare = 0;
    if (!step--) edge->tip = 0;
    for (int which = 0; which < COEFFICIENTS; which++) {
      Profile *profile = &edge->profile[which];

      if (!step--) *profile = (Profile){.base = which == QG_COEFFICIENT_C || which == QG_COEFFICIENT_M};
      if (!step--) *profile = (Profile){.base = profile->base ? profile->base : profile->height};
    }
  }
  return (PetscBool)(step < 0);
}
