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

#define REBUILD "build qgnn again with this program's PETSC_DIR and PETSC_ARCH"

/* Uses only calls that work whatever the size of PETSc's integers, since that may differ from ours. */
static PetscErrorCode CheckPetsc(void)
{
  PetscDataType scalar = PETSC_DATATYPE_UNKNOWN;
  PetscInt      version[2];
  size_t        indexSize;
  PetscBool     known;

  PetscFunctionBegin;
  PetscCall(PetscDataTypeGetSize(PETSC_INT, &indexSize));
  PetscCheck(indexSize == sizeof(PetscInt), PETSC_COMM_SELF, PETSC_ERR_LIB,
             "qgnn was built for a PETSc with %d-bit indices, and this one has %d-bit ones: " REBUILD, 8 * (int)sizeof(PetscInt),
             8 * (int)indexSize);
  PetscCall(PetscGetVersionNumber(&version[0], &version[1], NULL, NULL));
  PetscCheck(version[0] == PETSC_VERSION_MAJOR && version[1] == PETSC_VERSION_MINOR, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "qgnn was built for PETSc %d.%d, and this is %d.%d: " REBUILD, PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, (int)version[0],
             (int)version[1]);
  PetscCall(PetscDataTypeFromString("scalar", &scalar, &known));
  PetscCheck(scalar == PETSC_SCALAR, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "this build of qgnn needs a PETSc with %s scalars in double precision, and this is not one: " REBUILD,
             PetscDefined(USE_COMPLEX) ? "complex" : "real");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGNNInitializePackage - Registers `PCQGNN`, `PCQGPOLY`, `MATSOLVERQGNN` and the log events, as `QGraphCreate()` and `-dll_append` do.

  Not Collective

  Note:
  It refuses a PETSc of another version, index size or scalar type than the library was built for.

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
  PetscCall(CheckPetsc());
  initialized = PETSC_TRUE;
  PetscCall(PetscClassIdRegister("Quantum Graph", &QGRAPH_CLASSID));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(events); i++)
    PetscCall(PetscLogEventRegister(events[i].name, QGRAPH_CLASSID, events[i].event));
  PetscCall(PCRegister(PCQGNN, PCCreate_QGNN));
  PetscCall(PCRegister(PCQGPOLY, PCCreate_QGPoly));
  PetscCall(MatSolverTypeRegister_QGNN());
  PetscCall(PCQGNNExtendPreonly());
  PetscCall(PetscRegisterFinalize(QGNNFinalizePackage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  PETSc derives this name from the file name libqgnn.so. A program that keeps its PETSc to itself, as Python does, leaves us with the one
  that we were linked to. If that is another, it has not been initialised, and cannot even raise an error.
*/
PetscErrorCode PetscDLLibraryRegister_qgnn(void)
{
  if (PETSC_COMM_WORLD == MPI_COMM_NULL) {
    (void)fprintf(stderr, "qgnn was built for another PETSc than this program uses: " REBUILD "\n");
    return PETSC_ERR_LIB;
  }
  PetscFunctionBegin;
  PetscCall(QGNNInitializePackage());
  PetscFunctionReturn(PETSC_SUCCESS);
}
