/* The class and the log events, which package/register.c registers. */
#pragma once

#include <petsc/private/petscimpl.h>
#include "sys/compat.h"

extern PetscClassId  QGRAPH_CLASSID;
extern PetscLogEvent QG_Read, QG_Distribute, QG_Condense, QG_Recover, QG_Assemble, QG_Write;
extern PetscLogEvent QG_ChainAnalysis, QG_ChainCondense, QG_Choose, QG_Partition, QG_Factor, QG_Dirichlet, QG_Neumann, QG_Coarse;
extern PetscLogEvent QG_Order, QG_Vertex;
