/*
  The arithmetic of the sweep along paths. A pivot waits for a division by the one before it, so two real paths go side by side, in the
  lanes of a vector register. Wider registers gain nothing, since memory is then the limit. A complex value fills a register by itself.
*/
#pragma once

#include "sys/vec.h"

#if defined(PETSC_USE_COMPLEX)
  #define LANES      1
  #define LANE(x, l) (x)

typedef PetscScalar Scalars;
typedef PetscReal   Reals;
typedef int         Truths;

static inline Reals Abs(Scalars x)
{
  return QGModulus(x);
}

static inline Reals RealParts(Scalars x)
{
  return PetscRealPart(x);
}

static inline Truths Not(Truths t)
{
  return !t;
}

static inline Truths Both(Truths a, Truths b)
{
  return a && b;
}

static inline Scalars ZeroUnless(Truths kept, Scalars x)
{
  return kept ? x : 0;
}
#else
  #define LANES      2
  #define LANE(x, l) ((x)[l])

typedef PetscReal Reals __attribute__((vector_size(LANES * sizeof(PetscReal))));
typedef Reals     Scalars;
typedef int64_t   Truths __attribute__((vector_size(sizeof(Reals)))); /* all bits set, or none */

static inline Reals Abs(Scalars x)
{
  return (Reals)((Truths)x & INT64_MAX);
}

static inline Reals RealParts(Scalars x)
{
  return x;
}

static inline Truths Not(Truths t)
{
  return ~t;
}

/* On 64-bit lanes GCC would leave the registers for this, unless it may use SSE4. */
static inline Truths Both(Truths a, Truths b)
{
  typedef int32_t Halves __attribute__((vector_size(sizeof(Truths))));

  return (Truths)((Halves)a & (Halves)b);
}

static inline Scalars ZeroUnless(Truths kept, Scalars x)
{
  return (Scalars)((Truths)x & kept);
}
#endif

#define LAST_LANE    (LANES - 1)
#define FOR_LANES(l) _Pragma("GCC unroll 2") for (int l = 0; (l) < LANES; (l)++) /* NOLINT(bugprone-macro-parentheses): a declaration */

static inline int Any(Truths t)
{
  return (LANE(t, 0) | LANE(t, LAST_LANE)) != 0;
}
