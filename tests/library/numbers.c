/* Ranks: 1. Decimal numbers are read to the same bits as strtod() gives. */
#include "support/harness.h"
#include "sys/number.h"
#include "sys/util.h"

static void Compare(const char text[])
{
  PetscReal value = NAN;

  if (!QGParseNumber(text, strlen(text), '.', &value) || value != strtod(text, NULL))
    Failed(__FILE__, __LINE__, "%s is read as %a", text, value);
}

static PetscErrorCode PrintedNumbersComeBack(void)
{
  uint64_t seed = 16;
  char     text[128];

  PetscFunctionBeginUser;
  for (int i = 0; i < 200000; i++) {
    const PetscReal x = QGRandom(&seed) * pow(10, 60 * QGRandom(&seed) - 25);

    (void)snprintf(text, sizeof(text), i % 2 ? "%.*g" : "%.*f", 14 + i % 11, x);
    Compare(text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where rounding twice would go wrong. */
static PetscErrorCode NumbersNearHalfwayRoundOnce(void)
{
  uint64_t seed = 17;
  char     text[64];

  PetscFunctionBeginUser;
  Compare("9007199254740993");
  Compare("9007199254740995");
  Compare("18446744073709551616");
  for (int i = 0; i < 100000; i++) {
    const PetscReal x = QGRandom(&seed) * pow(10, 30 * QGRandom(&seed) - 8);

    (void)snprintf(text, sizeof(text), "%.19Lg", ((long double)x + nextafter(x, INFINITY)) / 2);
    Compare(text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Digits are taken eight at a time, and must end at any other byte in any place. */
static PetscErrorCode AnyOtherByteEndsTheDigits(void)
{
  PetscFunctionBeginUser;
  for (size_t place = 1; place < 18; place++) {
    for (int byte = 0; byte < 256; byte++) {
      char      text[] = "918273645546372819";
      PetscReal value  = NAN;
      size_t    size;

      if (byte && strchr("0123456789.eE", byte)) continue;
      text[place] = (char)byte;
      size        = QGScanNumber(text, sizeof(text) - 1, '.', &value);
      text[place] = 0;
      CHECK(size == place && value == strtod(text, NULL));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(PrintedNumbersComeBack), CASE(AnyOtherByteEndsTheDigits), CASE(NumbersNearHalfwayRoundOnce));
