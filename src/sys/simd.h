/*
  Run-time choice of the instruction set. The makefile compiles each *.simd.c once per set, with QG_ISA naming it; such a file defines
  one object, QG_VARIANT(name), and QG_DISPATCH() picks among the copies.
*/
#pragma once

#include "sys/compat.h"

#define QG_LANES 32 /* edges side by side: enough independent chains to hide the latency of a division */

#define QG_PASTE_(name, isa) name##_##isa
#define QG_PASTE(name, isa)  QG_PASTE_(name, isa)
#define QG_VARIANT(name)     QG_PASTE(name, QG_ISA)

#if defined(__x86_64__)
  #define QG_DISPATCH(kernel, name) \
    ((kernel) == QG_KERNEL_AVX512 ? &QG_PASTE(name, avx512) \
     : (kernel) == QG_KERNEL_AVX2 ? &QG_PASTE(name, avx2) \
                                  : &QG_PASTE(name, baseline))
#else
  #define QG_DISPATCH(kernel, name) ((void)(kernel), &QG_PASTE(name, baseline))
#endif
#define QG_DECLARE_VARIANTS(type, name) extern type QG_PASTE(name, baseline), QG_PASTE(name, avx2), QG_PASTE(name, avx512)

#if defined(QG_NO_SIMD)
  #define QG_SIMD
#else
  #define QG_SIMD _Pragma("omp simd")
#endif

/* A short loop within one over the lanes, which could not vectorise otherwise. Given a count, clang unrolls before it knows the length. */
#if defined(__clang__)
  #define QG_UNROLL _Pragma("clang loop unroll(full)")
#else
  #define QG_UNROLL _Pragma("GCC unroll 16")
#endif

#define QG_INLINE       static inline __attribute__((always_inline))
#define QG_FOR_LANES(l) QG_SIMD for (int l = 0; (l) < QG_LANES; (l)++) /* NOLINT(bugprone-macro-parentheses): a declaration */

/* The widest kernel that this processor runs. It runs the narrower ones too. */
static inline QGKernel QGWidestKernel(void)
{
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return QG_KERNEL_BASELINE;
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? QG_KERNEL_AVX512 : QG_KERNEL_AVX2;
#else
  return QG_KERNEL_BASELINE;
#endif
}

/* Unlike fmin() and fmax() these are one instruction, and unlike PETSc's macros they evaluate an argument once. */
static inline PetscReal QGMin(PetscReal a, PetscReal b)
{
  return a < b ? a : b;
}

static inline PetscReal QGMax(PetscReal a, PetscReal b)
{
  return a > b ? a : b;
}

static inline void QGWiden(PetscReal value, PetscReal *below, PetscReal *above)
{
  *below = QGMax(-value, *below);
  *above = QGMax(isnan(value) ? INFINITY : value, *above);
}

/*
  Widens a range, which is minus its least value and then its greatest. A NaN counts as infinite. The partial maxima are kept by hand, since
  clang vectorises such a reduction only if it may ignore NaNs.
*/
static inline void QGWidenRange(PetscInt n, const PetscReal *restrict value, PetscReal *restrict range)
{
  enum { PARTIAL = 4, FEWEST = 4 * PARTIAL }; /* fewer values do not pay for joining the partial maxima */
  PetscInt i = 0;

  if (n >= FEWEST) {
    PetscReal below[PARTIAL], above[PARTIAL];

    for (int l = 0; l < PARTIAL; l++) below[l] = above[l] = -INFINITY;
    for (; i + PARTIAL <= n; i += PARTIAL) {
      QG_SIMD for (int l = 0; l < PARTIAL; l++) QGWiden(value[i + l], &below[l], &above[l]);
    }
    for (int l = 0; l < PARTIAL; l++) {
      range[0] = QGMax(below[l], range[0]);
      range[1] = QGMax(above[l], range[1]);
    }
  }
  for (; i < n; i++) QGWiden(value[i], &range[0], &range[1]);
}
