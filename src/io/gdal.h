/* Loading the GDAL module. */
#pragma once

#include "gdal/module.h"
#include "sys/fault.h"

PetscBool       QGHasGDAL(void);
const QGModule *QGLoadGDAL(const char path[], QGFault *fault);
