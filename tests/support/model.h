/* Small random problems, and their answers by textbook assembly and dense algebra, which share no code with the library. */
#pragma once

#include "harness.h"

#define MAX_VERTICES 40
#define MAX_EDGES    60
#define MAX_ELEMENTS 9
#define MAX_NODES    (MAX_VERTICES + MAX_EDGES * MAX_ELEMENTS)

/* Each coefficient on an edge is its scale times a fixed function of x. Every rank holds the whole model. */
typedef struct {
  PetscInt  nvertices, nedges, from[MAX_EDGES], to[MAX_EDGES], elements[MAX_EDGES];
  PetscReal length[MAX_EDGES], scale[3][MAX_EDGES], grading[MAX_EDGES]; /* node i is at length (i / n)^grading */
  PetscReal dirichlet[MAX_VERTICES], alpha[MAX_VERTICES], source[MAX_VERTICES];
  PetscBool constant;     /* the fixed functions are 1 */
  PetscInt  first, count; /* this rank's edges */
} Model;

typedef struct {
  int          n;
  long double *a;
} Dense;

#define AT(matrix, i, j) (matrix).a[(size_t)(i) * (size_t)(matrix).n + (size_t)(j)]

PetscReal Uniform(PetscReal low, PetscReal high);
PetscInt  RandomBelow(PetscInt n);
void      Seed(unsigned seed);

void           RandomModel(unsigned seed, PetscBool conditions, Model *m);
PetscErrorCode ModelGraph(Model *m, QGraph *graph);
int            ModelNode(const Model *m, PetscInt e, PetscInt i);
PetscErrorCode ModelAssemble(const Model *m, const PetscInt label[], PetscInt which, Dense *A, Dense *M, long double b[]);
PetscErrorCode ModelSolve(const Model *m, PetscReal u[]);
PetscErrorCode ModelCompare(const Model *m, QGraph graph, Vec full, PetscReal tolerance);

PetscErrorCode DenseCreate(int n, Dense *A);
PetscErrorCode DenseFree(Dense *A);
void           DenseSolve(Dense A, long double b[]);
PetscErrorCode DenseInvert(Dense A);
PetscErrorCode DenseSchur(Dense A, const PetscBool keep[], Dense *S);
PetscErrorCode DenseOfOperator(Mat S, PC pc, Dense *A);
PetscErrorCode SolvePencil(int kind, const char job[], PetscBLASInt n, PetscBLASInt rows, PetscReal a[], const PetscReal b[],
                           PetscReal values[]);
PetscErrorCode DenseEigenvalues(int kind, Dense A, const Dense *B, PetscReal values[]);
PetscReal      DenseDistance(Dense A, Dense expected);
