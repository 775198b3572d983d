/* Loading the GDAL module. */
#pragma once

#include "gdal/module.h"
#include "sys/fault.h"

const QGModule *QGLoadGDAL(const char path[], QGFault *fault);
