#include "sys/log.h"

PetscClassId  QGRAPH_CLASSID;
PetscLogEvent QG_Read, QG_Distribute, QG_Condense, QG_Recover, QG_Assemble, QG_Write;
PetscLogEvent QG_ChainAnalysis, QG_ChainCondense, QG_Choose, QG_Partition, QG_Factor, QG_Dirichlet, QG_Neumann, QG_Coarse;
PetscLogEvent QG_Order, QG_Vertex;
