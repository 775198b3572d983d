#include "harness.h"
#include "sys/vec.h"

PetscMPIInt rank, nranks;

static int          failures;
static char         context[512], message[2048];
static PetscOptions options;

void Failed(const char *file, int line, const char *format, ...)
{
  va_list arguments;

  if (++failures > 5) return;
  (void)fprintf(stderr, "%s:%d: rank %d: %s: ", file, line, rank, context);
  va_start(arguments, format);
  (void)vfprintf(stderr, format, arguments);
  va_end(arguments);
  (void)fprintf(stderr, "\n");
}

/* What a loop is at, for the message of a failed check. */
void SetContext(const char *format, ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(context, sizeof(context), format, arguments);
  va_end(arguments);
}

void CheckClose(const char *file, int line, const char *what, double _Complex value, double _Complex expected, double tolerance)
{
  if (cabs(value - expected) <= tolerance) return;
  if (cimag(value) == 0 && cimag(expected) == 0)
    Failed(file, line, "%s is %.17g, not within %.2g of %.17g", what, creal(value), tolerance, creal(expected));
  else
    Failed(file, line, "%s is %.17g%+.17gi, not within %.2g of %.17g%+.17gi", what, creal(value), cimag(value), tolerance, creal(expected),
           cimag(expected));
}

static PetscErrorCode Capture(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                              const char *text, void *ctx)
{
  (void)comm, (void)line, (void)function, (void)file, (void)ctx;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(message, sizeof(message), "%s", text);
  return code;
}

PetscErrorCode BeginFailure(void)
{
  message[0] = 0;
  return PetscPushErrorHandler(Capture, NULL);
}

PetscErrorCode EndFailure(const char *file, int line, PetscErrorCode code, const char *text)
{
  if (!code) Failed(file, line, "no error, where '%s' was expected", text);
  else if (!strstr(message, text)) Failed(file, line, "the error is '%s', without '%s'", message, text);
  return PetscPopErrorHandler();
}

PetscErrorCode EndAttempt(PetscErrorCode code, const char *refusal[])
{
  *refusal = code ? message : NULL;
  return PetscPopErrorHandler();
}

static PetscErrorCode ReplaceOptions(const char text[])
{
  PetscFunctionBeginUser;
  if (options) PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, text));
  PetscCall(PetscOptionsPush(options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define FORMAT(text, format) \
  do { \
    va_list arguments; \
    va_start(arguments, format); \
    (void)vsnprintf(text, sizeof(text), format, arguments); \
    va_end(arguments); \
  } while (0)

/* These replace all options, until the next call or the end of the case. */
PetscErrorCode UseOptions(const char *format, ...)
{
  char text[1024];

  FORMAT(text, format);
  return ReplaceOptions(text);
}

/* From options, which stay in force for the solver. The graph is there to be destroyed even after a failure. */
PetscErrorCode CreateGraph(QGraph *graph, const char *format, ...)
{
  PetscFunctionBeginUser;
  FORMAT(context, format);
  PetscCall(ReplaceOptions(context));
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, graph));
  PetscCall(QGraphSetFromOptions(*graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG with PCQGNN to 1e-13, unless the options say otherwise. */
PetscErrorCode CreateSolver(Mat A, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, KSPCG));
  PetscCall(KSPSetTolerances(*ksp, 1e-13, 0, 1e30, 5000));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCQGNN));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks that it converges. */
PetscErrorCode SolveSystem(Mat A, Vec b, Vec *x, PetscInt *iterations)
{
  KSPConvergedReason reason;
  KSP                ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(VecDuplicate(b, x));
  PetscCall(KSPSolve(ksp, b, *x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (reason < 0) Failed(__FILE__, __LINE__, "%s", KSPConvergedReasons[reason]);
  if (iterations) PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u may be NULL. */
PetscErrorCode SolveGraph(QGraph graph, Vec *u, PetscInt *iterations)
{
  PetscErrorCode failure;
  Mat            S;
  Vec            g, x = NULL;

  PetscFunctionBeginUser;
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatCreateVecs(S, NULL, &g));
  failure = MatQGSchurGetRHS(S, g);
  if (!failure) failure = SolveSystem(S, g, u ? u : &x, iterations);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&g));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(failure);
}

/* Checks that the vector is real. */
PetscErrorCode GatherEverywhere(Vec x, PetscReal all[])
{
  const PetscScalar *local;
  PetscInt           size, first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(x, &size));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(x, &local));
  for (PetscInt i = 0; i < size; i++) all[i] = i >= first && i < end ? PetscRealPart(local[i - first]) : 0;
  CHECK(!QGAnyImaginary(end - first, local));
  PetscCall(VecRestoreArrayRead(x, &local));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, (int)size, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)x)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By vertex number, on every rank. */
PetscErrorCode VertexValues(QGraph graph, Vec u, PetscReal value[])
{
  Vec byVertex;

  PetscFunctionBeginUser;
  PetscCall(QGraphCreateVertexValues(graph, u, &byVertex));
  PetscCall(GatherEverywhere(byVertex, value));
  PetscCall(VecDestroy(&byVertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveVertices(QGraph graph, PetscReal value[])
{
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(VertexValues(graph, u, value));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||x - expected|| / ||expected|| */
PetscErrorCode Distance(Vec x, Vec expected, PetscReal *distance)
{
  PetscReal size;
  Vec       difference;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &difference));
  PetscCall(VecWAXPY(difference, -1, expected, x));
  PetscCall(VecNorm(difference, NORM_2, distance));
  PetscCall(VecNorm(expected, NORM_2, &size));
  *distance /= size;
  PetscCall(VecDestroy(&difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The runner gives each program a scratch folder to work in. */
PetscErrorCode WriteFile(const char path[], const void *bytes, size_t size)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  if (!rank) {
    FILE *file = fopen(path, "wb");

    CHECK(file && fwrite(bytes, 1, size, file) == size && !fclose(file));
  }
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WriteText(const char path[], const char text[])
{
  return WriteFile(path, text, strlen(text));
}

PetscErrorCode ReadText(const char path[], char text[], size_t size)
{
  FILE *file = fopen(path, "rb");

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "No file %s", path);
  text[fread(text, 1, size - 1, file)] = 0;
  CHECK(feof(file) && !fclose(file));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ViewAsText(PetscObject object, char text[], size_t size)
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, "view.txt", &viewer));
  PetscCall(PetscObjectView(object, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(ReadText("view.txt", text, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An unexpected error aborts, since other ranks may be waiting. -case NAME runs one case. */
int main(int argc, char **argv)
{
  char only[128] = "";

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(QGNNInitializePackage());
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &nranks));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-case", only, sizeof(only), NULL));
  for (const Case *c = cases; c->name; c++) {
    if (*only && strcmp(only, c->name) != 0) continue;
    failures   = 0;
    context[0] = 0;
    if (c->run()) {
      (void)fprintf(stderr, "%s: error in %s\n", c->name, context);
      PetscCallMPI(MPI_Abort(PETSC_COMM_WORLD, 1));
    }
    PetscCall(ReplaceOptions(NULL));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failures, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s\n", failures ? "not ok" : "ok", c->name));
  }
  PetscCall(SlepcFinalize());
  return 0;
}
