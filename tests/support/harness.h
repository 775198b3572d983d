/* A test program is a list of cases. It prints "ok NAME" or "not ok NAME" for each, and else nothing unless a check fails. */
#pragma once

#include <complex.h>
#include <qgnn.h>
#include "sys/compat.h"

typedef struct {
  const char *name;
  PetscErrorCode (*run)(void);
} Case;

#define CASE(function) \
  { \
    #function, function \
  }

/* Each program defines its cases with this. */
#define CASES(...) const Case cases[] = {__VA_ARGS__, {NULL, NULL}}
extern const Case cases[];

void           Failed(const char *file, int line, const char *format, ...) __attribute__((format(printf, 3, 4)));
void           SetContext(const char *format, ...) __attribute__((format(printf, 1, 2)));
void           CheckClose(const char *file, int line, const char *what, double _Complex value, double _Complex expected, double tolerance);
PetscErrorCode BeginFailure(void);
PetscErrorCode EndFailure(const char *file, int line, PetscErrorCode code, const char *text);
PetscErrorCode EndAttempt(PetscErrorCode code, const char *refusal[]);

#define CHECK(condition) ((condition) ? (void)0 : Failed(__FILE__, __LINE__, "%s", #condition))

/* |value - expected| <= tolerance, which a NaN never is. */
#define CHECK_NEAR(value, expected, tolerance) \
  CheckClose(__FILE__, __LINE__, #value, (double _Complex)(value), (double _Complex)(expected), (double)(tolerance))
#define CHECK_RELATIVE(value, expected, tolerance) CHECK_NEAR(value, expected, (tolerance)*cabs((double _Complex)(expected)))

/* The call must fail on this rank, with the text in its message. */
#define CHECK_FAILS(call, text) \
  do { \
    PetscCall(BeginFailure()); \
    PetscCall(EndFailure(__FILE__, __LINE__, (call), (text))); \
  } while (0)

/* The call may fail, on all ranks. *refusal is then its message, until the next attempt, and else NULL. */
#define ATTEMPT(call, refusal) \
  do { \
    PetscCall(BeginFailure()); \
    PetscCall(EndAttempt((call), (refusal))); \
  } while (0)

#define LENGTH(array) ((int)PETSC_STATIC_ARRAY_LENGTH(array))

extern PetscMPIInt rank, nranks;

PetscErrorCode UseOptions(const char *format, ...) __attribute__((format(printf, 1, 2)));
PetscErrorCode CreateGraph(QGraph *graph, const char *format, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode CreateSolver(Mat A, KSP *ksp);
PetscErrorCode SolveSystem(Mat A, Vec b, Vec *x, PetscInt *iterations);
PetscErrorCode SolveGraph(QGraph graph, Vec *u, PetscInt *iterations);
PetscErrorCode SolveVertices(QGraph graph, PetscReal value[]);
PetscErrorCode VertexValues(QGraph graph, Vec u, PetscReal value[]);
PetscErrorCode GatherEverywhere(Vec x, PetscReal all[]);
PetscErrorCode Distance(Vec x, Vec expected, PetscReal *distance);
PetscErrorCode WriteFile(const char path[], const void *bytes, size_t size);
PetscErrorCode WriteText(const char path[], const char text[]);
PetscErrorCode ReadText(const char path[], char text[], size_t size);
PetscErrorCode ViewAsText(PetscObject object, char text[], size_t size);

#define PAPER_DATA "-qg_c 5+x^2 -qg_p 0.1 -qg_f 2+x"
