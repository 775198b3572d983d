/* The runs that are sums of shifted solves: times, a density, frequencies and a power. */
#include "cli/cli.h"

const char *const jobOptions[JOBS] = {NULL, "-qg_time", "-qg_density", "-qg_omega", "-qg_power"};

#define MOST_NUMBERS 10000000 /* in a list; more is surely a mistake in a range */
#define RANGE_SLACK  1e-9     /* of a step, by which rounding may carry the last number past the end */

/* Fifteen digits drop the rounding of the product, so that 0:1:0.1 has 0.3 as that would be typed. */
static PetscReal NumberInRange(const PetscReal range[3], PetscInt i)
{
  const PetscReal number = range[0] + (PetscReal)i * range[2];
  char            text[32];

  if (i == 0) return range[0];
  if (fabs(number) < RANGE_SLACK * fabs(range[2])) return 0;
  (void)snprintf(text, sizeof(text), "%.15g", number);
  return fabs(strtod(text, NULL) - number) < RANGE_SLACK * fabs(range[2]) ? strtod(text, NULL) : number;
}

/* Adds FIRST:LAST:STEP to the list; or, if that has only one part, this number. */
static PetscErrorCode AddRange(Run *run, const char option[], int nparts, const PetscReal range[3])
{
  Settings       *s     = &run->settings;
  const PetscReal steps = nparts == 1 ? 0 : (range[1] - range[0]) / range[2];
  PetscInt        count;

  PetscFunctionBegin;
  PetscCheck(nparts == 1 || (steps >= 0 && range[2] != 0 && isfinite(range[2])), run->comm, PETSC_ERR_USER_INPUT,
             "%s takes a range as FIRST:LAST:STEP, and steps of %.6g do not lead from %.6g to %.6g", option, range[2], range[0], range[1]);
  PetscCheck(steps < MOST_NUMBERS - s->nnumbers, run->comm, PETSC_ERR_USER_INPUT, "%s has about %.3g numbers, more than the limit of %d",
             option, steps + (PetscReal)s->nnumbers, MOST_NUMBERS);
  count = 1 + (PetscInt)(steps * (1 + 4 * PETSC_MACHINE_EPSILON) + RANGE_SLACK);
  PetscCall(PetscRealloc((size_t)(s->nnumbers + count) * sizeof(PetscReal), &s->numbers));
  for (PetscInt i = 0; i < count; i++) s->numbers[s->nnumbers++] = NumberInRange(range, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNumbers(Run *run, const char option[], const char text[])
{
  const PetscBool list     = (PetscBool)(run->settings.job == TIME || run->settings.job == RESPONSE);
  PetscReal       range[3] = {0, 0, 0};
  int             nparts   = 0;
  char           *end      = NULL;

  PetscFunctionBegin;
  PetscCheck(text && *text, run->comm, PETSC_ERR_USER_INPUT, "%s needs a value", option);
  for (const char *at = text; !end || *end; at = end + 1) {
    PetscBool ends, goesOn;

    range[nparts++] = strtod(at, &end);
    ends            = (PetscBool)(nparts != 2 && (!*end || (list && *end == ',')));
    goesOn          = (PetscBool)(nparts != 3 && list && *end == ':');
    PetscCheck(end != at && (ends || goesOn), run->comm, PETSC_ERR_USER_INPUT, "%s takes %s, not '%.100s'", option,
               list ? "numbers with commas between them, or FIRST:LAST:STEP" : "one number", text);
    if (goesOn) continue;
    PetscCall(AddRange(run, option, nparts, range));
    nparts = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the other settings. */
PetscErrorCode ReadJob(Run *run)
{
  Settings   *s = &run->settings;
  const char *text;
  PetscBool   given;

  PetscFunctionBegin;
  for (Job job = TIME; job < JOBS; job++) {
    PetscCall(PetscOptionsFindPair(NULL, NULL, jobOptions[job], &text, &given));
    if (!given) continue;
    PetscCheck(!s->job, run->comm, PETSC_ERR_USER_INPUT, "%s and %s are different jobs: give one of them", jobOptions[s->job],
               jobOptions[job]);
    s->job = job;
    PetscCall(ReadNumbers(run, jobOptions[job], text));
  }
  PetscCheck(
      !s->job || !(s->modes || s->study || s->condition || s->full || s->assemble || *s->exact), run->comm, PETSC_ERR_USER_INPUT,
      "%s has a solver of its own, so it takes none of -qg_modes, -qg_study, -qg_condition, -qg_exact, -qg_assemble and -qg_system full",
      jobOptions[s->job]);
  PetscCheck(s->job != POWER || !*s->outputs[FLUXES], run->comm, PETSC_ERR_USER_INPUT,
             "a fractional power has no fluxes for -qg_output_fluxes");
  PetscCheck(s->job == TIME || s->job == RESPONSE || !*s->outputs[TRACES], run->comm, PETSC_ERR_USER_INPUT,
             "-qg_output_traces needs -qg_time or -qg_omega");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The graph takes every coefficient that it is given, but each job has a use for only some. */
PetscErrorCode WarnOfIdleCoefficients(const Run *run)
{
  const Job job    = run->settings.job;
  const int stores = job == TIME || job == RESPONSE || run->settings.modes;
  const struct {
    const char *option;
    int         used;
  } uses[] = {{"-qg_c", job != DENSITY},
              {"-qg_p", job != DENSITY},
              {"-qg_f", job != DENSITY},
              {"-qg_m", stores},
              {"-qg_capacity", stores || job != STEADY}, /* the other jobs refuse it */
              {"-qg_initial", job == TIME},
              {"-qg_signal", job == TIME}};
  PetscBool given, flows;

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(uses); k++) {
    PetscCall(PetscOptionsHasName(NULL, NULL, uses[k].option, &given));
    if (given && !uses[k].used)
      PetscCall(Warn(run, "the option %s plays no part in %s", uses[k].option, job ? jobOptions[job] : "a run without -qg_time"));
  }
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_v", &flows));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_outflow", &given));
  if (given && !flows) PetscCall(Warn(run, "the option -qg_outflow plays no part in a run without -qg_v"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunJob(Run *run)
{
  const Settings *s = &run->settings;

  PetscFunctionBegin;
  PetscCall(ReportGraph(run));
  PetscCall(WatchJob(run->graph));
  EnterPhase(run, SOLVE);
  if (s->job == TIME) PetscCall(QGraphEvolve(run->graph, s->nnumbers, s->numbers, &run->result));
  if (s->job == DENSITY) PetscCall(QGraphComputeDensity(run->graph, s->numbers[0], &run->result));
  if (s->job == RESPONSE) PetscCall(QGraphComputeResponse(run->graph, s->nnumbers, s->numbers, &run->result));
  if (s->job == POWER) PetscCall(QGraphSolvePower(run->graph, s->numbers[0], &run->result));
  EnterPhase(run, PHASES);
  run->converged = PETSC_TRUE;
  PetscCall(QGResultGetAccuracy(run->result, &run->solves, &run->estimate, &run->refinedEdges));
  PetscCall(ReportJob(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
