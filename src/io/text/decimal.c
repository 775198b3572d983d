/*
  What printf's %.17g prints, many times faster. One product with a 128-bit power of ten gives the 17 digits and 50 bits beyond them, which
  settle the rounding unless they are almost a half. That case, and every other rare one, is left to the C library.
*/
#include "io/text/decimal.h"
#include "sys/number.h"

__attribute__((noinline)) static char *FormatWithLibrary(char *text, double value)
{
  const locale_t previous = uselocale(QGPlainLocale());

  text += snprintf(text, QG_DECIMAL_SIZE, "%.17g", value);
  uselocale(previous);
  return text;
}

char *QGFormatCount(char *text, uint64_t count)
{
  char *end = text + 1;

  for (uint64_t rest = count; rest >= 10; rest /= 10) end++;
  for (char *digit = end; digit > text; count /= 10) *--digit = (char)('0' + count % 10);
  return end;
}

#if defined(__SIZEOF_INT128__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__

  #define REACH 325 /* of the powers of ten, to either side */
  #define E8    100000000ULL
  #define E16   (E8 * E8)
  #define ZEROS 0x3030303030303030ULL

__extension__ typedef unsigned __int128 Wide;

/* mantissa / 2^127 * 2^exponent, where the mantissa's top bit is set. It falls short by less than 2^-112 of itself. */
typedef struct {
  uint64_t high, low;
  int      exponent;
} PowerOfTen;

static PowerOfTen table[2 * REACH + 1];

static PowerOfTen NormalisePower(Wide mantissa, int exponent)
{
  for (; !(mantissa >> 127); exponent--) mantissa <<= 1;
  return (PowerOfTen){(uint64_t)(mantissa >> 64), (uint64_t)mantissa, exponent};
}

__attribute__((cold)) static void FillTable(PowerOfTen ten[])
{
  ten[0] = NormalisePower(1, 127);
  for (int k = 0; k < REACH; k++) {
    ten[k + 1]  = NormalisePower((((Wide)ten[k].high << 64 | ten[k].low) >> 3) * 5, ten[k].exponent + 4);
    ten[-k - 1] = NormalisePower(((Wide)ten[-k].high << 64 | ten[-k].low) / 5, ten[-k].exponent - 1);
  }
}

/* Of a positive normal number: 17 digits, the first of which counts 10^power. False where that cannot be told here. */
static inline PetscBool RoundToDigits(uint64_t bits, uint64_t *digits, int *power)
{
  PowerOfTen    *ten      = table + REACH;
  const uint64_t mantissa = bits << 11 | 1ULL << 63;
  const int      exponent = (int)(bits >> 52) - 1023;
  int            k        = ((exponent * 78913 + (REACH << 18)) >> 18) - REACH; /* log10(2) is 78913 / 2^18 */
  uint64_t       fraction;
  Wide           product;
  int            shift;

  if (!ten->high) FillTable(ten);
  k += (ten[k + 1].exponent == exponent) & (mantissa >= ten[k + 1].high + (ten[k + 1].low != 0));
  product  = (Wide)mantissa * ten[16 - k].high + ((Wide)mantissa * ten[16 - k].low >> 64);
  shift    = 62 - exponent - ten[16 - k].exponent;
  *digits  = (uint64_t)(product >> 64) >> shift;
  fraction = (uint64_t)(product >> 64) << (64 - shift) | (uint64_t)product >> shift;
  *digits += fraction >> 63;
  *power = k;
  return (PetscBool)(fraction - ((1ULL << 63) - (1ULL << 14)) > 1ULL << 15 && *digits >= E16 && *digits < 10 * E16);
}

/* Eight digits, one to a byte and the first lowest. Each step halves all the groups at once, dividing by a product and a shift. */
static inline uint64_t SpreadDigits(uint32_t number)
{
  const uint64_t fours    = number / 10000 | (uint64_t)(number % 10000) << 32;
  const uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007f0000007fULL;
  const uint64_t pairs    = hundreds | (fours - 100 * hundreds) << 16;
  const uint64_t tens     = (pairs * 103 >> 10) & 0x000f000f000f000fULL;

  return tens | (pairs - 10 * tens) << 8;
}

static inline void PutWord(char *text, uint64_t digits)
{
  memcpy(text, &(uint64_t){digits + ZEROS}, 8);
}

/* Writes all 17 digits, with a point after the first `whole` unless that is 0. Returns how many come before the trailing zeros. */
static inline int PutDigits(char *text, uint64_t digits, int whole)
{
  const uint32_t first = (uint32_t)(digits / E8);
  const uint64_t high = SpreadDigits(first % E8), low = SpreadDigits((uint32_t)(digits % E8));

  text[0] = (char)('0' + first / E8);
  PutWord(text + 1, high);
  PutWord(text + 9, low);
  if (whole) {
    PutWord(text + whole + 1, (whole <= 8 ? high : low) >> 8 * ((whole - 1) % 8));
    if (whole <= 8) PutWord(text + 10, low);
    text[whole] = '.';
  }
  return low ? 17 - __builtin_clzll(low) / 8 : high ? 9 - __builtin_clzll(high) / 8 : 1;
}

static char *PutExponent(char *text, int power)
{
  *text++ = 'e';
  *text++ = power < 0 ? '-' : '+';
  if (abs(power) < 10) *text++ = '0';
  return QGFormatCount(text, (uint64_t)abs(power));
}

char *QGFormatReal(char *text, double value)
{
  const double size = fabs(value);
  uint64_t     bits, digits = 0;
  int          power = 0, count, whole;

  memcpy(&bits, &size, sizeof(bits));
  if (size != 0 && !(size >= DBL_MIN && size <= DBL_MAX && RoundToDigits(bits, &digits, &power))) return FormatWithLibrary(text, value);
  *text = '-';
  text += signbit(value) != 0;
  memcpy(text, "0.000000", 8); /* NOLINT(bugprone-not-null-terminated-result) */
  if (size == 0) return text + 1;
  if (power < 0 && power >= -4) return text + 1 - power + PutDigits(text + 1 - power, digits, 0);
  whole = power >= 0 && power < 17 ? power + 1 : 1;
  count = PutDigits(text, digits, whole);
  text += count > whole ? count + 1 : whole;
  return power >= 0 && power < 17 ? text : PutExponent(text, power);
}

#else

char *QGFormatReal(char *text, double value)
{
  return FormatWithLibrary(text, value);
}

#endif
