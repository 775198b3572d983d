/* Interval arithmetic on an expression, which finds what samples can miss: jumps, kinks, and narrow peaks of a known kind. */
#pragma once

#include <stdint.h>
#include "expr/expr.h"

typedef struct {
  PetscReal low, high;
  PetscBool switches; /* a comparison, or abs, min, max, floor, sign or if, may change its branch in here */
  PetscBool steep;    /* exp, tanh, a quotient or their like may rise and fall between two samples */
  uint64_t  branches; /* a hash of the branches that are taken */
} QGEnclosure;

PetscBool   QGExprCanBeRough(const QGExpr *expr);
QGEnclosure QGExprEnclose(const QGExpr *expr, QGEnclosure work[]);
