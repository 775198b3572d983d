/* Ranks: 1. Expressions and numbers, against C's own arithmetic. */
#include "expr/expr.h"
#include "support/model.h"

static PetscErrorCode Evaluate(const char text[], QGKernel kernel, const PetscReal x[], PetscReal value[], QGFault *fault)
{
  const QGEvaluator *machine = kernel == QG_KERNEL_SCALAR ? &QGEvaluator_scalar : QG_DISPATCH(kernel, QGEvaluator);
  PetscReal         *work;
  QGExpr             expr;
  QGBlock            result;

  PetscFunctionBeginUser;
  SetContext("%.100s on %s", text, QGKernels[kernel]);
  *fault = (QGFault){0};
  PetscCall(QGExprCompile(text, NULL, NULL, &expr, fault));
  if (!fault->failed) {
    PetscCall(PetscMalloc1(expr.workSize + 1, &work));
    machine->run(&expr, PETSC_FALSE, 1, NULL, work);
    machine->run(&expr, PETSC_TRUE, QG_ROWS, x, work);
    result = QGExprValue(&expr, expr.nsteps - 1, x, work);
    for (int i = 0; i < QG_BLOCK; i++) value[i] = result.values[result.stride ? i : 0];
    PetscCall(PetscFree(work));
  }
  PetscCall(QGExprReset(&expr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define AGREES(text, formula) \
  do { \
    PetscCall(Evaluate(text, (QGKernel)kernel, points, value, &fault)); \
    CHECK(!fault.failed); \
    for (int i = 0; i < QG_BLOCK; i++) { \
      const double x = points[i]; \
      (void)x; \
      CHECK_NEAR(value[i], formula, 4e-15 * (1 + fabs((double)(formula)))); \
    } \
  } while (0)

static PetscErrorCode EveryKernelAgreesWithC(void)
{
  PetscReal points[QG_BLOCK], value[QG_BLOCK] = {0};
  QGFault   fault;

  PetscFunctionBeginUser;
  Seed(1);
  for (int i = 0; i < QG_BLOCK; i++) points[i] = i ? Uniform(0.01, 2) : 1;
  for (int kernel = QG_KERNEL_SCALAR; kernel <= (int)QGWidestKernel(); kernel++) {
    AGREES("x", x);
    AGREES(" 5 + x^2 ", 5 + x * x);
    AGREES("-x^2", -(x * x));
    AGREES("2^-x^2", pow(2, -x * x));
    AGREES("2^3^2", 512);
    AGREES("x**7-x^0.5", pow(x, 7) - sqrt(x));
    AGREES("(-x)^3+(0-2)^17", -x * x * x - 131072);
    AGREES("1-x-2/x/4*3", 1 - x - 2 / x / 4 * 3);
    AGREES("1.5e-1*pi+.5+2.", 0.15 * M_PI + 2.5);
    AGREES("sin(x)*cos(2*x)+tan(x/2)", sin(x) * cos(2 * x) + tan(x / 2));
    AGREES("sinh(x)+cosh(x)/tanh(x)", sinh(x) + cosh(x) / tanh(x));
    AGREES("exp(-x)*log(x)+sqrt(abs(1-x))", exp(-x) * log(x) + sqrt(fabs(1 - x)));
    AGREES("min(x,1,2*x-0.5)+max(x,1)", fmin(fmin(x, 1), 2 * x - 0.5) + fmax(x, 1));
    AGREES("(x<1)+2*(x<=1)+4*(x>1)+8*(x>=1)+16*(x==1)+32*(x!=1)", x < 1 ? 35 : x > 1 ? 44 : 26);
    AGREES("e^x+ln(x)+log10(x)+pow(x,3)-pow(2,-x)", exp(x) + log(x) + log10(x) + x * x * x - pow(2, -x));
    AGREES("asin(x/2)+2*acos(x/3)+atan(x)+atan2(x-1,-x)+erf(x)", asin(x / 2) + 2 * acos(x / 3) + atan(x) + atan2(x - 1, -x) + erf(x));
    AGREES("floor(-3*x)+10*sign(x-1)", floor(-3 * x) + (x > 1 ? 10 : x < 1 ? -10 : 0));
    AGREES("if(x>1,log(x-1),if(x==1,7,sqrt(1-x)))", x > 1 ? log(x - 1) : x == 1 ? 7 : sqrt(1 - x));
    AGREES("(x+1)^3*((x+2)*(x+3)-(x+1)^2/(x+4))", pow(x + 1, 3) * ((x + 2) * (x + 3) - (x + 1) * (x + 1) / (x + 4)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most vector kernels have an exp() of their own. The others have that of libmvec, which promises 4 units in the last place. */
static PetscErrorCode ExpIsRightOverItsWholeRange(void)
{
  const PetscReal special[] = {0, -707, 709.78, 709.79, 1e300, INFINITY, -750, -1e300, -INFINITY, 1e-300, NAN};
  PetscReal       points[QG_BLOCK], value[QG_BLOCK] = {0};
  QGFault         fault;

  PetscFunctionBeginUser;
  Seed(2);
  for (int i = 0; i < QG_BLOCK; i++) points[i] = i < LENGTH(special) ? special[i] : i % 2 ? Uniform(-707, 709.7) : Uniform(-2, 2);
  for (int kernel = QG_KERNEL_SCALAR; kernel <= (int)QGWidestKernel(); kernel++) {
    PetscCall(Evaluate("exp(x)", (QGKernel)kernel, points, value, &fault));
    for (int i = 0; i < QG_BLOCK; i++) {
      const PetscReal expected = exp(points[i]);

      if (isfinite(expected)) CHECK_RELATIVE(value[i], expected, (kernel == QG_KERNEL_BASELINE ? 4 : 2) * PETSC_MACHINE_EPSILON);
      else CHECK(isnan(expected) ? isnan(value[i]) : value[i] == expected);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NothingHidesANaN(void)
{
  const char *const texts[] = {"min(1,sqrt(-x))", "min(sqrt(-x),1)",  "max(1,log(-x))",  "sqrt(-x)<1",   "sqrt(-x)!=1",
                               "0*sqrt(-x)",      "if(sqrt(-x),1,2)", "if(x,log(-x),2)", "sign(log(-x))"};
  PetscReal         points[QG_BLOCK], value[QG_BLOCK] = {0};
  QGFault           fault;

  PetscFunctionBeginUser;
  for (int i = 0; i < QG_BLOCK; i++) points[i] = 1;
  for (int kernel = QG_KERNEL_SCALAR; kernel <= (int)QGWidestKernel(); kernel++) {
    for (int k = 0; k < LENGTH(texts); k++) {
      PetscCall(Evaluate(texts[k], (QGKernel)kernel, points, value, &fault));
      CHECK(!fault.failed && isnan(value[0]) && isnan(value[QG_BLOCK - 1]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultsAreNamed(void)
{
  static char       deep[50001], nested[300];
  const char *const faults[][2]      = {{"", "expected a number"},
                                        {"2x", "expected an operator at 'x'"},
                                        {"(1+x", "expected ')'"},
                                        {"1+", "at the end"},
                                        {"speed*2", "unknown name 'speed'"},
                                        {"gamma(x)", "unknown function 'gamma'"},
                                        {"min(x)", "second argument"},
                                        {"sin(x,1)", "expected ')'"},
                                        {"0<x<1", "do not chain"},
                                        {"1e999", "below 1e308"},
                                        {"2,5", "expected an operator"},
                                        {deep, "longer than 4096"},
                                        {nested, "nested more than 100"}};
  PetscReal         points[QG_BLOCK] = {0}, value[QG_BLOCK];
  QGFault           fault;

  PetscFunctionBeginUser;
  memset(deep, '(', sizeof(deep) - 1);
  memset(nested, '-', sizeof(nested) - 1);
  for (int k = 0; k < LENGTH(faults); k++) {
    PetscCall(Evaluate(faults[k][0], QG_KERNEL_SCALAR, points, value, &fault));
    CHECK(fault.failed && strstr(fault.message, faults[k][1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumbersRoundAsStrtodDoes(void)
{
  const char *const refused[] = {"", "-", ".", "1e", "1.2.3", "0x10", "nan", "inf", "1e400", "1 2", "1f"};
  PetscReal         value     = 0;
  char              text[64];

  PetscFunctionBeginUser;
  Seed(2);
  for (int k = 0; k < 100000; k++) {
    const int digits = (int)Uniform(0, 22);

    (void)snprintf(text, sizeof(text), k % 2 ? "%.*e" : "%.*f", digits,
                   Uniform(-1, 1) * pow(10, k % 2 ? Uniform(-320, 308) / (1 + k % 29) : Uniform(-5, 20)));
    SetContext("%s", text);
    CHECK(QGParseNumber(text, strlen(text), '.', &value) && value == strtod(text, NULL));
  }
  for (int k = 0; k < LENGTH(refused); k++) CHECK(!QGParseNumber(refused[k], strlen(refused[k]), '.', &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(EveryKernelAgreesWithC), CASE(ExpIsRightOverItsWholeRange), CASE(NothingHidesANaN), CASE(FaultsAreNamed),
      CASE(NumbersRoundAsStrtodDoes));
