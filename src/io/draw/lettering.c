#include "io/draw/lettering.h"

#define SUPERSCRIPT 0.75 /* its size, and how far it is raised, in font sizes */
#define RAISED      0.42
#define TIMES       u8"\u00d7"

/* The viewer chooses the font, so these are about the widths in DejaVu Sans, the widest of the common ones. */
PetscReal QGTextWidth(const char text[])
{
  PetscReal width = 0;

  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    const PetscBool continuation = (PetscBool)((*c & 0xc0) == 0x80), threeBytes = (PetscBool)(*c >= 0xe0);

    if (continuation) continue;
    if (threeBytes || strchr("mwMW@%", *c)) width += 1;
    else if (strchr(" .,:;!|'()/-fijlrtIJ", *c)) width += 0.37;
    else width += *c >= 'A' && *c <= 'Z' ? 0.74 : 0.64;
  }
  return width;
}

static const char *BaseOf(const QGNumeral *numeral)
{
  return numeral->digits[strspn(numeral->digits, QG_MINUS)] ? TIMES "10" : "10";
}

static const char *ExponentOf(const QGNumeral *numeral, char text[16])
{
  (void)snprintf(text, 16, "%s%d", numeral->exponent < 0 ? QG_MINUS : "", abs(numeral->exponent));
  return text;
}

PetscReal QGNumeralWidth(const QGNumeral *numeral)
{
  char text[16];

  if (!numeral->exponent) return QGTextWidth(numeral->digits);
  return QGTextWidth(numeral->digits) + QGTextWidth(BaseOf(numeral)) + SUPERSCRIPT * QGTextWidth(ExponentOf(numeral, text));
}

/* Inside a text element. What follows an exponent must go down to the baseline again by itself. */
void QGPrintNumeral(FILE *file, const QGNumeral *numeral, PetscReal fontSize)
{
  char text[16];

  QGPrint(file, "%s", numeral->digits);
  if (numeral->exponent)
    QGPrint(file, "%s<tspan dy=\"%.3g\" font-size=\"%.3g\">%s</tspan>", BaseOf(numeral), -RAISED * fontSize, SUPERSCRIPT * fontSize,
            ExponentOf(numeral, text));
}

/* The sizes are in the picture's own units. */
void QGPrintSVGHead(FILE *file, int width, int height, int unitsPerPixel, int fontSize)
{
  QGPrint(file,
          "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"%d\" height=\"%d\" "
          "viewBox=\"0 0 %d %d\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"%d\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
          width / unitsPerPixel, height / unitsPerPixel, width, height, fontSize);
}
