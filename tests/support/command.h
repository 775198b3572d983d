/* Runs the qgnn program as a user would. These tests do not start MPI themselves, since mpiexec cannot run inside it. */
#pragma once

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  int     status;
  char    out[1 << 17], err[1 << 14];
  json_t *report; /* report.json, if the run wrote it */
} Outcome;

extern Outcome outcome;

void        Qgnn(int ranks, const char *format, ...) __attribute__((format(printf, 2, 3)));
double      Number(const char path[]);
const char *Text(const char path[]);
void        Put(const char path[], const char text[]);
const char *Get(const char path[]);
void        Expect(int holds, const char *file, int line, const char *condition);
void        Finish(const char name[], int ranks);

#define CHECK(condition)                       Expect((condition) != 0, __FILE__, __LINE__, #condition)
#define CHECK_NEAR(value, expected, tolerance) CHECK(fabs((value) - (expected)) <= (tolerance))

/* A case, on as many ranks as the variable `ranks` says. */
#define RUN(test) (test(ranks), Finish(#test, ranks))
