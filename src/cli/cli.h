/* The qgnn program. It uses the library's public interface alone. */
#pragma once

#include <jansson.h>
#include <qgnn.h>
#include "sys/compat.h"

#define MAX_LEVEL 60 /* of log2(1/h), far beyond any mesh that fits in memory */

enum { EXIT_SOLVED, EXIT_BAD_INPUT, EXIT_NOT_CONVERGED };

typedef enum { READ, CONDENSE, SETUP, SOLVE, RECOVER, WRITE, SPECTRUM, PHASES } Phase;
typedef enum { SOLUTION, VERTICES, FLUXES, POINTS, TRACES, REPORT, OUTPUTS } Output;
typedef enum { STEADY, TIME, DENSITY, RESPONSE, POWER, JOBS } Job;

typedef struct {
  PetscBool full, assemble, recover, condition, modes, study;
  int       levels[3]; /* first, last and step of log2(1/h) */
  char      exact[4098];
  char      outputs[OUTPUTS][PETSC_MAX_PATH_LEN];

  Job        job;
  PetscInt   nnumbers;
  PetscReal *numbers; /* its times or frequencies, or its one parameter */
} Settings;

/* The figures of a study that should not depend on the mesh. The last two are those of the paper's method. */
enum { ITERATIONS, KAPPA, KAPPA_PRECONDITIONED, KAPPA_OVER_DEGREE, PAPER_KAPPA, PAPER_ITERATIONS, COLUMNS };

typedef struct {
  int        level;
  PetscInt64 unknowns;
  PetscReal  column[COLUMNS];
} StudyRow;

typedef struct {
  MPI_Comm comm;
  Settings settings;
  QGraph   graph;
  QGResult result; /* what is written */
  PetscInt solves;

  /* One solve */
  Mat        A;
  KSP        ksp;
  Vec        u, whole; /* `whole` is u at all nodes, once recovered */
  PetscInt   iterations, corrections, nullity, refinedEdges;
  PetscReal  residual, estimate, errors[3];
  PetscBool  converged;
  QGSpectrum spectra[2];

  int      nlevels;
  StudyRow study[2 * MAX_LEVEL + 1];

  PetscInt   nmodes;
  PetscReal *eigenvalues;
  Vec       *modes;

  double  seconds[PHASES], since;
  int     phase; /* PHASES between them */
  json_t *report;
  char    failure[1024]; /* why it did not converge */
} Run;

extern const char        help[];
extern const char *const jobOptions[JOBS], *const errorKeys[3], *const columnKeys[COLUMNS];

/* startup.c */
void ShortenStart(void);

/* process.c */
void RememberSignals(void);
void RestoreSignals(void);
void DivertSummary(const Settings *settings);

/* settings.c */
PetscErrorCode PrepareArguments(int argc, char *argv[], char **storage);
PetscErrorCode ReadSettings(Run *run);
PetscErrorCode CheckOutputs(Run *run);
PetscErrorCode WarnOfUnusedOptions(const Run *run);

/* solve.c */
PetscErrorCode PrepareSolve(Run *run);
PetscErrorCode SolveSteady(Run *run);
PetscErrorCode RecoverSolution(Run *run);
PetscErrorCode ResetSolve(Run *run);

/* jobs.c */
PetscErrorCode ReadJob(Run *run);
PetscErrorCode WarnOfIdleCoefficients(const Run *run);
PetscErrorCode RunJob(Run *run);

/* analyse.c */
PetscErrorCode AnalyseSolve(Run *run);
PetscErrorCode PrintAnalysis(Run *run);
PetscErrorCode ReportAnalysis(const Run *run, json_t *parent);
const char    *SpectralFigure(char text[32], const QGSpectrum *s, int count, PetscReal value);
const char    *KnownDigits(char text[32], int most, PetscReal value, PetscReal error);

/* study.c and plot.c */
PetscErrorCode RunMeshStudy(Run *run);
PetscBool      PlotsStudy(const Run *run);
PetscBool      OutputWantsAllNodes(const Run *run);
PetscErrorCode PlotStudy(const Run *run);

/* modes.c */
PetscErrorCode FindModes(Run *run);

/* report.c */
json_t        *JSONNumber(double value);
PetscErrorCode Warn(const Run *run, const char *format, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode ReportGraph(Run *run);
PetscErrorCode ReportSolver(Run *run);
PetscErrorCode ReportSolution(Run *run);
PetscErrorCode ReportJob(Run *run);
PetscErrorCode ReportRange(Run *run);
PetscErrorCode ReportEnd(Run *run);

/* progress.c */
void           StartProgress(void);
void           StopProgress(void);
void           EnterPhase(Run *run, int phase);
PetscErrorCode WatchSolver(KSP ksp);
PetscErrorCode WatchJob(QGraph graph);
