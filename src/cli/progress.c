/* Times the phases of a run, and on a terminal shows the present one once it has lasted a second. */
#include <pthread.h>
#include <time.h>
#include <unistd.h>
#include "cli/cli.h"

/* A thread does the showing, since a phase is one call into the library. It makes no call to MPI or PETSc. */
static struct {
  pthread_mutex_t lock;
  pthread_cond_t  changed;
  pthread_t       thread;
  PetscBool       running, shown;
  int             phase, seconds;
  long            iteration, done, total; /* of a solve; of the solves of a job */
  double          norm;
} progress = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER, .phase = PHASES};

static void *ShowProgress(void *unused)
{
  static const char *const doing[PHASES] = {"reading",    "condensing", "setting up",         "solving",
                                            "recovering", "writing",    "finding eigenvalues"};
  struct timespec          wake;

  (void)pthread_mutex_lock(&progress.lock);
  while (progress.running) {
    (void)clock_gettime(CLOCK_REALTIME, &wake);
    wake.tv_sec++;
    if (!pthread_cond_timedwait(&progress.changed, &progress.lock, &wake) || progress.phase == PHASES) continue;
    (void)fprintf(stderr, "\r%s: %d s", doing[progress.phase], ++progress.seconds);
    if (progress.phase == SOLVE && progress.total) (void)fprintf(stderr, ", %ld of %ld solves", progress.done, progress.total);
    else if (progress.phase == SOLVE && progress.iteration)
      (void)fprintf(stderr, ", iteration %ld, residual norm %.1e", progress.iteration, progress.norm);
    progress.shown = PETSC_TRUE;
  }
  (void)pthread_mutex_unlock(&progress.lock);
  return unused;
}

static void AnnouncePhase(int phase, PetscBool running)
{
  (void)pthread_mutex_lock(&progress.lock);
  if (progress.shown) (void)fprintf(stderr, "\r%70s\r", "");
  progress.shown   = PETSC_FALSE;
  progress.phase   = phase;
  progress.seconds = 0;
  progress.running = running;
  (void)pthread_cond_signal(&progress.changed);
  (void)pthread_mutex_unlock(&progress.lock);
}

void StartProgress(void)
{
  progress.running = (PetscBool)isatty(STDERR_FILENO);
  if (progress.running && pthread_create(&progress.thread, NULL, ShowProgress, NULL)) progress.running = PETSC_FALSE;
}

void StopProgress(void)
{
  if (!progress.running) return;
  AnnouncePhase(PHASES, PETSC_FALSE);
  (void)pthread_join(progress.thread, NULL);
}

/* PHASES stands for none, and must be entered before anything is printed. */
void EnterPhase(Run *run, int phase)
{
  const double now = MPI_Wtime();

  if (run->phase != PHASES) run->seconds[run->phase] += now - run->since;
  run->phase = phase;
  run->since = now;
  if (progress.running) AnnouncePhase(phase, PETSC_TRUE);
}

static PetscErrorCode MonitorIteration(KSP ksp, PetscInt iteration, PetscReal norm, void *ctx)
{
  (void)ksp;
  (void)ctx;
  (void)pthread_mutex_lock(&progress.lock);
  progress.iteration = (long)iteration;
  progress.norm      = norm;
  (void)pthread_mutex_unlock(&progress.lock);
  return PETSC_SUCCESS;
}

/* On every rank or none, since some solvers compute norms only when they are watched. */
PetscErrorCode WatchSolver(KSP ksp)
{
  int watched = progress.running;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&watched, 1, MPI_INT, 0, PetscObjectComm((PetscObject)ksp)));
  if (watched) PetscCall(KSPMonitorSet(ksp, MonitorIteration, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountSolves(PetscInt done, PetscInt total, void *ctx)
{
  (void)ctx;
  (void)pthread_mutex_lock(&progress.lock);
  progress.done  = (long)done;
  progress.total = (long)total;
  (void)pthread_mutex_unlock(&progress.lock);
  return PETSC_SUCCESS;
}

PetscErrorCode WatchJob(QGraph graph)
{
  return QGraphSetMonitor(graph, CountSolves, NULL);
}
