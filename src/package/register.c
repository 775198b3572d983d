/* Registration with PETSc, when linked and when loaded at run time. */
#include "pc/types.h"
#include "sys/log.h"

QGNN_EXTERN PetscErrorCode PetscDLLibraryRegister_qgnn(void);

static PetscBool initialized = PETSC_FALSE;

static PetscErrorCode QGNNFinalizePackage(void)
{
  PetscFunctionBegin;
  initialized = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGNNInitializePackage - Registers `PCQGNN`, `PCQGPOLY` and the log events. `QGraphCreate()` and `-dll_append` call it.

  Not Collective

.seealso: `PCQGNN`, `PCQGPOLY`, `QGraphCreate()`
@*/
PetscErrorCode QGNNInitializePackage(void)
{
  const struct {
    const char    *name;
    PetscLogEvent *event;
  } events[] = {
      {"QGRead", &QG_Read},
      {"QGDistribute", &QG_Distribute},
      {"QGCondense", &QG_Condense},
      {"QGRecover", &QG_Recover},
      {"QGAssemble", &QG_Assemble},
      {"QGWrite", &QG_Write},
      {"QGChainAnalysis", &QG_ChainAnalysis},
      {"QGChainCondense", &QG_ChainCondense},
      {"QGChoose", &QG_Choose},
      {"QGPartition", &QG_Partition},
      {"QGOrder", &QG_Order},
      {"QGFactor", &QG_Factor},
      {"QGDirichlet", &QG_Dirichlet},
      {"QGNeumann", &QG_Neumann},
      {"QGCoarse", &QG_Coarse},
      {"QGVertexSolve", &QG_Vertex},
  };

  PetscFunctionBegin;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  initialized = PETSC_TRUE;
  PetscCall(PetscClassIdRegister("Quantum Graph", &QGRAPH_CLASSID));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(events); i++)
    PetscCall(PetscLogEventRegister(events[i].name, QGRAPH_CLASSID, events[i].event));
  PetscCall(PCRegister(PCQGNN, PCCreate_QGNN));
  PetscCall(PCRegister(PCQGPOLY, PCCreate_QGPoly));
  PetscCall(PetscRegisterFinalize(QGNNFinalizePackage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc derives this name from the file name libqgnn.so. */
PetscErrorCode PetscDLLibraryRegister_qgnn(void)
{
  PetscFunctionBegin;
  PetscCall(QGNNInitializePackage());
  PetscFunctionReturn(PETSC_SUCCESS);
}
