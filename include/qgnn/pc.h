/* PCQGNN, Neumann-Neumann substructuring on a network; MATSOLVERQGNN, its direct solver; and PCQGPOLY, the truncated Neumann series. */
#pragma once

#include <petscksp.h>
#include "sys.h"

#define PCQGNN   "qgnn"
#define PCQGPOLY "qgpoly"

#define MATSOLVERQGNN "qgnn"

typedef enum { PC_QGNN_DECOMPOSITION_AUTO, PC_QGNN_DECOMPOSITION_EDGES, PC_QGNN_DECOMPOSITION_SUBGRAPHS } PCQGNNDecomposition;
typedef enum { PC_QGNN_SCALING_AUTO, PC_QGNN_SCALING_DEGREE, PC_QGNN_SCALING_STIFFNESS, PC_QGNN_SCALING_NONE } PCQGNNScaling;
typedef enum { PC_QGNN_COARSE_AUTO, PC_QGNN_COARSE_NONE, PC_QGNN_COARSE_BALANCING } PCQGNNCoarse;
typedef enum {
  PC_QGNN_INTERFACE_AUTO,
  PC_QGNN_INTERFACE_NEUMANN_NEUMANN,
  PC_QGNN_INTERFACE_DIRICHLET_NEUMANN,
  PC_QGNN_INTERFACE_ELIMINATION
} PCQGNNInterface;
typedef enum { PC_QGNN_EXACT_AUTO, PC_QGNN_EXACT_TRUE, PC_QGNN_EXACT_FALSE } PCQGNNExact;
typedef enum { PC_QGNN_SOLVER_VERTEX, PC_QGNN_SOLVER_DIRICHLET, PC_QGNN_SOLVER_NEUMANN, PC_QGNN_SOLVER_COARSE } PCQGNNSolver;

QGNN_EXTERN const char *const PCQGNNDecompositions[];
QGNN_EXTERN const char *const PCQGNNScalings[];
QGNN_EXTERN const char *const PCQGNNCoarses[];
QGNN_EXTERN const char *const PCQGNNInterfaces[];

QGNN_EXTERN PetscErrorCode PCQGNNSetDecomposition(PC pc, PCQGNNDecomposition value);
QGNN_EXTERN PetscErrorCode PCQGNNGetDecomposition(PC pc, PCQGNNDecomposition *value);
QGNN_EXTERN PetscErrorCode PCQGNNSetSubdomains(PC pc, PetscInt value);
QGNN_EXTERN PetscErrorCode PCQGNNGetSubdomains(PC pc, PetscInt *value);
QGNN_EXTERN PetscErrorCode PCQGNNSetScaling(PC pc, PCQGNNScaling value);
QGNN_EXTERN PetscErrorCode PCQGNNGetScaling(PC pc, PCQGNNScaling *value);
QGNN_EXTERN PetscErrorCode PCQGNNSetCoarse(PC pc, PCQGNNCoarse value);
QGNN_EXTERN PetscErrorCode PCQGNNGetCoarse(PC pc, PCQGNNCoarse *value);
QGNN_EXTERN PetscErrorCode PCQGNNSetInterface(PC pc, PCQGNNInterface value);
QGNN_EXTERN PetscErrorCode PCQGNNGetInterface(PC pc, PCQGNNInterface *value);
QGNN_EXTERN PetscErrorCode PCQGNNSetExact(PC pc, PCQGNNExact value);
QGNN_EXTERN PetscErrorCode PCQGNNGetExact(PC pc, PCQGNNExact *value);
QGNN_EXTERN PetscErrorCode PCQGNNGetSubKSP(PC pc, PCQGNNSolver which, KSP *ksp);
QGNN_EXTERN PetscErrorCode PCQGNNGetReason(PC pc, const char *reason[]);

QGNN_EXTERN PetscErrorCode PCQGPolySetDegree(PC pc, PetscInt degree);
QGNN_EXTERN PetscErrorCode PCQGPolyGetDegree(PC pc, PetscInt *degree);
