/* Numbers to text. Each function returns the end of its text, which it does not terminate, and may scribble on the rest of its room. */
#pragma once

#include <stdint.h>
#include "sys/compat.h"

#define QG_DECIMAL_SIZE 48 /* the room that they need */

char *QGFormatReal(char *text, double value);
char *QGFormatCount(char *text, uint64_t count);
