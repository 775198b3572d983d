/* Runs a compiled expression on a block of points. */
#include "expr/expr.h"

/* glibc announces its vector functions (libmvec) only under -ffast-math, which would also hide NaNs from the checks. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(QG_NO_SIMD)
  #define QG_VECTOR __attribute__((simd("notinbranch")))
  #if __GLIBC_PREREQ(2, 22)
QG_VECTOR double sin(double), cos(double), exp(double), log(double), pow(double, double);
  #endif
  #if __GLIBC_PREREQ(2, 35)
QG_VECTOR double tan(double), sinh(double), cosh(double), tanh(double), log10(double), asin(double), acos(double), atan(double),
    erf(double), atan2(double, double);
  #endif
#endif

#define EACH(formula) \
  for (int row = 0; row < rows; row++, out += QG_LANES, left.values += left.stride, right.values += right.stride) { \
    QG_FOR_LANES(l) { \
      const PetscReal a = left.values[l], b = right.values[l]; \
      (void)b; \
      out[l] = (formula); \
    } \
  } \
  break

/* A NaN operand gives NaN in every operation, so that min(), max() and comparisons cannot hide one. Only if() drops a branch. */
static void EvaluateOperation(QGOp op, int rows, QGBlock left, QGBlock right, PetscReal *restrict out)
{
  switch (op) {
  case QG_OP_NEGATE: EACH(-a);
  case QG_OP_SIN: EACH(sin(a));
  case QG_OP_COS: EACH(cos(a));
  case QG_OP_TAN: EACH(tan(a));
  case QG_OP_SINH: EACH(sinh(a));
  case QG_OP_COSH: EACH(cosh(a));
  case QG_OP_TANH: EACH(tanh(a));
  case QG_OP_EXP: EACH(exp(a));
  case QG_OP_LOG: EACH(log(a));
  case QG_OP_SQRT: EACH(sqrt(a));
  case QG_OP_ABS: EACH(fabs(a));
  case QG_OP_LOG10: EACH(log10(a));
  case QG_OP_ASIN: EACH(asin(a));
  case QG_OP_ACOS: EACH(acos(a));
  case QG_OP_ATAN: EACH(atan(a));
  case QG_OP_ERF: EACH(erf(a));
  case QG_OP_FLOOR: EACH(floor(a));
  case QG_OP_SIGN: EACH(a > 0 ? 1.0 : a < 0 ? -1.0 : a);
  case QG_OP_ADD: EACH(a + b);
  case QG_OP_SUBTRACT: EACH(a - b);
  case QG_OP_MULTIPLY: EACH(a * b);
  case QG_OP_DIVIDE: EACH(a / b);
  case QG_OP_POWER: EACH(pow(a, b));
  case QG_OP_ATAN2: EACH(atan2(a, b));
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
