/* Text in a picture: its width, numbers as they are set in print, and the head of an SVG file, which names the font. */
#pragma once

#include <qgnn/files.h>
#include "io/text/output.h"

#define QG_MINUS      u8"\u2212"
#define QG_HALF_DIGIT 0.36 /* font sizes from the baseline to the middle of a digit */

/* The digits, and then a power of ten unless the exponent is 0. Either may stand alone. */
typedef struct {
  char digits[40];
  int  exponent;
} QGNumeral;

/* Widths are in font sizes. */
PetscReal QGTextWidth(const char text[]);
PetscReal QGNumeralWidth(const QGNumeral *numeral);
void      QGPrintNumeral(FILE *file, const QGNumeral *numeral, PetscReal fontSize);
void      QGPrintSVGHead(FILE *file, int width, int height, int unitsPerPixel, int fontSize);
