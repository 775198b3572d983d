/* PCQGNN, Neumann-Neumann substructuring on a network, and PCQGPOLY, the truncated Neumann series. */
#pragma once

#include <petscksp.h>
#include "sys.h"

#define PCQGNN   "qgnn"
#define PCQGPOLY "qgpoly"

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

QGNN_EXTERN PetscErrorCode PCQGNNSetDecomposition(PC, PCQGNNDecomposition);
QGNN_EXTERN PetscErrorCode PCQGNNGetDecomposition(PC, PCQGNNDecomposition *);
QGNN_EXTERN PetscErrorCode PCQGNNSetSubdomains(PC, PetscInt);
QGNN_EXTERN PetscErrorCode PCQGNNGetSubdomains(PC, PetscInt *);
QGNN_EXTERN PetscErrorCode PCQGNNSetScaling(PC, PCQGNNScaling);
QGNN_EXTERN PetscErrorCode PCQGNNGetScaling(PC, PCQGNNScaling *);
QGNN_EXTERN PetscErrorCode PCQGNNSetCoarse(PC, PCQGNNCoarse);
QGNN_EXTERN PetscErrorCode PCQGNNGetCoarse(PC, PCQGNNCoarse *);
QGNN_EXTERN PetscErrorCode PCQGNNSetInterface(PC, PCQGNNInterface);
QGNN_EXTERN PetscErrorCode PCQGNNGetInterface(PC, PCQGNNInterface *);
QGNN_EXTERN PetscErrorCode PCQGNNSetExact(PC, PCQGNNExact);
QGNN_EXTERN PetscErrorCode PCQGNNGetExact(PC, PCQGNNExact *);
QGNN_EXTERN PetscErrorCode PCQGNNGetSubKSP(PC, PCQGNNSolver, KSP *);
QGNN_EXTERN PetscErrorCode PCQGNNGetReason(PC, const char *[]);

QGNN_EXTERN PetscErrorCode PCQGPolySetDegree(PC, PetscInt);
QGNN_EXTERN PetscErrorCode PCQGPolyGetDegree(PC, PetscInt *);
