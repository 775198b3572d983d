/* What the name of a coordinate system (a CRS) means. PROJ is asked, through the GDAL module, unless the answer is at hand. */
#pragma once

#include "gdal/module.h"
#include "sys/compat.h"

#define QG_CODE_SIZE 32 /* of the buffer of QGSpellCRS() */

const char *QGSpellCRS(const char crs[], char buffer[]);
void        QGDescribeCRS(const char crs[], QGCRSFacts *facts);
const char *QGFindCRSFlaw(const QGCRSFacts *facts);
QGSystem    QGSystemOfCRS(const QGCRSFacts *facts);
