/* The expression compiler: recursive descent to a list of steps, then slots for their results. */
#include "expr/expr.h"
#include "sys/number.h"
#include "sys/util.h"

#define MAX_WHOLE_POWER 16 /* that is multiplied out, in at most six products */

typedef struct {
  const char    *text, *at, *end;
  int            depth;
  QGLookupFn    *lookup;
  const void    *ctx;
  QGExpr        *expr;
  QGFault       *fault;
  PetscErrorCode memory;
} ExprParser;

enum { MANY = -1 }; /* two arguments or more */

static const struct {
  const char *name;
  QGOp        op;
  int         narguments;
} functions[] = {
    {"sin", QG_OP_SIN, 1},    {"cos", QG_OP_COS, 1},     {"tan", QG_OP_TAN, 1},   {"asin", QG_OP_ASIN, 1},   {"acos", QG_OP_ACOS, 1},
    {"atan", QG_OP_ATAN, 1},  {"atan2", QG_OP_ATAN2, 2}, {"sinh", QG_OP_SINH, 1}, {"cosh", QG_OP_COSH, 1},   {"tanh", QG_OP_TANH, 1},
    {"exp", QG_OP_EXP, 1},    {"log", QG_OP_LOG, 1},     {"ln", QG_OP_LOG, 1},    {"log10", QG_OP_LOG10, 1}, {"pow", QG_OP_POWER, 2},
    {"sqrt", QG_OP_SQRT, 1},  {"erf", QG_OP_ERF, 1},     {"abs", QG_OP_ABS, 1},   {"sign", QG_OP_SIGN, 1},   {"floor", QG_OP_FLOOR, 1},
    {"min", QG_OP_MIN, MANY}, {"max", QG_OP_MAX, MANY},  {"if", QG_OP_WHEN, 3},   {"has", QG_OP_HAS, 1},
};

static int ParseComparison(ExprParser *p);
static int ParseSigned(ExprParser *p);

static PetscBool HasStopped(const ExprParser *p)
{
  return (PetscBool)(p->fault->failed || p->memory);
}

static int FailExpecting(ExprParser *p, const char *what)
{
  if (*p->at) QGFail(p->fault, 0, "expected %s at '%.20s' in the expression '%.200s'", what, p->at, p->text);
  else QGFail(p->fault, 0, "expected %s at the end of the expression '%.200s'", what, p->text);
  return 0;
}

static PetscBool AcceptToken(ExprParser *p, const char *token)
{
  p->at += strspn(p->at, " \t\r\n");
  if (HasStopped(p) || strncmp(p->at, token, strlen(token)) != 0) return PETSC_FALSE;
  p->at += strlen(token);
  return PETSC_TRUE;
}

static int DegreeOfOperation(QGOp op, int a, int b)
{
  if (op == QG_OP_MULTIPLY) return PetscMin(a + b, QG_NO_DEGREE);
  if (op == QG_OP_ADD || op == QG_OP_SUBTRACT || op == QG_OP_NEGATE) return PetscMax(a, b);
  if ((op == QG_OP_DIVIDE && !b) || ((op == QG_OP_WHEN || op == QG_OP_UNLESS) && !a)) return a + b;
  return a || b ? QG_NO_DEGREE : 0;
}

static int EmitStep(ExprParser *p, QGStep step)
{
  QGExpr *expr = p->expr;

  if (!HasStopped(p)) p->memory = QGReserve((size_t)expr->nsteps + 1, sizeof(QGStep), &expr->stepCapacity, &expr->steps);
  if (HasStopped(p)) return 0;
  step.degree =
      step.op > QG_OP_VARIABLE ? DegreeOfOperation(step.op, expr->steps[step.a].degree, expr->steps[step.b].degree) : (int)step.varies;
  step.varies               = (PetscBool)(step.degree > 0);
  expr->steps[expr->nsteps] = step;
  return expr->nsteps++;
}

static int EmitOperation(ExprParser *p, QGOp op, int a, int b)
{
  return EmitStep(p, (QGStep){.op = op, .a = a, .b = b});
}

static int EmitVariable(ExprParser *p, const char *name, size_t size, PetscBool asked)
{
  QGExpr    *expr     = p->expr;
  QGVariable variable = {.asked = asked};

  if (size == 1 && *name == 'x') return EmitStep(p, (QGStep){.op = QG_OP_X, .varies = PETSC_TRUE});
  if (size == 2 && !strncmp(name, "pi", 2)) return EmitStep(p, (QGStep){.op = QG_OP_NUMBER, .number = PETSC_PI});
  if (!p->lookup || !p->lookup(name, size, p->ctx, &variable)) {
    if (size == 1 && *name == 'e') return EmitStep(p, (QGStep){.op = QG_OP_NUMBER, .number = M_E});
    QGFail(
        p->fault, 0,
        "unknown name '%.*s' in the expression '%.200s'; the names are x, L, pi, e, the input's numeric columns, and X, Y, Z where there "
        "are coordinates",
        (int)PetscMin(size, 100), name, p->text);
    return 0;
  }
  (void)snprintf(variable.name, sizeof(variable.name), "%.*s", (int)size, name);
  p->memory = QGReserve((size_t)expr->nvariables + 1, sizeof(QGVariable), &expr->variableCapacity, &expr->variables);
  if (p->memory) return 0;
  expr->variables[expr->nvariables] = variable;
  return EmitStep(p, (QGStep){.op = QG_OP_VARIABLE, .a = expr->nvariables++, .varies = (PetscBool)(variable.end != NULL)});
}

/* Small whole powers become products, which cost a twentieth of pow(). */
static int EmitWholePower(ExprParser *p, int base, int power)
{
  int result;

  if (power == 1) return base;
  result = EmitWholePower(p, base, power / 2);
  result = EmitOperation(p, QG_OP_MULTIPLY, result, result);
  return power % 2 ? EmitOperation(p, QG_OP_MULTIPLY, result, base) : result;
}

/* The exponent must be the last step. */
static int EmitPower(ExprParser *p, int base, int exponent)
{
  QGStep step;

  if (HasStopped(p)) return 0;
  step = p->expr->steps[exponent];
  if (step.op != QG_OP_NUMBER || step.number < 2 || step.number > MAX_WHOLE_POWER || step.number != floor(step.number))
    return EmitOperation(p, QG_OP_POWER, base, exponent);
  p->expr->nsteps--;
  return EmitWholePower(p, base, (int)step.number);
}

static int ParseNextArgument(ExprParser *p, const char *which)
{
  return AcceptToken(p, ",") ? ParseComparison(p) : FailExpecting(p, which);
}

static int ParseArguments(ExprParser *p, QGOp op, int n)
{
  const int first = ParseComparison(p), second = n == 1 ? first : ParseNextArgument(p, "a second argument");
  int       value = op == QG_OP_POWER ? EmitPower(p, first, second) : EmitOperation(p, op, first, second);

  if (op == QG_OP_WHEN)
    value = EmitOperation(p, QG_OP_ADD, value, EmitOperation(p, QG_OP_UNLESS, first, ParseNextArgument(p, "a third argument")));
  while (n == MANY && AcceptToken(p, ",")) value = EmitOperation(p, op, value, ParseComparison(p));
  return AcceptToken(p, ")") ? value : FailExpecting(p, "')'");
}

/* The argument of has() is a bare name. */
static int ParseAskedName(ExprParser *p)
{
  const char *name = p->at + strspn(p->at, " \t\r\n");
  int         value;

  for (p->at = name; QGExprInName(*p->at);) p->at++;
  if (p->at == name) return FailExpecting(p, "the name of a column");
  value = EmitVariable(p, name, (size_t)(p->at - name), PETSC_TRUE);
  return AcceptToken(p, ")") ? EmitOperation(p, QG_OP_HAS, value, value) : FailExpecting(p, "')'");
}

static int ParseCall(ExprParser *p, const char *name, size_t size)
{
  char known[256] = "";

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++) {
    if (strlen(functions[i].name) == size && !strncmp(functions[i].name, name, size))
      return functions[i].op == QG_OP_HAS ? ParseAskedName(p) : ParseArguments(p, functions[i].op, functions[i].narguments);
  }
  for (size_t i = 0, used = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++)
    used += (size_t)snprintf(known + used, sizeof(known) - used, " %s", functions[i].name);
  QGFail(p->fault, 0, "unknown function '%.*s' in the expression '%.200s'; the functions are%s", (int)PetscMin(size, 100), name, p->text,
         known);
  return 0;
}

static int ParsePrimary(ExprParser *p)
{
  const char *name;
  PetscReal   number = 0;
  size_t      size;

  if (AcceptToken(p, "(")) {
    const int value = ParseComparison(p);

    return AcceptToken(p, ")") ? value : FailExpecting(p, "')'");
  }
  size = QGScanNumber(p->at, (size_t)(p->end - p->at), '.', &number);
  if (size) {
    if (!isfinite(number)) return FailExpecting(p, "a number below 1e308");
    p->at += size;
    return EmitStep(p, (QGStep){.op = QG_OP_NUMBER, .number = number});
  }
  for (name = p->at; QGExprInName(*p->at);) p->at++;
  size = (size_t)(p->at - name);
  if (!size) return FailExpecting(p, "a number, a name or '('");
  return AcceptToken(p, "(") ? ParseCall(p, name, size) : EmitVariable(p, name, size, PETSC_FALSE);
}

static int ParsePower(ExprParser *p)
{
  const int base = ParsePrimary(p);

  return AcceptToken(p, "^") || AcceptToken(p, "**") ? EmitPower(p, base, ParseSigned(p)) : base;
}

/* Every recursion passes through here, so this is where depth is limited. */
static int ParseSigned(ExprParser *p)
{
  int value;

  if (++p->depth > QG_EXPR_MAX_DEPTH)
    QGFail(p->fault, 0, "the expression '%.40s...' is nested more than %d deep", p->text, QG_EXPR_MAX_DEPTH);
  if (HasStopped(p)) return 0;
  if (AcceptToken(p, "-")) {
    value = ParseSigned(p);
    value = EmitOperation(p, QG_OP_NEGATE, value, value);
  } else value = AcceptToken(p, "+") ? ParseSigned(p) : ParsePower(p);
  p->depth--;
  return value;
}

static int ParseProduct(ExprParser *p)
{
  for (int value = ParseSigned(p);;) {
    if (AcceptToken(p, "*")) value = EmitOperation(p, QG_OP_MULTIPLY, value, ParseSigned(p));
    else if (AcceptToken(p, "/")) value = EmitOperation(p, QG_OP_DIVIDE, value, ParseSigned(p));
    else return value;
  }
}

static int ParseSum(ExprParser *p)
{
  for (int value = ParseProduct(p);;) {
    if (AcceptToken(p, "+")) value = EmitOperation(p, QG_OP_ADD, value, ParseProduct(p));
    else if (AcceptToken(p, "-")) value = EmitOperation(p, QG_OP_SUBTRACT, value, ParseProduct(p));
    else return value;
  }
}

static int ParseComparison(ExprParser *p)
{
  static const struct {
    const char *token;
    QGOp        op;
    int         swap;
  } relations[]  = {{"<=", QG_OP_LESS_EQUAL, 0}, {">=", QG_OP_LESS_EQUAL, 1}, {"==", QG_OP_EQUAL, 0},
                    {"!=", QG_OP_UNEQUAL, 0},    {"<", QG_OP_LESS, 0},        {">", QG_OP_LESS, 1}};
  const int left = ParseSum(p);

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(relations); i++) {
    int right;

    if (!AcceptToken(p, relations[i].token)) continue;
    right = ParseSum(p);
    /* C and Python read a < b < c differently, so neither reading is safe. */
    if (AcceptToken(p, "<") || AcceptToken(p, ">"))
      QGFail(p->fault, 0, "comparisons do not chain in the expression '%.200s'; write (a<b)*(b<c)", p->text);
    return relations[i].swap ? EmitOperation(p, relations[i].op, right, left) : EmitOperation(p, relations[i].op, left, right);
  }
  return left;
}

/* Slots of intermediate results are reused, to keep the workspace in the first-level cache. A result never takes its operand's slot. */
static PetscErrorCode AssignSlots(QGExpr *expr)
{
  int *lastUse, *spare, nspare = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(expr->nsteps, &lastUse, expr->nsteps, &spare));
  for (int i = 0; i < expr->nsteps; i++)
    if (expr->steps[i].op > QG_OP_VARIABLE) lastUse[expr->steps[i].a] = lastUse[expr->steps[i].b] = i;
  for (int i = 0; i < expr->nsteps; i++) {
    QGStep         *step         = &expr->steps[i];
    const PetscBool intermediate = (PetscBool)(step->varies && step->op > QG_OP_VARIABLE);

    if (step->op == QG_OP_X) continue;
    if (intermediate && nspare) step->slot = spare[--nspare];
    else {
      step->slot = expr->workSize;
      expr->workSize += step->varies ? QG_BLOCK : QG_LANES;
    }
    for (int k = 0; intermediate && k < (step->a == step->b ? 1 : 2); k++) {
      const int operand = k ? step->b : step->a;

      if (lastUse[operand] == i && expr->steps[operand].varies && expr->steps[operand].op > QG_OP_VARIABLE)
        spare[nspare++] = expr->steps[operand].slot;
    }
  }
  PetscCall(PetscFree2(lastUse, spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MarkGuardedVariables(QGExpr *expr)
{
  for (int k = 0; k < expr->nvariables; k++)
    for (int i = 0; expr->variables[k].asked && i < expr->nvariables; i++)
      if (!strcmp(expr->variables[i].name, expr->variables[k].name)) expr->variables[i].guarded = PETSC_TRUE;
}

/* An error in the text is recorded in `fault`, which must be clear on entry. Reset the expression either way. */
PetscErrorCode QGExprCompile(const char text[], QGLookupFn *lookup, const void *ctx, QGExpr *expr, QGFault *fault)
{
  ExprParser p = {.text = text, .at = text, .end = text + strlen(text), .lookup = lookup, .ctx = ctx, .expr = expr, .fault = fault};

  PetscFunctionBegin;
  *expr = (QGExpr){0};
  if (p.end - text > QG_EXPR_MAX_LENGTH)
    QGFail(fault, 0, "the expression '%.40s...' is longer than %d characters", text, QG_EXPR_MAX_LENGTH);
  (void)ParseComparison(&p);
  PetscCall(p.memory);
  if (!fault->failed && *p.at) (void)FailExpecting(&p, "an operator");
  MarkGuardedVariables(expr);
  if (!fault->failed) PetscCall(AssignSlots(expr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGExprReset(QGExpr *expr)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(expr->steps));
  PetscCall(PetscFree(expr->variables));
  *expr = (QGExpr){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
