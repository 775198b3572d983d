/* The data of a PCQGNN. */
#pragma once

#include "pc/assembled/chains.h"

typedef struct {
  QGSettings requested, used;
  PetscBool  ready; /* `used`, `reason` and `method` describe the present set-up */
  char       reason[256];
  QGMethod   method;
  QGChains   chains; /* empty for a Schur shell */
} PC_QGNN;
