/* The program's own options, and the checks that no argument is passed over in silence. */
#include <ctype.h>
#include <sys/stat.h>
#include "cli/cli.h"

static const char *const outputOptions[OUTPUTS] = {"-qg_output",        "-qg_output_vertices", "-qg_output_fluxes",
                                                   "-qg_output_points", "-qg_output_traces",   "-qg_report"};

static PetscBool IsOption(const char argument[])
{
  return (PetscBool)(argument[0] == '-' && (isalpha((unsigned char)argument[1]) || argument[1] == '-'));
}

static PetscBool TakesExpression(const char option[])
{
  const char *const options[] = {"-qg_c",     "-qg_p",      "-qg_f",     "-qg_m",         "-qg_initial",         "-qg_length",
                                 "-qg_exact", "-qg_source", "-qg_alpha", "-qg_dirichlet", "-qg_dirichlet_where", "-qg_capacity",
                                 "-qg_v",     "-qg_inflow"};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options); k++)
    if (!strcmp(option, options[k])) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* PETSc would take -x in "-qg_f -x" for an option, so such a value gets a leading blank. The caller frees the storage for the copies. */
PetscErrorCode PrepareArguments(int argc, char *argv[], char **storage)
{
  static char helpOption[] = "-help", versionOption[] = "-version";
  size_t      size = 1;
  char       *next;

  for (int i = 0; i < argc; i++) size += strlen(argv[i]) + 2;
  next = *storage = malloc(size);
  if (!next) return PETSC_ERR_MEM;
  for (int i = 1; i < argc; i++) {
    const size_t word = strspn(argv[i], "-abcdefghijklmnopqrstuvwxyz");

    if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h")) argv[i] = helpOption;
    else if (!strcmp(argv[i], "--version")) argv[i] = versionOption;
    else if (TakesExpression(argv[i - 1]) && IsOption(argv[i]) && argv[i][word] != '_' && strcmp(argv[i], "-help") != 0 &&
             strcmp(argv[i], "-info") != 0) {
      const int length = snprintf(next, strlen(argv[i]) + 2, " %s", argv[i]);

      argv[i] = next;
      next += length + 1;
    }
  }
  return PETSC_SUCCESS;
}

/* "-qg_f 2 + x" without quotation marks would otherwise solve for f = 2. */
static PetscErrorCode CheckStrayArguments(const Run *run)
{
  char **argv;
  int    argc;

  PetscFunctionBegin;
  PetscCall(PetscGetArgs(&argc, &argv));
  for (int i = 1; i < argc; i++)
    PetscCheck(IsOption(argv[i]) || (i > 1 && IsOption(argv[i - 1])), run->comm, PETSC_ERR_USER_INPUT,
               "the argument '%.100s' belongs to no option; %s", argv[i],
               i == 1 ? "give a graph with -qg_file PATH" : "put a value with blanks in quotation marks");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t EditDistance(const char a[], const char b[], size_t lengthOfB)
{
  size_t row[64];

  for (size_t j = 0; j <= lengthOfB; j++) row[j] = j;
  for (size_t i = 0; a[i]; i++) {
    size_t diagonal = row[0]++;

    for (size_t j = 1; j <= lengthOfB; j++) {
      const size_t replace = diagonal + (tolower((unsigned char)a[i]) != b[j - 1]);

      diagonal = row[j];
      row[j]   = PetscMin(replace, PetscMin(row[j], row[j - 1]) + 1);
    }
  }
  return row[lengthOfB];
}

/* The option in the help that is nearest to a name, both without their dash. */
static size_t NearestOption(const char name[], char nearest[], size_t size)
{
  size_t best = SIZE_MAX;

  for (const char *at = strstr(help, " -"); at; at = strstr(at + 1, " -")) {
    const size_t length   = strspn(at + 2, "abcdefghijklmnopqrstuvwxyz_"),
                 distance = length && length < size ? EditDistance(name, at + 2, length) : SIZE_MAX;

    if (distance < best) {
      best = distance;
      (void)snprintf(nearest, size, "%.*s", (int)length, at + 2);
    }
  }
  return best;
}

static PetscErrorCode CheckSpelling(const Run *run)
{
  char   **names, **values, bare[128] = "", wrong[128] = "", nearest[64] = "";
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &n, &names, &values));
  for (PetscInt i = 0; i < n && !*wrong; i++) {
    const char *name = names[i] + strspn(names[i], "-");

    if (strncasecmp(name, "qg_", 3) != 0 && strncasecmp(name, "pc_qg", 5) != 0) continue;
    if (!strncasecmp(name, "pc_qg", 5) && !values[i]) (void)snprintf(bare, sizeof(bare), "%s", name);
    if (NearestOption(name, nearest, sizeof(nearest)) || name != names[i]) (void)snprintf(wrong, sizeof(wrong), "%s", names[i]);
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &n, &names, &values));
  PetscCheck(!*wrong, run->comm, PETSC_ERR_USER_INPUT, "there is no option -%s; the nearest is -%s, and -help lists them all", wrong,
             nearest);
  PetscCheck(!*bare, run->comm, PETSC_ERR_USER_INPUT, "-%s needs a value", bare);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetText(const Run *run, const char option[], char text[], size_t size)
{
  PetscBool set;

  PetscFunctionBegin;
  text[0] = 0;
  PetscCall(PetscOptionsGetString(NULL, NULL, option, text, size, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, option, &set));
  PetscCheck(!set || *text, run->comm, PETSC_ERR_USER_INPUT, "%s needs a value", option);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLevels(Run *run)
{
  int      *levels = run->settings.levels, n = 0;
  char      text[64], *end                   = text;
  PetscBool count, size, tolerance;

  PetscFunctionBegin;
  PetscCall(GetText(run, "-qg_study", text, sizeof(text)));
  run->settings.study = (PetscBool)(*text != 0);
  if (!*text) PetscFunctionReturn(PETSC_SUCCESS);
  levels[2] = 1;
  for (const char *at = text; n < 3 && (!n || *end == ':'); at = end + 1) {
    const long level = strtol(at, &end, 10);

    if (end == at || labs(level) > MAX_LEVEL) break;
    levels[n++] = (int)level;
  }
  PetscCheck(n >= 2 && !*end && end[-1] != ':' && levels[0] <= levels[1] && levels[2] >= 1, run->comm, PETSC_ERR_USER_INPUT,
             "-qg_study takes FIRST:LAST:STEP for log2(1/h), ascending and within 60, such as 4:12:2, not '%s'", text);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_n", &count));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_h", &size));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-qg_tol", &tolerance));
  PetscCheck(!count && !size && !tolerance, run->comm, PETSC_ERR_USER_INPUT,
             "-qg_study chooses the meshes, so it takes neither -qg_n nor -qg_h, nor -qg_tol");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadSettings(Run *run)
{
  Settings *s = &run->settings;
  char      system[64];

  PetscFunctionBegin;
  PetscCall(CheckSpelling(run));
  PetscCall(CheckStrayArguments(run));
  PetscCall(GetText(run, "-qg_system", system, sizeof(system)));
  s->full = (PetscBool)!strcasecmp(system, "full");
  PetscCheck(s->full || !*system || !strcasecmp(system, "schur"), run->comm, PETSC_ERR_USER_INPUT, "-qg_system is schur or full, not '%s'",
             system);
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-qg_assemble", &s->assemble, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-qg_recover", &s->recover, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-qg_condition", &s->condition, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-qg_modes", &s->modes, NULL));
  PetscCall(GetText(run, "-qg_exact", s->exact, sizeof(s->exact)));
  for (int k = 0; k < OUTPUTS; k++) PetscCall(GetText(run, outputOptions[k], s->outputs[k], sizeof(s->outputs[k])));
  PetscCall(ReadLevels(run));
  PetscCheck(!s->modes || !(s->study || *s->exact || *s->outputs[VERTICES] || *s->outputs[FLUXES]), run->comm, PETSC_ERR_USER_INPUT,
             "-qg_modes solves for no load, so it takes none of -qg_study, -qg_exact, -qg_output_vertices and -qg_output_fluxes; the modes "
             "go to -qg_output");
  if (*s->exact) s->recover = PETSC_TRUE;
  PetscCall(ReadJob(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameFile(const char a[], const char b[])
{
  struct stat first, second;

  if (!*a || !*b) return PETSC_FALSE;
  if (stat(a, &first) || stat(b, &second)) return (PetscBool)!strcmp(a, b);
  return (PetscBool)(S_ISREG(first.st_mode) && strncmp(a, "/dev/", 5) != 0 && first.st_dev == second.st_dev &&
                     first.st_ino == second.st_ino);
}

/* Before any work, so that none is lost to a mistyped folder. */
PetscErrorCode CheckOutputs(Run *run)
{
  char(*outputs)[PETSC_MAX_PATH_LEN] = run->settings.outputs;
  char inputs[4][PETSC_MAX_PATH_LEN] = {"", "", "", ""};

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-qg_file", inputs[0], sizeof(inputs[0]), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-qg_vertex_file", inputs[1], sizeof(inputs[1]), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-qg_point_file", inputs[2], sizeof(inputs[2]), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-qg_signal", inputs[3], sizeof(inputs[3]), NULL));
  for (int k = POINTS; k <= TRACES; k++)
    PetscCheck(!*outputs[k] || *inputs[2], run->comm, PETSC_ERR_USER_INPUT, "%s needs points: give -qg_point_file", outputOptions[k]);
  for (int k = 0; k < OUTPUTS; k++) {
    int clash = 0;

    if (!*outputs[k]) continue;
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(inputs); i++) clash = clash || SameFile(outputs[k], inputs[i]);
    for (int other = 0; other < k; other++) clash = clash || SameFile(outputs[k], outputs[other]);
    PetscCallMPI(MPI_Bcast(&clash, 1, MPI_INT, 0, run->comm));
    PetscCheck(!clash, run->comm, PETSC_ERR_USER_INPUT, "%s: %s would overwrite an input or another output of this run", outputs[k],
               outputOptions[k]);
    PetscCall(k == SOLUTION ? QGraphCheckOutput(run->graph, outputs[k]) : QGNNCheckWritable(run->comm, outputs[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Looks only at the solvers' options and ours, since PETSc reads some others as it finalises, or only if some event occurs. */
PetscErrorCode WarnOfUnusedOptions(const Run *run)
{
  const char *const ours[] = {"ksp_", "pc_", "eps_", "st_", "qg", "condition_"};
  char            **names, **values;
  PetscInt          n;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &n, &names, &values));
  for (PetscInt i = 0; i < n; i++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(ours); k++)
      if (!strncmp(names[i], ours[k], strlen(ours[k]))) PetscCall(Warn(run, "the option -%s was not used", names[i]));
  PetscCall(PetscOptionsLeftRestore(NULL, &n, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
