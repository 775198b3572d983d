#include "sys/number.h"

#define MAX_EXPONENT     100000 /* far beyond the range of a double, and no overflow in a long */
#define MAX_DIGITS       19     /* that always fit a 64-bit mantissa */
#define EXACT_POWER      22     /* the highest power of ten that a double holds exactly */
#define EXACT_LONG_POWER 27     /* likewise for an extended double */

locale_t QGPlainLocale(void)
{
  static locale_t plain;

  if (!plain) plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain;
}

static PetscReal RoundWithStrtod(const char *text, size_t size, char point)
{
  char      copy[1024];
  locale_t  previous;
  PetscReal value;

  if (size >= sizeof(copy)) return NAN;
  for (size_t i = 0; i < size; i++) copy[i] = (char)(text[i] == point ? '.' : text[i]);
  copy[size] = 0;
  previous   = uselocale(QGPlainLocale());
  value      = strtod(copy, NULL);
  uselocale(previous);
  return value;
}

/* Returns the length of the exponent, such as e-7, that the text starts with. */
static size_t ScanExponent(const char *text, size_t size, long *exponent)
{
  size_t i         = 1;
  long   magnitude = 0;

  if (size < 2 || (text[0] != 'e' && text[0] != 'E')) return 0;
  if (text[1] == '-' || text[1] == '+') i++;
  if (i == size || !QGIsDigit(text[i])) return 0;
  for (; i < size && QGIsDigit(text[i]); i++) magnitude = PetscMin(10 * magnitude + (text[i] - '0'), MAX_EXPONENT);
  *exponent += text[1] == '-' ? -magnitude : magnitude;
  return i;
}

/*
  The 17 digits that programs print are exact in an extended double, as are the powers of ten up to 27. Rounding twice then errs only if the
  first result lies halfway between two doubles, and for that this returns false.
*/
static PetscBool RoundTwice(uint64_t mantissa, long exponent, PetscReal *value)
{
  static const long double ten[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                    1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
  long double              near, across;

  if (LDBL_MANT_DIG != 64 || exponent < -EXACT_LONG_POWER || exponent > EXACT_LONG_POWER) return PETSC_FALSE;
  near   = exponent < 0 ? (long double)mantissa / ten[-exponent] : (long double)mantissa * ten[exponent];
  *value = (double)near;
  across = near + (near - *value);
  return (PetscBool)(across == near || across != (double)across);
}

/* Appends the digits that the text starts with to the mantissa, modulo 2^64, and returns their number. */
static inline size_t ScanDigits(const char *text, size_t size, uint64_t *mantissa)
{
  size_t i = 0;

  for (; i + 8 <= size; i += 8) {
    uint64_t digits = QGEightBytes(text + i) ^ '0' * QG_EACH_BYTE;

    if ((digits | (digits + 6 * QG_EACH_BYTE)) & 0xf0 * QG_EACH_BYTE) break;
    /* Combine the digits in twos, then in fours, and then all eight. */
    digits    = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ffULL;
    digits    = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffffULL;
    *mantissa = *mantissa * 100000000 + ((digits * 10000 + (digits >> 32)) & 0xffffffffULL);
  }
  for (; i < size && QGIsDigit(text[i]); i++) *mantissa = 10 * *mantissa + (uint64_t)(text[i] - '0');
  return i;
}

/* Reads the unsigned decimal number that the text starts with, correctly rounded, and returns its length, or 0. */
size_t QGScanNumber(const char *text, size_t size, char point, PetscReal *value)
{
  static const double ten[]    = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  uint64_t            mantissa = 0;
  long                exponent = 0;
  size_t              i = ScanDigits(text, size, &mantissa), digits = i, zeros = 0;

  if (i < size && text[i] == point) {
    const size_t decimals = ScanDigits(text + i + 1, size - i - 1, &mantissa);

    i += decimals + 1;
    digits += decimals;
    exponent = -(long)decimals;
  }
  if (!digits) return 0;
  for (size_t k = 0; digits > MAX_DIGITS && k < i && (text[k] == '0' || text[k] == point); k++) zeros += text[k] == '0';
  i += ScanExponent(text + i, size - i, &exponent);
  /* One operation on two exact doubles rounds correctly (Clinger 1990), and is several times faster than strtod(). */
  if (digits - zeros <= MAX_DIGITS && !(mantissa >> DBL_MANT_DIG) && exponent >= -EXACT_POWER && exponent <= EXACT_POWER)
    *value = exponent < 0 ? (double)mantissa / ten[-exponent] : (double)mantissa * ten[exponent];
  else if (digits - zeros > MAX_DIGITS || !RoundTwice(mantissa, exponent, value)) *value = RoundWithStrtod(text, i, point);
  return i;
}

/* True if the whole text is one finite number. */
PetscBool QGParseNumber(const char *text, size_t size, char point, PetscReal *value)
{
  size_t    sign     = size && (text[0] == '-' || text[0] == '+');
  PetscBool negative = (PetscBool)(sign && text[0] == '-');

  if (size > 3 && !memcmp(text, "\xe2\x88\x92", 3)) { /* the typographic minus */
    sign     = 3;
    negative = PETSC_TRUE;
  }
  if (size == sign || QGScanNumber(text + sign, size - sign, point, value) != size - sign) return PETSC_FALSE;
  if (negative) *value = -*value;
  return (PetscBool)(isfinite(*value) != 0);
}

/* True if the whole text is digits. The count saturates at 1e18, so that a caller can compare it with its limit. */
PetscBool QGParseCount(const char *text, size_t size, PetscInt64 *count)
{
  const PetscInt64 most = 1000000000000000000;

  *count = 0;
  for (size_t i = 0; i < size; i++) {
    if (!QGIsDigit(text[i])) return PETSC_FALSE;
    *count = *count >= most / 10 ? most : 10 * *count + (text[i] - '0');
  }
  return (PetscBool)(size > 0);
}
