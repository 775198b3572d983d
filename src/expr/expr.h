/*
  Expressions, compiled to operations on blocks of points. A block has QG_LANES columns, one per edge, and up to QG_ROWS rows of points
  along them. Whatever does not vary along an edge has a single row, and is computed once per set of edges.
*/
#pragma once

#include "sys/number.h"
#include "sys/simd.h"
#include "sys/fault.h"

#define QG_ROWS  16
#define QG_BLOCK (QG_ROWS * QG_LANES)

#define QG_EXPR_MAX_LENGTH 4096
#define QG_EXPR_MAX_DEPTH  100
#define QG_NO_DEGREE       1000 /* of what is no polynomial */

typedef enum {
  QG_OP_NUMBER,
  QG_OP_X,
  QG_OP_VARIABLE,
  QG_OP_NEGATE,
  QG_OP_SIN,
  QG_OP_COS,
  QG_OP_TAN,
  QG_OP_SINH,
  QG_OP_COSH,
  QG_OP_TANH,
  QG_OP_EXP,
  QG_OP_LOG,
  QG_OP_SQRT,
  QG_OP_ABS,
  QG_OP_LOG10,
  QG_OP_ASIN,
  QG_OP_ACOS,
  QG_OP_ATAN,
  QG_OP_ERF,
  QG_OP_FLOOR,
  QG_OP_SIGN,
  QG_OP_HAS, /* 0 for NaN, and else 1 */
  QG_OP_ADD,
  QG_OP_SUBTRACT,
  QG_OP_MULTIPLY,
  QG_OP_DIVIDE,
  QG_OP_POWER,
  QG_OP_ATAN2,
  QG_OP_WHEN,   /* b where a is not 0, and else 0 */
  QG_OP_UNLESS, /* b where a is 0, and else 0 */
  QG_OP_MIN,
  QG_OP_MAX,
  QG_OP_LESS,
  QG_OP_LESS_EQUAL,
  QG_OP_EQUAL,
  QG_OP_UNEQUAL
} QGOp;

/* Where a name gets its values: start[e] on edge e; with `end`, linear along the edge; with `axis`, along the edge's polyline. */
typedef struct {
  const PetscReal *start, *end;
  int              axis;    /* 1, 2 or 3; 0 for none */
  PetscBool        asked;   /* this mention is the argument of has(), which a lookup may read */
  PetscBool        guarded; /* some mention is, so the expression itself deals with a missing value */
  char             name[64];
} QGVariable;

typedef struct {
  QGOp      op;
  PetscBool varies; /* along the edge */
  int       degree; /* as a polynomial in x, if the variables are linear; at most QG_NO_DEGREE */
  int       a, b;   /* operands, as earlier steps; for QG_OP_VARIABLE, a is the variable */
  int       slot;   /* where in the workspace the result goes */
  PetscReal number;
} QGStep;

typedef struct {
  int         nsteps, nvariables, workSize;
  QGStep     *steps; /* the last one is the result */
  QGVariable *variables;
  size_t      stepCapacity, variableCapacity;
} QGExpr;

/* Rows of QG_LANES values; with stride 0, one row that stands for all. */
typedef struct {
  const PetscReal *values;
  int              stride;
} QGBlock;

typedef PetscBool QGLookupFn(const char *name, size_t size, const void *ctx, QGVariable *variable);

PetscErrorCode QGExprCompile(const char text[], QGLookupFn *lookup, const void *ctx, QGExpr *expr, QGFault *fault);
PetscErrorCode QGExprReset(QGExpr *expr);

static inline PetscBool QGExprInName(char c)
{
  return (PetscBool)((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || QGIsDigit(c) || c == '_' || (unsigned char)c >= 0x80);
}

static inline PetscBool QGExprVaries(const QGExpr *expr)
{
  return expr->steps[expr->nsteps - 1].varies;
}

static inline QGBlock QGExprValue(const QGExpr *expr, int step, const PetscReal x[], const PetscReal work[])
{
  const QGStep *s = &expr->steps[step];

  return (QGBlock){s->op == QG_OP_X ? x : work + s->slot, s->varies ? QG_LANES : 0};
}

/* Runs the steps that vary, or those that do not. The caller has put the variables into their slots. */
typedef struct {
  void (*run)(const QGExpr *expr, PetscBool varies, int rows, const PetscReal x[], PetscReal work[]);
  void (*line)(int rows, const PetscReal start[], const PetscReal slope[], const PetscReal x[], PetscReal out[]); /* a variable, per lane */
} QGEvaluator;

QG_DECLARE_VARIANTS(const QGEvaluator, QGEvaluator);
extern const QGEvaluator QGEvaluator_scalar;
