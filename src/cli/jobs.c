/* The runs that are sums of shifted solves: times, a density, frequencies and a power. */
#include "cli/cli.h"

const char *const jobOptions[JOBS] = {NULL, "-qg_time", "-qg_density", "-qg_omega", "-qg_power"};

static PetscErrorCode ReadNumbers(Run *run, const char option[], const char text[])
{
  Settings       *s    = &run->settings;
  const PetscBool list = (PetscBool)(s->job == TIME || s->job == RESPONSE);
  char           *end  = NULL;

  PetscFunctionBegin;
  PetscCheck(text && *text, run->comm, PETSC_ERR_USER_INPUT, "%s needs a value", option);
  PetscCall(PetscMalloc1(strlen(text), &s->numbers));
  for (const char *at = text; !end || *end; at = end + 1) {
    s->numbers[s->nnumbers++] = strtod(at, &end);
    PetscCheck(end != at && (!*end || (list && *end == ',')), run->comm, PETSC_ERR_USER_INPUT, "%s takes %s, not '%.100s'", option,
               list ? "numbers with commas between them" : "one number", text);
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
  } uses[]                     = {{"-qg_c", job != DENSITY},
                                  {"-qg_p", job != DENSITY},
                                  {"-qg_f", job != DENSITY},
                                  {"-qg_m", stores},
                                  {"-qg_capacity", stores || job != STEADY}, /* the other jobs refuse it */
                                  {"-qg_initial", job == TIME}};
  const char *const withFlow[] = {"-qg_inflow", "-qg_outflow"};
  PetscBool         given, flows;

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(uses); k++) {
    PetscCall(PetscOptionsHasName(NULL, NULL, uses[k].option, &given));
    if (given && !uses[k].used)
      PetscCall(Warn(run, "the option %s plays no part in %s", uses[k].option, job ? jobOptions[job] : "a run without -qg_time"));
  }
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_v", &flows));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(withFlow); k++) {
    PetscCall(PetscOptionsHasName(NULL, NULL, withFlow[k], &given));
    if (given && !flows) PetscCall(Warn(run, "the option %s plays no part in a run without -qg_v", withFlow[k]));
  }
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
