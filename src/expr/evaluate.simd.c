/* Runs a compiled expression on a block of points. */
#include "expr/expr.h"
#include "sys/vector.h"

/*
  glibc announces its vector functions (libmvec) only under -ffast-math, which would also hide NaNs from the checks, and clang knows few of
  them. So they are called by the names that the vector function ABI gives them.
*/
#if defined(__AVX512F__)
  #define PREFIX "_ZGVeN8"
#elif defined(__AVX2__)
  #define PREFIX "_ZGVdN4"
#elif defined(__x86_64__)
  #define PREFIX "_ZGVbN2"
#else
  #define PREFIX "_ZGVnN2"
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declared names, types, and lists in parentheses */
#define FOR_SCALARS(l) for (int l = 0; l < QG_LANES; l++)
#define FOR_VECTORS(l) QG_UNROLL for (int l = 0; l < QG_LANES; l += QG_VECTOR_WIDTH)

#define FILL(Type, FOR_COLUMNS, formula) \
  for (int row = 0; row < rows; row++, out += QG_LANES, left.values += left.stride, right.values += right.stride) { \
    FOR_COLUMNS(l) { \
      const Type a = *(const Type *)(left.values + l), b = *(const Type *)(right.values + l); \
      (void)b; \
      *(Type *)(out + l) = (formula); \
    } \
  } \
  break

#define EACH(formula) FILL(PetscReal, QG_FOR_LANES, formula)

#define BY_SCALARS(name, letters, parameters, arguments) FILL(PetscReal, FOR_SCALARS, name arguments)
#define BY_VECTORS(name, letters, parameters, arguments) \
  { \
    extern QG_VECTOR_CALL QGVector Vector_##name parameters __asm__(PREFIX letters "_" #name); \
    FILL(QGVector, FOR_VECTORS, Vector_##name arguments); \
  }
/* NOLINTEND(bugprone-macro-parentheses) */

#if QG_HAVE_COMMON_VECTOR_MATH && !defined(QG_NO_SIMD)
  #define COMMON BY_VECTORS
#else
  #define COMMON BY_SCALARS
#endif
#if QG_HAVE_ALL_VECTOR_MATH && !defined(QG_NO_SIMD)
  #define RARE BY_VECTORS
#else
  #define RARE BY_SCALARS
#endif
#define UNARY(by, name)  by(name, "v", (QGVector), (a))
#define BINARY(by, name) by(name, "vv", (QGVector, QGVector), (a, b))

/* Without fused multiplication and addition, libmvec's tables beat a polynomial. The scalar kernel keeps the C library's as a check. */
#if defined(QG_NO_SIMD) || (QG_HAVE_COMMON_VECTOR_MATH && defined(__x86_64__) && !defined(__FMA__))
  #define EXP_OF_EACH UNARY(COMMON, exp)
#else
/*
  exp() to about a unit in the last place, and 0 below 1e-307. libmvec takes ten times as long wherever a result is out of range, as it
  mostly is beside a narrow Gaussian.
*/
QG_INLINE PetscReal Exponential(PetscReal a)
{
  const PetscReal lowest = -707, highest = 710;
  const PetscReal rounder = 0x1.8p52;                                 /* a sum with this has the nearest integer in its low bits */
  const PetscReal ln2[2]  = {0x1.62e42feep-1, 0x1.a39ef35793c76p-33}; /* the first part has an exact product with n */
  const PetscReal tame = QGMin(highest, QGMax(lowest, a)), sum = tame * M_LOG2E + rounder;
  const PetscReal n = sum - rounder, r = (tame - n * ln2[0]) - n * ln2[1];
  const PetscReal taylor[] = {1 / 6227020800.0, 1 / 479001600.0, 1 / 39916800.0, 1 / 3628800.0, 1 / 362880.0, 1 / 40320.0, 1 / 5040.0,
                              1 / 720.0,        1 / 120.0,       1 / 24.0,       1 / 6.0,       1 / 2.0,      1,           1};
  PetscReal       twice    = 2 * taylor[0], halfPower;
  uint64_t        bits;

  QG_UNROLL for (int k = 1; k < 14; k++) twice = twice * r + 2 * taylor[k];
  memcpy(&bits, &sum, sizeof(bits));
  bits = (bits + 1022) << 52; /* 2^(n - 1), since 2^n may overflow where the result does not */
  memcpy(&halfPower, &bits, sizeof(bits));
  return a < lowest ? 0 : twice * halfPower;
}
  #define EXP_OF_EACH EACH(Exponential(a))
#endif

/* A NaN operand gives NaN in every operation, so that min(), max() and comparisons cannot hide one. Only if() drops a branch. */
static void EvaluateOperation(QGOp op, int rows, QGBlock left, QGBlock right, PetscReal *restrict out)
{
  switch (op) {
  case QG_OP_NEGATE: EACH(-a);
  case QG_OP_SIN: UNARY(COMMON, sin);
  case QG_OP_COS: UNARY(COMMON, cos);
  case QG_OP_TAN: UNARY(RARE, tan);
  case QG_OP_SINH: UNARY(RARE, sinh);
  case QG_OP_COSH: UNARY(RARE, cosh);
  case QG_OP_TANH: UNARY(RARE, tanh);
  case QG_OP_EXP: EXP_OF_EACH;
  case QG_OP_LOG: UNARY(COMMON, log);
  case QG_OP_SQRT: EACH(sqrt(a));
  case QG_OP_ABS: EACH(fabs(a));
  case QG_OP_LOG10: UNARY(RARE, log10);
  case QG_OP_ASIN: UNARY(RARE, asin);
  case QG_OP_ACOS: UNARY(RARE, acos);
  case QG_OP_ATAN: UNARY(RARE, atan);
  case QG_OP_ERF: UNARY(RARE, erf);
  case QG_OP_FLOOR: EACH(floor(a));
  case QG_OP_SIGN: EACH(a > 0 ? 1.0 : a < 0 ? -1.0 : a);
  case QG_OP_HAS: EACH(isnan(a) ? 0.0 : 1.0);
  case QG_OP_ADD: EACH(a + b);
  case QG_OP_SUBTRACT: EACH(a - b);
  case QG_OP_MULTIPLY: EACH(a * b);
  case QG_OP_DIVIDE: EACH(a / b);
  case QG_OP_POWER: BINARY(COMMON, pow);
  case QG_OP_ATAN2: BINARY(RARE, atan2);
  case QG_OP_WHEN: EACH(isnan(a) ? NAN : a != 0 ? b : 0.0);
  case QG_OP_UNLESS: EACH(a == 0 ? b : 0.0);
  case QG_OP_MIN: EACH(isunordered(a, b) ? NAN : a < b ? a : b);
  case QG_OP_MAX: EACH(isunordered(a, b) ? NAN : a > b ? a : b);
  case QG_OP_LESS: EACH(isunordered(a, b) ? NAN : a < b ? 1.0 : 0.0);
  case QG_OP_LESS_EQUAL: EACH(isunordered(a, b) ? NAN : a <= b ? 1.0 : 0.0);
  case QG_OP_EQUAL: EACH(isunordered(a, b) ? NAN : a == b ? 1.0 : 0.0);
  case QG_OP_UNEQUAL: EACH(isunordered(a, b) ? NAN : a != b ? 1.0 : 0.0);
  default: break;
  }
}

static void EvaluateSteps(const QGExpr *expr, PetscBool varies, int rows, const PetscReal x[], PetscReal work[])
{
  for (int i = 0; i < expr->nsteps; i++) {
    const QGStep *step = &expr->steps[i];

    if (step->varies != varies) continue;
    if (step->op > QG_OP_VARIABLE)
      EvaluateOperation(step->op, rows, QGExprValue(expr, step->a, x, work), QGExprValue(expr, step->b, x, work), work + step->slot);
    else if (step->op == QG_OP_NUMBER)
      QG_FOR_LANES(l) work[step->slot + l] = step->number;
  }
}

static void EvaluateLinear(int rows, const PetscReal *restrict start, const PetscReal *restrict slope, const PetscReal *restrict x,
                           PetscReal *restrict out)
{
  for (int row = 0; row < rows; row++, x += QG_LANES, out += QG_LANES)
    QG_FOR_LANES(l) out[l] = start[l] + slope[l] * x[l];
}

const QGEvaluator QG_VARIANT(QGEvaluator) = {EvaluateSteps, EvaluateLinear};
